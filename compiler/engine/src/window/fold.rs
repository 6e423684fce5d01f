//! Aggregates that need the whole window, and the plain list.
//!
//! Every window holds exactly one multiple of its width, its pivot. Its result joins a summary
//! grown backward from the pivot to one grown forward from it. So nothing is ever subtracted, and
//! the grouping of a float sum depends on the instant alone.

use std::collections::BTreeMap;
use std::mem::ManuallyDrop;
use std::ops::Range;

use lola_eval::{Column, Machine, State};
use lola_theory::monoid::{Monoid, MonoidVisitor};
use lola_theory::{FaultKind, Repr, Stop, Value};

use super::WindowRule;
use crate::instants::NEVER;

const COMPLETE: &str = "every cell of the window is known";
const MAX_SPARE_PIVOTS: usize = 4;

pub(super) trait Fold: Send + Sync {
    /// Writes `windows`, all of whose source cells are known.
    fn fill(&mut self, rule: &WindowRule, machine: &mut Machine, windows: Range<i64>);

    /// No window that starts before `instant` will be filled.
    fn forget_before(&mut self, instant: i64);

    fn summaries_held(&self) -> usize;

    fn duplicate(&self) -> Box<dyn Fold>;
}

impl Clone for Box<dyn Fold> {
    fn clone(&self) -> Self {
        self.duplicate()
    }
}

pub(super) fn new(rule: &WindowRule) -> Box<dyn Fold> {
    struct New;

    impl MonoidVisitor for New {
        type Output = Box<dyn Fold>;

        fn visit<M: Monoid>(self) -> Box<dyn Fold> {
            let (parked, spare) = Default::default();
            Box::new(Blocks::<M> { current: Pivot::new(), parked, spare })
        }
    }

    match rule.aggregate {
        Some(aggregate) => aggregate.with_monoid(rule.element, New),
        None => Box::new(Elements),
    }
}

struct Elements;

impl Fold for Elements {
    fn fill(&mut self, rule: &WindowRule, machine: &mut Machine, windows: Range<i64>) {
        for window in windows {
            let (first, last) = rule.span(window, machine);
            let source = &machine.columns[rule.goal];
            let list = (first..last + 1).map(|at| source.value(at).expect(COMPLETE)).collect();
            machine.columns[rule.column].set_boxed(window, Value::List(list));
        }
    }

    fn forget_before(&mut self, _: i64) {}

    fn summaries_held(&self) -> usize {
        0
    }

    fn duplicate(&self) -> Box<dyn Fold> {
        Box::new(Elements)
    }
}

#[derive(Clone)]
struct Pivot<Acc> {
    at: i64,
    windows_served: i64,
    /// Entry `n` summarises the `n + 1` cells before the pivot, or before the trace's end.
    before: Vec<Acc>,
    /// Entry `n` summarises the `n + 1` cells from the pivot on.
    after: Vec<Acc>,
}

impl<Acc> Pivot<Acc> {
    fn new() -> Pivot<Acc> {
        Pivot { at: -NEVER, windows_served: NEVER, before: Vec::new(), after: Vec::new() }
    }
}

struct Blocks<M: Monoid> {
    current: Pivot<M::Acc>,
    /// Pivots with windows still to come, which happens when those settle out of order.
    parked: BTreeMap<i64, Pivot<M::Acc>>,
    spare: Vec<Pivot<M::Acc>>,
}

impl<M: Monoid> Blocks<M> {
    fn move_to(&mut self, at: i64, width: i64) {
        if let Some(resumed) = self.parked.remove(&at) {
            let left = std::mem::replace(&mut self.current, resumed);
            return self.set_aside(left, width);
        }
        if self.current.windows_served < width {
            let next = self.spare.pop().unwrap_or_else(Pivot::new);
            let left = std::mem::replace(&mut self.current, next);
            self.set_aside(left, width);
        }
        self.current.before.clear();
        self.current.after.clear();
        (self.current.at, self.current.windows_served) = (at, 0);
    }

    fn set_aside(&mut self, pivot: Pivot<M::Acc>, width: i64) {
        if pivot.windows_served < width {
            self.parked.insert(pivot.at, pivot);
        } else {
            self.recycle(pivot);
        }
    }

    fn recycle(&mut self, pivot: Pivot<M::Acc>) {
        if self.spare.len() < MAX_SPARE_PIVOTS {
            self.spare.push(pivot);
        }
    }

    /// Writes windows that hold the current pivot, none of which is empty.
    #[inline(always)]
    fn fill_around_pivot(&mut self, rule: &WindowRule, machine: &mut Machine, windows: Range<i64>) {
        let (first, last) =
            (rule.span(windows.start, machine).0, rule.span(windows.end - 1, machine).1);
        let Pivot { at, windows_served, before, after } = &mut self.current;
        *windows_served += windows.end - windows.start;
        let split = (*at).min(last + 1);

        let goal = &machine.columns[rule.goal];
        let hold = rule.hold.map_or(goal, |hold| &machine.columns[hold]);
        let older = (first..split - before.len() as i64).rev();
        grow(before, older, |at| lift::<M>(goal, hold, at), |rest, cell| M::combine(cell, rest));
        let newer = split + after.len() as i64..last + 1;
        grow(after, newer, |at| lift::<M>(goal, hold, at), M::combine);

        let column = &mut machine.columns[rule.column];
        for window in windows {
            let older = (split - (window + rule.from).max(0)) as usize;
            let newer = ((window + rule.to).min(last) + 1 - split) as usize;
            let summary = match (older, newer) {
                (0, _) => after[newer - 1].clone(),
                (_, 0) => before[older - 1].clone(),
                _ => M::combine(&before[older - 1], &after[newer - 1]),
            };
            write(column, window, M::finish(Some(&summary)), rule);
        }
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
fn write(column: &mut Column, window: i64, result: Result<Value, FaultKind>, rule: &WindowRule) {
    match result {
        Ok(Value::Int(int)) => column.set_number(window, Repr::Int, int as u64),
        Ok(Value::Float(float)) => column.set_number(window, Repr::Float, float.to_bits()),
        Ok(value) => column.set_value(window, value),
        Err(kind) => column.set_stop(window, Stop::fault(kind, rule.site, 0)),
    }
}

impl<M: Monoid> Fold for Blocks<M> {
    fn fill(&mut self, rule: &WindowRule, machine: &mut Machine, mut windows: Range<i64>) {
        while !windows.is_empty() {
            let window = windows.start;
            let (first, last) = rule.span(window, machine);
            if first > last {
                write(&mut machine.columns[rule.column], window, M::finish(None), rule);
                windows.start += 1;
                continue;
            }
            let end = window + rule.to;
            if !(window + rule.from..=end).contains(&self.current.at) {
                self.move_to(end - end % rule.width(), rule.width());
            }
            windows.start = windows.end.min(self.current.at.min(machine.len - 1) - rule.from + 1);
            self.fill_around_pivot(rule, machine, window..windows.start);
        }
    }

    fn forget_before(&mut self, instant: i64) {
        while let Some(stale) = self.parked.first_entry().filter(|it| *it.key() < instant) {
            let pivot = stale.remove();
            self.recycle(pivot);
        }
    }

    fn summaries_held(&self) -> usize {
        let pivots = self.parked.values().chain(&self.spare).chain([&self.current]);
        pivots.map(|pivot| pivot.before.capacity() + pivot.after.capacity()).sum()
    }

    fn duplicate(&self) -> Box<dyn Fold> {
        let (current, parked) = (self.current.clone(), self.parked.clone());
        Box::new(Blocks::<M> { current, parked, spare: Vec::new() })
    }
}
