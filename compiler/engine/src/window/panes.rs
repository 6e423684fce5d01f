//! Windows at ticks, over events that never wait. They keep summaries, and none of the events.
//!
//! Such windows start and end at two points of each period. A pane is the time between two
//! neighbouring points, so each window is a run of whole panes. These pass through a queue made of
//! two stacks, whose summary costs constant time and subtracts nothing.

use std::collections::VecDeque;
use std::ops::Range;

use lola_eval::{Column, Machine};
use lola_theory::monoid::{Monoid, MonoidVisitor};
use lola_theory::{Aggregate, Repr, Stop, Value};

use super::WindowRule;
use super::durations::{Instants, Wide, search, time};
use super::summaries::{lift, write};
use crate::state::format::{Memory, Pane};
use crate::state::{Damaged, Decoder, Encoder};

pub(crate) trait Panes: Send + Sync {
    /// Takes in the `arrived` events, and writes those of `windows` that have closed. Gives the
    /// first that has not.
    fn step(
        &mut self,
        machine: &mut Machine,
        events: Instants,
        arrived: Range<i64>,
        windows: Range<i64>,
    ) -> i64;

    fn summaries_held(&self) -> usize;

    fn save(&self, to: &mut Encoder<'_>) -> Memory;

    fn restore(&mut self, saved: &Memory, from: &Decoder<'_>) -> Result<(), Damaged>;

    fn duplicate(&self) -> Box<dyn Panes>;
}

impl Clone for Box<dyn Panes> {
    fn clone(&self) -> Self {
        self.duplicate()
    }
}

impl dyn Panes {
    pub fn of(rule: &WindowRule, period: i64) -> Box<dyn Panes> {
        struct New(WindowRule, i64);

        impl MonoidVisitor for New {
            type Output = Box<dyn Panes>;

            fn visit<M: Monoid>(self) -> Self::Output {
                let (New(rule, period), (ahead, newer, older)) = (self, Default::default());
                Box::new(Queue::<M> {
                    rule,
                    period,
                    first_event: Wide::MAX,
                    ahead,
                    newer,
                    newer_total: Summary::EMPTY,
                    older,
                })
            }
        }

        let queue = rule.aggregate.and_then(|it| it.with_monoid(rule.element, New(*rule, period)));
        queue.expect("only a monoid keeps summaries")
    }
}

#[derive(Clone)]
struct Summary<Acc> {
    /// Of the cells that are no faults.
    known: Option<Acc>,
    first_fault: Option<Stop>,
}

impl<Acc: Clone> Summary<Acc> {
    const EMPTY: Summary<Acc> = Summary { known: None, first_fault: None };

    fn then<M: Monoid<Acc = Acc>>(&self, newer: &Summary<Acc>) -> Summary<Acc> {
        let known = match (&self.known, &newer.known) {
            (Some(older), Some(newer)) => Some(M::combine(older, newer)),
            (older, newer) => older.as_ref().or(newer.as_ref()).cloned(),
        };
        Summary { known, first_fault: self.first_fault.or(newer.first_fault) }
    }

    /// Adds cell after cell, so that a float sum does not depend on batching.
    #[inline(always)]
    fn extend<M: Monoid<Acc = Acc>>(
        &mut self,
        repr: Repr,
        [goal, hold]: [&Column; 2],
        mut cells: Range<i64>,
    ) {
        let lift = |at| lift::<M>(repr, goal, hold, at);
        while !cells.is_empty() {
            let faults =
                [goal, hold].into_iter().filter_map(|column| column.fault_from(cells.start));
            let fault = faults.min_by_key(|it| it.0).filter(|it| it.0 < cells.end);
            let mut known = cells.start..fault.map_or(cells.end, |it| it.0);
            cells.start = known.end + 1;
            let first = self.known.take().or_else(|| known.next().map(lift));
            self.known =
                first.map(|first| known.fold(first, |all, at| M::combine(&all, &lift(at))));
            self.first_fault = self.first_fault.or(fault.map(|it| it.1));
        }
    }
}

/// Each pane is kept with the time at which it ends. One with no events is left out.
struct Queue<M: Monoid> {
    rule: WindowRule,
    period: i64,
    first_event: Wide,
    /// The panes that no window has reached.
    ahead: VecDeque<(Wide, Summary<M::Acc>)>,
    newer: Vec<(Wide, Summary<M::Acc>)>,
    newer_total: Summary<M::Acc>,
    /// Newest first. Each sums up itself and those before it here.
    older: Vec<(Wide, Summary<M::Acc>)>,
}

impl<M: Monoid> Queue<M> {
    fn take_in(&mut self, machine: &Machine, clock: &Column, mut events: Range<i64>) {
        let WindowRule { goal, hold, from, to, .. } = self.rule;
        let sources = [goal, hold.unwrap_or(goal)].map(|column| &machine.columns[column]);
        while !events.is_empty() {
            let now = time(clock, events.start);
            self.first_event = self.first_event.min(now);
            if self.ahead.back().is_none_or(|pane| pane.0 <= now) {
                let next = |point: i64| {
                    now + 1 + (Wide::from(point) - now - 1).rem_euclid(self.period.into())
                };
                self.ahead.push_back((next(from).min(next(to + 1)), Summary::EMPTY));
            }
            let Some((end, summary)) = self.ahead.back_mut() else { return };
            let cells = events.start..search(clock, events.clone(), events.start, *end);
            events.start = cells.end;
            match sources[0].repr() {
                Repr::Float => summary.extend::<M>(Repr::Float, sources, cells),
                Repr::Int => summary.extend::<M>(Repr::Int, sources, cells),
                repr => summary.extend::<M>(repr, sources, cells),
            }
        }
    }

    fn slide_to(&mut self, tick: Wide) -> Summary<M::Acc> {
        let (first, last) = (tick + Wide::from(self.rule.from), tick + Wide::from(self.rule.to));
        while let Some(pane) = self.ahead.pop_front_if(|pane| pane.0 <= last + 1) {
            self.newer_total = self.newer_total.then::<M>(&pane.1);
            self.newer.push(pane);
        }
        while self.older.pop_if(|pane| pane.0 <= first).is_some() {}
        if self.newer.first().is_some_and(|pane| pane.0 <= first) {
            for (end, pane) in self.newer.drain(..).rev().take_while(|pane| pane.0 > first) {
                let rest = self.older.last().map_or(Summary::EMPTY, |it| it.1.clone());
                self.older.push((end, pane.then::<M>(&rest)));
            }
            self.newer_total = Summary::EMPTY;
        }
        self.older.last().map_or(self.newer_total.clone(), |it| it.1.then::<M>(&self.newer_total))
    }
}

impl<M: Monoid> Panes for Queue<M> {
    fn step(
        &mut self,
        machine: &mut Machine,
        events: Instants,
        arrived: Range<i64>,
        windows: Range<i64>,
    ) -> i64 {
        self.take_in(machine, &machine.columns[events.clock], arrived);
        let (rule, end) = (self.rule, windows.end);
        let (_, ticks) = rule.across.expect("its source has another pace");
        for window in windows {
            let tick = time(&machine.columns[ticks], window);
            let is_closed = Wide::from(events.time) > tick + Wide::from(rule.to);
            if !is_closed && !machine.ended {
                return window;
            }
            let Summary { known, first_fault } = self.slide_to(tick);
            let is_inside = is_closed && self.first_event < tick + Wide::from(rule.from);
            if rule.warns_if_empty && is_inside && known.is_none() && first_fault.is_none() {
                machine.empty_window.get_or_insert((rule.site, tick as i64));
            }
            let result = M::finish(known.as_ref());
            // One witness decides `any` and `all`, whatever the other cells are.
            let has_witness = matches!(
                (rule.aggregate, &result),
                (Some(Aggregate::Any), Ok(Value::Bool(true)))
                    | (Some(Aggregate::All), Ok(Value::Bool(false)))
            );
            match first_fault.filter(|_| !has_witness) {
                Some(fault) => machine.columns[rule.column].set_stop(window, fault),
                None => write(&mut machine.columns[rule.column], window, result, &rule),
            }
        }
        end
    }

    fn summaries_held(&self) -> usize {
        self.ahead.capacity() + self.newer.capacity() + self.older.capacity()
    }

    fn save(&self, to: &mut Encoder<'_>) -> Memory {
        let mut save = |(end, it): &(Wide, Summary<M::Acc>)| Pane {
            end: *end,
            summary: to.summary(&it.known),
            fault: it.first_fault.map(|fault| to.stop(fault)),
        };
        Memory::Panes {
            first_event: self.first_event.try_into().ok(),
            older: self.older.iter().map(&mut save).collect(),
            newer: self.newer.iter().map(&mut save).collect(),
            ahead: self.ahead.iter().map(&mut save).collect(),
        }
    }

    fn restore(&mut self, saved: &Memory, from: &Decoder<'_>) -> Result<(), Damaged> {
        let Memory::Panes { first_event, older, newer, ahead } = saved else { return Err(Damaged) };
        let restore = |pane: &Pane| {
            let first_fault = from.optional_stop(pane.fault.as_ref())?;
            Ok((pane.end, Summary { known: from.summary(&pane.summary)?, first_fault }))
        };
        let all = |panes: &[Pane]| panes.iter().map(restore).collect::<Result<Vec<_>, Damaged>>();
        self.first_event = first_event.map_or(Wide::MAX, Wide::from);
        (self.older, self.newer, self.ahead) = (all(older)?, all(newer)?, all(ahead)?.into());
        self.newer_total = self.newer.iter().fold(Summary::EMPTY, |all, it| all.then::<M>(&it.1));
        Ok(())
    }

    fn duplicate(&self) -> Box<dyn Panes> {
        let (ahead, newer, older) = (self.ahead.clone(), self.newer.clone(), self.older.clone());
        Box::new(Queue::<M> { ahead, newer, older, newer_total: self.newer_total.clone(), ..*self })
    }
}
