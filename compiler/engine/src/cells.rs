//! Reading a stream's cells, in its ring or spilled from it.

use std::ops::Range;

use lola_eval::{Column, Fault};
use lola_plan::StreamId;
use lola_theory::{Repr, Value};

/// A fault that reached an observed stream, a trigger or the clock.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StreamFault {
    pub stream: StreamId,
    /// Of the stream's own pace.
    pub instant: u64,
    /// Of that instant, if there are blocks.
    pub time: Option<i64>,
    pub cause: Fault,
}

/// A cell outside a ring. One that is pending or a fault is [`Value::Missing`].
pub(crate) type LateCell = (i64, Value);

/// The cells of one stream. Only instants that a step or a monitor names may be read.
#[derive(Clone, Copy)]
pub struct Cells<'a> {
    pub(crate) ring: &'a Column,
    /// Cells that were settled after they had left the ring.
    pub(crate) late: &'a [LateCell],
}

impl<'a> Cells<'a> {
    #[inline]
    pub fn repr(self) -> Repr {
        self.ring.repr()
    }

    /// A decided cell of a stream that is not boxed, as [`Value::to_word`] gives it.
    #[inline(always)]
    pub fn word(self, instant: u64) -> u64 {
        let at = instant as i64;
        let cell = match self.late(at) {
            Some(value) => Ok(value.to_word()),
            None if self.repr() == Repr::Bool => self.ring.flag(at),
            None => self.ring.word(at),
        };
        cell.expect("the cell is decided")
    }

    /// As [`Cells::word`], for a run of rows.
    #[inline]
    pub fn copy_words(self, rows: Range<u64>, to: &mut [u64]) {
        debug_assert!(self.late.is_empty(), "with rows, no cell leaves its ring");
        self.ring.copy_known(rows.start as i64..rows.end as i64, to);
    }

    /// At most 64 rows of a bool stream as bits, the first lowest.
    #[inline]
    pub fn flags(self, rows: Range<u64>) -> u64 {
        self.ring.lanes(rows.start as i64..rows.end as i64).known(true)
    }

    /// A decided cell of a boxed stream.
    #[inline]
    pub fn boxed(self, instant: u64) -> &'a Value {
        let at = instant as i64;
        self.late(at).unwrap_or_else(|| self.ring.boxed(at).expect("the cell is decided"))
    }

    /// A cell of any stream, or `None` if it is pending or a fault.
    #[inline(always)]
    pub fn value(self, instant: u64) -> Option<Value> {
        match self.late(instant as i64) {
            Some(Value::Missing(_)) => None,
            Some(value) => Some(value.clone()),
            None => self.ring.value(instant as i64).ok(),
        }
    }

    #[inline(always)]
    fn late(self, instant: i64) -> Option<&'a Value> {
        if self.late.is_empty() { None } else { find_late(self.late, instant) }
    }
}

#[cold]
fn find_late(cells: &[LateCell], instant: i64) -> Option<&Value> {
    cells.binary_search_by_key(&instant, |(at, _)| *at).ok().map(|index| &cells[index].1)
}
