//! Old instants that wait for a key which may never return.
//!
//! A ring holds every cell from its oldest pending one on. So when few instants of a long backlog
//! still wait, each is moved out with the cells that it reads, and is finished apart.

use std::collections::BTreeMap;

use lola_eval::{Column, ColumnId, Machine, lanes};
use lola_theory::{Stop, Value};

use super::Timeline;
use crate::cells::LateCell;
use crate::program::{Program, Rule, SpillRule};

/// The latest instants stay in the rings.
const RECENT: i64 = 64;
/// A spilled instant takes about as much memory as this many instants in the rings.
const SPARSENESS: i64 = 8;
#[derive(Clone, Default)]
pub(crate) struct Spilled {
    /// By instant: a value for each of the rule's cells.
    pub(super) rows: BTreeMap<i64, Box<[Value]>>,
    /// For each column, the spilled cells that the last step settled, in order. For the clock,
    /// their times.
    late: Vec<Vec<LateCell>>,
    /// The event that settled each of those.
    late_events: Vec<Vec<i64>>,
    /// Where a spilled instant's equations are evaluated.
    scratch: Option<Box<Machine>>,
    /// The backlog is not looked at again until the trace is this long.
    next_look: i64,
}

fn is_pending(cell: &Value) -> bool {
    matches!(cell, Value::Missing(Stop::PENDING))
}

impl Spilled {
    #[inline]
    pub fn late(&self, column: ColumnId) -> &[LateCell] {
        self.late.get(column).map_or(&[], Vec::as_slice)
    }

    /// The event of the last step that settled a cell, if it is a spilled one.
    #[inline]
    pub fn deciding_event(&self, column: ColumnId, instant: i64) -> Option<i64> {
        let index = self.late(column).binary_search_by_key(&instant, |it| it.0).ok()?;
        Some(self.late_events[column][index])
    }

    /// The spilled instants at which `column` is pending, in order.
    pub fn pending(&self, program: &Program, column: ColumnId) -> impl Iterator<Item = i64> {
        let position = program.spill.as_ref().and_then(|rule| rule.position(column));
        let rows = position.into_iter().flat_map(|at| self.rows.iter().map(move |it| (it, at)));
        rows.filter(|((_, row), at)| is_pending(&row[*at])).map(|((instant, _), _)| *instant)
    }

    pub fn is_pending(&self, program: &Program, column: ColumnId, instant: i64) -> bool {
        let cell =
            |row: &[Value]| Some(is_pending(&row[program.spill.as_ref()?.position(column)?]));
        self.rows.get(&instant).and_then(|row| cell(row)).unwrap_or(false)
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn first(&self) -> Option<i64> {
        self.rows.keys().next().copied()
    }

    pub fn cells_held(&self) -> usize {
        self.rows.len() * self.rows.values().next().map_or(0, |row| row.len())
    }
}

impl Timeline {
    /// Moves the older part of the backlog out of the rings, if little of it is still pending.
    pub(crate) fn spill_backlog(&mut self, program: &Program, rule: &SpillRule) {
        let (start, len) = (self.first_pending_of(&rule.waiting), self.machine.len);
        let others = rule.cells.iter().filter(|(column, _)| !rule.waiting.contains(column));
        let ends = others.map(|(column, offset)| self.first_pending(*column) - offset);
        let end = ends.fold(len - RECENT, i64::min);
        if end <= start || len < self.spilled.next_look {
            return;
        }

        let columns = &self.machine.columns;
        let open = lanes::chunks(start..end).flat_map(|chunk| {
            let pending = |column: &ColumnId| {
                let own = self.first_pending(*column).clamp(chunk.start, chunk.end)..chunk.end;
                let lanes = (!own.is_empty()).then(|| columns[*column].lanes(own.clone()));
                lanes.map_or(0, |lanes| lanes.pending() << (own.start - chunk.start))
            };
            let pending = rule.reported.iter().map(pending).fold(0, |all, one| all | one);
            lanes::runs(pending, chunk.start).flatten()
        });
        let most = ((end - start) / SPARSENESS) as usize;
        let open: Vec<i64> = open.take(most + 1).collect();
        if open.len() > most {
            self.spilled.next_look = len + (len - start) / 4;
            return;
        }

        for instant in open {
            // A cell that is no longer held is one that nothing pending reads.
            let cell = |(column, offset): &(ColumnId, i64)| match &columns[*column] {
                column if instant + offset < column.oldest() => Value::NONE,
                column => column.value(instant + offset).unwrap_or_else(Value::Missing),
            };
            let row = rule.cells.iter().map(cell).collect();
            self.spilled.rows.insert(instant, row);
        }
        for column in &rule.waiting {
            self.progress[*column].first_pending = self.first_pending(*column).max(end);
            self.find_first_pending(*column);
        }
        for column in &rule.sources {
            self.waits(&program.nodes[*column].rule).expect("it is a source").late_before = end;
        }
    }

    /// Takes the values that parts have given to spilled instants in this step, and all that follows.
    #[inline(never)]
    pub(crate) fn settle_spilled(&mut self, program: &Program, rule: &SpillRule) {
        let mut arrived = Vec::new();
        for column in &rule.sources {
            let waits = self.waits(&program.nodes[*column].rule).expect("it is a source");
            arrived.extend(
                waits.late.drain(..).map(|((at, cell), event)| ((at, event), *column, cell)),
            );
        }
        let Spilled { rows, late, late_events, scratch, .. } = &mut self.spilled;
        late.iter_mut().for_each(Vec::clear);
        late_events.iter_mut().for_each(Vec::clear);
        if arrived.is_empty() {
            return;
        }
        arrived.sort_unstable_by_key(|(instant_and_event, ..)| *instant_and_event);
        late.resize_with(program.nodes.len(), Vec::new);
        late_events.resize_with(program.nodes.len(), Vec::new);
        let scratch = scratch.get_or_insert_with(|| new_scratch(program, rule, &self.machine));
        (scratch.len, scratch.ended) = (self.machine.len, self.machine.ended);
        self.machine.swap_shared_state(scratch);

        for arrived in arrived.chunk_by(|a, b| a.0 == b.0) {
            let (instant, event) = arrived[0].0;
            let Some(row) = rows.get_mut(&instant) else { continue };
            load(scratch, rule, instant, row);
            for (_, column, cell) in arrived {
                write(&mut scratch.columns[*column], instant, cell);
            }
            for (cell, (column, _)) in row.iter_mut().zip(&rule.cells).filter(|it| is_pending(it.0))
            {
                if let Rule::Formula(formula) = &program.nodes[*column].rule {
                    self.revisits += 1;
                    formula.evaluate(scratch, instant);
                }
                *cell = scratch.columns[*column].value(instant).unwrap_or_else(Value::Missing);
                if !is_pending(cell) {
                    late[*column].push((instant, cell.clone()));
                    late_events[*column].push(event);
                }
            }
            let own = |column: ColumnId| &row[rule.position(column).expect("it has the cell")];
            for label in program.clock.iter().chain(&program.labels) {
                late[*label].push((instant, own(*label).clone()));
                late_events[*label].push(event);
            }
            if !rule.reported.iter().any(|column| is_pending(own(*column))) {
                rows.remove(&instant);
            }
        }
        self.machine.swap_shared_state(scratch);
    }
}

fn new_scratch(program: &Program, rule: &SpillRule, outer: &Machine) -> Box<Machine> {
    let mut columns: Vec<Column> = program.nodes.iter().map(|it| Column::new(it.repr)).collect();
    for cells in rule.cells.chunk_by(|a, b| a.0 == b.0) {
        let width = cells[cells.len() - 1].1 - cells[0].1 + 1;
        columns[cells[0].0].keep(0..0, (width as usize).next_power_of_two());
    }
    Box::new(outer.inner(columns))
}

fn load(scratch: &mut Machine, rule: &SpillRule, instant: i64, row: &[Value]) {
    rule.cells.iter().for_each(|(column, _)| scratch.columns[*column].restart(0, 0));
    for (cell, (column, offset)) in row.iter().zip(&rule.cells) {
        write(&mut scratch.columns[*column], instant + offset, cell);
    }
}

pub(super) fn write(column: &mut Column, instant: i64, cell: &Value) {
    match cell {
        Value::Missing(stop) => column.set_stop(instant, *stop),
        value => column.set_value(instant, value.clone()),
    }
}
