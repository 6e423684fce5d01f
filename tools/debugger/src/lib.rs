//! A run that is kept, so that it can be stepped, queried and explained.
//!
//! There is one way to keep a run: an [`EventLog`] holds the events, and a [`Replay`] brings a
//! monitor to any point among them. All else is a question put to a replay: a [`CellTable`] has the
//! exact values of a stretch, a [`Recording`] has the whole run in brief, and [`why`] explains one
//! value. A trace that is too long to keep is a [`Reread`], which gives its events anew each time.
//!
//! Values come only from the engine and the evaluator. This crate knows of no one shell, and opens
//! no file. It is internal to `lola`.

mod cell_table;
mod event_log;
mod history;
mod instants;
mod recording;
mod replay;
pub mod text;
pub mod why;

pub use cell_table::CellTable;
pub use event_log::EventLog;
pub use history::{History, Reread};
pub use instants::Instants;
pub use recording::{Decided, EarlyEnd, Key, Kind, Options, Recording, Times, Track, Unit};
pub use replay::{Prefix, Replay, ReplayError, STRIDE};
