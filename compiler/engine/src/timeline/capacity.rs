//! Sizing the columns. Nothing is forgotten until some column runs out of room.

use super::Timeline;
use crate::options::Report;
use crate::program::{Program, Rule};

/// Room made beyond a short step, so that housekeeping is rare event by event.
const SLACK: usize = 128;
/// Housekeeping comes at least this often, so that columns shrink after a backlog clears.
const MAX_EVENTS_BETWEEN: i64 = 4096;

impl Timeline {
    /// Finds the oldest cell of each column that a reader or a report can need.
    #[inline]
    pub(crate) fn find_needs(&mut self, program: &Program) {
        let len = self.machine.len;
        for progress in &mut self.progress {
            progress.oldest_needed = progress.first_pending.min(len);
        }
        if program.report == Report::Rows {
            program.observed.iter().for_each(|column| self.progress[*column].need(self.rows.end));
        }
        for label in program.clock.into_iter().chain(program.origin) {
            for column in program.observed.iter().chain(&program.triggers) {
                let reported = self.progress[*column].oldest_needed;
                self.progress[label].need(reported);
            }
        }
        for (column, node) in program.nodes.iter().enumerate() {
            let first_pending = self.first_pending(column);
            match node.rule {
                Rule::Input => {}
                Rule::Formula(_) => {
                    for (source, offset) in &node.reads {
                        self.progress[*source].need((first_pending + offset).max(0));
                    }
                }
                Rule::Window(index) => {
                    let oldest = self.windows[index].oldest_source(first_pending, &self.machine);
                    node.reads.iter().for_each(|(source, _)| self.progress[*source].need(oldest));
                    if let Some(clock) = program.windows[index].clock {
                        self.progress[clock].need(oldest.min(first_pending));
                    }
                }
                // To say which key holds up a row.
                Rule::Per(index) if program.report == Report::Rows => {
                    self.progress[program.pers[index].key].need(first_pending);
                }
                Rule::Per(_) => {}
            }
        }
    }

    /// Forgets what no reader can need, and makes room for `events` more.
    #[inline(never)]
    pub(crate) fn grow_columns(&mut self, program: &Program, events: usize) {
        if let Some(rule) = &program.spill {
            self.spill_backlog(program, rule);
        }
        self.find_needs(program);
        let len = self.machine.len;
        let ahead = events.max(SLACK.min(program.max_step));
        self.capacity_until = len + MAX_EVENTS_BETWEEN;
        for (column, progress) in self.machine.columns.iter_mut().zip(&mut self.progress) {
            let needed = (len - progress.oldest_needed) as usize + ahead;
            let mut capacity = column.capacity();
            if capacity < needed || capacity > 8 * needed.max(program.max_step) {
                capacity = needed.next_power_of_two();
                progress.settled.clear();
                progress.settled.shrink_to(capacity);
                self.worklist.shrink_to(MAX_EVENTS_BETWEEN as usize);
            }
            column.keep(progress.oldest_needed..len, capacity);
            self.capacity_until = self.capacity_until.min(progress.oldest_needed + capacity as i64);
        }
        for (window, rule) in self.windows.iter_mut().zip(&program.windows) {
            window.forget_before(self.progress[rule.column].first_pending);
        }
    }

    /// The cells, and window summaries, for which memory is allocated.
    pub(crate) fn cells_held(&self) -> usize {
        let cells: usize = self.machine.columns.iter().map(|column| column.capacity()).sum();
        let parts: usize = self.partitioners.iter().map(|it| it.parts.cells_held).sum();
        let apart = parts + self.spilled.cells_held();
        cells + apart + self.windows.iter().map(|window| window.cells_held()).sum::<usize>()
    }
}
