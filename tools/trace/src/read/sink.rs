//! What the decoder of each format offers, and where it puts what it finds.

use std::borrow::Cow;
use std::sync::Arc;

use lola_encoding::{Encoding, record_text};
use lola_theory::Batch;
use lola_theory::json::{Inputs, UnseenKey};

use super::ahead::Progress;
use super::text::Text;
use crate::survey::Survey;
use crate::{InputFormat, Problem, ReadOptions};

/// One format. It keeps its state between steps, and never looks past the record at hand.
pub(super) trait Decoder {
    /// Takes some records from the front of `text`.
    fn step(&mut self, text: &mut Text, sink: &mut Sink) -> Result<Step, Problem>;

    /// No more text will come, though the trace has not ended. Gives whether that decides any event.
    fn stop_waiting(&mut self) -> bool {
        false
    }

    /// The optional keys that no event had, if only the decoder knows.
    fn unseen_keys(&self, _inputs: &Inputs) -> Vec<UnseenKey> {
        Vec::new()
    }

    /// Whether a line is a whole record, as far as the format can tell.
    fn is_record(&mut self, _line: &str) -> bool {
        true
    }
}

/// What came of one step of reading.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Step {
    Went,
    /// Nothing more can be done until more text arrives.
    Starved,
    /// The text is in this other format. None of it has been used.
    Found(InputFormat),
}

/// What some of a trace's events give: those of one topic, or those up to a new key.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Origin {
    pub topic: Option<String>,
    /// For each input.
    pub gives: Vec<bool>,
}

#[derive(Default)]
pub(crate) struct Origins {
    pub all: Vec<Origin>,
    /// For each event of the last read.
    pub of_events: Vec<u32>,
}

pub(super) struct Sink<'a> {
    pub inputs: &'a mut Inputs,
    /// For each input, whether the clock reads it.
    pub clock_inputs: &'a [bool],
    pub batch: &'a mut Batch,
    /// The line of each event that this call has added.
    pub lines: &'a mut Vec<u64>,
    /// Only a format with topics need fill these in.
    pub origins: &'a mut Origins,
    /// If there is one, it takes each event as the format has it, and the batch gets none.
    pub survey: Option<&'a mut Survey>,
    pub max_batch: usize,
    pub warnings: &'a mut Warnings,
    pub options: &'a ReadOptions,
    pub encoding: Option<Encoding>,
    /// Tests turn the specialised readers off, to hold them against the general ones.
    pub is_quick: bool,
}

impl Sink<'_> {
    #[inline]
    pub fn is_full(&self) -> bool {
        self.lines.len() >= self.max_batch
    }

    /// How many more events it takes.
    pub fn room(&self) -> usize {
        self.max_batch.saturating_sub(self.lines.len())
    }

    /// Takes the events that another thread has found at the start of `text`, if any has. The caller
    /// moves `text` on.
    pub fn take_decoded<R>(&mut self, reader: &Arc<R>, text: &mut Text) -> Option<Progress> {
        let mut decoding = text.decoding.take().filter(|_| self.lines.is_empty())?;
        let (batch, progress) =
            decoding.take(reader, text.rest()).filter(|it| it.0.len <= self.room())?;
        text.decoding = Some(decoding);
        match self.batch.len {
            0 => *self.batch = batch,
            _ => self.batch.extend_from(&batch, 0..batch.len),
        }
        self.lines.extend(text.line..text.line + progress.lines as u64);
        Some(progress)
    }

    pub fn decode<'b>(&mut self, record: &'b [u8], line: u64) -> Result<Cow<'b, str>, Problem> {
        let help = "name the encoding with `--encoding`, or save the file as UTF-8";
        let text = record_text(record, self.encoding)
            .map_err(|why| Problem::bad_line(line, why).with_help(help))?;
        if matches!(text, Cow::Owned(_)) && !self.warnings.has_guessed_encoding {
            self.warnings.has_guessed_encoding = true;
            let message = "text that is not UTF-8 is read as Windows-1252";
            let help = "`--encoding` names another encoding, or confirms this one";
            self.warnings.pending.push(Problem::warning(line, message).with_help(help));
        }
        Ok(text)
    }
}

#[derive(Default)]
pub(super) struct Warnings {
    pub pending: Vec<Problem>,
    /// How many lines were left out since they did not match, and the first.
    pub unmatched: Option<(u64, u64)>,
    has_guessed_encoding: bool,
}
