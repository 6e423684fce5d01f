//! The events of one trace that have been read and have not gone on, in the order of their times.

use std::sync::Arc;

use lola_engine::Clock;
use lola_plan::Plan;
use lola_theory::time::duration_text;
use lola_theory::{Batch, Value};

use super::feed::Feed;
use crate::read::MAX_BATCH;
use crate::{Problem, ProblemKind};

/// A time, and an index into the queue's events.
pub(super) type Entry = (i64, u32);

pub(super) struct Queue {
    pub feed: Feed,
    plan: Arc<Plan>,
    /// `None` if the events stay in the order read. All then have the time 0.
    clock: Option<Clock>,
    pub events: Batch,
    pub lines: Vec<u64>,
    pub origins: Vec<u32>,
    order: Vec<Entry>,
    /// How many of the entries have gone on.
    pub gone: usize,
    /// How late an event may be, under `--reorder`.
    pub lateness: Option<i64>,
    /// The greatest time read.
    pub greatest: Option<i64>,
    /// What follows the events.
    pub problem: Option<Problem>,
    pub has_ended: bool,
}

impl Queue {
    pub fn new(feed: Feed, plan: &Arc<Plan>, is_timed: bool) -> Queue {
        Queue {
            lateness: feed.reader.options.reorder,
            feed,
            plan: plan.clone(),
            clock: Clock::of(plan, None).filter(|_| is_timed),
            events: plan.empty_batch(),
            lines: Vec::new(),
            origins: Vec::new(),
            order: Vec::new(),
            gone: 0,
            greatest: None,
            problem: None,
            has_ended: false,
        }
    }

    pub fn pending(&self) -> &[Entry] {
        &self.order[self.gone..]
    }

    /// Adds an event that an earlier run had read. They come in their order.
    pub fn hold(&mut self, time: i64, line: u64, origin: u32, event: impl Iterator<Item = Value>) {
        self.order.push((time, self.events.len as u32));
        self.events.push(event);
        self.lines.push(line);
        self.origins.push(origin);
    }

    pub fn is_open(&self) -> bool {
        !self.has_ended && self.problem.is_none()
    }

    /// No event that is still to come may be before this.
    pub fn floor(&self) -> Option<i64> {
        self.greatest.map(|time| time.saturating_sub(self.lateness.unwrap_or(0)))
    }

    /// Adds the events that need nothing more from the source. Gives whether anything has changed.
    pub fn pull(&mut self) -> bool {
        self.drop_gone();
        self.feed.settle();
        let first = self.events.len;
        while self.is_open() && self.events.len - first < MAX_BATCH {
            match self.feed.read(&mut self.events) {
                Ok(0) if self.feed.reader.has_ended() => self.has_ended = true,
                Ok(0) => break,
                Ok(_) => {
                    self.lines.extend(self.feed.reader.lines());
                    self.origins.extend(&self.feed.reader.origins.of_events);
                }
                Err(problem) => self.problem = Some(problem),
            }
        }
        let sorted = self.order.len();
        if let Err(problem) = self.admit(first) {
            (self.problem, self.has_ended) = (Some(problem), false);
            let admitted = self.order[sorted..].last().map_or(first, |last| last.1 as usize + 1);
            self.feed.cursor.iter_mut().for_each(|it| it.put_back(self.events.len - admitted));
        }
        if self.lateness.is_some()
            && let Some(least) = self.order[sorted..].iter().min()
        {
            let from = self.gone + self.order[self.gone..sorted].partition_point(|it| it < least);
            self.order[from..].sort();
        }
        self.events.len > first || !self.is_open()
    }

    /// Gives the events from `next` on their times, up to the first that has none or is too late.
    fn admit(&mut self, mut next: usize) -> Result<(), Problem> {
        self.check_origins(next)?;
        let mut times = Vec::new();
        while next < self.events.len {
            times.clear();
            let fault = match &mut self.clock {
                Some(clock) => {
                    clock.evaluate(&self.events, next..self.events.len, &mut times).err()
                }
                None => {
                    times.resize(self.events.len - next, 0);
                    None
                }
            };
            if self.greatest.iter().chain(&times).is_sorted() {
                self.order.extend(times.iter().copied().zip(next as u32..));
                self.greatest = times.last().copied().or(self.greatest);
            } else {
                (times.iter().zip(next..))
                    .try_for_each(|(time, index)| self.admit_one(*time, index))?;
            }
            next += times.len();
            if let Some(fault) = fault {
                self.clock = Clock::of(&self.plan, None);
                self.refuse(Problem::bad_line(
                    self.lines[next],
                    format!("the clock has no value: {fault}"),
                ))?;
                next += 1;
            }
        }
        Ok(())
    }

    fn admit_one(&mut self, time: i64, index: usize) -> Result<(), Problem> {
        let Some(greatest) = self.greatest.filter(|_| Some(time) < self.floor()) else {
            self.order.push((time, index as u32));
            self.greatest = self.greatest.max(Some(time));
            return Ok(());
        };
        let [from, to] = [greatest, time].map(|it| self.plan.clock_text(it));
        let problem = Problem::bad_line(
            self.lines[index],
            format!("the clock goes back from {from} to {to}"),
        );
        self.refuse(problem.with_help(advice_on_reversal(&self.plan, greatest.abs_diff(time))))
    }

    fn refuse(&mut self, bad: Problem) -> Result<(), Problem> {
        let reader = &mut self.feed.reader;
        let bad = bad.in_trace(&reader.name);
        if !reader.options.skip_bad_lines {
            return Err(bad);
        }
        reader.skipped.add(bad);
        Ok(())
    }

    /// A topic may lack an input of the clock, whose placeholder must then not be read.
    fn check_origins(&self, first: usize) -> Result<(), Problem> {
        let reader = &self.feed.reader;
        let inputs = (0..reader.clock_inputs.len())
            .filter(|it| reader.clock_inputs[*it] && self.clock.is_some());
        for input in inputs.filter(|it| first < self.events.len && !reader.inputs.may_lack(*it)) {
            if let Some(origin) = reader.origins.all.iter().find(|origin| !origin.gives[input]) {
                let (topic, name) =
                    (origin.topic.as_deref().unwrap_or_default(), &reader.inputs.names()[input]);
                let message =
                    format!("the clock reads `{name}`, which the topic `{topic}` does not give");
                let problem =
                    Problem::new(ProblemKind::Fatal, None, message).in_trace(&reader.name);
                return Err(problem.with_help("every message has a `log_time`"));
            }
        }
        Ok(())
    }

    /// Frees the events that have gone on, once they are most of those held.
    fn drop_gone(&mut self) {
        if 2 * self.pending().len() >= self.events.len {
            return;
        }
        self.order.drain(..std::mem::take(&mut self.gone));
        let mut kept: Vec<usize> = self.order.iter().map(|entry| entry.1 as usize).collect();
        kept.sort_unstable();
        for entry in &mut self.order {
            entry.1 = kept.partition_point(|it| *it < entry.1 as usize) as u32;
        }
        self.events.retain(&kept);
        lola_theory::retain_at(&mut self.lines, &kept);
        lola_theory::retain_at(&mut self.origins, &kept);
    }
}

/// The ways out of a clock that goes back by so many nanoseconds.
pub(crate) fn advice_on_reversal(plan: &Plan, nanos: u64) -> String {
    const MINUTE: u64 = 60 * lola_theory::time::SECOND as u64;
    let is_calendar = plan.clock.is_some_and(|clock| plan[clock].ty == lola_theory::Type::TIME);
    let span = duration_text(nanos.try_into().unwrap_or(i64::MAX));
    let reorder =
        format!("`--reorder {}` takes events that are this late; or ", span.replace(' ', ""));
    let cause = match nanos / MINUTE {
        10..=60 if is_calendar => "; if summer time ends here, give `--time-zone`",
        _ if is_calendar && nanos / MINUTE / 1440 > 183 => {
            "; if the dates have no year, give `--year`"
        }
        _ => "",
    };
    let reorder = if plan.has_stateless_clock() { &reorder } else { "" };
    format!(
        "{reorder}sort the trace by time, or leave out late events with `--skip-bad-lines`{cause}"
    )
}
