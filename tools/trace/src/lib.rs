//! Traces in and results out: readers for the forms that logs come in, writers for rows, verdicts
//! and triggers, and the loop that runs a monitor between the two.
//!
//! An event goes one way: a `source` gives bytes, `read` decodes them, `events` puts them in order,
//! `drive` hands them to the engine, and `write` spells out what that decides.
//!
//! This crate knows nothing of syntax or of the command line, and never touches the standard
//! streams. It is internal to `lola`.

mod arrival;
mod drive;
mod events;
mod nan;
mod order;
mod problem;
mod read;
mod source;
mod write;

pub use arrival::{Arrival, WallClock};
pub use drive::{Console, Idle, Level, LineMap, Outcome, Run, streams_named};
pub use events::Events;
pub use lola_encoding::Encoding;
pub use lola_theory::words::escape_controls;
pub use problem::{Problem, ProblemKind};
pub use read::{DecimalMark, InputFormat, MAX_RECORD, ReadOptions, Reader, Skipped};
pub use source::{Follow, Pipe, StopFlag, Stoppable, is_standard_input_a_file, open_file};
pub use write::{Escaping, Format, Writer};
