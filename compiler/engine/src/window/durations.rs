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
pub(crate) type Wide = i128;

#[inline(always)]
pub(super) fn time(clock: &Column, instant: i64) -> Wide {
    (clock.word(instant).expect("every event has a time") as i64).into()
}

/// The first of `instants` whose time is `target` or later, or else their end. It costs the
/// logarithm of its distance from `hint`.
#[inline(always)]
pub(crate) fn search(clock: &Column, instants: Range<i64>, hint: i64, target: Wide) -> i64 {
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

/// The instants of one pace so far.
#[derive(Clone, Copy)]
pub(crate) struct Instants {
    pub clock: ColumnId,
    pub len: i64,
    /// The next one does not come before this.
    pub time: i64,
}

/// Finds the first instant that comes at least `gap` after another.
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
    fn after(&mut self, instant: i64, [of, among]: [Instants; 2], machine: &Machine) -> i64 {
        let from = if instant < of.len {
            time(&machine.columns[of.clock], instant)
        } else {
            of.time.into()
        };
        let clock = &machine.columns[among.clock];
        let [latest, other] = self.hints.map(|(asked, _)| asked.abs_diff(instant));
        let hint = self.hints[usize::from(other < latest)].1;
        if latest > NEAR {
            self.hints.swap(0, 1);
        }
        let found = search(clock, clock.oldest()..among.len, hint, from + Wide::from(self.gap));
        self.hints[0] = (instant, found);
        found
    }
}

/// An end that has not arrived is taken to be the next instant.
#[derive(Clone)]
pub(crate) struct Durations {
    /// The windows' own times.
    pub(super) clock: ColumnId,
    /// The source's instants, if it has another pace.
    pub(super) other: Option<Instants>,
    from: i64,
    to: i64,
    /// A bound of 0 within one pace, which is the window's own instant.
    pub(super) starts_here: bool,
    ends_here: bool,
    is_one_value: bool,
    first: Seek,
    beyond: Seek,
    passing: Seek,
    reaching: Seek,
    floor: i64,
    /// The windows before this are known to be closed.
    closed: i64,
    /// Those before this have been looked at by `find_empty`.
    searched: i64,
}

impl Durations {
    pub fn new(rule: &WindowRule, clock: ColumnId) -> Durations {
        let WindowRule { from, to, across, is_one_value, .. } = *rule;
        let [first, beyond, passing, reaching] = [from, to + 1, 1 - from, -to].map(Seek::new);
        Durations {
            clock: across.map_or(clock, |(_, own)| own),
            other: across.map(|_| Instants { clock, len: 0, time: i64::MIN }),
            from,
            to,
            starts_here: rule.starts_at_own_event(),
            ends_here: to == 0 && across.is_none(),
            is_one_value,
            first,
            beyond,
            passing,
            reaching,
            floor: 0,
            closed: 0,
            searched: 0,
        }
    }

    /// The windows' instants, and the source's.
    #[inline(always)]
    fn paces(&self, machine: &Machine) -> [Instants; 2] {
        let own = Instants { clock: self.clock, len: machine.len, time: machine.time };
        [own, self.other.unwrap_or(own)]
    }

    /// Finds the oldest source cell that a window from `first_pending` on can hold.
    pub fn raise_floor(&mut self, first_pending: i64, machine: &Machine) -> i64 {
        // A window that was decided while it was open is not empty.
        self.searched = self.searched.max(first_pending);
        self.floor = self.first(first_pending, machine);
        self.floor
    }

    /// For a state that is about to serve another trace.
    pub fn reopen(&mut self, first_pending: i64) {
        (self.closed, self.searched) = (0, first_pending);
    }

    #[inline]
    fn first(&mut self, window: i64, machine: &Machine) -> i64 {
        let paces = self.paces(machine);
        match () {
            _ if self.starts_here => window,
            _ if !self.is_one_value => self.first.after(window, paces, machine),
            _ if self.ends_here => window,
            _ => (self.beyond.after(window, paces, machine) - 1).max(0),
        }
    }

    /// The first window that a later source cell could still fall into.
    #[inline]
    pub fn first_open(&mut self, machine: &Machine) -> i64 {
        if self.to <= 0 || machine.ended {
            return machine.len;
        }
        let [own, source] = self.paces(machine);
        self.reaching.after(source.len, [source, own], machine)
    }

    /// The last time that lies inside `window`.
    pub fn end_time(&self, window: i64, machine: &Machine) -> i64 {
        (time(&machine.columns[self.clock], window) as i64).saturating_add(self.to)
    }

    /// When the latest event will be too old for a new window, unless it is already.
    pub fn expiry(&self, machine: &Machine) -> Option<i64> {
        let (clock, latest) = (&machine.columns[self.clock], machine.len - 1);
        let is_held = self.from < 0 && latest >= self.floor.max(clock.oldest());
        let reach = if self.is_one_value { self.to.min(0) } else { self.from };
        let expiry = is_held.then(|| (time(clock, latest) as i64).saturating_sub(reach));
        expiry.filter(|expiry| *expiry >= machine.time)
    }

    /// The time of a newly closed window that lies inside the trace and holds nothing.
    pub fn find_empty(&mut self, machine: &Machine) -> Option<i64> {
        let (open, [own, source]) = (self.first_open(machine), self.paces(machine));
        let found = (self.searched..open).find(|window| {
            let (first, last) = self.span(*window, machine);
            first > last && first > 0 && self.end_time(*window, machine) < source.time
        });
        self.searched = self.searched.max(open);
        found.map(|window| time(&machine.columns[own.clock], window) as i64)
    }
}

impl Extent for Durations {
    #[inline]
    fn span(&mut self, window: i64, machine: &Machine) -> (i64, i64) {
        let paces @ [_, source] = self.paces(machine);
        let last = match self.to {
            _ if self.ends_here => window,
            1.. if !machine.ended && source.time <= self.end_time(window, machine) => source.len,
            _ => self.beyond.after(window, paces, machine) - 1,
        };
        (if self.is_one_value { last.max(0) } else { self.first(window, machine) }, last)
    }

    #[inline]
    fn starting_from(&mut self, instant: i64, machine: &Machine) -> i64 {
        let [own, source] = self.paces(machine);
        match instant {
            _ if self.starts_here => instant,
            _ if self.is_one_value && instant > 0 => self.reaching(instant, machine),
            _ if instant <= machine.columns[source.clock].oldest() => -NEVER,
            _ if instant > source.len => NEVER,
            _ => self.passing.after(instant - 1, [source, own], machine),
        }
    }

    #[inline]
    fn reaching(&mut self, instant: i64, machine: &Machine) -> i64 {
        let [own, source] = self.paces(machine);
        match instant {
            _ if self.ends_here => instant,
            _ if instant < machine.columns[source.clock].oldest() => -NEVER,
            _ if instant > source.len => NEVER,
            _ if instant == source.len => self.first_open(machine),
            _ => self.reaching.after(instant, [source, own], machine),
        }
    }

    #[inline]
    fn floor(&self, _: i64) -> i64 {
        self.floor
    }

    #[inline(always)]
    fn arrived(&self, machine: &Machine) -> i64 {
        self.other.map_or(machine.len, |source| source.len)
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
