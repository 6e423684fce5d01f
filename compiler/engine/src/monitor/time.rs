//! Time that passes between events.

use std::sync::atomic::Ordering;

use lola_eval::Fault;
use lola_plan::Pace;
use lola_theory::FaultKind;
use lola_theory::time::duration_text;

use super::{Halt, Monitor};
use crate::cells::StreamFault;
use crate::clock::{Clock, ClockFault, ClockFaultKind, LateEvents};
use crate::report::Step;

impl Monitor {
    /// Promises that no event will come before `time`, and decides what an event at `time` would
    /// decide by its time alone. It does nothing without a clock, or if the clock is there already.
    pub fn advance<E>(
        &mut self,
        time: i64,
        sink: impl FnMut(&Step<'_>) -> Result<(), E>,
    ) -> Result<(), Halt<E>> {
        self.pass_time(time, true, sink)
    }

    /// As [`Monitor::advance`], but with no promise: an earlier event counts as coming at `time`.
    pub fn idle_until<E>(
        &mut self,
        time: i64,
        sink: impl FnMut(&Step<'_>) -> Result<(), E>,
    ) -> Result<(), Halt<E>> {
        self.pass_time(time, false, sink)
    }

    pub fn late_events(&self) -> LateEvents {
        self.clock.as_ref().map(Clock::late_events).unwrap_or_default()
    }

    /// Where the clock stands, once it has started.
    pub fn now(&self) -> Option<i64> {
        Some(self.timeline.machine.time).filter(|time| *time != i64::MIN)
    }

    /// What the last event gave as its time, or the time promised since.
    pub fn last_time(&self) -> Option<i64> {
        self.clock.as_ref().and_then(Clock::latest)
    }

    /// The blocks that will not tick before the first event, though the clock has started.
    pub fn unstarted_blocks(&self) -> impl Iterator<Item = Pace> {
        let blocks = self.program.axes.iter().zip(&self.timeline.axes).skip(1);
        blocks.filter(|(_, axis)| axis.time == i64::MIN).map(|(rule, _)| rule.pace)
    }

    fn pass_time<E>(
        &mut self,
        time: i64,
        is_promised: bool,
        mut sink: impl FnMut(&Step<'_>) -> Result<(), E>,
    ) -> Result<(), Halt<E>> {
        assert!(!self.has_ended(), "no time passes after the end of the trace");
        self.check_running()?;
        let Some(clock) = &mut self.clock else { return Ok(()) };
        clock.advance(time, is_promised);
        if time <= self.timeline.machine.time {
            return Ok(());
        }
        self.tick_towards(time, &mut sink)?;
        self.step_without_event(time, &mut sink)
    }

    /// Gets near enough to the next event for a step, and gives how many events that may take.
    /// Their times follow the `timed` that are used up.
    pub(super) fn approach<E>(
        &mut self,
        timed: usize,
        sink: &mut impl FnMut(&Step<'_>) -> Result<(), E>,
    ) -> Result<usize, Halt<E>> {
        let limit = self.tick_towards(self.times[timed], sink)?;
        Ok(self.times[timed..].partition_point(|time| *time <= limit))
    }

    /// Lets ticks fall until one step reaches `time`. Gives how far that step may go.
    fn tick_towards<E>(
        &mut self,
        time: i64,
        sink: &mut impl FnMut(&Step<'_>) -> Result<(), E>,
    ) -> Result<i64, Halt<E>> {
        if let Some((ticks, axis)) =
            self.timeline.ticks_due(&self.program, time).filter(|it| it.0 > self.max_gap)
        {
            self.stop_at(self.leap(time, ticks, self.program.axes[axis].pace))?;
        }
        // A longer step could hide a gap.
        let ticks = self.max_gap.min(self.program.max_ticks as u64) as i64;
        loop {
            let limit = self.timeline.time_after_ticks(&self.program, ticks, time);
            if time <= limit {
                return Ok(limit);
            }
            self.step_without_event(limit, sink)?;
            if self.interrupt.as_ref().is_some_and(|it| it.load(Ordering::Relaxed)) {
                return Err(Halt::Interrupted);
            }
        }
    }

    fn step_without_event<E>(
        &mut self,
        time: i64,
        sink: &mut impl FnMut(&Step<'_>) -> Result<(), E>,
    ) -> Result<(), Halt<E>> {
        self.checkpoint = None;
        self.timeline.pass_time(&self.program, time);
        self.gather();
        self.deliver(sink)
    }

    #[cold]
    fn leap(&self, time: i64, ticks: u64, pace: Pace) -> Box<ClockFault> {
        let plan = &self.program.plan;
        let stream = plan.clock.expect("a block needs a clock");
        let [from, to] = [self.timeline.machine.time, time].map(|it| plan.clock_text(it));
        let message = format!(
            "the clock leaps from {from} to {to}, which is {ticks} ticks of `every {}`",
            duration_text(pace.0)
        );
        let cause = Fault { kind: FaultKind::Failed, site: plan[stream].site, message };
        let fault = StreamFault { stream, instant: self.events_read(), time: None, cause };
        Box::new(ClockFault { fault, kind: ClockFaultKind::Leaps })
    }
}
