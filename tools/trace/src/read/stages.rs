//! The stages that turn the bytes of one file into events.

use std::io::{self, Read};

use lola_encoding::Decoder;

use super::csv::{Csv, CsvStep};
use super::json::Json;
use super::sink::{Sink, Step};
use super::text::Text;
use super::unpack::Unpacker;
use super::{CHUNK, InputFormat, ReadOptions};
use crate::Problem;

pub(super) struct Stages {
    unpacker: Unpacker,
    pub decoder: Decoder,
    pub text: Text,
    pub format: Option<InputFormat>,
    pub json: Json,
    pub csv: Csv,
}

impl Stages {
    pub fn new(options: &ReadOptions) -> Stages {
        Stages {
            unpacker: Unpacker::new(),
            decoder: Decoder::new(options.encoding),
            text: Text::new(),
            format: options.format,
            json: Json::default(),
            csv: Csv::default(),
        }
    }

    /// Reads from the source at most once.
    pub fn refill(&mut self, source: &mut impl Read) -> io::Result<()> {
        let (decoder, text) = (&mut self.decoder, &mut self.text);
        let mut feed = |bytes: &[u8], is_last: bool| {
            text.append(|out| decoder.feed(bytes, is_last, out));
            text.returns.extend(decoder.returns());
        };
        if self.unpacker.pull(source, |bytes| feed(bytes, false))? {
            feed(&[], true);
            text.has_ended = true;
        }
        Ok(())
    }

    pub fn step(&mut self, sink: &mut Sink) -> Result<Step, Problem> {
        let Some(format) = self.format.or_else(|| self.detect()) else { return Ok(Step::Starved) };
        self.format = Some(format);
        if format == InputFormat::Json {
            return self.json.step(&mut self.text, sink);
        }
        match self.csv.step(&mut self.text, sink)? {
            CsvStep::Took(step) => Ok(step),
            CsvStep::FoundJson { is_array } => {
                (self.format, self.json) = (Some(InputFormat::Json), Json::new(is_array));
                Ok(Step::Went)
            }
        }
    }

    /// JSON starts with an object, or with an array that is empty or starts with one.
    fn detect(&mut self) -> Option<InputFormat> {
        let blank_lines = self.text.rest().iter().take_while(|byte| **byte == b'\n').count();
        self.text.consume(blank_lines);
        let first = &self.text.rest()[..self.text.rest().len().min(CHUNK)];
        let mut marks = first.iter().filter(|byte| !byte.is_ascii_whitespace());
        match (marks.next(), marks.next()) {
            (Some(b'{'), _) | (Some(b'['), Some(b'{' | b']')) => Some(InputFormat::Json),
            (Some(b'['), None) if self.text.has_ended => Some(InputFormat::Json),
            (None | Some(b'['), None) if !self.text.has_ended && first.len() < CHUNK => None,
            _ => Some(InputFormat::Csv),
        }
    }
}
