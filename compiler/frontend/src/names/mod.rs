//! What each name means: modules, the names that a file sees, and the names in one item.

mod meaning;
mod modules;
mod paths;
mod recursion;
mod resolve;
mod unknown;
mod visible;

pub use meaning::{Meaning, Resolved};
pub use modules::{imported_files, imports};
pub use recursion::{groups, is_annotated_stream, members, membership, simplifier_of};
pub use resolve::resolve;
pub use visible::{Binding, Declared, Scope, Space, declared, scope, variant_names};
