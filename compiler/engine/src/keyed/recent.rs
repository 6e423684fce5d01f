//! A past window of time over every part, in one queue.
//!
//! Its pivot is a time, and so the same for all parts. The queue is read in order, a part needs
//! only two summaries, and a silent one is forgotten with no more ado.

use std::collections::VecDeque;

use lola_eval::Machine;
use lola_theory::monoid::Monoid;
use lola_theory::{FaultKind, Value};

use super::contents::{Contents, Span, extend, join, lift_cell};
use crate::state::format::PartWindow;
use crate::state::{Damaged, Decoder, Encoder};
use crate::window::{Wide, WindowRule};

pub(super) struct Recent<M: Monoid> {
    rule: WindowRule,
    cells: VecDeque<Cell<M::Acc>>,
    /// How many cells have left the queue.
    gone: u64,
    /// So many cells are in the summaries, and so many of those lie before the pivot.
    covered: usize,
    before: usize,
    pivot: Wide,
    /// By slot: the summaries of its cells before the pivot, and from there on.
    sides: Vec<[Option<M::Acc>; 2]>,
    /// By slot, once a part has ended: how many cells came before its present part.
    starts: Vec<u64>,
    /// The cells of ended parts are dropped once the queue is this long.
    tidy_at: usize,
}

#[derive(Clone)]
struct Cell<Acc> {
    time: i64,
    slot: u32,
    /// Before the pivot, `summary` is that of the part's later cells up to there, if it has any.
    has_later: bool,
    summary: Acc,
}

impl<M: Monoid> Recent<M> {
    pub fn new(rule: WindowRule) -> Recent<M> {
        let (cells, sides, starts) = Default::default();
        Recent {
            rule,
            cells,
            gone: 0,
            covered: 0,
            before: 0,
            pivot: Wide::MIN,
            sides,
            starts,
            tidy_at: 0,
        }
    }

    /// The slot of a cell, unless its part has ended.
    #[inline(always)]
    fn owner(&self, at: usize) -> Option<usize> {
        let slot = self.cells[at].slot as usize;
        self.starts.get(slot).is_none_or(|start| *start <= self.gone + at as u64).then_some(slot)
    }

    #[cold]
    fn drop_ended(&mut self) {
        let is_live: Vec<bool> = (0..self.cells.len()).map(|at| self.owner(at).is_some()).collect();
        let live_before = |end: usize| is_live[..end].iter().filter(|it| **it).count();
        (self.before, self.covered) = (live_before(self.before), live_before(self.covered));
        let mut kept = is_live.iter();
        self.cells.retain(|_| kept.next() == Some(&true));
        // This puts those that are left after the start of every part.
        self.gone += is_live.len() as u64;
        self.tidy_at = 2 * self.cells.len() + 64;
    }

    #[inline(never)]
    fn move_pivot(&mut self, first: Wide, last: Wide) {
        self.pivot = last - last.rem_euclid(last - first + 1);
        self.cells.iter().for_each(|cell| self.sides[cell.slot as usize] = [None, None]);
        let old = self.cells.partition_point(|cell| Wide::from(cell.time) < first);
        self.cells.drain(..old);
        self.cells.shrink_to(4 * self.cells.len().max(16));
        self.gone += old as u64;
        self.before = self.cells.partition_point(|cell| Wide::from(cell.time) < self.pivot);
        self.covered = self.before;
        for at in (0..self.before).rev() {
            let Some(slot) = self.owner(at) else { continue };
            let (cell, [side, _]) = (&mut self.cells[at], &mut self.sides[slot]);
            cell.has_later = side.is_some();
            *side = Some(match side.take() {
                Some(later) => {
                    let joined = M::combine(&cell.summary, &later);
                    cell.summary = later;
                    joined
                }
                None => cell.summary.clone(),
            });
        }
    }
}

impl<M: Monoid> Contents for Recent<M> {
    fn push(&mut self, slot: usize, time: i64, machine: &Machine, instant: i64) -> usize {
        if slot >= self.sides.len() {
            self.sides.resize(slot + 1, [None, None]);
        }
        let summary = lift_cell::<M>(&self.rule, machine, instant);
        self.cells.push_back(Cell { time, slot: slot as u32, has_later: false, summary });
        0
    }

    fn result(&mut self, slot: usize, span: Span) -> Result<Value, FaultKind> {
        let (first, last) = span.into_inner();
        if self.pivot < first {
            self.move_pivot(first, last);
        }
        while self.before > 0 && Wide::from(self.cells[0].time) < first {
            if let (Some(slot), Some(cell)) = (self.owner(0), self.cells.pop_front()) {
                self.sides[slot][0] = cell.has_later.then_some(cell.summary);
            }
            (self.gone, self.covered, self.before) =
                (self.gone + 1, self.covered - 1, self.before - 1);
        }
        while let Some(cell) = self.cells.get(self.covered).filter(|it| Wide::from(it.time) <= last)
        {
            if let Some(slot) = self.owner(self.covered) {
                extend::<M>(&mut self.sides[slot][1], &cell.summary);
            }
            self.covered += 1;
        }
        let [before, after] =
            self.sides.get(slot).map_or([None, None], |it| it.each_ref().map(Option::as_ref));
        join::<M>(before, after)
    }

    fn clear(&mut self, slot: usize) {
        if let Some(sides) = self.sides.get_mut(slot) {
            *sides = [None, None];
            self.starts.resize(self.sides.len(), 0);
            self.starts[slot] = self.gone + self.cells.len() as u64;
        }
        if self.cells.len() > self.tidy_at {
            self.drop_ended();
        }
    }

    fn cells_held(&self) -> usize {
        self.cells.capacity() + self.sides.len()
    }

    fn save(&self, parts: &mut [PartWindow], to: &mut Encoder<'_>) {
        // What each part has from the cell at hand up to the pivot.
        let mut rest: Vec<Option<&M::Acc>> = self.sides.iter().map(|it| it[0].as_ref()).collect();
        for (at, cell) in self.cells.iter().enumerate() {
            let Some(slot) = self.owner(at) else { continue };
            let summary = if at < self.before { rest[slot].replace(&cell.summary) } else { None };
            parts[slot].cells.push((cell.time, to.summary(summary.unwrap_or(&cell.summary))));
            parts[slot].pivot = Some(self.pivot).filter(|pivot| *pivot > Wide::MIN);
        }
    }

    fn restore(&mut self, parts: &[PartWindow], from: &Decoder<'_>) -> Result<(), Damaged> {
        self.sides.resize(parts.last().map_or(0, |last| last.part + 1), [None, None]);
        self.pivot = parts.iter().find_map(|part| part.pivot).unwrap_or(Wide::MIN);
        for part in parts {
            for (time, summary) in part.cells.iter().rev() {
                let (slot, summary) = (part.part as u32, from.summary::<M::Acc>(summary)?);
                let side = &mut self.sides[part.part][0];
                let later = (Wide::from(*time) < self.pivot)
                    .then(|| side.replace(summary.clone()))
                    .flatten();
                let (has_later, summary) = (later.is_some(), later.unwrap_or(summary));
                self.cells.push_front(Cell { time: *time, slot, has_later, summary });
            }
        }
        self.cells.make_contiguous().sort_by_key(|cell| cell.time);
        self.before = self.cells.partition_point(|cell| Wide::from(cell.time) < self.pivot);
        self.covered = self.before;
        Ok(())
    }

    fn duplicate(&self) -> Box<dyn Contents> {
        let (cells, sides, starts) = (self.cells.clone(), self.sides.clone(), self.starts.clone());
        Box::new(Recent::<M> { cells, sides, starts, ..*self })
    }
}
