//! What the parser gives for a file: items, their positions, comments and errors.

use std::sync::Arc;

use crate::ast::{ExprId, Item, Node};

/// A range of bytes in a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Span {
        Span { start: start as u32, end: end as u32 }
    }

    /// The smallest span that covers both.
    pub fn to(self, other: Span) -> Span {
        Span { start: self.start.min(other.start), end: self.end.max(other.end) }
    }

    /// The empty span at the start.
    pub fn before(self) -> Span {
        Span { start: self.start, end: self.start }
    }

    /// The empty span at the end.
    pub fn after(self) -> Span {
        Span { start: self.end, end: self.end }
    }

    pub fn is_empty(self) -> bool {
        self.start == self.end
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Parsed {
    pub items: Vec<ParsedItem>,
    /// Each `every` block, from that word to its `}`.
    pub blocks: Vec<Span>,
    pub comments: Vec<Comment>,
    pub errors: Vec<SyntaxError>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParsedItem {
    pub item: Arc<Item>,
    pub spans: Spans,
    /// The `///` lines above the item, without the slashes and the first space.
    pub doc: String,
}

/// An expression on its own.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParsedExpression {
    /// Holds the nodes. Its kind is `ItemKind::Clock(root)`, which declares nothing.
    pub item: Arc<Item>,
    pub root: ExprId,
    pub spans: Spans,
    pub errors: Vec<SyntaxError>,
}

/// The positions of an item's nodes, in step with its arenas.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Spans {
    pub item: Span,
    pub exprs: Vec<Span>,
    pub patterns: Vec<Span>,
    pub types: Vec<Span>,
    pub names: Vec<Span>,
}

impl Spans {
    pub fn of(&self, node: impl Into<Node>) -> Span {
        match node.into() {
            Node::Item => self.item,
            Node::Expr(id) => self.exprs[id.index()],
            Node::Pattern(id) => self.patterns[id.index()],
            Node::Type(id) => self.types[id.index()],
            Node::Name(id) => self.names[id.index()],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Comment {
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    pub message: String,
    pub span: Span,
    /// Shown under `span`.
    pub label: String,
    /// Other places that matter, such as the bracket that was left open.
    pub related: Vec<(Span, String)>,
    /// The rule, in plain words.
    pub note: Option<String>,
    pub fix: Option<SyntaxFix>,
}

impl SyntaxError {
    pub(crate) fn new(span: Span, message: impl Into<String>, label: impl Into<String>) -> Self {
        let (message, label) = (message.into(), label.into());
        SyntaxError { message, span, label, related: Vec::new(), note: None, fix: None }
    }

    /// A spelling from another language, with ours as its fix.
    pub(crate) fn respell(span: Span, message: impl Into<String>, ours: &str) -> Self {
        SyntaxError::new(span, message, format!("write `{ours}`"))
            .with_fix(format!("replace with `{ours}`"), [(span, ours)])
    }

    pub(crate) fn with_note(mut self, note: impl Into<String>) -> Self {
        self.note = Some(note.into());
        self
    }

    pub(crate) fn with_related(mut self, span: Span, label: impl Into<String>) -> Self {
        self.related.push((span, label.into()));
        self
    }

    pub(crate) fn with_fix<S: Into<String>>(
        mut self,
        title: impl Into<String>,
        edits: impl IntoIterator<Item = (Span, S)>,
    ) -> Self {
        let edits = edits.into_iter().map(|(span, text)| (span, text.into())).collect();
        self.fix = Some(SyntaxFix { title: title.into(), edits });
        self
    }
}

/// Edits that can be applied without a look.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxFix {
    pub title: String,
    pub edits: Vec<(Span, String)>,
}
