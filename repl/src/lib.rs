//! A debugger for monitors: a [`Session`] that turns entries into replies, and a thin shell.
//!
//! Values come only from the engine and the evaluator; this crate computes none. Only `shell`
//! knows of a terminal. The crate is internal to `lola`.

mod assist;
mod command;
mod compile;
mod entry;
mod grid;
mod instants;
mod replay;
mod reply;
mod session;
mod sheet;
pub mod shell;
mod source;
mod tape;
mod text;
mod typed_event;
mod why;

pub use assist::Completion;
pub use reply::{Part, Reply, Screen};
pub use session::{Session, Setup};
