//! Joins the firings of one trigger, which may come in any order, into episodes.

use std::collections::BTreeSet;

use lola_engine::{Firing, Probe, Step};
use lola_plan::Pace;
use lola_theory::Value;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// A run of firings at consecutive instants of a trigger's pace, or of one part of its `per`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Episode<Key = Value> {
    /// A position among the plan's triggers.
    pub trigger: usize,
    pub from: u64,
    pub to: u64,
    pub firings: u64,
    /// The first firing's.
    pub message: String,
    /// The times of `from` and `to`, if there is a clock.
    pub start: Option<i64>,
    pub end: Option<i64>,
    pub key: Option<Key>,
    /// The instant before it, while that is undecided.
    before: Option<u64>,
    after: After,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
enum After {
    Unread,
    Undecided(u64),
    /// It cannot go on, as this instant shows.
    Closed(u64),
}

impl<Key> Episode<Key> {
    /// Whether it reaches the end of the trace, or an undecided instant.
    pub fn is_open(&self) -> bool {
        self.before.is_some() || self.closed_by().is_none()
    }

    pub(super) fn closed_by(&self) -> Option<u64> {
        if let After::Closed(instant) = self.after { Some(instant) } else { None }
    }

    pub(super) fn map_key<New>(self, map: &mut impl FnMut(usize, Key) -> New) -> Episode<New> {
        let Episode { trigger, from, to, firings, message, start, end, key, before, after } = self;
        let key = key.map(|key| map(trigger, key));
        Episode { trigger, from, to, firings, message, start, end, key, before, after }
    }

    fn append(&mut self, later: &Episode<Key>) {
        (self.to, self.end, self.after) = (later.to, later.end, later.after);
        self.firings += later.firings;
    }
}

/// Positions among the monitor's labels. See [`lola_plan::KeyLabels`].
#[derive(Clone, Copy)]
pub(super) struct Labels {
    pub key: usize,
    pub previous: usize,
    pub ending: Option<usize>,
}

/// The episodes of one trigger that may still grow.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Unfinished<Key> {
    /// By their last instants.
    episodes: FxHashMap<u64, Episode<Key>>,
    /// Each undecided neighbour, and the last instant of its episode.
    awaited: BTreeSet<(u64, u64)>,
    /// Under a `per`: the next instant of the same part, for instants that were pending when it came.
    successors: FxHashMap<u64, u64>,
    #[serde(skip)]
    successors_kept: usize,
}

impl<Key> Unfinished<Key> {
    pub fn new() -> Self {
        let (episodes, awaited, successors) = Default::default();
        Unfinished { episodes, awaited, successors, successors_kept: 0 }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Episode<Key>> {
        self.episodes.values()
    }

    pub fn map_keys<New>(self, map: &mut impl FnMut(usize, Key) -> New) -> Unfinished<New> {
        let Unfinished { episodes, awaited, successors, successors_kept } = self;
        let episodes = episodes.into_iter().map(|(to, it)| (to, it.map_key(map))).collect();
        Unfinished { episodes, awaited, successors, successors_kept }
    }
}

/// One trigger in one step.
pub(super) struct Update<'a> {
    pub step: &'a Step<'a>,
    pub cells: Probe<'a>,
    pub pace: Pace,
    pub labels: Option<Labels>,
    pub unfinished: &'a mut Unfinished<Value>,
    /// The last instants of the episodes that may have become complete.
    pub changed: &'a mut Vec<u64>,
}

impl Update<'_> {
    /// Takes the step's firings in the order of their instants, and gives the complete episodes.
    pub fn run(mut self, firings: &[Firing<'_>], complete: &mut Vec<Episode>) {
        let mut latest: Option<Episode> = None;
        for firing in firings {
            let previous = self.previous(firing.instant);
            if let Some(other) = latest.take_if(|it| Some(it.to) != previous) {
                self.keep(other);
            }
            let episode = latest.get_or_insert_with(|| self.resume_or_start(firing, previous));
            (episode.to, episode.end) = (firing.instant, firing.time);
            episode.firings += 1;
            episode.after = self.after(firing.instant);
            if let Some(later) = self.take_episode_after(firing.instant) {
                episode.append(&later);
            }
        }
        latest.into_iter().for_each(|episode| self.keep(episode));
        self.link_new_instants();
        self.wake_neighbours();
        while let Some(to) = self.changed.pop() {
            complete.extend(self.review(to));
        }
    }

    fn previous(&self, instant: u64) -> Option<u64> {
        let Some(labels) = self.labels else { return instant.checked_sub(1) };
        u64::try_from(self.step.label(labels.previous).value(instant)?.to_word() as i64).ok()
    }

    fn after(&mut self, instant: u64) -> After {
        let Some(labels) = self.labels else { return After::Unread };
        match labels.ending.and_then(|ending| self.step.label(ending).value(instant)) {
            Some(Value::Bool(true)) => After::Closed(instant),
            _ => {
                self.unfinished.successors.remove(&instant).map_or(After::Unread, After::Undecided)
            }
        }
    }

    fn resume_or_start(&mut self, firing: &Firing<'_>, previous: Option<u64>) -> Episode {
        if let Some(earlier) = previous.and_then(|it| self.unfinished.episodes.remove(&it)) {
            if let Some(before) = earlier.before {
                self.unfinished.awaited.remove(&(before, earlier.to));
            }
            return earlier;
        }
        Episode {
            trigger: firing.trigger,
            from: firing.instant,
            to: firing.instant,
            firings: 0,
            message: firing.message.to_owned(),
            start: firing.time,
            end: firing.time,
            key: self.labels.and_then(|it| self.step.label(it.key).value(firing.instant)),
            before: previous,
            after: After::Unread,
        }
    }

    #[inline]
    fn take_episode_after(&mut self, instant: u64) -> Option<Episode> {
        let Unfinished { episodes, awaited, .. } = self.unfinished;
        awaited.first()?;
        let (_, to) = awaited.range((instant, instant)..(instant + 1, 0)).next()?;
        episodes.remove(to)
    }

    fn keep(&mut self, episode: Episode) {
        self.changed.push(episode.to);
        self.unfinished.episodes.insert(episode.to, episode);
    }

    /// Tells each episode of the instant that has come after it.
    fn link_new_instants(&mut self) {
        let fresh = self.step.fresh(self.pace);
        let has_episodes = !self.unfinished.episodes.is_empty();
        if self.labels.is_none() {
            self.changed.extend(fresh.start.checked_sub(1).filter(|_| has_episodes));
            return;
        }
        let can_wait = self.cells.has_pending();
        for instant in fresh.filter(|_| has_episodes || can_wait) {
            let Some(previous) = self.previous(instant) else { continue };
            if let Some(episode) = self.unfinished.episodes.get_mut(&previous) {
                episode.after = After::Undecided(instant);
                self.changed.push(previous);
            } else if can_wait && self.cells.is_pending(previous) {
                self.unfinished.successors.insert(previous, instant);
            }
        }
        let Unfinished { successors, successors_kept, .. } = self.unfinished;
        if successors.len() > 2 * *successors_kept + 1024 {
            successors.retain(|instant, _| self.cells.is_pending(*instant));
            *successors_kept = successors.len();
        }
    }

    fn wake_neighbours(&mut self) {
        if self.unfinished.awaited.is_empty() {
            return;
        }
        let mut wake = |cells: std::ops::Range<i64>| {
            let range = (cells.start as u64, 0)..(cells.end as u64, 0);
            let woken = self.unfinished.awaited.extract_if(range, |_| true);
            self.changed.extend(woken.map(|(_, to)| to));
        };
        self.cells.each_touched(&mut wake);
        self.cells.late().iter().for_each(|(at, _)| wake(*at..at + 1));
    }

    fn review(&mut self, to: u64) -> Option<Episode> {
        let Unfinished { episodes, awaited, .. } = self.unfinished;
        let episode = episodes.get_mut(&to)?;
        if self.labels.is_none() && to + 1 < self.step.fresh(self.pace).end {
            episode.after = After::Undecided(to + 1);
        }
        let mut waits_for = |neighbour: u64| {
            let is_undecided = self.cells.has_no_value(neighbour);
            awaited.extend(is_undecided.then_some((neighbour, to)));
            is_undecided
        };
        episode.before.take_if(|before| !waits_for(*before));
        if let After::Undecided(next) = episode.after
            && !waits_for(next)
        {
            episode.after = After::Closed(next);
        }
        // What only the end decides comes with the rest, in order.
        if episode.is_open() || self.step.is_end() { None } else { episodes.remove(&to) }
    }
}
