//! What the parser gives for a file: items, their positions, comments and errors.

use std::sync::Arc;

use crate::ast::{Item, Node};

/// A range of bytes in a file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Parsed {
    pub items: Vec<ParsedItem>,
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

/// Edits that can be applied without a look.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxFix {
    pub title: String,
    pub edits: Vec<(Span, String)>,
}
