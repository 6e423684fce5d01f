//! The live parts of one `per`, by key.
//!
//! A snapshot shares everything here, and a page is copied when one of its parts first changes.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use lola_theory::{Value, deep};

use super::Part;

const PAGE: usize = 64;

/// A part's place, which is given to another once it has ended.
pub(super) type Slot = u32;

#[derive(Clone, Default)]
pub(super) struct Table {
    index: Arc<Index>,
    pages: Vec<Arc<Vec<Part>>>,
}

#[derive(Clone, Default)]
struct Index {
    /// With their hashes, so that growing touches no key.
    slots: HashTable<(u32, Slot)>,
    vacant: Vec<Slot>,
    /// Seeded afresh, since keys come from the trace. No result depends on it.
    hasher: RandomState,
}

impl Table {
    pub fn len(&self) -> usize {
        self.index.slots.len()
    }

    /// Every slot, vacant or not.
    pub fn slots(&self) -> std::ops::Range<Slot> {
        0..(self.len() + self.index.vacant.len()) as Slot
    }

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
        let hash = self.hash(key);
        let is_it = |it: &(u32, Slot)| it.0 == hash && self.get(it.1).key == *key;
        match self.index.slots.find(widen(hash), is_it) {
            Some((_, slot)) => *slot,
            None => self.insert(hash, Part::new(key.clone())),
        }
    }

    fn insert(&mut self, hash: u32, part: Part) -> Slot {
        let (end, index) = (self.slots().end, Arc::make_mut(&mut self.index));
        let slot = index.vacant.pop().unwrap_or(end);
        index.slots.insert_unique(widen(hash), (hash, slot), |it| widen(it.0));
        if slot < end {
            *self.get_mut(slot) = part;
            return slot;
        }
        let page = slot as usize / PAGE;
        if page == self.pages.len() {
            self.pages.push(Arc::new(Vec::with_capacity(if page == 0 { 1 } else { PAGE })));
        }
        Arc::make_mut(&mut self.pages[page]).push(part);
        slot
    }

    pub fn remove(&mut self, slot: Slot) {
        let part = std::mem::replace(self.get_mut(slot), Part::vacant());
        let (hash, index) = (self.hash(&part.key), Arc::make_mut(&mut self.index));
        let entry = index.slots.find_entry(widen(hash), |it| it.1 == slot);
        entry.expect("the part is live").remove();
        index.vacant.push(slot);
    }

    #[inline]
    fn hash(&self, key: &Value) -> u32 {
        let mut hasher = self.index.hasher.build_hasher();
        hash_value(key, &mut hasher);
        hasher.finish() as u32
    }
}

/// The table takes bits from both ends of a hash.
#[inline]
fn widen(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// Agrees with the total equality of values.
pub(crate) fn hash_value(value: &Value, hasher: &mut impl Hasher) {
    let mut hash_all = |outline: usize, parts: &mut dyn Iterator<Item = &Value>| {
        outline.hash(hasher);
        deep(|| parts.for_each(|part| hash_value(part, hasher)));
    };
    match value {
        Value::Record(tag, fields) => hash_all(*tag as usize, &mut fields.iter()),
        Value::List(list) => hash_all(list.len(), &mut list.iter()),
        Value::Set(set) => hash_all(set.len(), &mut set.iter()),
        Value::Map(map) => hash_all(map.len(), &mut map.iter().flat_map(|(key, it)| [key, it])),
        Value::String(text) => hasher.write(text.as_bytes()),
        Value::Nothing(depth) => (!u64::from(*depth)).hash(hasher),
        Value::Float(float) if float.is_nan() => u64::MAX.hash(hasher),
        Value::Float(float) if *float == 0.0 => 0_u64.hash(hasher),
        // A lifted value can only be compared, so all of them hash alike.
        _ => value.to_word().hash(hasher),
    }
}
