//! The interface: push events, end the trace, take what is decided.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use lola_eval::{ColumnId, Fault, Machine};
use lola_plan::{Plan, StreamId};
use lola_theory::{Batch, Stop, Value};

use crate::instants::NEVER;
use crate::nested::NestedMonitors;
use crate::program::{Library, Program};
use crate::replay::Checkpoint;
use crate::report::{Finding, find_settled};
use crate::timeline::Timeline;
use crate::{Cells, ClockFault, Holdup, Step};

/// Fewer events than this are not worth a checkpoint.
const MIN_TENTATIVE_STEP: usize = 8;

/// What is given of the observed streams. Trigger firings are always given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Report {
    /// Each instant in order, once all its values are decided.
    #[default]
    Rows,
    /// Each value at the event that decides it.
    Verdicts,
    /// Nothing, though their faults still stop the monitor. Firings come in the order decided.
    Triggers,
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Only what these and the triggers reach is evaluated.
    pub observed: Vec<StreamId>,
    pub report: Report,
    /// Polled during calls of functions. Once it is set, such a call halts the monitor.
    pub interrupt: Option<Arc<AtomicBool>>,
}

/// A fault that reached an observed stream, a trigger or the clock.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StreamFault {
    pub stream: StreamId,
    pub instant: u64,
    pub cause: Fault,
}

/// Why a monitor stopped. Only after `Sink` can it go on, from the first event that it has not read.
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
    checkpoint: Option<Checkpoint>,
    /// Steps are single events until this many have been read.
    singly_until: i64,
    fault: Option<StreamFault>,
    verdicts: Vec<Finding>,
    firings: Vec<Finding>,
}

impl Monitor {
    /// The plan must have no errors and no zero cycle.
    pub fn new(plan: Arc<Plan>, options: Options) -> Monitor {
        let mut library = Library::default();
        let program = Program::new(&plan, &options, &mut library);
        let monitors = NestedMonitors::new(&plan, &mut library);
        let mut machine = Machine::new(Vec::new(), library.functions, options.interrupt);
        machine.monitors = Some(Arc::new(monitors));
        let mut timeline = Timeline::inside(&program, &machine);
        machine.swap_shared_state(&mut timeline.machine);
        Monitor {
            timeline,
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
        program.stragglers = None;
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
        let mut next = 0;
        while next < batch.len {
            next += self.step(batch, next);
            self.deliver(&mut sink)?;
        }
        Ok(())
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

    /// Takes one step from the event `next`, and returns its length.
    fn step(&mut self, batch: &Batch, next: usize) -> usize {
        let mut events = next..batch.len.min(next + self.program.max_step);
        let many = events.len() > 1 && self.timeline.machine.len >= self.singly_until;
        if !(many && self.try_step(batch, events.clone())) {
            events.end = next + 1;
            self.timeline.step(&self.program, batch, events.clone());
            self.gather();
        }
        if self.checkpoint.as_mut().is_some_and(|it| !it.extend(batch, events.clone())) {
            self.checkpoint = None;
        }
        events.len()
    }

    /// Reads several events at once, unless that would report something other than reading them
    /// one by one.
    #[inline(never)]
    fn try_step(&mut self, batch: &Batch, events: Range<usize>) -> bool {
        let program = &*self.program;
        let orders_firings =
            program.report == Report::Triggers && program.trigger_latency != Some(0);
        if !program.can_fault && !orders_firings {
            self.timeline.step(program, batch, events);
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
        self.timeline.step(program, batch, events.clone());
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
        if program.stragglers.is_some()
            || program.watched.iter().any(|(_, it)| timeline.machine.columns[*it].has_faults())
        {
            self.look_for_faults();
        }
        if let Some(clock) = self.clock_fault()
            && self.fault.is_none()
            && !self.timeline.machine.was_interrupted()
        {
            self.fault = Some(clock.fault.clone());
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
        self.timeline.clock.as_ref()?.fault.as_ref()
    }

    /// The time of an incomplete row in nanoseconds, if there is a clock.
    pub fn time(&self, instant: u64) -> Option<i64> {
        self.timeline.time(&self.program, instant as i64)
    }

    /// No trigger will fire at an instant before this.
    pub fn oldest_open_trigger(&self) -> u64 {
        let in_rings = self.timeline.first_pending_of(&self.program.triggers);
        self.timeline.stragglers.first().map_or(in_rings, |first| first.min(in_rings)) as u64
    }

    /// The rows that have not been given, short of any fault. Empty unless rows are reported.
    pub fn incomplete_rows(&self) -> Range<u64> {
        let end = if self.program.report == Report::Rows { self.timeline.machine.len } else { 0 };
        self.before_fault(self.timeline.rows.end..end)
    }

    /// The part of a `per` that the first incomplete row waits for, if any. The search can cost as
    /// much as there are pending cells.
    pub fn holdup(&self) -> Option<Holdup> {
        let is_waiting = !self.program.pers.is_empty() && !self.incomplete_rows().is_empty();
        is_waiting.then(|| self.timeline.holdup(&self.program)).flatten()
    }

    /// How many parts of `per`s have started and not ended, leaving out those inside others.
    pub fn live_parts(&self) -> usize {
        self.timeline.splitters.iter().map(|splitter| splitter.parts.live()).sum()
    }

    /// The cells of an observed stream. Those of the incomplete rows can be read.
    pub fn cells(&self, observed: usize) -> Cells<'_> {
        self.timeline.cells(self.program.observed[observed])
    }

    pub fn undecided(&self) -> Undecided {
        let Timeline { machine, stragglers, .. } = &self.timeline;
        let apart = |column: &ColumnId| stragglers.pending(&self.program, *column);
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
        self.timeline.cells_held()
    }

    /// How often a pending cell was looked at again: the work beyond one evaluation a cell.
    pub fn revisits(&self) -> u64 {
        self.timeline.revisits
    }
}
