//! Looks for a trace on which a test fails.

use lola_plan::StreamId;
use lola_theory::FaultKind;

use crate::forms::Form;
use crate::generate::{Generator, TraceOptions};
use crate::oracle::{Oracle, Verdict, Violation};
use crate::random::Random;
use crate::shrink::{Counterexample, Shrinker, THOROUGH};
use crate::subject::Subject;
use crate::{Config, Event};

/// No trace is longer, unless the user asks for it.
const LONGEST: usize = 50_000;
/// Most traces are no longer.
const USUAL: usize = 64;
/// About how many events the long traces hold together, for each case that is asked for.
const LONG_EVENTS_A_CASE: usize = 1000;
/// A call is cheaper than a trace, so a simplifier gets this many for each case.
const CALLS_A_CASE: usize = 25;
/// Each takes long, so a simplifier whose function keeps running away gets no more calls.
const MOST_RUNAWAYS: usize = 20;
/// After this many traces in a row that the assumptions reject, no more are tried.
const MOST_REJECTIONS: usize = 50;

pub struct Found {
    pub example: Counterexample,
    /// Counted from 1.
    pub case: usize,
    pub original_length: usize,
    /// Shrinking stopped at its limit of work.
    pub is_rough: bool,
}

#[derive(Default)]
pub struct Tally {
    pub tried: usize,
    /// Traces on which the test held, or calls in which a simplifier gave the right answer.
    pub held: usize,
    pub longest: usize,
    pub rejected: usize,
    pub obstacle: Option<StreamId>,
    /// Events that were asked for and those that were had, counting only the first of each trace.
    pub events_wanted: usize,
    pub events_had: usize,
    /// Calls in which a simplifier's function is a fault.
    pub undefined: usize,
    /// A failure that needs extreme numbers, and how many traces failed so.
    pub extreme: Option<Found>,
    pub excused: usize,
}

pub enum Ending {
    Exhausted,
    Failed(Found),
    Interrupted,
}

pub struct Search<'a> {
    pub subject: &'a Subject,
    pub generator: &'a Generator,
    pub oracle: &'a Oracle<'a>,
    pub config: &'a Config,
    pub tally: Tally,
}

impl Search<'_> {
    /// The length of the long traces.
    pub fn full_length(&self) -> usize {
        let needed = self.generator.reach().max(self.generator.largest_count());
        let wanted = needed.saturating_mul(2).saturating_add(4 * USUAL).min(LONGEST);
        self.subject.length.or(self.config.events).unwrap_or(wanted)
    }

    pub fn run(&mut self, mut random: Random) -> Ending {
        let calls = if self.subject.is_simplifier() { CALLS_A_CASE } else { 1 };
        let cases = self.config.cases.saturating_mul(calls);
        let (mut runaways, mut rejections) = (0, 0);
        for case in 0..cases {
            if self.config.is_interrupted() {
                return Ending::Interrupted;
            }
            if runaways == MOST_RUNAWAYS || rejections == MOST_REJECTIONS {
                break;
            }
            let options = self.options(case, cases, &mut random);
            self.tally.tried += 1;
            self.tally.events_wanted += (options.length as usize).min(USUAL / 2);
            let checked =
                self.generator.trace(random.fork(), options).map(|it| (self.oracle.run(&it), it));
            let (verdict, events) = match checked {
                Ok((Verdict::Excluded { assumption, .. }, _)) => Err(Some(assumption)),
                other => other,
            }
            .unwrap_or_else(|obstacle| {
                self.tally.obstacle = obstacle.or(self.tally.obstacle);
                self.tally.rejected += 1;
                (Verdict::NoAnswer, Vec::new())
            });
            rejections = if events.is_empty() { rejections + 1 } else { 0 };
            self.tally.events_had += events.len().min(USUAL / 2);
            match verdict {
                Verdict::Holds => {
                    self.tally.held += 1;
                    self.tally.longest = self.tally.longest.max(events.len());
                }
                Verdict::NoAnswer | Verdict::Excluded { .. } => {}
                Verdict::Undefined(kind) => {
                    self.tally.undefined += 1;
                    runaways += usize::from(kind == FaultKind::Runaway);
                }
                Verdict::Interrupted => return Ending::Interrupted,
                Verdict::Fails(violation) => {
                    if let Some(found) = self.examine(Counterexample { events, violation }, options)
                    {
                        return Ending::Failed(found);
                    }
                }
            }
        }
        Ending::Exhausted
    }

    /// Short traces come first, since they fail most plainly. The last is always long.
    fn options(&self, case: usize, cases: usize, random: &mut Random) -> TraceOptions {
        let full = self.full_length();
        // An event that is steered costs several that are not.
        let cost = full.saturating_mul(if self.subject.assumed.is_empty() { 1 } else { 4 });
        let period = (cost / LONG_EVENTS_A_CASE).clamp(5, 40) | 1;
        let is_long =
            (cases - 1 - case).is_multiple_of(period) && (case >= 10 || case + 1 == cases);
        let length = match self.subject.length {
            Some(fixed) => fixed,
            None if is_long => full,
            None => {
                let usual = USUAL.max(self.generator.reach().saturating_mul(3).min(4 * USUAL));
                (1 + random.below(usual.min(2 + 2 * case))).min(full)
            }
        };
        TraceOptions {
            length: length as u64,
            is_exact: self.subject.length.is_some(),
            with_extremes: case % 4 == 3 && (!is_long || self.config.extremes),
            aims: length <= 4 * USUAL && case % 3 == 1,
        }
    }

    /// Shrinks a failure, and gives it back unless it is only about extreme numbers.
    fn examine(&mut self, example: Counterexample, options: TraceOptions) -> Option<Found> {
        let is_known = self.tally.extreme.is_some() && self.is_excused(&example);
        let work = match is_known {
            false => THOROUGH,
            true if options.with_extremes => 0,
            true => THOROUGH / 200,
        };
        let original_length = example.events.len();
        let mut shrinker = Shrinker {
            oracle: self.oracle,
            columns: self.generator.columns(),
            clock: self.generator.clock_places(),
            can_shorten: self.subject.length.is_none(),
            work_left: work,
            best: example,
        };
        shrinker.run();
        if is_known && !self.is_excused(&shrinker.best) {
            shrinker.work_left = THOROUGH;
            shrinker.run();
        }
        let (is_rough, case) = (shrinker.work_left == 0, self.tally.tried);
        let found = Found { example: shrinker.best, case, original_length, is_rough };
        if !self.is_excused(&found.example) {
            return Some(found);
        }
        self.tally.excused += 1;
        self.tally.extreme.get_or_insert(found);
        None
    }

    /// Nearly any arithmetic overflows on some input, and nearly any law of floats fails on NaN. An
    /// assertion that is false on a large int, though, is false; and a simplifier claims all values.
    fn is_excused(&self, example: &Counterexample) -> bool {
        let counts: fn(&Form) -> bool = match &example.violation {
            _ if self.config.extremes => return false,
            Violation::Fault(fault) if fault.cause.kind != FaultKind::DivisionByZero => |_| true,
            _ if self.subject.is_simplifier() => return false,
            _ => |form| *form == Form::Float,
        };
        let columns = self.generator.columns();
        let is_extreme = |event: &Event| {
            let mut free = (0..event.len()).filter(|it| columns.is_free[*it]);
            free.any(|it| columns.forms.has_extreme(columns.ids[it], &event[it], counts))
        };
        example.events.iter().any(is_extreme)
    }
}
