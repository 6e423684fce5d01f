//! Under `--skip-bad-lines`, leaves out the events at which the clock would go back.
//!
//! The clock may read earlier events, so it is tried on a copy of a monitor of its own. What is left
//! runs exactly as a trace that never had those lines.

use std::convert::Infallible;
use std::sync::Arc;

use lola_engine::{Monitor, Options, Step};
use lola_plan::Plan;
use lola_theory::Batch;

use crate::Problem;
use crate::clock::Clock;

pub(super) struct OrderFilter {
    clock: Clock,
    /// Has read the events that were kept. `None` after a fault, which is for the run to report.
    monitor: Option<Monitor>,
    latest: i64,
    unsifted: Batch,
    piece: Batch,
}

impl OrderFilter {
    pub fn new(plan: &Plan) -> Option<OrderFilter> {
        let options = Options { observed: vec![plan.clock?], ..Options::default() };
        let untimed = Plan { clock: None, triggers: Vec::new(), ..plan.clone() };
        Some(OrderFilter {
            clock: Clock::of(plan)?,
            monitor: Some(Monitor::new(Arc::new(untimed), options)),
            latest: i64::MIN,
            unsifted: plan.empty_batch(),
            piece: plan.empty_batch(),
        })
    }

    /// `lines` has the line of each of the last events in `batch`. Both lose the late ones.
    pub fn sift(&mut self, batch: &mut Batch, lines: &mut Vec<u64>, mut skip: impl FnMut(Problem)) {
        let first = batch.len - lines.len();
        self.unsifted.clear();
        self.unsifted.extend_from(batch, first..batch.len);
        batch.truncate(first);
        let all_lines = std::mem::take(lines);
        let (mut next, mut stride) = (0, all_lines.len());
        while next < all_lines.len() {
            let events = next..all_lines.len().min(next + stride);
            self.piece.clear();
            self.piece.extend_from(&self.unsifted, events.clone());
            match self.try_piece() {
                None => {
                    batch.extend_from(&self.unsifted, events.clone());
                    lines.extend(&all_lines[events.clone()]);
                    (next, stride) = (events.end, 2 * stride);
                }
                Some((0, time)) => {
                    skip(Problem::bad_line(
                        all_lines[next],
                        self.clock.reversal(self.latest, time),
                    ));
                    (next, stride) = (next + 1, 1);
                }
                Some((sound, _)) => stride = sound,
            }
        }
    }

    /// Takes the whole piece, or else gives the place and the time of its first late event.
    fn try_piece(&mut self) -> Option<(usize, i64)> {
        let mut trial = self.monitor.clone()?;
        let (start, mut latest, mut late) = (trial.events_read(), self.latest, None);
        let pushed = trial.push(&self.piece, |step: &Step| {
            for instant in step.rows() {
                let time = step.cells(0).word(instant) as i64;
                if time < latest {
                    late.get_or_insert(((instant - start) as usize, time));
                }
                latest = time;
            }
            Ok::<(), Infallible>(())
        });
        if late.is_none() {
            (self.monitor, self.latest) = (pushed.ok().map(|()| trial), latest);
        }
        late
    }
}
