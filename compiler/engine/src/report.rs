//! What a step decided, as its sink sees it.

use std::ops::Range;

use lola_eval::{Column, ColumnId, Fault, lanes};
use lola_plan::Pace;
use lola_theory::{Stop, Value};

use crate::cells::Cells;
use crate::program::Program;
use crate::timeline::Timeline;

/// A cell to report.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct CellRef {
    pub instant: i64,
    /// Among the observed streams or the triggers.
    pub position: u32,
    /// The event that decided it, counted from the step's first, if the cells are sorted by that.
    pub event: u32,
}

impl CellRef {
    #[inline(always)]
    fn new(instant: i64, position: usize) -> CellRef {
        CellRef { instant, position: position as u32, event: 0 }
    }
}

/// The cells of `columns` that the last step settled and that are known, in order. Of `TRIGGERS`,
/// only those that fire.
#[inline]
pub(crate) fn find_settled<const TRIGGERS: bool>(
    timeline: &Timeline,
    columns: &[ColumnId],
    found: &mut Vec<CellRef>,
) {
    found.clear();
    let Timeline { machine, progress, fresh, spilled, .. } = timeline;
    let is_one_instant = fresh.start + 1 == fresh.end && timeline.axes.is_empty();
    for (position, id) in columns.iter().enumerate() {
        if !(is_one_instant && progress[*id].settled.is_empty() && spilled.late(*id).is_empty()) {
            return find_among_many::<TRIGGERS>(timeline, columns, found);
        }
        if is_wanted::<TRIGGERS>(&machine.columns[*id], fresh.start) {
            found.push(CellRef::new(fresh.start, position));
        }
    }
}

#[inline(never)]
fn find_among_many<const TRIGGERS: bool>(
    timeline: &Timeline,
    columns: &[ColumnId],
    found: &mut Vec<CellRef>,
) {
    found.clear();
    for (position, id) in columns.iter().enumerate() {
        let column = &timeline.machine.columns[*id];
        timeline.progress[*id].each_touched(timeline.fresh_of(*id), |cells| {
            for chunk in lanes::chunks(cells) {
                let states = column.lanes(chunk.clone());
                let known = states.known(false) | if TRIGGERS { 0 } else { states.known(true) };
                for run in lanes::runs(known & lanes::first(chunk.end - chunk.start), chunk.start) {
                    let wanted = run.filter(|at| !TRIGGERS || is_wanted::<true>(column, *at));
                    found.extend(wanted.map(|instant| CellRef::new(instant, position)));
                }
            }
        });
        for (instant, cell) in timeline.spilled.late(*id) {
            if !matches!(cell, Value::Missing(_)) && (!TRIGGERS || !cell.is_none()) {
                found.push(CellRef::new(*instant, position));
            }
        }
    }
    if !found.is_sorted() {
        // The stable sort merges the columns' runs.
        found.sort();
    }
}

#[inline(always)]
fn is_wanted<const TRIGGERS: bool>(column: &Column, instant: i64) -> bool {
    match TRIGGERS {
        true => column.boxed(instant).is_ok_and(|message| !message.is_none()),
        false => column.state(instant).is_known(),
    }
}

/// What one step decided.
pub struct Step<'a> {
    pub(crate) program: &'a Program,
    pub(crate) timeline: &'a Timeline,
    /// The rows are here if there is no block, and otherwise in `row_runs`.
    pub(crate) rows: Range<u64>,
    pub(crate) row_runs: &'a [RowRun],
    pub(crate) verdicts: &'a [CellRef],
    pub(crate) firings: &'a [CellRef],
}

/// Rows of one pace that follow each other in the one order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RowRun {
    pub pace: Pace,
    pub instants: Range<u64>,
}

/// A value of an observed stream that has just been decided.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Verdict {
    /// A position among the observed streams.
    pub observed: usize,
    pub pace: Pace,
    pub instant: u64,
    /// The event that decided it, or the next one if the clock alone did. `None` if the end of the
    /// trace did.
    pub decided_at: Option<u64>,
    /// The time of `instant` in nanoseconds, if there is a clock.
    pub time: Option<i64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Firing<'a> {
    /// A position among the plan's triggers.
    pub trigger: usize,
    pub pace: Pace,
    pub instant: u64,
    pub message: &'a str,
    /// Whether only the end of the trace decided it.
    pub at_end: bool,
    /// The time of `instant` in nanoseconds, if there is a clock.
    pub time: Option<i64>,
}

impl<'a> Step<'a> {
    /// The rows that have just become complete, in order. None unless rows are reported.
    #[inline]
    pub fn rows(&self) -> impl Iterator<Item = RowRun> + use<'a> {
        let of_events = RowRun { pace: Pace::EVENTS, instants: self.rows.clone() };
        (!self.rows.is_empty())
            .then_some(of_events)
            .into_iter()
            .chain(self.row_runs.iter().cloned())
    }

    /// As [`Step::rows`], for a monitor whose observed streams have one pace.
    #[inline]
    pub fn row_instants(&self) -> impl Iterator<Item = u64> + use<'a> {
        self.rows().flat_map(|run| run.instants)
    }

    /// The cells of an observed stream. Those of this step's rows and verdicts can be read.
    #[inline]
    pub fn cells(&self, observed: usize) -> Cells<'a> {
        self.timeline.cells(self.program.observed[observed])
    }

    /// In nanoseconds, if there is a clock: the time of one of this step's rows, verdicts, firings
    /// or new instants.
    #[inline]
    pub fn time(&self, pace: Pace, instant: u64) -> Option<i64> {
        self.timeline.time_on(self.program, self.program.axis_of(pace), instant as i64)
    }

    pub fn pace(&self, observed: usize) -> Pace {
        self.program.pace_of(self.timeline.progress[self.program.observed[observed]].axis)
    }

    /// The instants that this step added.
    pub fn fresh(&self, pace: Pace) -> Range<u64> {
        let fresh = self.timeline.axis(self.program.axis_of(pace)).fresh;
        fresh.start as u64..fresh.end as u64
    }

    /// Visits the cells of an observed stream that this step settled, faults included, and its new
    /// cells, which may be pending. The monitor must be one that passes faults, or gives rows.
    #[inline]
    pub fn settled(&self, observed: usize, mut visit: impl FnMut(&Column, Range<i64>)) {
        let (timeline, id) = (self.timeline, self.program.observed[observed]);
        let column = &timeline.machine.columns[id];
        timeline.progress[id].each_touched(timeline.fresh_of(id), |cells| visit(column, cells));
    }

    /// Visits the faults among the cells that [`Step::settled`] gives.
    #[inline]
    pub fn faults(&self, observed: usize, mut visit: impl FnMut(u64, Stop)) {
        self.settled(observed, |column, mut cells| {
            while let Some((at, stop)) =
                column.fault_from(cells.start).filter(|it| it.0 < cells.end)
            {
                visit(at as u64, stop);
                cells.start = at + 1;
            }
        });
    }

    /// Spells out a fault that a cell holds.
    pub fn describe(&self, stop: Stop) -> Fault {
        self.timeline.machine.describe(stop)
    }

    /// By deciding event, then in the one order, then by stream. Empty unless verdicts are reported.
    #[inline]
    pub fn verdicts(&self) -> impl ExactSizeIterator<Item = Verdict> + use<'a> {
        let first_event = (!self.is_end()).then_some(self.timeline.fresh.start as u64);
        let (program, timeline) = (self.program, self.timeline);
        self.verdicts.iter().map(move |&CellRef { instant: at, position, event }| {
            let (observed, decided_at) =
                (position as usize, first_event.map(|first| first + u64::from(event)));
            let axis = timeline.progress[program.observed[observed]].axis;
            let (pace, time) = (program.pace_of(axis), timeline.time_on(program, axis, at));
            Verdict { observed, pace, instant: at as u64, decided_at, time }
        })
    }

    /// By deciding event unless rows are reported, then in the one order, then by trigger.
    #[inline]
    pub fn firings(&self) -> impl ExactSizeIterator<Item = Firing<'a>> + use<'a> {
        let (triggers, machine) = (&self.program.triggers, &self.timeline.machine);
        let (program, timeline) = (self.program, self.timeline);
        self.firings.iter().map(move |&CellRef { instant, position, .. }| {
            let trigger = position as usize;
            let message = match timeline.cells(triggers[trigger]).boxed(instant as u64) {
                Value::String(message) => message,
                _ => "",
            };
            let axis = timeline.progress[triggers[trigger]].axis;
            let (pace, time) = (program.pace_of(axis), timeline.time_on(program, axis, instant));
            Firing { trigger, pace, instant: instant as u64, message, at_end: machine.ended, time }
        })
    }

    #[inline]
    pub fn events_read(&self) -> u64 {
        self.timeline.machine.len as u64
    }

    /// Whether this step is the end of the trace.
    #[inline]
    pub fn is_end(&self) -> bool {
        self.timeline.machine.ended
    }
}
