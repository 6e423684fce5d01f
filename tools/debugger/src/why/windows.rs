//! Which cells of a window mattered.

use std::ops::Range;

use lola_plan::{StreamId, Window};
use lola_theory::{Aggregate, Value};

use super::paces::Crossing;
use super::search::CauseSearch;
use super::{State, Subject, truth};
use crate::text::Cell;

/// Where a window lies.
struct Extent {
    /// Its instants that have been read.
    cells: Range<i64>,
    /// What lies between those and its far end, if anything does.
    rest: Option<(Subject, Range<i64>)>,
}

impl CauseSearch<'_> {
    pub fn trace_window(&mut self, stream: StreamId, window: &Window, instant: i64) {
        let result = self.slice.cell(stream, instant);
        let extent = match window.is_timed {
            true => self.timed_extent(window, instant),
            false => Some(self.counted_extent(window, instant)),
        };
        self.trace_extent(window, &result, extent, instant);
    }

    pub fn trace_crossing(&mut self, Crossing { window, result, cells, deadline }: Crossing) {
        let at = cells.end;
        let is_open = State::of(&result) == State::Pending && self.slice.time() <= deadline;
        let rest = is_open.then_some((Subject::Deadline(deadline), at..at + 1));
        self.trace_extent(&window, &result, Some(Extent { cells, rest }), at);
    }

    fn trace_extent(
        &mut self,
        window: &Window,
        result: &Cell,
        extent: Option<Extent>,
        instant: i64,
    ) {
        let held = &self.slice.held;
        let is_held = |it: &Extent| {
            it.cells.is_empty() || (held.start <= it.cells.start && it.cells.end <= held.end)
        };
        let Some(Extent { mut cells, mut rest }) = extent.filter(is_held) else {
            return self.report(Subject::Beyond, instant);
        };
        let (sources, state) = (window.hold.into_iter().chain([window.source]), State::of(result));
        let is_past = window.to <= 0;

        if let (Some(Aggregate::Until | Aggregate::Since), Some(hold)) =
            (window.aggregate, window.hold)
        {
            // Nothing beyond the first goal, or the first failure of the hold, can matter.
            let is_last = |this: &Self, at: i64| {
                truth(&this.slice.cell(window.source, at)) == Some(true)
                    || truth(&this.slice.cell(hold, at)) == Some(false)
            };
            let is_backwards = window.aggregate == Some(Aggregate::Since);
            let last = self.find(cells.clone(), is_backwards, is_last);
            let mut holding = cells.clone();
            match last {
                Some(last) if is_backwards => (cells.start, holding.start) = (last, last + 1),
                Some(last) => (cells.end, holding.end, rest) = (last + 1, last, None),
                None => {}
            }
            match (truth(result), last) {
                (Some(true), Some(last)) => {
                    self.report(Subject::Stream(window.source), last);
                    return self.report_run(Subject::Stream(hold), holding);
                }
                (Some(false), _) => {
                    self.report_run(Subject::Stream(window.source), cells.clone());
                    last.into_iter().for_each(|last| self.report(Subject::Stream(hold), last));
                    return self.report_rest(cells, rest, instant);
                }
                _ => {}
            }
        } else if let (Some(end @ (Aggregate::First | Aggregate::Last)), State::Known) =
            (window.aggregate, state)
        {
            let is_element = |this: &Self, at| {
                !(window.is_flattened
                    && this.slice.cell(window.source, at).is_ok_and(|it| it.is_none()))
            };
            if let Some(element) = self.find(cells.clone(), end == Aggregate::Last, is_element) {
                return self.report(Subject::Stream(window.source), element);
            }
        } else if let Some(wanted) = witness_value(window, result) {
            let is_witness = |this: &Self, stream: StreamId, at: i64| {
                this.slice.cell(stream, at).is_ok_and(|it| it.is_identical(&wanted))
            };
            for source in sources.clone().rev() {
                let is_witness = |this: &Self, at| is_witness(this, source, at);
                if let Some(witness) = self.find(cells.clone(), is_past, is_witness) {
                    return self.report(Subject::Stream(source), witness);
                }
            }
            if matches!(window.aggregate, Some(Aggregate::Percentile(_)))
                && let Some(nearest) = self.nearest_to(&wanted, window.source, cells.clone())
            {
                return nearest
                    .into_iter()
                    .for_each(|at| self.report(Subject::Stream(window.source), at));
            }
        }

        for source in sources.clone() {
            let is_alike = |this: &Self, at| State::of(&this.slice.cell(source, at)) == state;
            match state {
                State::Known if counts_cells(window) => {}
                State::Known => self.report_run(Subject::Stream(source), cells.clone()),
                State::Pending => {
                    let mut from = cells.start;
                    while let Some(pending) = self.find(from..cells.end, false, is_alike) {
                        self.report(Subject::Stream(source), pending);
                        from = pending + 1;
                    }
                }
                State::Faulty => {
                    if let Some(faulty) = self.find(cells.clone(), false, is_alike) {
                        return self.report(Subject::Stream(source), faulty);
                    }
                }
            }
        }
        match state {
            State::Known => self.report_rest(cells, rest, instant),
            State::Pending => {
                let open =
                    rest.filter(|it| matches!(it.0, Subject::Awaited(_) | Subject::Deadline(_)));
                open.into_iter().for_each(|(subject, run)| self.report_run(subject, run));
            }
            // No cell is faulty, so it is their sum that overflows.
            State::Faulty => self.report_run(Subject::Stream(window.source), cells),
        }
    }

    /// The cell that has a percentile's value, or else the two that it lies between.
    fn nearest_to(&self, value: &Value, source: StreamId, cells: Range<i64>) -> Option<[i64; 2]> {
        let number = |value: &Value| match *value {
            Value::Int(number) => Some(number as f64),
            Value::Float(number) => Some(number),
            _ => None,
        };
        let wanted = number(value)?;
        let all = cells.filter_map(|at| Some((number(&self.slice.cell(source, at).ok()?)?, at)));
        let order = |a: &(f64, i64), b: &(f64, i64)| a.0.total_cmp(&b.0);
        let below = all.clone().filter(|it| it.0 <= wanted).max_by(order)?;
        let above = all.filter(|it| it.0 >= wanted).min_by(order)?;
        Some([below.1, if below.0 == wanted { below.1 } else { above.1 }])
    }

    fn report_rest(
        &mut self,
        cells: Range<i64>,
        rest: Option<(Subject, Range<i64>)>,
        instant: i64,
    ) {
        match rest {
            Some((subject @ (Subject::End | Subject::Closing | Subject::Expired(_)), run)) => {
                self.report_run(subject, run)
            }
            _ if cells.is_empty() => self.report(Subject::EmptyWindow, instant),
            _ => {}
        }
    }

    fn find(
        &mut self,
        mut cells: Range<i64>,
        is_backwards: bool,
        is_wanted: impl Fn(&Self, i64) -> bool,
    ) -> Option<i64> {
        let count = cells.end - cells.start;
        let is_wanted = |at: &i64| is_wanted(self, *at);
        let found = if is_backwards { cells.rfind(is_wanted) } else { cells.find(is_wanted) };
        self.work += (count - (cells.end - cells.start)) as u64 / 4;
        found
    }

    fn counted_extent(&self, window: &Window, instant: i64) -> Extent {
        let (start, end, len) = (instant + window.from, instant + window.to + 1, self.slice.len());
        let rest = match self.slice.has_ended() {
            true => (Subject::End, instant..instant + 1),
            false => (Subject::Awaited(window.source), start.max(len)..end),
        };
        Extent { cells: start.clamp(0, len)..end.clamp(0, len), rest: (end > len).then_some(rest) }
    }

    /// `None` if the times that it takes are not held.
    fn timed_extent(&self, window: &Window, instant: i64) -> Option<Extent> {
        let (clock, held, len) = (self.plan.clock?, &self.slice.held, self.slice.len());
        let time = |at: i64| Some(i128::from(self.slice.cell(clock, at).ok()?.to_word() as i64));
        let first_from = |bound: i128| {
            let (mut low, mut high) =
                if bound <= time(instant)? { (held.start, instant) } else { (instant, held.end) };
            while low < high {
                let middle = low + (high - low) / 2;
                (low, high) =
                    if time(middle)? < bound { (middle + 1, high) } else { (low, middle) };
            }
            let is_cut = (low == held.start && low > 0) || (low == held.end && low < len);
            (!is_cut).then_some(low)
        };
        let (now, to) = (time(instant)?, i128::from(window.to));
        let start =
            if window.from == 0 { instant } else { first_from(now + i128::from(window.from))? };
        let end = if to == 0 { instant + 1 } else { first_from(now + to + 1)? };
        let deadline = (now as i64).saturating_add(window.to);
        let rest = match (end < len, self.slice.time() > deadline, self.slice.has_ended()) {
            (true, ..) => (Subject::Closing, end..end + 1),
            (_, true, _) => (Subject::Expired(deadline), instant..instant + 1),
            (.., true) => (Subject::End, instant..instant + 1),
            _ => (Subject::Deadline(deadline), len..len + 1),
        };
        Some(Extent { cells: start..end.max(start), rest: (to > 0).then_some(rest) })
    }
}

/// Whether the result depends only on how many cells there are.
fn counts_cells(window: &Window) -> bool {
    matches!(window.aggregate, Some(Aggregate::Len | Aggregate::IsEmpty)) && !window.is_flattened
}

/// The value of the one cell that explains `result`, if one does.
fn witness_value(window: &Window, result: &Cell) -> Option<Value> {
    let result = result.clone().ok()?;
    match window.aggregate? {
        Aggregate::Any => Some(result).filter(|it| it.to_word() != 0),
        Aggregate::All => Some(result).filter(|it| it.to_word() == 0),
        Aggregate::Min | Aggregate::Max | Aggregate::Percentile(_) => result.into_option(),
        Aggregate::RobustUntil | Aggregate::RobustSince => Some(result),
        _ => None,
    }
}
