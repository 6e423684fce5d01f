//! Traces in and results out: readers for the forms that logs come in, writers for rows, verdicts
//! and triggers, and the loop that runs a monitor between the two.
//!
//! An event goes one way: a `source` gives bytes, `read` decodes them, `events` puts them in order,
//! `drive` hands them to the engine, and `write` spells out what that decides.
//!
//! This crate knows nothing of syntax, and never writes to the standard streams. It is internal to
//! `lola`.

mod arrival;
mod config;
mod drive;
mod events;
mod options;
mod places;
mod problem;
mod read;
mod source;
pub mod survey;
mod workers;
mod write;

pub use arrival::{Arrival, WallClock};
pub use config::{Config, Overrides};
pub use drive::{Console, Idle, Level, Outcome, Run, StateFile, streams_named};
pub use drive::{Episode, Extent, Status, Summary, Tally, TriggerSummary};
pub use drive::{Observer, Observers, Reopener, Silent, Text};
pub use events::{Events, Timing};
pub use lola_encoding::Encoding;
pub use lola_theory::words::escape_controls;
pub use options::{DecimalMark, InputFormat, ReadOptions, Unmatched, parse_span};
pub use places::{LineMap, Place};
pub use problem::{Problem, ProblemKind};
pub use read::{MAX_RECORD, Reader, Skipped};
pub use source::{Follow, Pipe, StopFlag, Stoppable, Trace, TraceName};
pub use workers::Workers;
pub use write::{Escaping, Form, Format, Writer, summary_lines};
