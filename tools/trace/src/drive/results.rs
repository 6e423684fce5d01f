//! What a run found, trigger by trigger.

use std::sync::Arc;

use lola_engine::{Monitor, StreamFault};
use lola_plan::{Pace, Plan, StreamId, TriggerDetails};
use lola_theory::words::count;
use lola_theory::{Shapes, Type};

use super::Episode;

#[derive(Clone, Debug)]
pub struct Summary {
    pub plan: Arc<Plan>,
    /// In the order declared.
    pub triggers: Vec<TriggerSummary>,
    pub extent: Extent,
    /// What stopped the run, ready to print.
    pub error: Option<String>,
    /// The first of the run's warnings, such as of skipped lines.
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct TriggerSummary {
    pub stream: StreamId,
    pub name: String,
    pub status: Status,
    pub firings: u64,
    pub episodes: u64,
    pub first: Option<u64>,
    pub last: Option<u64>,
    pub undecided: u64,
    /// How many its pace had.
    pub instants: u64,
    pub key_type: Option<Type>,
    /// Its first episodes, in order.
    pub earliest: Vec<Episode>,
}

/// A trigger has the first of these that fits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Failed,
    Error,
    Undecided,
    Vacuous,
    Passed,
}

/// How far a run got.
#[derive(Clone, Debug, Default)]
pub struct Extent {
    pub events: u64,
    pub ticks: Vec<(Pace, u64)>,
    /// Where the clock stood.
    pub time: Option<i64>,
    /// Whether the defaults past the end were applied.
    pub has_ended: bool,
    pub fault: Option<StreamFault>,
}

impl Extent {
    pub fn of(monitor: &Monitor) -> Extent {
        let paces = monitor.plan().blocks.iter().map(|block| block.pace);
        Extent {
            events: monitor.events_read(),
            ticks: paces.map(|pace| (pace, monitor.instants(pace))).collect(),
            time: monitor.now(),
            has_ended: monitor.has_ended(),
            fault: monitor.fault().cloned(),
        }
    }

    pub fn instants(&self, pace: Pace) -> u64 {
        self.ticks.iter().find(|it| it.0 == pace).map_or(self.events, |it| it.1)
    }
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Status::Failed => "failed",
            Status::Error => "error",
            Status::Undecided => "undecided",
            Status::Vacuous => "vacuous",
            Status::Passed => "passed",
        }
    }
}

impl Summary {
    pub fn details(&self, trigger: &TriggerSummary) -> &TriggerDetails {
        &self.plan.trigger_details[&trigger.stream]
    }

    /// The episode that starts with the run's first firing.
    pub fn first_episode(&self) -> Option<&Episode> {
        let firsts = self.triggers.iter().filter_map(|trigger| trigger.earliest.first());
        firsts.min_by_key(|episode| episode.position(&self.plan))
    }

    /// Why a trigger has its status.
    pub fn reason(&self, trigger: &TriggerSummary) -> String {
        let is_of_events = self.plan[trigger.stream].pace == Pace::EVENTS;
        let instants = |number: u64| count(number, if is_of_events { "event" } else { "tick" });
        match trigger.status {
            Status::Failed if trigger.firings == 1 => "fired once".to_owned(),
            Status::Failed => {
                format!(
                    "fired {} times, in {}",
                    trigger.firings,
                    count(trigger.episodes, "episode")
                )
            }
            Status::Error => format!("the run stopped after {}", instants(trigger.instants)),
            Status::Undecided => {
                format!("the trace was cut with {} still open", instants(trigger.undecided))
            }
            Status::Vacuous if trigger.instants == 0 => {
                format!("not tested, since the trace has {}", instants(0))
            }
            Status::Vacuous => "not tested, since its premise never held".to_owned(),
            Status::Passed => format!("never fired in {}", instants(trigger.instants)),
        }
    }

    /// Where an episode lies: its instants, its times and its key.
    pub fn episode_text(&self, episode: &Episode) -> String {
        let (plan, trigger) = (&self.plan, &self.triggers[episode.trigger]);
        let mut text = plan[trigger.stream].pace.instant_text(episode.from);
        if episode.to > episode.from {
            text = text.replacen(
                &format!(" {}", episode.from),
                &format!("s {} to {}", episode.from, episode.to),
                1,
            );
        }
        match [episode.start, episode.end].map(|time| time.map(|it| plan.clock_text(it))) {
            [Some(start), Some(end)] if start != end => text += &format!(", {start} to {end}"),
            [Some(start), _] => text += &format!(", at {start}"),
            _ => {}
        }
        text.extend(self.key_text(episode).map(|key| format!(", for the key {key}")));
        text
    }

    pub fn key_text(&self, episode: &Episode) -> Option<String> {
        let mut shapes = Shapes::default();
        let shape = shapes.add(self.triggers[episode.trigger].key_type.as_ref()?, &self.plan.types);
        Some(shapes.abridged_text(shape, episode.key.as_ref()?, 200))
    }
}
