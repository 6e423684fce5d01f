//! Follows the triggers of a run: their episodes, and whether the trace tested them.

use std::sync::Arc;

use lola_engine::{Firing, Monitor, Options, Step};
use lola_plan::{Graph, Plan, StreamId};
use lola_theory::{Type, Value};
use serde::{Deserialize, Serialize};

use super::episodes::{Episode, Labels, Unfinished, Update};
use super::results::{Extent, Status, Summary, TriggerSummary};

/// How many episodes of each trigger a summary keeps.
const FIRST_EPISODES: usize = 20;

/// All that a [`Tally`] remembers between steps. It is part of saved state, with its episodes, so
/// a change to their fields needs a migration.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct TallyState<Key = Value> {
    triggers: Vec<Counts<Key>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Counts<Key> {
    firings: u64,
    complete_episodes: u64,
    last: Option<u64>,
    has_premise_held: bool,
    /// The earliest complete episodes, in order.
    earliest: Vec<Episode<Key>>,
    unfinished: Unfinished<Key>,
}

impl<Key> TallyState<Key> {
    /// `map` is also given the position of the key's trigger, for [`Tally::key_type`].
    pub fn map_keys<New>(self, mut map: impl FnMut(usize, Key) -> New) -> TallyState<New> {
        let counts = |it: Counts<Key>| Counts {
            firings: it.firings,
            complete_episodes: it.complete_episodes,
            last: it.last,
            has_premise_held: it.has_premise_held,
            earliest: it.earliest.into_iter().map(|it| it.map_key(&mut map)).collect(),
            unfinished: it.unfinished.map_keys(&mut map),
        };
        TallyState { triggers: self.triggers.into_iter().map(counts).collect() }
    }
}

pub struct Tally {
    /// The plan that it was made for, with the streams that it needs.
    plan: Arc<Plan>,
    probes: Vec<StreamId>,
    labels: Vec<StreamId>,
    /// For each trigger, the positions of its premise and of its labels.
    positions: Vec<(Option<usize>, Option<Labels>)>,
    pub(super) state: TallyState,
    changed: Vec<u64>,
    complete: Vec<Episode>,
}

impl Tally {
    pub fn new(plan: &Plan) -> Tally {
        let (mut plan, mut probes, mut labels) = (plan.clone(), Vec::new(), Vec::new());
        let push = |list: &mut Vec<StreamId>, stream| {
            list.push(stream);
            list.len() - 1
        };
        let positions: Vec<_> = (plan.triggers.clone().into_iter())
            .map(|trigger| {
                let added = plan.add_probes(trigger);
                let key = added.key.map(|it| Labels {
                    key: push(&mut labels, it.key),
                    previous: push(&mut labels, it.previous),
                    ending: it.ending.map(|ending| push(&mut labels, ending)),
                });
                (added.premise.map(|premise| push(&mut probes, premise)), key)
            })
            .collect();
        let counts = positions.iter().map(|(premise, _)| Counts {
            firings: 0,
            complete_episodes: 0,
            last: None,
            has_premise_held: premise.is_none(),
            earliest: Vec::new(),
            unfinished: Unfinished::new(),
        });
        let (state, plan) = (TallyState { triggers: counts.collect() }, Arc::new(plan));
        Tally { plan, probes, labels, positions, state, changed: Vec::new(), complete: Vec::new() }
    }

    /// The monitor whose steps it takes.
    pub fn monitor(&self, options: Options) -> Monitor {
        let (probes, labels) = (self.probes.clone(), self.labels.clone());
        Monitor::new(self.plan.clone(), Options { probes, labels, ..options })
    }

    /// Whether a step of many events gives episodes in the order in which single events do.
    pub(super) fn keeps_order_in_batches(&self) -> bool {
        let graph = Graph::with_parts(&self.plan, self.plan.triggers.iter().copied());
        self.plan.blocks.is_empty()
            && self.plan.triggers.iter().all(|trigger| graph.latency(*trigger) == Some(0))
    }

    /// If the trigger's condition is a `per`.
    pub fn key_type(&self, trigger: usize) -> Option<&Type> {
        self.positions[trigger].1.map(|labels| &self.plan[self.labels[labels.key]].ty)
    }

    /// Gives the episodes that the step completed.
    pub fn step(&mut self, step: &Step<'_>) -> &mut [Episode] {
        self.complete.clear();
        let mut firings: Vec<Firing<'_>> = step.firings().collect();
        firings.sort_by_key(|firing| (firing.trigger, firing.instant));
        let mut rest = &firings[..];
        for (trigger, counts) in self.state.triggers.iter_mut().enumerate() {
            let (premise, labels) = self.positions[trigger];
            if let Some(premise) = premise.filter(|_| !counts.has_premise_held) {
                counts.has_premise_held = step.probe(premise).has_new_true();
            }
            let own;
            (own, rest) = rest.split_at(rest.partition_point(|it| it.trigger == trigger));
            counts.firings += own.len() as u64;
            counts.last = counts.last.max(own.last().map(|it| it.instant));
            let (cells, pace) =
                (step.trigger(trigger), self.plan[self.plan.triggers[trigger]].pace);
            let (unfinished, changed) = (&mut counts.unfinished, &mut self.changed);
            let before = self.complete.len();
            Update { step, cells, pace, labels, unfinished, changed }.run(own, &mut self.complete);
            for episode in self.complete[before..].iter().rev() {
                counts.complete_episodes += 1;
                keep_if_early(&mut counts.earliest, episode);
            }
        }
        &mut self.complete
    }

    /// The episodes that no step has given, in order.
    pub fn rest(&self) -> Vec<&Episode> {
        let mut rest: Vec<_> =
            self.state.triggers.iter().flat_map(|it| it.unfinished.iter()).collect();
        rest.sort_by_key(|episode| episode.position(&self.plan));
        rest
    }

    /// The results so far. `error` is what stopped the run. It has no monitor if it never began.
    pub fn summary(&self, monitor: Option<&Monitor>, error: Option<String>) -> Summary {
        let extent = monitor.map(Extent::of).unwrap_or_default();
        let one = |(position, counts): (usize, &Counts<Value>)| {
            let stream = self.plan.triggers[position];
            let mut earliest = counts.earliest.clone();
            counts.unfinished.iter().for_each(|episode| keep_if_early(&mut earliest, episode));
            let undecided = monitor.map_or(0, |it| it.trigger(position).pending());
            let instants = extent.instants(self.plan[stream].pace);
            TriggerSummary {
                stream,
                name: self.plan[stream].name.clone(),
                status: match () {
                    () if counts.firings > 0 => Status::Failed,
                    () if error.is_some() => Status::Error,
                    () if undecided > 0 => Status::Undecided,
                    () if instants == 0 || !counts.has_premise_held => Status::Vacuous,
                    () => Status::Passed,
                },
                firings: counts.firings,
                episodes: counts.complete_episodes + counts.unfinished.iter().count() as u64,
                first: earliest.first().map(|episode| episode.from),
                last: counts.last,
                undecided,
                instants,
                key_type: self.key_type(position).cloned(),
                earliest,
            }
        };
        let triggers = self.state.triggers.iter().enumerate().map(one).collect();
        Summary { plan: self.plan.clone(), triggers, extent, error, warnings: Vec::new() }
    }
}

impl Episode {
    /// Sorts episodes by their first firings, in the one order.
    pub fn position(&self, plan: &Plan) -> impl Ord + use<> {
        (self.start, plan[plan.triggers[self.trigger]].pace, self.from, self.trigger)
    }
}

fn keep_if_early(earliest: &mut Vec<Episode>, episode: &Episode) {
    if earliest.get(FIRST_EPISODES - 1).is_none_or(|last| episode.from < last.from) {
        earliest.insert(earliest.partition_point(|it| it.from < episode.from), episode.clone());
        earliest.truncate(FIRST_EPISODES);
    }
}
