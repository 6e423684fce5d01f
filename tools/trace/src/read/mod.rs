//! Reads a trace into batches of events.
//!
//! Bytes are unpacked, decoded and then parsed by stages that keep their state between reads. None
//! of them looks past the record at hand, so the result never depends on how the bytes arrived.

mod csv;
mod json;
mod options;
mod rotation;
mod scan;
mod sink;
mod stages;
#[cfg(test)]
mod tests;
mod text;
mod unpack;
mod word;

use std::io::{self, Read};

use lola_theory::Batch;
use lola_theory::json::{Inputs, UnseenKey, excerpt};

pub use options::{DecimalMark, InputFormat, ReadOptions};

use crate::source::{Change, Signal};
use crate::{Problem, ProblemKind};
use rotation::Rotation;
use sink::{Sink, Step, Warnings};
use stages::Stages;

/// The most bytes that a line, a CSV record or a JSON event may have.
pub const MAX_RECORD: usize = 32 << 20;
pub(crate) const CHUNK: usize = 64 << 10;
const MAX_BATCH: usize = 4096;
/// Events that hold collections are freed while they are still in the processor's cache.
const MAX_NESTED_BATCH: usize = 16;
const SKIPPED_KEPT: usize = 5;

/// The lines passed over under [`ReadOptions::skip_bad_lines`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Skipped {
    pub count: u64,
    pub first: Vec<Problem>,
}

impl Skipped {
    pub(crate) fn add(&mut self, bad: Problem) {
        self.count += 1;
        // A late event is found only after the lines that were read with it.
        self.first.insert(self.first.partition_point(|it| it.line <= bad.line), bad);
        self.first.truncate(SKIPPED_KEPT);
    }
}

pub struct Reader<R> {
    source: R,
    inputs: Inputs,
    options: ReadOptions,
    file: Stages,
    rotation: Rotation,
    lines: Vec<u64>,
    max_batch: usize,
    /// Waits until the events before it have been handed over.
    problem: Option<Problem>,
    /// Waits until the text before it has been used.
    source_error: Option<io::Error>,
    warnings: Warnings,
    pub(crate) skipped: Skipped,
    is_quick: bool,
    has_read_json: bool,
}

impl<R: Read> Reader<R> {
    pub fn new(source: R, mut inputs: Inputs, mut options: ReadOptions) -> Reader<R> {
        inputs.set_time_format(options.time_format.clone());
        inputs.watch_keys();
        if options.columns.is_some() || options.delimiter.is_some() {
            options.format.get_or_insert(InputFormat::Csv);
        }
        Reader {
            source,
            max_batch: if inputs.shapes().has_collections() { MAX_NESTED_BATCH } else { MAX_BATCH },
            inputs,
            file: Stages::new(&options),
            rotation: Rotation::default(),
            options,
            lines: Vec::new(),
            problem: None,
            source_error: None,
            warnings: Warnings::default(),
            skipped: Skipped::default(),
            is_quick: true,
            has_read_json: false,
        }
    }

    /// Appends the events that are ready, and gives their number: 0 at the end of the trace. It
    /// waits for the source only while it has no event.
    ///
    /// A problem comes after all the events before it. Reading goes on after a
    /// [`ProblemKind::BadLine`]; any other is given again by every later call.
    pub fn read(&mut self, batch: &mut Batch) -> Result<usize, Problem> {
        self.fill(batch, true)
    }

    /// As [`read`](Reader::read), but gives 0 rather than ask the source for more.
    pub fn read_buffered(&mut self, batch: &mut Batch) -> Result<usize, Problem> {
        self.fill(batch, false)
    }

    /// Whether the source has ended. Some of its events may still be unread.
    pub fn has_ended(&self) -> bool {
        self.file.text.has_ended
    }

    fn fill(&mut self, batch: &mut Batch, may_wait: bool) -> Result<usize, Problem> {
        self.lines.clear();
        while self.problem.is_none() && self.lines.len() < self.max_batch {
            match self.step(batch) {
                Ok(Step::Went) => {}
                Ok(Step::Starved) if self.file.text.has_ended || !self.lines.is_empty() => break,
                Ok(Step::Starved) if may_wait => self.wait(),
                Ok(Step::Starved) => break,
                Err(bad) if bad.kind == ProblemKind::BadLine && self.options.skip_bad_lines => {
                    self.skipped.add(bad);
                }
                Err(problem) => self.problem = Some(problem),
            }
        }
        if !self.lines.is_empty() {
            self.has_read_json |= self.file.format == Some(InputFormat::Json);
            return Ok(self.lines.len());
        }
        let passing = self.problem.take_if(|problem| problem.kind == ProblemKind::BadLine);
        passing.or_else(|| self.problem.clone()).map_or(Ok(0), Err)
    }

    /// The line on which each event of the last [`read`](Reader::read) starts.
    pub fn lines(&self) -> &[u64] {
        &self.lines
    }

    pub(crate) fn warn(&mut self, warning: Problem) {
        self.warnings.pending.push(warning);
    }

    /// The warnings and notes since the last call.
    pub fn take_warnings(&mut self) -> Vec<Problem> {
        std::mem::take(&mut self.warnings.pending)
    }

    pub fn skipped(&self) -> &Skipped {
        &self.skipped
    }

    /// Warns of each optional key that has been in no event of a JSON trace.
    pub(crate) fn warn_of_unseen_keys(&mut self) {
        let unseen = if self.has_read_json { self.inputs.unseen_keys() } else { Vec::new() };
        for UnseenKey { owner, key, near } in unseen.into_iter().take(20) {
            let holder = owner.map_or("event".to_owned(), |owner| format!("`{owner}`"));
            let message = format!("no {holder} has the key `{key}`, so it is always `None`");
            let warning = Problem::new(ProblemKind::Warning, None, message);
            self.warnings.pending.push(match near {
                Some(near) => warning.with_help(format!("there is a key `{}`", excerpt(&near))),
                None => warning,
            });
        }
    }

    fn step(&mut self, batch: &mut Batch) -> Result<Step, Problem> {
        if !self.rotation.mend(&mut self.file, &self.inputs, &mut self.warnings.pending) {
            return Ok(Step::Starved);
        }
        self.file.step(&mut Sink {
            inputs: &mut self.inputs,
            batch,
            lines: &mut self.lines,
            max_batch: self.max_batch,
            warnings: &mut self.warnings,
            options: &self.options,
            encoding: self.file.decoder.encoding,
            is_quick: self.is_quick,
        })
    }

    /// Asks the source for more, once. Call it when [`read_buffered`](Reader::read_buffered) gives 0.
    pub fn wait(&mut self) {
        match self.source_error.take() {
            Some(error) => self.handle(error),
            None => self.source_error = self.file.refill(&mut self.source).err(),
        }
    }

    fn handle(&mut self, error: io::Error) {
        let (kind, message) = match Signal::of(&error) {
            Some(Signal::Stopped | Signal::Changed(Change::Truncated | Change::Replaced))
                if rotation::settle(&mut self.file) =>
            {
                return self.source_error = Some(error);
            }
            Some(Signal::Stopped) => (ProblemKind::Stopped, error.to_string()),
            Some(Signal::Changed(change)) => {
                let warning = self.rotation.apply(change, &mut self.file, &self.options);
                return self.warnings.pending.extend(warning);
            }
            None => (ProblemKind::Fatal, format!("cannot read the trace: {error}")),
        };
        self.problem = Some(Problem::new(kind, None, message));
    }
}
