//! Runs a monitor and keeps all that it decides.

use std::io::Read;
use std::sync::Arc;

use lola_engine::{Report, Step, StreamFault};
use lola_plan::{Plan, Role, StreamId};
use lola_trace::{Events, StopFlag};

use super::{EarlyEnd, Kind, Recording, Times, Track, Unit};
use crate::{EventLog, Replay, ReplayError};

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The streams to keep. `None` keeps every input, `define` and output. Triggers are always kept.
    pub streams: Option<Vec<StreamId>>,
    /// Apply no defaults when the trace ends.
    pub is_open_ended: bool,
    /// Bounds the memory: reading stops once about this many values are kept, at 2 to 10 bytes
    /// each.
    pub max_values: Option<u64>,
    /// Cancels the run, even inside an endless function.
    pub stop: StopFlag,
}

impl Recording {
    /// Runs `plan` over the whole trace. `None` if `options.stop` was raised.
    pub fn record(
        plan: Arc<Plan>,
        events: &mut Events<impl Read>,
        options: &Options,
    ) -> Option<Recording> {
        let mut recorder = Recorder::new(&plan, options);
        let observed = recorder.observed.iter().map(|index| recorder.tracks[*index].id).collect();
        let mut replay = Replay::reporting(Report::Verdicts, &plan, observed, &options.stop);
        let (mut monitor, mut log) = (replay.start_once(), EventLog::new(&plan));
        let early_end = loop {
            // The tracks have all that is needed of them, in less memory.
            log.forget_events();
            let (has_more, read) = (log.read_more(events), monitor.events_read());
            let outcome = match &log.problem {
                _ if options.stop.is_raised() => return None,
                Some(problem) => break Some(EarlyEnd::BadTrace(problem.clone())),
                None if !has_more && options.is_open_ended => break None,
                None if !has_more => monitor.end(|step| recorder.keep(step)).map_err(Into::into),
                None if recorder.is_full(read) => {
                    break Some(EarlyEnd::GaveUp(format!(
                        "only the first {read} events are shown"
                    )));
                }
                None => {
                    replay.try_feed(&mut monitor, &log, log.count(), |step| recorder.keep(step))
                }
            };
            match outcome {
                Err(ReplayError::Interrupted) => return None,
                Err(ReplayError::Fault(fault)) => break Some(EarlyEnd::Fault(fault)),
                Err(runaways) => break Some(EarlyEnd::GaveUp(runaways.to_string())),
                Ok(()) if monitor.has_ended() => break None,
                Ok(()) => {}
            }
        };
        let (Recorder { mut tracks, times: nanos, .. }, events) = (recorder, monitor.events_read());
        tracks.iter_mut().for_each(|track| track.finish(events));
        let times =
            plan.clock.and_then(|id| Unit::of(&plan[id].ty)).map(|unit| Times { unit, nanos });
        Some(Recording { plan, tracks, events, times, log, early_end })
    }
}

struct Recorder<'a> {
    options: &'a Options,
    tracks: Vec<Track>,
    /// The track of each stream that the monitor observes.
    observed: Vec<usize>,
    /// Empty without a clock.
    times: Vec<i64>,
}

impl Recorder<'_> {
    fn new<'a>(plan: &Plan, options: &'a Options) -> Recorder<'a> {
        let streams = options.streams.clone().unwrap_or_else(|| named_streams(plan));
        let tracks: Vec<Track> =
            streams.iter().chain(&plan.triggers).map(|id| Track::new(plan, *id)).collect();
        let observed = (0..tracks.len()).filter(|it| tracks[*it].kind != Kind::Formless).collect();
        Recorder { options, tracks, observed, times: Vec::new() }
    }

    fn is_full(&self, events: u64) -> bool {
        let values = events.saturating_mul(self.tracks.len() as u64);
        self.options.max_values.is_some_and(|most| values >= most)
    }

    /// Fails with the fault that ends the run. One in a `define` is harmless until it reaches an
    /// output.
    fn keep(&mut self, step: &Step) -> Result<(), ReplayError> {
        let new_events = self.times.len() as u64..step.events_read();
        self.times.extend(new_events.map_while(|instant| step.time(instant)));
        for verdict in step.verdicts() {
            self.tracks[self.observed[verdict.observed]]
                .keep(verdict, step.cells(verdict.observed));
        }
        let mut fatal: Option<StreamFault> = None;
        for (position, index) in self.observed.iter().enumerate() {
            let track = &mut self.tracks[*index];
            step.faults(position, |instant, stop| {
                let stream = track.id;
                let fault = || StreamFault { stream, instant, cause: step.describe(stop) };
                if track.role == Role::Define {
                    let decided_at = (!step.is_end()).then(|| step.events_read() - 1);
                    track.keep_fault(instant, decided_at, fault);
                } else if fatal.as_ref().is_none_or(|it| instant < it.instant) {
                    fatal = Some(fault());
                }
            });
        }
        fatal.map_or(Ok(()), |fault| Err(ReplayError::Fault(fault)))
    }
}

/// Inputs first, then the rest in the order written.
fn named_streams(plan: &Plan) -> Vec<StreamId> {
    let is_computed = |id: &StreamId| matches!(plan[*id].role, Role::Define | Role::Output);
    let mut computed: Vec<StreamId> = plan.stream_ids().filter(is_computed).collect();
    computed.sort_by_key(|id| {
        let site = plan.site(plan[*id].site);
        (&site.file, site.span.start)
    });
    plan.inputs.iter().copied().chain(computed).collect()
}
