//! The step between decoding and the engine: which events a monitor gets, and in what order.

mod counted;
mod cursor;
mod feed;
mod hold;
mod late;
mod merge;
mod nan;
mod queue;
mod resume;

use std::sync::Arc;

use lola_engine::{Clock, Start};
use lola_plan::Plan;
use lola_theory::Batch;

pub(crate) use queue::advice_on_reversal;
pub(crate) use resume::SavedEvents;

use crate::places::Place;
use crate::{Arrival, Idle, Problem, ProblemKind, Skipped, Trace, Workers, source};
use feed::Feed;
use hold::Holding;
use late::LateEventFilter;
use merge::{Merge, Pick};
use nan::NanWatch;
use queue::Queue;

const MAX_TRACES: usize = 1000;
/// Each trace that is decoded ahead holds about a megabyte for each thread.
const MAX_TRACES_AHEAD: usize = 8;

/// How a run goes with time, apart from the times in its traces.
#[derive(Clone, Default)]
pub struct Timing {
    pub arrival: Option<Arrival>,
    pub start: Option<Start>,
    pub idle: Option<Idle>,
    /// The traces are cut and not finished, so more events could have come.
    pub is_open_ended: bool,
}

/// The events of some traces for one plan. Every command that reads a trace takes them from here.
pub struct Events {
    plan: Arc<Plan>,
    names: Arc<[Arc<str>]>,
    pub(crate) timing: Timing,
    merge: Merge,
    /// Whether the events are put in order by the clock here, and not only checked by the engine.
    pub(crate) is_ordered: bool,
    /// `None` as long as events go from their one trace straight into the batch.
    holding: Option<Holding>,
    picks: Vec<Pick>,
    filter: Option<LateEventFilter>,
    nans: NanWatch,
    positions: Vec<u64>,
    warnings: Vec<Problem>,
    has_events: bool,
    /// What only the whole of the traces has shown.
    verdict: Option<Result<(), Problem>>,
}

impl Events {
    /// The error says why the specification cannot be run on these traces, and is ready to print.
    pub fn new(mut traces: Vec<Trace>, plan: &Arc<Plan>, timing: Timing) -> Result<Events, String> {
        let (is_several, joins) = (traces.len() > 1, traces.iter().any(|it| it.options.join));
        let reorders = traces.iter().any(|it| it.options.reorder.is_some());
        let reasons =
            [(is_several, "merging traces"), (reorders, "`--reorder`"), (joins, "`--join`")];
        let reason = reasons.into_iter().find(|it| it.0).map(|it| it.1);
        match reason {
            _ if !(1..=MAX_TRACES).contains(&traces.len()) => {
                return Err(format!("a run takes 1 to {MAX_TRACES} traces"));
            }
            Some(what) if plan.clock.is_none() => {
                return Err(format!(
                    "{what} needs a `clock`\n  help: name the input that has the time, as in `clock at`"
                ));
            }
            Some(what) if !plan.has_stateless_clock() => {
                return Err(format!(
                    "{what} needs a clock that is an input, or a function of inputs at the same event"
                ));
            }
            _ => {}
        }
        traces.iter_mut().skip(MAX_TRACES_AHEAD).for_each(|it| it.workers = Workers::default());
        let skips = reason.is_none() && traces[0].options.skip_bad_lines;
        let names = traces.iter().map(|trace| trace.name.clone()).collect();
        let feeds = traces.into_iter().map(|trace| Feed::new(trace, plan, &timing, is_several));
        let queues: Vec<Queue> = feeds
            .map(|feed| Ok(Queue::new(feed?, plan, reason.is_some())))
            .collect::<Result<_, String>>()?;
        Ok(Events {
            plan: plan.clone(),
            names,
            merge: Merge::new(queues, joins, timing.clone()),
            timing,
            is_ordered: reason.is_some(),
            holding: None,
            picks: Vec::new(),
            filter: skips
                .then(|| Clock::of(plan, None))
                .flatten()
                .map(|it| LateEventFilter::new(it, plan.empty_batch())),
            nans: NanWatch::new(plan),
            positions: Vec::new(),
            warnings: Vec::new(),
            has_events: false,
            verdict: None,
        })
    }

    /// What each trace is called.
    pub fn names(&self) -> &Arc<[Arc<str>]> {
        &self.names
    }

    /// Appends the next events, and gives their number: 0 at the end of the traces. It waits for
    /// the sources only while it has no event. A problem comes after all the events before it.
    pub fn read(&mut self, batch: &mut Batch) -> Result<usize, Problem> {
        loop {
            match self.read_buffered(batch) {
                Ok(0) if !self.has_ended() => self.wait(),
                read => return read,
            }
        }
    }

    /// As [`read`](Events::read), but gives 0 rather than ask a source for more.
    pub fn read_buffered(&mut self, batch: &mut Batch) -> Result<usize, Problem> {
        self.positions.clear();
        let mut read = Ok(true);
        while self.positions.is_empty() && read == Ok(true) {
            read = self.take(batch);
            if let Some(filter) = &mut self.filter {
                let reader = &mut self.merge.queues[0].feed.reader;
                filter.apply(batch, &mut self.positions, |late| {
                    reader.skipped.add(late.in_trace(&reader.name))
                });
            }
        }
        self.nans.check(batch, &self.positions, |warning| {
            let Place { trace, line } = Place::at(&self.names, warning.line.unwrap_or_default());
            self.warnings.push(Problem { line: Some(line), ..warning.in_trace(trace) });
        });
        self.has_events |= !self.positions.is_empty();
        let is_stopped = read.as_ref().is_err_and(|it| it.kind == ProblemKind::Stopped);
        if is_stopped || read == Ok(false) && self.has_ended() {
            self.sum_up()?;
        }
        read.map(|_| self.positions.len())
    }

    /// Gives whether any event was read, even if none of them is an instant.
    fn take(&mut self, batch: &mut Batch) -> Result<bool, Problem> {
        let queue = &mut self.merge.queues[0];
        if !(self.is_ordered || queue.feed.is_named || queue.feed.reader.has_topics()) {
            queue.feed.settle();
            let count = queue.feed.read(batch)?;
            self.positions.extend(queue.feed.reader.lines());
            queue.has_ended = count == 0 && queue.feed.reader.has_ended();
            return Ok(count > 0);
        }
        let holding = self.holding.get_or_insert_with(|| Holding::new(&self.plan));
        self.merge.next(&mut self.picks)?;
        if !self.picks.is_empty() {
            holding.gather(
                &self.picks,
                &self.merge.queues,
                batch,
                &mut self.positions,
                &mut self.warnings,
            );
        }
        Ok(!self.picks.is_empty())
    }

    /// Asks the sources for more, and waits a moment if they have none. Call it when
    /// [`read_buffered`](Events::read_buffered) gives 0.
    pub fn wait(&mut self) {
        if !self.merge.poll() {
            source::pause();
        }
    }

    /// Whether all events have been read, as of the last read.
    pub fn has_ended(&self) -> bool {
        self.merge.has_ended()
    }

    pub fn is_live(&self) -> bool {
        self.merge.queues.iter().any(|queue| queue.feed.is_live)
    }

    /// Where the clock may go with no event, after a read that gave none.
    pub(crate) fn time(&self) -> Option<i64> {
        self.merge.time().filter(|_| self.is_ordered)
    }

    /// How many events have been read and wait for their turn.
    pub(crate) fn held(&self) -> usize {
        self.merge.held()
    }

    /// How many bytes of the files have been read, and how many they have. `None` for live input.
    pub fn progress(&self) -> Option<(u64, u64)> {
        let mut files = self.merge.queues.iter().map(|queue| queue.feed.progress());
        files.try_fold((0, 0), |sum, file| file.map(|file| (sum.0 + file.0, sum.1 + file.1)))
    }

    /// Says what only the whole of the traces shows.
    fn sum_up(&mut self) -> Result<(), Problem> {
        if let Some(verdict) = &self.verdict {
            return verdict.clone();
        }
        let mut verdict = Ok(());
        for Queue { feed, greatest, .. } in &mut self.merge.queues {
            let has_events =
                if self.holding.is_some() { greatest.is_some() } else { self.has_events };
            if feed.reader.sum_up() && !has_events {
                let message = "every line was skipped, so nothing was checked";
                let option = if feed.reader.skipped.count > 0 {
                    "--skip-bad-lines"
                } else {
                    "--unmatched skip"
                };
                let help = format!("run it without `{option}` to see the first problem in full");
                verdict = Err(Problem::new(ProblemKind::Fatal, None, message)
                    .with_help(help)
                    .in_trace(&feed.reader.name));
            } else if !has_events && self.names.len() > 1 {
                let warning = Problem::new(ProblemKind::Warning, None, "the trace has no events");
                self.warnings.push(warning.in_trace(&feed.reader.name));
            }
        }
        let queues = &self.merge.queues;
        let is_partial =
            queues.len() > 1 || queues[0].feed.is_named || queues[0].feed.reader.has_topics();
        // Events that still wait for their turn may have what is lacking.
        if let Some(holding) =
            self.holding.as_ref().filter(|_| is_partial && self.merge.held() == 0)
        {
            // A lone file with topics has told of those that it lacks.
            let warns = !queues[0].feed.reader.has_topics() || queues.len() > 1;
            verdict = verdict.and(holding.sum_up(warns, &mut self.warnings));
        }
        self.verdict.insert(verdict).clone()
    }

    /// The position of each event of the last read, for a [`LineMap`](crate::LineMap).
    pub fn positions(&self) -> &[u64] {
        &self.positions
    }

    /// The warnings since the last call.
    pub fn take_warnings(&mut self) -> Vec<Problem> {
        let of_readers = self.merge.queues.iter_mut().flat_map(|it| it.feed.reader.take_warnings());
        of_readers.chain(self.warnings.drain(..)).collect()
    }

    pub fn skipped(&self) -> Skipped {
        let mut all = Skipped::default();
        self.merge.queues.iter().for_each(|queue| all.absorb(&queue.feed.reader.skipped));
        all
    }
}
