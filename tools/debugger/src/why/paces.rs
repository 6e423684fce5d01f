//! Goes from a tick to the events of its window, or from an event to the latest tick.

use std::ops::Range;

use lola_plan::{Definition, StreamId, Window};

use super::search::CauseSearch;
use super::{Request, Slice};
use crate::ReplayError;
use crate::text::Cell;

/// The most instants that are kept of the other pace.
const MOST_INSTANTS: i64 = 1 << 20;

/// A window over another pace, among the instants of that pace.
#[derive(Clone)]
pub struct Crossing {
    pub window: Window,
    pub result: Cell,
    pub cells: Range<i64>,
    /// The time at which it closes.
    pub deadline: i64,
}

impl CauseSearch<'_> {
    /// What `stream` reads of another pace at an instant. `None` if that cannot be had.
    pub fn cross(
        &self,
        stream: StreamId,
        instant: i64,
    ) -> Result<Option<(Slice, Crossing)>, ReplayError> {
        let (plan, stop) = (self.wording.plan(), &self.slice.stop);
        let window = match &plan[stream].definition {
            Definition::Window(window) => window.clone(),
            Definition::Latest(source) => Window::value_at(*source, 0),
            _ => return Ok(None),
        };
        let history = self.history.filter(|it| it.can_afford_replay());
        let now = self.plan.clock.and_then(|clock| self.slice.cell(clock, instant).ok());
        let (Some(history), Some(now)) = (history, now) else { return Ok(None) };
        let (now, pace) = (now.to_word() as i64, plan[window.source].pace);
        // A bound of 0 is the reader's own place among the instants that bear its time.
        let comes_first = pace < plan[stream].pace;
        let first_from =
            now.saturating_add(window.from) + i64::from(window.from == 0 && comes_first);
        let deadline = now.saturating_add(window.to);
        let first_after = deadline.saturating_add(i64::from(window.to != 0 || comes_first));

        let (mut start, mut end) = (0, 0);
        history.replay(plan, Vec::new(), stop, &mut |step, _| {
            let times = step.fresh(pace).filter_map(|at| step.time(pace, at));
            for time in times.take_while(|time| *time < first_after) {
                (start, end) = (start + i64::from(time < first_from), end + 1);
            }
            end == step.fresh(pace).end as i64
        })?;
        if window.is_one_value() {
            start = (end - 1).max(0);
        }
        let request = Request {
            roots: [window.source].into_iter().chain(window.hold).collect(),
            instant: start.midpoint(end),
            most_instants: (4 * (end - start) + (1 << 16)).min(MOST_INSTANTS),
        };
        let result = self.slice.cell(stream, instant);
        let crossing = Crossing { window, result, cells: start..end, deadline };
        Ok(Some((Slice::gather(plan, request, history, stop)?, crossing)))
    }
}
