//! Runs a monitor and keeps all that it decides.

use std::io::Read;
use std::sync::Arc;

use lola_engine::{Halt, Monitor, Report, Step, StreamFault};
use lola_plan::{Plan, Role, StreamId};
use lola_trace::{LineMap, ProblemKind, Reader, StopFlag};

use crate::clock::Clock;
use crate::{Kind, Recording, Track, Trouble, Unit};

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
        reader: &mut Reader<impl Read>,
        options: &Options,
    ) -> Option<Recording> {
        reader.follow_clock(&plan);
        let mut keeper = Keeper::new(&plan, options);
        let observed = keeper.observed.iter().map(|index| keeper.tracks[*index].id).collect();
        let interrupt = Some(options.stop.0.clone());
        let settings = lola_engine::Options { observed, report: Report::Verdicts, interrupt };
        // The keeper judges faults, since one in a `define` is harmless until it reaches an output.
        let mut monitor = Monitor::new(plan.clone(), settings).passing_faults();

        let (mut lines, mut warnings) = (LineMap::default(), Vec::new());
        let mut batch = plan.empty_batch();
        let trouble = loop {
            batch.clear();
            let read = reader.read(&mut batch);
            warnings.extend(reader.take_warnings());
            let halted = match read {
                _ if options.stop.is_raised() => return None,
                Err(problem) if problem.kind == ProblemKind::Stopped => return None,
                Err(problem) => break Some(Trouble::BadTrace(problem)),
                Ok(0) if options.is_open_ended => break None,
                Ok(0) => monitor.end(|step| keeper.keep(step)),
                Ok(_) if keeper.is_full(monitor.events_read()) => break Some(Trouble::TooLong),
                Ok(_) => {
                    lines.extend(reader.lines());
                    monitor.push(&batch, |step| keeper.keep(step))
                }
            };
            match halted {
                Err(Halt::Interrupted | Halt::Sink(None)) => return None,
                Err(Halt::Fault(fault) | Halt::Sink(Some(fault))) => {
                    break Some(Trouble::Fault(fault));
                }
                Ok(()) if monitor.has_ended() => break None,
                Ok(()) => {}
            }
        };
        let (mut tracks, events) = (keeper.tracks, monitor.events_read());
        tracks.iter_mut().for_each(|track| track.finish(events));
        let mut times = keeper.times;
        // A step that ends in a fault may not have been reported.
        times.extend((times.len() as u64..events).map_while(|instant| monitor.time(instant)));
        times.truncate(events as usize);
        let clock =
            plan.clock.and_then(|id| Unit::of(&plan[id].ty)).map(|unit| Clock { unit, times });
        Some(Recording { plan, tracks, events, clock, lines, trouble, warnings })
    }
}

struct Keeper<'a> {
    options: &'a Options,
    tracks: Vec<Track>,
    /// The track of each stream that the monitor observes.
    observed: Vec<usize>,
    /// Empty without a clock.
    times: Vec<i64>,
}

impl Keeper<'_> {
    fn new<'a>(plan: &Plan, options: &'a Options) -> Keeper<'a> {
        let streams = options.streams.clone().unwrap_or_else(|| named_streams(plan));
        let tracks: Vec<Track> =
            streams.iter().chain(&plan.triggers).map(|id| Track::new(plan, *id)).collect();
        let observed = (0..tracks.len()).filter(|it| tracks[*it].kind != Kind::Formless).collect();
        Keeper { options, tracks, observed, times: Vec::new() }
    }

    fn is_full(&self, events: u64) -> bool {
        let values = events.saturating_mul(self.tracks.len() as u64);
        self.options.max_values.is_some_and(|most| values >= most)
    }

    /// Fails with the fault that ends the run, or with `None` if it is cancelled.
    fn keep(&mut self, step: &Step) -> Result<(), Option<StreamFault>> {
        let new_events = self.times.len() as u64..step.events_read();
        self.times.extend(new_events.map_while(|instant| step.time(instant)));
        for verdict in step.verdicts() {
            self.tracks[self.observed[verdict.observed]]
                .keep(verdict, step.cells(verdict.observed));
        }
        let mut fatal: Option<StreamFault> = None;
        for (position, index) in self.observed.iter().enumerate() {
            let track = &mut self.tracks[*index];
            step.settled(position, |column, mut instants| {
                while let Some((at, stop)) = column.fault_from(instants.start)
                    && at < instants.end
                {
                    instants.start = at + 1;
                    let (stream, instant) = (track.id, at as u64);
                    let fault = || StreamFault { stream, instant, cause: step.describe(stop) };
                    if track.role == Role::Define {
                        let decided_at = (!step.is_end()).then(|| step.events_read() - 1);
                        track.keep_fault(instant, decided_at, fault);
                    } else if fatal.as_ref().is_none_or(|it| instant < it.instant) {
                        fatal = Some(fault());
                    }
                }
            });
        }
        if fatal.is_some() || self.options.stop.is_raised() { Err(fatal) } else { Ok(()) }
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
