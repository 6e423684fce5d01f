//! Which source cells a window holds. Both of its ends only move forward from one window to the
//! next, which is all that the aggregates rely on.

use std::ops::Range;

use lola_eval::Machine;

use super::WindowRule;
use crate::instants::NEVER;

pub(crate) trait Extent: Clone + Send + Sync + 'static {
    /// The first and last source cells of a window. The last may not have arrived.
    fn span(&mut self, window: i64, machine: &Machine) -> (i64, i64);

    /// The first window that starts at `instant` or later.
    fn starting_from(&mut self, instant: i64, machine: &Machine) -> i64;

    /// The first window that ends at `instant` or later, were the trace endless.
    fn reaching(&mut self, instant: i64, machine: &Machine) -> i64;

    /// No window from `first_pending` on starts before this.
    fn floor(&self, first_pending: i64) -> i64;

    /// How many source cells have arrived.
    #[inline(always)]
    fn arrived(&self, machine: &Machine) -> i64 {
        machine.len
    }

    /// The first source cell that is unknown only because it has not arrived.
    #[inline(always)]
    fn horizon(&self, machine: &Machine) -> i64 {
        if machine.ended { NEVER } else { self.arrived(machine) }
    }

    /// The windows that time has closed since the last call. No cell of theirs need have changed.
    #[inline(always)]
    fn newly_closed(&mut self, _: &Machine) -> Range<i64> {
        0..0
    }

    /// The windows that start in `starts` and end in `ends`.
    #[inline(always)]
    fn windows(&mut self, starts: Range<i64>, ends: Range<i64>, machine: &Machine) -> Range<i64> {
        self.starting_from(starts.start, machine).max(self.reaching(ends.start, machine))
            ..self.starting_from(starts.end, machine).min(self.reaching(ends.end, machine))
    }
}

/// Bounds that count events.
#[derive(Clone, Copy)]
pub(crate) struct Offsets {
    from: i64,
    to: i64,
}

impl Offsets {
    #[inline(always)]
    pub fn new(rule: &WindowRule) -> Offsets {
        Offsets { from: rule.from, to: rule.to }
    }
}

impl Extent for Offsets {
    #[inline]
    fn span(&mut self, window: i64, machine: &Machine) -> (i64, i64) {
        let last = window + self.to;
        ((window + self.from).max(0), if machine.ended { last.min(machine.len - 1) } else { last })
    }

    #[inline(always)]
    fn starting_from(&mut self, instant: i64, _: &Machine) -> i64 {
        instant - self.from
    }

    #[inline(always)]
    fn reaching(&mut self, instant: i64, _: &Machine) -> i64 {
        instant - self.to
    }

    #[inline(always)]
    fn floor(&self, first_pending: i64) -> i64 {
        first_pending + self.from
    }
}
