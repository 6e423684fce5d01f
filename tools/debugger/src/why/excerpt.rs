//! The stretch of a slice around an episode, as a recording that can be drawn.

use std::collections::VecDeque;

use lola_plan::{Definition, Role, StreamId};
use lola_trace::Episode;

use super::{Slice, Wording};
use crate::Recording;

const MOST_STREAMS: usize = 7;
/// How many instants are drawn on each side of an episode, at least and at most.
const MARGIN: [usize; 2] = [30, 1000];

impl Slice {
    /// The streams that a trigger depends on, and the trigger. For a `per`, only the instants of the
    /// episode's key. The episode's first instant must be held.
    pub fn excerpt(&self, wording: &Wording<'_>, episode: &Episode) -> Recording {
        let (plan, from) = (wording.plan(), episode.from as i64);
        let trigger = plan.triggers[episode.trigger];
        let mut streams = self.nearest_streams(wording, trigger);
        let key = streams.iter().filter(|_| episode.key.is_some()).find_map(|it| {
            match &plan[*it].definition {
                Definition::Per(per) => Some(per.key),
                _ => None,
            }
        });
        let is_own = |at: &i64| key.is_none_or(|key| self.cell(key, *at) == self.cell(key, from));
        let margin = (episode.firings as usize / 2).clamp(MARGIN[0], MARGIN[1]);
        let mut instants: Vec<i64> =
            (self.held.start..from).rev().filter(is_own).take(margin).collect();
        instants.reverse();
        let length = (episode.firings as usize).min(4 * MARGIN[1]) + margin;
        instants.extend((from..self.held.end).filter(is_own).take(length));

        // What has no name needs no row if another only stands for it.
        let behind = streams
            .iter()
            .chain([&trigger])
            .filter_map(|it| Some(wording.behind(*it)).filter(|other| other != it));
        let behind: Vec<StreamId> = behind.collect();
        streams.retain(|it| plan[*it].is_named() || !behind.contains(it));
        streams.retain(|it| !plan.clock_names(*it) && !plan.types.may_hold_function(&plan[*it].ty));
        streams.truncate(MOST_STREAMS);
        streams.reverse();
        let named = streams.iter().map(|it| (*it, wording.label(*it)));
        let rows = named.chain([(trigger, plan[trigger].name.clone())]);
        Recording::of_cells(plan, rows.collect(), &instants, |stream, at| self.cell(stream, at))
    }

    /// Those that the user has words for, nearest first.
    fn nearest_streams(&self, wording: &Wording<'_>, root: StreamId) -> Vec<StreamId> {
        let (mut found, mut queue) = (Vec::new(), VecDeque::from([root]));
        let mut is_seen = vec![false; self.plan.streams.len()];
        while let Some(reader) = queue.pop_front() {
            for source in self.graph.reads(reader).iter().map(|edge| edge.source) {
                if Some(source) != self.plan.clock
                    && !std::mem::replace(&mut is_seen[source.index()], true)
                {
                    queue.push_back(source);
                    let stream = &self.plan[source];
                    let is_plain_condition = stream.role == Role::Helper
                        && stream.ty == lola_theory::Type::BOOL
                        && matches!(stream.definition, Definition::Expr(_));
                    found.extend(
                        (wording.is_visible(source) && !is_plain_condition).then_some(source),
                    );
                }
            }
        }
        found
    }
}
