//! Goes inside a `per`: one key's events are run as a trace of their own.

use std::sync::Arc;

use lola_plan::{Definition, Per, Plan};

use super::search::CauseSearch;
use super::{Slice, truth};
use crate::replay::Prefix;
use crate::{EventLog, ReplayError};

impl<'a> CauseSearch<'a> {
    /// The part that an instant lies in, and its number there. `None` if its events are not held.
    pub fn enter(
        &self,
        per: &Per,
        instant: i64,
    ) -> Result<Option<(CauseSearch<'a>, i64)>, ReplayError> {
        let slice = &self.slice;
        let Ok(key) = slice.cell(per.key, instant) else { return Ok(None) };
        let has_key = |at: &i64| slice.cell(per.key, *at).is_ok_and(|other| other == key);
        let ends = |at: i64| per.ending.is_some_and(|it| truth(&slice.cell(it, at)) == Some(true));

        let (mut members, mut has_start, mut has_end) = (Vec::new(), slice.held.start == 0, false);
        for at in slice.held.clone().filter(has_key) {
            members.push(at);
            if ends(at) && at < instant {
                (members, has_start) = (Vec::new(), true);
            } else if ends(at) {
                has_end = true;
                break;
            }
        }
        if !has_start || (per.looks_ahead && !has_end && slice.held.end < slice.len()) {
            return Ok(None);
        }

        let mut plan = Plan::clone(&slice.plan);
        plan.clock = plan.clock.filter(|clock| per.inputs.contains(clock));
        plan.inputs = per.inputs.clone();
        per.inputs.iter().for_each(|it| plan.streams[it.index()].definition = Definition::Input);
        let mut events = plan.empty_batch();
        for at in &members {
            let event = per.inputs.iter().map(|input| slice.cell(*input, *at));
            let Ok(event) = event.collect::<Result<Vec<_>, _>>() else { return Ok(None) };
            events.push(event);
        }
        let events = EventLog::of(events);
        let has_ended = has_end || slice.has_ended();
        let time = plan.clock.filter(|_| !has_end).map(|_| slice.time());
        let prefix = Prefix { events: &events, len: members.len() as u64, has_ended, time };
        let own = members.partition_point(|at| *at < instant) as i64;
        let inside = Slice::gather(&Arc::new(plan), per.body, own, prefix, &slice.stop)?;

        let mut part = CauseSearch::new(self.plan, self.wording, inside);
        let in_whole = |at: i64| self.whole.as_ref().map_or(at, |whole| whole[at as usize]);
        part.whole = Some(members.into_iter().map(in_whole).collect());
        part.work = self.work + slice.len() as u64;
        Ok(Some((part, own)))
    }
}
