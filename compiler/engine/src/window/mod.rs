//! Sliding windows, in amortised constant time whatever their width.
//!
//! A window is named by the instant of the cell that it gives. Sources may settle in any order.
//! Sets of instants say where the nearest deciding or unsettled source cell is, which tells both
//! whether a window is decided and which pending windows a change has decided.

mod fold;
mod until;

use std::ops::Range;

use lola_eval::{ColumnId, Machine, State, lanes};
use lola_theory::{Aggregate, Repr, SiteId, Stop};

use crate::instants::{InstantSet, NEVER};
use fold::Fold;
use until::Until;

#[derive(Clone, Copy)]
pub(crate) struct WindowRule {
    pub column: ColumnId,
    pub goal: ColumnId,
    pub hold: Option<ColumnId>,
    pub from: i64,
    pub to: i64,
    pub aggregate: Option<Aggregate>,
    pub element: Repr,
    pub site: SiteId,
}

impl WindowRule {
    pub fn width(&self) -> i64 {
        self.to - self.from + 1
    }

    /// The first and last source cells of a window. The last may not have arrived.
    #[inline]
    fn span(&self, window: i64, machine: &Machine) -> (i64, i64) {
        let last = window + self.to;
        ((window + self.from).max(0), if machine.ended { last.min(machine.len - 1) } else { last })
    }

    /// The windows that start in `starts` and end in `ends`, were the trace endless both ways.
    #[inline]
    fn windows(&self, starts: Range<i64>, ends: Range<i64>) -> Range<i64> {
        (starts.start - self.from).max(ends.start - self.to)
            ..(starts.end - self.from).min(ends.end - self.to)
    }

    #[inline]
    fn has_faults(&self, machine: &Machine) -> bool {
        let faulty = |column: ColumnId| machine.columns[column].has_faults();
        faulty(self.goal) || self.hold.is_some_and(faulty)
    }

    /// The earliest fault of a source from `instant` on. The goal's wins a tie.
    #[inline]
    fn fault_from(&self, instant: i64, machine: &Machine) -> Option<(i64, Stop)> {
        let fault = |column: ColumnId| machine.columns[column].fault_from(instant);
        match (fault(self.goal), self.hold.and_then(fault)) {
            (Some(goal), Some(hold)) if hold.0 < goal.0 => Some(hold),
            (goal, hold) => goal.or(hold),
        }
    }
}

/// The first instant that is unknown only because it has not arrived.
#[inline]
fn horizon(machine: &Machine) -> i64 {
    if machine.ended { NEVER } else { machine.len }
}

#[derive(Clone)]
pub(crate) struct Window {
    rule: WindowRule,
    /// Windows that were evaluated and are pending.
    waiting: InstantSet,
    /// Instants at which a source is pending.
    unsettled: InstantSet,
    kind: Kind,
}

#[derive(Clone)]
enum Kind {
    /// May be decided by a part of the window.
    Until(Box<Until>),
    /// Needs all of it.
    Fold(Box<dyn Fold>),
}

impl Window {
    pub fn new(rule: &WindowRule) -> Window {
        let kind = match rule.aggregate {
            Some(Aggregate::Any | Aggregate::Until) => Kind::Until(Box::new(Until::new(true))),
            Some(Aggregate::All) => Kind::Until(Box::new(Until::new(false))),
            _ => Kind::Fold(fold::new(rule)),
        };
        let (waiting, unsettled) = Default::default();
        Window { rule: *rule, waiting, unsettled, kind }
    }

    /// Takes note of source cells that arrived or settled. No window before `first_pending` will
    /// be evaluated again.
    #[inline(always)]
    pub fn observe(&mut self, machine: &Machine, cells: Range<i64>, first_pending: i64) {
        let start = cells.start.max(first_pending + self.rule.from);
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
        if let Kind::Until(until) = &mut self.kind {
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
        let Window { rule, unsettled, .. } = self;
        match &mut self.kind {
            Kind::Until(until) => until.decide(rule, unsettled, machine, windows),
            Kind::Fold(fold) => complete(&mut **fold, rule, unsettled, machine, windows),
        }
    }

    /// Evaluates the waiting ones among `windows` again, and counts them.
    #[inline(always)]
    pub fn revisit(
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

    /// Settles the waiting windows that the observed `cells` decide, and counts those evaluated.
    ///
    /// Only windows that start inside `cells` are evaluated in vain. For those that start before,
    /// the sets give exactly the ranges that are decided.
    pub fn wake(
        &mut self,
        machine: &mut Machine,
        cells: Range<i64>,
        settled: &mut dyn FnMut(Range<i64>),
    ) -> u64 {
        let (rule, at) = (self.rule, cells.start);
        if cells.is_empty() {
            return 0;
        }
        let mut count = 0;
        if let Kind::Until(until) = &self.kind {
            let [found, excluded] = until.decided_across(&rule, at, machine);
            count += self.revisit(machine, found, settled);
            count += self.revisit(machine, excluded, settled);
        }
        if matches!(self.kind, Kind::Fold(_)) || rule.has_faults(machine) {
            let starts = self.unsettled.previous(at) + 1..at;
            let ends = at..self.unsettled.next(at).min(horizon(machine));
            count += self.revisit(machine, rule.windows(starts, ends), settled);
        }
        count + self.revisit(machine, at - rule.from..cells.end - rule.from, settled)
    }

    pub fn forget_before(&mut self, first_pending: i64) {
        self.waiting.forget_before(first_pending);
        self.unsettled.forget_before(first_pending + self.rule.from);
        match &mut self.kind {
            Kind::Until(until) => until.forget_before(first_pending + self.rule.from),
            Kind::Fold(fold) => fold.forget_before(first_pending + self.rule.from),
        }
    }

    pub fn cells_held(&self) -> usize {
        let own = match &self.kind {
            Kind::Until(until) => until.words_held(),
            Kind::Fold(fold) => fold.summaries_held(),
        };
        own + self.waiting.words_held() + self.unsettled.words_held()
    }
}

/// Writes `windows` of a fold, a run of like outcomes at a time. Returns whether all are settled.
#[inline(always)]
fn complete(
    fold: &mut dyn Fold,
    rule: &WindowRule,
    unsettled: &InstantSet,
    machine: &mut Machine,
    windows: &Range<i64>,
) -> bool {
    let mut all_settled = true;
    let mut window = windows.start;
    while window < windows.end {
        let (first, last) = rule.span(window, machine);
        let gap = unsettled.next(first).min(horizon(machine));
        let fault = rule.fault_from(first, machine);
        let mut end = window + 1;
        match fault {
            _ if gap <= last => {
                // So are the later windows that hold the gap, or that reach past the horizon.
                end = windows.end.min(if gap == machine.len { NEVER } else { gap - rule.from + 1 });
                machine.columns[rule.column].fill(window..end, State::Pending);
                all_settled = false;
            }
            Some((at, fault)) if at <= last => machine.columns[rule.column].set_stop(window, fault),
            _ => {
                let limit = fault.map_or(gap, |(at, _)| at.min(gap));
                end = (limit - rule.to).clamp(end, windows.end);
                fold.fill(rule, machine, window..end);
            }
        }
        window = end;
    }
    all_settled
}
