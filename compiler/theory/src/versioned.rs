//! Sets and maps that change by one entry at a time, at the cost of a hash table.
//!
//! A collection starts as a sorted tree, and an edit copies one path of it. After a long run of
//! edits, each to the result of the last, the versions move into one hash table that is edited in
//! place. An older version that is still held reads through a list of the changes since.
//!
//! Whatever needs the order, or edits an older version, gives every live version its tree again.
//! Runs are made long enough to pay for both moves, so no use is much slower than trees alone.

use std::collections::VecDeque;
use std::fmt;
use std::ops::Deref;
use std::sync::atomic::{AtomicI64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, Weak};

use crate::{KeyIndex, Map, Set, Slot, Value};

/// A run must have this much credit, and as much as there are entries. An edit earns 2.
const MIN_CREDIT: i64 = 128;
/// What a version owes for each entry once it has gone back to a tree.
const DEBT: i64 = 32;
/// The changes that may be kept beyond one for each entry, so that memory stays linear.
const SPARE_CHANGES: usize = 1 << 14;
/// The changes to one key that a read may pass.
const MAX_CHANGES_READ: usize = 256;

/// A set or a map, sorted.
pub trait Tree: Clone + Default {
    /// What a key has.
    type Content: Clone + Default;

    fn size(&self) -> usize;

    fn content(&self, key: &Value) -> Option<Self::Content>;

    /// `None` removes the key.
    fn put(&mut self, key: &Value, content: Option<Self::Content>);

    fn each(&self, visit: impl FnMut(&Value, Self::Content));
}

/// One version. It reads as its tree, which is made on demand.
#[derive(Default)]
pub struct Versioned<T: Tree> {
    len: usize,
    tree: OnceLock<T>,
    /// With this version's number. It is of no more use once there is a tree.
    table: Option<(Arc<Mutex<Table<T>>>, u32)>,
    /// Earned by the run of edits that led here. The first edit of this version takes it.
    credit: AtomicI64,
}

#[derive(Default)]
struct Table<T: Tree> {
    keys: KeyIndex,
    /// By slot, as the latest version has them.
    entries: Vec<Entry<T::Content>>,
    /// One for each version from `oldest` on, but the latest.
    changes: VecDeque<Change<T>>,
    oldest: u32,
    latest: Weak<Versioned<T>>,
}

#[derive(Clone)]
struct Entry<Content> {
    content: Option<Content>,
    /// The first version that has it.
    since: u32,
}

/// How a version differs from the next.
struct Change<T: Tree> {
    version: Weak<Versioned<T>>,
    slot: Slot,
    entry: Entry<T::Content>,
}

impl<T: Tree> Versioned<T> {
    pub fn new(tree: T) -> Arc<Versioned<T>> {
        Versioned::with_credit(tree, 0)
    }

    fn with_credit(tree: T, credit: i64) -> Arc<Versioned<T>> {
        let (len, credit) = (tree.size(), credit.into());
        Arc::new(Versioned { len, tree: tree.into(), table: None, credit })
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline]
    pub fn content(&self, key: &Value) -> Option<T::Content> {
        let read = self.lock().and_then(|(table, version)| table.read(key, version));
        read.unwrap_or_else(|| T::content(self, key))
    }

    /// The next version. Hashing a key must not look into a collection, and no entry may be able to
    /// hold a version of this one, unless `may_hash` is false.
    pub fn edit(
        self: &Arc<Self>,
        key: &Value,
        content: Option<T::Content>,
        may_hash: bool,
    ) -> Arc<Self> {
        if let Some((mut table, version)) = self.lock()
            && version == table.oldest + table.changes.len() as u32
            && version < u32::MAX
            && table.changes.len() <= self.len + SPARE_CHANGES
        {
            return table.edit(self, key, content);
        }
        let mut tree = T::clone(self);
        tree.put(key, content);
        let credit = self.credit.fetch_min(0, Ordering::Relaxed) + 2;
        if !may_hash || credit < MIN_CREDIT.max(tree.size() as i64) {
            return Versioned::with_credit(tree, credit);
        }
        Arc::new_cyclic(|latest| {
            let mut table = Table { latest: latest.clone(), ..Table::default() };
            tree.each(|key, content| {
                table.keys.find_or_add(key);
                table.entries.push(Entry { content: Some(content), since: 0 });
            });
            let table = Some((Arc::new(Mutex::new(table)), 0));
            Versioned { len: tree.size(), table, ..Versioned::default() }
        })
    }

    /// The table and this version's number, unless it has a tree.
    #[inline]
    fn lock(&self) -> Option<(MutexGuard<'_, Table<T>>, u32)> {
        let (table, version) = self.table.as_ref()?;
        let table = table.lock().unwrap_or_else(PoisonError::into_inner);
        self.tree.get().is_none().then_some((table, *version))
    }
}

impl<T: Tree> Table<T> {
    /// `None` if that would take too long.
    #[inline]
    fn read(&self, key: &Value, version: u32) -> Option<Option<T::Content>> {
        let Some(slot) = self.keys.find(key) else { return Some(None) };
        let mut entry = &self.entries[slot as usize];
        for _ in 0..MAX_CHANGES_READ {
            if entry.since <= version {
                return Some(entry.content.clone());
            }
            entry = &self.changes[(entry.since - 1 - self.oldest) as usize].entry;
        }
        None
    }

    #[inline]
    fn edit(
        &mut self,
        latest: &Versioned<T>,
        key: &Value,
        content: Option<T::Content>,
    ) -> Arc<Versioned<T>> {
        while let Some(Change { slot, .. }) =
            self.changes.pop_front_if(|change| change.version.strong_count() == 0)
        {
            self.oldest += 1;
            let entry = &self.entries[slot as usize];
            if entry.content.is_none() && entry.since == self.oldest {
                self.keys.remove(slot);
            }
        }
        let slot = self.keys.find_or_add(key);
        if slot as usize == self.entries.len() {
            self.entries.push(Entry { content: None, since: 0 });
        }
        let (since, len) = (self.oldest + self.changes.len() as u32 + 1, latest.len);
        let len = len + usize::from(content.is_some());
        let entry = std::mem::replace(&mut self.entries[slot as usize], Entry { content, since });
        let next = Arc::new(Versioned {
            len: len - usize::from(entry.content.is_some()),
            table: latest.table.as_ref().map(|(table, _)| (table.clone(), since)),
            ..Versioned::default()
        });
        let version = std::mem::replace(&mut self.latest, Arc::downgrade(&next));
        self.changes.push_back(Change { version, slot, entry });
        next
    }

    /// Gives each live version its tree. They share all that they have in common.
    #[cold]
    fn make_trees(self) {
        let mut tree = T::default();
        for (slot, entry) in (0..).zip(self.entries).filter(|it| it.1.content.is_some()) {
            tree.put(&self.keys.key(slot), entry.content);
        }
        let give = |version: &Weak<Versioned<T>>, tree: &T| {
            if let Some(version) = version.upgrade() {
                version.credit.store(-DEBT * version.len as i64, Ordering::Relaxed);
                version.tree.get_or_init(|| tree.clone());
            }
        };
        give(&self.latest, &tree);
        for Change { version, slot, entry } in self.changes.into_iter().rev() {
            tree.put(&self.keys.key(slot), entry.content);
            give(&version, &tree);
        }
    }
}

impl<T: Tree> Deref for Versioned<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        self.tree.get().unwrap_or_else(|| {
            if let Some((mut table, _)) = self.lock() {
                std::mem::take(&mut *table).make_trees();
            }
            // Only the default value has neither a tree nor a table.
            self.tree.get_or_init(T::default)
        })
    }
}

impl<T: Tree + fmt::Debug> fmt::Debug for Versioned<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}

impl Tree for Set {
    type Content = ();

    fn size(&self) -> usize {
        self.len()
    }

    fn content(&self, key: &Value) -> Option<()> {
        self.contains(key).then_some(())
    }

    fn put(&mut self, key: &Value, content: Option<()>) {
        match content {
            Some(()) => self.insert(key.clone()),
            None => self.remove(key),
        };
    }

    fn each(&self, mut visit: impl FnMut(&Value, ())) {
        self.iter().for_each(|key| visit(key, ()));
    }
}

impl Tree for Map {
    type Content = Value;

    fn size(&self) -> usize {
        self.len()
    }

    fn content(&self, key: &Value) -> Option<Value> {
        self.get(key).cloned()
    }

    fn put(&mut self, key: &Value, content: Option<Value>) {
        match content {
            Some(content) => self.insert(key.clone(), content),
            None => self.remove(key),
        };
    }

    fn each(&self, mut visit: impl FnMut(&Value, Value)) {
        self.iter().for_each(|(key, content)| visit(key, content.clone()));
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    /// Mostly edits the latest version, and now and then keeps, reads, sorts or edits an old one.
    #[test]
    fn every_version_reads_as_a_copy_would() {
        let mut seed = 1_u64;
        let mut random = |below: u64| {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (seed >> 33) % below
        };
        for (keys, rarity) in [(2, 3000), (20, 400), (20, 5000), (150, 10_000), (5, u64::MAX)] {
            let mut latest = (Versioned::new(Map::new()), BTreeMap::new());
            let (mut kept, mut hashed, mut returns) = (vec![latest.clone(); 4], 0, 0);
            for round in 0..40_000 {
                let key = Value::Int(random(keys) as i64);
                let content = (random(3) > 0).then_some(Value::Int(round));
                let was_hashed = latest.0.tree.get().is_none();
                match random(rarity) {
                    0 => latest = kept[1].clone(),
                    1 => assert!(kept[2].0.iter().eq(&kept[2].1)),
                    _ if round % 50 == 0 => kept[1 + random(3) as usize] = latest.clone(),
                    // This one is held for long, and never read.
                    _ if round % 20_001 == 999 => kept[0] = latest.clone(),
                    _ => {}
                }
                latest.0 = latest.0.edit(&key, content.clone(), true);
                match content {
                    Some(content) => latest.1.insert(key, content),
                    None => latest.1.remove(&key),
                };
                for (version, copy) in kept[1..].iter().chain([&latest]) {
                    let key = Value::Int(random(keys) as i64);
                    assert_eq!(version.content(&key).as_ref(), copy.get(&key));
                    assert_eq!(version.len(), copy.len());
                }
                if let Some((table, _)) = latest.0.lock() {
                    hashed += 1;
                    assert!(table.changes.len() <= keys as usize + SPARE_CHANGES + 1);
                } else {
                    returns += usize::from(was_hashed);
                }
            }
            assert!(kept.iter().all(|(version, copy)| version.iter().eq(copy)));
            assert!(
                hashed > 5000 && returns > 0,
                "{keys} keys: {hashed} hashed, {returns} returns"
            );
        }
    }
}
