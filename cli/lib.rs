//! Lola.

mod app;
mod check;
mod explain;
mod graph;
mod load;
mod run;
mod status;
mod terminal;

pub use app::main;
