//! Brings a monitor to any point of the events, by way of snapshots.

use std::fmt;
use std::sync::Arc;

use lola_engine::{Halt, Monitor, Options, Report, Step, StreamFault};
use lola_plan::{Plan, StreamId};
use lola_theory::{Batch, FaultKind};
use lola_trace::{StopFlag, escape_controls};

use crate::EventLog;

/// Events given to the monitor at once, unless each must be looked at.
pub const STRIDE: u64 = 1024;
/// Snapshots are further apart the more they hold, up to this many events.
const WIDEST_GAP: u64 = 32 * 1024;
const CELLS_FOR_EACH_EVENT: usize = 8;
/// When the snapshots hold more cells than this, every other one is dropped.
const MOST_CELLS: usize = 32 << 20;
/// Each can take a second, so a replay gives up on the one after.
const MOST_RUNAWAYS: usize = 3;

/// The events that have been read.
#[derive(Clone, Copy)]
pub struct Prefix<'a> {
    pub events: &'a EventLog,
    pub len: u64,
    pub has_ended: bool,
    /// Where the clock has got to after them: by waiting, or in a part of a `per` by other keys.
    pub time: Option<i64>,
}

/// Why a replay did not get as far as it was asked to. Its monitor is then of no more use.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ReplayError {
    Interrupted,
    /// A fault of the clock, or one that the sink stopped at.
    Fault(StreamFault),
    Runaways {
        stream: String,
        instant: u64,
    },
    /// Why the trace could not be read again.
    Unreadable(String),
}

pub struct Replay {
    observed: Vec<StreamId>,
    /// In order. The first has read no event.
    snapshots: Vec<Monitor>,
    /// Where the last `seek` arrived, which is near where the next will.
    recent: Option<Monitor>,
    next_due: u64,
    thinning: u64,
    stop: StopFlag,
    slice: Batch,
}

impl Replay {
    pub fn new(plan: &Arc<Plan>, observed: Vec<StreamId>, stop: &StopFlag) -> Replay {
        Replay::with(observed, stop, |options| Monitor::new(plan.clone(), options).passing_faults())
    }

    /// For events that a run has taken before. It evaluates no trigger that it does not observe,
    /// and its sink must read late cells.
    pub(crate) fn again(plan: &Plan, observed: Vec<StreamId>, stop: &StopFlag) -> Replay {
        let plan = Arc::new(Plan { triggers: Vec::new(), ..plan.clone() });
        Replay::with(observed, stop, |options| {
            let options = Options { max_gap: Some(1 << 40), takes_late_events: true, ..options };
            Monitor::new(plan, options).ignoring_faults()
        })
    }

    pub(crate) fn with(
        observed: Vec<StreamId>,
        stop: &StopFlag,
        start: impl FnOnce(Options) -> Monitor,
    ) -> Replay {
        let (report, interrupt) = (Report::Triggers, Some(stop.0.clone()));
        let monitor =
            start(Options { observed: observed.clone(), report, interrupt, ..Options::default() });
        Replay {
            observed,
            slice: monitor.plan().empty_batch(),
            snapshots: vec![monitor],
            recent: None,
            next_due: STRIDE,
            thinning: 1,
            stop: stop.clone(),
        }
    }

    /// A monitor at the start, of which no snapshots will be kept.
    pub(crate) fn start_once(&mut self) -> Monitor {
        self.next_due = u64::MAX;
        self.snapshots[0].clone()
    }

    /// Runs over a prefix once.
    pub fn once(
        mut self,
        prefix: Prefix<'_>,
        sink: impl FnMut(&Step<'_>),
    ) -> Result<Monitor, ReplayError> {
        let mut monitor = self.start_once();
        self.finish(&mut monitor, prefix, sink).map(|()| monitor)
    }

    /// Brings a monitor to the end of a prefix.
    pub(crate) fn finish(
        &mut self,
        monitor: &mut Monitor,
        prefix: Prefix<'_>,
        mut sink: impl FnMut(&Step<'_>),
    ) -> Result<(), ReplayError> {
        self.feed(monitor, prefix.events, prefix.len, &mut sink)?;
        self.wait(monitor, prefix.time, &mut sink)?;
        if prefix.has_ended { self.end(monitor, &mut sink) } else { Ok(()) }
    }

    /// A monitor that has read `count` events.
    pub fn seek(&mut self, events: &EventLog, count: u64) -> Result<Monitor, ReplayError> {
        let fitting = self.snapshots.partition_point(|it| it.events_read() <= count);
        let nearest = &self.snapshots[fitting - 1];
        let is_nearer = |it: &&Monitor| (nearest.events_read()..=count).contains(&it.events_read());
        let mut monitor = self.recent.as_ref().filter(is_nearer).unwrap_or(nearest).clone();
        self.feed(&mut monitor, events, count, &mut |_| {})?;
        Ok(monitor)
    }

    pub fn remember(&mut self, monitor: &Monitor) {
        self.recent = Some(monitor.clone());
    }

    /// For when the events from `count` on have changed.
    pub fn forget_after(&mut self, count: u64) {
        self.recent.take_if(|it| it.events_read() > count);
        self.snapshots.retain(|it| it.events_read() <= count);
        self.plan_next();
    }

    /// Reads on until `count` events are read.
    pub fn feed(
        &mut self,
        monitor: &mut Monitor,
        events: &EventLog,
        count: u64,
        sink: &mut impl FnMut(&Step<'_>),
    ) -> Result<(), ReplayError> {
        self.try_feed(monitor, events, count, never_stopping(sink))
    }

    pub(crate) fn try_feed(
        &mut self,
        monitor: &mut Monitor,
        events: &EventLog,
        count: u64,
        mut sink: impl FnMut(&Step<'_>) -> Result<(), ReplayError>,
    ) -> Result<(), ReplayError> {
        let (plan, mut runaways) = (monitor.plan().clone(), 0);
        while monitor.events_read() < count {
            let start = monitor.events_read();
            let [from, to] = [start, count.min(start + STRIDE)].map(|it| it - events.first);
            self.slice.clear();
            self.slice.extend_from(&events.batch, from as usize..to as usize);
            monitor.push(&self.slice, |step| {
                sink(step)?;
                match self.runaway(step).inspect(|_| runaways += 1) {
                    _ if self.stop.is_raised() => Err(ReplayError::Interrupted),
                    Some((stream, instant)) if runaways > MOST_RUNAWAYS => {
                        let stream = plan[stream].name.trim_end().to_owned();
                        Err(ReplayError::Runaways { stream, instant })
                    }
                    _ => Ok(()),
                }
            })?;
            if monitor.events_read() >= self.next_due {
                self.keep(monitor);
            }
        }
        Ok(())
    }

    /// Lets the clock reach `time`, if there is one.
    pub fn wait(
        &self,
        monitor: &mut Monitor,
        time: Option<i64>,
        sink: &mut impl FnMut(&Step<'_>),
    ) -> Result<(), ReplayError> {
        Ok(time.map_or(Ok(()), |time| monitor.advance(time, never_stopping(sink)))?)
    }

    pub fn end(
        &self,
        monitor: &mut Monitor,
        sink: &mut impl FnMut(&Step<'_>),
    ) -> Result<(), ReplayError> {
        Ok(monitor.end(never_stopping(sink))?)
    }

    fn runaway(&self, step: &Step<'_>) -> Option<(StreamId, u64)> {
        let mut found = None;
        for (position, stream) in self.observed.iter().enumerate() {
            step.faults(position, |instant, stop| {
                if stop.kind() == Some(FaultKind::Runaway) {
                    found.get_or_insert((*stream, instant));
                }
            });
        }
        found
    }

    fn keep(&mut self, monitor: &Monitor) {
        self.snapshots.push(monitor.clone());
        let cells: usize = self.snapshots.iter().map(Monitor::cells_held).sum();
        if cells > MOST_CELLS && self.snapshots.len() > 4 {
            let last = self.snapshots.len() - 1;
            let mut positions = 0..;
            self.snapshots.retain(|_| positions.next().is_some_and(|at| at % 2 == 0 || at == last));
            self.thinning *= 2;
        }
        self.plan_next();
    }

    fn plan_next(&mut self) {
        let last = &self.snapshots[self.snapshots.len() - 1];
        let gap = ((last.cells_held() / CELLS_FOR_EACH_EVENT) as u64).clamp(STRIDE, WIDEST_GAP);
        self.next_due = last.events_read() + gap * self.thinning;
    }
}

impl From<Halt<ReplayError>> for ReplayError {
    fn from(halt: Halt<ReplayError>) -> ReplayError {
        match halt {
            Halt::Fault(fault) => ReplayError::Fault(fault),
            Halt::Interrupted => ReplayError::Interrupted,
            Halt::Sink(error) => error,
        }
    }
}

impl fmt::Display for ReplayError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&escape_controls(&match self {
            ReplayError::Interrupted => "interrupted".to_owned(),
            ReplayError::Unreadable(why) => why.clone(),
            ReplayError::Fault(StreamFault { instant, cause, .. }) => {
                format!("the event at instant {instant} cannot be read: {cause}")
            }
            ReplayError::Runaways { stream, instant } => format!(
                "gave up at instant {instant}: `{stream}` meets runaway recursion again and again"
            ),
        }))
    }
}

fn never_stopping(
    sink: &mut impl FnMut(&Step<'_>),
) -> impl FnMut(&Step<'_>) -> Result<(), ReplayError> {
    |step| {
        sink(step);
        Ok(())
    }
}
