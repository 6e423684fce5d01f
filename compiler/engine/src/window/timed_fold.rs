//! Aggregates over a whole window of time.
//!
//! As for a window of events, but the pivot is a time: the one multiple of the width that lies
//! inside the window. So the grouping of a float sum depends on the events' times alone.

use std::collections::BTreeMap;
use std::ops::Range;

use lola_eval::Machine;
use lola_theory::Value;
use lola_theory::monoid::{Monoid, MonoidVisitor};

use super::WindowRule;
use super::durations::{Durations, Wide, search, time};
use super::extent::Extent;
use super::fold::{Fold, of_elements};
use super::summaries::{COMPLETE, Summaries, write};

/// Fewer summaries than this are as cheap to make again as to keep.
const MIN_SUSPENDED: usize = 32;

pub(super) fn new(rule: &WindowRule) -> Box<dyn Fold<Durations>> {
    struct New;

    impl MonoidVisitor for New {
        type Output = Box<dyn Fold<Durations>>;

        fn visit<M: Monoid>(self) -> Self::Output {
            let (current, suspended) = (Summaries::new(), BTreeMap::new());
            Box::new(Blocks::<M> { time: Wide::MIN, pivot: -1, current, suspended })
        }
    }

    if rule.is_one_value {
        return Box::new(OneValue);
    }
    let summarised = rule.aggregate.and_then(|it| it.with_monoid(rule.element, New));
    summarised.unwrap_or_else(|| of_elements(rule))
}

struct OneValue;

impl Fold<Durations> for OneValue {
    fn fill(
        &mut self,
        rule: &WindowRule,
        extent: &mut Durations,
        machine: &mut Machine,
        windows: Range<i64>,
    ) {
        for window in windows {
            let value = match extent.span(window, machine) {
                (_, ..0) => rule.before_first.map(Value::Int),
                (_, last) => Some(machine.columns[rule.goal].value(last).expect(COMPLETE)),
            };
            machine.columns[rule.column].set_boxed(window, value.map_or(Value::NONE, Value::some));
        }
    }

    fn duplicate(&self) -> Box<dyn Fold<Durations>> {
        Box::new(OneValue)
    }
}

struct Blocks<M: Monoid> {
    time: Wide,
    /// The first event on the later side of `time`.
    pivot: i64,
    current: Summaries<M::Acc>,
    /// Other pivots, in case windows settle out of order.
    suspended: BTreeMap<i64, Summaries<M::Acc>>,
}

impl<M: Monoid> Blocks<M> {
    fn move_to(&mut self, pivot: i64) {
        if self.current.len() >= MIN_SUSPENDED {
            self.suspended
                .insert(self.pivot, std::mem::replace(&mut self.current, Summaries::new()));
        }
        match self.suspended.remove(&pivot) {
            Some(resumed) => self.current = resumed,
            None => self.current.clear(),
        }
        self.pivot = pivot;
    }
}

impl<M: Monoid> Fold<Durations> for Blocks<M> {
    fn fill(
        &mut self,
        rule: &WindowRule,
        extent: &mut Durations,
        machine: &mut Machine,
        windows: Range<i64>,
    ) {
        let (from, to) = (Wide::from(rule.from), Wide::from(rule.to));
        for window in windows {
            let (first, last) = extent.span(window, machine);
            if first > last {
                write(&mut machine.columns[rule.column], window, M::finish(None), rule);
                continue;
            }
            let now = time(&machine.columns[extent.clock], window);
            if !(now + from..=now + to).contains(&self.time) {
                self.time = now + to - (now + to).rem_euclid(to - from + 1);
                // A window that starts at its own event leaves out earlier ones with that time.
                let target = self.time + Wide::from(extent.starts_here);
                let clock = &machine.columns[extent.other.map_or(extent.clock, |it| it.clock)];
                let pivot = search(clock, first..last + 1, last, target);
                if pivot != self.pivot {
                    self.move_to(pivot);
                }
            }
            self.current.cover::<M>(rule, machine, [first, self.pivot, last + 1]);
            let (older, newer) = (self.pivot - first, last + 1 - self.pivot);
            let result = self.current.result::<M>(older as usize, newer as usize);
            write(&mut machine.columns[rule.column], window, result, rule);
        }
    }

    fn forget_before(&mut self, instant: i64) {
        while let Some(stale) = self.suspended.first_entry().filter(|it| *it.key() < instant) {
            stale.remove();
        }
        if self.pivot < instant && self.current.capacity() > 4 * MIN_SUSPENDED {
            (self.time, self.pivot, self.current) = (Wide::MIN, -1, Summaries::new());
        }
    }

    fn restart(&mut self) {
        (self.time, self.pivot) = (Wide::MIN, -1);
        self.current.clear();
        self.suspended.clear();
    }

    fn summaries_held(&self) -> usize {
        self.suspended.values().chain([&self.current]).map(Summaries::capacity).sum()
    }

    fn duplicate(&self) -> Box<dyn Fold<Durations>> {
        let (current, suspended) = (self.current.clone(), self.suspended.clone());
        Box::new(Blocks::<M> { current, suspended, ..*self })
    }
}
