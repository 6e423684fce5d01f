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

    /// Grows to cover known source cells, given as the first, the pivot and the end.
    #[inline(always)]
    pub fn cover<M: Monoid<Acc = Acc>>(
        &mut self,
        rule: &WindowRule,
        machine: &Machine,
        cells: [i64; 3],
    ) {
        let goal = &machine.columns[rule.goal];
        let hold = rule.hold.map_or(goal, |hold| &machine.columns[hold]);
        match goal.repr() {
            Repr::Float => self.grow::<M>(cells, |at| lift::<M>(Repr::Float, goal, hold, at)),
            Repr::Int => self.grow::<M>(cells, |at| lift::<M>(Repr::Int, goal, hold, at)),
            repr => self.grow::<M>(cells, |at| lift::<M>(repr, goal, hold, at)),
        }
    }

    #[inline(always)]
    fn grow<M: Monoid<Acc = Acc>>(
        &mut self,
        [first, pivot, end]: [i64; 3],
        lift: impl Fn(i64) -> Acc,
    ) {
        let Summaries { before, after } = self;
        let older = (first..pivot - before.len() as i64).rev();
        accumulate(before, older, &lift, |rest, cell| M::combine(cell, rest));
        accumulate(after, pivot + after.len() as i64..end, &lift, M::combine);
    }

    /// The aggregates of a run of windows that cover both sides. The first has so many cells on
    /// each, and each later one has one less before the pivot and one more after it.
    #[inline(always)]
    pub fn sliding<M: Monoid<Acc = Acc>>(
        &self,
        older: usize,
        newer: usize,
    ) -> impl Iterator<Item = Result<Value, FaultKind>> {
        let sides = self.before[..older].iter().rev().zip(&self.after[newer - 1..]);
        sides.map(|(before, after)| M::finish(Some(&M::combine(before, after))))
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
fn accumulate<Acc: Clone>(
    summaries: &mut Vec<Acc>,
    mut instants: impl Iterator<Item = i64>,
    lift: &impl Fn(i64) -> Acc,
    join: impl Fn(&Acc, &Acc) -> Acc,
) {
    let Some(first) = instants.next().map(lift) else { return };
    let first = if let Some(rest) = summaries.last() { join(rest, &first) } else { first };
    summaries.push(first);
    if instants.size_hint().1 != Some(0) {
        accumulate_many(summaries, instants, lift, join);
    }
}

/// Apart, and with no call inside its loop, so that the running summary stays in registers.
#[inline(never)]
fn accumulate_many<Acc: Clone>(
    summaries: &mut Vec<Acc>,
    instants: impl Iterator<Item = i64>,
    lift: &impl Fn(i64) -> Acc,
    join: impl Fn(&Acc, &Acc) -> Acc,
) {
    let done = summaries.len();
    summaries.resize(done + instants.size_hint().0, summaries[done - 1].clone());
    let mut running = summaries[done - 1].clone();
    for (summary, instant) in summaries[done..].iter_mut().zip(instants) {
        running = join(&running, &lift(instant));
        *summary = running.clone();
    }
}

/// A number is lifted from a value of a fixed variant, which the optimiser then never builds.
#[inline(always)]
pub(crate) fn lift<M: Monoid>(repr: Repr, goal: &Column, hold: &Column, instant: i64) -> M::Acc {
    #[inline(always)]
    fn scalar(repr: Repr, column: &Column, instant: i64) -> ManuallyDrop<Value> {
        debug_assert!(column.state(instant).is_known(), "{COMPLETE}");
        ManuallyDrop::new(match repr {
            Repr::Bool => Value::Bool(column.state(instant) == State::True),
            _ => Value::from_word(repr, column.known_word(instant)),
        })
    }
    match repr {
        Repr::Tag | Repr::Boxed => lift_value::<M>(goal, instant),
        _ => M::lift(&scalar(repr, goal, instant), &scalar(repr, hold, instant)),
    }
}

#[inline(never)]
fn lift_value<M: Monoid>(column: &Column, instant: i64) -> M::Acc {
    let value = column.value(instant).expect(COMPLETE);
    M::lift(&value, &value)
}

#[inline(always)]
pub(crate) fn write(
    column: &mut Column,
    window: i64,
    result: Result<Value, FaultKind>,
    rule: &WindowRule,
) {
    // Dropping a number would be a call.
    let result = ManuallyDrop::new(result);
    match *result {
        Ok(Value::Int(int)) => column.set_number(window, Repr::Int, int as u64),
        Ok(Value::Float(float)) => column.set_number(window, Repr::Float, float.to_bits()),
        _ => match ManuallyDrop::into_inner(result) {
            Ok(value) => column.set_value(window, value),
            Err(kind) => column.set_stop(window, Stop::fault(kind, rule.site, 0)),
        },
    }
}
