//! The interface: push events, end the trace, take what is decided.

mod queries;
mod saved;
mod time;

use std::borrow::Cow;
use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use lola_eval::{ColumnId, Machine};
use lola_plan::{Plan, StreamId, lower_offsets};
use lola_theory::{Batch, Stop, Value};
use smallvec::SmallVec;

use crate::cells::{Cells, StreamFault};
use crate::checkpoint::Checkpoint;
use crate::clock::{Clock, ClockFault};
use crate::instants::NEVER;
use crate::nested;
use crate::options::{DEFAULT_MAX_GAP, Options, Report};
use crate::program::{Program, SharedCode};
use crate::report::{CellRef, RowRun, Step, find_settled};
use crate::state::Vocabulary;
use crate::timeline::{DecidingEvents, Position, Timeline};
pub use queries::Undecided;

/// Fewer events than this are not worth a checkpoint.
const MIN_TENTATIVE_STEP: usize = 8;

/// Why a monitor stopped. It takes no more events, but can still be asked what it knows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Halt<E> {
    Fault(StreamFault),
    Interrupted,
    Sink(E),
}

/// A run of a plan over one trace. A clone is a snapshot, which shares the compiled program.
#[derive(Clone)]
pub struct Monitor {
    /// As it was given.
    plan: Arc<Plan>,
    program: Arc<Program>,
    vocabulary: Arc<OnceLock<Vocabulary>>,
    timeline: Timeline,
    clock: Option<Clock>,
    /// Of the events that are being read.
    times: Vec<i64>,
    clock_fault: Option<Box<ClockFault>>,
    checkpoint: Option<Checkpoint>,
    /// Steps are single events until this many have been read.
    singly_until: i64,
    fault: Option<StreamFault>,
    fault_position: Position,
    max_gap: u64,
    interrupt: Option<Arc<AtomicBool>>,
    row_runs: Vec<RowRun>,
    verdicts: Vec<CellRef>,
    firings: Vec<CellRef>,
}

impl Monitor {
    /// The plan must have no errors and no zero cycle.
    pub fn new(plan: Arc<Plan>, options: Options) -> Monitor {
        let lowered = match lower_offsets(&plan) {
            Cow::Owned(lowered) => Arc::new(lowered),
            Cow::Borrowed(_) => plan.clone(),
        };
        let mut shared = SharedCode::default();
        let mut program = Program::new(&lowered, &options, &mut shared);
        let mut timeline = nested::start(&mut program, shared, options.interrupt.clone());
        if let Some(start) = options.start {
            timeline.start_ticks(&program, start.time, |axis| !program.axes[axis].needs_event);
            (timeline.machine.time, timeline.last_event) = (start.time, Some(start.time));
        }
        let mut clock = Clock::of(&plan, options.interrupt.clone());
        clock.iter_mut().for_each(|clock| clock.takes_late_events = options.takes_late_events);
        let is_never_batched =
            options.is_stepwise || options.report == Report::Verdicts && !program.axes.is_empty();
        Monitor {
            plan,
            vocabulary: Arc::default(),
            clock,
            interrupt: options.interrupt,
            times: Vec::new(),
            clock_fault: None,
            timeline,
            program: Arc::new(program),
            checkpoint: None,
            singly_until: if is_never_batched { NEVER } else { 0 },
            fault: None,
            fault_position: Position::default(),
            max_gap: options.max_gap.unwrap_or(DEFAULT_MAX_GAP),
            row_runs: Vec::new(),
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
        if program.report == Report::Verdicts {
            // The sink may want to stop at the event of a fault.
            self.singly_until = NEVER;
        }
        self
    }

    /// As [`Monitor::passing_faults`], for a sink that also reads [`crate::Probe::late`].
    #[must_use]
    pub fn ignoring_faults(mut self) -> Monitor {
        Arc::get_mut(&mut self.program).expect("the monitor is new").watched.clear();
        self
    }

    /// For a debugger: what the monitor's formulas run on, with the functions that they call.
    pub fn into_machine(self) -> Machine {
        self.timeline.machine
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
                let (mut next, timed) = (events.clone(), events.start - start);
                if !self.program.axes.is_empty() {
                    next.end = next.start + self.approach(timed, &mut sink)?;
                }
                events.start += self.step(batch, next, timed);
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
        if self.fault.is_none() {
            let instant = untimed.fault.instant as i64;
            self.fault_position = Position { time: i64::MAX, axis: 0, instant };
            self.fault = Some(untimed.fault.clone());
        }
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
                    || self.has_rows_up_to_fault()
                    || self.clock_fault().is_some() =>
            {
                Err(Halt::Fault(fault.clone()))
            }
            _ => Ok(()),
        }
    }

    #[cold]
    fn has_rows_up_to_fault(&self) -> bool {
        self.timeline
            .first_incomplete_row(&self.program)
            .is_none_or(|row| row >= self.fault_position)
    }

    #[inline]
    fn deliver<E>(&self, sink: &mut impl FnMut(&Step<'_>) -> Result<(), E>) -> Result<(), Halt<E>> {
        if !self.timeline.machine.was_interrupted() {
            let (program, timeline) = (&*self.program, &self.timeline);
            let rows = if program.axes.is_empty() {
                self.before_fault(0, timeline.rows.clone())
            } else {
                0..0
            };
            let (row_runs, verdicts, firings) = (&self.row_runs, &self.verdicts, &self.firings);
            sink(&Step { program, timeline, rows, row_runs, verdicts, firings })
                .map_err(Halt::Sink)?;
        }
        self.check_running()
    }

    #[inline]
    fn before_fault(&self, axis: usize, mut rows: Range<i64>) -> Range<u64> {
        if self.fault.is_some() {
            rows.end =
                self.timeline.end_before(&self.program, axis, rows.clone(), self.fault_position);
        }
        rows.start as u64..rows.end as u64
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
        if !program.can_fault && (program.can_always_order || !program.orders_by_event) {
            self.timeline.step(program, batch, times, events);
            self.gather();
            return self.sort_by_deciding_event();
        }
        if events.len() < MIN_TENTATIVE_STEP {
            return false;
        }

        let checkpoint =
            self.checkpoint.take().unwrap_or_else(|| Checkpoint::new(program, &self.timeline));
        self.timeline.machine.set_tentative(true);
        self.timeline.step(program, batch, times, events.clone());
        self.gather();
        let stands = self.fault.is_none()
            && self.sort_by_deciding_event()
            && !self.timeline.machine.gave_up();
        self.timeline.machine.set_tentative(false);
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

    /// Puts the verdicts and firings of a step of several events in the order in which single events
    /// give them. Returns false if that order is not found.
    fn sort_by_deciding_event(&mut self) -> bool {
        let program = &*self.program;
        let latency = program.trigger_latency.unwrap_or(NEVER);
        let are_firings_sorted =
            self.firings.windows(2).all(|pair| pair[0].instant + latency <= pair[1].instant);
        if !program.orders_by_event
            || self.verdicts.is_empty() && are_firings_sorted
            || self.timeline.machine.was_interrupted()
        {
            return true;
        } else if !program.axes.is_empty() {
            return false;
        }
        let mut deciding = DecidingEvents::new(program, &mut self.timeline);
        deciding.sort(&mut self.verdicts, &program.observed)
            && deciding.sort(&mut self.firings, &program.triggers)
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
        if !self.program.axes.is_empty() {
            self.put_in_one_order();
        }
    }

    #[inline(never)]
    fn put_in_one_order(&mut self) {
        let (program, timeline) = (&*self.program, &self.timeline);
        let sort = |cells: &mut Vec<CellRef>, columns: &[ColumnId]| {
            let axis = |cell: &CellRef| timeline.progress[columns[cell.position as usize]].axis;
            cells.sort_by_key(|cell| timeline.position(program, axis(cell), cell.instant));
        };
        sort(&mut self.verdicts, &program.observed);
        sort(&mut self.firings, &program.triggers);

        let rows_of = |axis: usize| self.before_fault(axis, timeline.axis(axis).rows);
        let mut left: SmallVec<[Range<u64>; 4]> = (0..program.axes.len()).map(rows_of).collect();
        self.row_runs.clear();
        loop {
            let heads = left.iter().enumerate().filter(|(_, rows)| !rows.is_empty());
            let heads =
                heads.map(|(axis, rows)| timeline.position(program, axis, rows.start as i64));
            let Some(Position { axis, instant, .. }) = heads.clone().min() else { return };
            let rest = instant..left[axis].end as i64;
            let other = heads.filter(|head| head.axis != axis).min();
            let end = other
                .map_or(rest.end, |limit| timeline.end_before(program, axis, rest, limit))
                as u64;
            self.row_runs
                .push(RowRun { pace: program.axes[axis].pace, instants: instant as u64..end });
            left[axis].start = end;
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
            let axis = self.timeline.progress[column].axis;
            // A fault whose time is forgotten was noted long ago.
            let clock =
                self.program.axes.get(axis).map(|it| &self.timeline.machine.columns[it.clock]);
            let faults = late.into_iter().chain(ring.fault_from(clock.map_or(0, |it| it.oldest())));
            if let Some((instant, stop)) = faults.min_by_key(|(instant, _)| *instant) {
                self.note_fault(stream, self.timeline.position(&self.program, axis, instant), stop);
            }
        }
    }

    #[cold]
    fn note_fault(&mut self, stream: StreamId, position: Position, stop: Stop) {
        let machine = &self.timeline.machine;
        if !machine.was_interrupted() && (self.fault.is_none() || position < self.fault_position) {
            let (instant, cause) = (position.instant as u64, machine.describe(stop));
            let time = (!self.program.axes.is_empty()).then_some(position.time);
            (self.fault, self.fault_position) =
                (Some(StreamFault { stream, instant, time, cause }), position);
            self.singly_until = NEVER;
        }
    }
}
