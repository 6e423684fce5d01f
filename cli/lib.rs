//! Monitors for the stream language Lola, inside a Rust program.
//!
//! Compile a [`Spec`], start a [`Monitor`], push events, and take each verdict as soon as it is
//! decided:
//!
//! ```
//! #[derive(serde::Serialize)]
//! struct Event {
//!     request: bool,
//!     reply: bool,
//! }
//!
//! let spec = lola::Spec::compile(
//!     "use std::mtl
//!      input request: bool
//!      input reply: bool
//!      output served = request -> mtl::eventually(0, 3, reply)",
//! )?;
//! let mut monitor = spec.monitor();
//!
//! monitor.push(&Event { request: true, reply: false })?;
//! assert_eq!(monitor.verdicts().count(), 0);
//!
//! monitor.push(&Event { request: false, reply: true })?;
//! for verdict in monitor.verdicts() {
//!     assert!(verdict.value::<bool>()?);
//!     assert_eq!(verdict.decided_at(), Some(1));
//! }
//! monitor.end()?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A [`Theory`] adds Rust types and functions to the language: see [`TheoryBuilder`] and
//! [`lift_type!`]. Give it to a [`Compiler`], or to [`main`] for a whole `lola` command that knows it.

#![warn(missing_docs)]

mod api;
mod app;
mod check;
mod explain;
mod fmt;
mod generate;
mod graph;
mod load;
mod lsp;
mod plot;
mod repl;
mod run;
mod status;
mod terminal;
mod test;
mod trace;

pub use api::{
    CompileError, Compiler, Diagnostic, Error, ErrorKind, Firing, Monitor, Spec, Verdict,
};
pub use app::main;
pub use lola_theory::{Theory, TheoryBuilder, TheoryError, lift_type};

/// Runs the Rust examples of the manual.
#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct Manual;
