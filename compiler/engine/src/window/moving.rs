//! Aggregates that need the elements themselves. These are kept in a bag, which gains and loses the
//! cells by which one window differs from its neighbour.
//!
//! Windows may be filled in any order. So a bag stays behind at each end of a run of filled
//! windows, for the neighbour that is still to come.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use lola_eval::{ColumnId, Machine};
use lola_theory::Value;
use lola_theory::monoid::Flat;

use super::WindowRule;
use super::extent::Extent;
use super::fold::Fold;
use super::summaries::{COMPLETE, write};
use crate::instants::NEVER;

/// A bag of fewer cells than this is as cheap to fill again as to keep.
const MIN_SUSPENDED: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum End {
    Oldest,
    Newest,
}

pub(crate) trait Bag: Clone + Send + Sync + 'static {
    type Item: Flat + Clone + Send + Sync;

    /// What stands for the element `at` an instant, unless that is left out.
    fn item(rule: &WindowRule, machine: &Machine, at: i64) -> Option<Self::Item>;

    fn insert(&mut self, item: &Self::Item, end: End);

    fn remove(&mut self, item: &Self::Item, end: End);

    /// Holds just `items`, which come oldest first.
    fn refill<'a>(&mut self, items: impl Iterator<Item = &'a Self::Item>);

    fn result(&mut self) -> Value;
}

/// A known cell of a window's source, or its content if the window is flattened.
#[inline]
pub(super) fn element(
    rule: &WindowRule,
    machine: &Machine,
    column: ColumnId,
    at: i64,
) -> Option<Value> {
    let cell = machine.columns[column].value(at).expect(COMPLETE);
    if rule.element.is_optional { cell.into_option() } else { Some(cell) }
}

/// A bag that holds one window.
#[derive(Clone)]
struct Cursor<B: Bag> {
    window: i64,
    first: i64,
    /// One for each cell from `first` on, since a cell may leave its ring before it leaves the bag.
    items: VecDeque<Option<B::Item>>,
    bag: B,
}

impl<B: Bag> Cursor<B> {
    fn new(bag: B) -> Cursor<B> {
        Cursor { window: -NEVER, first: 0, items: VecDeque::new(), bag }
    }

    fn end(&self) -> i64 {
        self.first + self.items.len() as i64
    }

    /// Returns how many cells it read.
    fn move_to(&mut self, cells: Range<i64>, rule: &WindowRule, machine: &Machine) -> usize {
        let kept = self.first.max(cells.start)..self.end().min(cells.end);
        let item = |at| B::item(rule, machine, at);
        let most = (cells.end - cells.start).max(self.items.len() as i64);
        if 2 * (kept.end - kept.start) <= most {
            self.first = cells.start;
            self.items.clear();
            self.items.extend(cells.map(item));
            self.bag.refill(self.items.iter().flatten());
            return self.items.len();
        }
        let Cursor { first, items, bag, .. } = self;
        for _ in kept.end..*first + items.len() as i64 {
            items.pop_back().flatten().inspect(|it| bag.remove(it, End::Newest));
        }
        for _ in *first..kept.start {
            items.pop_front().flatten().inspect(|it| bag.remove(it, End::Oldest));
        }
        for at in (cells.start..kept.start).rev() {
            items.push_front(item(at).inspect(|it| bag.insert(it, End::Oldest)));
        }
        for at in kept.end..cells.end {
            items.push_back(item(at).inspect(|it| bag.insert(it, End::Newest)));
        }
        *first = cells.start;
        items.len() - (kept.end - kept.start) as usize
    }
}

#[derive(Clone)]
pub(super) struct Moving<B: Bag> {
    empty: B,
    current: Cursor<B>,
    /// By the window that each holds.
    suspended: BTreeMap<i64, Cursor<B>>,
}

impl<B: Bag> Moving<B> {
    pub fn new(empty: B) -> Moving<B> {
        Moving { current: Cursor::new(empty.clone()), empty, suspended: BTreeMap::new() }
    }

    /// Takes up a cursor beside `windows`. Returns whether there is one.
    fn resume(&mut self, windows: &Range<i64>) -> bool {
        let neighbours = [windows.start - 1, windows.end];
        if neighbours.contains(&self.current.window) {
            return true;
        }
        let found = neighbours.iter().find_map(|window| self.suspended.remove(window));
        let is_found = found.is_some();
        if is_found || self.current.items.len() >= MIN_SUSPENDED {
            let next = found.unwrap_or_else(|| Cursor::new(self.empty.clone()));
            let left = std::mem::replace(&mut self.current, next);
            self.suspended.insert(left.window, left);
        }
        is_found
    }
}

impl<E: Extent, B: Bag> Fold<E> for Moving<B> {
    fn fill(
        &mut self,
        rule: &WindowRule,
        extent: &mut E,
        machine: &mut Machine,
        mut windows: Range<i64>,
    ) {
        let mut starts_run = !self.resume(&windows);
        let is_backward = self.current.window == windows.end;
        while let Some(window) = if is_backward { windows.next_back() } else { windows.next() } {
            let (first, last) = extent.span(window, machine);
            let read = self.current.move_to(first..first.max(last + 1), rule, machine);
            self.current.window = window;
            machine.charge(read);
            write(&mut machine.columns[rule.column], window, Ok(self.current.bag.result()), rule);
            if std::mem::take(&mut starts_run) && window > 0 && read >= MIN_SUSPENDED {
                self.suspended.insert(window, self.current.clone());
            }
        }
    }

    fn forget_before(&mut self, instant: i64) {
        while let Some(stale) = self.suspended.first_entry().filter(|it| it.get().end() <= instant)
        {
            stale.remove();
        }
        let items = &mut self.current.items;
        if items.capacity() > 4 * items.len().max(MIN_SUSPENDED) {
            items.shrink_to_fit();
        }
    }

    fn restart(&mut self) {
        self.suspended.clear();
        self.current.window = -NEVER;
        self.current.items.clear();
        self.current.bag.refill(std::iter::empty());
    }

    fn summaries_held(&self) -> usize {
        self.suspended.values().chain([&self.current]).map(|it| it.items.capacity()).sum()
    }

    fn duplicate(&self) -> Box<dyn Fold<E>> {
        Box::new(self.clone())
    }
}
