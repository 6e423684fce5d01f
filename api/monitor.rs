//! Running a specification, event by event.

use std::convert::Infallible;
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use lola_engine::state::Extra;
use lola_engine::{Halt, Options, Report, Step};
use lola_plan::{Pace, Plan};
use lola_theory::json::{self, Inputs, Mismatch};
use lola_theory::{Batch, ShapeId, Shapes, Typed, Value};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{Error, ErrorKind};

/// One run of a [`Spec`](super::Spec) over one trace. It is `Send`, and a clone is a snapshot.
///
/// Verdicts and firings wait inside until they are taken, so take both now and then.
#[derive(Clone)]
pub struct Monitor {
    engine: lola_engine::Monitor,
    inputs: Inputs,
    event: Batch,
    outputs: Arc<Outputs>,
    decided: Decided,
}

struct Outputs {
    shapes: Shapes,
    streams: Vec<(String, ShapeId)>,
    /// Whether each is a `when`.
    filters: Vec<bool>,
}

#[derive(Clone, Default)]
struct Decided {
    verdicts: Vec<(lola_engine::Verdict, Value)>,
    firings: Vec<Firing>,
}

/// The same in saved state, but for the verdicts' values.
type Untaken = (Vec<(usize, i64, u64, Option<u64>, Option<i64>)>, Vec<(i64, u64, String, bool)>);

impl Decided {
    #[inline]
    fn record(&mut self, step: &Step<'_>, outputs: &Outputs) -> Result<(), Infallible> {
        for verdict in step.verdicts() {
            let value = step.cells(verdict.observed).value(verdict.instant).unwrap_or_default();
            if !(value.is_none() && outputs.filters[verdict.observed]) {
                self.verdicts.push((verdict, value));
            }
        }
        self.firings.extend(step.firings().map(|it| Firing {
            instant: it.instant,
            pace: it.pace,
            message: it.message.to_owned(),
            is_at_end: it.at_end,
        }));
        Ok(())
    }
}

impl Monitor {
    pub(super) fn new(plan: Arc<Plan>) -> Monitor {
        let mut shapes = Shapes::default();
        let outputs = plan
            .outputs
            .iter()
            .map(|id| (plan[*id].name.clone(), shapes.add(&plan[*id].ty, &plan.types)));
        let streams = outputs.collect();
        let filters = plan.outputs.iter().map(|id| plan[*id].is_filter).collect();
        let options = Options {
            observed: plan.outputs.clone(),
            report: Report::Verdicts,
            ..Options::default()
        };
        Monitor {
            inputs: plan.input_fields(),
            event: plan.empty_batch(),
            engine: lola_engine::Monitor::new(plan, options),
            outputs: Arc::new(Outputs { shapes, streams, filters }),
            decided: Decided::default(),
        }
    }

    /// Reads one event: a struct or a map with a field for each input. Other fields are ignored.
    pub fn push<T: Serialize + ?Sized>(&mut self, event: &T) -> Result<(), Error> {
        let read = self.inputs.push_serialize(event, &mut self.event);
        self.take_event(read)
    }

    /// Reads one event from the text of a JSON object.
    pub fn push_json(&mut self, event: &str) -> Result<(), Error> {
        let read = self.inputs.push_text(event, &mut self.event);
        self.take_event(read)
    }

    /// Promises that no event will come before `time`, so that ticks fall and deadlines pass with
    /// no event. An event at `time` itself is still legal.
    ///
    /// `time` is a reading of the clock: the time since 1970 if that is a `time`. The call does
    /// nothing without a clock, or if the clock is there already.
    pub fn advance(&mut self, time: Duration) -> Result<(), Error> {
        if self.engine.has_ended() {
            return Err(Error::new(ErrorKind::Ended, "the trace has ended"));
        }
        let time = time.as_nanos().try_into().unwrap_or(i64::MAX);
        let advanced = self.engine.advance(time, |step| self.decided.record(step, &self.outputs));
        advanced.map_err(|halt| self.explain(&halt))
    }

    /// Ends the trace. Offsets past its end take their defaults, which decides all that was open.
    pub fn end(&mut self) -> Result<(), Error> {
        self.engine
            .end(|step| self.decided.record(step, &self.outputs))
            .map_err(|halt| self.explain(&halt))
    }

    /// The monitor as bytes, from which [`Spec::restore`](super::Spec::restore) goes on, in this
    /// release or any later one. Verdicts and firings that have not been taken are kept too.
    ///
    /// It fails after a fault, and if a stream has a lifted type that cannot be serialised.
    pub fn save(&self) -> Result<Vec<u8>, Error> {
        let Decided { verdicts, firings } = &self.decided;
        let untaken: Untaken = (
            verdicts
                .iter()
                .map(|(it, _)| (it.observed, it.pace.0, it.instant, it.decided_at, it.time))
                .collect(),
            firings
                .iter()
                .map(|it| (it.pace.0, it.instant, it.message.clone(), it.is_at_end))
                .collect(),
        );
        let values = verdicts.iter().map(|(_, value)| value.clone()).collect();
        let extra = Extra { json: serde_json::json!({ "untaken": untaken }), values };
        self.engine.save(extra).map_err(|why| Error::new(ErrorKind::State, why))
    }

    pub(super) fn restore(&self, state: &[u8]) -> Result<Monitor, Error> {
        let (engine, Extra { json, values }) =
            self.engine.restore(state).map_err(|why| Error::new(ErrorKind::State, why))?;
        let (verdicts, firings) = Untaken::deserialize(&json["untaken"]).unwrap_or_default();
        let verdicts = verdicts.into_iter().map(|(observed, pace, instant, decided_at, time)| {
            lola_engine::Verdict { observed, pace: Pace(pace), instant, decided_at, time }
        });
        let firings = firings.into_iter().map(|(pace, instant, message, is_at_end)| Firing {
            instant,
            pace: Pace(pace),
            message,
            is_at_end,
        });
        let decided =
            Decided { verdicts: verdicts.zip(values).collect(), firings: firings.collect() };
        Ok(Monitor { engine, decided, ..self.clone() })
    }

    /// Takes the values of outputs that were decided since the last call, in the order decided.
    /// Those that the iterator does not reach are dropped. An output that is a `when` has none
    /// where its condition is false.
    pub fn verdicts(&mut self) -> impl Iterator<Item = Verdict<'_>> {
        let outputs = &*self.outputs;
        self.decided.verdicts.drain(..).map(move |(place, value)| Verdict { outputs, place, value })
    }

    /// Takes the triggers' firings since the last call, likewise.
    pub fn firings(&mut self) -> impl Iterator<Item = Firing> {
        self.decided.firings.drain(..)
    }

    fn take_event(&mut self, read: Result<(), Mismatch>) -> Result<(), Error> {
        let outcome = match read {
            _ if self.engine.has_ended() => {
                Err(Error::new(ErrorKind::Ended, "the trace has ended"))
            }
            Err(mismatch) => Err(Error::new(ErrorKind::Event, mismatch)),
            Ok(()) => {
                let pushed =
                    self.engine.push(&self.event, |step| self.decided.record(step, &self.outputs));
                pushed.map_err(|halt| self.explain(&halt))
            }
        };
        self.event.clear();
        outcome
    }

    #[cold]
    fn explain(&self, halt: &Halt<Infallible>) -> Error {
        let Halt::Fault(fault) = halt else {
            return Error::new(ErrorKind::Fault, "the monitor was stopped");
        };
        let plan = self.engine.plan();
        let (site, stream) = (plan.site(fault.cause.site), &plan[fault.stream].name);
        let message = format!(
            "{site}: {} in `{stream}` at {}",
            fault.cause.message,
            plan[fault.stream].pace.instant_text(fault.instant)
        );
        Error::new(ErrorKind::Fault, message)
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Monitor")
            .field("events", &self.engine.events_read())
            .finish_non_exhaustive()
    }
}

/// The value of one output at one instant.
pub struct Verdict<'a> {
    outputs: &'a Outputs,
    place: lola_engine::Verdict,
    value: Value,
}

impl<'a> Verdict<'a> {
    /// The output's name.
    #[inline]
    pub fn stream(&self) -> &'a str {
        &self.outputs.streams[self.place.observed].0
    }

    /// The event or tick that the value belongs to, counting from 0.
    #[inline]
    pub fn instant(&self) -> u64 {
        self.place.instant
    }

    /// The period of its block, if its instant is a tick.
    pub fn every(&self) -> Option<Duration> {
        self.place.pace.period().map(|nanos| Duration::from_nanos(nanos as u64))
    }

    /// The event that decided it, or the next one if [`Monitor::advance`] did. `None` if the end of
    /// the trace did.
    #[inline]
    pub fn decided_at(&self) -> Option<u64> {
        self.place.decided_at
    }

    /// The value, as any type that serde could read its JSON form into.
    #[inline]
    pub fn value<T: DeserializeOwned>(&self) -> Result<T, Error> {
        let typed = Typed::new(&self.outputs.shapes, self.shape(), &self.value);
        typed.read().map_err(|cause| self.unfit(cause))
    }

    /// The value as `lola run` prints it.
    pub fn json(&self) -> Result<String, Error> {
        json::to_text(&self.outputs.shapes, self.shape(), &self.value)
            .map_err(|cause| self.unfit(cause))
    }

    #[inline]
    fn shape(&self) -> ShapeId {
        self.outputs.streams[self.place.observed].1
    }

    #[cold]
    fn unfit(&self, cause: impl fmt::Display) -> Error {
        Error::new(
            ErrorKind::Value,
            format_args!("`{}` at instant {}: {cause}", self.stream(), self.instant()),
        )
    }
}

impl fmt::Debug for Verdict<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = self.json().unwrap_or_else(|error| error.to_string());
        write!(f, "{}[{}] = {value}", self.stream(), self.instant())
    }
}

/// An instant at which a trigger's condition holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Firing {
    instant: u64,
    pace: Pace,
    message: String,
    is_at_end: bool,
}

impl Firing {
    /// Counts events, or the ticks of its block, from 0.
    pub fn instant(&self) -> u64 {
        self.instant
    }

    /// The period of its block, if its instant is a tick.
    pub fn every(&self) -> Option<Duration> {
        self.pace.period().map(|nanos| Duration::from_nanos(nanos as u64))
    }

    /// The trigger's text. It may quote the events, so escape it before showing it.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Whether only the end of the trace decided it.
    pub fn is_at_end(&self) -> bool {
        self.is_at_end
    }
}
