//! Completion. A placeholder name is put at the cursor in a copy of the file, which mends most
//! half-typed lines, and the place of that name in the tree says what may be written there.

mod candidates;
mod context;
mod keywords;
mod paths;

use std::path::{Path, PathBuf};

use lola_frontend::{Database, SourceFile};
use lola_syntax::{Span, Token, TokenKind, lex};

use self::candidates::Candidates;
use self::context::PLACEHOLDER;
use super::source::{Entry, infer_in_order, tokens_before};
use super::{Category, Cursor, Edit, apply};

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

/// A request that no longer needs the real database, so that answering it holds up no edit.
pub struct CompletionRequest {
    /// As the editor has it.
    pub text: String,
    copy: Database,
    file: SourceFile,
    span: Span,
    before: Vec<Token>,
}

/// `None` where nothing can be offered.
pub fn prepare(db: &Database, cursor: Cursor) -> Option<CompletionRequest> {
    let text = cursor.file.text(db);
    let tokens = lex(text);
    let span = word_at(text, &tokens, cursor.offset)?;
    let before = tokens_before(db, Cursor { offset: span.start, ..cursor }, &tokens);
    // A word that starts at the cursor stays in the editor, but would spoil the line here.
    let next = tokens.iter().find(|it| it.span.start == span.end && span.is_empty());
    let covered = next.filter(|it| it.kind.is_name()).map_or(span, |it| it.span);
    let mended = apply(text, &[Edit { span: covered, text: format!("{PLACEHOLDER} ") }]);
    let mut copy = db.fork();
    let file = copy.set_text(cursor.file.path(db), &mended);
    Some(CompletionRequest { text: text.to_owned(), copy, file, span, before })
}

impl CompletionRequest {
    /// `list` gives the specifications and the folders in a folder, for a half-typed `use`.
    pub fn complete(&self, list: &dyn Fn(&Path) -> Vec<PathBuf>) -> Option<Completions> {
        let CompletionRequest { text, copy: db, before, .. } = self;
        let (file, span) = (self.file, self.span);
        if let Some(items) = keywords::after_operand(text, before, span.start) {
            return Some(Completions { span, items });
        }
        infer_in_order(db, file);
        let entry = Entry::at(db, Cursor { file, offset: span.start })?;
        let mut candidates =
            Candidates::new(db, entry, text[span.end as usize..].starts_with(['(', ':']));
        candidates.fill(context::find(db, entry, span.start, before)?, list);
        Some(Completions { span, items: candidates.finish() })
    }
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
        Number | Duration | TextStart | Text | HoleFormat | HoleEnd | RawText | SingleQuoted => {
            None
        }
        kind if kind.is_comment() || token.span.end > offset => None,
        _ => Some(here),
    }
}
