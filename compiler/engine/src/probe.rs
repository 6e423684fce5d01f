//! A look at one stream as a step has left it.

use std::ops::Range;

use lola_eval::{Column, ColumnId, lanes};
use lola_theory::Value;

use crate::cells::Cells;
use crate::program::Program;
use crate::report::Step;
use crate::timeline::Timeline;

#[derive(Clone, Copy)]
pub struct Probe<'a> {
    program: &'a Program,
    timeline: &'a Timeline,
    column: ColumnId,
}

impl<'a> Step<'a> {
    /// By its position in [`crate::Options::probes`].
    #[inline]
    pub fn probe(&self, position: usize) -> Probe<'a> {
        Probe::new(self.program, self.timeline, self.program.probes[position])
    }

    /// By its position among the observed streams.
    #[inline]
    pub fn observed(&self, position: usize) -> Probe<'a> {
        Probe::new(self.program, self.timeline, self.program.observed[position])
    }

    /// By its position among the plan's triggers.
    #[inline]
    pub fn trigger(&self, position: usize) -> Probe<'a> {
        Probe::new(self.program, self.timeline, self.program.triggers[position])
    }

    /// One of [`crate::Options::labels`]. It can be read at new events, and at this step's firings.
    #[inline]
    pub fn label(&self, position: usize) -> Cells<'a> {
        self.timeline.cells(self.program.labels[position])
    }
}

impl<'a> Probe<'a> {
    #[inline]
    pub(crate) fn new(program: &'a Program, timeline: &'a Timeline, column: ColumnId) -> Self {
        Probe { program, timeline, column }
    }

    #[inline]
    pub fn ring(self) -> &'a Column {
        &self.timeline.machine.columns[self.column]
    }

    /// Visits the instants of the ring that the step settled, and the new ones, which may be pending.
    #[inline]
    pub fn each_touched(self, visit: impl FnMut(Range<i64>)) {
        let Probe { timeline, column, .. } = self;
        timeline.progress[column].each_touched(timeline.fresh_of(column), visit);
    }

    /// The cells that the step settled after they had left the ring. A fault is [`Value::Missing`].
    #[inline]
    pub fn late(self) -> &'a [(i64, Value)] {
        self.timeline.spilled.late(self.column)
    }

    /// Whether the step made any cell of a bool stream true.
    pub fn has_new_true(self) -> bool {
        let mut found = self.late().iter().any(|(_, cell)| matches!(cell, Value::Bool(true)));
        let has_true = |chunk| self.ring().lanes(chunk).known(true) != 0;
        self.each_touched(|cells| found = found || lanes::chunks(cells).any(has_true));
        found
    }

    /// Whether the cell of an instant that has been read waits for later events.
    #[inline]
    pub fn is_pending(self, instant: u64) -> bool {
        let at = instant as i64;
        match at < self.timeline.first_pending(self.column) {
            true => self.timeline.spilled.is_pending(self.program, self.column, at),
            false => self.ring().is_pending(at),
        }
    }

    /// False if no cell is pending.
    pub fn has_pending(self) -> bool {
        let Probe { timeline, column, .. } = self;
        timeline.first_pending(column) < timeline.len_of(column) || timeline.spilled.len() > 0
    }

    /// Whether a cell is pending or a fault.
    pub fn has_no_value(self, instant: u64) -> bool {
        let at = instant as i64;
        self.is_pending(instant)
            || self.ring().fault_from(at).is_some_and(|fault| fault.0 == at)
            || (self.late().binary_search_by_key(&at, |it| it.0))
                .is_ok_and(|index| matches!(self.late()[index].1, Value::Missing(_)))
    }

    /// How many cells are pending.
    pub fn pending(self) -> u64 {
        let Probe { program, timeline, column } = self;
        let backlog = timeline.first_pending(column)..timeline.len_of(column);
        let pending = backlog.filter(|instant| self.ring().is_pending(*instant));
        pending.chain(timeline.spilled.pending(program, column)).count() as u64
    }
}
