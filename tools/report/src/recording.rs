//! A finished run, and the questions that it answers.

use std::sync::Arc;

use lola_engine::StreamFault;
use lola_plan::{Plan, Role, StreamId};
use lola_trace::{LineMap, Problem, escape_controls};

use crate::clock::Clock;
use crate::{Kind, Track};

/// All that a plan decided on a trace. [`Recording::record`] makes one.
pub struct Recording {
    pub(crate) plan: Arc<Plan>,
    /// The streams, then the triggers.
    pub(crate) tracks: Vec<Track>,
    pub(crate) events: u64,
    pub(crate) clock: Option<Clock>,
    pub(crate) lines: LineMap,
    pub(crate) trouble: Option<Trouble>,
    pub(crate) warnings: Vec<Problem>,
}

/// Why a run stopped before the end of its trace. No end-of-trace default was applied after it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Trouble {
    BadTrace(Problem),
    Fault(StreamFault),
    /// It reached [`Options::max_values`](crate::Options::max_values).
    TooLong,
}

/// The words above a picture.
#[derive(Clone, Debug, Default)]
pub struct Caption {
    pub title: String,
    pub notes: Vec<String>,
}

impl Recording {
    pub fn plan(&self) -> &Arc<Plan> {
        &self.plan
    }

    pub fn events(&self) -> u64 {
        self.events
    }

    pub fn streams(&self) -> &[Track] {
        &self.tracks[..self.tracks.len() - self.plan.triggers.len()]
    }

    /// In the order of the plan's triggers.
    pub fn triggers(&self) -> &[Track] {
        &self.tracks[self.tracks.len() - self.plan.triggers.len()..]
    }

    pub(crate) fn drawn_tracks(&self) -> impl Iterator<Item = &Track> {
        self.tracks.iter().filter(|track| track.kind != Kind::Formless)
    }

    /// The track of a stream or a trigger.
    pub fn track(&self, id: StreamId) -> Option<&Track> {
        self.tracks.iter().find(|track| track.id == id)
    }

    /// The line of the trace on which an event starts, from 1.
    pub fn line_of(&self, instant: u64) -> Option<u64> {
        (instant < self.events).then(|| self.lines.line_of(instant))
    }

    /// The time of an event as written in Lola, if there is a clock.
    pub fn time_text(&self, instant: u64) -> Option<String> {
        let clock = self.clock.as_ref()?;
        Some(clock.unit.text(*clock.times.get(instant as usize)?))
    }

    pub fn trouble(&self) -> Option<&Trouble> {
        self.trouble.as_ref()
    }

    /// The choices that the reader made and that the user should know of.
    pub fn warnings(&self) -> &[Problem] {
        &self.warnings
    }

    /// The trouble in words, with its place and no raw control characters but line ends.
    pub fn trouble_text(&self, trace_name: &str) -> Option<String> {
        Some(match self.trouble.as_ref()? {
            Trouble::BadTrace(problem) => problem.render(trace_name),
            Trouble::Fault(fault) => self.fault_text(fault, trace_name),
            Trouble::TooLong => format!("only the first {} events are shown", self.events),
        })
    }

    pub fn fault_text(&self, fault: &StreamFault, trace_name: &str) -> String {
        let (StreamFault { instant, cause, .. }, stream) = (fault, &self.plan[fault.stream]);
        let subject = match stream.role {
            Role::Trigger => format!("the trigger at {}", self.plan.site(stream.site)),
            _ => format!("`{}`", stream.name),
        };
        let (site, line) = (self.plan.site(cause.site), self.lines.line_of(*instant));
        let text =
            format!("{site}: {cause}, in {subject} at instant {instant} ({trace_name}:{line})");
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
