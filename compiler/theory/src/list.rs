//! Immutable lists.

use std::sync::Arc;

use crate::Value;

/// A plain slice, until a long list is changed: from then on a tree that shares structure.
#[derive(Clone, Debug)]
pub struct List(Storage);

#[derive(Clone, Debug)]
enum Storage {
    Flat(Arc<[Value]>),
}

impl List {
    pub fn len(&self) -> usize {
        let Storage::Flat(values) = &self.0;
        values.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Value> + ExactSizeIterator {
        let Storage::Flat(values) = &self.0;
        values.iter()
    }
}

impl FromIterator<Value> for List {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> List {
        List(Storage::Flat(values.into_iter().collect()))
    }
}
