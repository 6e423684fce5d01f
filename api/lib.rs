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
//! [`lift_type!`]. Give it to a [`Compiler`], or to `lola::main` for a whole command that knows it.
//!
//! `lola::main` and the `lola` program come with the default feature `cli`. A program that only
//! embeds a monitor can turn that off, and builds far fewer crates.

#![warn(missing_docs)]

#[cfg(feature = "cli")]
#[path = "../cli/mod.rs"]
mod cli;
mod error;
mod monitor;
mod spec;

#[cfg(feature = "cli")]
pub use cli::{main, main_with};
pub use error::{CompileError, Diagnostic, Error, ErrorKind};
pub use lola_theory::{Theory, TheoryBuilder, TheoryError, lift_type};
pub use monitor::{Firing, Monitor, Verdict};
pub use spec::{Compiler, Spec};

/// Runs the Rust examples of the manual.
#[cfg(all(doctest, feature = "cli"))]
#[doc = include_str!("../docs/rust.md")]
struct Manual;
