//! Builds one trace event by event, and backs out of dead ends.

use std::collections::VecDeque;
use std::sync::atomic::Ordering;

use lola_engine::Monitor;
use lola_plan::StreamId;

use super::Generator;
use super::clock::{TimeSteps, advance};
use super::repair::Repair;
use super::scalars::Draw;
use super::series::Series;
use super::trial::TrialRunner;
use crate::Event;
use crate::random::Random;

/// How many events can be taken back.
const SNAPSHOTS: usize = 32;
/// How many dead ends in a row end a trace.
const DEAD_ENDS: usize = 8;
/// How many events may be added so that what is assumed of the future can come true.
const CLOSING_EVENTS: usize = 12;

#[derive(Clone, Copy)]
pub struct TraceOptions {
    pub length: u64,
    /// The trace is useless with any other length.
    pub is_exact: bool,
    pub with_extremes: bool,
    /// Some events are moved to the edge of a comparison in what is checked.
    pub aims: bool,
}

pub struct TraceBuilder<'a> {
    generator: &'a Generator,
    options: TraceOptions,
    runner: Option<&'a TrialRunner>,
    draw: Draw<'a>,
    series: Vec<Series>,
    time_steps: TimeSteps,
    /// For how many more events all inputs stand still together.
    steady_left: usize,
    /// The input, if there is one at this position, that goes on changing even then.
    varying_input: usize,
    /// The higher, the rarer such calm is.
    steady_rarity: usize,
    events: Vec<Event>,
    /// How many events have been handed out and forgotten.
    streamed: u64,
    /// The monitor after each of the last events, and before the first of them.
    snapshots: VecDeque<Monitor>,
    obstacle: Option<StreamId>,
    has_fault: bool,
    can_end: bool,
}

impl<'a> TraceBuilder<'a> {
    pub fn new(
        generator: &'a Generator,
        mut random: Random,
        options: TraceOptions,
    ) -> TraceBuilder<'a> {
        let Generator { columns, hints, constants, spans, .. } = generator;
        let runner = generator
            .for_checks
            .as_ref()
            .filter(|_| options.aims)
            .or(generator.for_assumptions.as_ref());
        // Some traces leave keys alone, since a key may be compared with something too.
        let pools_keys = options.is_exact || random.percent(85);
        let series = columns.ids.iter().enumerate().map(|(input, form)| {
            let keys = hints.keys.iter().filter(|key| pools_keys && key.0 == input);
            Series::new(*form, keys.map(|key| key.1.clone()).collect())
        });
        let (forms, with_extremes) = (&columns.forms, options.with_extremes);
        let steady_rarity = if options.is_exact { 40 } else { random.one_of([1, 10, 100, 1000]) };
        let spans = spans.iter().copied().filter(|span| *span as u64 <= options.length).collect();
        let recent = vec![None; forms.len()];
        TraceBuilder {
            generator,
            options,
            runner,
            draw: Draw { random, forms, constants, spans, with_extremes, recent },
            series: series.collect(),
            time_steps: TimeSteps::new(&generator.clock_fields, &constants.durations),
            steady_left: 0,
            varying_input: 0,
            steady_rarity,
            events: Vec::new(),
            streamed: 0,
            snapshots: runner.map(|it| it.fresh.clone()).into_iter().collect(),
            obstacle: None,
            has_fault: false,
            can_end: true,
        }
    }

    /// The next event of a trace that is not kept.
    pub fn stream(&mut self) -> Option<Event> {
        (0..DEAD_ENDS).find(|_| self.extend(false) && !self.drop_fault())?;
        if self.events.len() > 1 {
            self.events.remove(0);
            self.streamed += 1;
        }
        self.events.last().cloned()
    }

    fn drop_fault(&mut self) -> bool {
        let had_fault = std::mem::take(&mut self.has_fault);
        self.retreat(usize::from(had_fault));
        had_fault
    }

    pub fn finish(mut self) -> Result<Vec<Event>, Option<StreamId>> {
        let TraceOptions { length, is_exact, .. } = self.options;
        let length = length as usize;
        let (mut furthest, mut dead_ends) = (0, 0);
        let mut retreats_left = 4 * DEAD_ENDS + length / 2;
        while self.events.len() < length && (is_exact || !self.has_fault) {
            if self.generator.interrupt.as_ref().is_some_and(|it| it.load(Ordering::Relaxed)) {
                return Err(None);
            }
            let is_last = self.events.len() + 1 == length;
            if self.extend(is_last) && (self.can_end || !is_exact) {
                if self.events.len() > furthest {
                    (furthest, dead_ends) = (self.events.len(), 0);
                }
            } else if dead_ends < DEAD_ENDS.min(1 + 4 * furthest) && retreats_left > 0 {
                (dead_ends, retreats_left) = (dead_ends + 1, retreats_left - 1);
                let distance = 1 + self.draw.random.below(2 * dead_ends);
                self.retreat(distance);
            } else {
                break;
            }
        }
        let Some(runner) = self.runner else { return Ok(self.events) };
        let may_end =
            |builder: &TraceBuilder| builder.snapshots.back().is_some_and(|it| runner.can_end(it));
        if is_exact {
            let is_whole = self.events.len() == length && may_end(&self);
            return if is_whole { Ok(self.events) } else { Err(self.obstacle) };
        }
        for _ in 0..CLOSING_EVENTS {
            if may_end(&self) || !self.extend(true) {
                break;
            }
        }
        while !may_end(&self) && self.snapshots.len() > 1 {
            self.retreat(1);
        }
        if may_end(&self) && !self.events.is_empty() { Ok(self.events) } else { Err(self.obstacle) }
    }

    fn retreat(&mut self, events: usize) {
        for _ in 0..events.min(self.snapshots.len().saturating_sub(1)) {
            self.snapshots.pop_back();
            self.events.pop();
        }
    }

    /// Adds an event that breaks no assumption yet, if one can be found.
    fn extend(&mut self, is_last: bool) -> bool {
        let (event, step) = self.propose();
        let (Some(runner), Some(before)) = (self.runner, self.snapshots.back()) else {
            self.events.push(event);
            return true;
        };
        let Generator { columns, clock_fields, has_clock, .. } = self.generator;
        let target =
            self.draw.random.pick(&runner.targets).filter(|_| self.draw.random.percent(35));
        let mut repair = Repair {
            runner,
            before,
            previous: self.events.last(),
            inputs: &columns.ids,
            is_free: &columns.is_free,
            is_last,
            draw: &mut self.draw,
        };
        let mut trial = repair.try_event(event);
        if *has_clock && clock_fields.is_empty() {
            // The clock is not a plain sum of inputs, so each step has to be solved for.
            let forward = runner.conditions.last().and_then(|it| it.comparisons.first());
            let solved = (0..4).find_map(|_| repair.solve(&trial, *forward?, step as f64));
            trial = solved.unwrap_or(trial);
        }
        if let Some(aimed) = target.and_then(|target| repair.aim(&trial, *target)) {
            trial = aimed;
        }
        let trial = repair.mend(trial);
        let broken = trial.to_mend().first().and_then(|it| runner.conditions.get(*it));
        self.obstacle = broken.map(|it| it.assumption).or(self.obstacle);
        if !trial.broken.is_empty() {
            return false;
        }
        (self.has_fault, self.can_end) = (trial.has_fault, trial.broken_at_end.is_empty());
        self.events.push(trial.event);
        self.snapshots.push_back(trial.after);
        if self.snapshots.len() > SNAPSHOTS {
            self.snapshots.pop_front();
        }
        true
    }

    /// An event drawn with no regard to assumptions, and the time that should pass before it.
    fn propose(&mut self) -> (Event, i64) {
        let Generator { columns, clock_fields, has_clock, .. } = self.generator;
        let (previous, instant) = (self.events.last(), self.events.len());
        let random = &mut self.draw.random;
        let events_left = self.options.length.saturating_sub(self.streamed + instant as u64);
        let span = random.pick(&self.draw.spans).copied().unwrap_or(8);
        if self.steady_left > 0 {
            self.steady_left -= 1;
        } else if random.below(self.steady_rarity * (4 + span / 8)) == 0 {
            self.steady_left = span + random.below(3);
            self.varying_input = random.below(2 * self.series.len());
        }
        let step = match previous {
            _ if !has_clock => 0,
            None => self.time_steps.start(random, &self.draw.constants.times),
            Some(_) => self.time_steps.step(random, events_left),
        };

        let series = self.series.iter_mut().zip(&columns.given).enumerate();
        let values = series.map(|(input, (series, given))| match (given, previous) {
            (Some(given), _) => given[instant].clone(),
            (_, Some(previous)) if self.steady_left > 0 && input != self.varying_input => {
                previous[input].clone()
            }
            _ => series.next(&mut self.draw, previous.map(|it| &it[input])),
        });
        let mut event: Event = values.collect();
        advance(clock_fields, previous, &mut event, step);
        (event, step)
    }
}
