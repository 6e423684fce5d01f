//! Decides which events go on, from one trace or several.
//!
//! Each trace has a *mark*: it can give no more events before that time. An event goes on once no
//! trace can still give one that sorts before it.

use super::Timing;
use super::queue::{Entry, Queue};
use crate::Problem;
use crate::read::MAX_BATCH;

/// A live trace is read so far ahead of the others, so that its writer is not held up.
const MAX_AHEAD: usize = 64 << 10;
/// Marks are wider than times, so that these lie beyond every time.
const UNSPOKEN: i128 = i128::MIN / 2;
const ENDED: i128 = i128::MAX / 2;

/// An event that goes on.
#[derive(Clone, Copy)]
pub(super) struct Pick {
    pub index: u32,
    pub trace: u16,
    /// Under `--join`, false if the next one belongs to the same instant.
    pub ends_instant: bool,
}

impl Pick {
    /// Its cell, given a column of each trace.
    #[inline(always)]
    pub fn cell<'a, T>(self, columns: &[&'a [T]]) -> &'a T {
        &columns[usize::from(self.trace)][self.index as usize]
    }
}

pub(super) struct Merge {
    pub queues: Vec<Queue>,
    /// For each, under `--idle`.
    silences: Vec<Silence>,
    joins: bool,
    timing: Timing,
    /// Whether to read and hold what cannot go on, since the next run may be given other files.
    pub reads_to_end: bool,
}

#[derive(Clone, Copy)]
struct Silence {
    /// When the trace last gave an event, on the wall clock.
    since: i64,
    /// How long it is known to have been quiet beyond the grace.
    excess: i64,
}

impl Merge {
    pub fn new(mut queues: Vec<Queue>, joins: bool, timing: Timing) -> Merge {
        let start = timing.start.map(|start| start.time);
        queues.iter_mut().for_each(|queue| queue.greatest = start);
        let since = start.or(timing.idle.as_ref().map(|it| it.clock.now())).unwrap_or(0);
        Merge {
            silences: vec![Silence { since, excess: 0 }; queues.len()],
            queues,
            joins,
            timing,
            reads_to_end: false,
        }
    }

    fn mark(&self, trace: usize) -> i128 {
        let (queue, excess) = (&self.queues[trace], self.silences[trace].excess);
        match queue.floor() {
            _ if queue.has_ended && !self.timing.is_open_ended => ENDED,
            Some(floor) => i128::from(floor) + i128::from(excess),
            // One that has not spoken follows the others after the grace.
            None if excess > 0 => ENDED,
            None => UNSPOKEN,
        }
    }

    fn least_mark(&self) -> i128 {
        (0..self.queues.len()).map(|trace| self.mark(trace)).min().unwrap_or(ENDED)
    }

    /// Where the clock stands once all that can has gone on.
    pub fn time(&self) -> Option<i64> {
        self.least_mark().try_into().ok()
    }

    pub fn held(&self) -> usize {
        self.queues.iter().map(|queue| queue.pending().len()).sum()
    }

    /// Whether to read on in a trace. One that ends the wait of no event can be left for later.
    fn wants_more(&self, trace: usize) -> bool {
        let queue = &self.queues[trace];
        let has_ended =
            |other: usize| self.queues[other].has_ended && self.mark(other) == self.least_mark();
        let enough = match queue.feed.is_live {
            _ if self.reads_to_end && (0..self.queues.len()).any(has_ended) => usize::MAX,
            true => MAX_AHEAD,
            false => 1,
        };
        queue.is_open() && (self.mark(trace) == self.least_mark() || queue.pending().len() < enough)
    }

    /// Whether no trace will be read any further.
    pub fn has_ended(&self) -> bool {
        (0..self.queues.len()).all(|trace| !self.wants_more(trace))
    }

    /// Fills `picks` with the next events that need nothing more from any source.
    pub fn next(&mut self, picks: &mut Vec<Pick>) -> Result<(), Problem> {
        picks.clear();
        loop {
            if self.joins {
                self.pick_joined(picks)
            } else {
                self.pick(picks)
            }
            if !picks.is_empty() {
                return Ok(());
            }
            let mut has_changed = false;
            for trace in 0..self.queues.len() {
                let count = self.queues[trace].pending().len();
                has_changed |= self.wants_more(trace) && self.queues[trace].pull();
                if let Some(idle) =
                    self.timing.idle.as_ref().filter(|_| self.queues[trace].pending().len() > count)
                {
                    self.silences[trace] = Silence { since: idle.clock.now(), excess: 0 };
                }
            }
            if !has_changed {
                break;
            }
        }
        // A problem waits for the events before it in the other traces, unless those are live.
        let is_behind = |trace: usize| {
            let queue = &self.queues[trace];
            queue.is_open() && !queue.feed.is_live && self.mark(trace) == self.least_mark()
        };
        let failed = (0..self.queues.len()).filter(|it| self.queues[*it].problem.is_some());
        match failed
            .min_by_key(|trace| self.mark(*trace))
            .filter(|_| !(0..self.queues.len()).any(is_behind))
        {
            Some(trace) => self.queues[trace].problem.clone().map_or(Ok(()), Err),
            None => Ok(()),
        }
    }

    /// Asks the sources for more, with no waiting. Gives whether any had some.
    pub fn poll(&mut self) -> bool {
        let mut has_more = false;
        for trace in 0..self.queues.len() {
            if !self.wants_more(trace) {
                continue;
            }
            if self.queues[trace].feed.reader.poll() {
                has_more = true;
            } else if let Some(idle) = &self.timing.idle {
                let silence = &mut self.silences[trace];
                silence.excess =
                    (idle.clock.now() - silence.since).saturating_sub(idle.grace).max(0);
            }
        }
        has_more
    }

    fn pick(&mut self, picks: &mut Vec<Pick>) {
        let marks: Vec<i128> = (0..self.queues.len()).map(|trace| self.mark(trace)).collect();
        let mut ready: Vec<(u16, &[Entry])> = Vec::new();
        for (trace, queue) in self.queues.iter().enumerate() {
            // At the mark itself, an earlier trace may still give an event that sorts first.
            let wins_ties =
                |other: usize| other < trace || other == trace && queue.lateness.is_some();
            let limit = marks
                .iter()
                .enumerate()
                .map(|(other, mark)| mark - i128::from(wins_ties(other)))
                .min();
            let count = queue.pending().partition_point(|entry| Some(i128::from(entry.0)) <= limit);
            ready.extend((count > 0).then(|| (trace as u16, &queue.pending()[..count])));
        }
        let mut taken = vec![0; self.queues.len()];
        let mut take =
            |trace: u16, index: u32| picks.push(Pick { index, trace, ends_instant: true });
        let mut room = MAX_BATCH;
        while room > 0 && !ready.is_empty() {
            let counts = match ready[..] {
                [(trace, entries)] => {
                    entries.iter().take(room).for_each(|entry| take(trace, entry.1));
                    [(0, entries.len().min(room)), (0, 0)]
                }
                [first, second] => interleave(first, second, room, &mut take),
                _ => {
                    let least = (0..ready.len()).min_by_key(|it| ready[*it].1[0].0).unwrap_or(0);
                    take(ready[least].0, ready[least].1[0].1);
                    [(least, 1), (0, 0)]
                }
            };
            for (at, count) in counts {
                let (trace, entries) = &mut ready[at];
                (*entries, room) = (&entries[count..], room - count);
                taken[usize::from(*trace)] += count;
            }
            ready.retain(|(_, entries)| !entries.is_empty());
        }
        self.queues.iter_mut().zip(taken).for_each(|(queue, count)| queue.gone += count);
    }

    /// The first event of each trace at one time makes an instant, then the second of each, and so on.
    fn pick_joined(&mut self, picks: &mut Vec<Pick>) {
        while picks.len() < MAX_BATCH {
            let head = |queue: &Queue| queue.pending().first().map(|entry| entry.0);
            let Some(time) = self.queues.iter().filter_map(head).min() else { return };
            let is_settled = |(trace, queue): (usize, &Queue)| {
                let gives_one = queue.lateness.is_none() && !queue.feed.reader.has_topics();
                self.mark(trace) > time.into() || gives_one && head(queue) == Some(time)
            };
            if !self.queues.iter().enumerate().all(is_settled) {
                return;
            }
            for (queue, trace) in self.queues.iter_mut().zip(0..) {
                let (first, origins) = (picks.len(), &queue.feed.reader.origins.all);
                let topic = |index: u32| &origins[queue.origins[index as usize] as usize].topic;
                for (_, index) in queue.pending().iter().take_while(|entry| entry.0 == time) {
                    if picks[first..].iter().any(|pick| topic(pick.index) == topic(*index)) {
                        break;
                    }
                    picks.push(Pick { index: *index, trace, ends_instant: false });
                }
                queue.gone += picks.len() - first;
            }
            picks.iter_mut().rev().take(1).for_each(|last| last.ends_instant = true);
        }
    }
}

/// Merges two traces until one runs out, and gives how many entries it took of each. It does not
/// branch on which comes next, since a processor cannot predict that.
fn interleave(
    (first, firsts): (u16, &[Entry]),
    (second, seconds): (u16, &[Entry]),
    room: usize,
    take: &mut impl FnMut(u16, u32),
) -> [(usize, usize); 2] {
    let (mut one, mut other) = (0, 0);
    while let (Some(a), Some(b)) = (firsts.get(one), seconds.get(other))
        && one + other < room
    {
        let is_first = a.0 <= b.0;
        let (trace, index) = std::hint::select_unpredictable(is_first, (first, a.1), (second, b.1));
        take(trace, index);
        (one, other) = (one + usize::from(is_first), other + usize::from(!is_first));
    }
    [(0, one), (1, other)]
}
