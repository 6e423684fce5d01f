//! Under `--skip-bad-lines`, leaves out the events at which the clock would go back.
//!
//! The clock may read earlier events, so each piece is tried on a copy of it. What is left runs
//! exactly as a trace that never had those lines.

use lola_engine::{Clock, ClockFaultKind};
use lola_theory::Batch;

use crate::Problem;

pub(crate) struct LateEventFilter {
    /// Has read the events that were kept. `None` after a fault, which is for the run to report.
    clock: Option<Clock>,
    unfiltered: Batch,
}

impl LateEventFilter {
    pub fn new(clock: Clock, empty: Batch) -> LateEventFilter {
        LateEventFilter { clock: Some(clock), unfiltered: empty }
    }

    /// `lines` has the line of each of the last events in `batch`. Both lose the late ones.
    pub fn apply(
        &mut self,
        batch: &mut Batch,
        lines: &mut Vec<u64>,
        mut skip: impl FnMut(Problem),
    ) {
        let first = batch.len - lines.len();
        self.unfiltered.clear();
        self.unfiltered.extend_from(batch, first..batch.len);
        batch.truncate(first);
        let (all_lines, mut times) = (std::mem::take(lines), Vec::new());
        let (mut next, mut stride) = (0, all_lines.len());
        while next < all_lines.len() {
            let (piece, mut trial) = (next..all_lines.len().min(next + stride), self.clock.clone());
            times.clear();
            let read =
                trial.as_mut().map(|it| it.read(&self.unfiltered, piece.clone(), &mut times));
            match read.and_then(Result::err) {
                Some(late)
                    if matches!(late.kind, ClockFaultKind::GoesBack(_)) && times.is_empty() =>
                {
                    skip(Problem::bad_line(all_lines[next], late.fault.cause.message));
                    (next, stride) = (next + 1, 1);
                }
                Some(late) if matches!(late.kind, ClockFaultKind::GoesBack(_)) => {
                    stride = times.len()
                }
                fault => {
                    self.clock = trial.filter(|_| fault.is_none());
                    batch.extend_from(&self.unfiltered, piece.clone());
                    lines.extend(&all_lines[piece.clone()]);
                    (next, stride) = (piece.end, 2 * stride);
                }
            }
        }
    }
}
