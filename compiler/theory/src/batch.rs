//! Events in columns: what readers fill and the engine takes.

use std::ops::Range;

use crate::{Repr, Value};

/// One column for each input, in the plan's order, each `len` long.
#[derive(Clone, Debug, Default)]
pub struct Batch {
    pub columns: Vec<BatchColumn>,
    /// Kept apart from the columns, since a specification may have no inputs.
    pub len: usize,
}

#[derive(Clone, Debug)]
pub enum BatchColumn {
    Bool(Vec<bool>),
    /// Ints, floats and plain enums, as [`Value::to_word`] gives them.
    Word(Vec<u64>),
    Boxed(Vec<Value>),
}

impl BatchColumn {
    #[inline]
    pub fn push(&mut self, value: Value) {
        match self {
            BatchColumn::Bool(cells) => cells.push(value.to_word() != 0),
            BatchColumn::Word(cells) => cells.push(value.to_word()),
            BatchColumn::Boxed(cells) => cells.push(value),
        }
    }
}

impl Batch {
    pub fn new(inputs: impl IntoIterator<Item = Repr>) -> Batch {
        let columns = inputs.into_iter().map(|repr| match repr {
            Repr::Bool => BatchColumn::Bool(Vec::new()),
            Repr::Int | Repr::Float | Repr::Tag => BatchColumn::Word(Vec::new()),
            Repr::Boxed => BatchColumn::Boxed(Vec::new()),
        });
        Batch { columns: columns.collect(), len: 0 }
    }

    /// Adds an event, given as one value for each input.
    pub fn push(&mut self, event: impl IntoIterator<Item = Value>) {
        for (column, value) in self.columns.iter_mut().zip(event) {
            column.push(value);
        }
        self.len += 1;
    }

    /// Keeps the first `len` events, which also drops the cells of a half-read one.
    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
        for column in &mut self.columns {
            match column {
                BatchColumn::Bool(cells) => cells.truncate(len),
                BatchColumn::Word(cells) => cells.truncate(len),
                BatchColumn::Boxed(cells) => cells.truncate(len),
            }
        }
    }

    #[inline]
    pub fn clear(&mut self) {
        self.truncate(0);
    }

    /// Keeps only the events at some increasing indices.
    pub fn retain(&mut self, kept: &[usize]) {
        self.len = kept.len();
        for column in &mut self.columns {
            match column {
                BatchColumn::Bool(cells) => retain_at(cells, kept),
                BatchColumn::Word(cells) => retain_at(cells, kept),
                BatchColumn::Boxed(cells) => retain_at(cells, kept),
            }
        }
    }

    /// Appends some events of a batch for the same inputs.
    pub fn extend_from(&mut self, other: &Batch, events: Range<usize>) {
        use BatchColumn::{Bool, Boxed, Word};
        for pair in self.columns.iter_mut().zip(&other.columns) {
            match pair {
                (Bool(to), Bool(from)) => to.extend_from_slice(&from[events.clone()]),
                (Word(to), Word(from)) => to.extend_from_slice(&from[events.clone()]),
                (Boxed(to), Boxed(from)) => to.extend_from_slice(&from[events.clone()]),
                _ => unreachable!("the batches are for different inputs"),
            }
        }
        self.len += events.len();
    }
}

/// Keeps only the cells at some increasing indices.
pub fn retain_at<T>(cells: &mut Vec<T>, kept: &[usize]) {
    kept.iter().enumerate().for_each(|(to, from)| cells.swap(to, *from));
    cells.truncate(kept.len());
}
