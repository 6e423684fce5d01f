//! The state of one window, whichever way it is bounded.
//!
//! Sources may settle in any order. Sets of instants say where the nearest deciding or unsettled
//! source cell is, which tells both whether a window is decided and which pending windows a change
//! has decided.

use std::ops::Range;

use lola_eval::{Machine, State, lanes};
use lola_theory::Aggregate;

use super::WindowRule;
use super::extent::Extent;
use super::fold::Fold;
use super::until::Until;
use crate::instants::{InstantSet, NEVER};

#[derive(Clone)]
pub(crate) struct Sliding<E: Extent> {
    rule: WindowRule,
    pub(super) extent: E,
    /// Windows that were evaluated and are pending.
    pub(super) waiting: InstantSet,
    /// Instants at which a source is pending.
    unsettled: InstantSet,
    kind: Kind<E>,
}

#[derive(Clone)]
enum Kind<E: Extent> {
    /// May be decided by the start of the window.
    Until(Box<Until>),
    /// May be decided by its end.
    Since(Box<Until>),
    /// Needs all of it.
    Fold(Box<dyn Fold<E>>),
}

impl<E: Extent> Sliding<E> {
    pub(super) fn new(
        rule: &WindowRule,
        extent: E,
        fold: fn(&WindowRule) -> Box<dyn Fold<E>>,
    ) -> Sliding<E> {
        let kind = match rule.aggregate {
            Some(Aggregate::Any | Aggregate::Until) => Kind::Until(Box::new(Until::new(true))),
            Some(Aggregate::All) => Kind::Until(Box::new(Until::new(false))),
            Some(Aggregate::Since) => Kind::Since(Box::new(Until::new(true))),
            _ => Kind::Fold(fold(rule)),
        };
        let (waiting, unsettled) = Default::default();
        Sliding { rule: *rule, extent, waiting, unsettled, kind }
    }

    /// Forgets everything, and learns from the cells that `machine` holds.
    pub fn restart(&mut self, machine: &Machine, first_pending: i64) {
        let floor = self.extent.floor(first_pending);
        self.waiting.restart(first_pending);
        self.unsettled.restart(floor);
        match &mut self.kind {
            Kind::Until(until) | Kind::Since(until) => until.restart(floor),
            Kind::Fold(fold) => fold.restart(),
        }
        self.observe(machine, 0..self.extent.arrived(machine), first_pending);
        for chunk in lanes::chunks(first_pending..machine.len) {
            let pending = machine.columns[self.rule.column].lanes(chunk.clone()).pending();
            self.waiting.assign(chunk, pending);
        }
    }

    /// A step of a window that is in no cycle. `sources` gives the older source cells that the
    /// step settled, `arrived` the new ones, and `backlog` the windows that may be pending. Counts those revisited.
    #[inline(always)]
    pub fn step<'a>(
        &mut self,
        machine: &mut Machine,
        sources: impl Iterator<Item = &'a [Range<i64>]> + Clone,
        arrived: Range<i64>,
        backlog: Range<i64>,
        settled: &mut dyn FnMut(Range<i64>),
    ) -> u64 {
        let (fresh, mut count) = (backlog.end..machine.len, 0);
        for source in sources.clone() {
            for cells in source {
                self.observe(machine, cells.clone(), backlog.start);
            }
        }
        self.observe(machine, arrived.clone(), backlog.start);

        if machine.ended {
            count += self.revisit(machine, backlog, settled);
        } else if !backlog.is_empty() {
            for source in sources {
                for cells in source {
                    count += self.wake(machine, cells.clone(), settled);
                }
            }
            count += self.wake(machine, arrived, settled);
        }
        self.open(machine, fresh);
        count
    }

    /// Takes note of source cells that arrived or settled. No window before `first_pending` will
    /// be evaluated again.
    #[inline(always)]
    pub fn observe(&mut self, machine: &Machine, cells: Range<i64>, first_pending: i64) {
        let start = cells.start.max(self.extent.floor(first_pending));
        if start + 1 == cells.end {
            self.observe_chunk(machine, start..start + 1);
        } else {
            self.observe_many(machine, start..cells.end);
        }
    }

    fn observe_many(&mut self, machine: &Machine, cells: Range<i64>) {
        lanes::chunks(cells).for_each(|chunk| self.observe_chunk(machine, chunk));
    }

    #[inline(always)]
    fn observe_chunk(&mut self, machine: &Machine, chunk: Range<i64>) {
        let goal = machine.columns[self.rule.goal].lanes(chunk.clone());
        let hold = self.rule.hold.map(|hold| machine.columns[hold].lanes(chunk.clone()));
        self.unsettled.assign(chunk.clone(), goal.pending() | hold.map_or(0, |it| it.pending()));
        if let Kind::Until(until) | Kind::Since(until) = &mut self.kind {
            until.observe(chunk, goal, hold);
        }
    }

    /// Evaluates `windows`, none of which is settled. Returns whether all are now.
    #[inline(always)]
    pub fn open(&mut self, machine: &mut Machine, windows: Range<i64>) -> bool {
        if windows.start + 1 == windows.end {
            self.open_one(machine, windows.start)
        } else {
            self.open_many(machine, windows)
        }
    }

    fn open_one(&mut self, machine: &mut Machine, window: i64) -> bool {
        let settled = self.decide(machine, &(window..window + 1));
        self.waiting.assign(window..window + 1, u64::from(!settled));
        settled
    }

    fn open_many(&mut self, machine: &mut Machine, windows: Range<i64>) -> bool {
        let all_settled = self.decide(machine, &windows);
        let column = &machine.columns[self.rule.column];
        for chunk in lanes::chunks(windows) {
            let pending = if all_settled { 0 } else { column.lanes(chunk.clone()).pending() };
            self.waiting.assign(chunk, pending);
        }
        all_settled
    }

    #[inline(always)]
    fn decide(&mut self, machine: &mut Machine, windows: &Range<i64>) -> bool {
        let Sliding { rule, extent, unsettled, .. } = self;
        let bounds = (&*rule, extent);
        match &mut self.kind {
            Kind::Until(until) => until.decide::<false>(bounds, unsettled, machine, windows),
            Kind::Since(since) => decide_since(since, bounds, unsettled, machine, windows),
            Kind::Fold(fold) => complete(&mut **fold, bounds, unsettled, machine, windows),
        }
    }

    /// Evaluates the waiting ones among `windows` again, and counts them.
    #[inline(always)]
    fn revisit(
        &mut self,
        machine: &mut Machine,
        windows: Range<i64>,
        settled: &mut dyn FnMut(Range<i64>),
    ) -> u64 {
        if windows.is_empty() || self.waiting.next(windows.start) >= windows.end {
            return 0;
        }
        self.revisit_runs(machine, windows, settled)
    }

    fn revisit_runs(
        &mut self,
        machine: &mut Machine,
        mut windows: Range<i64>,
        settled: &mut dyn FnMut(Range<i64>),
    ) -> u64 {
        let mut count = 0;
        while let Some(run) = self.waiting.first_run(windows.clone()) {
            if self.open(machine, run.clone()) {
                settled(run.clone());
            } else {
                let pending = machine.columns[self.rule.column].lanes(run.clone()).pending();
                let done = !pending & lanes::first(run.end - run.start);
                lanes::runs(done, run.start).for_each(&mut *settled);
            }
            count += (run.end - run.start) as u64;
            windows.start = run.end;
        }
        count
    }

    /// Settles the waiting windows that the time and the observed `cells` decide, and counts those
    /// evaluated.
    ///
    /// Only windows that have just closed, or have an end inside `cells`, are evaluated in vain.
    /// For the others, the sets give exactly the ranges that are decided.
    pub fn wake(
        &mut self,
        machine: &mut Machine,
        cells: Range<i64>,
        settled: &mut dyn FnMut(Range<i64>),
    ) -> u64 {
        let (at, closed) = (cells.start, self.extent.newly_closed(machine));
        let mut count = self.revisit(machine, closed, settled);
        if cells.is_empty() {
            return count;
        }
        match &self.kind {
            Kind::Until(until) => {
                let [found, excluded] = until.decided_from(&mut self.extent, at, machine);
                count += self.revisit(machine, found, settled);
                count += self.revisit(machine, excluded, settled);
            }
            Kind::Since(since) => {
                let [found, excluded] = since.decided_before(&mut self.extent, cells.end, machine);
                let ending = self.extent.windows(-NEVER..NEVER, cells.clone(), machine);
                for windows in [found, excluded, ending] {
                    count += self.revisit_runs(machine, windows, settled);
                }
            }
            Kind::Fold(_) => {}
        }
        if matches!(self.kind, Kind::Fold(_)) || self.rule.has_faults(machine) {
            let starts = self.unsettled.previous(at) + 1..at;
            let ends = at..self.unsettled.next(at).min(self.extent.horizon(machine));
            let complete = self.extent.windows(starts, ends, machine);
            count += self.revisit(machine, complete, settled);
        }
        let [start, end] = [at, cells.end].map(|it| self.extent.starting_from(it, machine));
        count + self.revisit(machine, start..end, settled)
    }

    #[inline]
    pub fn decisive_cell(&self, first: i64, last: i64) -> i64 {
        match &self.kind {
            Kind::Until(until) => until.decisive_cell(first, last),
            Kind::Since(_) | Kind::Fold(_) => NEVER,
        }
    }

    pub fn forget_before(&mut self, first_pending: i64) {
        let floor = self.extent.floor(first_pending);
        self.waiting.forget_before(first_pending);
        self.unsettled.forget_before(floor);
        match &mut self.kind {
            Kind::Until(until) | Kind::Since(until) => until.forget_before(floor),
            Kind::Fold(fold) => fold.forget_before(floor),
        }
    }

    pub fn cells_held(&self) -> usize {
        let own = match &self.kind {
            Kind::Until(until) | Kind::Since(until) => until.words_held(),
            Kind::Fold(fold) => fold.summaries_held(),
        };
        own + self.waiting.words_held() + self.unsettled.words_held()
    }
}

#[inline(never)]
fn decide_since(
    since: &Until,
    bounds: (&WindowRule, &mut impl Extent),
    unsettled: &InstantSet,
    machine: &mut Machine,
    windows: &Range<i64>,
) -> bool {
    since.decide::<true>(bounds, unsettled, machine, windows)
}

/// Writes `windows` of a fold, a run of like outcomes at a time. Returns whether all are settled.
#[inline(always)]
fn complete<E: Extent>(
    fold: &mut dyn Fold<E>,
    (rule, extent): (&WindowRule, &mut E),
    unsettled: &InstantSet,
    machine: &mut Machine,
    windows: &Range<i64>,
) -> bool {
    let mut all_settled = true;
    let mut window = windows.start;
    while window < windows.end {
        let (first, last) = extent.span(window, machine);
        let gap = unsettled.next(first).min(extent.horizon(machine));
        let fault = rule.fault_from(first, machine);
        let mut end = window + 1;
        match fault {
            _ if gap <= last => {
                // So are the later windows that hold the gap, or that reach past the horizon.
                end = windows.end;
                if gap < extent.arrived(machine) {
                    end = end.min(extent.starting_from(gap + 1, machine));
                }
                machine.columns[rule.column].fill(window..end, State::Pending);
                all_settled = false;
            }
            Some((at, fault)) if at <= last => machine.columns[rule.column].set_stop(window, fault),
            _ => {
                let limit = fault.map_or(gap, |(at, _)| at.min(gap));
                end = extent.reaching(limit, machine).clamp(end, windows.end);
                fold.fill(rule, extent, machine, window..end);
            }
        }
        window = end;
    }
    all_settled
}
