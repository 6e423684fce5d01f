//! Runs one trace, and says whether the test holds on it.

use lola_engine::{ClockFaultKind, Halt, Monitor, Report, Step, StreamFault};
use lola_plan::{Pace, StreamId};
use lola_theory::{Batch, FaultKind, Value, deep};

use crate::Event;
use crate::edit::{Interrupt, batch, monitor};
use crate::subject::{Check, Subject};

/// An expected float may be off by this much of its size, or by [`ABSOLUTE_TOLERANCE`].
const RELATIVE_TOLERANCE: f64 = 1e-9;
const ABSOLUTE_TOLERANCE: f64 = 1e-12;

#[derive(Clone)]
pub enum Verdict {
    Holds,
    /// A simplifier gave no answer.
    NoAnswer,
    /// A simplifier's function gave none to compare it with.
    Undefined(FaultKind),
    Excluded {
        assumption: StreamId,
        instant: u64,
    },
    Fails(Violation),
    Interrupted,
}

#[derive(Clone)]
pub enum Violation {
    /// The n-th check does not hold.
    Wrong {
        check: usize,
        instant: u64,
    },
    Fault(StreamFault),
}

impl Violation {
    pub fn instant(&self) -> u64 {
        match self {
            Violation::Wrong { instant, .. } => *instant,
            Violation::Fault(fault) => fault.instant,
        }
    }

    /// Whether the two are one failure, on different traces.
    pub fn is_like(&self, other: &Violation) -> bool {
        match (self, other) {
            (Violation::Wrong { check: a, .. }, Violation::Wrong { check: b, .. }) => a == b,
            (Violation::Fault(a), Violation::Fault(b)) => {
                (a.cause.kind, a.cause.site) == (b.cause.kind, b.cause.site)
            }
            _ => false,
        }
    }

    pub fn fault_kind(&self) -> Option<FaultKind> {
        match self {
            Violation::Wrong { .. } => None,
            Violation::Fault(fault) => Some(fault.cause.kind),
        }
    }
}

pub struct Oracle<'a> {
    subject: &'a Subject,
    /// One for each assumption that is not about the clock, after one that is.
    assumptions: Vec<(StreamId, Monitor)>,
    checks: Monitor,
}

impl<'a> Oracle<'a> {
    pub fn new(subject: &'a Subject, interrupt: &Interrupt) -> Oracle<'a> {
        let watch = |streams: &[StreamId]| monitor(&subject.plan, streams, Report::Rows, interrupt);
        let mut assumptions: Vec<_> =
            subject.assumed.iter().map(|it| (*it, watch(&[*it]))).collect();
        assumptions.rotate_right(usize::from(subject.plan.clock.is_some()));
        Oracle { subject, assumptions, checks: watch(&subject.checked()) }
    }

    pub fn run(&self, events: &[Event]) -> Verdict {
        let events = batch(&self.subject.plan, events);
        let mut fault = None;
        for (assumption, fresh) in &self.assumptions {
            let excludes = |step: &Step, _, instant| {
                (step.cells(0).word(instant) == 0)
                    .then_some(Verdict::Excluded { assumption: *assumption, instant })
            };
            match self.scan(fresh, &events, excludes) {
                Verdict::Holds => {}
                // Another assumption may yet rule the trace out, as in `false && 1 / 0 > 0`.
                Verdict::Fails(violation) => fault = fault.or(Some(violation)),
                other => return other,
            }
        }
        if let Some(violation) = fault {
            return Verdict::Fails(violation);
        }
        match (
            self.scan(&self.checks, &events, |step, pace, instant| self.check(step, pace, instant)),
            &self.subject.checks[..],
        ) {
            (Verdict::Fails(Violation::Fault(fault)), [Check::Rule(rule)])
                if fault.stream == rule.function =>
            {
                Verdict::Undefined(fault.cause.kind)
            }
            (verdict, _) => verdict,
        }
    }

    fn check(&self, step: &Step, pace: Pace, instant: u64) -> Option<Verdict> {
        let value = |at: usize| step.cells(at).value(instant).unwrap_or_default();
        for (at, check) in self.subject.checks.iter().enumerate() {
            let holds = match check {
                Check::Assert(stream) | Check::Expect { stream, .. }
                    if self.subject.plan[*stream].pace != pace =>
                {
                    true
                }
                Check::Assert(_) => step.cells(at).word(instant) != 0,
                Check::Expect { values, .. } => {
                    values.get(instant as usize).is_some_and(|it| is_close(&value(at), it))
                }
                Check::Rule(_) => match value(1).into_option() {
                    Some(claim) => claim == value(0),
                    None => return Some(Verdict::NoAnswer),
                },
            };
            if !holds {
                return Some(Verdict::Fails(Violation::Wrong { check: at, instant }));
            }
        }
        None
    }

    /// Runs a whole trace, until `look` has something to say about a row.
    fn scan(
        &self,
        fresh: &Monitor,
        events: &Batch,
        look: impl Fn(&Step, Pace, u64) -> Option<Verdict>,
    ) -> Verdict {
        let mut monitor = fresh.clone();
        let sink = |step: &Step| {
            let found = step
                .rows()
                .find_map(|mut run| run.instants.find_map(|it| look(step, run.pace, it)));
            found.map_or(Ok(()), Err)
        };
        let ended = monitor.push(events, sink).and_then(|()| monitor.end(sink));
        let leaps = monitor.clock_fault().is_some_and(|it| it.kind == ClockFaultKind::Leaps);
        match (ended, self.subject.assumed.last()) {
            (Ok(()), _) if std::ptr::eq(fresh, &self.checks) => {
                self.check_ticks_are_enough(&monitor)
            }
            (Ok(()), _) => Verdict::Holds,
            (Err(Halt::Sink(verdict)), _) => verdict,
            (Err(Halt::Fault(_)), Some(clock)) if leaps && !self.subject.is_example() => {
                Verdict::Excluded { assumption: *clock, instant: monitor.events_read() }
            }
            (Err(Halt::Fault(fault)), _) => Verdict::Fails(Violation::Fault(fault)),
            (Err(Halt::Interrupted), _) => Verdict::Interrupted,
        }
    }

    fn check_ticks_are_enough(&self, ended: &Monitor) -> Verdict {
        let unmet = self.subject.checks.iter().enumerate().find_map(|(check, it)| {
            let Check::Expect { stream, values, .. } = it else { return None };
            let instant = ended.instants(self.subject.plan[*stream].pace);
            (instant < values.len() as u64).then_some(Violation::Wrong { check, instant })
        });
        unmet.map_or(Verdict::Holds, Verdict::Fails)
    }
}

/// Equality, but for rounding in floats. NaN is close to NaN.
pub fn is_close(a: &Value, b: &Value) -> bool {
    fn all<'a>(
        a: impl ExactSizeIterator<Item = &'a Value>,
        b: impl ExactSizeIterator<Item = &'a Value>,
    ) -> bool {
        a.len() == b.len() && deep(|| a.zip(b).all(|(a, b)| is_close(a, b)))
    }
    match (a, b) {
        (Value::Float(a), Value::Float(b)) if a.is_finite() && b.is_finite() => {
            (a - b).abs() <= ABSOLUTE_TOLERANCE.max(RELATIVE_TOLERANCE * a.abs().max(b.abs()))
        }
        (Value::Record(tag, a), Value::Record(other, b)) => tag == other && all(a.iter(), b.iter()),
        (Value::List(a), Value::List(b)) => all(a.iter(), b.iter()),
        (Value::Set(a), Value::Set(b)) => all(a.iter(), b.iter()),
        (Value::Map(a), Value::Map(b)) => all(a.keys(), b.keys()) && all(a.values(), b.values()),
        _ => a == b,
    }
}
