//! `every` blocks. Their items are parsed like any other, and only remember where they stand.

use crate::ast::ItemKind;
use crate::{Span, SyntaxError};

#[derive(Default)]
pub(super) struct Blocks {
    /// One for each head so far.
    pub spans: Vec<Span>,
    /// The blocks that await their `}`, and the `{` of each.
    open: Vec<(u32, Span)>,
}

impl Blocks {
    pub fn current(&self) -> Option<u32> {
        self.open.last().map(|(index, _)| *index)
    }

    pub fn begin(&mut self, head: Span, brace: Option<Span>, errors: &mut Vec<SyntaxError>) {
        self.open.extend(brace.map(|brace| (self.spans.len() as u32, brace)));
        self.spans.push(head);
        if brace.is_none() {
            let error = SyntaxError::new(head.after(), "expected `{` and items", "expected `{`");
            errors.push(error.with_note("A block is written `every 1s { output n = instant }`."));
        }
    }

    pub fn end(&mut self, brace: Span) {
        if let Some((index, _)) = self.open.pop() {
            self.spans[index as usize].end = brace.end;
        }
    }

    /// Only streams and triggers have instants.
    pub fn check_member(&self, kind: &ItemKind, lead: Span) -> Option<SyntaxError> {
        let (_, brace) = self.open.last()?;
        let fits =
            matches!(kind, ItemKind::Output(_) | ItemKind::Define(_) | ItemKind::Trigger { .. });
        (!fits).then(|| {
            SyntaxError::new(lead, "this item cannot stand in a block", "move it out of the block")
                .with_related(*brace, "the block starts here")
                .with_note("A block holds triggers, outputs, and `define`s with no parameters.")
        })
    }

    pub fn unclosed(&self) -> impl Iterator<Item = SyntaxError> {
        let error = |brace| SyntaxError::new(brace, "this block is never closed", "it needs a `}`");
        self.open.iter().map(move |(_, brace)| error(*brace))
    }
}
