//! Goes inside a `per`: one key's events are run as a trace of their own.

use std::sync::Arc;

use lola_plan::{Definition, Pace, Per, Plan, StreamId};
use lola_theory::{Batch, Value};
use lola_trace::LineMap;

use super::search::CauseSearch;
use super::{Request, Slice};
use crate::replay::Prefix;
use crate::{EventLog, ReplayError};

const MOST_EVENTS: usize = 1 << 20;

/// The events of the part that an instant lies in, as far as they have been seen.
struct Part<'a> {
    per: &'a Per,
    key: &'a Value,
    instant: i64,
    instants: Vec<i64>,
    events: EventLog,
    has_start: bool,
    has_end: bool,
    /// It has too many events, or one of them has a fault.
    is_lost: bool,
}

impl<'a> Part<'a> {
    fn new(plan: &Plan, per: &'a Per, key: &'a Value, instant: i64, has_start: bool) -> Part<'a> {
        let events = EventLog::of(Batch::new(per.inputs.iter().map(|it| plan[*it].ty.repr())));
        Part {
            per,
            key,
            instant,
            instants: Vec::new(),
            events,
            has_start,
            has_end: false,
            is_lost: false,
        }
    }

    /// What `cell` is asked for, by position.
    fn streams(per: &Per) -> Vec<StreamId> {
        [per.key].into_iter().chain(per.inputs.iter().copied()).chain(per.ending).collect()
    }

    fn take(
        &mut self,
        at: i64,
        cell: impl Fn(usize) -> Option<Value>,
        place: impl Fn(&mut LineMap),
    ) {
        if self.has_end || cell(0).as_ref() != Some(self.key) {
            return;
        }
        let inputs = self.per.inputs.len();
        match (1..=inputs).map(&cell).collect::<Option<Vec<Value>>>() {
            Some(event) if self.instants.len() < MOST_EVENTS => {
                self.instants.push(at);
                self.events.batch.push(event);
                place(&mut self.events.lines);
            }
            _ => self.is_lost = true,
        }
        let ends = self.per.ending.is_some() && cell(inputs + 1) == Some(Value::Bool(true));
        self.has_end = ends && at >= self.instant;
        if ends && at < self.instant {
            self.instants.clear();
            self.events.batch.clear();
            (self.events.lines, self.has_start, self.is_lost) = (LineMap::default(), true, false);
        }
    }

    /// Whether the events before `seen` are all that its value depends on.
    fn is_whole(&self, seen: i64, len: i64) -> bool {
        self.has_start
            && seen > self.instant
            && (!self.per.looks_ahead || self.has_end || seen >= len)
    }
}

impl<'a> CauseSearch<'a> {
    /// The part that an instant lies in, and its number there. `None` if it is too long.
    pub fn enter(
        &self,
        per: &Per,
        instant: i64,
    ) -> Result<Option<(CauseSearch<'a>, i64)>, ReplayError> {
        let slice = &self.slice;
        let Ok(key) = slice.cell(per.key, instant) else { return Ok(None) };
        let Some(part) = self.part(per, &key, instant)? else { return Ok(None) };

        let mut plan = Plan::clone(&slice.plan);
        plan.clock = plan.clock.filter(|clock| per.inputs.contains(clock));
        (plan.inputs, plan.blocks) = (per.inputs.clone(), Vec::new());
        per.inputs.iter().for_each(|it| plan.streams[it.index()].definition = Definition::Input);
        let has_ended = part.has_end || slice.has_ended();
        let time = plan.clock.filter(|_| !part.has_end).map(|_| slice.time());
        let prefix = Prefix { events: &part.events, len: part.events.count(), has_ended, time };
        let own = part.instants.partition_point(|at| *at < instant) as i64;
        let inside =
            Slice::gather(&Arc::new(plan), Request::new(per.body, own), &prefix, &slice.stop)?;

        let mut search = CauseSearch::new(self.plan, self.wording, inside, None);
        let in_whole = |at: i64| self.whole.as_ref().map_or(at, |whole| whole[at as usize]);
        search.whole = Some(part.instants.into_iter().map(in_whole).collect());
        search.work = self.work + (slice.held.end - slice.held.start) as u64;
        Ok(Some((search, own)))
    }

    /// From the cells that are held, or else from another replay.
    fn part<'p>(
        &self,
        per: &'p Per,
        key: &'p Value,
        instant: i64,
    ) -> Result<Option<Part<'p>>, ReplayError> {
        let (slice, streams) = (&self.slice, Part::streams(per));
        let mut part = Part::new(self.plan, per, key, instant, slice.held.start == 0);
        for at in slice.held.clone() {
            part.take(
                at,
                |it| slice.cell(streams[it], at).ok(),
                |lines| slice.copy_place(at, lines),
            );
        }
        if !part.is_whole(slice.held.end, slice.len()) {
            let Some(history) = self.history.filter(|it| it.can_afford_replay()) else {
                return Ok(None);
            };
            part = Part::new(self.plan, per, key, instant, true);
            history.replay(self.wording.plan(), streams, &slice.stop, &mut |step, all| {
                for at in step.fresh(Pace::EVENTS) {
                    let place = |lines: &mut LineMap| {
                        all.get(at).into_iter().for_each(|_| lines.extend_from(all, at..at + 1));
                    };
                    part.take(at as i64, |it| step.cells(it).value(at), place);
                }
                !part.is_whole(step.events_read() as i64, i64::MAX)
            })?;
        }
        Ok(Some(part).filter(|part| !part.is_lost))
    }
}
