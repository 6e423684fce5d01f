//! What the windows of each part hold. A part's windows are asked for in order, so its cells form
//! a queue.

use std::collections::VecDeque;
use std::ops::{Range, RangeInclusive};

use lola_eval::{Column, Machine};
use lola_theory::monoid::{Flat, Monoid, MonoidVisitor};
use lola_theory::{Aggregate, FaultKind, Value};

use super::numbering::Membership;
use super::recent::Recent;
use crate::state::format::PartWindow;
use crate::state::{Damaged, Decoder, Encoder};
use crate::window::{Bag, Counted, End, Grouped, Ranked, Wide, WindowRule, lift};

/// Positions in a part: times, or counts of its events.
pub(super) type Span = RangeInclusive<Wide>;

/// The queues of all slots.
pub(super) trait Contents: Send + Sync {
    /// Adds the known source cell at `instant`. Gives how many cells the slot has room for.
    fn push(&mut self, slot: usize, position: i64, machine: &Machine, instant: i64) -> usize;

    /// The aggregate of the cells in `span`, which no later cell will join.
    fn result(&mut self, slot: usize, span: Span) -> Result<Value, FaultKind>;

    /// Only a window that looks ahead needs it.
    fn drop_oldest(&mut self, _slot: usize) {}

    /// Frees the cells before `position`, and gives how many the slot still has room for.
    fn forget_before(&mut self, _slot: usize, _position: Wide) -> usize {
        0
    }

    fn clear(&mut self, slot: usize);

    /// Brings the slots of some events into the processor's cache, all at once and not each when it is needed.
    fn load(&self, _parts: &Column, _instants: Range<i64>) {}

    /// Leaves out the slots with much room.
    fn cells_held(&self) -> usize;

    /// Gives each part, by its slot, its pivot and its cells.
    fn save(&self, parts: &mut [PartWindow], to: &mut Encoder<'_>);

    fn restore(&mut self, parts: &[PartWindow], from: &Decoder<'_>) -> Result<(), Damaged>;

    fn duplicate(&self) -> Box<dyn Contents>;
}

impl Clone for Box<dyn Contents> {
    fn clone(&self) -> Self {
        self.duplicate()
    }
}

pub(super) fn new(rule: &WindowRule) -> Box<dyn Contents> {
    struct New(WindowRule);

    impl MonoidVisitor for New {
        type Output = Box<dyn Contents>;

        fn visit<M: Monoid>(self) -> Self::Output {
            if self.0.clock.is_some() && self.0.to <= 0 {
                return Box::new(Recent::<M>::new(self.0));
            }
            Queues::of(self.0, Pivoted::<M> { pivot: Wide::MIN, before: 0, after: None })
        }
    }

    match rule.aggregate.expect("a list is no keyed window") {
        Aggregate::Percentile(wanted) => Queues::of(*rule, Bagged(Ranked::new(wanted))),
        Aggregate::Distinct => Queues::of(*rule, Bagged(Counted::default())),
        Aggregate::GroupBy => Queues::of(*rule, Bagged(Grouped::default())),
        other => other.with_monoid(rule.element, New(*rule)).expect("the others are monoids"),
    }
}

/// The aggregate of the first cells of a queue.
trait Summary: Clone + Send + Sync + 'static {
    type Item: Flat + Clone + Send + Sync;

    fn pivot(&self) -> Option<Wide> {
        None
    }

    /// Takes over saved cells. Gives how many of them it covers.
    fn resume(&mut self, _: &WindowRule, _pivot: Wide, _: &VecDeque<(i64, Self::Item)>) -> usize {
        0
    }

    fn item(rule: &WindowRule, machine: &Machine, instant: i64) -> Self::Item;

    /// The oldest cell that it covers is leaving.
    fn remove(&mut self, item: &Self::Item);

    /// Covers the cells in `span`, with which the queue starts. It has `covered` so many of them.
    fn cover(
        &mut self,
        rule: &WindowRule,
        cells: &mut VecDeque<(i64, Self::Item)>,
        covered: &mut usize,
        span: Span,
    ) -> Result<Value, FaultKind>;
}

#[derive(Clone)]
struct Queue<S: Summary> {
    cells: VecDeque<(i64, S::Item)>,
    covered: usize,
    summary: S,
}

impl<S: Summary> Queue<S> {
    #[inline(always)]
    fn drop_while(&mut self, mut is_old: impl FnMut(i64) -> bool) {
        while let Some((_, item)) = self.cells.pop_front_if(|(position, _)| is_old(*position)) {
            if self.covered > 0 {
                self.covered -= 1;
                self.summary.remove(&item);
            }
        }
    }
}

#[derive(Clone)]
struct Queues<S: Summary> {
    rule: WindowRule,
    empty: Queue<S>,
    all: Vec<Queue<S>>,
}

impl<S: Summary> Queues<S> {
    fn of(rule: WindowRule, summary: S) -> Box<dyn Contents> {
        let empty = Queue { cells: VecDeque::new(), covered: 0, summary };
        Box::new(Queues { rule, empty, all: Vec::new() })
    }

    #[inline(always)]
    fn get(&mut self, slot: usize) -> (&WindowRule, &mut Queue<S>) {
        if slot >= self.all.len() {
            self.grow(slot);
        }
        (&self.rule, &mut self.all[slot])
    }

    #[cold]
    fn grow(&mut self, slot: usize) {
        self.all.resize(slot + 1, self.empty.clone());
    }
}

impl<S: Summary> Contents for Queues<S> {
    fn push(&mut self, slot: usize, position: i64, machine: &Machine, instant: i64) -> usize {
        let (rule, Queue { cells, .. }) = self.get(slot);
        cells.push_back((position, S::item(rule, machine, instant)));
        cells.capacity()
    }

    fn result(&mut self, slot: usize, span: Span) -> Result<Value, FaultKind> {
        let (rule, queue) = self.get(slot);
        queue.drop_while(|position| Wide::from(position) < *span.start());
        queue.summary.cover(rule, &mut queue.cells, &mut queue.covered, span)
    }

    fn drop_oldest(&mut self, slot: usize) {
        let mut is_first = true;
        self.all[slot].drop_while(|_| std::mem::take(&mut is_first));
    }

    fn forget_before(&mut self, slot: usize, position: Wide) -> usize {
        let queue = &mut self.all[slot];
        queue.drop_while(|own| Wide::from(own) < position);
        if queue.cells.is_empty() {
            *queue = self.empty.clone();
        }
        queue.cells.shrink_to(2 * queue.cells.len());
        queue.cells.capacity()
    }

    fn clear(&mut self, slot: usize) {
        if let Some(queue) = self.all.get_mut(slot) {
            queue.cells.clear();
            (queue.covered, queue.summary) = (0, self.empty.summary.clone());
        }
    }

    fn cells_held(&self) -> usize {
        8 * self.all.len()
    }

    fn load(&self, parts: &Column, instants: Range<i64>) {
        let queues = instants.filter_map(|it| self.all.get(Membership::at(parts, it).ok()?.slot));
        let ends = queues.map(|it| {
            let position = |cell: Option<&(i64, S::Item)>| cell.map_or(0, |cell| cell.0);
            position(it.cells.front()) ^ position(it.cells.back()) ^ it.covered as i64
        });
        std::hint::black_box(ends.fold(0, |all, one| all ^ one));
    }

    fn save(&self, parts: &mut [PartWindow], to: &mut Encoder<'_>) {
        for (part, queue) in parts.iter_mut().zip(&self.all) {
            part.pivot = queue.summary.pivot();
            part.cells = queue.cells.iter().map(|(at, item)| (*at, to.summary(item))).collect();
        }
    }

    fn restore(&mut self, parts: &[PartWindow], from: &Decoder<'_>) -> Result<(), Damaged> {
        for part in parts {
            let (rule, queue) = self.get(part.part);
            for (position, item) in &part.cells {
                queue.cells.push_back((*position, from.summary(item)?));
            }
            queue.covered =
                queue.summary.resume(rule, part.pivot.unwrap_or(Wide::MIN), &queue.cells);
        }
        Ok(())
    }

    fn duplicate(&self) -> Box<dyn Contents> {
        Box::new(self.clone())
    }
}

/// As a window outside a part, and so with the same rounding: it joins a summary grown backward
/// from the one multiple of its width that it holds to one grown forward.
struct Pivoted<M: Monoid> {
    pivot: Wide,
    /// So many cells lie before the pivot. Each has become the summary from itself up to there.
    before: usize,
    after: Option<M::Acc>,
}

impl<M: Monoid> Clone for Pivoted<M> {
    fn clone(&self) -> Self {
        Pivoted { after: self.after.clone(), ..*self }
    }
}

impl<M: Monoid> Summary for Pivoted<M> {
    type Item = M::Acc;

    fn pivot(&self) -> Option<Wide> {
        Some(self.pivot).filter(|pivot| *pivot > Wide::MIN)
    }

    #[inline(always)]
    fn resume(&mut self, rule: &WindowRule, pivot: Wide, cells: &VecDeque<(i64, M::Acc)>) -> usize {
        let split = pivot + Wide::from(rule.starts_at_own_event());
        let before = cells.iter().take_while(|cell| Wide::from(cell.0) < split).count();
        *self = Pivoted { pivot, before, after: None };
        before
    }

    #[inline(always)]
    fn item(rule: &WindowRule, machine: &Machine, instant: i64) -> M::Acc {
        lift_cell::<M>(rule, machine, instant)
    }

    #[inline(always)]
    fn remove(&mut self, _: &M::Acc) {
        self.before = self.before.saturating_sub(1);
    }

    #[inline(always)]
    fn cover(
        &mut self,
        rule: &WindowRule,
        cells: &mut VecDeque<(i64, M::Acc)>,
        covered: &mut usize,
        span: Span,
    ) -> Result<Value, FaultKind> {
        let (first, last) = span.into_inner();
        if self.pivot < first {
            *covered = self.resume(rule, last - last.rem_euclid(last - first + 1), cells);
            for at in (1..self.before).rev() {
                cells[at - 1].1 = M::combine(&cells[at - 1].1, &cells[at].1);
            }
        }
        while let Some((_, cell)) = cells.get(*covered).filter(|cell| Wide::from(cell.0) <= last) {
            extend::<M>(&mut self.after, cell);
            *covered += 1;
        }
        join::<M>(
            cells.front().filter(|_| self.before > 0).map(|cell| &cell.1),
            self.after.as_ref(),
        )
    }
}

#[inline(always)]
pub(super) fn lift_cell<M: Monoid>(rule: &WindowRule, machine: &Machine, instant: i64) -> M::Acc {
    let goal = &machine.columns[rule.goal];
    lift::<M>(goal.repr(), goal, rule.hold.map_or(goal, |it| &machine.columns[it]), instant)
}

#[inline(always)]
pub(super) fn extend<M: Monoid>(summary: &mut Option<M::Acc>, newer: &M::Acc) {
    *summary = Some(summary.as_ref().map_or_else(|| newer.clone(), |it| M::combine(it, newer)));
}

#[inline(always)]
pub(super) fn join<M: Monoid>(
    older: Option<&M::Acc>,
    newer: Option<&M::Acc>,
) -> Result<Value, FaultKind> {
    match (older, newer) {
        (Some(older), Some(newer)) => M::finish(Some(&M::combine(older, newer))),
        _ => M::finish(older.or(newer)),
    }
}

#[derive(Clone)]
struct Bagged<B>(B);

impl<B: Bag> Summary for Bagged<B> {
    type Item = Option<B::Item>;

    fn item(rule: &WindowRule, machine: &Machine, instant: i64) -> Self::Item {
        B::item(rule, machine, instant)
    }

    fn remove(&mut self, item: &Self::Item) {
        item.iter().for_each(|item| self.0.remove(item, End::Oldest));
    }

    fn cover(
        &mut self,
        _: &WindowRule,
        cells: &mut VecDeque<(i64, Self::Item)>,
        covered: &mut usize,
        span: Span,
    ) -> Result<Value, FaultKind> {
        while let Some((_, item)) = cells.get(*covered).filter(|it| span.contains(&it.0.into())) {
            item.iter().for_each(|item| self.0.insert(item, End::Newest));
            *covered += 1;
        }
        Ok(self.0.result())
    }
}
