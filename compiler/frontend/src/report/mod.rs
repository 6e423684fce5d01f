//! What `lola check` and `lola graph` print.

mod drawing;
mod json;
mod table;

pub use drawing::Drawing;
pub use json::{diagnostic as json_of_diagnostic, json, json_of_failure};
use lola_plan::Role;
pub use table::{describe_latency, describe_memory, table};

pub fn role_name(role: Role) -> &'static str {
    match role {
        Role::Input => "input",
        Role::Output => "output",
        Role::Define => "define",
        Role::Trigger => "trigger",
        Role::Instance => "instance",
        Role::Helper => "helper",
    }
}
