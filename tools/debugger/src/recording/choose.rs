//! Recordings of only some instants of a run.

use std::sync::Arc;

use lola_plan::{Definition, Pace, Plan, Role, StreamId, edges_with_parts, reachable};
use lola_theory::words::quoted_list;
use lola_trace::escape_controls;

use super::order::Order;
use super::{Recording, Times, Track, Unit, thresholds};
use crate::EventLog;
use crate::text::Cell;

/// The events of one key of a `per`.
#[derive(Clone, Debug)]
pub struct Key {
    pub stream: StreamId,
    /// As written in Lola. A string needs no quotes.
    pub value: String,
}

impl Key {
    /// Reads `VALUE`, or `NAME=VALUE`, which is needed if the `per`s have several keys.
    pub fn parse(plan: &Plan, text: &str) -> Result<Key, String> {
        let roots =
            plan.stream_ids().filter(|it| plan[*it].is_named() || plan[*it].role == Role::Trigger);
        let reached =
            reachable(roots, |it| edges_with_parts(plan, it).into_iter().map(|it| it.source));
        let key = |stream: StreamId| match &plan[stream].definition {
            Definition::Per(per) if per.member.is_none() => Some(per.key),
            _ => None,
        };
        let mut keys: Vec<StreamId> = reached.into_iter().filter_map(key).collect();
        keys.sort_unstable();
        keys.dedup();
        let named = keys.iter().find_map(|stream| {
            let value = text.strip_prefix(&plan[*stream].name)?.strip_prefix('=')?;
            Some(Key { stream: *stream, value: value.to_owned() })
        });
        match (named, &keys[..]) {
            (Some(key), _) => Ok(key),
            (None, [only]) => Ok(Key { stream: *only, value: text.to_owned() }),
            (None, []) => Err("the specification has no `per`, so it has no keys".to_owned()),
            (None, _) => {
                let names = quoted_list(keys.iter().map(|it| escape_controls(&plan[*it].name)));
                Err(format!("the `per`s have several keys: {names}\n  help: write NAME=VALUE"))
            }
        }
    }
}

impl Recording {
    /// Keeps the events at which `keys` has this value, and the ticks.
    pub(super) fn choose_key(&mut self, keys: &Track, value: &str) {
        let wanted = [
            value.to_owned(),
            format!("{value:?}"),
            format!("Some({value})"),
            format!("Some({value:?})"),
        ];
        let is_chosen = |at: &u64| {
            self.own_instant(*at).0 != Pace::EVENTS
                || keys.text_at(*at).is_some_and(|it| wanted.contains(&it))
        };
        let chosen: Vec<u64> = (0..self.events).filter(is_chosen).collect();
        self.tracks.iter_mut().for_each(|track| track.choose(&chosen));
        if let Some(Times { nanos, .. }) = &mut self.times {
            *nanos = chosen.iter().map(|at| nanos[*at as usize]).collect();
        }
        self.events = chosen.len() as u64;
        self.order =
            Order::of_chosen(&self.plan, chosen.iter().map(|at| self.own_instant(*at)).collect());
    }

    /// Some instants of streams of one pace, under the given names. The last is a trigger.
    pub(crate) fn of_cells(
        plan: &Arc<Plan>,
        rows: Vec<(StreamId, String)>,
        instants: &[i64],
        cell: impl Fn(StreamId, i64) -> Cell,
    ) -> Recording {
        let (events, trigger) = (instants.len() as u64, rows[rows.len() - 1].0);
        let track = |(id, name): (StreamId, String)| {
            let mut track = Track::new(plan, id);
            track.name = name;
            (0..)
                .zip(instants)
                .for_each(|(at, it)| track.keep_cell(at, &cell(id, *it), plan[id].ty.repr()));
            track.finish(events, None);
            let runs = track.firings().chunk_by(|a, b| a + 1 == *b);
            track.episodes = runs.map(|run| [run[0], run[run.len() - 1]]).collect();
            track
        };
        let mut tracks: Vec<Track> = rows.into_iter().map(track).collect();
        thresholds::mark(plan, &[trigger], &mut tracks);
        let pace = plan[trigger].pace;
        let times = plan.clock_of(pace).and_then(|clock| {
            let nanos = instants.iter().map(|at| Some(cell(clock, *at).ok()?.to_word() as i64));
            Some(Times { unit: Unit::of(&plan[clock].ty)?, nanos: nanos.collect::<Option<_>>()? })
        });
        let order = Order::of_chosen(plan, instants.iter().map(|at| (pace, *at as u64)).collect());
        let (log, plan) = (EventLog::new(plan), plan.clone());
        Recording { plan, tracks, events, times, order, log, early_end: None, summary: None }
    }
}
