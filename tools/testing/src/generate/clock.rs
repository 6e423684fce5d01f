//! Makes time pass: finds the inputs that move the clock, and chooses the steps between events.

use std::collections::VecDeque;

use lola_engine::{Monitor, Report};
use lola_plan::Plan;
use lola_theory::Value;

use super::Columns;
use super::scalars::SECOND;
use crate::Event;
use crate::edit::{batch, monitor};
use crate::forms::{Form, LARGEST_ORDINARY_TIME, part, with_part};
use crate::hints::{Place, places_read};
use crate::random::Random;

/// How many earlier events a step can be measured from.
const REMEMBERED: usize = 6;
const HOUR: i64 = 3600 * SECOND;

/// A number in each event that the clock grows with.
pub struct ClockField {
    pub place: Place,
    /// Nanoseconds for each 1 of the number.
    unit: i64,
    is_float: bool,
    /// The clock adds it up, so it is the time since the event before.
    is_step: bool,
}

/// The fields that move the clock, coarsest first. They are found by trying each number that the
/// clock reads, so any linear formula works.
pub fn clock_fields(plan: &Plan, columns: &Columns) -> Vec<ClockField> {
    let Columns { forms, ids: inputs, given, .. } = columns;
    let Some(clock) = plan.clock else { return Vec::new() };
    let fresh = monitor(plan, &[clock], Report::Rows, &None);
    let zero = inputs.iter().zip(given).map(|(form, given)| match given {
        Some(values) => values.first().cloned(),
        None => Some(forms.simplest(*form)),
    });
    let Some(zero) = zero.collect::<Option<Event>>() else { return Vec::new() };
    let Some([start, idle]) = times(&fresh, &zero) else { return Vec::new() };
    let read = places_read(plan, clock);
    let mut clock_fields = Vec::new();
    for (input, form) in inputs.iter().enumerate().filter(|it| given[it.0].is_none()) {
        let parts = forms.parts(*form, &zero[input]);
        for (path, form) in &parts {
            let is_read = read.iter().any(|it| it.0 == input && path.starts_with(&it.1));
            let may_vanish = parts.iter().any(|(above, form)| {
                let is_choice = matches!(&forms[*form], Form::Data(it) if it.len() > 1);
                is_choice && path.starts_with(above)
            });
            if !is_read || may_vanish || !forms[*form].is_number() {
                continue;
            }
            let is_float = matches!(part(&zero[input], path), Some(Value::Float(_)));
            let one = if is_float { Value::Float(1.0) } else { Value::Int(1) };
            let mut event = zero.clone();
            event[input] = with_part(&zero[input], path, &one);
            if let Some([first, second]) = times(&fresh, &event)
                && first > start
            {
                let (unit, is_step) = (first.saturating_sub(start), second.saturating_sub(idle));
                let place = (input, path.clone());
                clock_fields.push(ClockField { place, unit, is_float, is_step: is_step > unit });
            }
        }
    }
    clock_fields.sort_by_key(|field| -field.unit);
    // A second number of the same weight, as in `sent + delay`, is left to vary by itself.
    clock_fields.dedup_by_key(|field| field.unit);
    clock_fields
}

/// The clock on a trace that is `event` twice.
fn times(fresh: &Monitor, event: &Event) -> Option<[i64; 2]> {
    let mut times = Vec::new();
    let twice = batch(fresh.plan(), &[event.clone(), event.clone()]);
    let pushed = fresh.clone().push(&twice, |step| {
        times.extend(step.row_instants().map(|instant| step.cells(0).word(instant) as i64));
        Ok::<(), ()>(())
    });
    pushed.ok().and_then(|()| times.try_into().ok())
}

/// Sets the clock fields of `event` to `step` nanoseconds after those of `previous`.
pub fn advance(
    clock_fields: &[ClockField],
    previous: Option<&Event>,
    event: &mut Event,
    step: i64,
) {
    let shown = |field: &ClockField| {
        let before = previous.filter(|_| !field.is_step)?;
        match part(&before[field.place.0], &field.place.1)? {
            Value::Int(it) => Some(i128::from(*it) * i128::from(field.unit)),
            Value::Float(it) => Some(i128::from((it * field.unit as f64).round() as i64)),
            _ => None,
        }
    };
    let mut left =
        clock_fields.iter().filter_map(shown).fold(i128::from(step), i128::saturating_add);
    for field in clock_fields {
        let value = if field.is_float {
            Value::Float(std::mem::take(&mut left) as f64 / field.unit as f64)
        } else {
            let whole = left / i128::from(field.unit);
            left %= i128::from(field.unit);
            Value::Int(whole.clamp(i64::MIN.into(), i64::MAX.into()) as i64)
        };
        let (input, path) = &field.place;
        event[*input] = with_part(&event[*input], path, &value);
    }
}

/// Chooses the time between events.
pub struct TimeSteps {
    bounds: Vec<i64>,
    /// The smallest step that the clock fields can show.
    tick: i64,
    usual: i64,
    usual_left: usize,
    is_steady: bool,
    /// The times of the last events.
    recent: VecDeque<i64>,
}

impl TimeSteps {
    pub fn new(clock_fields: &[ClockField], durations: &[i64]) -> TimeSteps {
        let tick = |field: &ClockField| if field.is_float { 1000 } else { field.unit };
        let tick = clock_fields.iter().map(tick).min().unwrap_or(1);
        let mut bounds: Vec<i64> = durations.iter().map(|it| it.abs()).collect();
        bounds.retain(|it| (1..LARGEST_ORDINARY_TIME).contains(it));
        if bounds.is_empty() {
            bounds.extend([SECOND, SECOND, HOUR].map(|it| it.max(tick)));
        }
        TimeSteps { bounds, tick, usual: 0, usual_left: 0, is_steady: false, recent: [0].into() }
    }

    /// The time of the first event: zero, shortly before one of `landmarks`, or any day and hour.
    pub fn start(&mut self, random: &mut Random, landmarks: &[i64]) -> i64 {
        let start = match (random.below(4), random.pick(landmarks)) {
            (0..=1, Some(it)) => {
                it.saturating_sub(self.bounds[0].saturating_mul(random.between(0, 2)))
            }
            (3, _) => random.between(0, 24 * 20_000) * HOUR,
            _ => 0,
        };
        self.recent = [start.clamp(0, LARGEST_ORDINARY_TIME) / self.tick * self.tick].into();
        self.recent[0]
    }

    /// `events_left` keeps a long trace from running past the end of time.
    pub fn step(&mut self, random: &mut Random, events_left: u64) -> i64 {
        let bound = self.bounds[random.below(self.bounds.len())];
        if self.usual_left == 0 {
            self.usual = (bound / random.one_of([1, 2, 4, 5, 10, 10, 50])).max(self.tick);
            self.usual_left = random.one_of([5, 20, 60]);
            self.is_steady = random.percent(40);
        }
        self.usual_left -= 1;
        let now = self.recent[self.recent.len() - 1];
        let on_bound = bound - (now - self.recent[random.below(self.recent.len())]);
        let mut step = match random.below(20) {
            _ if self.is_steady => self.usual,
            0..=2 => 0,
            3..=5 => on_bound,
            6..=7 => on_bound.saturating_add(random.one_of([-self.tick, self.tick])),
            8 => bound.saturating_mul(2),
            9..=13 => self.usual,
            _ => (self.usual / 10).saturating_mul(random.between(1, 15)),
        };
        let remaining = LARGEST_ORDINARY_TIME - now;
        let share = remaining / i64::try_from(events_left).unwrap_or(i64::MAX).max(1);
        if step > remaining || (step > share && random.between(0, step) > share / 2) {
            step = share / 4;
        }
        step = step.max(0) / self.tick * self.tick;
        self.recent.push_back(now + step);
        if self.recent.len() > REMEMBERED {
            self.recent.pop_front();
        }
        step
    }
}
