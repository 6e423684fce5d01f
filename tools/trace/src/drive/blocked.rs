//! Tells the user why no rows are coming.

use std::time::{Duration, Instant};

use lola_engine::Monitor;
use lola_plan::{Graph, Growth, Pace, StreamId};

use crate::escape_controls;

/// So many waiting rows, or so long a wait on a live stream, call for an explanation.
const MANY_ROWS: u64 = 1000;
const LONG_WAIT: Duration = Duration::from_secs(2);

/// Looks for a cause ever more rarely, since a search can cost as much as there are waiting rows.
pub(super) struct DelayCheck {
    /// The first incomplete row, and since when it has been that.
    front: Option<(u64, Instant)>,
    rows: u64,
    wait: Duration,
    has_told: bool,
}

impl DelayCheck {
    pub fn new() -> DelayCheck {
        DelayCheck { front: None, rows: MANY_ROWS, wait: LONG_WAIT, has_told: false }
    }

    /// Whether the wait has grown long enough to look for its cause.
    pub fn is_due(&mut self, monitor: &Monitor) -> bool {
        let waiting = monitor.incomplete_rows(Pace::EVENTS);
        if self.has_told || waiting.is_empty() {
            return false;
        }
        self.front.take_if(|front| front.0 != waiting.start);
        let waited = self.front.get_or_insert_with(|| (waiting.start, Instant::now())).1.elapsed();
        let count = waiting.end - waiting.start;
        let is_due = count >= self.rows || waited >= self.wait;
        if is_due {
            (self.rows, self.wait) = (self.rows.max(2 * count), self.wait.max(2 * waited));
        }
        is_due
    }

    pub fn stop(&mut self) {
        self.has_told = true;
    }
}

/// Why the first incomplete row waits, unless it only needs a known number of events or a known time.
pub(super) fn cause(monitor: &Monitor, observed: &[StreamId]) -> Option<String> {
    let (plan, row) = (monitor.plan(), monitor.incomplete_rows(Pace::EVENTS).next()?);
    let graph = Graph::with_parts(plan, observed.iter().copied());
    let has_no_bound = |stream| graph.latency_or_growth(stream) == Err(Growth::Undecided);
    let is_to_blame = |at: &usize| {
        plan[observed[*at]].pace == Pace::EVENTS
            && has_no_bound(observed[*at])
            && monitor.cells(*at).value(row).is_none()
    };
    let suspect = observed[(0..observed.len()).find(is_to_blame)?];
    let (stream, reason) =
        match monitor.blocked_row().filter(|blocked| has_no_bound(blocked.stream)) {
            Some(blocked) => (
                blocked.stream,
                format!("waits for more events with the key {}", blocked.key_text(plan)),
            ),
            None => (suspect, "looks ahead with no bound".to_owned()),
        };
    let text = format!("`{}` at instant {row} {reason}", plan[stream].name);
    let help = "`--emit verdicts` and `--emit triggers` do not wait for earlier instants";
    Some(format!("{}\n  help: {help}", escape_controls(&text)))
}
