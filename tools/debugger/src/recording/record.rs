//! Runs a monitor and keeps all that it decides.

use std::sync::Arc;

use lola_engine::{Report, Step, StreamFault};
use lola_plan::{Pace, Plan, Role, StreamId};
use lola_trace::{Episode, Events, StopFlag, Tally};

use super::order::Order;
use super::{EarlyEnd, Key, Kind, Recording, Times, Track, Unit, thresholds};
use crate::{EventLog, Replay, ReplayError};

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The streams to keep. `None` keeps every input, `define` and output. Triggers are always kept.
    pub streams: Option<Vec<StreamId>>,
    /// Keep only the events of this key.
    pub key: Option<Key>,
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
    pub fn record(plan: Arc<Plan>, events: &mut Events, options: &Options) -> Option<Recording> {
        let mut recorder = Recorder::new(&plan, options);
        let observed = recorder.observed.iter().map(|index| recorder.tracks[*index].id).collect();
        let mut replay = Replay::with(observed, &options.stop, |options| {
            let options = lola_engine::Options { report: Report::Verdicts, ..options };
            recorder.tally.monitor(options).passing_faults()
        });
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
        let events = recorder.instants(monitor.events_read());
        let Recorder { mut tracks, times: nanos, order, tally, .. } = recorder;
        tally.rest().into_iter().for_each(|it| keep_episode(it, &plan, &order, &mut tracks));
        for track in &mut tracks {
            track.finish(events, order.positions(plan[track.id].pace));
            track.episodes.sort_unstable();
        }
        let keys = options.key.as_ref().map(|key| (tracks.remove(0), &key.value));
        thresholds::mark(&plan, &plan.triggers, &mut tracks);
        let times =
            plan.clock.and_then(|id| Unit::of(&plan[id].ty)).map(|unit| Times { unit, nanos });
        let mut recording =
            Recording { plan, tracks, events, times, order, log, early_end, summary: None };
        recording.summary = Some(tally.summary(Some(&monitor), recording.early_end_text()));
        keys.into_iter().for_each(|(keys, value)| recording.choose_key(&keys, value));
        Some(recording)
    }
}

struct Recorder<'a> {
    options: &'a Options,
    plan: &'a Plan,
    tally: Tally,
    /// The key's comes first, if one is chosen.
    tracks: Vec<Track>,
    /// The track of each stream that the monitor observes.
    observed: Vec<usize>,
    /// Empty without a clock.
    times: Vec<i64>,
    order: Order,
}

impl Recorder<'_> {
    fn new<'a>(plan: &'a Plan, options: &'a Options) -> Recorder<'a> {
        let streams = options.streams.clone().unwrap_or_else(|| named_streams(plan));
        let key = options.key.iter().map(|key| &key.stream);
        let tracks: Vec<Track> =
            key.chain(&streams).chain(&plan.triggers).map(|id| Track::new(plan, *id)).collect();
        let observed = (0..tracks.len()).filter(|it| tracks[*it].kind != Kind::Formless).collect();
        Recorder {
            options,
            plan,
            tally: Tally::new(plan),
            tracks,
            observed,
            times: Vec::new(),
            order: Order::new(plan),
        }
    }

    fn instants(&self, events: u64) -> u64 {
        events.max(self.times.len() as u64)
    }

    fn is_full(&self, events: u64) -> bool {
        let values = self.instants(events).saturating_mul(self.tracks.len() as u64);
        self.options.max_values.is_some_and(|most| values >= most)
    }

    /// Fails with the fault that ends the run. One in a `define` is harmless until it reaches an
    /// output.
    fn keep(&mut self, step: &Step) -> Result<(), ReplayError> {
        self.order.extend(step, &mut self.times);
        for episode in self.tally.step(step) {
            keep_episode(episode, self.plan, &self.order, &mut self.tracks);
        }
        let latest = self.instants(step.events_read()).saturating_sub(1);
        let decided_at = (!step.is_end()).then_some(latest);
        for verdict in step.verdicts() {
            let position = self.order.position(verdict.pace, verdict.instant);
            let track = &mut self.tracks[self.observed[verdict.observed]];
            track.keep(position, decided_at, step.cells(verdict.observed), verdict.instant);
        }
        let mut fatal: Option<(u64, StreamFault)> = None;
        for (observed, index) in self.observed.iter().enumerate() {
            let (track, pace) = (&mut self.tracks[*index], step.pace(observed));
            step.faults(observed, |instant, stop| {
                let (stream, position) = (track.id, self.order.position(pace, instant));
                let time = step.time(pace, instant).filter(|_| pace != Pace::EVENTS);
                let fault = || StreamFault { stream, instant, time, cause: step.describe(stop) };
                if matches!(track.role, Role::Define | Role::Helper) {
                    track.keep_fault(position, decided_at, fault);
                } else if fatal.as_ref().is_none_or(|it| position < it.0) {
                    fatal = Some((position, fault()));
                }
            });
        }
        fatal.map_or(Ok(()), |(_, fault)| Err(ReplayError::Fault(fault)))
    }
}

fn keep_episode(episode: &Episode, plan: &Plan, order: &Order, tracks: &mut [Track]) {
    let track = &mut tracks[tracks.len() - plan.triggers.len() + episode.trigger];
    track.episodes.push([episode.from, episode.to].map(|it| order.position(track.pace, it)));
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
