//! A finished run, and the questions that it answers.

mod choose;
mod order;
mod packed;
mod record;
mod thresholds;
mod times;
mod track;

use std::sync::Arc;

use lola_engine::StreamFault;
use lola_plan::{Pace, Plan, Role, StreamId};
use lola_trace::{Place, Problem, Summary, escape_controls};

pub use choose::Key;
pub use record::Options;
pub use times::{Times, Unit};
pub use track::{Decided, Kind, Track};

use crate::EventLog;
use order::Order;

/// All that a plan decided on a trace. [`Recording::record`] makes one.
///
/// With blocks, its instants are the events and the ticks in their one order, and each stream keeps
/// its value through those of other paces.
pub struct Recording {
    plan: Arc<Plan>,
    /// The streams, then the triggers.
    pub tracks: Vec<Track>,
    events: u64,
    /// If there is a clock.
    pub times: Option<Times>,
    order: Order,
    log: EventLog,
    early_end: Option<EarlyEnd>,
    /// Of the whole run. An excerpt has none.
    pub summary: Option<Summary>,
}

/// Why a run stopped before the end of its trace. No end-of-trace default was applied after it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum EarlyEnd {
    BadTrace(Problem),
    Fault(StreamFault),
    /// It reached [`Options::max_values`], or met one runaway after another. This says which.
    GaveUp(String),
}

impl Recording {
    pub fn plan(&self) -> &Arc<Plan> {
        &self.plan
    }

    pub fn events(&self) -> u64 {
        self.events
    }

    /// How many of its instants are events, and how many are ticks.
    pub fn events_and_ticks(&self) -> (u64, u64) {
        let events = self.order.positions(Pace::EVENTS).map_or(self.events, |it| it.len() as u64);
        (events, self.events - events)
    }

    /// Its pace, and its number there.
    pub fn own_instant(&self, instant: u64) -> (Pace, u64) {
        self.order.instant(instant)
    }

    /// Which of its instants are the ticks of each block that has any.
    pub fn ticks(&self) -> impl Iterator<Item = (Pace, &[u64])> {
        let blocks = self.plan.blocks.iter().map(|block| block.pace);
        blocks.filter_map(|pace| {
            Some((pace, self.order.positions(pace).filter(|it| !it.is_empty())?))
        })
    }

    /// The last instant of a pace up to `instant`, as that pace numbers it.
    pub fn latest_of(&self, pace: Pace, instant: u64) -> Option<u64> {
        let Some(positions) = self.order.positions(pace) else { return Some(instant) };
        (positions.partition_point(|at| *at <= instant) as u64).checked_sub(1)
    }

    /// As `lola run` names it.
    pub fn instant_text(&self, instant: u64) -> String {
        let (pace, own) = self.own_instant(instant);
        pace.instant_text(own)
    }

    pub fn streams(&self) -> &[Track] {
        &self.tracks[..self.tracks.partition_point(|track| track.role != Role::Trigger)]
    }

    /// In the order of the plan's triggers.
    pub fn triggers(&self) -> &[Track] {
        &self.tracks[self.streams().len()..]
    }

    pub fn drawn_tracks(&self) -> impl Iterator<Item = &Track> {
        self.tracks.iter().filter(|track| track.kind != Kind::Formless)
    }

    /// The track of a stream or a trigger.
    pub fn track(&self, id: StreamId) -> Option<&Track> {
        self.tracks.iter().find(|track| track.id == id)
    }

    /// Where an event starts. `None` for a tick.
    pub fn place_of(&self, instant: u64) -> Option<Place<'_>> {
        let (pace, event) = self.order.instant(instant);
        (instant < self.events && pace == Pace::EVENTS).then(|| self.log.lines.get(event))?
    }

    /// As `line 7`, or with its file if there are several.
    pub fn place_text(&self, instant: u64) -> Option<String> {
        let place = self.place_of(instant)?;
        Some(if self.trace_names().len() > 1 {
            place.to_string()
        } else {
            format!("line {}", place.line)
        })
    }

    pub fn trace_names(&self) -> &[Arc<str>] {
        &self.log.lines.names
    }

    /// The time of an event as written in Lola, if there is a clock.
    pub fn time_text(&self, instant: u64) -> Option<String> {
        let times = self.times.as_ref()?;
        Some(times.unit.text(*times.nanos.get(instant as usize)?))
    }

    pub fn early_end(&self) -> Option<&EarlyEnd> {
        self.early_end.as_ref()
    }

    /// The choices that the reader made and that the user should know of.
    pub fn warnings(&self) -> &[Problem] {
        &self.log.warnings
    }

    /// The early end in words, with its place and no raw control characters but line ends.
    pub fn early_end_text(&self) -> Option<String> {
        Some(match self.early_end.as_ref()? {
            EarlyEnd::BadTrace(problem) => problem.render(),
            EarlyEnd::Fault(fault) => self.fault_text(fault),
            EarlyEnd::GaveUp(why) => why.clone(),
        })
    }

    pub fn fault_text(&self, fault: &StreamFault) -> String {
        let (StreamFault { instant, cause, .. }, stream) = (fault, &self.plan[fault.stream]);
        let subject = match stream.role {
            Role::Trigger => format!("the trigger at {}", self.plan.site(stream.site)),
            _ => format!("`{}`", stream.name),
        };
        let place = match stream.pace {
            Pace::EVENTS => self.log.lines.place(*instant).to_string(),
            _ => self.plan.clock_text(fault.time.unwrap_or_default()),
        };
        let (site, instant) = (self.plan.site(cause.site), stream.pace.instant_text(*instant));
        let text = format!("{site}: {cause}, in {subject} at {instant} ({place})");
        escape_controls(&text).into_owned()
    }

    /// How often all triggers fired.
    pub fn firing_count(&self) -> u64 {
        self.triggers().iter().map(|trigger| trigger.firings().len() as u64).sum()
    }

    /// The first firing after `instant`, of one trigger or of any.
    pub fn next_firing(&self, instant: u64, trigger: Option<usize>) -> Option<u64> {
        let next = |all: &[u64]| all.get(all.partition_point(|at| *at <= instant)).copied();
        self.firings_of(trigger).filter_map(next).min()
    }

    /// The last firing before `instant`, of one trigger or of any.
    pub fn previous_firing(&self, instant: u64, trigger: Option<usize>) -> Option<u64> {
        let last = |all: &[u64]| all[..all.partition_point(|at| *at < instant)].last().copied();
        self.firings_of(trigger).filter_map(last).max()
    }

    fn firings_of(&self, wanted: Option<usize>) -> impl Iterator<Item = &[u64]> {
        let triggers = self.triggers().iter().enumerate();
        triggers
            .filter(move |(index, _)| wanted.is_none_or(|it| it == *index))
            .map(|(_, trigger)| trigger.firings())
    }
}
