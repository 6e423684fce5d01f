//! Makes a failing trace shorter and plainer, while it keeps the assumptions and fails alike.

mod simpler;

use std::ops::Range;

use lola_theory::{FaultKind, Value};

use crate::Event;
use crate::forms::{FormId, part, with_part};
use crate::generate::Columns;
use crate::hints::Place;
use crate::oracle::{Oracle, Verdict, Violation};
use simpler::simpler;

/// Work is counted in events that are run, so that the result does not depend on the machine.
pub const THOROUGH: usize = 6_000_000;
const WORK_OF_A_TRY: usize = 100;
const WORK_OF_A_RUNAWAY: usize = 200_000;
/// In a longer trace, single events are not worth a try each until nothing else helps.
const SHORT: usize = 64;

pub struct Counterexample {
    pub events: Vec<Event>,
    pub violation: Violation,
}

pub struct Shrinker<'a> {
    pub oracle: &'a Oracle<'a>,
    pub columns: &'a Columns,
    /// The numbers that move the clock.
    pub clock: Vec<Place>,
    pub can_shorten: bool,
    pub work_left: usize,
    pub best: Counterexample,
}

impl Shrinker<'_> {
    pub fn run(&mut self) {
        self.cut_tail();
        while self.work_left > 0 {
            let before = self.best.events.clone();
            self.drop_events(SHORT);
            self.flatten_columns();
            self.close_up_time();
            self.simplify_equal_values();
            self.drop_events(usize::MAX);
            self.simplify_cells();
            self.merge_neighbours();
            if self.best.events == before {
                break;
            }
        }
    }

    fn len(&self) -> usize {
        self.best.events.len()
    }

    fn free_inputs(&self) -> Vec<usize> {
        (0..self.columns.ids.len()).filter(|it| self.columns.is_free[*it]).collect()
    }

    /// Keeps the changed trace if it still fails.
    fn attempt(&mut self, change: impl FnOnce(&mut Vec<Event>)) -> bool {
        if self.work_left == 0 {
            return false;
        }
        let mut events = self.best.events.clone();
        change(&mut events);
        self.work_left = self.work_left.saturating_sub(WORK_OF_A_TRY + self.len());
        if events.is_empty() || events == self.best.events {
            return false;
        }
        let verdict = self.oracle.run(&events);
        let fault = match &verdict {
            Verdict::Fails(violation) => violation.fault_kind(),
            Verdict::Undefined(kind) => Some(*kind),
            _ => None,
        };
        if fault == Some(FaultKind::Runaway) {
            self.work_left = self.work_left.saturating_sub(WORK_OF_A_RUNAWAY);
        }
        match verdict {
            Verdict::Fails(violation) if violation.is_like(&self.best.violation) => {
                self.best = Counterexample { events, violation };
                return true;
            }
            Verdict::Interrupted => self.work_left = 0,
            _ => {}
        }
        false
    }

    fn cut_tail(&mut self) {
        let (through, mut extra) = (self.best.violation.instant() as usize + 1, 0);
        while self.can_shorten && through + extra < self.len() {
            self.attempt(|events| events.truncate(through + extra));
            extra = 2 * extra + 1;
        }
    }

    /// Visits halves, then quarters, and so on, while there are no more than `most` pieces.
    /// `visit` says whether it removed its piece.
    fn each_piece(&mut self, most: usize, mut visit: impl FnMut(&mut Self, Range<usize>) -> bool) {
        let mut width = self.len().next_power_of_two();
        while width > 0 && self.len() / width <= most {
            let mut start = 0;
            while start < self.len() && self.work_left > 0 {
                if !visit(self, start..self.len().min(start + width)) {
                    start += width;
                }
            }
            width /= 2;
        }
    }

    fn drop_events(&mut self, most_pieces: usize) {
        if !self.can_shorten {
            return;
        }
        // In a long trace that must stay long, few events can go, and most are alike.
        let most_pieces = if self.len() > 8 * SHORT { SHORT } else { most_pieces };
        self.each_piece(most_pieces, |this, piece| this.drop_piece(piece));
        let mut width = self.len() / 2;
        while width > 0 {
            let ends = [0, self.len().saturating_sub(width), self.len().saturating_sub(width) / 2];
            if !ends.into_iter().any(|at| width < self.len() && self.drop_piece(at..at + width)) {
                width /= 2;
            }
        }
        // What alternates, or comes in threes, can only go together.
        for width in [2, 3] {
            for start in (0..self.len().min(SHORT)).rev() {
                if start + width <= self.len() {
                    self.drop_piece(start..start + width);
                }
            }
        }
    }

    fn drop_piece(&mut self, piece: Range<usize>) -> bool {
        let clock = self.clock.clone();
        self.attempt(|events| drop(events.drain(piece.clone())))
            || (!clock.is_empty()
                && piece.end < self.len()
                && self.attempt(|events| {
                    // The time that the piece took goes with it.
                    for place in &clock {
                        if let Some(start) = at(&events[piece.start], place).cloned() {
                            shift(&mut events[piece.end..], place, &start);
                        }
                    }
                    events.drain(piece.clone());
                }))
    }

    fn flatten_columns(&mut self) {
        for input in self.free_inputs() {
            let plain = self.columns.forms.simplest(self.columns.ids[input]);
            self.each_piece(SHORT, |this, piece| {
                if this.best.events[piece.clone()].iter().any(|event| event[input] != plain) {
                    this.attempt(|all| {
                        all[piece].iter_mut().for_each(|it| it[input] = plain.clone())
                    });
                }
                false
            });
        }
    }

    /// Shortens the wait before each event, and moves all later events with it.
    fn close_up_time(&mut self) {
        for place in self.clock.clone() {
            let root = self.columns.ids[place.0];
            for instant in 0..self.len().min(8 * SHORT) {
                let parts = self.columns.forms.parts(root, &self.best.events[instant][place.0]);
                let Some((_, form)) = parts.into_iter().find(|it| it.0 == place.1) else { break };
                let zero = self.columns.forms.simplest(form);
                let before =
                    instant.checked_sub(1).and_then(|it| at(&self.best.events[it], &place));
                let before = before.unwrap_or(&zero).clone();
                let wait = |this: &Self| add(at(&this.best.events[instant], &place)?, &before, -1);
                self.descend(form, wait, |events, _, wait| {
                    if let Some(time) = add(&before, wait, 1) {
                        shift(&mut events[instant..], &place, &time);
                    }
                });
            }
        }
    }

    /// Tries the values that are simpler than `current`, and starts again from one that is kept.
    fn descend(
        &mut self,
        form: FormId,
        current: impl Fn(&Self) -> Option<Value>,
        put: impl Fn(&mut Vec<Event>, &Value, &Value),
    ) {
        while let Some(old) = current(self).filter(|_| self.work_left > 0) {
            let mut candidates = simpler(&self.columns.forms, form, &old).into_iter();
            if !candidates.any(|new| self.attempt(|events| put(events, &old, &new))) {
                break;
            }
        }
    }

    /// Calls `visit` on each part of each generated value, as the trace is by then.
    fn each_part(&mut self, mut visit: impl FnMut(&mut Self, usize, Place, FormId)) {
        for instant in 0..self.len() {
            for input in self.free_inputs() {
                for next in 0.. {
                    let value = &self.best.events[instant][input];
                    let parts = self.columns.forms.parts(self.columns.ids[input], value);
                    let found = parts.into_iter().nth(next).filter(|_| self.work_left > 0);
                    let Some((path, form)) = found else { break };
                    visit(self, instant, (input, path), form);
                }
            }
        }
    }

    /// Changes a value wherever it stands, since a failure may need keys or operands to be equal.
    fn simplify_equal_values(&mut self) {
        let (columns, inputs) = (self.columns, self.free_inputs());
        let mut done: Vec<(FormId, Value)> = Vec::new();
        self.each_part(|this, instant, place, form| {
            let current = |this: &Self| at(&this.best.events[instant], &place).cloned();
            let Some(value) = current(this) else { return };
            if columns.forms[form].has_parts()
                || done.len() > SHORT
                || done.contains(&(form, value))
            {
                return;
            }
            this.descend(form, current, |events, old, new| {
                for (event, input) in events.iter_mut().flat_map(|event| {
                    event
                        .iter_mut()
                        .enumerate()
                        .filter(|it| inputs.contains(&it.0))
                        .map(|it| (it.1, it.0))
                }) {
                    for (path, other) in columns.forms.parts(columns.ids[input], event) {
                        if other == form && part(event, &path) == Some(old) {
                            *event = with_part(event, &path, new);
                        }
                    }
                }
            });
            done.extend(current(this).map(|value| (form, value)));
        });
    }

    fn simplify_cells(&mut self) {
        let is_long = self.len() > 8 * SHORT;
        self.each_part(|this, instant, place, form| {
            let events = &this.best.events;
            // The inside of a long run is there for its length.
            let around = events.get(instant.wrapping_sub(1)..instant + 2);
            if is_long
                && around.is_some_and(|it| it.iter().all(|event| event[place.0] == it[0][place.0]))
            {
                return;
            }
            let current = |this: &Self| at(&this.best.events[instant], &place).cloned();
            this.descend(form, current, |events, _, new| set(&mut events[instant], &place, new));
        });
    }

    /// Drops an event and adds its numbers to the next, which keeps a total.
    fn merge_neighbours(&mut self) {
        let inputs = self.free_inputs();
        for instant in
            (1..self.len().min(SHORT)).rev().filter(|_| self.can_shorten).collect::<Vec<_>>()
        {
            for input in &inputs {
                let events = &self.best.events;
                if let Some(sum) = add(&events[instant][*input], &events[instant - 1][*input], 1)
                    && self.attempt(|events| {
                        events[instant][*input] = sum;
                        events.remove(instant - 1);
                    })
                {
                    break;
                }
            }
        }
    }
}

fn at<'a>(event: &'a Event, place: &Place) -> Option<&'a Value> {
    part(&event[place.0], &place.1)
}

fn set(event: &mut Event, place: &Place, value: &Value) {
    event[place.0] = with_part(&event[place.0], &place.1, value);
}

/// Moves a number by the same amount in all `events`, so that it is `first` in the first.
fn shift(events: &mut [Event], place: &Place, first: &Value) {
    let Some(by) = at(&events[0], place).and_then(|old| add(first, old, -1)) else { return };
    for event in events {
        if let Some(moved) = at(event, place).and_then(|old| add(old, &by, 1)) {
            set(event, place, &moved);
        }
    }
}

/// `a + sign * b`, for numbers.
fn add(a: &Value, b: &Value, sign: i64) -> Option<Value> {
    match (a, b) {
        (Value::Int(a), Value::Int(b)) => Some(Value::Int(a.checked_add(b.checked_mul(sign)?)?)),
        (Value::Float(a), Value::Float(b)) => Some(Value::Float(a + b * sign as f64)),
        _ => None,
    }
}
