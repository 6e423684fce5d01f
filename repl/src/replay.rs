//! Brings a monitor to any point of the events, by way of snapshots.

use std::sync::Arc;

use lola_engine::{Halt, Monitor, Options, Report, Step, StreamFault};
use lola_plan::{Plan, StreamId};
use lola_theory::{Batch, FaultKind};
use lola_trace::StopFlag;

use crate::reply::{Mistake, Outcome};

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
    pub events: &'a Batch,
    pub len: u64,
    pub has_ended: bool,
    /// For a part of a `per`: the time that the events of other keys have brought the clock to.
    pub time: Option<i64>,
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
        let options = Options {
            observed: observed.clone(),
            report: Report::Triggers,
            interrupt: Some(stop.0.clone()),
        };
        Replay {
            observed,
            snapshots: vec![Monitor::new(plan.clone(), options).passing_faults()],
            recent: None,
            next_due: STRIDE,
            thinning: 1,
            stop: stop.clone(),
            slice: plan.empty_batch(),
        }
    }

    /// Runs over a prefix once, and keeps no snapshot.
    pub fn once(mut self, prefix: Prefix<'_>, mut sink: impl FnMut(&Step<'_>)) -> Outcome<Monitor> {
        let mut monitor = self.snapshots[0].clone();
        self.next_due = u64::MAX;
        self.feed(&mut monitor, prefix.events, prefix.len, &mut sink)?;
        if prefix.has_ended {
            self.end(&mut monitor, &mut sink)?;
        } else if let Some(time) = prefix.time {
            monitor.pass_time(time, never_stopping(&mut sink)).map_err(|_| Mistake::Interrupted)?;
        }
        Ok(monitor)
    }

    /// A monitor that has read `count` events.
    pub fn seek(&mut self, events: &Batch, count: u64) -> Outcome<Monitor> {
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

    /// Reads on until `count` events are read. After a mistake the monitor is of no more use.
    pub fn feed(
        &mut self,
        monitor: &mut Monitor,
        events: &Batch,
        count: u64,
        sink: &mut impl FnMut(&Step<'_>),
    ) -> Outcome {
        let mut runaways = 0;
        while monitor.events_read() < count {
            let start = monitor.events_read();
            self.slice.clear();
            self.slice.extend_from(events, start as usize..count.min(start + STRIDE) as usize);
            let pushed = monitor.push(&self.slice, |step| {
                sink(step);
                match self.runaway(step).inspect(|_| runaways += 1) {
                    _ if self.stop.is_raised() => Err(None),
                    Some(cell) if runaways > MOST_RUNAWAYS => Err(Some(cell)),
                    _ => Ok(()),
                }
            });
            match pushed {
                Ok(()) if monitor.events_read() >= self.next_due => self.keep(monitor),
                Ok(()) => {}
                Err(Halt::Sink(Some((stream, instant)))) => {
                    let name = monitor.plan()[stream].name.trim_end();
                    return Err(Mistake::new(format!(
                        "gave up at instant {instant}: `{name}` meets runaway recursion again and again"
                    )));
                }
                Err(Halt::Fault(fault)) => return Err(clock_mistake(&fault)),
                Err(_) => return Err(Mistake::Interrupted),
            }
        }
        Ok(())
    }

    pub fn end(&self, monitor: &mut Monitor, sink: &mut impl FnMut(&Step<'_>)) -> Outcome {
        monitor.end(never_stopping(sink)).map_err(|_| Mistake::Interrupted)
    }

    fn runaway(&self, step: &Step<'_>) -> Option<(StreamId, i64)> {
        let mut found = None;
        for (position, stream) in self.observed.iter().enumerate() {
            step.settled(position, |column, cells| {
                if let Some((instant, stop)) = column.fault_from(cells.start)
                    && instant < cells.end
                    && stop.kind() == Some(FaultKind::Runaway)
                {
                    found = Some((*stream, instant));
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

/// Only the clock can stop a monitor that passes faults.
pub fn clock_mistake(fault: &StreamFault) -> Mistake {
    let cause = lola_trace::escape_controls(&fault.cause.message);
    Mistake::new(format!("the event at instant {} cannot be read: {cause}", fault.instant))
}

fn never_stopping(sink: &mut impl FnMut(&Step<'_>)) -> impl FnMut(&Step<'_>) -> Result<(), ()> {
    |step| {
        sink(step);
        Ok(())
    }
}
