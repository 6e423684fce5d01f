//! `any`, `all` and `until`, decided exactly when `g0 || (h0 && (g1 || ...))` is.
//!
//! `any` is `until` with a hold that is always true, `all` is its dual, and `since` its mirror image.

use std::ops::Range;

use lola_eval::lanes::Lanes;
use lola_eval::{Machine, State};

use super::WindowRule;
use super::extent::Extent;
use crate::instants::{InstantSet, NEVER};

/// What is known of a window, and two instants. The same holds of the windows after it, up to the
/// first that starts after the one instant or reaches the other.
type Outcome = (State, i64, i64);

#[derive(Clone, Default)]
pub(super) struct Until {
    /// The goal value that is sought, and the result once it is found.
    witness: bool,
    /// Where the goal is known to be the witness.
    met: InstantSet,
    /// Where the goal is not known to be the opposite.
    possible: InstantSet,
    /// Where the hold is known to be false.
    broken: InstantSet,
    /// Where the hold is not known to be true.
    doubtful: InstantSet,
}

impl Until {
    pub fn new(witness: bool) -> Until {
        Until { witness, ..Until::default() }
    }

    #[inline(always)]
    pub fn observe(&mut self, chunk: Range<i64>, goal: Lanes, hold: Option<Lanes>) {
        self.met.assign(chunk.clone(), goal.known(self.witness));
        self.possible.assign(chunk.clone(), !goal.known(!self.witness));
        if let Some(hold) = hold {
            self.broken.assign(chunk.clone(), hold.known(false));
            self.doubtful.assign(chunk, !hold.known(true));
        }
    }

    /// Writes `windows`, a run of like outcomes at a time. Returns whether all are settled.
    #[inline(always)]
    pub fn decide<const SINCE: bool>(
        &self,
        (rule, extent): (&WindowRule, &mut impl Extent),
        unsettled: &InstantSet,
        machine: &mut Machine,
        windows: &Range<i64>,
    ) -> bool {
        let mut all_settled = true;
        let mut window = windows.start;
        while window < windows.end {
            let (first, last) = extent.span(window, machine);
            let (mut state, mut passing, reaching) = if SINCE {
                self.look_back(first, last, extent.horizon(machine))
            } else {
                self.look_ahead(first, last, extent.horizon(machine))
            };
            let mut end = window + 1;
            if state == State::Pending && rule.has_faults(machine) {
                if unsettled.next(first).min(extent.horizon(machine)) > last {
                    let (_, fault) = rule.fault_from(first, machine).expect("only a fault is left");
                    machine.columns[rule.column].set_stop(window, fault);
                    state = State::Faulty;
                }
            } else if end < windows.end {
                if !SINCE && state == State::of(self.witness) {
                    // The last witness serves the most windows.
                    passing = self.met.previous(last.min(self.doubtful.next(first)) + 1);
                }
                let limit = extent.starting_from(passing + 1, machine);
                end = limit.min(extent.reaching(reaching, machine)).clamp(end, windows.end);
            }
            all_settled &= state != State::Pending;
            machine.columns[rule.column].fill(window..end, state);
            window = end;
        }
        all_settled
    }

    #[inline(always)]
    fn look_ahead(&self, first: i64, last: i64, horizon: i64) -> Outcome {
        let (met, possible) = (self.met.next(first), self.possible.next(first).min(horizon));
        let (broken, doubtful) = (self.broken.next(first), self.doubtful.next(first));
        if met <= last.min(doubtful) {
            (State::of(self.witness), met, NEVER)
        } else if possible > broken {
            (State::of(!self.witness), broken, NEVER)
        } else if possible > last {
            (State::of(!self.witness), NEVER, possible)
        } else {
            (State::Pending, possible.min(doubtful), met)
        }
    }

    /// The witness, or the broken hold, that decides a window. [`NEVER`] if there is neither.
    #[inline]
    pub fn decisive_cell(&self, first: i64, last: i64) -> i64 {
        match self.look_ahead(first, last, NEVER) {
            (State::Pending, ..) => NEVER,
            (_, cell, _) => cell,
        }
    }

    #[inline(always)]
    fn look_back(&self, first: i64, last: i64, horizon: i64) -> Outcome {
        if last >= horizon {
            return (State::Pending, NEVER, NEVER);
        }
        let end = last + 1;
        let met = self.met.previous(end);
        if met >= first.max(self.doubtful.previous(end)) {
            (State::True, met, self.doubtful.next(end).min(horizon))
        } else if self.possible.previous(end) < first.max(self.broken.previous(end)) {
            (State::False, NEVER, self.possible.next(end).min(horizon))
        } else {
            (State::Pending, -NEVER, -NEVER)
        }
    }

    /// The windows that start before `at` and are decided by what is known from there on.
    #[inline(always)]
    pub fn decided_from(
        &self,
        extent: &mut impl Extent,
        at: i64,
        machine: &Machine,
    ) -> [Range<i64>; 2] {
        let met = self.met.next(at);
        let found = if met < NEVER && met <= self.doubtful.next(at) {
            extent.windows(self.doubtful.previous(at) + 1..at, met..NEVER, machine)
        } else {
            0..0
        };
        let possible = self.possible.next(at).min(extent.horizon(machine));
        let excluded = if possible > at {
            let ends = at..if self.broken.next(at) < possible { NEVER } else { possible };
            extent.windows(self.possible.previous(at) + 1..at, ends, machine)
        } else {
            0..0
        };
        [found, excluded]
    }

    /// For `since`: the windows that reach `at` and are decided by what is known before it.
    pub fn decided_before(
        &self,
        extent: &mut impl Extent,
        at: i64,
        machine: &Machine,
    ) -> [Range<i64>; 2] {
        let met = self.met.previous(at);
        let found = if met > -NEVER && met >= self.doubtful.previous(at) {
            let ends = at..self.doubtful.next(at).min(extent.horizon(machine));
            extent.windows(-NEVER..met + 1, ends, machine)
        } else {
            0..0
        };
        let possible = self.possible.previous(at);
        let starts = if self.broken.previous(at) > possible { -NEVER } else { possible + 1 }..at;
        let ends = at..self.possible.next(at).min(extent.horizon(machine));
        [found, extent.windows(starts, ends, machine)]
    }

    pub fn restart(&mut self, instant: i64) {
        for set in [&mut self.met, &mut self.possible, &mut self.broken, &mut self.doubtful] {
            set.restart(instant);
        }
    }

    pub fn forget_before(&mut self, instant: i64) {
        for set in [&mut self.met, &mut self.possible, &mut self.broken, &mut self.doubtful] {
            set.forget_before(instant);
        }
    }

    pub fn words_held(&self) -> usize {
        let sets = [&self.met, &self.possible, &self.broken, &self.doubtful];
        sets.into_iter().map(InstantSet::words_held).sum()
    }
}
