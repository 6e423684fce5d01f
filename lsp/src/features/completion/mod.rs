//! Completion. A stand-in name is put at the cursor in a copy of the file, which mends most
//! half-typed lines, and the place of that name in the tree says what may be written there.

mod context;
mod keywords;
mod offers;
mod paths;

use std::path::{Path, PathBuf};

use lola_frontend::{Database, Db, Files};
use lola_syntax::{Span, Token, TokenKind, lex};

use self::context::STAND_IN;
use self::offers::Offers;
use super::source::{Entry, infer_in_order, tokens_before};
use super::{Category, Cursor, Edit, apply, scratch};

/// The world outside the database, which a half-typed `use` may name.
pub trait Neighbours: Files + Clone + 'static {
    /// The specifications and the folders in `folder`.
    fn list(&self, folder: &Path) -> Vec<PathBuf>;
}

#[derive(Debug)]
pub struct Completions {
    /// The word that an item replaces.
    pub span: Span,
    /// Likeliest first.
    pub items: Vec<Completion>,
}

#[derive(Debug)]
pub struct Completion {
    /// As source text.
    pub label: String,
    pub category: Category,
    pub detail: String,
    pub documentation: String,
    /// The label with what must follow it, in TextMate's snippet syntax.
    pub snippet: Option<String>,
    /// The `use` that it needs.
    pub import: Option<Edit>,
}

pub fn complete(db: &Database, cursor: Cursor, world: &impl Neighbours) -> Option<Completions> {
    let text = cursor.file.text(db);
    let tokens = lex(text);
    let span = word_at(text, &tokens, cursor.offset)?;
    let before = tokens_before(db, Cursor { offset: span.start, ..cursor }, &tokens);
    if let Some(items) = keywords::after_operand(text, &before, span.start) {
        return Some(Completions { span, items });
    }

    let mut copy = scratch::copy(db, world.clone());
    // A word that starts at the cursor stays in the editor, but would fuse with the stand-in.
    let next = tokens.iter().find(|it| it.span.start == span.end && span.is_empty());
    let covered = next.filter(|it| it.kind.is_name()).map_or(span, |it| it.span);
    let mended = apply(text, &[Edit { span: covered, text: format!("{STAND_IN} ") }]);
    let file = copy.set_text(cursor.file.path(db), &mended);
    let db: &dyn Db = &copy;
    infer_in_order(db, file);
    let entry = Entry::at(db, Cursor { file, offset: span.start })?;
    let is_called = text[span.end as usize..].starts_with(['(', ':']);
    let mut offers = Offers::new(db, entry, is_called);
    offers.fill(context::find(db, entry, span.start, &before)?, &|folder| world.list(folder));
    Some(Completions { span, items: offers.finish() })
}

/// The word that is being typed, which may be empty. `None` in comments, text and numbers.
fn word_at(text: &str, tokens: &[Token], offset: u32) -> Option<Span> {
    use TokenKind::*;
    let here = Span { start: offset, end: offset };
    let started = &tokens[..tokens.partition_point(|it| it.span.start < offset)];
    let Some(token) = started.last().filter(|it| it.span.end >= offset) else { return Some(here) };
    let source = &text[token.span.range()];
    match token.kind {
        QuotedName if source.len() == 1 || !source.ends_with('`') => {
            Some(Span { end: offset, ..token.span })
        }
        Name | QuotedName | Keyword(_) => Some(token.span),
        BlockComment if token.span.end == offset && source.ends_with("*/") => Some(here),
        Number | Duration | TextStart | Text | HoleEnd | RawText | SingleQuoted => None,
        kind if kind.is_comment() || token.span.end > offset => None,
        _ => Some(here),
    }
}
