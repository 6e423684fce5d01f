//! The step between decoding and the engine: which events a monitor gets, and in what order.

use std::io::Read;
use std::sync::Arc;

use lola_engine::Clock;
use lola_plan::Plan;
use lola_theory::json::Inputs;
use lola_theory::{Batch, BatchColumn};

use crate::nan::NanWatch;
use crate::order::LateEventFilter;
use crate::{Arrival, Problem, ProblemKind, ReadOptions, Reader, Skipped, WallClock};

type Decode<R> = fn(&mut Reader<R>, &mut Batch) -> Result<usize, Problem>;

/// The events of a trace for one plan. Every command that reads a trace takes them from here.
pub struct Events<R> {
    reader: Reader<R>,
    /// The column that takes the time of arrival.
    arrival: Option<(usize, WallClock)>,
    filter: Option<LateEventFilter>,
    nans: NanWatch,
    lines: Vec<u64>,
    has_events: bool,
    has_summed_up: bool,
}

impl<R: Read> Events<R> {
    pub fn new(source: R, plan: &Arc<Plan>, options: ReadOptions) -> Events<R> {
        Events::with_arrival(source, plan, options, None)
    }

    pub fn with_arrival(
        source: R,
        plan: &Arc<Plan>,
        options: ReadOptions,
        arrival: Option<Arrival>,
    ) -> Events<R> {
        let stamped =
            arrival.as_ref().and_then(|it| plan.inputs.iter().position(|input| *input == it.input));
        let read = plan.inputs.iter().enumerate().filter(|(at, _)| Some(*at) != stamped);
        let inputs =
            Inputs::new(read.map(|(_, id)| (&*plan[*id].name, &plan[*id].ty)), &plan.types);
        let clock = options.skip_bad_lines.then(|| Clock::of(plan, None)).flatten();
        Events {
            filter: clock.map(|clock| LateEventFilter::new(clock, plan.empty_batch())),
            reader: Reader::new(source, inputs, options),
            arrival: stamped.zip(arrival.map(|it| it.clock)),
            nans: NanWatch::new(plan),
            lines: Vec::new(),
            has_events: false,
            has_summed_up: false,
        }
    }

    /// As [`Reader::read`].
    pub fn read(&mut self, batch: &mut Batch) -> Result<usize, Problem> {
        let read = self.read_with(batch, Reader::read);
        self.check_end(read, true)
    }

    /// As [`Reader::read_buffered`].
    pub fn read_buffered(&mut self, batch: &mut Batch) -> Result<usize, Problem> {
        let read = self.read_with(batch, Reader::read_buffered);
        self.check_end(read, false)
    }

    /// As [`Reader::wait`].
    pub fn wait(&mut self) {
        self.reader.wait();
    }

    pub fn has_ended(&self) -> bool {
        self.reader.has_ended()
    }

    /// Says what only the whole trace shows.
    fn check_end(
        &mut self,
        read: Result<usize, Problem>,
        has_waited: bool,
    ) -> Result<usize, Problem> {
        let is_stopped = read.as_ref().is_err_and(|it| it.kind == ProblemKind::Stopped);
        let is_end = is_stopped || has_waited && read == Ok(0);
        if is_end && !std::mem::replace(&mut self.has_summed_up, true) {
            self.reader.warn_of_unseen_keys();
        }
        if is_end && !self.has_events && self.skipped().count > 0 {
            let message = "every line was skipped, so nothing was checked";
            let help = "run it without `--skip-bad-lines` to see the first problem in full";
            return Err(Problem::new(ProblemKind::Fatal, None, message).with_help(help));
        }
        read
    }

    fn read_with(&mut self, batch: &mut Batch, decode: Decode<R>) -> Result<usize, Problem> {
        self.lines.clear();
        while self.lines.is_empty() && self.decode_and_stamp(batch, decode)? > 0 {
            self.lines.extend(self.reader.lines());
            if let Some(filter) = &mut self.filter {
                filter.apply(batch, &mut self.lines, |late| self.reader.skipped.add(late));
            }
        }
        self.nans.check(batch, &self.lines, |warning| self.reader.warn(warning));
        self.has_events |= !self.lines.is_empty();
        Ok(self.lines.len())
    }

    fn decode_and_stamp(&mut self, batch: &mut Batch, decode: Decode<R>) -> Result<usize, Problem> {
        let Some((position, clock)) = &self.arrival else { return decode(&mut self.reader, batch) };
        let mut times = batch.columns.remove(*position);
        let decoded = decode(&mut self.reader, batch);
        if let BatchColumn::Word(times) = &mut times {
            times.resize(batch.len, clock.now() as u64);
        }
        batch.columns.insert(*position, times);
        decoded
    }

    /// The line on which each event of the last read starts.
    pub fn lines(&self) -> &[u64] {
        &self.lines
    }

    /// The warnings since the last call.
    pub fn take_warnings(&mut self) -> Vec<Problem> {
        self.reader.take_warnings()
    }

    pub fn skipped(&self) -> &Skipped {
        &self.reader.skipped
    }
}
