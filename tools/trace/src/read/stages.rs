//! The stages that turn the bytes of one file into events.

use std::fs::File;
use std::io::{self, Read};

use super::ahead::{Chunk, ReadAhead, Sharing};
use super::csv::{Csv, CsvSurvey};
use super::json::Json;
use super::lines::Lines;
use super::sink::{Decoder, Sink, Step};
use super::text::Text;
use super::unpack::{Pulled, Unpacker};
use super::{CHUNK, binary};
use crate::{InputFormat, Problem, ReadOptions};

pub(super) struct Stages {
    unpacker: Unpacker,
    /// The first bytes, while they could be the start of a binary format.
    start: Option<Vec<u8>>,
    pub charset: lola_encoding::Decoder,
    ahead: ReadAhead,
    pub text: Text,
    pub format: Option<InputFormat>,
    /// These two are at hand by name, since they carry their state over a rotation.
    pub json: Json,
    pub csv: Csv,
    pub other: Option<Box<dyn Decoder>>,
    /// The regular file that the bytes come from.
    pub file: Option<File>,
}

impl Stages {
    pub fn new(options: &ReadOptions) -> Stages {
        Stages {
            unpacker: Unpacker::new(),
            start: Some(Vec::new()),
            charset: lola_encoding::Decoder::new(options.encoding),
            ahead: ReadAhead::default(),
            text: Text::new(),
            format: options.text_format(),
            json: Json::default(),
            csv: Csv::default(),
            other: None,
            file: None,
        }
    }

    /// For a decoder that has all its events, and needs no text.
    #[cfg(feature = "arrow")]
    pub fn take_from(&mut self, format: InputFormat, decoder: Box<dyn Decoder>) {
        (self.start, self.format, self.other) = (None, Some(format), Some(decoder));
        self.text.has_ended = true;
    }

    /// Adds one read of the source to the text. Gives false if it has nothing now.
    pub fn refill(&mut self, source: &mut impl Read, sharing: &Sharing) -> io::Result<bool> {
        let reader = match self.format.filter(|_| self.other.is_none()) {
            Some(InputFormat::Json) => self.json.plain_lines(),
            Some(InputFormat::Csv) => self.csv.plain_lines(),
            _ => None,
        };
        let mut ahead = std::mem::take(&mut self.ahead);
        let next = ahead.next(sharing, reader, |tail| self.pull(source, tail));
        self.ahead = ahead;
        let Some((chunk, decoding)) = next else { return Ok(false) };
        self.text.append_chunk(&chunk);
        self.text.decoding = decoding;
        chunk.error.map_or(Ok(true), Err)
    }

    fn pull(&mut self, source: &mut impl Read, tail: &[u8]) -> Option<Chunk> {
        let Stages { start, charset, format, .. } = self;
        let mut out = tail.to_vec();
        let mut feed = |bytes: &[u8], is_last: bool| {
            if let Some(start) = start {
                start.extend_from_slice(bytes);
                if !is_last && binary::needs_more(start) {
                    return;
                }
                *format = binary::format_of(start).or(*format);
            }
            let first = start.take();
            let bytes = first.as_deref().unwrap_or(bytes);
            out.reserve(bytes.len());
            match format.is_some_and(InputFormat::is_binary) {
                true => out.extend_from_slice(bytes),
                false => charset.feed(bytes, is_last, &mut out),
            }
        };
        let pulled = self.unpacker.pull(source, |bytes| feed(bytes, false));
        let is_last = matches!(pulled, Ok(Pulled::End));
        if is_last {
            feed(&[], true);
        }
        (!matches!(pulled, Ok(Pulled::Nothing))).then(|| Chunk {
            bytes: out.into(),
            start: tail.len(),
            returns: charset.returns().collect(),
            is_last,
            error: pulled.err(),
        })
    }

    pub fn step(&mut self, sink: &mut Sink) -> Result<Step, Problem> {
        let format =
            if self.start.is_some() { None } else { self.format.or_else(|| self.detect()) };
        let Some(format) = format else { return Ok(Step::Starved) };
        self.format = Some(format);
        let decoder: &mut dyn Decoder = match (format, &mut self.other) {
            (InputFormat::Json, _) => &mut self.json,
            (_, Some(other)) => &mut **other,
            (InputFormat::Csv, _) if sink.survey.is_none() => &mut self.csv,
            (_, none) => &mut **none.insert(match format {
                InputFormat::Csv => Box::new(CsvSurvey::default()),
                _ if format.is_binary() => binary::decoder(
                    format,
                    self.text.rest(),
                    self.file.take().filter(|_| self.unpacker.is_plain()),
                )?,
                _ => Box::new(Lines::new(format, sink)?),
            }),
        };
        let step = decoder.step(&mut self.text, sink)?;
        if let Step::Found(format) = step {
            self.json = Json::new(self.csv.has_seen_array());
            (self.format, self.other) = (Some(format), None);
        }
        Ok(step)
    }

    /// As [`Decoder::stop_waiting`].
    pub fn stop_waiting(&mut self) -> bool {
        let other = self.other.as_mut().is_some_and(|other| other.stop_waiting());
        other || self.json.stop_waiting() || self.csv.stop_waiting()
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
