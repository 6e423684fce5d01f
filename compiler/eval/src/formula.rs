//! A stream's compiled equation.

use std::ops::Range;

use lola_theory::Repr;

use crate::code::{Boxed, Code, Evaluate, Word};
use crate::kernel::Kernel;
use crate::{ColumnId, Machine, State, lanes};

/// A kernel costs as much for one lane as for all.
const MIN_LANES: i64 = 8;

pub struct Formula {
    body: Body,
    slots: usize,
    column: ColumnId,
    kernel: Option<Kernel>,
}

enum Body {
    Flag(Word),
    Word(Word),
    Boxed(Boxed),
}

impl Formula {
    pub(crate) fn new(
        code: Code,
        repr: Repr,
        slots: usize,
        column: ColumnId,
        kernel: Option<Kernel>,
    ) -> Formula {
        let body = match repr {
            Repr::Bool => Body::Flag(code.into_word()),
            Repr::Boxed => Body::Boxed(code.into_boxed(repr)),
            _ => Body::Word(code.into_word()),
        };
        Formula { body, slots, column, kernel }
    }

    /// Evaluates and writes new cells of a stream that is in no cycle.
    #[inline(always)]
    pub fn fill(&self, machine: &mut Machine, instants: Range<i64>) {
        match &self.kernel {
            _ if instants.end - instants.start == 1 => _ = self.evaluate(machine, instants.start),
            Some(kernel) if instants.end - instants.start >= MIN_LANES => {
                lanes::chunks(instants).for_each(|chunk| self.run(kernel, machine, chunk));
            }
            _ => self.scan(machine, instants),
        }
    }

    /// Evaluates and writes new cells, oldest first.
    #[inline(never)]
    pub fn scan(&self, machine: &mut Machine, instants: Range<i64>) {
        for instant in instants {
            self.evaluate(machine, instant);
        }
    }

    /// Evaluates the pending cells among `instants` again, and tells which are now settled. The
    /// range must not be empty, nor the stream in a cycle.
    #[inline]
    pub fn revisit(
        &self,
        machine: &mut Machine,
        instants: Range<i64>,
        mut settled: impl FnMut(Range<i64>),
    ) {
        if instants.end - instants.start > 1 {
            return self.revisit_many(machine, instants, &mut settled);
        }
        let instant = instants.start;
        if machine.columns[self.column].is_pending(instant) && self.evaluate(machine, instant) {
            settled(instants);
        }
    }

    fn revisit_many(
        &self,
        machine: &mut Machine,
        instants: Range<i64>,
        mut settled: &mut dyn FnMut(Range<i64>),
    ) {
        for chunk in lanes::chunks(instants) {
            let pending = machine.columns[self.column].lanes(chunk.clone()).pending();
            match &self.kernel {
                // Settled cells are written again with what they hold, unless a message is built.
                Some(kernel)
                    if chunk.end - chunk.start >= MIN_LANES
                        && i64::from(pending.count_ones()) >= MIN_LANES
                        && !matches!(self.body, Body::Boxed(_)) =>
                {
                    self.run(kernel, machine, chunk.clone());
                    let still = machine.columns[self.column].lanes(chunk.clone()).pending();
                    lanes::runs(pending & !still, chunk.start).for_each(&mut settled);
                }
                _ => {
                    for instant in lanes::runs(pending, chunk.start).flatten() {
                        if self.evaluate(machine, instant) {
                            settled(instant..instant + 1);
                        }
                    }
                }
            }
        }
    }

    #[inline(never)]
    fn run(&self, kernel: &Kernel, machine: &mut Machine, chunk: Range<i64>) {
        let left = kernel.run(machine, self.column, chunk.clone());
        lanes::runs(left, chunk.start).for_each(|run| self.scan(machine, run));
    }

    /// Whether [`Formula::evaluate`] would settle the cell. Nothing is written.
    pub fn is_settled(&self, machine: &mut Machine, instant: i64) -> bool {
        machine.now = instant;
        machine.push_unfilled(self.slots);
        let stop = match &self.body {
            Body::Flag(code) | Body::Word(code) => code.get(machine).err(),
            Body::Boxed(code) => code.get(machine).err(),
        };
        machine.stack.truncate(0);
        !stop.is_some_and(|stop| stop.is_pending())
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
            machine.stack.truncate(0);
        }
        let Err(stop) = written else { return true };
        machine.columns[self.column].set_stop(instant, stop);
        !stop.is_pending()
    }
}
