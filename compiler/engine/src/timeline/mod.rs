//! The changing state of a monitor, and the step that takes it over some events.

mod axes;
mod capacity;
mod cycle;
mod deciding;
mod saved;
mod spill;

use std::ops::Range;

use lola_eval::{Column, ColumnId, Formula, Machine, State};
use lola_plan::Direction;
use lola_theory::Batch;

use crate::cells::Cells;
use crate::instants::NEVER;
use crate::keyed::Operator;
use crate::options::Report;
use crate::parts::Partitioner;
use crate::program::{Program, Rule, Task};
use crate::waits::Waits;
use crate::window::{Panes, Window};
use axes::Axis;
pub(crate) use axes::Position;
pub(crate) use deciding::DecidingEvents;
use spill::Spilled;

#[derive(Clone)]
pub(crate) struct Timeline {
    pub machine: Machine,
    /// One for each column.
    pub progress: Vec<Progress>,
    pub windows: Vec<Window>,
    pub panes: Vec<Box<dyn Panes>>,
    /// With blocks, the state of each pace. That of the `current` one is in the machine and in the
    /// fields below instead. Between steps, it is the events'.
    pub axes: Vec<Axis>,
    pub current: usize,
    /// The time of the last event, if there are blocks.
    pub last_event: Option<i64>,
    /// One for each `per`.
    pub partitioners: Vec<Partitioner>,
    pub keyed: Vec<Operator>,
    pub spilled: Spilled,
    /// The instants that arrived in the last step.
    pub fresh: Range<i64>,
    /// The rows that the last step completed, if rows are reported.
    pub rows: Range<i64>,
    /// Every column has room for the instants before this.
    pub capacity_until: i64,
    /// Cells settled inside a cycle whose readers have yet to be woken. Empty between steps.
    pub worklist: Vec<(ColumnId, Range<i64>)>,
    /// How often a cell was evaluated again while pending.
    pub revisits: u64,
}

#[derive(Clone, Default)]
pub(crate) struct Progress {
    pub axis: usize,
    /// All cells before this are settled. [`NEVER`] for a prompt stream.
    pub first_pending: i64,
    /// The cells of earlier steps that the last step settled.
    pub settled: Vec<Range<i64>>,
    /// The oldest cell that a reader could need, as of the last housekeeping.
    pub oldest_needed: i64,
}

impl Progress {
    pub fn need(&mut self, instant: i64) {
        self.oldest_needed = self.oldest_needed.min(instant);
    }

    #[inline]
    pub fn record(&mut self, cells: Range<i64>) {
        match self.settled.last_mut() {
            Some(last) if last.end == cells.start => last.end = cells.end,
            Some(last) if last.start == cells.end => last.start = cells.start,
            _ => self.settled.push(cells),
        }
    }

    /// Visits every cell that the last step may have changed.
    #[inline(always)]
    pub fn each_touched(&self, fresh: &Range<i64>, mut visit: impl FnMut(Range<i64>)) {
        for index in 0..self.settled.len() + 1 {
            visit(self.settled.get(index).unwrap_or(fresh).clone());
        }
    }
}

impl Timeline {
    /// The state before any event, which runs the same functions as `outer`.
    pub fn inside(program: &Program, outer: &Machine) -> Timeline {
        let columns = program.nodes.iter().map(|node| Column::new(node.repr)).collect();
        let mut machine = outer.inner(columns);
        machine.time = i64::MIN;
        let progress = program.nodes.iter().map(|node| Progress {
            axis: node.axis,
            first_pending: if node.is_prompt { NEVER } else { 0 },
            ..Progress::default()
        });
        Timeline {
            machine,
            progress: progress.collect(),
            windows: program.windows.iter().map(Window::new).collect(),
            panes: program
                .panes
                .iter()
                .map(|it| <dyn Panes>::of(it, program.axes[program.nodes[it.column].axis].pace.0))
                .collect(),
            axes: vec![Axis::UNSTARTED; program.axes.len()],
            current: 0,
            last_event: None,
            partitioners: program.pers.iter().map(|_| Partitioner::default()).collect(),
            keyed: program.keyed.clone(),
            spilled: Spilled::default(),
            fresh: 0..0,
            rows: 0..0,
            capacity_until: 0,
            worklist: Vec::new(),
            revisits: 0,
        }
    }

    /// Goes back to before the first event, and keeps the memory.
    pub fn restart(&mut self, program: &Program) {
        let Timeline { machine, progress, .. } = self;
        for ((node, column), progress) in
            program.nodes.iter().zip(&mut machine.columns).zip(progress)
        {
            column.restart(machine.len, 0);
            progress.first_pending = if node.is_prompt { NEVER } else { 0 };
        }
        (machine.len, machine.ended) = (0, false);
        let room = machine.columns.iter().map(Column::capacity).min();
        (self.rows, self.capacity_until) = (0..0, room.unwrap_or(0) as i64);
        self.partitioners.iter_mut().for_each(Partitioner::restart);
        self.restart_windows(program);
    }

    /// Rebuilds the state of the windows from the cells that are held.
    #[inline]
    pub fn restart_windows(&mut self, program: &Program) {
        for (window, rule) in self.windows.iter_mut().zip(&program.windows) {
            window.restart(&self.machine, self.progress[rule.column].first_pending);
        }
    }

    #[inline]
    pub fn first_pending(&self, column: ColumnId) -> i64 {
        self.progress[column].first_pending.min(self.len_of(column))
    }

    /// The first instant at which any of `columns`, of the current axis, is pending or has not
    /// arrived.
    #[inline]
    pub fn first_pending_of(&self, columns: &[ColumnId]) -> i64 {
        columns.iter().fold(self.machine.len, |it, column| it.min(self.first_pending(*column)))
    }

    /// Reads `events`, and settles all that they decide. With a clock, `times` starts with their
    /// times.
    #[inline]
    pub fn step(&mut self, program: &Program, batch: &Batch, times: &[i64], events: Range<usize>) {
        let start = self.machine.len;
        self.reserve(program, events.len());
        if !self.axes.is_empty() {
            self.start_ticks(program, times[0], |_| true);
            self.last_event = Some(times[events.len() - 1]);
            self.add_ticks(program, |_| times[events.len() - 1]);
        }
        if let Some(clock) = program.clock {
            for (instant, time) in (start..).zip(&times[..events.len()]) {
                self.machine.columns[clock].set_word(instant, *time as u64);
            }
            self.machine.time = times[events.len() - 1];
        }
        for (position, column) in &program.inputs {
            self.machine.columns[*column].load(start, &batch.columns[*position], events.clone());
        }
        self.admit(program, events.len());
    }

    /// Makes room for the inputs of `events` more.
    #[inline(always)]
    pub fn reserve(&mut self, program: &Program, events: usize) {
        if self.machine.len + events as i64 > self.capacity_until {
            self.grow_columns(program, events);
        }
    }

    /// Settles all that follows from the time, and from `events` more whose inputs are written.
    #[inline(always)]
    pub fn admit(&mut self, program: &Program, events: usize) {
        self.fresh = self.machine.len..self.machine.len + events as i64;
        self.machine.len = self.fresh.end;
        self.run_tasks(program);
    }

    #[inline]
    pub fn cells(&self, column: ColumnId) -> Cells<'_> {
        Cells { ring: &self.machine.columns[column], late: self.spilled.late(column) }
    }

    /// Lets the clock reach `time` with no event.
    pub fn pass_time(&mut self, program: &Program, time: i64) {
        self.add_ticks(program, |_| time);
        self.machine.time = self.machine.time.max(time);
        self.admit(program, 0);
    }

    /// Ends the trace, which settles every cell.
    pub fn end(&mut self, program: &Program) {
        self.add_last_ticks(program);
        self.machine.ended = true;
        self.admit(program, 0);
    }

    fn run_tasks(&mut self, program: &Program) {
        if !self.axes.is_empty() {
            self.show_other_paces(program);
        }
        for task in &program.tasks {
            match task {
                Task::Prompt { columns, .. } if self.fresh.end - self.fresh.start == 1 => {
                    self.run_prompt_instant(program, columns.clone(), self.fresh.start);
                }
                Task::Prompt { .. } if self.fresh.is_empty() => {}
                Task::Prompt { components, .. } => self.run_prompt(program, components),
                Task::Acyclic(column) => self.run_acyclic(program, *column),
                Task::Cycle { columns, direction } => {
                    self.run_cycle(program, columns.clone(), *direction);
                }
                Task::Enter(axis) => self.enter(*axis),
                Task::FindEmpty(index) if self.machine.empty_window.is_none() => {
                    let time = self.windows[*index].find_empty(&self.machine);
                    self.machine.empty_window =
                        time.map(|time| (program.windows[*index].site, time));
                }
                Task::FindEmpty(_) => {}
            }
        }
        if program.report == Report::Rows && self.axes.is_empty() {
            self.rows = self.rows.end..self.first_pending_of(&program.lagging);
        } else if program.report == Report::Rows {
            self.complete_rows_in_order(program);
        } else if let Some(rule) = &program.spill {
            self.settle_spilled(program, rule);
        }
    }

    #[inline(always)]
    fn run_prompt_instant(&mut self, program: &Program, columns: Range<ColumnId>, instant: i64) {
        for node in &program.nodes[columns] {
            if let Rule::Formula(formula) = &node.rule {
                let settled = formula.evaluate(&mut self.machine, instant);
                debug_assert!(settled, "a stream of latency 0 is never pending");
            } else if let Rule::Keyed(index) = node.rule {
                self.keyed[index].fill(&mut self.machine, instant..instant + 1);
            }
        }
    }

    #[inline(never)]
    fn run_prompt(&mut self, program: &Program, components: &[(Range<ColumnId>, Direction)]) {
        for (columns, direction) in components {
            match &program.nodes[columns.start].rule {
                Rule::Formula(formula) if *direction == Direction::Acyclic => {
                    formula.fill(&mut self.machine, self.fresh.clone());
                }
                Rule::Formula(formula) if columns.len() == 1 => {
                    formula.scan(&mut self.machine, self.fresh.clone());
                }
                Rule::Keyed(index) if columns.len() == 1 => {
                    self.keyed[*index].fill(&mut self.machine, self.fresh.clone());
                }
                _ => {
                    for instant in self.fresh.clone() {
                        self.run_prompt_instant(program, columns.clone(), instant);
                    }
                }
            }
        }
    }

    #[inline(never)]
    fn run_acyclic(&mut self, program: &Program, column: ColumnId) {
        let node = &program.nodes[column];
        self.progress[column].settled.clear();
        match &node.rule {
            Rule::Formula(formula) => self.run_formula(formula, column, &node.reads),
            Rule::Window(index) => self.run_window(program, *index, column, &node.reads),
            Rule::Panes(index) => self.run_panes(program, *index, column),
            Rule::Silence(index) => {
                let latest = self.progress[column].first_pending..self.fresh.start;
                program.silences[*index].decide(&mut self.machine, latest.start..self.fresh.end);
                if !latest.is_empty() && !self.machine.columns[column].is_pending(latest.start) {
                    self.progress[column].record(latest);
                }
            }
            Rule::Per(index) => self.run_per(program, *index),
            Rule::Keyed(index) => self.run_keyed_window(*index, column),
            Rule::Input => {}
        }
        self.find_first_pending(column);
    }

    fn run_formula(&mut self, formula: &Formula, column: ColumnId, reads: &[(ColumnId, i64)]) {
        let (sources, [own, ..]) = self.progress.split_at_mut(column) else { return };
        let backlog = own.first_pending..self.fresh.start;
        let ended = self.machine.ended;
        let mut revisit = |cells: Range<i64>| {
            let cells = cells.start.max(backlog.start)..cells.end.min(backlog.end);
            if !cells.is_empty() {
                self.revisits += (cells.end - cells.start) as u64;
                formula.revisit(&mut self.machine, cells, |settled| own.record(settled));
            }
        };
        if ended {
            revisit(backlog.clone());
        } else if !backlog.is_empty() {
            // The next offset of a source mostly wakes the same cells, which need only one visit.
            let mut visited = 0..0;
            for (source, offset) in reads {
                sources[*source].each_touched(&self.fresh, |cells| {
                    let mut cells = cells.start - offset..cells.end - offset;
                    if cells.start <= visited.start
                        && (visited.start..=visited.end).contains(&cells.end)
                    {
                        (cells.end, visited.start) = (visited.start, cells.start);
                    } else if cells.end - cells.start > visited.end - visited.start {
                        visited = cells.clone();
                    }
                    revisit(cells);
                });
            }
        }
        formula.fill(&mut self.machine, self.fresh.clone());
    }

    fn run_window(
        &mut self,
        program: &Program,
        index: usize,
        column: ColumnId,
        reads: &[(ColumnId, i64)],
    ) {
        let arrived = self.fresh_of(program.windows[index].goal).clone();
        let (sources, [own, ..]) = self.progress.split_at_mut(column) else { return };
        let changes = reads.iter().map(|(source, _)| &sources[*source].settled[..]);
        let backlog = own.first_pending..self.fresh.start;
        let record = &mut |settled| own.record(settled);
        self.revisits +=
            self.windows[index].step(&mut self.machine, changes, arrived, backlog, record);
    }

    #[inline(never)]
    fn run_panes(&mut self, program: &Program, index: usize, column: ColumnId) {
        let (events, arrived) = (self.instants(program, 0), self.axes[0].fresh.clone());
        let open = self.progress[column].first_pending..self.fresh.end;
        self.machine.columns[column].fill(self.fresh.clone(), State::Pending);
        let closed = self.panes[index].step(&mut self.machine, events, arrived, open.clone());
        let older = open.start..closed.min(self.fresh.start);
        if !older.is_empty() {
            self.progress[column].record(older);
        }
    }

    #[inline(never)]
    fn run_per(&mut self, program: &Program, index: usize) {
        let (rule, partitioner) = (&program.pers[index], &mut self.partitioners[index]);
        self.machine.columns[rule.column].fill(self.fresh.clone(), State::Pending);
        partitioner.next = self.fresh.start;
        partitioner.waits.settled.clear();
        self.revisits += partitioner.catch_up(rule, &mut self.machine, &mut |instant| {
            if instant < self.fresh.start {
                self.progress[rule.column].record(instant..instant + 1);
            }
        });
    }

    #[inline(never)]
    fn run_keyed_window(&mut self, index: usize, column: ColumnId) {
        let Operator::Window(window) = &mut self.keyed[index] else {
            unreachable!("no other operator waits")
        };
        self.machine.columns[column].fill(self.fresh.clone(), State::Pending);
        window.step(&mut self.machine, self.fresh.clone());
        for (instant, _) in window.waits.settled.iter().filter(|it| it.0 < self.fresh.start) {
            self.progress[column].record(*instant..instant + 1);
            self.revisits += 1;
        }
    }

    /// What a `per`, or a window of a lowered one, has settled.
    pub fn waits(&mut self, rule: &Rule) -> Option<&mut Waits> {
        match *rule {
            Rule::Per(index) => Some(&mut self.partitioners[index].waits),
            Rule::Keyed(index) if let Operator::Window(window) = &mut self.keyed[index] => {
                Some(&mut window.waits)
            }
            _ => None,
        }
    }

    #[inline(always)]
    pub fn find_first_pending(&mut self, column: ColumnId) {
        let backlog = self.progress[column].first_pending..self.len_of(column);
        self.progress[column].first_pending = self.machine.columns[column].first_pending(backlog);
    }
}
