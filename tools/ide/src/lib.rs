//! What an editor asks about a specification. Positions are byte offsets, and answers are plain
//! data.
//!
//! This crate knows no protocol and starts no thread. It is internal to `lola`.

pub mod completion;
mod describe;
pub mod diagnostics;
pub mod folding;
pub mod formatting;
pub mod highlighting;
pub mod hints;
pub mod hover;
pub mod links;
pub mod navigation;
mod occurrences;
pub mod outline;
pub mod rename;
pub mod signature;
pub mod source;
mod symbol;
pub mod testing;
pub mod verdicts;

use lola_frontend::SourceFile;
use lola_syntax::Span;
pub use symbol::Category;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cursor {
    pub file: SourceFile,
    pub offset: u32,
}

/// Replaces the text in `span`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub span: Span,
    pub text: String,
}

/// The text after edits that do not overlap.
pub fn apply(text: &str, edits: &[Edit]) -> String {
    let mut edits: Vec<&Edit> = edits.iter().collect();
    edits.sort_by_key(|edit| edit.span);
    let (mut edited, mut done) = (String::with_capacity(text.len()), 0);
    for edit in edits {
        edited.extend([&text[done..edit.span.start as usize], &edit.text]);
        done = edit.span.end as usize;
    }
    edited + &text[done..]
}
