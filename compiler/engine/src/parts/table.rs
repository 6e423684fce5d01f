//! The live parts of one `per`, by key.
//!
//! A snapshot shares everything here, and a page is copied when one of its parts first changes.

use std::sync::Arc;

use lola_theory::{KeyIndex, Slot, Value};

use super::Part;

const PAGE: usize = 64;

#[derive(Clone, Default)]
pub(super) struct Table {
    pub keys: Arc<KeyIndex>,
    pages: Vec<Arc<Vec<Part>>>,
}

impl Table {
    #[inline]
    pub fn get(&self, slot: Slot) -> &Part {
        &self.pages[slot as usize / PAGE][slot as usize % PAGE]
    }

    #[inline]
    pub fn get_mut(&mut self, slot: Slot) -> &mut Part {
        &mut Arc::make_mut(&mut self.pages[slot as usize / PAGE])[slot as usize % PAGE]
    }

    /// The part of `key`, which starts now unless it is live.
    #[inline]
    pub fn find_or_start(&mut self, key: &Value) -> Slot {
        self.keys.find(key).unwrap_or_else(|| self.start(key))
    }

    fn start(&mut self, key: &Value) -> Slot {
        let end = self.keys.slots().end;
        let slot = Arc::make_mut(&mut self.keys).find_or_add(key);
        if slot < end {
            *self.get_mut(slot) = Part::new();
            return slot;
        }
        let page = slot as usize / PAGE;
        if page == self.pages.len() {
            self.pages.push(Arc::new(Vec::with_capacity(if page == 0 { 1 } else { PAGE })));
        }
        Arc::make_mut(&mut self.pages[page]).push(Part::new());
        slot
    }

    pub fn remove(&mut self, slot: Slot) {
        *self.get_mut(slot) = Part::vacant();
        Arc::make_mut(&mut self.keys).remove(slot);
    }
}
