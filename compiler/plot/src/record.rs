//! Runs a monitor and keeps all that it decides.

use std::convert::Infallible;
use std::io::Read;
use std::sync::Arc;

use lola_engine::{Halt, Monitor, Report, Step};
use lola_plan::{Plan, Role, StreamId};
use lola_theory::Batch;
use lola_trace::{LineMap, ProblemKind, Reader, StopFlag};

use crate::{Kind, Recording, Track, Trouble};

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

type Halted = Result<(), Halt<Infallible>>;

impl Recording {
    /// Runs `plan` over the whole trace. `None` if `options.stop` was raised.
    pub fn record(
        plan: Arc<Plan>,
        reader: &mut Reader<impl Read>,
        options: &Options,
    ) -> Option<Recording> {
        let mut recorder = Recorder::new(&plan, options);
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
                Ok(0) => recorder.advance(None),
                Ok(_) if recorder.is_full() => break Some(Trouble::TooLong),
                Ok(_) => {
                    lines.extend(reader.lines());
                    recorder.advance(Some(&batch))
                }
            };
            match halted {
                Err(Halt::Interrupted) => return None,
                Err(Halt::Fault(fault)) => break Some(Trouble::Fault(fault)),
                Ok(()) if recorder.monitor.has_ended() => break None,
                Ok(()) => {}
            }
        };
        let Recorder { mut tracks, monitor, .. } = recorder;
        let events = monitor.events_read();
        tracks.iter_mut().for_each(|track| track.finish(events));
        Some(Recording { plan, tracks, events, lines, trouble, warnings })
    }
}

struct Recorder<'a> {
    options: &'a Options,
    tracks: Vec<Track>,
    /// The track of each stream that the monitor observes.
    observed: Vec<usize>,
    monitor: Monitor,
    /// The events so far, if a fault may call for reading them again.
    history: Option<Vec<Batch>>,
}

impl Recorder<'_> {
    fn new<'a>(plan: &Arc<Plan>, options: &'a Options) -> Recorder<'a> {
        let streams = options.streams.clone().unwrap_or_else(|| named_streams(plan));
        let tracks: Vec<Track> =
            streams.iter().chain(&plan.triggers).map(|id| Track::new(plan, *id)).collect();
        let (observed, monitor) = start(plan, &tracks, options);
        let has_defines = tracks.iter().any(|track| track.role == Role::Define);
        let history = (has_defines && options.streams.is_none()).then(Vec::new);
        Recorder { options, tracks, observed, monitor, history }
    }

    fn is_full(&self) -> bool {
        let values = self.monitor.events_read().saturating_mul(self.tracks.len() as u64);
        self.options.max_values.is_some_and(|most| values >= most)
    }

    /// Reads a batch, or for `None` ends the trace.
    ///
    /// A monitor stops at a fault in any stream that it observes, but the fault of a `define` is
    /// harmless until it reaches an output. So the run starts again without observing that one.
    fn advance(&mut self, batch: Option<&Batch>) -> Halted {
        let mut halted = self.feed(batch);
        let Some(mut history) = self.history.take() else { return halted };
        while let Err(Halt::Fault(fault)) = &halted
            && let Some(track) = self.tracks.iter_mut().find(|track| track.id == fault.stream)
            && track.role == Role::Define
        {
            track.fault = Some(fault.clone());
            (self.observed, self.monitor) = start(self.monitor.plan(), &self.tracks, self.options);
            halted = history.iter().map(Some).chain([batch]).try_for_each(|it| self.feed(it));
        }
        history.extend(batch.cloned());
        self.history = Some(history);
        halted
    }

    fn feed(&mut self, batch: Option<&Batch>) -> Halted {
        if self.options.stop.is_raised() {
            return Err(Halt::Interrupted);
        }
        let keep = |step: &Step| {
            for verdict in step.verdicts() {
                self.tracks[self.observed[verdict.observed]]
                    .keep(verdict, step.cells(verdict.observed));
            }
            if self.options.stop.is_raised() { Err(()) } else { Ok(()) }
        };
        let halted = match batch {
            Some(batch) => self.monitor.push(batch, keep),
            None => self.monitor.end(keep),
        };
        halted.map_err(|halt| match halt {
            Halt::Fault(fault) => Halt::Fault(fault),
            Halt::Interrupted | Halt::Sink(()) => Halt::Interrupted,
        })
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

fn start(plan: &Arc<Plan>, tracks: &[Track], options: &Options) -> (Vec<usize>, Monitor) {
    let is_live = |track: &Track| track.kind != Kind::Formless && track.fault.is_none();
    let live: Vec<usize> = (0..tracks.len()).filter(|index| is_live(&tracks[*index])).collect();
    let options = lola_engine::Options {
        observed: live.iter().map(|index| tracks[*index].id).collect(),
        report: Report::Verdicts,
        interrupt: Some(options.stop.0.clone()),
    };
    (live, Monitor::new(plan.clone(), options))
}
