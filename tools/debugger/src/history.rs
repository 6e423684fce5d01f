//! Events that a monitor can be run over again: those that are kept, or those of a trace.

use std::cell::Cell;
use std::sync::Arc;

use lola_engine::{Monitor, Report, Step};
use lola_plan::{Plan, StreamId};
use lola_trace::{Escaping, Events, Extent, Format, LineMap, Observers, Run, Silent, StopFlag};
use lola_trace::{Summary, Tally, Text, Workers};

use crate::{EventLog, Prefix, Replay, ReplayError};

/// Returns whether it wants more steps. It may get some more all the same.
pub type Sink<'a> = &'a mut dyn FnMut(&Step<'_>, &LineMap) -> bool;

pub trait History {
    fn extent(&self, plan: &Plan, stop: &StopFlag) -> Result<Extent, ReplayError>;

    /// Runs a monitor of `observed` from the first event on.
    fn replay(
        &self,
        plan: &Plan,
        observed: Vec<StreamId>,
        stop: &StopFlag,
        sink: Sink<'_>,
    ) -> Result<Monitor, ReplayError>;

    /// Whether an explanation may spend another replay on a detail.
    fn can_afford_replay(&self) -> bool {
        true
    }
}

impl Prefix<'_> {
    /// What `lola run` would say of these events.
    pub fn summary(self, plan: &Plan, stop: &StopFlag) -> Result<Summary, ReplayError> {
        let mut tally = Tally::new(plan);
        let mut replay = Replay::with(plan.outputs.clone(), stop, |options| tally.monitor(options));
        let mut monitor = replay.start_once();
        let error = match replay.finish(&mut monitor, self, |step| _ = tally.step(step)) {
            Err(ReplayError::Interrupted) => return Err(ReplayError::Interrupted),
            outcome => outcome.err().map(|error| error.to_string()),
        };
        Ok(tally.summary(Some(&monitor), error))
    }
}

impl History for Prefix<'_> {
    fn extent(&self, plan: &Plan, stop: &StopFlag) -> Result<Extent, ReplayError> {
        if plan.clock.is_none() {
            return Ok(Extent { events: self.len, has_ended: self.has_ended, ..Extent::default() });
        }
        Ok(Extent::of(&Replay::again(plan, Vec::new(), stop).once(*self, |_| {})?))
    }

    fn replay(
        &self,
        plan: &Plan,
        observed: Vec<StreamId>,
        stop: &StopFlag,
        sink: Sink<'_>,
    ) -> Result<Monitor, ReplayError> {
        Replay::again(plan, observed, stop).once(*self, |step| _ = sink(step, &self.events.lines))
    }
}

/// The events of a finished run, which are read anew for each replay and never kept.
pub struct Reread<'a> {
    open: &'a dyn Fn() -> Result<Events, String>,
    extent: Extent,
    /// How many more events may be read for details.
    budget: Cell<u64>,
}

impl<'a> Reread<'a> {
    /// `open` must give the events that the run read. Any that have come since are left out.
    pub fn new(open: &'a dyn Fn() -> Result<Events, String>, extent: &Extent) -> Reread<'a> {
        Reread { open, extent: extent.clone(), budget: Cell::new(u64::MAX) }
    }

    /// Makes the run on `events` first, as `lola run` does, with no output.
    pub fn after_run(
        plan: &Arc<Plan>,
        events: &mut Events,
        open: &'a dyn Fn() -> Result<Events, String>,
        stop: &StopFlag,
    ) -> (Reread<'a>, Summary) {
        let run = Run {
            plan: plan.clone(),
            observed: plan.outputs.clone(),
            report: Report::Triggers,
            format: Format::JsonLines,
            escaping: Escaping::default(),
            max_gap: None,
            stop: stop.clone(),
            workers: Workers::default(),
            state: None,
        };
        let mut tally = Tally::new(plan);
        let observers =
            Observers { text: Text::Nothing, tally: Some(&mut tally), others: Vec::new() };
        let outcome = run.drive_with(events, &mut Silent, observers);
        let summary = outcome.summary.expect("the run has a tally");
        (Reread::new(open, &summary.extent), summary)
    }

    /// Once so many more events have been read, explanations do without further replays.
    pub fn limit_details(&self, events: u64) {
        self.budget.set(events);
    }
}

impl History for Reread<'_> {
    fn extent(&self, _: &Plan, _: &StopFlag) -> Result<Extent, ReplayError> {
        Ok(self.extent.clone())
    }

    fn replay(
        &self,
        plan: &Plan,
        observed: Vec<StreamId>,
        stop: &StopFlag,
        sink: Sink<'_>,
    ) -> Result<Monitor, ReplayError> {
        let mut events = (self.open)().map_err(ReplayError::Unreadable)?;
        let (mut replay, mut log) = (Replay::again(plan, observed, stop), EventLog::new(plan));
        let (mut monitor, mut wants_more) = (replay.start_once(), true);
        while wants_more && monitor.events_read() < self.extent.events {
            log.forget_events();
            log.lines.forget_before(|| monitor.events_read().saturating_sub(1));
            if !log.read_more(&mut events) {
                let why = "the trace has changed since the run read it".to_owned();
                return Err(match stop.is_raised() {
                    true => ReplayError::Interrupted,
                    false => ReplayError::Unreadable(why),
                });
            }
            log.warnings.clear();
            let count = log.count().min(self.extent.events);
            replay
                .feed(&mut monitor, &log, count, &mut |step| wants_more = sink(step, &log.lines))?;
        }
        self.budget.update(|budget| budget.saturating_sub(monitor.events_read()));
        if wants_more {
            let mut sink = |step: &Step<'_>| _ = sink(step, &log.lines);
            let time = self.extent.time.filter(|time| monitor.now().is_some_and(|it| it < *time));
            replay.wait(&mut monitor, time, &mut sink)?;
            if self.extent.has_ended {
                replay.end(&mut monitor, &mut sink)?;
            }
        }
        Ok(monitor)
    }

    fn can_afford_replay(&self) -> bool {
        self.budget.get() > 0
    }
}
