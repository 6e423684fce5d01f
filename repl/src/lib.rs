//! The debugger's shell: a [`Session`] that turns entries into replies, and a line editor.
//!
//! Runs and explanations are `lola-debugger`'s, and completion is `lola-ide`'s. Only `shell` knows
//! of a terminal. The crate is internal to `lola`.

mod assist;
mod command;
mod compile;
mod entry;
mod events;
mod grid;
mod markdown;
mod reply;
mod session;
pub mod shell;
mod source;
mod typed_event;

pub use assist::Completion;
pub use reply::{Part, Reply, Screen};
pub use session::{Session, Setup};
