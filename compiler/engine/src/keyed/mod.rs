//! The operators of a lowered `per`. Each takes all the events of a step in order, and keeps the
//! state of every part in one array.

mod contents;
mod earlier;
mod numbering;
mod recent;
mod window;

use std::ops::Range;

use lola_eval::Machine;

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

    pub fn cells_held(&self) -> usize {
        match self {
            Operator::Numbering(numbering) => numbering.keys.slots().len(),
            Operator::Earlier(earlier) => earlier.cells.len(),
            Operator::Window(window) => window.cells_held(),
        }
    }
}
