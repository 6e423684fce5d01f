//! The lexer, the parser and the formatter, through their public interface.

mod errors;
mod formatting;
mod limits;
mod properties;
mod render;
mod tokens;
mod trees;

/// Uses every form of the language, and is in the formatter's style.
const TOUR: &str = include_str!("tour.lola");
