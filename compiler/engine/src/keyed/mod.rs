//! The operators of a lowered `per`. Each takes all the events of a step in order, and keeps the
//! state of every part in one array.

mod contents;
mod earlier;
mod numbering;
mod recent;
mod window;

use std::ops::Range;

use lola_eval::Machine;

use crate::state::format::Memory;
use crate::state::{Damaged, Decoder, Encoder};
pub(crate) use earlier::Earlier;
pub(crate) use numbering::Numbering;
pub(crate) use window::KeyedWindow;

#[derive(Clone)]
pub(crate) enum Operator {
    Numbering(Numbering),
    Earlier(Earlier),
    Window(Box<KeyedWindow>),
}

impl Operator {
    /// Writes the cells of new `instants`, for an operator that never waits.
    #[inline]
    pub fn fill(&mut self, machine: &mut Machine, instants: Range<i64>) {
        match self {
            Operator::Numbering(numbering) => numbering.fill(machine, instants),
            Operator::Earlier(earlier) => earlier.fill(machine, instants),
            Operator::Window(window) => window.fill(machine, instants),
        }
    }

    pub fn save(&self, to: &mut Encoder<'_>) -> Memory {
        match self {
            Operator::Numbering(numbering) => numbering.save(to),
            Operator::Earlier(earlier) => Memory::Earlier(to.cells(&earlier.cells)),
            Operator::Window(window) => Memory::Windows(window.save(to)),
        }
    }

    pub fn restore(&mut self, saved: &Memory, from: &Decoder<'_>) -> Result<(), Damaged> {
        match (self, saved) {
            (Operator::Numbering(numbering), _) => numbering.restore(saved, from),
            (Operator::Earlier(it), Memory::Earlier(cells)) => {
                from.values(cells).map(|all| it.cells = all)
            }
            (Operator::Window(window), Memory::Windows(parts)) => window.restore(parts, from),
            _ => Err(Damaged),
        }
    }

    pub fn cells_held(&self) -> usize {
        match self {
            Operator::Numbering(numbering) => numbering.keys.slots().len(),
            Operator::Earlier(earlier) => earlier.cells.len(),
            Operator::Window(window) => window.cells_held(),
        }
    }
}
