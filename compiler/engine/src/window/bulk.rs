//! All the windows of many pivots in one loop, from numbers to numbers.
//!
//! It joins the same summaries as [`Summaries`](super::summaries::Summaries) does, and keeps none.

use std::mem::ManuallyDrop;
use std::ops::Range;

use lola_eval::Machine;
use lola_theory::monoid::Monoid;
use lola_theory::{Repr, Value};

use super::WindowRule;

/// Scratch space.
pub(super) struct Bulk<Acc> {
    cells: Vec<u64>,
    results: Vec<u64>,
    before: Vec<Acc>,
}

impl<Acc: Clone> Bulk<Acc> {
    pub fn new() -> Bulk<Acc> {
        Bulk { cells: Vec::new(), results: Vec::new(), before: Vec::new() }
    }

    /// `windows` lie inside the trace, and are all those of some pivots. Writes nothing and
    /// returns false unless every cell and every result is a number.
    #[inline(never)]
    pub fn fill_whole<M: Monoid<Acc = Acc>>(
        &mut self,
        rule: &WindowRule,
        machine: &mut Machine,
        windows: Range<i64>,
    ) -> bool {
        let is_number =
            |column: usize| matches!(machine.columns[column].repr(), Repr::Int | Repr::Float);
        if rule.hold.is_some() || !is_number(rule.goal) || !is_number(rule.column) {
            return false;
        }
        let (source, cells) =
            (&machine.columns[rule.goal], windows.start + rule.from..windows.end + rule.to);
        self.cells.resize(cells.clone().count(), 0);
        self.results.resize(windows.clone().count(), 0);
        source.copy_known(cells, &mut self.cells);
        let are_numbers = match source.repr() {
            Repr::Int => self.aggregate::<M>(Repr::Int, rule.width() as usize),
            _ => self.aggregate::<M>(Repr::Float, rule.width() as usize),
        };
        if are_numbers {
            machine.columns[rule.column].store_words(windows, &self.results);
        }
        are_numbers
    }

    #[inline(always)]
    fn aggregate<M: Monoid<Acc = Acc>>(&mut self, repr: Repr, width: usize) -> bool {
        let lift = |word: &u64| {
            let value = ManuallyDrop::new(Value::from_word(repr, *word));
            M::lift(&value, &value)
        };
        let mut are_numbers = true;
        let mut finish = |summary: &Acc| match *ManuallyDrop::new(M::finish(Some(summary))) {
            Ok(Value::Int(int)) => int as u64,
            Ok(Value::Float(float)) => float.to_bits(),
            _ => {
                are_numbers = false;
                0
            }
        };
        self.before.resize(width - 1, lift(&self.cells[0]));
        for (pivot, results) in self.results.chunks_exact_mut(width).enumerate() {
            let (older, newer) = self.cells[pivot * width..][..2 * width - 1].split_at(width - 1);
            let mut pairs = self.before.iter_mut().zip(older).rev();
            if let Some((summary, cell)) = pairs.next() {
                let mut running = lift(cell);
                *summary = running.clone();
                for (summary, cell) in pairs {
                    running = M::combine(&lift(cell), &running);
                    *summary = running.clone();
                }
            }
            let mut after = lift(&newer[0]);
            for ((result, before), cell) in results.iter_mut().zip(&self.before).zip(&newer[1..]) {
                *result = finish(&M::combine(before, &after));
                after = M::combine(&after, &lift(cell));
            }
            results[width - 1] = finish(&after);
        }
        are_numbers
    }
}
