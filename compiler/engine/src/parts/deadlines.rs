//! When to look at parts whose keys are silent.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use lola_theory::Slot;

use super::table::Table;

/// No time is later, so it never passes.
pub(super) const NO_DEADLINE: i64 = i64::MAX;

/// An entry counts only while its part has that very deadline.
#[derive(Clone, Default)]
pub(super) struct Deadlines(Arc<BinaryHeap<Reverse<(i64, Slot)>>>);

impl Deadlines {
    #[inline]
    pub fn first(&self) -> i64 {
        self.0.peek().map_or(NO_DEADLINE, |Reverse((deadline, _))| *deadline)
    }

    /// Makes sure that the part in `slot` is looked at once `deadline` has passed, or earlier.
    #[inline]
    pub fn add(&mut self, table: &mut Table, slot: Slot, deadline: i64) {
        if deadline >= table.get(slot).deadline {
            return;
        }
        table.get_mut(slot).deadline = deadline;
        let queue = Arc::make_mut(&mut self.0);
        queue.push(Reverse((deadline, slot)));
        if queue.len() > 2 * table.keys.len() + 16 {
            let mut entries = std::mem::take(queue).into_vec();
            entries.retain(|Reverse((deadline, slot))| table.get(*slot).deadline == *deadline);
            entries.sort_unstable();
            entries.dedup();
            *queue = entries.into();
        }
    }

    /// Takes a part whose deadline is before `time`.
    #[inline]
    pub fn take_passed(&mut self, table: &mut Table, time: i64) -> Option<Slot> {
        while self.first() < time {
            let Reverse((deadline, slot)) = Arc::make_mut(&mut self.0).pop()?;
            if table.get(slot).deadline == deadline {
                table.get_mut(slot).deadline = NO_DEADLINE;
                return Some(slot);
            }
        }
        None
    }
}
