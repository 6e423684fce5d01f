//! Aggregates that need the whole window, and the plain list.
//!
//! Every window holds exactly one multiple of its width, its pivot. Its result joins a summary
//! grown backward from the pivot to one grown forward from it. So nothing is ever subtracted, and
//! the grouping of a float sum depends on the instant alone.

use std::collections::BTreeMap;
use std::ops::Range;

use lola_eval::Machine;
use lola_theory::monoid::{Monoid, MonoidVisitor};
use lola_theory::{Stop, Value};

use super::WindowRule;
use crate::instants::NEVER;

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

#[inline]
fn known(machine: &Machine, column: usize, instant: i64) -> Value {
    machine.columns[column].value(instant).expect("the window is complete")
}

struct Elements;

impl Fold for Elements {
    fn fill(&mut self, rule: &WindowRule, machine: &mut Machine, windows: Range<i64>) {
        for window in windows {
            let (first, last) = rule.span(window, machine);
            let list = (first..last + 1).map(|at| known(machine, rule.goal, at)).collect();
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

    #[inline]
    fn summarise(&mut self, rule: &WindowRule, machine: &Machine, window: i64) -> Option<M::Acc> {
        let (first, last) = rule.span(window, machine);
        if first > last {
            return None;
        }
        if !(window + rule.from..=window + rule.to).contains(&self.current.at) {
            let end = window + rule.to;
            self.move_to(end - end % rule.width(), rule.width());
        }
        let lift = |instant| {
            let hold = rule.hold.map_or(Value::NONE, |hold| known(machine, hold, instant));
            M::lift(&known(machine, rule.goal, instant), &hold)
        };
        let Pivot { at, windows_served, before, after } = &mut self.current;
        *windows_served += 1;

        let split = (*at).min(last + 1);
        let (older, newer) = ((split - first) as usize, (last + 1 - split) as usize);
        while before.len() < older {
            let cell = lift(split - 1 - before.len() as i64);
            before.push(before.last().map(|rest| M::combine(&cell, rest)).unwrap_or(cell));
        }
        while after.len() < newer {
            let cell = lift(split + after.len() as i64);
            after.push(after.last().map(|rest| M::combine(rest, &cell)).unwrap_or(cell));
        }
        Some(match (older, newer) {
            (0, _) => after[newer - 1].clone(),
            (_, 0) => before[older - 1].clone(),
            _ => M::combine(&before[older - 1], &after[newer - 1]),
        })
    }
}

impl<M: Monoid> Fold for Blocks<M> {
    fn fill(&mut self, rule: &WindowRule, machine: &mut Machine, windows: Range<i64>) {
        for window in windows {
            let summary = self.summarise(rule, machine, window);
            let column = &mut machine.columns[rule.column];
            match M::finish(summary.as_ref()) {
                Ok(value) => column.set_value(window, value),
                Err(kind) => column.set_stop(window, Stop::fault(kind, rule.site, 0)),
            }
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
