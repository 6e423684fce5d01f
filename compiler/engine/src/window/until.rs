//! `any`, `all` and `until`, decided exactly when `g0 || (h0 && (g1 || ...))` is.
//!
//! `any` is `until` with a hold that is always true, and `all` is its dual.

use std::ops::Range;

use lola_eval::lanes::Lanes;
use lola_eval::{Machine, State};

use super::{WindowRule, horizon};
use crate::instants::{InstantSet, NEVER};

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
    pub fn decide(
        &self,
        rule: &WindowRule,
        unsettled: &InstantSet,
        machine: &mut Machine,
        windows: &Range<i64>,
    ) -> bool {
        let horizon = horizon(machine);
        let mut all_settled = true;
        let mut window = windows.start;
        while window < windows.end {
            let (first, last) = rule.span(window, machine);
            let (met, possible) = (self.met.next(first), self.possible.next(first).min(horizon));
            let (broken, doubtful) = (self.broken.next(first), self.doubtful.next(first));
            // The first later window to start after an instant, and the first to reach one.
            let (passing, reaching) = (|at| at - rule.from + 1, |at| at - rule.to);

            let (state, end) = if met <= last.min(doubtful) {
                (State::of(self.witness), passing(met))
            } else if possible > broken {
                (State::of(!self.witness), passing(broken))
            } else if possible > last {
                (State::of(!self.witness), reaching(possible))
            } else if !rule.has_faults(machine) {
                all_settled = false;
                (State::Pending, passing(possible.min(doubtful)).min(reaching(met)))
            } else if unsettled.next(first).min(horizon) <= last {
                all_settled = false;
                (State::Pending, window)
            } else {
                let (_, fault) = rule.fault_from(first, machine).expect("only a fault is left");
                machine.columns[rule.column].set_stop(window, fault);
                (State::Faulty, window)
            };
            let end = end.min(windows.end).max(window + 1);
            machine.columns[rule.column].fill(window..end, state);
            window = end;
        }
        all_settled
    }

    /// The windows that start before `at` and are decided by what is known from there on.
    #[inline(always)]
    pub fn decided_across(&self, rule: &WindowRule, at: i64, machine: &Machine) -> [Range<i64>; 2] {
        let met = self.met.next(at);
        let found = if met < NEVER && met <= self.doubtful.next(at) {
            rule.windows(self.doubtful.previous(at) + 1..at, met..NEVER)
        } else {
            0..0
        };
        let possible = self.possible.next(at).min(horizon(machine));
        let excluded = if possible > at {
            let ends = at..if self.broken.next(at) < possible { NEVER } else { possible };
            rule.windows(self.possible.previous(at) + 1..at, ends)
        } else {
            0..0
        };
        [found, excluded]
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
