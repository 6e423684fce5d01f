//! Sizing the columns. Nothing is forgotten until some column runs out of room.

use super::{Progress, Timeline};
use crate::keyed::Operator;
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
        let (current, len) = (self.current, self.machine.len);
        for progress in &mut self.progress {
            let len =
                if progress.axis == current { len } else { self.axes[progress.axis].fresh.end };
            progress.oldest_needed = progress.first_pending.min(len);
        }
        if program.report == Report::Rows {
            for column in &program.observed {
                let shown = self.axis(self.progress[*column].axis).rows.end;
                self.progress[*column].need(shown);
            }
        }
        for column in program.observed.iter().chain(&program.triggers) {
            let Progress { axis, oldest_needed, .. } = self.progress[*column];
            let clock = if axis == 0 { program.clock } else { Some(program.axes[axis].clock) };
            clock
                .into_iter()
                .chain(program.origin)
                .chain(program.labels.iter().copied().filter(|_| axis == 0))
                .for_each(|label| self.progress[label].need(oldest_needed));
        }
        for (column, node) in program.nodes.iter().enumerate() {
            if matches!(node.rule, Rule::Input) {
                continue;
            }
            let first_pending = self.first_pending(column);
            match node.rule {
                Rule::Silence(index) => {
                    self.progress[program.silences[index].clock].need(first_pending)
                }
                Rule::Panes(_) => self.progress[program.axes[node.axis].clock].need(first_pending),
                Rule::Input => {}
                Rule::Formula(_) => {
                    for (source, offset) in &node.reads {
                        self.progress[*source].need((first_pending + offset).max(0));
                    }
                }
                Rule::Window(index) => {
                    self.enter(node.axis);
                    let oldest = self.windows[index].oldest_source(first_pending, &self.machine);
                    node.reads.iter().for_each(|(source, _)| self.progress[*source].need(oldest));
                    let rule = &program.windows[index];
                    if let Some(clock) = rule.clock {
                        self.progress[clock].need(oldest);
                        self.progress[rule.across.map_or(clock, |(_, own)| own)]
                            .need(first_pending);
                    }
                }
                // To say which key holds up a row.
                Rule::Per(index) if program.report == Report::Rows => {
                    self.progress[program.pers[index].key].need(first_pending);
                }
                Rule::Per(_) => {}
                Rule::Keyed(index) => match &self.keyed[index] {
                    Operator::Earlier(it) => [it.parts, it.source]
                        .into_iter()
                        .for_each(|source| self.progress[source].need((first_pending - 1).max(0))),
                    Operator::Window(it) if program.report == Report::Rows => {
                        self.progress[it.per.1].need(first_pending);
                    }
                    Operator::Window(_) | Operator::Numbering(_) => {}
                },
            }
        }
        self.enter(current);
    }

    /// Forgets what no reader can need, and makes room for `events` more on the current axis.
    #[inline(never)]
    pub(crate) fn grow_columns(&mut self, program: &Program, events: usize) {
        if let Some(rule) = program.spill.as_ref().filter(|_| self.current == 0) {
            self.spill_backlog(program, rule);
        }
        self.find_needs(program);
        let len = self.machine.len;
        let ahead = events.max(SLACK.min(program.max_step));
        self.capacity_until = len + MAX_EVENTS_BETWEEN;
        let columns = self.machine.columns.iter_mut().zip(&mut self.progress);
        for (column, progress) in columns.filter(|(_, it)| it.axis == self.current) {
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
        let panes: usize = self.panes.iter().map(|it| it.summaries_held()).sum();
        let keyed: usize = self.keyed.iter().map(Operator::cells_held).sum();
        let apart = parts + keyed + panes + self.spilled.cells_held();
        cells + apart + self.windows.iter().map(|window| window.cells_held()).sum::<usize>()
    }
}
