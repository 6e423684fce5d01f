//! Text to trees: the lexer, a parser that recovers from errors, and the formatter.
//!
//! This crate knows nothing of names, types or files. It is internal to `lola`.

pub mod ast;
mod foreign;
mod format;
mod lexer;
mod parsed;
mod parser;
mod token;

pub use foreign::{Lesson, Surroundings, Translation, translate};
pub use format::format;
pub use lexer::lex;
pub use parsed::{
    Comment, Parsed, ParsedExpression, ParsedItem, Span, Spans, SyntaxError, SyntaxFix,
};
pub use parser::{ItemCache, MAX_NESTING, parse, parse_again, parse_expression};
pub use token::{Keyword, Token, TokenKind, quote_name};
