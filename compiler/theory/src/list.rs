//! Immutable lists.

use std::sync::Arc;

use imbl::Vector;
use imbl::shared_ptr::DefaultSharedPtr;

use crate::Value;

/// Up to this length, a copy costs no more than changing one node of a tree.
const SHORT: usize = 64;

/// A plain slice, until a long list is changed: from then on a tree that shares structure.
#[derive(Clone, Debug)]
pub struct List(Storage);

#[derive(Clone, Debug)]
enum Storage {
    Flat(Arc<[Value]>),
    Tree(Arc<Vector<Value>>),
}

impl List {
    #[inline]
    pub fn len(&self) -> usize {
        match &self.0 {
            Storage::Flat(values) => values.len(),
            Storage::Tree(tree) => tree.len(),
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn get(&self, index: usize) -> Option<&Value> {
        match &self.0 {
            Storage::Flat(values) => values.get(index),
            Storage::Tree(tree) => tree.get(index),
        }
    }

    #[inline]
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Value> + ExactSizeIterator {
        match &self.0 {
            Storage::Flat(values) => Iter::Flat(values.iter()),
            Storage::Tree(tree) => Iter::Tree(Box::new(tree.iter())),
        }
    }

    /// The same for two lists only if one is a copy of the other.
    pub fn address(&self) -> usize {
        match &self.0 {
            Storage::Flat(values) => values.as_ptr().addr(),
            Storage::Tree(tree) => Arc::as_ptr(tree).addr(),
        }
    }

    /// The length of a slice that nothing else holds, as a new one is. Otherwise 0.
    #[inline]
    pub fn unshared_len(&self) -> usize {
        match &self.0 {
            Storage::Flat(values) if Arc::strong_count(values) == 1 => values.len(),
            _ => 0,
        }
    }

    /// How many elements are copied to make a changed list from this one.
    #[inline]
    pub fn copied_len(&self) -> usize {
        match &self.0 {
            Storage::Flat(values) => values.len(),
            Storage::Tree(_) => 0,
        }
    }

    #[must_use]
    pub fn push(&self, value: Value) -> List {
        match &self.0 {
            Storage::Flat(values) if values.len() < SHORT => {
                values.iter().cloned().chain([value]).collect()
            }
            _ => self.edit(|tree| tree.push_back(value)),
        }
    }

    #[must_use]
    pub fn concat(&self, other: &List) -> List {
        match (&self.0, &other.0) {
            _ if other.is_empty() => self.clone(),
            _ if self.is_empty() => other.clone(),
            (Storage::Flat(a), Storage::Flat(b)) if a.len() + b.len() <= SHORT => {
                a.iter().chain(b.iter()).cloned().collect()
            }
            // Pushing keeps the nodes full, where joining many short trees would not.
            (_, Storage::Flat(_)) => self.edit(|tree| tree.extend(other.iter().cloned())),
            (Storage::Flat(values), _) => other
                .edit(|tree| values.iter().rev().for_each(|value| tree.push_front(value.clone()))),
            (_, Storage::Tree(tail)) => self.edit(|tree| tree.append(Vector::clone(tail))),
        }
    }

    /// All but the first `count` elements.
    #[must_use]
    pub fn skip(&self, count: usize) -> List {
        self.slice(count.min(self.len()), self.len())
    }

    /// The first `count` elements, or all if there are fewer.
    #[must_use]
    pub fn take(&self, count: usize) -> List {
        self.slice(0, count.min(self.len()))
    }

    fn slice(&self, start: usize, end: usize) -> List {
        let length = end - start;
        match &self.0 {
            _ if length == self.len() => self.clone(),
            Storage::Flat(values) if length <= SHORT => {
                List(Storage::Flat(values[start..end].into()))
            }
            Storage::Flat(values) => {
                List(Storage::Tree(Arc::new(values[start..end].iter().cloned().collect())))
            }
            Storage::Tree(tree) if length <= SHORT => {
                (start..end).map(|index| tree[index].clone()).collect()
            }
            Storage::Tree(_) if self.len() - length <= SHORT => self.edit(|tree| {
                (end..self.len()).for_each(|_| drop(tree.pop_back()));
                (0..start).for_each(|_| drop(tree.pop_front()));
            }),
            Storage::Tree(_) => self.edit(|tree| {
                tree.truncate(end);
                *tree = tree.split_off(start);
            }),
        }
    }

    fn edit(&self, change: impl FnOnce(&mut Vector<Value>)) -> List {
        let mut tree = match &self.0 {
            Storage::Flat(values) => values.iter().cloned().collect(),
            Storage::Tree(tree) => Vector::clone(tree),
        };
        change(&mut tree);
        List(Storage::Tree(Arc::new(tree)))
    }
}

impl FromIterator<Value> for List {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> List {
        List(Storage::Flat(share(values.into_iter())))
    }
}

/// Collects with one allocation wherever the length is known.
#[inline]
pub(crate) fn share(mut values: impl Iterator<Item = Value>) -> Arc<[Value]> {
    let (length, most) = values.size_hint();
    if most != Some(length) {
        return values.collect();
    }
    let mut next = || values.next().expect("the hint is exact");
    match length {
        // An array needs no layout to be worked out.
        1 => Arc::new([next()]),
        2 => Arc::new([next(), next()]),
        3 => Arc::new([next(), next(), next()]),
        4 => Arc::new([next(), next(), next(), next()]),
        // `Arc` trusts the length of a range, and so needs no `Vec` on the way.
        _ => (0..length).map(|_| next()).collect(),
    }
}

enum Iter<'a> {
    Flat(std::slice::Iter<'a, Value>),
    /// Boxed, to keep the frames of recursive walks small.
    Tree(Box<imbl::vector::Iter<'a, Value, DefaultSharedPtr>>),
}

impl<'a> Iterator for Iter<'a> {
    type Item = &'a Value;

    #[inline]
    fn next(&mut self) -> Option<&'a Value> {
        match self {
            Iter::Flat(values) => values.next(),
            Iter::Tree(values) => values.next(),
        }
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        match self {
            Iter::Flat(values) => values.size_hint(),
            Iter::Tree(values) => values.size_hint(),
        }
    }
}

impl DoubleEndedIterator for Iter<'_> {
    #[inline]
    fn next_back(&mut self) -> Option<Self::Item> {
        match self {
            Iter::Flat(values) => values.next_back(),
            Iter::Tree(values) => values.next_back(),
        }
    }
}

impl ExactSizeIterator for Iter<'_> {}
