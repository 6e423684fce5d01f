//! The public Rust interface. All of it is kept working in every later release.

mod error;
mod monitor;
mod spec;

pub use error::{CompileError, Diagnostic, Error, ErrorKind};
pub use monitor::{Firing, Monitor, Verdict};
pub use spec::{Compiler, Spec};
