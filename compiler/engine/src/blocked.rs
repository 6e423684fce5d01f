//! Why a row is not complete, when the answer is a key that has not come back.

use std::collections::HashSet;

use lola_eval::ColumnId;
use lola_plan::{Definition, Plan, StreamId};
use lola_theory::{Shapes, Value};

use crate::program::{Program, Rule};
use crate::timeline::Timeline;

const MAX_KEY_TEXT: usize = 80;

/// The first incomplete row waits for a part of a `per`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BlockedRow {
    /// An observed stream that is pending at the row.
    pub stream: StreamId,
    pub row: u64,
    /// The `per` that it waits for, at which instant, and that event's key.
    pub per: StreamId,
    pub instant: u64,
    pub key: Value,
}

impl BlockedRow {
    /// The key as written in Lola, cut if it is long.
    pub fn key_text(&self, plan: &Plan) -> String {
        let Definition::Per(per) = &plan[self.per].definition else { unreachable!() };
        let mut shapes = Shapes::default();
        let shape = shapes.add(&plan[per.key].ty, &plan.types);
        shapes.abridged_text(shape, &self.key, MAX_KEY_TEXT)
    }
}

impl Timeline {
    /// Follows pending cells from the first incomplete row to what they read.
    pub(crate) fn blocked_row(&self, program: &Program) -> Option<BlockedRow> {
        let (machine, row) = (&self.machine, self.rows.end);
        let is_pending = |(column, instant): &(ColumnId, i64)| {
            self.progress[*column].axis == 0
                && (self.first_pending(*column)..machine.len).contains(instant)
                && machine.columns[*column].is_pending(*instant)
        };
        let mut seen = HashSet::new();
        for (stream, observed) in &program.watched[..program.observed.len()] {
            let mut cells = vec![(*observed, row)];
            while let Some(cell @ (column, instant)) = cells.pop() {
                if !is_pending(&cell) || !seen.insert(cell) {
                    continue;
                }
                let reads = program.nodes[column].reads.iter();
                match program.nodes[column].rule {
                    _ if let Some((per, key)) = program.per_of(column) => {
                        let key = machine.columns[key].value(instant).ok()?;
                        let (row, instant) = (row as u64, instant as u64);
                        return Some(BlockedRow { stream: *stream, row, per, instant, key });
                    }
                    Rule::Window(index) if program.windows[index].across.is_some() => {}
                    Rule::Window(index) => {
                        let (first, last) = self.windows[index].span(instant, machine);
                        cells.extend(
                            reads
                                .map(|(source, _)| {
                                    let held = first.max(self.first_pending(*source))..machine.len;
                                    (*source, machine.columns[*source].first_pending(held))
                                })
                                .filter(|(_, at)| *at <= last),
                        );
                    }
                    _ => cells.extend(reads.map(|(source, offset)| (*source, instant + offset))),
                }
            }
        }
        None
    }
}
