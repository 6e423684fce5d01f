//! Sliding windows, in amortised constant time whatever their width.
//!
//! A window is named by the instant of the cell that it gives.

mod bags;
mod bulk;
mod durations;
mod extent;
mod fold;
mod moving;
mod panes;
mod silence;
mod sliding;
mod summaries;
mod timed_fold;
mod until;

use std::ops::Range;

use lola_eval::{ColumnId, Machine};
use lola_theory::{Aggregate, Element, Repr, SiteId, Stop};

use crate::instants::NEVER;
pub(crate) use bags::{Counted, Grouped, Ranked};
use durations::Durations;
pub(crate) use durations::{Instants, Wide, search};
use extent::{Extent, Offsets};
pub(crate) use moving::{Bag, End};
pub(crate) use panes::Panes;
pub(crate) use silence::SilenceRule;
use sliding::Sliding;
pub(crate) use summaries::{lift, write};

#[derive(Clone, Copy)]
pub(crate) struct WindowRule {
    pub column: ColumnId,
    pub goal: ColumnId,
    pub hold: Option<ColumnId>,
    /// The column of the source's times, if the bounds are nanoseconds.
    pub clock: Option<ColumnId>,
    /// If the source has another pace: its axis, and the column of the window's own times.
    pub across: Option<(usize, ColumnId)>,
    pub from: i64,
    pub to: i64,
    /// It holds only the last cell up to `to`.
    pub is_one_value: bool,
    /// The time that it gives while there is no such cell.
    pub before_first: Option<i64>,
    /// Its readers take for granted that there is one.
    pub needs_event: bool,
    pub warns_if_empty: bool,
    pub aggregate: Option<Aggregate>,
    pub element: Element,
    pub site: SiteId,
}

impl WindowRule {
    /// Of a window that counts events.
    pub fn width(&self) -> i64 {
        self.to - self.from + 1
    }

    /// Whether it leaves out the earlier events that bear the time of its own.
    #[inline]
    pub fn starts_at_own_event(&self) -> bool {
        self.clock.is_some() && self.from == 0 && self.across.is_none()
    }

    pub fn can_fault(&self) -> bool {
        self.aggregate == Some(Aggregate::Sum) && self.element.repr == Repr::Int
    }

    #[inline]
    fn has_faults(&self, machine: &Machine) -> bool {
        let faulty = |column: ColumnId| machine.columns[column].has_faults();
        faulty(self.goal) || self.hold.is_some_and(faulty)
    }

    /// The earliest fault of a source from `instant` on. The goal's wins a tie.
    #[inline(always)]
    pub fn fault_from(&self, instant: i64, machine: &Machine) -> Option<(i64, Stop)> {
        let fault = |column: ColumnId| machine.columns[column].fault_from(instant);
        match (fault(self.goal), self.hold.and_then(fault)) {
            (Some(goal), Some(hold)) if hold.0 < goal.0 => Some(hold),
            (goal, hold) => goal.or(hold),
        }
    }
}

#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "a box would cost each event a load")]
pub(crate) enum Window {
    Counted(Sliding<Offsets>),
    Timed(Sliding<Durations>),
}

/// Calls a method of [`Sliding`], which is compiled once for each kind of bounds.
macro_rules! either {
    ($window:expr, $($call:tt)*) => {
        match $window {
            Window::Counted(window) => window.$($call)*,
            Window::Timed(window) => window.$($call)*,
        }
    };
}

impl Window {
    pub fn new(rule: &WindowRule) -> Window {
        match rule.clock {
            None => Window::Counted(Sliding::new(rule, Offsets::new(rule), fold::new)),
            Some(clock) => {
                Window::Timed(Sliding::new(rule, Durations::new(rule, clock), timed_fold::new))
            }
        }
    }

    /// Forgets everything, and learns from the cells that `machine` holds.
    pub fn restart(&mut self, machine: &Machine, first_pending: i64) {
        if let Window::Timed(window) = self {
            window.extent.reopen(first_pending);
            window.extent.raise_floor(first_pending, machine);
        }
        either!(self, restart(machine, first_pending));
    }

    /// Tells a window over another pace how far that has come.
    pub fn follow(&mut self, source: Instants) {
        if let Window::Timed(window) = self {
            window.extent.other = Some(source);
        }
    }

    /// The time of a window that has closed with nothing in it, if there is a new one.
    #[inline(never)]
    pub fn find_empty(&mut self, machine: &Machine) -> Option<i64> {
        let Window::Timed(window) = self else { return None };
        window.extent.find_empty(machine)
    }

    /// See [`Sliding::step`].
    #[inline(always)]
    pub fn step<'a>(
        &mut self,
        machine: &mut Machine,
        sources: impl Iterator<Item = &'a [Range<i64>]> + Clone,
        arrived: Range<i64>,
        backlog: Range<i64>,
        settled: &mut dyn FnMut(Range<i64>),
    ) -> u64 {
        either!(self, step(machine, sources, arrived, backlog, settled))
    }

    /// Evaluates a window that is not settled. Returns whether it is now.
    #[inline(always)]
    pub fn open(&mut self, machine: &mut Machine, window: i64) -> bool {
        either!(self, open(machine, window..window + 1))
    }

    /// Takes note of source cells that arrived or settled, and settles the windows that they
    /// decide. Counts those evaluated.
    #[inline(always)]
    pub fn take_change(
        &mut self,
        machine: &mut Machine,
        cells: Range<i64>,
        first_pending: i64,
        settled: &mut dyn FnMut(Range<i64>),
    ) -> u64 {
        either!(self, observe(machine, cells.clone(), first_pending));
        either!(self, wake(machine, cells, settled))
    }

    /// The first and last source cells of a window. The last may not have arrived.
    pub fn span(&self, window: i64, machine: &Machine) -> (i64, i64) {
        either!(self, extent.clone().span(window, machine))
    }

    /// As [`Window::span`], with the source cell that decides the window before it closes, or
    /// else [`NEVER`]. That takes the sources to have settled in order.
    #[inline]
    pub fn span_and_decisive_cell(&mut self, window: i64, machine: &Machine) -> (i64, i64, i64) {
        let (first, last) = either!(self, extent.span(window, machine));
        (first, last, either!(self, decisive_cell(first, last)))
    }

    /// The oldest source cell that a window from `first_pending` on can hold.
    pub fn oldest_source(&mut self, first_pending: i64, machine: &Machine) -> i64 {
        match self {
            Window::Counted(window) => window.extent.floor(first_pending).max(0),
            Window::Timed(window) => window.extent.raise_floor(first_pending, machine),
        }
    }

    /// The time after which a pending window closes, with no further event.
    pub fn deadline(&mut self, machine: &Machine) -> Option<i64> {
        let Window::Timed(Sliding { extent, waiting, .. }) = self else { return None };
        let window = waiting.next(extent.first_open(machine));
        (window < NEVER).then(|| extent.end_time(window, machine))
    }

    /// The time after which no new window holds any of the events so far.
    pub fn expiry(&self, machine: &Machine) -> Option<i64> {
        let Window::Timed(window) = self else { return None };
        window.extent.expiry(machine)
    }

    pub fn forget_before(&mut self, first_pending: i64) {
        either!(self, forget_before(first_pending));
    }

    pub fn cells_held(&self) -> usize {
        either!(self, cells_held())
    }
}
