//! Time: which cells to evaluate as events arrive, and how long to keep them.
//!
//! A [`Monitor`] is the one way to run a plan. This crate knows nothing of syntax, of any one
//! user type, or of where events come from, and does no I/O. It is internal to `lola`.

mod blocked;
mod cells;
mod checkpoint;
mod clock;
mod instants;
mod keyed;
mod monitor;
mod nested;
mod options;
mod parts;
mod probe;
mod program;
mod report;
pub mod state;
mod timeline;
mod waits;
mod window;

pub use blocked::BlockedRow;
pub use cells::{Cells, StreamFault};
pub use clock::{Clock, ClockFault, ClockFaultKind, LateEvents};
pub use lola_eval::Fault;
pub use monitor::{Halt, Monitor, Undecided};
pub use options::{DEFAULT_MAX_GAP, Options, Report, Start};
pub use probe::Probe;
pub use report::{Firing, RowRun, Step, Verdict};
