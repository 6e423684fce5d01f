//! A stream's compiled equation.

use std::ops::Range;

use lola_theory::Repr;

use crate::code::{Boxed, Code, Evaluate, Word};
use crate::{ColumnId, Machine, State};

pub struct Formula {
    body: Body,
    slots: usize,
    column: ColumnId,
}

enum Body {
    Flag(Word),
    Word(Word),
    Boxed(Boxed),
}

impl Formula {
    pub(crate) fn new(code: Code, repr: Repr, slots: usize, column: ColumnId) -> Formula {
        let body = match repr {
            Repr::Bool => Body::Flag(code.into_word()),
            Repr::Boxed => Body::Boxed(code.into_boxed(repr)),
            _ => Body::Word(code.into_word()),
        };
        Formula { body, slots, column }
    }

    /// Evaluates and writes new cells, oldest first.
    #[inline]
    pub fn fill(&self, machine: &mut Machine, instants: Range<i64>) {
        for instant in instants {
            self.evaluate(machine, instant);
        }
    }

    /// Evaluates the pending cells among `instants` again, and tells which are now settled.
    #[inline]
    pub fn revisit(
        &self,
        machine: &mut Machine,
        instants: Range<i64>,
        mut settled: impl FnMut(Range<i64>),
    ) {
        for instant in instants {
            if machine.columns[self.column].is_pending(instant) && self.evaluate(machine, instant) {
                settled(instant..instant + 1);
            }
        }
    }

    /// Evaluates and writes one cell. Returns whether it is settled: a value or a fault.
    #[inline(always)]
    pub fn evaluate(&self, machine: &mut Machine, instant: i64) -> bool {
        machine.now = instant;
        machine.push_unfilled(self.slots);
        let written = match &self.body {
            Body::Flag(code) => code.get(machine).map(|flag| {
                machine.columns[self.column].set_state(instant, State::of(flag != 0));
            }),
            Body::Word(code) => {
                code.get(machine).map(|word| machine.columns[self.column].set_word(instant, word))
            }
            Body::Boxed(code) => {
                code.get(machine).map(|it| machine.columns[self.column].set_boxed(instant, it))
            }
        };
        if self.slots > 0 {
            machine.stack.clear();
        }
        let Err(stop) = written else { return true };
        machine.columns[self.column].set_stop(instant, stop);
        !stop.is_pending()
    }
}
