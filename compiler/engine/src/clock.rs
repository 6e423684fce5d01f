//! The time of each event. It is worked out ahead of every other stream, so that nothing is
//! decided from an event whose time is wrong.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use lola_eval::Fault;
use lola_plan::{Plan, StreamId};
use lola_theory::{Batch, BatchColumn, FaultKind};

use crate::cells::StreamFault;
use crate::nested;
use crate::program::{Program, SharedCode};
use crate::state::{Damaged, Decoder, Encoder, format, started};
use crate::timeline::Timeline;

/// Why an event has no time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ClockFault {
    /// Its stream is the plan's clock.
    pub fault: StreamFault,
    pub kind: ClockFaultKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClockFaultKind {
    /// The clock's own equation gave the fault.
    Equation,
    /// By so many nanoseconds. The message names both times, here and below.
    GoesBack(u64),
    /// It passes more ticks than are allowed.
    Leaps,
}

/// The events that came after the clock had run on past them, and took its time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LateEvents {
    pub count: u64,
    /// The first one's instant, and by how many nanoseconds it was behind.
    pub first: Option<(u64, i64)>,
}

/// Evaluates a plan's clock and nothing else. A clone is a snapshot.
#[derive(Clone)]
pub struct Clock {
    plan: Arc<Plan>,
    stream: StreamId,
    source: Source,
    events_read: u64,
    /// No event may come before this.
    latest: i64,
    /// An event before this is late, and counts as coming at this time.
    idled_until: i64,
    late: LateEvents,
    /// An event that is before the last one is late too, and no error.
    pub(crate) takes_late_events: bool,
}

#[derive(Clone)]
enum Source {
    /// A position in a batch.
    Input(usize),
    Computed(Arc<Program>, Box<Timeline>),
}

impl Clock {
    /// `None` if the plan has no clock.
    pub fn of(plan: &Arc<Plan>, interrupt: Option<Arc<AtomicBool>>) -> Option<Clock> {
        let (stream, mut shared) = (plan.clock?, SharedCode::default());
        let mut program = Program::of_stream(plan, stream, &mut shared);
        let source = match program.inputs[..] {
            [(position, _)] if program.nodes.len() == 1 => Source::Input(position),
            _ => {
                let timeline = nested::start(&mut program, shared, interrupt);
                Source::Computed(Arc::new(program), Box::new(timeline))
            }
        };
        Some(Clock {
            plan: plan.clone(),
            stream,
            source,
            events_read: 0,
            latest: i64::MIN,
            idled_until: i64::MIN,
            late: LateEvents::default(),
            takes_late_events: false,
        })
    }

    /// An event before `time` is from now on an error if `is_promised`, and otherwise late.
    pub(crate) fn advance(&mut self, time: i64, is_promised: bool) {
        let floor = if is_promised { &mut self.latest } else { &mut self.idled_until };
        *floor = time.max(*floor);
    }

    pub(crate) fn latest(&self) -> Option<i64> {
        Some(self.latest).filter(|time| *time != i64::MIN)
    }

    pub(crate) fn late_events(&self) -> LateEvents {
        self.late
    }

    /// Appends the times of `events` in nanoseconds, up to the first that is wrong. After that, the
    /// clock is of no more use.
    #[inline]
    pub fn read(
        &mut self,
        batch: &Batch,
        mut events: Range<usize>,
        times: &mut Vec<i64>,
    ) -> Result<(), Box<ClockFault>> {
        while !events.is_empty() {
            let start = times.len();
            let fault = self.evaluate(batch, events.clone(), times).err();
            events.start += times.len() - start;
            let new = &times[start..];
            let is_in_order =
                new.first().is_some_and(|first| *first >= self.latest.max(self.idled_until))
                    && new.iter().zip(&new[1..]).fold(true, |is, (one, next)| is & (one <= next));
            // All but the last time need no closer look then.
            let passed = if is_in_order { new.len() - 1 } else { 0 };
            self.events_read += passed as u64;
            for index in start + passed..times.len() {
                let time = times[index];
                if self.takes_late_events {
                    let before = if index > start { times[index - 1] } else { self.latest };
                    self.idled_until = self.idled_until.max(before).max(self.latest);
                } else if time < self.latest {
                    times.truncate(index);
                    let kind = ClockFaultKind::GoesBack(self.latest.abs_diff(time));
                    return Err(self.fault(self.reversal(time), kind));
                }
                if time < self.idled_until {
                    times[index] = self.idled_until;
                    self.late.count += 1;
                    self.late
                        .first
                        .get_or_insert((self.events_read, self.idled_until.saturating_sub(time)));
                }
                (self.latest, self.events_read) = (time, self.events_read + 1);
            }
            if let Some(cause) = fault {
                return Err(self.fault(cause, ClockFaultKind::Equation));
            }
        }
        Ok(())
    }

    /// Appends the times of one or more of the first `events`, in whatever order they come. After a
    /// fault, the clock is of no more use.
    #[inline]
    pub fn evaluate(
        &mut self,
        batch: &Batch,
        events: Range<usize>,
        times: &mut Vec<i64>,
    ) -> Result<(), Fault> {
        match &mut self.source {
            Source::Input(position) => {
                let BatchColumn::Word(words) = &batch.columns[*position] else {
                    unreachable!("a time is a word")
                };
                times.extend(words[events].iter().map(|word| *word as i64));
                Ok(())
            }
            Source::Computed(program, timeline) => compute(program, timeline, batch, events, times),
        }
    }

    #[cold]
    fn fault(&self, cause: Fault, kind: ClockFaultKind) -> Box<ClockFault> {
        let fault =
            StreamFault { stream: self.stream, instant: self.events_read, time: None, cause };
        Box::new(ClockFault { fault, kind })
    }

    #[cold]
    fn reversal(&self, time: i64) -> Fault {
        let [from, to] = [self.latest, time].map(|it| self.plan.clock_text(it));
        let message = format!("the clock goes back from {from} to {to}");
        Fault { kind: FaultKind::Failed, site: self.plan[self.stream].site, message }
    }

    /// Whether the interrupt cut a call short, which leaves a fault that means nothing.
    pub(crate) fn was_interrupted(&self) -> bool {
        matches!(&self.source, Source::Computed(_, it) if it.machine.was_interrupted())
    }

    pub(crate) fn program(&self) -> Option<&Program> {
        if let Source::Computed(program, _) = &self.source { Some(program) } else { None }
    }

    /// The monitor has taken so many `events`, and the clock may have read on to a wrong one.
    pub(crate) fn save(&self, to: &mut Encoder<'_>, events: u64) -> Result<format::Clock, String> {
        let trace = match &self.source {
            Source::Computed(program, timeline) if !self.plan.has_stateless_clock() => {
                if timeline.machine.len as u64 != events {
                    return Err(
                        "a clock that reads earlier events cannot be saved after a wrong time"
                            .to_owned(),
                    );
                }
                Some(timeline.clone().save(program, to))
            }
            _ => None,
        };
        let latest = if self.events_read == events { self.latest } else { to.machine.time };
        Ok(format::Clock { latest: started(latest), idled_until: started(self.idled_until), trace })
    }

    pub(crate) fn restore(
        &mut self,
        saved: &format::Clock,
        from: &Decoder<'_>,
        events: u64,
    ) -> Result<(), Damaged> {
        [self.latest, self.idled_until] =
            [saved.latest, saved.idled_until].map(|it| it.unwrap_or(i64::MIN));
        self.events_read = events;
        match (&mut self.source, &saved.trace) {
            (Source::Computed(program, timeline), Some(trace)) => {
                timeline.restore(program, trace, from)
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn cells_held(&self) -> usize {
        match &self.source {
            Source::Input(_) => 0,
            Source::Computed(_, timeline) => timeline.cells_held(),
        }
    }
}

/// Takes one step over the first of `events`, and appends their times.
fn compute(
    program: &Program,
    timeline: &mut Timeline,
    batch: &Batch,
    events: Range<usize>,
    times: &mut Vec<i64>,
) -> Result<(), Fault> {
    // A call may run away, which takes a second, and must not do so for each event of a long step.
    let Plan { functions, nested, .. } = &*program.plan;
    let most = if functions.len() + nested.len() > 0 { 1 } else { program.max_step };
    timeline.step(program, batch, &[], events.start..events.end.min(events.start + most));
    for instant in timeline.fresh.clone() {
        let time = timeline.machine.columns[program.observed[0]].word(instant);
        times.push(time.map_err(|stop| timeline.machine.describe(stop))? as i64);
    }
    Ok(())
}
