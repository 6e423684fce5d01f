//! Text to trees: the lexer, a parser that recovers from errors, and the formatter.
//!
//! This crate knows nothing of names, types or files. It is internal to `lola`.

pub mod ast;
mod parsed;

pub use parsed::{Comment, Parsed, ParsedItem, Span, Spans, SyntaxError, SyntaxFix};
