//! The events of a run, and where each stands in its trace.

use lola_plan::Plan;
use lola_theory::Batch;
use lola_trace::{Events, LineMap, Problem};

#[derive(Clone)]
pub struct EventLog {
    /// The events from `first` on.
    pub batch: Batch,
    pub(crate) first: u64,
    pub lines: LineMap,
    /// Why the trace could not be read to its end.
    pub problem: Option<Problem>,
    /// The choices that the reader made and that the user should know of.
    pub warnings: Vec<Problem>,
}

impl EventLog {
    pub fn new(plan: &Plan) -> EventLog {
        EventLog::of(plan.empty_batch())
    }

    /// For events that come from no trace.
    pub fn of(batch: Batch) -> EventLog {
        EventLog { batch, first: 0, lines: LineMap::default(), problem: None, warnings: Vec::new() }
    }

    /// How many events there are, forgotten ones included.
    pub fn count(&self) -> u64 {
        self.first + self.batch.len as u64
    }

    /// Adds the next events of a trace. Returns false at its end, or at a problem.
    pub fn read_more(&mut self, events: &mut Events) -> bool {
        let read = events.read(&mut self.batch);
        self.lines.names = events.names().clone();
        self.lines.extend(events.positions());
        self.warnings.extend(events.take_warnings());
        read.map_err(|problem| self.problem = Some(problem)).is_ok_and(|count| count > 0)
    }

    /// Frees the events so far, for a replay that will not go back. Their lines stay.
    pub fn forget_events(&mut self) {
        self.first = self.count();
        self.batch.clear();
    }
}
