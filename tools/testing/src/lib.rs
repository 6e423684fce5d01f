//! Runs a plan's tests: generates traces, steers them by assumptions, and shrinks those that fail.
//!
//! This crate knows nothing of syntax, of the command line or of editors, and does no I/O. All
//! that it does follows from a seed. It is internal to `lola`.

mod edit;
mod explain;
mod forms;
mod generate;
mod hints;
mod lifted;
mod oracle;
mod random;
mod search;
mod shrink;
mod subject;
mod suite;
mod table;

pub use generate::RandomTrace;
pub use suite::{Config, Failure, Item, Outcome, Suite};

/// One value for each input.
type Event = Vec<lola_theory::Value>;
