//! Where the reader of each format puts what it finds.

use std::borrow::Cow;

use lola_encoding::{Encoding, record_text};
use lola_theory::Batch;
use lola_theory::json::Inputs;

use super::ReadOptions;
use crate::Problem;

/// What came of one step of reading.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Step {
    Went,
    /// Nothing more can be done until more text arrives.
    Starved,
}

pub(super) struct Sink<'a> {
    pub inputs: &'a mut Inputs,
    pub batch: &'a mut Batch,
    /// The line of each event that this call has added.
    pub lines: &'a mut Vec<u64>,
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
    has_guessed_encoding: bool,
}
