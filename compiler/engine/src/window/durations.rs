//! Bounds on the clock. The ends of a window are searched for among the times, starting from the
//! last answer, so nothing is stored for each event.

use std::ops::Range;

use lola_eval::{Column, ColumnId, Machine};

use super::WindowRule;
use super::extent::Extent;
use crate::instants::NEVER;

/// A question further than this from the last one starts from the other hint.
const NEAR: u64 = 8;

/// Wide enough for any time plus any bound.
pub(super) type Wide = i128;

#[inline(always)]
pub(super) fn time(clock: &Column, instant: i64) -> Wide {
    (clock.word(instant).expect("every event has a time") as i64).into()
}

/// The first of `instants` whose time is `target` or later, or else their end. It costs the
/// logarithm of its distance from `hint`.
#[inline]
pub(super) fn search(clock: &Column, instants: Range<i64>, hint: i64, target: Wide) -> i64 {
    let is_early = |instant| time(clock, instant) < target;
    let Range { start: mut low, end: mut high } = instants;
    let (hint, mut stride) = (hint.clamp(low, high), 1);
    if hint < high && is_early(hint) {
        low = hint + 1;
        while low + stride <= high && is_early(low + stride - 1) {
            (low, stride) = (low + stride, 2 * stride);
        }
        high = high.min(low + stride - 1);
    } else {
        high = hint;
        while high - stride >= low && !is_early(high - stride) {
            (high, stride) = (high - stride, 2 * stride);
        }
        low = low.max(high - stride + 1);
    }
    while low < high {
        let middle = low + (high - low) / 2;
        if is_early(middle) { low = middle + 1 } else { high = middle }
    }
    low
}

/// Finds the first event that comes at least `gap` after another.
#[derive(Clone)]
struct Seek {
    gap: i64,
    /// Recent questions and their answers, the latest first. There are two because a window is
    /// asked both about new events and about a source that lags behind them.
    hints: [(i64, i64); 2],
}

impl Seek {
    fn new(gap: i64) -> Seek {
        Seek { gap, hints: [(0, 0); 2] }
    }

    /// An `instant` that has not arrived stands for the present time.
    #[inline]
    fn after(&mut self, instant: i64, clock: ColumnId, machine: &Machine) -> i64 {
        let clock = &machine.columns[clock];
        let from = if instant < machine.len { time(clock, instant) } else { machine.time.into() };
        let [latest, other] = self.hints.map(|(asked, _)| asked.abs_diff(instant));
        let hint = self.hints[usize::from(other < latest)].1;
        if latest > NEAR {
            self.hints.swap(0, 1);
        }
        let found = search(clock, clock.oldest()..machine.len, hint, from + Wide::from(self.gap));
        self.hints[0] = (instant, found);
        found
    }
}

/// An end that has not arrived is taken to be the next instant.
#[derive(Clone)]
pub(crate) struct Durations {
    pub(super) clock: ColumnId,
    from: i64,
    to: i64,
    first: Seek,
    beyond: Seek,
    passing: Seek,
    reaching: Seek,
    floor: i64,
    /// The windows before this are known to be closed.
    closed: i64,
}

impl Durations {
    pub fn new(rule: &WindowRule, clock: ColumnId) -> Durations {
        let WindowRule { from, to, .. } = *rule;
        let [first, beyond, passing, reaching] = [from, to + 1, 1 - from, -to].map(Seek::new);
        Durations { clock, from, to, first, beyond, passing, reaching, floor: 0, closed: 0 }
    }

    /// Finds the oldest source cell that a window from `first_pending` on can hold.
    pub fn raise_floor(&mut self, first_pending: i64, machine: &Machine) -> i64 {
        self.floor = self.first(first_pending, machine);
        self.floor
    }

    /// For a state that is about to serve another trace.
    pub fn reopen(&mut self) {
        self.closed = 0;
    }

    #[inline]
    fn first(&mut self, window: i64, machine: &Machine) -> i64 {
        if self.from == 0 { window } else { self.first.after(window, self.clock, machine) }
    }

    /// The first window that a later event could still fall into.
    #[inline]
    pub fn first_open(&mut self, machine: &Machine) -> i64 {
        if self.to <= 0 || machine.ended {
            return machine.len;
        }
        self.reaching.after(machine.len, self.clock, machine)
    }

    /// The last time that lies inside `window`.
    pub fn end_time(&self, window: i64, machine: &Machine) -> i64 {
        (time(&machine.columns[self.clock], window) as i64).saturating_add(self.to)
    }

    /// When the latest event will be too old for a new window, unless it is already.
    pub fn expiry(&self, machine: &Machine) -> Option<i64> {
        let (clock, latest) = (&machine.columns[self.clock], machine.len - 1);
        let is_held = self.from < 0 && latest >= self.floor.max(clock.oldest());
        let expiry = is_held.then(|| (time(clock, latest) as i64).saturating_sub(self.from));
        expiry.filter(|expiry| *expiry >= machine.time)
    }
}

impl Extent for Durations {
    #[inline]
    fn span(&mut self, window: i64, machine: &Machine) -> (i64, i64) {
        let last = match self.to {
            0 => window,
            1.. if !machine.ended && machine.time <= self.end_time(window, machine) => machine.len,
            _ => self.beyond.after(window, self.clock, machine) - 1,
        };
        (self.first(window, machine), last)
    }

    #[inline]
    fn starting_from(&mut self, instant: i64, machine: &Machine) -> i64 {
        match instant {
            _ if self.from == 0 => instant,
            _ if instant <= machine.columns[self.clock].oldest() => -NEVER,
            _ if instant > machine.len => NEVER,
            _ => self.passing.after(instant - 1, self.clock, machine),
        }
    }

    #[inline]
    fn reaching(&mut self, instant: i64, machine: &Machine) -> i64 {
        match instant {
            _ if self.to == 0 => instant,
            _ if instant < machine.columns[self.clock].oldest() => -NEVER,
            _ if instant > machine.len => NEVER,
            _ if instant == machine.len => self.first_open(machine),
            _ => self.reaching.after(instant, self.clock, machine),
        }
    }

    #[inline]
    fn floor(&self, _: i64) -> i64 {
        self.floor
    }

    #[inline]
    fn newly_closed(&mut self, machine: &Machine) -> Range<i64> {
        if self.to <= 0 {
            return 0..0;
        }
        let open = self.first_open(machine);
        std::mem::replace(&mut self.closed, open)..open
    }
}
