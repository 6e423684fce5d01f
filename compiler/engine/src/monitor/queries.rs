//! What a monitor can be asked between steps.

use std::ops::Range;
use std::sync::Arc;

use lola_eval::ColumnId;
use lola_plan::{Pace, Plan};
use lola_theory::SiteId;

use super::Monitor;
use crate::blocked::BlockedRow;
use crate::cells::{Cells, StreamFault};
use crate::clock::{Clock, ClockFault, ClockFaultKind};
use crate::keyed::Operator;
use crate::options::Report;
use crate::probe::Probe;

/// How much of the trace so far is not decided.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Undecided {
    /// The instants from the first at which an observed stream is pending.
    pub rows: u64,
    pub values: u64,
    pub triggers: u64,
}

impl Monitor {
    pub fn plan(&self) -> &Arc<Plan> {
        &self.plan
    }

    pub fn events_read(&self) -> u64 {
        self.timeline.machine.len as u64
    }

    pub fn has_ended(&self) -> bool {
        self.timeline.machine.ended
    }

    /// The earliest fault so far. With rows, the monitor runs on until those before it are complete.
    pub fn fault(&self) -> Option<&StreamFault> {
        self.fault.as_ref()
    }

    /// Why the event after those read has no time, which halts the monitor at once. It is also
    /// [`Monitor::fault`], unless there is an earlier one.
    #[inline]
    pub fn clock_fault(&self) -> Option<&ClockFault> {
        self.clock_fault.as_deref()
    }

    /// The first window of `std` that passed by being empty: its place, and the time of its instant.
    pub fn empty_window(&self) -> Option<(SiteId, i64)> {
        self.timeline.machine.empty_window
    }

    /// How many instants a pace has had.
    pub fn instants(&self, pace: Pace) -> u64 {
        self.timeline.axis(self.program.axis_of(pace)).fresh.end as u64
    }

    /// The time of an incomplete row in nanoseconds, if there is a clock.
    pub fn time(&self, pace: Pace, instant: u64) -> Option<i64> {
        self.timeline.time_on(&self.program, self.program.axis_of(pace), instant as i64)
    }

    /// No row, verdict, firing or fault is still to come for an event before this.
    pub fn oldest_open_event(&self) -> u64 {
        let timeline = &self.timeline;
        let columns = self.program.observed.iter().chain(&self.program.triggers);
        let of_events = columns.filter(|it| timeline.progress[**it].axis == 0);
        let pending =
            of_events.map(|it| timeline.first_pending(*it)).chain(timeline.spilled.first());
        let fault = self.fault.as_ref().filter(|_| self.fault_position.axis == 0);
        pending
            .map(|it| it as u64)
            .chain(fault.map(|it| it.instant))
            .fold(self.events_read(), u64::min)
    }

    /// The rows that have not been given, short of any fault. Empty unless rows are reported.
    pub fn incomplete_rows(&self, pace: Pace) -> Range<u64> {
        let axis = self.program.axis_of(pace);
        let state = self.timeline.axis(axis);
        let end =
            if self.program.report == Report::Rows { state.fresh.end } else { state.rows.end };
        self.before_fault(axis, state.rows.end..end)
    }

    /// The part of a `per` that the first incomplete row waits for, if any. The search can cost as
    /// much as there are pending cells.
    pub fn blocked_row(&self) -> Option<BlockedRow> {
        let is_waiting = self.program.pers.len() + self.program.keyed.len() > 0
            && !self.incomplete_rows(Pace::EVENTS).is_empty();
        is_waiting.then(|| self.timeline.blocked_row(&self.program)).flatten()
    }

    /// How many parts of `per`s have started and not ended, leaving out those inside others.
    pub fn live_parts(&self) -> usize {
        let numbered = self.timeline.keyed.iter().filter_map(|operator| match operator {
            Operator::Numbering(numbering) => Some(numbering.keys.len()),
            _ => None,
        });
        self.timeline.partitioners.iter().map(|it| it.parts.live()).chain(numbered).sum()
    }

    /// How many instants wait for a part outside the rings.
    pub fn spilled_instants(&self) -> usize {
        self.timeline.spilled.len()
    }

    /// The cells of an observed stream. Those of the incomplete rows can be read.
    pub fn cells(&self, observed: usize) -> Cells<'_> {
        self.timeline.cells(self.program.observed[observed])
    }

    /// The clock's fault, if an event's time is to blame and not the clock's equation.
    pub fn bad_time(&self) -> Option<&ClockFault> {
        self.clock_fault().filter(|it| it.kind != ClockFaultKind::Equation)
    }

    /// The fault that stopped it, unless that is a bad time.
    pub fn equation_fault(&self) -> Option<&StreamFault> {
        self.fault().filter(|fault| Some(*fault) != self.bad_time().map(|it| &it.fault))
    }

    /// The cells of one of the plan's triggers.
    pub fn trigger(&self, position: usize) -> Probe<'_> {
        Probe::new(&self.program, &self.timeline, self.program.triggers[position])
    }

    pub fn undecided(&self) -> Undecided {
        let (timeline, observed) = (&self.timeline, &self.program.observed);
        let apart = |column: &ColumnId| timeline.spilled.pending(&self.program, *column);
        let pending_in = |it: &ColumnId| Probe::new(&self.program, timeline, *it).pending();
        let backlog = |column: &ColumnId| {
            let first = apart(column).next().unwrap_or(timeline.first_pending(*column));
            (timeline.len_of(*column) - first) as u64
        };
        let rows_of = |axis: usize| {
            observed.iter().filter(|it| timeline.progress[**it].axis == axis).map(backlog).max()
        };
        Undecided {
            rows: (0..timeline.axes.len().max(1)).filter_map(rows_of).sum(),
            values: self.program.observed.iter().map(pending_in).sum(),
            triggers: self.program.triggers.iter().map(pending_in).sum(),
        }
    }

    /// The cells and window summaries for which memory is allocated. A checkpoint can double it.
    pub fn cells_held(&self) -> usize {
        self.timeline.cells_held() + self.clock.as_ref().map_or(0, Clock::cells_held)
    }

    /// How often a pending cell was looked at again: the work beyond one evaluation a cell.
    pub fn revisits(&self) -> u64 {
        self.timeline.revisits
    }
}
