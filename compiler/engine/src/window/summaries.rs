//! Summaries of the cells on both sides of a pivot.

use std::mem::ManuallyDrop;

use lola_eval::{Column, Machine, State};
use lola_theory::monoid::Monoid;
use lola_theory::{FaultKind, Repr, Stop, Value};

use super::WindowRule;

pub(super) const COMPLETE: &str = "every cell of the window is known";

#[derive(Clone)]
pub(super) struct Summaries<Acc> {
    /// Entry `n` summarises the `n + 1` cells before the pivot, or before the trace's end.
    before: Vec<Acc>,
    /// Entry `n` summarises the `n + 1` cells from the pivot on.
    after: Vec<Acc>,
}

impl<Acc: Clone> Summaries<Acc> {
    pub fn new() -> Summaries<Acc> {
        Summaries { before: Vec::new(), after: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.before.clear();
        self.after.clear();
    }

    pub fn len(&self) -> usize {
        self.before.len() + self.after.len()
    }

    pub fn capacity(&self) -> usize {
        self.before.capacity() + self.after.capacity()
    }

    /// Grows to cover the known source cells `first..end`.
    #[inline(always)]
    pub fn cover<M: Monoid<Acc = Acc>>(
        &mut self,
        rule: &WindowRule,
        machine: &Machine,
        [first, pivot, end]: [i64; 3],
    ) {
        let Summaries { before, after } = self;
        let goal = &machine.columns[rule.goal];
        let hold = rule.hold.map_or(goal, |hold| &machine.columns[hold]);
        let older = (first..pivot - before.len() as i64).rev();
        grow(before, older, |at| lift::<M>(goal, hold, at), |rest, cell| M::combine(cell, rest));
        let newer = pivot + after.len() as i64..end;
        grow(after, newer, |at| lift::<M>(goal, hold, at), M::combine);
    }

    /// The aggregate of so many covered cells on each side, which are not both 0.
    #[inline(always)]
    pub fn result<M: Monoid<Acc = Acc>>(
        &self,
        older: usize,
        newer: usize,
    ) -> Result<Value, FaultKind> {
        let summary = match (older, newer) {
            (0, _) => self.after[newer - 1].clone(),
            (_, 0) => self.before[older - 1].clone(),
            _ => M::combine(&self.before[older - 1], &self.after[newer - 1]),
        };
        M::finish(Some(&summary))
    }
}

/// Adds a summary for each of `instants`, which joins the one before it and that cell.
#[inline(always)]
fn grow<Acc: Clone>(
    summaries: &mut Vec<Acc>,
    instants: impl Iterator<Item = i64>,
    lift: impl Fn(i64) -> Acc,
    join: impl Fn(&Acc, &Acc) -> Acc,
) {
    let mut running = summaries.last().cloned();
    for instant in instants {
        let cell = lift(instant);
        let summary = if let Some(rest) = &running { join(rest, &cell) } else { cell };
        summaries.push(summary.clone());
        running = Some(summary);
    }
}

/// A number is lifted from a value of a fixed variant, which the optimiser then never builds.
#[inline(always)]
fn lift<M: Monoid>(goal: &Column, hold: &Column, instant: i64) -> M::Acc {
    let word = |column: &Column| column.word(instant).expect(COMPLETE);
    let int = |column| ManuallyDrop::new(Value::Int(word(column) as i64));
    let float = |column| ManuallyDrop::new(Value::Float(f64::from_bits(word(column))));
    let flag =
        |column: &Column| ManuallyDrop::new(Value::Bool(column.state(instant) == State::True));
    match goal.repr() {
        Repr::Float => M::lift(&float(goal), &float(hold)),
        Repr::Int => M::lift(&int(goal), &int(hold)),
        Repr::Bool => M::lift(&flag(goal), &flag(hold)),
        Repr::Tag | Repr::Boxed => lift_value::<M>(goal, instant),
    }
}

#[inline(never)]
fn lift_value<M: Monoid>(column: &Column, instant: i64) -> M::Acc {
    let value = column.value(instant).expect(COMPLETE);
    M::lift(&value, &value)
}

#[inline(always)]
pub(super) fn write(
    column: &mut Column,
    window: i64,
    result: Result<Value, FaultKind>,
    rule: &WindowRule,
) {
    match result {
        Ok(Value::Int(int)) => column.set_number(window, Repr::Int, int as u64),
        Ok(Value::Float(float)) => column.set_number(window, Repr::Float, float.to_bits()),
        Ok(value) => column.set_value(window, value),
        Err(kind) => column.set_stop(window, Stop::fault(kind, rule.site, 0)),
    }
}
