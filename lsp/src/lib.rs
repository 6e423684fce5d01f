//! The language server: editor features as plain data, and a thin shell that speaks the protocol.
//!
//! Only `shell` knows LSP types, and `features` does no I/O. This crate is internal to `lola`.

pub mod disk;
pub mod features;
mod shell;
mod testing;
pub mod verdicts;

pub use shell::{Ending, serve};
