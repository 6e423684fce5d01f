//! Time: which cells to evaluate as events arrive, and how long to keep them.
//!
//! A [`Monitor`] is the one way to run a plan. This crate knows nothing of syntax, of any one
//! user type, or of where events come from, and does no I/O. It is internal to `lola`.

mod clock;
mod cycle;
mod holdup;
mod instants;
mod layout;
mod monitor;
mod nested;
mod parts;
mod program;
mod replay;
mod report;
mod room;
mod rules;
mod stragglers;
mod timeline;
mod window;

pub use clock::{ClockFault, Reversal};
pub use holdup::Holdup;
pub use lola_eval::Fault;
pub use monitor::{Halt, Monitor, Options, Report, StreamFault, Undecided};
pub use report::{Cells, Firing, Step, Verdict};
