//! Lets the clock run on while input is quiet.

use lola_engine::Monitor;
use lola_theory::time::duration_text;

use crate::WallClock;

/// How a run lets time pass with no events.
#[derive(Clone)]
pub struct Idle {
    /// How much later than its time an event may arrive, in nanoseconds.
    pub grace: i64,
    pub clock: WallClock,
}

pub(super) struct IdleClock<'a> {
    idle: &'a Idle,
    /// The last event's own time, and when it arrived.
    last: Option<(i64, i64)>,
    has_told_of_late_event: bool,
}

impl<'a> IdleClock<'a> {
    pub fn new(idle: &'a Idle, start: Option<i64>) -> IdleClock<'a> {
        IdleClock { idle, last: start.map(|start| (start, start)), has_told_of_late_event: false }
    }

    /// Where the clock stands, if it has moved since the last event.
    pub fn time(&self) -> Option<i64> {
        let (time, arrival) = self.last?;
        let beyond_grace = (self.idle.clock.now() - arrival).saturating_sub(self.idle.grace);
        (beyond_grace > 0).then(|| time.saturating_add(beyond_grace))
    }

    /// Call it when `monitor` has taken new events. Gives the first late one, and a warning for it.
    pub fn note_events(&mut self, monitor: &Monitor) -> Option<(u64, String)> {
        self.last = monitor.last_time().map(|time| (time, self.idle.clock.now()));
        let (instant, behind) =
            monitor.late_events().first.filter(|_| !self.has_told_of_late_event)?;
        self.has_told_of_late_event = true;
        let in_milliseconds =
            |nanos: i64| duration_text((nanos / 1_000_000 + 1).saturating_mul(1_000_000));
        let text = format!(
            "this event came after the clock had run on past it, and counts as coming at the \
             clock's time\n  help: it needed `--idle {}`",
            in_milliseconds(self.idle.grace.saturating_add(behind))
        );
        Some((instant, text))
    }
}
