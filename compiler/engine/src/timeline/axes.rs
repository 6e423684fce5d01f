//! Events and ticks side by side. Each pace counts its own instants, and one order runs through all.
//!
//! The rest of the engine works on one pace at a time, the current one.

use std::ops::Range;

use lola_eval::{ColumnId, State};

use super::Timeline;
use crate::program::Program;
use crate::window::{Instants, search};

#[derive(Clone)]
pub(crate) struct Axis {
    /// Its end is the number of instants so far.
    pub fresh: Range<i64>,
    pub rows: Range<i64>,
    /// The clock for events. For a block, the time of its next tick.
    pub time: i64,
    capacity_until: i64,
}

impl Axis {
    pub const UNSTARTED: Axis = Axis { fresh: 0..0, rows: 0..0, time: i64::MIN, capacity_until: 0 };
}

/// A place in the one order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Position {
    pub time: i64,
    pub axis: usize,
    pub instant: i64,
}

/// A tick that would lie beyond the range of times never falls.
fn first_tick_from(time: i64, period: i64) -> i64 {
    time.saturating_add((period - time.rem_euclid(period)) % period).max(i64::MIN + period)
}

/// How many ticks from the one at `next` on fall before `limit`.
fn ticks_before(next: i64, limit: i64, period: i64) -> u64 {
    if next == i64::MIN || limit <= next { 0 } else { limit.abs_diff(next).div_ceil(period as u64) }
}

impl Timeline {
    #[inline(always)]
    pub fn enter(&mut self, axis: usize) {
        if axis != self.current {
            self.switch_to(axis);
        }
    }

    #[inline(never)]
    fn switch_to(&mut self, axis: usize) {
        self.axes[self.current] = self.axis(self.current);
        Axis {
            fresh: self.fresh,
            rows: self.rows,
            time: self.machine.time,
            capacity_until: self.capacity_until,
        } = self.axes[axis].clone();
        (self.current, self.machine.len) = (axis, self.fresh.end);
    }

    pub fn axis(&self, axis: usize) -> Axis {
        if axis != self.current {
            return self.axes[axis].clone();
        }
        let (fresh, rows) = (self.fresh.clone(), self.rows.clone());
        Axis { fresh, rows, time: self.machine.time, capacity_until: self.capacity_until }
    }

    #[inline(always)]
    pub fn fresh_of(&self, column: ColumnId) -> &Range<i64> {
        let axis = self.progress[column].axis;
        if axis == self.current { &self.fresh } else { &self.axes[axis].fresh }
    }

    #[inline(always)]
    pub fn len_of(&self, column: ColumnId) -> i64 {
        let axis = self.progress[column].axis;
        if axis == self.current { self.machine.len } else { self.axes[axis].fresh.end }
    }

    pub(super) fn instants(&self, program: &Program, axis: usize) -> Instants {
        let Axis { fresh, time, .. } = self.axis(axis);
        Instants { clock: program.axes[axis].clock, len: fresh.end, time }
    }

    #[inline(never)]
    pub(super) fn show_other_paces(&mut self, program: &Program) {
        for (index, rule) in program.windows.iter().enumerate() {
            if let Some((axis, _)) = rule.across {
                let source = self.instants(program, axis);
                self.windows[index].follow(source);
            }
        }
    }

    /// The time of an instant that is still held, if there is a clock.
    #[inline]
    pub fn time_on(&self, program: &Program, axis: usize, instant: i64) -> Option<i64> {
        let clock = if axis == 0 { program.clock? } else { program.axes[axis].clock };
        Some(self.cells(clock).word(instant as u64) as i64)
    }

    /// Without blocks, instants alone give the order.
    pub fn position(&self, program: &Program, axis: usize, instant: i64) -> Position {
        let time = if self.axes.is_empty() { None } else { self.time_on(program, axis, instant) };
        Position { time: time.unwrap_or(0), axis, instant }
    }

    /// Where `instants` of an axis reach `limit`.
    pub fn end_before(
        &self,
        program: &Program,
        axis: usize,
        instants: Range<i64>,
        limit: Position,
    ) -> i64 {
        if axis == limit.axis {
            return limit.instant.clamp(instants.start, instants.end);
        }
        let (clock, hint) = (&self.machine.columns[program.axes[axis].clock], instants.start);
        search(clock, instants, hint, i128::from(limit.time) + i128::from(axis < limit.axis))
    }

    /// The first row that has arrived and has a pending value.
    pub fn first_incomplete_row(&self, program: &Program) -> Option<Position> {
        let observed =
            program.lagging.iter().filter(|it| self.first_pending(**it) < self.len_of(**it));
        observed
            .map(|it| self.position(program, self.progress[*it].axis, self.first_pending(*it)))
            .min()
    }

    #[inline(never)]
    pub(super) fn complete_rows_in_order(&mut self, program: &Program) {
        let limit = self.first_incomplete_row(program);
        for axis in (0..self.axes.len()).rev() {
            self.enter(axis);
            let rest = self.rows.end..self.machine.len;
            // A pace with nothing to show has no rows.
            self.rows = match limit {
                _ if program.axes[axis].observed.is_empty() => rest.end..rest.end,
                Some(limit) => rest.start..self.end_before(program, axis, rest, limit),
                None => rest,
            };
        }
    }

    /// Gives each of the `chosen` blocks that has no first tick the one at or after `time`.
    #[inline(never)]
    pub fn start_ticks(&mut self, program: &Program, time: i64, chosen: impl Fn(usize) -> bool) {
        for (axis, rule) in program.axes.iter().enumerate().skip(1) {
            if self.axes[axis].time == i64::MIN && chosen(axis) {
                self.axes[axis].time = first_tick_from(time, rule.pace.0);
            }
        }
    }

    /// The most ticks that one block has before `time`, and that block's axis.
    pub fn ticks_due(&self, program: &Program, time: i64) -> Option<(u64, usize)> {
        let due = |axis: usize| ticks_before(self.axes[axis].time, time, program.axes[axis].pace.0);
        (1..self.axes.len()).map(|axis| (due(axis), axis)).max_by_key(|it| it.0)
    }

    /// How far the clock can get with at most so many `ticks` of each block. One that has not
    /// started will do so at `start`.
    pub fn time_after_ticks(&self, program: &Program, ticks: i64, start: i64) -> i64 {
        let reach = |axis: usize| {
            let next = Some(self.axes[axis].time).filter(|next| *next != i64::MIN).unwrap_or(start);
            next.saturating_add(program.axes[axis].pace.0.saturating_mul(ticks))
        };
        (1..self.axes.len()).map(reach).min().unwrap_or(i64::MAX)
    }

    /// Writes the ticks of each block that fall before the `limit` for its period.
    #[inline(never)]
    pub(super) fn add_ticks(&mut self, program: &Program, limit: impl Fn(i64) -> i64) {
        let count = |this: &Timeline, period: i64| {
            ticks_before(this.machine.time, limit(period), period) as i64
        };
        // Making room forgets what no window needs, which must be judged before any tick is added.
        for (axis, rule) in program.axes.iter().enumerate().skip(1) {
            self.enter(axis);
            self.reserve(program, count(self, rule.pace.0) as usize);
        }
        for (axis, rule) in program.axes.iter().enumerate().skip(1) {
            self.enter(axis);
            self.fresh = self.machine.len..self.machine.len + count(self, rule.pace.0);
            for tick in self.fresh.clone() {
                self.machine.columns[rule.clock].set_word(tick, self.machine.time as u64);
                self.machine.time = self.machine.time.saturating_add(rule.pace.0);
                if let Some(partial) = rule.partial {
                    self.machine.columns[partial].set_state(tick, State::of(tick == 0));
                }
            }
            self.machine.len = self.fresh.end;
        }
        self.enter(0);
    }

    /// Adds the ticks up to the first one after the last event, which closes the unfinished period.
    pub(super) fn add_last_ticks(&mut self, program: &Program) {
        let Some(last) = self.last_event else { return };
        self.add_ticks(program, |period| {
            first_tick_from(last.saturating_add(1), period).saturating_add(1)
        });
        for (rule, Axis { fresh, .. }) in program.axes.iter().zip(&self.axes).skip(1) {
            if let (Some(partial), Some(tick)) = (rule.partial, fresh.clone().last()) {
                self.machine.columns[partial].set_state(tick, State::True);
            }
        }
    }
}
