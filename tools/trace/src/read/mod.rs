//! Reads a trace into batches of events.
//!
//! Bytes are unpacked, decoded and then parsed by stages that keep their state between reads. None
//! of them looks past the record at hand, so the result never depends on how the bytes arrived.

mod ahead;
mod binary;
mod columns;
mod csv;
mod excerpt;
mod json;
mod lines;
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
use std::sync::Arc;

use lola_theory::json::{Inputs, UnseenKey, excerpt};
use lola_theory::{Batch, Need};

pub(crate) use columns::{Cells, Dialect, Evidence, is_absent};
pub use lines::Pattern;
pub(crate) use sink::{Origin, Origins};

use crate::source::{self, Change, Signal};
use crate::survey::Survey;
use crate::{InputFormat, Problem, ProblemKind, ReadOptions, StopFlag, Trace};
use ahead::Sharing;
use rotation::Rotation;
use sink::{Sink, Step, Warnings};
use stages::Stages;

/// The most bytes that a line, a CSV record or a JSON event may have.
pub const MAX_RECORD: usize = 32 << 20;
pub(crate) const CHUNK: usize = 64 << 10;
pub(crate) const MAX_BATCH: usize = 4096;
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
    pub(crate) fn absorb(&mut self, other: &Skipped) {
        self.count += other.count;
        self.first.extend(other.first.iter().cloned());
        self.first.truncate(SKIPPED_KEPT);
    }

    pub(crate) fn add(&mut self, bad: Problem) {
        self.count += 1;
        // A late event is found only after the lines that were read with it.
        self.first.insert(self.first.partition_point(|it| it.line <= bad.line), bad);
        self.first.truncate(SKIPPED_KEPT);
    }
}

pub struct Reader {
    pub(crate) name: Arc<str>,
    source: Box<dyn Read>,
    pub(crate) stop: StopFlag,
    pub(crate) inputs: Inputs,
    pub(crate) clock_inputs: Vec<bool>,
    pub(crate) options: ReadOptions,
    file: Stages,
    rotation: Rotation,
    lines: Vec<u64>,
    pub(crate) origins: Origins,
    /// As [`Inputs::seen_count`], when the last origin was made.
    seen: Option<usize>,
    pub(crate) survey: Option<Survey>,
    sharing: Sharing,
    /// Waits until the events before it have been handed over.
    problem: Option<Problem>,
    /// Waits until the text before it has been used.
    source_error: Option<io::Error>,
    warnings: Warnings,
    pub(crate) skipped: Skipped,
    /// An earlier run has read so many of those to come.
    pub(crate) events_to_skip: u64,
    /// Set when a followed file has been truncated or replaced.
    pub(crate) has_begun_anew: bool,
    is_quick: bool,
    has_read_keys: bool,
}

impl Reader {
    pub fn new(trace: Trace, mut inputs: Inputs) -> Reader {
        let Trace { name, source, file, options, stop, workers, .. } = trace;
        inputs.times.set_options(options.times());
        inputs.watch_keys();
        let mut stages = Stages::new(&options);
        stages.file = file;
        let max_batch =
            if inputs.shapes().has_collections() { MAX_NESTED_BATCH } else { MAX_BATCH };
        Reader {
            name,
            source,
            stop,
            sharing: Sharing { workers, empty: inputs.empty_batch(), max_batch },
            clock_inputs: vec![false; inputs.keys().len()],
            inputs,
            file: stages,
            rotation: Rotation::default(),
            options,
            lines: Vec::new(),
            origins: Origins::default(),
            seen: None,
            survey: None,
            problem: None,
            source_error: None,
            warnings: Warnings::default(),
            skipped: Skipped::default(),
            events_to_skip: 0,
            has_begun_anew: false,
            is_quick: true,
            has_read_keys: false,
        }
    }

    /// As [`read_buffered`](Reader::read_buffered), but waits for the source while it has no event.
    /// So 0 is the end of the trace.
    pub fn read(&mut self, batch: &mut Batch) -> Result<usize, Problem> {
        loop {
            match self.read_buffered(batch) {
                Ok(0) if !self.has_ended() && !self.poll() => source::pause(),
                Ok(0) if !self.has_ended() => {}
                Ok(0) => return self.read_buffered(batch),
                read => return read,
            }
        }
    }

    /// Whether the source has ended. Some of its events may still be unread.
    pub fn has_ended(&self) -> bool {
        self.file.text.has_ended
    }

    /// `None` until enough has been read to tell.
    pub fn format(&self) -> Option<InputFormat> {
        self.file.format
    }

    /// Whether the text has ended, and with no line end.
    pub(crate) fn ended_in_line(&self) -> bool {
        self.has_ended() && self.file.text.column > 0
    }

    /// Whether the last events came from the file that a followed one has replaced.
    pub(crate) fn is_on_renamed(&self) -> bool {
        self.rotation.is_on_old
    }

    pub(crate) fn has_topics(&self) -> bool {
        self.format().is_some_and(InputFormat::has_topics)
    }

    /// Appends the events that need nothing more from the source, and gives their number.
    ///
    /// A problem comes after all the events before it. Reading goes on after a
    /// [`ProblemKind::BadLine`]; any other is given again by every later call.
    pub fn read_buffered(&mut self, batch: &mut Batch) -> Result<usize, Problem> {
        let before = batch.len;
        while self.events_to_skip > 0 {
            let count =
                self.read_up_to(batch, self.sharing.max_batch.min(self.events_to_skip as usize))?;
            batch.truncate(before);
            self.warnings = Warnings::default();
            self.events_to_skip = self.events_to_skip.saturating_sub(count as u64);
            if count == 0 {
                return Ok(0);
            }
        }
        self.read_up_to(batch, self.sharing.max_batch)
    }

    fn read_up_to(&mut self, batch: &mut Batch, most: usize) -> Result<usize, Problem> {
        self.lines.clear();
        self.origins.of_events.clear();
        while self.problem.is_none() && self.lines.len() < most {
            match self.step(batch, most).map_err(|problem| problem.in_trace(&self.name)) {
                Ok(Step::Went | Step::Found(_)) => {}
                Ok(Step::Starved) => break,
                Err(bad) if bad.kind == ProblemKind::BadLine && self.events_to_skip > 0 => {}
                Err(bad) if bad.kind == ProblemKind::BadLine && self.options.skip_bad_lines => {
                    self.skipped.add(bad);
                }
                Err(problem) => self.problem = Some(problem),
            }
        }
        if !self.lines.is_empty() {
            self.has_read_keys |=
                self.format().is_some_and(|it| it == InputFormat::Json || it.is_binary());
            return Ok(self.lines.len());
        }
        let passing = self.problem.take_if(|problem| problem.kind == ProblemKind::BadLine);
        passing.or_else(|| self.problem.clone()).map_or(Ok(0), Err)
    }

    /// The line on which each event of the last read starts.
    pub fn lines(&self) -> &[u64] {
        &self.lines
    }

    /// The warnings and notes since the last call.
    pub fn take_warnings(&mut self) -> Vec<Problem> {
        self.warnings.pending.drain(..).map(|warning| warning.in_trace(&self.name)).collect()
    }

    /// Says what only the whole trace shows. Gives whether any line was left out.
    pub(crate) fn sum_up(&mut self) -> bool {
        let mut unseen = if self.has_read_keys { self.inputs.unseen_keys() } else { Vec::new() };
        // A binary format knows its columns from the start, and has told of them.
        unseen.retain(|it| it.owner.is_some() || self.format() == Some(InputFormat::Json));
        unseen.extend(self.file.other.iter().flat_map(|decoder| decoder.unseen_keys(&self.inputs)));
        for UnseenKey { owner, key, near } in unseen.into_iter().take(20) {
            let holder = owner.map_or("event".to_owned(), |owner| format!("`{owner}`"));
            let message = format!("no {holder} has the key `{key}`, so it is always `None`");
            let warning = Problem::new(ProblemKind::Warning, None, message);
            self.warnings.pending.push(match near {
                Some(near) => warning.with_help(format!("there is a key `{}`", excerpt(&near))),
                None => warning,
            });
        }
        if let Some((count, first)) = self.warnings.unmatched {
            let message = match count {
                1 => "this line does not match, and is left out".to_owned(),
                _ => format!("{count} lines do not match and are left out, starting with this one"),
            };
            self.warnings.pending.push(Problem::new(ProblemKind::Note, Some(first), message));
        }
        self.warnings.unmatched.is_some() || self.skipped.count > 0
    }

    fn step(&mut self, batch: &mut Batch, max_batch: usize) -> Result<Step, Problem> {
        // These read their file by themselves, so the source cannot stop them.
        if self.format().is_some_and(InputFormat::is_binary) && self.stop.is_raised() {
            return Err(Problem::new(ProblemKind::Stopped, None, Signal::Stopped.to_string()));
        }
        if !self.rotation.mend(&mut self.file, &self.inputs, &mut self.warnings.pending) {
            return Ok(Step::Starved);
        }
        let step = self.file.step(&mut Sink {
            inputs: &mut self.inputs,
            clock_inputs: &self.clock_inputs,
            batch,
            lines: &mut self.lines,
            origins: &mut self.origins,
            survey: self.survey.as_mut(),
            max_batch,
            warnings: &mut self.warnings,
            options: &self.options,
            encoding: self.file.charset.encoding,
            is_quick: self.is_quick,
        });
        if self.origins.of_events.len() < self.lines.len() {
            if self.seen.replace(self.inputs.seen_count()) != self.seen {
                let gives = self.inputs.keys().iter().map(|key| key.need == Need::Always).collect();
                self.origins.all.push(Origin { topic: None, gives });
            }
            self.origins.of_events.resize(self.lines.len(), self.origins.all.len() as u32 - 1);
        }
        step
    }

    /// Asks the source for more, once and with no waiting. Gives false if it has nothing now. Call
    /// it when [`read_buffered`](Reader::read_buffered) gives 0.
    pub fn poll(&mut self) -> bool {
        match self.source_error.take() {
            Some(error) => self.handle(error),
            None => match self.file.refill(&mut self.source, &self.sharing) {
                Ok(has_more) => return has_more,
                Err(error) => self.source_error = Some(error),
            },
        }
        true
    }

    fn handle(&mut self, error: io::Error) {
        let (kind, message) = match Signal::of(&error) {
            Some(Signal::Stopped | Signal::Changed(Change::Truncated | Change::Replaced))
                if rotation::settle(&mut self.file) =>
            {
                return self.source_error = Some(error);
            }
            None if self.file.other.as_mut().is_some_and(|decoder| decoder.stop_waiting()) => {
                return self.source_error = Some(error);
            }
            Some(Signal::Stopped) => (ProblemKind::Stopped, error.to_string()),
            Some(Signal::Changed(change)) => {
                self.has_begun_anew |= matches!(change, Change::Truncated | Change::Replaced);
                let warning = self.rotation.apply(change, &mut self.file, &self.options);
                return self.warnings.pending.extend(warning);
            }
            None => (ProblemKind::Fatal, format!("cannot read the trace: {error}")),
        };
        self.problem = Some(Problem::new(kind, None, message).in_trace(&self.name));
    }
}
