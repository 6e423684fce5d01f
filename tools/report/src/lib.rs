//! A whole run kept in memory, and what is made from it: summaries, views and pictures.
//!
//! `web/` holds the interactive drawing, which the plot page and the VS Code panel share. It is
//! plain JavaScript with checked types, so building this crate needs no Node.
//!
//! This crate knows nothing of syntax, editors or the command line, and opens no file. It is
//! internal to `lola`.

mod clock;
mod html;
mod packed;
mod record;
mod recording;
mod summary;
mod svg;
mod timescale;
mod track;
mod vcd;
mod view;

pub use clock::{Ruler, Unit};
pub use record::Options;
pub use recording::{Caption, Recording, Trouble};
pub use track::{Decided, Kind, Track};
pub use view::{Lane, Marks, Spread, View};
