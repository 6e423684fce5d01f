//! The trees of a file's last version, so that an edit parses only the items that it changed.

use std::collections::HashMap;
use std::sync::Arc;

use crate::ast::Item;
use crate::{Span, Spans};

/// By their text. It holds only items that had no error, which mean the same wherever they stand.
#[derive(Debug, Default)]
pub struct ItemCache {
    items: HashMap<Box<str>, Entry>,
    version: u64,
    /// How many items of the last version went through the grammar.
    pub parsed: usize,
}

#[derive(Debug)]
struct Entry {
    item: Arc<Item>,
    spans: Spans,
    last_used: u64,
}

impl ItemCache {
    pub(super) fn begin(&mut self) {
        self.items.retain(|_, entry| entry.last_used == self.version);
        (self.version, self.parsed) = (self.version + 1, 0);
    }

    /// The item that `text` spells, as it stands at `start`.
    pub(super) fn get(&mut self, text: &str, start: u32) -> Option<(Arc<Item>, Spans)> {
        let entry = self.items.get_mut(text)?;
        entry.last_used = self.version;
        let shift = start.wrapping_sub(entry.spans.item.start);
        let moved = |it: &Span| Span {
            start: it.start.wrapping_add(shift),
            end: it.end.wrapping_add(shift),
        };
        let Spans { item, exprs, patterns, types, names } = &entry.spans;
        let [exprs, patterns, types, names] =
            [exprs, patterns, types, names].map(|spans| spans.iter().map(moved).collect());
        Some((entry.item.clone(), Spans { item: moved(item), exprs, patterns, types, names }))
    }

    pub(super) fn add(&mut self, text: &str, item: &Arc<Item>, spans: &Spans) {
        // A file that is parsed only once should not pay for this.
        if self.version > 1 {
            let entry = Entry { item: item.clone(), spans: spans.clone(), last_used: self.version };
            self.items.insert(text.into(), entry);
        }
    }
}
