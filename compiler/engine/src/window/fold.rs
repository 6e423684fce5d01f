//! Aggregates that need the whole window, and the plain list.
//!
//! Every window holds exactly one multiple of its width, its pivot. Its result joins a summary
//! grown backward from the pivot to one grown forward from it. So nothing is ever subtracted, and
//! the grouping of a float sum depends on the instant alone.

use std::collections::BTreeMap;
use std::ops::Range;

use lola_eval::Machine;
use lola_theory::monoid::{Monoid, MonoidVisitor};
use lola_theory::{Aggregate, Value};

use super::WindowRule;
use super::bags::{Counted, Grouped, Ranked};
use super::bulk::Bulk;
use super::extent::{Extent, Offsets};
use super::moving::Moving;
use super::summaries::{COMPLETE, Summaries, write};
use crate::instants::NEVER;

const MAX_SPARE_PIVOTS: usize = 4;
/// How many windows are worth copying out their cells for, and the most at a time.
const MIN_BULK: i64 = if cfg!(debug_assertions) { 2 } else { 32 };
const MAX_BULK: i64 = 1024;

pub(super) trait Fold<E>: Send + Sync {
    /// Writes `windows`, all of whose source cells are known.
    fn fill(
        &mut self,
        rule: &WindowRule,
        extent: &mut E,
        machine: &mut Machine,
        windows: Range<i64>,
    );

    /// No window that starts before `instant` will be filled.
    fn forget_before(&mut self, _instant: i64) {}

    /// Forgets everything, to serve another trace.
    fn restart(&mut self) {}

    fn summaries_held(&self) -> usize {
        0
    }

    fn duplicate(&self) -> Box<dyn Fold<E>>;
}

impl<E> Clone for Box<dyn Fold<E>> {
    fn clone(&self) -> Self {
        self.duplicate()
    }
}

pub(super) fn new(rule: &WindowRule) -> Box<dyn Fold<Offsets>> {
    struct New;

    impl MonoidVisitor for New {
        type Output = Box<dyn Fold<Offsets>>;

        fn visit<M: Monoid>(self) -> Self::Output {
            let (suspended, spare) = Default::default();
            Box::new(Blocks::<M> { current: Pivot::new(), suspended, spare, scratch: Bulk::new() })
        }
    }

    let summarised = rule.aggregate.and_then(|it| it.with_monoid(rule.element, New));
    summarised.unwrap_or_else(|| of_elements(rule))
}

/// For the list itself, and for the aggregates that are no monoid.
pub(super) fn of_elements<E: Extent>(rule: &WindowRule) -> Box<dyn Fold<E>> {
    match rule.aggregate {
        Some(Aggregate::Percentile(wanted)) => Box::new(Moving::new(Ranked::new(wanted))),
        Some(Aggregate::Distinct) => Box::new(Moving::new(Counted::default())),
        Some(Aggregate::GroupBy) => Box::new(Moving::new(Grouped::default())),
        _ => Box::new(Elements),
    }
}

struct Elements;

impl<E: Extent> Fold<E> for Elements {
    fn fill(
        &mut self,
        rule: &WindowRule,
        extent: &mut E,
        machine: &mut Machine,
        windows: Range<i64>,
    ) {
        for window in windows {
            let (first, last) = extent.span(window, machine);
            machine.charge((last + 1 - first).max(0) as usize);
            let source = &machine.columns[rule.goal];
            let cells = (first..last + 1).map(|at| source.value(at).expect(COMPLETE));
            let list = match rule.element.is_optional {
                true => cells.filter_map(Value::into_option).collect(),
                false => cells.collect(),
            };
            machine.columns[rule.column].set_boxed(window, Value::List(list));
        }
    }

    fn duplicate(&self) -> Box<dyn Fold<E>> {
        Box::new(Elements)
    }
}

#[derive(Clone)]
struct Pivot<Acc> {
    at: i64,
    windows_served: i64,
    summaries: Summaries<Acc>,
}

impl<Acc: Clone> Pivot<Acc> {
    fn new() -> Pivot<Acc> {
        Pivot { at: -NEVER, windows_served: NEVER, summaries: Summaries::new() }
    }
}

struct Blocks<M: Monoid> {
    current: Pivot<M::Acc>,
    /// Pivots with windows still to come, which happens when those settle out of order.
    suspended: BTreeMap<i64, Pivot<M::Acc>>,
    spare: Vec<Pivot<M::Acc>>,
    scratch: Bulk<M::Acc>,
}

impl<M: Monoid> Blocks<M> {
    fn move_to(&mut self, at: i64, width: i64) {
        if let Some(resumed) = self.suspended.remove(&at) {
            let left = std::mem::replace(&mut self.current, resumed);
            return self.set_aside(left, width);
        }
        if self.current.windows_served < width {
            let next = self.spare.pop().unwrap_or_else(Pivot::new);
            let left = std::mem::replace(&mut self.current, next);
            self.set_aside(left, width);
        }
        self.current.summaries.clear();
        (self.current.at, self.current.windows_served) = (at, 0);
    }

    fn set_aside(&mut self, pivot: Pivot<M::Acc>, width: i64) {
        if pivot.windows_served < width {
            self.suspended.insert(pivot.at, pivot);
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
        let span = |window| Offsets::new(rule).span(window, machine);
        let (first, last) = (span(windows.start).0, span(windows.end - 1).1);
        let Pivot { at, windows_served, summaries } = &mut self.current;
        *windows_served += windows.end - windows.start;
        let split = (*at).min(last + 1);
        summaries.cover::<M>(rule, machine, [first, split, last + 1]);

        let column = &mut machine.columns[rule.column];
        let mut window = windows.start;
        while window < windows.end {
            let older = (split - (window + rule.from).max(0)) as usize;
            let newer = ((window + rule.to).min(last) + 1 - split) as usize;
            if window + rule.from >= 0 && older > 0 && newer > 0 && window + 1 < windows.end {
                let results = summaries.sliding::<M>(older, newer);
                for result in results.take((windows.end - window) as usize) {
                    write(column, window, result, rule);
                    window += 1;
                }
            } else {
                write(column, window, summaries.result::<M>(older, newer), rule);
                window += 1;
            }
        }
    }
}

impl<M: Monoid> Fold<Offsets> for Blocks<M> {
    fn fill(
        &mut self,
        rule: &WindowRule,
        extent: &mut Offsets,
        machine: &mut Machine,
        mut windows: Range<i64>,
    ) {
        while !windows.is_empty() {
            let window = windows.start;
            let (first, last) = extent.span(window, machine);
            if first > last {
                write(&mut machine.columns[rule.column], window, M::finish(None), rule);
                windows.start += 1;
                continue;
            }
            let end = window + rule.to;
            let (room, width) = (windows.end.min(machine.len - rule.to) - window, rule.width());
            if room >= width.max(MIN_BULK) && window + rule.from >= 0 && end % width == 0 {
                let filled = window..window + room.min(MAX_BULK.max(width)) / width * width;
                if self.scratch.fill_whole::<M>(rule, machine, filled.clone()) {
                    windows.start = filled.end;
                    continue;
                }
            }
            if !(window + rule.from..=end).contains(&self.current.at) {
                self.move_to(end - end % rule.width(), rule.width());
            }
            windows.start = windows.end.min(self.current.at.min(machine.len - 1) - rule.from + 1);
            self.fill_around_pivot(rule, machine, window..windows.start);
        }
    }

    fn forget_before(&mut self, instant: i64) {
        while let Some(stale) = self.suspended.first_entry().filter(|it| *it.key() < instant) {
            let pivot = stale.remove();
            self.recycle(pivot);
        }
    }

    fn restart(&mut self) {
        self.forget_before(NEVER);
        (self.current.at, self.current.windows_served) = (-NEVER, NEVER);
    }

    fn summaries_held(&self) -> usize {
        let pivots = self.suspended.values().chain(&self.spare).chain([&self.current]);
        pivots.map(|pivot| pivot.summaries.capacity()).sum()
    }

    fn duplicate(&self) -> Box<dyn Fold<Offsets>> {
        let (current, suspended) = (self.current.clone(), self.suspended.clone());
        Box::new(Blocks::<M> { current, suspended, spare: Vec::new(), scratch: Bulk::new() })
    }
}
