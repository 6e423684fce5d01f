//! A whole run kept in memory, and what is made from it: summaries, views and pictures.
//!
//! This crate knows nothing of syntax, editors or the command line, and opens no file. It is
//! internal to `lola`.

mod packed;
mod record;
mod recording;
mod summary;
mod track;
mod view;

pub use record::Options;
pub use recording::{Recording, Trouble};
pub use track::{Decided, Kind, Track};
pub use view::{Lane, Marks, Spread, View};
