//! A way back to the start of a step, for when it must be run again event by event.

use std::ops::Range;
use std::sync::Arc;

use lola_theory::Batch;

use crate::program::Program;
use crate::timeline::Timeline;

/// An earlier state, and the events read since.
#[derive(Clone)]
pub(crate) struct Checkpoint {
    start: Arc<Timeline>,
    log: Batch,
    /// Of those events, if there is a clock.
    times: Vec<i64>,
    /// A log this long has cost as much as copying the state.
    worth: usize,
}

impl Checkpoint {
    pub fn new(program: &Program, timeline: &Timeline) -> Checkpoint {
        Checkpoint {
            start: Arc::new(timeline.clone()),
            log: program.plan.empty_batch(),
            times: Vec::new(),
            worth: (2 * timeline.cells_held() / program.nodes.len().max(1))
                .max(8 * program.max_step),
        }
    }

    /// Adds `events`. Returns false instead if a new checkpoint would be cheaper.
    pub fn extend(&mut self, batch: &Batch, times: &[i64], events: Range<usize>) -> bool {
        let fits = self.log.len + events.len() < self.worth;
        if fits {
            self.times.extend(times.iter().take(events.len()));
            self.log.extend_from(batch, events);
        }
        fits
    }

    /// The state after the logged events, and how many events' work it took to get it.
    pub fn restore(self, program: &Program) -> (Timeline, usize) {
        let mut timeline = Arc::unwrap_or_clone(self.start);
        let mut start = 0;
        while start < self.log.len {
            let times = self.times.get(start..).unwrap_or_default();
            let mut count = program.max_step.min(self.log.len - start);
            if let Some(first) = times.first() {
                let limit = timeline.time_after_ticks(program, program.max_ticks, *first);
                count = times[..count].partition_point(|time| *time <= limit).max(1);
            }
            timeline.step(program, &self.log, times, start..start + count);
            start += count;
        }
        (timeline, self.worth)
    }
}
