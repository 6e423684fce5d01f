//! The step between decoding and the engine: which events a monitor gets, and in what order.

use std::io::Read;
use std::sync::Arc;

use lola_engine::Clock;
use lola_plan::Plan;
use lola_theory::Batch;

use crate::order::LateEventFilter;
use crate::{Problem, ReadOptions, Reader, Skipped};

/// The events of a trace for one plan. Every command that reads a trace takes them from here.
pub struct Events<R> {
    reader: Reader<R>,
    filter: Option<LateEventFilter>,
    lines: Vec<u64>,
}

impl<R: Read> Events<R> {
    pub fn new(source: R, plan: &Arc<Plan>, options: ReadOptions) -> Events<R> {
        let clock = options.skip_bad_lines.then(|| Clock::of(plan, None)).flatten();
        Events {
            filter: clock.map(|clock| LateEventFilter::new(clock, plan.empty_batch())),
            reader: Reader::new(source, plan.input_fields(), options),
            lines: Vec::new(),
        }
    }

    /// As [`Reader::read`].
    pub fn read(&mut self, batch: &mut Batch) -> Result<usize, Problem> {
        self.read_with(batch, Reader::read)
    }

    /// As [`Reader::read_buffered`].
    pub fn read_buffered(&mut self, batch: &mut Batch) -> Result<usize, Problem> {
        self.read_with(batch, Reader::read_buffered)
    }

    fn read_with(
        &mut self,
        batch: &mut Batch,
        decode: fn(&mut Reader<R>, &mut Batch) -> Result<usize, Problem>,
    ) -> Result<usize, Problem> {
        self.lines.clear();
        while self.lines.is_empty() && decode(&mut self.reader, batch)? > 0 {
            self.lines.extend(self.reader.lines());
            if let Some(filter) = &mut self.filter {
                filter.apply(batch, &mut self.lines, |late| self.reader.skipped.add(late));
            }
        }
        Ok(self.lines.len())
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
