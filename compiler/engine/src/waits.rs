//! The values that a `per` gives long after their instants, and in any order.

use crate::cells::LateCell;

/// What the last step settled. Each cell comes with the event that did.
#[derive(Clone, Default)]
pub(crate) struct Waits {
    /// The instants in the ring that a later event than their own settled.
    pub settled: Vec<(i64, i64)>,
    /// The instants before this have left the ring.
    pub late_before: i64,
    pub late: Vec<(LateCell, i64)>,
}

impl Waits {
    #[inline(always)]
    pub fn note(&mut self, instant: i64, event: i64) {
        if instant < event {
            self.settled.push((instant, event));
        }
    }
}
