//! A step of streams that depend on each other and may be pending.
//!
//! New cells are scanned in the direction in which values flow, so most are settled at the first
//! visit. Each cell that settles wakes the pending cells that read it and were visited before.

use std::ops::Range;

use lola_eval::{ColumnId, State};
use lola_plan::Direction;

use super::Timeline;
use crate::program::{Program, Rule};

/// How far the scan has come.
struct Scan {
    axis: usize,
    cells: Range<i64>,
    backward: bool,
    instant: i64,
    column: ColumnId,
}

impl Scan {
    #[inline]
    fn has_visited(&self, axis: usize, column: ColumnId, instant: i64) -> bool {
        if axis != self.axis {
            true
        } else if instant == self.instant {
            column <= self.column
        } else {
            instant < self.cells.start || (instant > self.instant) == self.backward
        }
    }
}

impl Timeline {
    #[inline(never)]
    pub(crate) fn run_cycle(
        &mut self,
        program: &Program,
        members: Range<ColumnId>,
        direction: Direction,
    ) {
        let current = self.current;
        for column in members.clone() {
            let fresh = self.fresh_of(column).clone();
            self.progress[column].settled.clear();
            if let Rule::Per(index) = program.nodes[column].rule {
                self.partitioners[index].next = fresh.start;
                self.partitioners[index].waits.settled.clear();
            }
            self.machine.columns[column].fill(fresh, State::Pending);
        }
        for column in members.clone() {
            self.take_outside_changes(program, column, &members);
        }
        for axis in 0..self.axes.len().max(1) {
            self.scan(program, axis, members.clone(), direction == Direction::Future);
        }
        self.enter(current);
        members.for_each(|column| self.find_first_pending(column));
    }

    #[inline]
    fn scan(&mut self, program: &Program, axis: usize, members: Range<ColumnId>, backward: bool) {
        let is_own = |column: &ColumnId| program.nodes[*column].axis == axis;
        let Some(first) = members.clone().find(is_own) else { return };
        let mut cells = self.fresh_of(first).clone();
        if self.machine.ended {
            let pending = members.clone().filter(is_own).map(|column| self.first_pending(column));
            cells.start = pending.fold(cells.start, i64::min);
        }
        let before_first = if backward { cells.end } else { cells.start - 1 };
        let mut scan = Scan { axis, cells, backward, instant: before_first, column: members.end };
        self.wake_readers(program, &scan);
        for _ in scan.cells.clone() {
            scan.instant += if backward { -1 } else { 1 };
            for column in members.clone().filter(is_own) {
                scan.column = column;
                self.enter(axis);
                if self.visit(program, column, scan.instant) {
                    self.note_settled(column, scan.instant..scan.instant + 1);
                    self.wake_readers(program, &scan);
                }
            }
        }
    }

    /// Tells `column` of the new instants, and of what this step settled in earlier components.
    fn take_outside_changes(
        &mut self,
        program: &Program,
        column: ColumnId,
        members: &Range<ColumnId>,
    ) {
        let node = &program.nodes[column];
        self.enter(node.axis);
        let fresh = self.fresh.clone();
        if let Rule::Window(index) = node.rule {
            self.wake_window(index, column, self.fresh_of(program.windows[index].goal).clone());
        } else if let Rule::Per(_) = node.rule {
            self.wake(program, column, 0, fresh.clone(), |_| false);
        } else if self.machine.ended || self.progress[column].first_pending == fresh.start {
            return;
        }
        let is_old = |instant| instant < fresh.start;
        for (source, offset) in node.reads.iter().filter(|it| !members.contains(&it.0)) {
            for index in 0..self.progress[*source].settled.len() {
                let cells = self.progress[*source].settled[index].clone();
                self.wake(program, column, *offset, cells, is_old);
            }
            if let Rule::Formula(_) = node.rule {
                self.wake(program, column, *offset, fresh.clone(), is_old);
            }
        }
    }

    /// Evaluates a cell for the scan. Returns whether that settled it.
    #[inline]
    fn visit(&mut self, program: &Program, column: ColumnId, instant: i64) -> bool {
        if instant < self.progress[column].first_pending
            || !self.machine.columns[column].is_pending(instant)
        {
            return false;
        }
        match &program.nodes[column].rule {
            Rule::Formula(formula) => formula.evaluate(&mut self.machine, instant),
            Rule::Window(index) => self.windows[*index].open(&mut self.machine, instant),
            // A `per` takes each event as soon as it is woken by the key.
            Rule::Per(_) | Rule::Input | Rule::Panes(_) | Rule::Silence(_) | Rule::Keyed(_) => {
                false
            }
        }
    }

    #[inline]
    fn note_settled(&mut self, column: ColumnId, cells: Range<i64>) {
        if cells.start < self.fresh.start {
            self.progress[column].record(cells.start..cells.end.min(self.fresh.start));
        }
        self.worklist.push((column, cells));
    }

    #[inline]
    fn wake_readers(&mut self, program: &Program, scan: &Scan) {
        while let Some((source, cells)) = self.worklist.pop() {
            for (reader, offset) in &program.nodes[source].cycle_readers {
                let axis = program.nodes[*reader].axis;
                let visited = |instant| scan.has_visited(axis, *reader, instant);
                self.enter(axis);
                self.wake(program, *reader, *offset, cells.clone(), visited);
            }
        }
    }

    /// Revisits the pending cells of `reader` that read `cells` of some source at `offset`.
    #[inline]
    fn wake(
        &mut self,
        program: &Program,
        reader: ColumnId,
        offset: i64,
        cells: Range<i64>,
        visited: impl Fn(i64) -> bool,
    ) {
        let first_pending = self.progress[reader].first_pending;
        match &program.nodes[reader].rule {
            Rule::Formula(formula) => {
                let start = first_pending.max(cells.start - offset);
                for instant in start..self.machine.len.min(cells.end - offset) {
                    if visited(instant) && self.machine.columns[reader].is_pending(instant) {
                        self.revisits += 1;
                        if formula.evaluate(&mut self.machine, instant) {
                            self.note_settled(reader, instant..instant + 1);
                        }
                    }
                }
            }
            Rule::Window(index) => self.wake_window(*index, reader, cells),
            Rule::Per(index) => self.wake_per(program, *index),
            Rule::Input | Rule::Panes(_) | Rule::Silence(_) | Rule::Keyed(_) => {}
        }
    }

    /// The key of a `per` does not look ahead, so in a cycle none of its older cells is pending.
    #[inline(never)]
    fn wake_per(&mut self, program: &Program, index: usize) {
        let rule = &program.pers[index];
        let settled = &mut |instant| self.worklist.push((rule.column, instant..instant + 1));
        self.revisits += self.partitioners[index].catch_up(rule, &mut self.machine, settled);
    }

    fn wake_window(&mut self, index: usize, column: ColumnId, cells: Range<i64>) {
        let (window, own) = (&mut self.windows[index], &mut self.progress[column]);
        let (machine, first_pending) = (&mut self.machine, own.first_pending);
        self.revisits += window.take_change(machine, cells, first_pending, &mut |settled| {
            if settled.start < self.fresh.start {
                own.record(settled.start..settled.end.min(self.fresh.start));
            }
            self.worklist.push((column, settled));
        });
    }
}
