//! Values as the keys of a table: each has a small number for as long as it is there.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::{Value, deep};

/// A key's number, which goes to another key once it is removed.
pub type Slot = u32;

/// Keys are equal as in a set.
#[derive(Clone, Default)]
pub struct KeyIndex {
    hashed: HashTable<Slot>,
    /// The keys that hold a lifted value, which has no hash.
    ordered: BTreeMap<Value, Slot>,
    keys: Keys,
    vacant: Vec<Slot>,
    /// Seeded afresh, since keys come from the trace. No result depends on it.
    seed: RandomState,
}

/// By slot.
#[derive(Clone)]
enum Keys {
    /// Three times as many of these fit in the processor's cache.
    Ints(Vec<i64>),
    Any(Vec<Value>),
}

impl Default for Keys {
    fn default() -> Keys {
        Keys::Ints(Vec::new())
    }
}

impl Keys {
    #[inline(always)]
    fn has(&self, slot: Slot, key: &Value) -> bool {
        match (self, key) {
            (Keys::Ints(ints), key) => {
                matches!(key, Value::Int(int) if ints[slot as usize] == *int)
            }
            (Keys::Any(values), key) => values[slot as usize] == *key,
        }
    }

    #[inline(always)]
    fn hash(&self, slot: Slot, seed: &RandomState) -> Option<u64> {
        match self {
            Keys::Ints(ints) => Some(seed.hash_one(ints[slot as usize])),
            Keys::Any(values) => hash(seed, &values[slot as usize]),
        }
    }

    #[inline(always)]
    fn set(&mut self, slot: Slot, key: &Value) {
        fn put<T>(all: &mut Vec<T>, slot: Slot, key: T) {
            if slot as usize == all.len() { all.push(key) } else { all[slot as usize] = key }
        }
        match (&mut *self, key) {
            (Keys::Ints(ints), Value::Int(int)) => put(ints, slot, *int),
            (Keys::Any(values), key) => put(values, slot, key.clone()),
            (Keys::Ints(ints), key) => {
                let mut values = ints.iter().map(|int| Value::Int(*int)).collect();
                put(&mut values, slot, key.clone());
                *self = Keys::Any(values);
            }
        }
    }
}

impl KeyIndex {
    /// By slot, with `None` for one that is vacant.
    pub fn to_keys(&self) -> Vec<Option<Value>> {
        let mut keys: Vec<_> = self.slots().map(|slot| Some(self.key(slot))).collect();
        self.vacant.iter().for_each(|slot| keys[*slot as usize] = None);
        keys
    }

    /// The inverse of [`KeyIndex::to_keys`].
    pub fn from_keys(keys: &[Option<Value>]) -> KeyIndex {
        let mut index = KeyIndex { keys: Keys::Ints(vec![0; keys.len()]), ..KeyIndex::default() };
        for (slot, key) in (0..).zip(keys).filter_map(|(slot, key)| Some((slot, key.as_ref()?))) {
            index.vacant.push(slot);
            index.add(key);
        }
        index
            .vacant
            .extend((0..).zip(keys).filter(|it| it.1.is_none()).map(|(slot, _): (Slot, _)| slot));
        index
    }

    pub fn len(&self) -> usize {
        self.hashed.len() + self.ordered.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Every slot that has been given, vacant or not.
    #[inline]
    pub fn slots(&self) -> std::ops::Range<Slot> {
        0..(self.hashed.len() + self.ordered.len() + self.vacant.len()) as Slot
    }

    pub fn key(&self, slot: Slot) -> Value {
        match &self.keys {
            Keys::Ints(ints) => Value::Int(ints[slot as usize]),
            Keys::Any(values) => values[slot as usize].clone(),
        }
    }

    #[inline(always)]
    pub fn find(&self, key: &Value) -> Option<Slot> {
        match hash(&self.seed, key) {
            Some(hash) => self.hashed.find(hash, |slot| self.keys.has(*slot, key)).copied(),
            None => self.ordered.get(key).copied(),
        }
    }

    #[inline(always)]
    pub fn find_or_add(&mut self, key: &Value) -> Slot {
        self.find(key).unwrap_or_else(|| self.add(key))
    }

    /// The key must be new.
    #[inline]
    fn add(&mut self, key: &Value) -> Slot {
        let slot = self.vacant.pop().unwrap_or_else(|| self.slots().end);
        let KeyIndex { hashed, ordered, keys, seed, .. } = self;
        keys.set(slot, key);
        match hash(seed, key) {
            Some(hash) => {
                _ = hashed.insert_unique(hash, slot, |it| keys.hash(*it, seed).unwrap_or(0))
            }
            None => _ = ordered.insert(key.clone(), slot),
        }
        slot
    }

    #[inline]
    pub fn remove(&mut self, slot: Slot) {
        match self.keys.hash(slot, &self.seed) {
            Some(hash) => _ = self.hashed.find_entry(hash, |it| *it == slot).map(|it| it.remove()),
            None => _ = self.ordered.remove(&self.key(slot)),
        }
        if let Keys::Any(values) = &mut self.keys {
            values[slot as usize] = Value::NONE;
        }
        self.vacant.push(slot);
    }
}

/// `None` for a key that is better found by its order.
#[inline(always)]
fn hash(seed: &RandomState, key: &Value) -> Option<u64> {
    match key {
        Value::Int(int) => Some(seed.hash_one(int)),
        _ => hash_other(seed, key),
    }
}

fn hash_other(seed: &RandomState, key: &Value) -> Option<u64> {
    let (mut hasher, mut has_total_order) = (seed.build_hasher(), None);
    match key {
        Value::String(text) => hasher.write(text.as_bytes()),
        _ => hash_parts(key, &mut hasher, &mut has_total_order),
    }
    (has_total_order != Some(true)).then(|| hasher.finish())
}

/// Agrees with the total equality of values. Lifted ones all hash alike, so it notes whether there
/// are any, and whether all of them have a total order.
fn hash_parts(value: &Value, hasher: &mut impl Hasher, has_total_order: &mut Option<bool>) {
    let mut hash_all = |outline: usize, parts: &mut dyn Iterator<Item = &Value>| {
        outline.hash(hasher);
        deep(|| parts.for_each(|part| hash_parts(part, hasher, has_total_order)));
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
        Value::Lifted(lifted) => *has_total_order.get_or_insert(true) &= lifted.has_total_order(),
        _ => value.to_word().hash(hasher),
    }
}
