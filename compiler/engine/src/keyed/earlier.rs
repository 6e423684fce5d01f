//! A short offset into the past of a part.

use std::ops::Range;

use lola_eval::{ColumnId, Machine};
use lola_theory::Value;

use super::numbering::Membership;

#[derive(Clone)]
pub(crate) struct Earlier {
    pub column: ColumnId,
    pub parts: ColumnId,
    pub source: ColumnId,
    pub distance: usize,
    /// For each slot, its last `distance` cells as `Option`s, oldest first. A fault is
    /// [`Value::Missing`]. The trace's latest event is not among them, since in a cycle its cell
    /// comes after this operator's.
    pub cells: Vec<Value>,
}

impl Earlier {
    #[inline]
    pub fn fill(&mut self, machine: &mut Machine, instants: Range<i64>) {
        for instant in instants {
            if instant > 0 {
                self.remember(machine, instant - 1);
            }
            let part = Membership::at(&machine.columns[self.parts], instant);
            let column = &mut machine.columns[self.column];
            match part.map(|part| self.cells.get(part.slot * self.distance)) {
                Err(fault) | Ok(Some(&Value::Missing(fault))) => column.set_stop(instant, fault),
                Ok(cell) => column.set_copy(instant, cell.unwrap_or(&Value::NONE)),
            }
        }
    }

    #[inline(always)]
    fn remember(&mut self, machine: &Machine, instant: i64) {
        let Ok(part) = Membership::at(&machine.columns[self.parts], instant) else { return };
        let own = part.slot * self.distance..(part.slot + 1) * self.distance;
        if self.cells.len() < own.end {
            self.cells.resize(own.end, Value::NONE);
        }
        let cells = &mut self.cells[own];
        if part.is_last {
            return cells.fill(Value::NONE);
        }
        cells[0] =
            machine.columns[self.source].value(instant).map_or_else(Value::Missing, Value::some);
        if cells.len() > 1 {
            cells.rotate_left(1);
        }
    }
}
