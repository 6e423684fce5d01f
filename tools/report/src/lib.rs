//! What is made from a recorded run for people to look at: summaries, views and pictures.
//!
//! `web/` holds the interactive drawing, which the plot page and the VS Code panel share. It is
//! plain JavaScript with checked types, so building this crate needs no Node.
//!
//! This crate knows nothing of syntax, editors or the command line, and opens no file. It is
//! internal to `lola`.

mod html;
mod junit;
mod layout;
mod markup;
mod page;
mod ruler;
mod summary;
mod svg;
mod timescale;
mod vcd;
mod view;

pub use html::write_html;
pub use junit::junit;
pub use page::{Evidence, Sources, gather_evidence, report_page, summary_html};
pub use ruler::Ruler;
pub use summary::summary;
pub use svg::write_svg;
pub use vcd::write_vcd;
pub use view::{Lane, Marks, Spread, View, view};

/// The words above a picture.
#[derive(Clone, Debug, Default)]
pub struct Caption {
    pub title: String,
    pub notes: Vec<String>,
}
