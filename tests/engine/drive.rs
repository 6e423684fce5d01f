//! Runs a monitor and keeps all that it reports.

use std::convert::Infallible;
use std::sync::Arc;

use lola_engine::{Halt, Monitor, Options, Report, Step};
use lola_plan::{Pace, Plan, StreamId};
use lola_theory::{Batch, FaultKind, Value};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Transcript {
    pub rows: Vec<Vec<Value>>,
    /// The event that decided it (`None` for the end), the instant, the output and the value.
    pub verdicts: Vec<(Option<u64>, u64, usize, Value)>,
    /// The instant, the trigger, the message, and whether the end decided it.
    pub firings: Vec<(u64, usize, String, bool)>,
    /// The instant and the time of each row, verdict and firing, if there is a clock.
    pub times: Vec<(u64, i64)>,
    /// After each push that did not halt: how many rows and firings there were.
    pub progress: Vec<(usize, usize)>,
    /// With the number of events read when the monitor halted.
    pub fault: Option<(StreamId, u64, FaultKind, u64)>,
}

pub fn compile(text: &str) -> Arc<Plan> {
    Arc::new(lola_frontend::compile_text(text).unwrap_or_else(|errors| panic!("{errors}")))
}

pub fn monitor(plan: &Arc<Plan>, report: Report) -> Monitor {
    Monitor::new(
        plan.clone(),
        Options { observed: plan.outputs.clone(), report, ..Options::default() },
    )
}

pub fn batch(plan: &Plan, events: impl IntoIterator<Item = Vec<Value>>) -> Batch {
    let mut batch = plan.empty_batch();
    events.into_iter().for_each(|event| batch.push(event));
    batch
}

/// The monitor that goes on from the saved state of `monitor`, if that can be saved.
pub fn resumed(new: &Monitor, monitor: &Monitor) -> Option<Monitor> {
    let state = monitor.save(Default::default()).ok();
    assert_eq!(state.is_none(), monitor.fault().is_some());
    state.map(|state| new.restore(&state).unwrap().0)
}

impl Transcript {
    /// Pushes `events` in batches of the sizes given, then ends the trace.
    pub fn of(monitor: Monitor, events: &Batch, sizes: impl Iterator<Item = usize>) -> Self {
        Transcript::with_restarts(monitor, events, sizes, false)
    }

    /// If it `restarts`, each batch goes to a monitor that was saved and restored.
    pub fn with_restarts(
        mut monitor: Monitor,
        events: &Batch,
        sizes: impl Iterator<Item = usize>,
        restarts: bool,
    ) -> Self {
        let new = restarts.then(|| monitor.clone());
        let (mut transcript, mut next) = (Transcript::default(), 0);
        let mut part = monitor.plan().empty_batch();
        for size in sizes {
            if next == events.len || transcript.fault.is_some() {
                break;
            }
            part.clear();
            part.extend_from(events, next..events.len.min(next + size));
            next += part.len;
            transcript.push(&mut monitor, &part);
            if let Some(new) = new.as_ref().filter(|_| transcript.fault.is_none()) {
                monitor = resumed(new, &monitor).unwrap_or(monitor);
            }
        }
        transcript.end(&mut monitor);
        transcript
    }

    pub fn push(&mut self, monitor: &mut Monitor, events: &Batch) {
        let outputs = monitor.plan().outputs.len();
        let result = monitor.push(events, |step| self.take(step, outputs));
        if result.is_ok() {
            self.progress.push((self.rows.len(), self.firings.len()));
        }
        self.note(result, monitor);
    }

    pub fn end(&mut self, monitor: &mut Monitor) {
        let outputs = monitor.plan().outputs.len();
        let result = monitor.end(|step| self.take(step, outputs));
        self.note(result, monitor);
    }

    fn note(&mut self, result: Result<(), Halt<Infallible>>, monitor: &Monitor) {
        if let Err(halt) = result {
            let Halt::Fault(fault) = halt else { panic!("nothing interrupts these monitors") };
            self.fault =
                Some((fault.stream, fault.instant, fault.cause.kind, monitor.events_read()));
        }
    }

    fn take(&mut self, step: &Step<'_>, outputs: usize) -> Result<(), Infallible> {
        let value = |output, instant| step.cells(output).value(instant).expect("it is decided");
        for instant in step.row_instants() {
            assert_eq!(instant, self.rows.len() as u64, "rows come in order");
            self.rows.push((0..outputs).map(|output| value(output, instant)).collect());
        }
        self.verdicts.extend(step.verdicts().map(|verdict| {
            let value = value(verdict.observed, verdict.instant);
            (verdict.decided_at, verdict.instant, verdict.observed, value)
        }));
        let rows = step.row_instants().map(|instant| (instant, step.time(Pace::EVENTS, instant)));
        let times = rows
            .chain(step.verdicts().map(|it| (it.instant, it.time)))
            .chain(step.firings().map(|it| (it.instant, it.time)));
        self.times.extend(times.filter_map(|(instant, time)| Some((instant, time?))));
        let firings = step.firings();
        self.firings
            .extend(firings.map(|it| (it.instant, it.trigger, it.message.into(), it.at_end)));
        Ok(())
    }
}
