//! Moving values in and out of storage.
//!
//! Cloning and dropping a [`Value`] are calls, and copying one that was just built stalls the
//! processor. So numbers, which most values are, get paths of their own.

use std::mem::forget;

use lola_theory::{Repr, Value};

#[inline(always)]
fn owns_nothing(value: &Value) -> bool {
    matches!(
        value,
        Value::Bool(_) | Value::Int(_) | Value::Float(_) | Value::Nothing(_) | Value::Tag(_)
    )
}

#[inline(always)]
pub(crate) fn overwrite(place: &mut Value, value: Value) {
    if !owns_nothing(place) {
        release(place);
    }
    forget(std::mem::replace(place, value));
}

/// Frees what `places` own.
#[inline(always)]
pub(crate) fn release_all(places: &mut [Value]) {
    for place in places {
        if !owns_nothing(place) {
            release(place);
        }
    }
}

#[inline(never)]
fn release(place: &mut Value) {
    *place = Value::NONE;
}

#[inline(always)]
pub(crate) fn overwrite_with_word(place: &mut Value, repr: Repr, word: u64) {
    match (repr, place) {
        (Repr::Int, Value::Int(int)) => *int = word as i64,
        (Repr::Float, Value::Float(float)) => *float = f64::from_bits(word),
        (Repr::Int, place) => overwrite(place, Value::Int(word as i64)),
        (Repr::Float, place) => overwrite(place, Value::Float(f64::from_bits(word))),
        (_, place) => overwrite_with_other(place, repr, word),
    }
}

#[inline(never)]
fn overwrite_with_other(place: &mut Value, repr: Repr, word: u64) {
    overwrite(place, Value::from_word(repr, word));
}

/// Frames of calls in progress. The places above the top are kept, and own nothing.
#[derive(Clone, Default)]
pub(crate) struct Stack {
    places: Vec<Value>,
    len: usize,
}

impl Stack {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    /// A new top, to be overwritten.
    #[inline(always)]
    pub fn grow(&mut self) -> &mut Value {
        if self.len == self.places.len() {
            self.reserve();
        }
        self.len += 1;
        &mut self.places[self.len - 1]
    }

    #[cold]
    fn reserve(&mut self) {
        self.places.resize(2 * self.len + 4, Value::NONE);
    }

    #[inline(always)]
    pub fn push(&mut self, value: Value) {
        forget(std::mem::replace(self.grow(), value));
    }

    #[inline(always)]
    pub fn push_copies(&mut self, values: &[Value]) {
        for value in values {
            let place = self.grow();
            match value {
                Value::Int(int) => forget(std::mem::replace(place, Value::Int(*int))),
                Value::Float(float) => forget(std::mem::replace(place, Value::Float(*float))),
                Value::Record(tag, fields) => {
                    forget(std::mem::replace(place, Value::Record(*tag, fields.clone())));
                }
                _ => forget(std::mem::replace(place, value.clone())),
            }
        }
    }

    #[inline(always)]
    pub fn truncate(&mut self, len: usize) {
        release_all(&mut self.places[len..self.len]);
        self.len = len;
    }

    /// Pops the values from `start` on. The iterator must be used up.
    #[inline]
    pub fn drain(&mut self, start: usize) -> impl ExactSizeIterator<Item = Value> {
        let end = std::mem::replace(&mut self.len, start);
        self.places[start..end].iter_mut().map(std::mem::take)
    }
}

impl std::ops::Index<usize> for Stack {
    type Output = Value;

    #[inline(always)]
    fn index(&self, index: usize) -> &Value {
        &self.places[index]
    }
}

impl std::ops::IndexMut<usize> for Stack {
    #[inline(always)]
    fn index_mut(&mut self, index: usize) -> &mut Value {
        &mut self.places[index]
    }
}
