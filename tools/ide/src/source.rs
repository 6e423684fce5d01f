//! A file's items, each with its tree and its positions.

use lola_frontend::infer::{Inferred, inferred};
use lola_frontend::items::{ItemRef, items, parse};
use lola_frontend::names::{groups, imported_files};
use lola_frontend::{Db, SourceFile};
use lola_syntax::ast::{Item, Node};
use lola_syntax::{Keyword, Span, Spans, Token, TokenKind};

use crate::Cursor;

#[derive(Clone, Copy)]
pub struct Entry<'db> {
    pub item: &'db ItemRef,
    pub tree: &'db Item,
    pub spans: &'db Spans,
    pub doc: &'db str,
    /// Of the whole file.
    pub text: &'db str,
}

impl<'db> Entry<'db> {
    pub fn all(db: &'db dyn Db, file: SourceFile) -> impl Iterator<Item = Entry<'db>> {
        (0..).map_while(move |index| Entry::nth(db, file, index))
    }

    pub fn of(db: &'db dyn Db, item: &ItemRef) -> Option<Entry<'db>> {
        Entry::nth(db, item.file, items(db, item.file).get_index_of(item)?)
    }

    /// The last item that starts at or before the cursor: a half-typed one reaches that far.
    pub fn at(db: &'db dyn Db, Cursor { file, offset }: Cursor) -> Option<Entry<'db>> {
        let after = parse(db, file).items.partition_point(|it| it.spans.item.start <= offset);
        Entry::nth(db, file, after.checked_sub(1)?)
    }

    fn nth(db: &'db dyn Db, file: SourceFile, index: usize) -> Option<Entry<'db>> {
        let (item, parsed) = (items(db, file).get_index(index)?, parse(db, file).items.get(index)?);
        let text = file.text(db);
        Some(Entry { item, tree: &parsed.item, spans: &parsed.spans, doc: &parsed.doc, text })
    }

    pub fn source(&self, node: impl Into<Node>) -> &'db str {
        self.text.get(self.spans.of(node).range()).unwrap_or_default()
    }

    /// The declared name, or else the keyword.
    pub fn head(&self) -> Span {
        self.tree.name().map(|name| self.spans.of(name)).unwrap_or_else(|| {
            let source = self.source(Node::Item);
            let length = source.find(|c: char| !c.is_alphabetic()).unwrap_or(source.len());
            Span { end: self.spans.item.start + length as u32, ..self.spans.item }
        })
    }

    pub fn types(&self, db: &'db dyn Db) -> Option<&'db Inferred> {
        inferred(db, self.item)
    }
}

/// Infers types with dependencies first. After this no query about the file nests deeply, as it
/// would at the end of a long chain of streams.
pub fn infer_in_order(db: &dyn Db, file: SourceFile) {
    for file in imported_files(db, file).iter().copied().chain([file]) {
        for item in groups(db, file).in_order.iter().flatten() {
            inferred(db, item);
        }
    }
}

/// A cursor touches a span at both its ends.
pub fn touches(span: Span, offset: u32) -> bool {
    (span.start..=span.end).contains(&offset)
}

pub fn encloses(outer: Span, inner: Span) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

/// Whether an operator would come next, as far as the token alone tells.
pub fn ends_operand(token: &Token) -> bool {
    use TokenKind::*;
    match token.kind {
        Keyword(self::Keyword::True | self::Keyword::False) => true,
        Keyword(word) if word.is_reserved() => false,
        Keyword(self::Keyword::Where | self::Keyword::Per | self::Keyword::Ending) => false,
        Keyword(self::Keyword::When) => false,
        Keyword(word) => !(is_test_step(word) || token.starts_line && word.starts_item()),
        Name | QuotedName | Number | Duration | TextEnd | RawText | SingleQuoted => true,
        kind => matches!(kind, CloseParen | CloseBracket | CloseBrace),
    }
}

fn is_test_step(word: Keyword) -> bool {
    matches!(word, Keyword::Given | Keyword::Expect | Keyword::Assume | Keyword::Assert)
}

pub fn opens(kind: TokenKind) -> bool {
    use TokenKind::*;
    matches!(kind, OpenParen | OpenBracket | OpenBrace | TextStart | HoleStart)
}

pub fn closes(kind: TokenKind) -> bool {
    use TokenKind::*;
    matches!(kind, CloseParen | CloseBracket | CloseBrace | TextEnd | HoleEnd)
}

/// The tokens from the start of the cursor's item up to the cursor, without comments.
pub fn tokens_before(db: &dyn Db, cursor: Cursor, tokens: &[Token]) -> Vec<Token> {
    let start = Entry::at(db, cursor).map_or(0, |entry| entry.spans.item.start);
    let is_wanted = |it: &&Token| {
        it.span.start >= start && it.span.end <= cursor.offset && !it.kind.is_comment()
    };
    tokens.iter().filter(is_wanted).copied().collect()
}
