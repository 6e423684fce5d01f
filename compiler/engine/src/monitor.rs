//! The interface: push events, end the trace, take what is decided.

use std::ops::Range;
use std::sync::Arc;

use lola_eval::{ColumnId, Machine};
use lola_plan::{Plan, StreamId};
use lola_theory::{Batch, Stop, Value};

use crate::blocked::BlockedRow;
use crate::cells::{Cells, StreamFault};
use crate::checkpoint::Checkpoint;
use crate::clock::{Clock, ClockFault};
use crate::instants::NEVER;
use crate::nested;
use crate::options::{Options, Report};
use crate::program::{Program, SharedCode};
use crate::report::{CellRef, Step, find_settled};
use crate::timeline::Timeline;

/// Fewer events than this are not worth a checkpoint.
const MIN_TENTATIVE_STEP: usize = 8;

/// Why a monitor stopped. It takes no more events, but can still be asked what it knows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Halt<E> {
    Fault(StreamFault),
    Interrupted,
    Sink(E),
}

/// How much of the trace so far is not decided.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Undecided {
    /// The instants from the first at which an observed stream is pending.
    pub rows: u64,
    pub values: u64,
    pub triggers: u64,
}

/// A run of a plan over one trace. A clone is a snapshot, which shares the compiled program.
#[derive(Clone)]
pub struct Monitor {
    program: Arc<Program>,
    timeline: Timeline,
    clock: Option<Clock>,
    /// Of the events that are being read.
    times: Vec<i64>,
    clock_fault: Option<Box<ClockFault>>,
    checkpoint: Option<Checkpoint>,
    /// Steps are single events until this many have been read.
    singly_until: i64,
    fault: Option<StreamFault>,
    verdicts: Vec<CellRef>,
    firings: Vec<CellRef>,
}

impl Monitor {
    /// The plan must have no errors and no zero cycle.
    pub fn new(plan: Arc<Plan>, options: Options) -> Monitor {
        let mut shared = SharedCode::default();
        let program = Program::new(&plan, &options, &mut shared);
        Monitor {
            clock: Clock::of(&plan, options.interrupt.clone()),
            times: Vec::new(),
            clock_fault: None,
            timeline: nested::start(&program, shared, options.interrupt),
            program: Arc::new(program),
            checkpoint: None,
            singly_until: if options.report == Report::Verdicts { NEVER } else { 0 },
            fault: None,
            verdicts: Vec::new(),
            firings: Vec::new(),
        }
    }

    /// For a debugger: a new monitor that no fault stops. See [`Step::settled`].
    #[must_use]
    pub fn passing_faults(mut self) -> Monitor {
        let program = Arc::get_mut(&mut self.program).expect("the monitor is new");
        program.watched.clear();
        program.spill = None;
        self
    }

    /// For a debugger: what the monitor's formulas run on, with the functions that they call.
    pub fn into_machine(self) -> Machine {
        self.timeline.machine
    }

    /// For a debugger: lets the clock reach `time` with no event, as it does in a part of a `per`.
    pub fn pass_time<E>(
        &mut self,
        time: i64,
        mut sink: impl FnMut(&Step<'_>) -> Result<(), E>,
    ) -> Result<(), Halt<E>> {
        self.checkpoint = None;
        self.timeline.machine.time = self.timeline.machine.time.max(time);
        self.timeline.admit(&self.program, 0);
        self.gather();
        self.deliver(&mut sink)
    }

    /// Reads `batch` in steps, and calls `sink` after each. The trace must not have ended.
    pub fn push<E>(
        &mut self,
        batch: &Batch,
        mut sink: impl FnMut(&Step<'_>) -> Result<(), E>,
    ) -> Result<(), Halt<E>> {
        assert!(!self.has_ended(), "no event can follow the end of the trace");
        self.check_running()?;
        for start in (0..batch.len).step_by(self.program.max_step) {
            let mut events = start..batch.len.min(start + self.program.max_step);
            self.times.clear();
            let clock = self.clock.as_mut();
            let untimed =
                clock.and_then(|it| it.read(batch, events.clone(), &mut self.times).err());
            if untimed.is_some() {
                events.end = start + self.times.len();
            }
            while !events.is_empty() {
                events.start += self.step(batch, events.clone(), events.start - start);
                self.deliver(&mut sink)?;
            }
            if let Some(untimed) = untimed {
                return self.stop_at(untimed);
            }
        }
        Ok(())
    }

    #[cold]
    fn stop_at<E>(&mut self, untimed: Box<ClockFault>) -> Result<(), Halt<E>> {
        if self.clock.as_ref().is_some_and(Clock::was_interrupted) {
            return Err(Halt::Interrupted);
        }
        self.fault.get_or_insert_with(|| untimed.fault.clone());
        self.clock_fault = Some(untimed);
        self.check_running()
    }

    /// Ends the trace, which decides everything, and calls `sink` once. A second call does nothing.
    pub fn end<E>(
        &mut self,
        mut sink: impl FnMut(&Step<'_>) -> Result<(), E>,
    ) -> Result<(), Halt<E>> {
        self.check_running()?;
        if self.has_ended() {
            return Ok(());
        }
        self.checkpoint = None;
        self.timeline.end(&self.program);
        self.gather();
        self.deliver(&mut sink)
    }

    #[inline]
    fn check_running<E>(&self) -> Result<(), Halt<E>> {
        match &self.fault {
            _ if self.timeline.machine.was_interrupted() => Err(Halt::Interrupted),
            Some(fault)
                if self.program.report != Report::Rows
                    || self.timeline.rows.end as u64 >= fault.instant
                    || self.clock_fault().is_some() =>
            {
                Err(Halt::Fault(fault.clone()))
            }
            _ => Ok(()),
        }
    }

    #[inline]
    fn deliver<E>(&self, sink: &mut impl FnMut(&Step<'_>) -> Result<(), E>) -> Result<(), Halt<E>> {
        if !self.timeline.machine.was_interrupted() {
            let (program, timeline) = (&*self.program, &self.timeline);
            let rows = self.before_fault(timeline.rows.clone());
            let (verdicts, firings) = (&self.verdicts, &self.firings);
            sink(&Step { program, timeline, rows, verdicts, firings }).map_err(Halt::Sink)?;
        }
        self.check_running()
    }

    #[inline]
    fn before_fault(&self, rows: Range<i64>) -> Range<u64> {
        let limit = self.fault.as_ref().map_or(u64::MAX, |fault| fault.instant);
        limit.min(rows.start as u64)..limit.min(rows.end as u64)
    }

    /// Takes one step over the first of `events`, and returns its length. Their times follow the
    /// `timed` that are used up.
    fn step(&mut self, batch: &Batch, mut events: Range<usize>, timed: usize) -> usize {
        let all_times = std::mem::take(&mut self.times);
        let times = all_times.get(timed..).unwrap_or_default();
        let many = events.len() > 1 && self.timeline.machine.len >= self.singly_until;
        if !(many && self.try_step(batch, times, events.clone())) {
            events.end = events.start + 1;
            self.timeline.step(&self.program, batch, times, events.clone());
            self.gather();
        }
        if self.checkpoint.as_mut().is_some_and(|it| !it.extend(batch, times, events.clone())) {
            self.checkpoint = None;
        }
        self.times = all_times;
        events.len()
    }

    /// Reads several events at once, unless that would report something other than reading them
    /// one by one.
    #[inline(never)]
    fn try_step(&mut self, batch: &Batch, times: &[i64], events: Range<usize>) -> bool {
        let program = &*self.program;
        let orders_firings =
            program.report == Report::Triggers && program.trigger_latency != Some(0);
        if !program.can_fault && !orders_firings {
            self.timeline.step(program, batch, times, events);
            self.gather();
            return true;
        }
        // A checkpoint would copy every part.
        if events.len() < MIN_TENTATIVE_STEP || !program.pers.is_empty() {
            return false;
        }

        let checkpoint =
            self.checkpoint.take().unwrap_or_else(|| Checkpoint::new(program, &self.timeline));
        self.timeline.machine.set_tentative(true);
        self.timeline.step(program, batch, times, events.clone());
        self.timeline.machine.set_tentative(false);
        self.gather();
        let stands = self.fault.is_none()
            && !self.timeline.machine.gave_up()
            && !(orders_firings && self.firings_may_be_out_of_order());
        if stands || self.timeline.machine.was_interrupted() {
            self.checkpoint = Some(checkpoint);
            return true;
        }

        let cost;
        (self.timeline, cost) = checkpoint.restore(&self.program);
        self.fault = None;
        // Long enough to pay for the attempt, should the next one fail too.
        self.singly_until = self.timeline.machine.len + 4 * cost.max(events.len()) as i64;
        false
    }

    fn firings_may_be_out_of_order(&self) -> bool {
        let latency = self.program.trigger_latency.unwrap_or(NEVER);
        self.firings.windows(2).any(|pair| pair[0].0 + latency > pair[1].0)
    }

    /// Finds the last step's verdicts, firings and faults.
    #[inline]
    fn gather(&mut self) {
        let (program, timeline) = (&*self.program, &self.timeline);
        if program.report == Report::Verdicts {
            find_settled::<false>(timeline, &program.observed, &mut self.verdicts);
        }
        find_settled::<true>(timeline, &program.triggers, &mut self.firings);
        if program.spill.is_some()
            || program.watched.iter().any(|(_, it)| timeline.machine.columns[*it].has_faults())
        {
            self.look_for_faults();
        }
    }

    fn look_for_faults(&mut self) {
        for index in 0..self.program.watched.len() {
            let (stream, column) = self.program.watched[index];
            let Cells { ring, late } = self.timeline.cells(column);
            let late = late.iter().find_map(|(instant, cell)| match cell {
                Value::Missing(fault) => Some((*instant, *fault)),
                _ => None,
            });
            let faults = late.into_iter().chain(ring.fault_from(0));
            if let Some((instant, stop)) = faults.min_by_key(|(instant, _)| *instant) {
                self.note_fault(stream, instant as u64, stop);
            }
        }
    }

    #[cold]
    fn note_fault(&mut self, stream: StreamId, instant: u64, stop: Stop) {
        let machine = &self.timeline.machine;
        if !machine.was_interrupted() && self.fault.as_ref().is_none_or(|it| instant < it.instant) {
            self.fault = Some(StreamFault { stream, instant, cause: machine.describe(stop) });
            self.singly_until = NEVER;
        }
    }

    pub fn plan(&self) -> &Arc<Plan> {
        &self.program.plan
    }

    pub fn events_read(&self) -> u64 {
        self.timeline.machine.len as u64
    }

    pub fn has_ended(&self) -> bool {
        self.timeline.machine.ended
    }

    /// The earliest fault so far. With rows, the monitor runs on until those before it are complete.
    pub fn fault(&self) -> Option<&StreamFault> {
        self.fault.as_ref()
    }

    /// Why the event after those read has no time, which halts the monitor at once. It is also
    /// [`Monitor::fault`], unless there is an earlier one.
    #[inline]
    pub fn clock_fault(&self) -> Option<&ClockFault> {
        self.clock_fault.as_deref()
    }

    /// The time of an incomplete row in nanoseconds, if there is a clock.
    pub fn time(&self, instant: u64) -> Option<i64> {
        self.timeline.time(&self.program, instant as i64)
    }

    /// No trigger will fire at an instant before this.
    pub fn oldest_open_trigger(&self) -> u64 {
        let in_rings = self.timeline.first_pending_of(&self.program.triggers);
        self.timeline.spilled.first().map_or(in_rings, |first| first.min(in_rings)) as u64
    }

    /// The rows that have not been given, short of any fault. Empty unless rows are reported.
    pub fn incomplete_rows(&self) -> Range<u64> {
        let end = if self.program.report == Report::Rows { self.timeline.machine.len } else { 0 };
        self.before_fault(self.timeline.rows.end..end)
    }

    /// The part of a `per` that the first incomplete row waits for, if any. The search can cost as
    /// much as there are pending cells.
    pub fn blocked_row(&self) -> Option<BlockedRow> {
        let is_waiting = !self.program.pers.is_empty() && !self.incomplete_rows().is_empty();
        is_waiting.then(|| self.timeline.blocked_row(&self.program)).flatten()
    }

    /// How many parts of `per`s have started and not ended, leaving out those inside others.
    pub fn live_parts(&self) -> usize {
        self.timeline.partitioners.iter().map(|partitioner| partitioner.parts.live()).sum()
    }

    /// The cells of an observed stream. Those of the incomplete rows can be read.
    pub fn cells(&self, observed: usize) -> Cells<'_> {
        self.timeline.cells(self.program.observed[observed])
    }

    pub fn undecided(&self) -> Undecided {
        let Timeline { machine, spilled, .. } = &self.timeline;
        let apart = |column: &ColumnId| spilled.pending(&self.program, *column);
        let pending_in = |column: &ColumnId| {
            let backlog = self.timeline.first_pending(*column)..machine.len;
            let pending = backlog.filter(|instant| machine.columns[*column].is_pending(*instant));
            pending.chain(apart(column)).count() as u64
        };
        let in_rings = self.timeline.first_pending_of(&self.program.observed);
        let firsts = self.program.observed.iter().filter_map(|column| apart(column).next());
        Undecided {
            rows: (machine.len - firsts.fold(in_rings, i64::min)) as u64,
            values: self.program.observed.iter().map(pending_in).sum(),
            triggers: self.program.triggers.iter().map(pending_in).sum(),
        }
    }

    /// The cells and window summaries for which memory is allocated. A checkpoint can double it.
    pub fn cells_held(&self) -> usize {
        self.timeline.cells_held() + self.clock.as_ref().map_or(0, Clock::cells_held)
    }

    /// How often a pending cell was looked at again: the work beyond one evaluation a cell.
    pub fn revisits(&self) -> u64 {
        self.timeline.revisits
    }
}
