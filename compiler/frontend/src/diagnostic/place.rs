//! Where a diagnostic points.

use line_index::{TextSize, WideEncoding};
use lola_syntax::Span;
use lola_syntax::ast::Node;

use crate::db::{Db, SourceFile, lines};
use crate::items::{ItemRef, parse};

/// A node of an item, which stays the same when text moves.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub item: ItemRef,
    pub node: Node,
    pub part: Part,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Whole,
    /// The item's declared name.
    Name,
    /// The point before the node.
    Start,
    /// The point after the node.
    End,
    /// The point in the item's file where a new `use` belongs.
    Imports,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Location {
    pub file: SourceFile,
    pub span: Span,
}

impl Place {
    pub fn locate(&self, db: &dyn Db) -> Location {
        let point = |at: u32| Span { start: at, end: at };
        let span = self.item.parsed(db).map_or(Span::default(), |parsed| {
            let whole = parsed.spans.of(self.node);
            match self.part {
                Part::Whole => whole,
                Part::Name => parsed.item.name().map_or(whole, |name| parsed.spans.of(name)),
                Part::Start => point(whole.start),
                Part::End => point(whole.end),
                Part::Imports => point(top_of_items(db, self.item.file)),
            }
        });
        Location { file: self.item.file, span }
    }
}

/// Before the first item and its documentation, but after the file's opening comments.
pub(crate) fn top_of_items(db: &dyn Db, file: SourceFile) -> u32 {
    let parsed = parse(db, file);
    let first = parsed.items.first().map_or(0, |item| item.spans.item.start);
    let above = parsed.comments.iter().rev().filter(|comment| comment.span.end <= first);
    let docs = above.take_while(|comment| file.text(db)[comment.span.range()].starts_with("///"));
    docs.last().map_or(first, |comment| comment.span.start)
}

impl Location {
    /// The line and the column, in characters, of the start. Both count from 1.
    pub fn start(self, db: &dyn Db) -> (u32, u32) {
        self.line_and_column(db, self.span.start)
    }

    /// Likewise, just past the last character.
    pub fn end(self, db: &dyn Db) -> (u32, u32) {
        self.line_and_column(db, self.span.end)
    }

    pub fn text(self, db: &dyn Db) -> &str {
        self.file.text(db).get(self.span.range()).unwrap_or_default()
    }

    fn line_and_column(self, db: &dyn Db, offset: u32) -> (u32, u32) {
        let index = lines(db, self.file);
        let position = index.try_line_col(TextSize::new(offset));
        let position = position.and_then(|bytes| index.to_wide(WideEncoding::Utf32, bytes));
        position.map_or((1, 1), |it| (it.line + 1, it.col + 1))
    }
}
