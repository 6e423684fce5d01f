//! Finds the header and the delimiter. The header is the first line that names the inputs, so a
//! title above it needs no guess, and no row below it is needed.

use std::borrow::Cow;

use lola_encoding::record_text;
use lola_theory::json::Inputs;

use super::candidate::{Candidate, aligned_reading, best_reading, cells_of, delimiter_for};
use super::fallback::Fallback;
use super::split::BLANKS;
use super::table::Table;
use super::units::has_value;
use crate::read::columns::{Binding, Matching, is_value};
use crate::read::lines;
use crate::read::sink::{Sink, Step};
use crate::read::text::Text;
use crate::{InputFormat, Problem};

pub(super) const DELIMITERS: &[u8] = b",;\t|";
const MAX_TITLE_LINES: usize = 1000;
const MAX_HEADER: usize = 4 << 20;
/// So many rows of data with no header above them end the search.
const MAX_DATA_ROWS: usize = 3;

/// Uses no text until it has an answer.
#[derive(Default)]
pub(super) struct Search {
    /// The table of a followed file before it began anew.
    pub previous: Option<Table>,
    /// Where the next line starts, and how far it is known to have no end.
    start: usize,
    scanned: usize,
    lines: u64,
    /// From a `sep=` line.
    declared: Option<u8>,
    /// The line that came closest, to explain a failure.
    best: Option<(u64, Candidate)>,
    data_rows: usize,
    /// A header of one name, which is a title if the next line turns out to be a wider header.
    lone: Option<Header>,
    /// A line of words that names the inputs, which is a title unless rows follow that fit it.
    aligned: Option<Aligned>,
    /// The titles that hold no value.
    titles: Vec<String>,
    /// Where the first line that may be a title starts.
    first_title: Option<usize>,
    /// Whether no more text is to be waited for.
    is_last_try: bool,
    fallback: Fallback,
    pub has_seen_array: bool,
}

pub(super) enum Found {
    Nothing(Step),
    Table(Box<Table>),
}

pub(super) struct Header {
    pub candidate: Candidate,
    pub text: String,
    pub line: u64,
    /// Where the rows start.
    pub end: usize,
    /// How many of the search's titles stand above it.
    pub titles: usize,
}

struct Aligned {
    header: Header,
    /// How many lines below it have as many cells, and how many of those can be read.
    rows: usize,
    good_rows: usize,
}

pub(super) fn is_header(line: &str, inputs: &Inputs) -> bool {
    let candidate = best_reading(line, DELIMITERS, inputs, Matching::Loose);
    candidate.binding.fits() && candidate.binding.used() > 0
}

impl Search {
    pub fn after(previous: Option<Table>) -> Search {
        Search { previous, ..Search::default() }
    }

    /// Gives whether a line is waiting for the next one to show what it is.
    pub fn end(&mut self) -> bool {
        let is_waiting = self.lone.is_some()
            || self.previous.is_some() && self.best.is_some()
            || self.aligned.as_ref().is_some_and(|it| it.good_rows > 0);
        is_waiting && !std::mem::replace(&mut self.is_last_try, true)
    }

    pub fn step(&mut self, text: &mut Text, sink: &mut Sink) -> Result<Found, Problem> {
        let rest = &text.rest()[..text.rest().len().min(MAX_HEADER)];
        let end = match memchr::memchr(b'\n', &rest[self.scanned..]) {
            Some(end) => self.scanned + end,
            None if (rest.len() == MAX_HEADER
                || self.is_last_try
                || text.has_ended && self.start == rest.len())
                && let Some(lone) = self.lone.take() =>
            {
                return self.accept(lone, text, sink);
            }
            None if rest.len() == MAX_HEADER || self.is_last_try => {
                return self.go_without_header(text, sink);
            }
            // A live trace is not kept waiting for a better header that may never come.
            None if !text.has_ended && self.fallback.is_confirmed && self.start == rest.len() => {
                return self.go_without_header(text, sink);
            }
            None if !text.has_ended => {
                self.scanned = rest.len();
                return Ok(Found::Nothing(Step::Starved));
            }
            None if self.start < rest.len() => rest.len(),
            None if self.best.is_some() => {
                return self
                    .settle_for_less(text, sink)
                    .unwrap_or_else(|| Err(self.give_up(text, sink.inputs)));
            }
            None => return Ok(Found::Nothing(Step::Starved)),
        };
        let (start, number) = (self.start, text.line + self.lines);
        let next = rest.len().min(end + 1);
        (self.start, self.scanned, self.lines) = (next, next, self.lines + 1);
        let bytes = &rest[start..end];
        let line = record_text(bytes, sink.encoding).unwrap_or(String::from_utf8_lossy(bytes));
        let given = sink.options.delimiter.or(self.declared);
        let is_padded = given == Some(b' ') && line.contains("  ");
        let given = if is_padded { Some(BLANKS) } else { given };
        let delimiters = if given.is_some() { given.as_slice() } else { DELIMITERS };
        if line.bytes().all(|byte| byte == b' ' || DELIMITERS.contains(&byte)) {
            return Ok(Found::Nothing(Step::Went));
        }
        if let Some(lone) = self.lone.take() {
            let wider = best_reading(&line, delimiters, sink.inputs, Matching::Close);
            if !wider.binding.fits() || wider.names.len() == 1 || lone.candidate.binding.used() == 0
            {
                return self.accept(lone, text, sink);
            }
        }
        if let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter @ ..0x80, ..] =
            line.trim_matches('"').as_bytes()
        {
            self.declared = Some(*delimiter);
            return Ok(Found::Nothing(Step::Went));
        }
        if let Some(names) = &sink.options.columns {
            let is_one_cell = !line.bytes().any(|byte| delimiters.contains(&byte));
            if line.starts_with('#') && is_one_cell && names.len() > 1 {
                return Ok(Found::Nothing(Step::Went));
            }
            let delimiter = delimiter_for(&line, names.len(), delimiters, number)?;
            let header = names.join(&char::from(delimiter).to_string());
            text.consume(start);
            let binding = Binding::default();
            let candidate = Candidate { delimiter, names: names.clone(), binding, misspelt: 0 };
            return candidate.into_table(&header, number, sink).map(Found::Table);
        }
        if sink.options.format.is_none()
            && let [first @ (b'{' | b'[')]
            | [first @ b'{', b'"', ..]
            | [first @ b'[', b'{', b'"', ..] = line.trim().as_bytes()
        {
            self.has_seen_array = *first == b'[';
            return Ok(Found::Nothing(Step::Found(InputFormat::Json)));
        }
        let candidate = best_reading(&line, delimiters, sink.inputs, Matching::Close);
        if candidate.binding.fits() {
            if matches!(line, Cow::Owned(_)) {
                sink.decode(bytes, number).map_err(Problem::into_fatal)?;
            }
            let (written, titles) = (line.into_owned(), self.titles.len());
            let header = Header { candidate, text: written, line: number, end: next, titles };
            if header.candidate.names.len() > 1 {
                return self.accept(header, text, sink);
            }
            self.lone = Some(header);
            return Ok(Found::Nothing(Step::Went));
        }
        self.first_title.get_or_insert(start);
        self.fallback.consider(&line, (number, next, self.titles.len()), delimiters, sink);
        if given.is_none()
            && let Some(header) = self.try_aligned(&line, number, next, sink)
        {
            return self.accept(header, text, sink);
        }
        if !has_value(&line.replace([',', ';', '|', '"'], " ")) {
            self.titles.push(line.to_string());
        }
        let is_row = self.previous.as_mut().is_some_and(|table| {
            table.accepts(&line, sink.inputs) || table.resembles_row(&line, number)
        });
        if !is_row && self.pass_over(candidate, number) {
            return Ok(Found::Nothing(Step::Went));
        }
        self.go_without_header(text, sink)
    }

    fn accept(
        &mut self,
        header: Header,
        text: &mut Text,
        sink: &mut Sink,
    ) -> Result<Found, Problem> {
        text.consume(header.end);
        if self.previous.is_none() {
            sink.inputs.times.rewind();
        }
        let mut table = header.candidate.into_table(&header.text, header.line, sink)?;
        self.titles.drain(..header.titles).for_each(|title| table.units.remember(title));
        Ok(Found::Table(table))
    }

    /// Takes a line as a row of the aligned header, or else as a better one. Gives the header once
    /// the rows leave no doubt.
    fn try_aligned(&mut self, line: &str, number: u64, end: usize, sink: &Sink) -> Option<Header> {
        let rank = |it: &Candidate| (it.binding.fits(), it.likeness());
        let new = aligned_reading(line, sink.inputs).filter(|new| {
            self.aligned.as_ref().is_none_or(|old| {
                (rank(new), old.good_rows == 0) > (rank(&old.header.candidate), false)
            })
        });
        if let Some(candidate) = new {
            let (text, titles) = (line.to_owned(), self.titles.len());
            let header = Header { candidate, text, line: number, end, titles };
            self.aligned = Some(Aligned { header, rows: 0, good_rows: 0 });
            return None;
        }
        let Aligned { header: Header { candidate, text, .. }, rows, good_rows } =
            self.aligned.as_mut()?;
        cells_of(line, BLANKS).filter(|cells| cells.len() == candidate.names.len())?;
        *rows += 1;
        if !candidate.binding.fits()
            || !candidate.table(text, number, sink).accepts(line, sink.inputs)
        {
            return None;
        }
        *good_rows += 1;
        let is_sure =
            *good_rows == MAX_DATA_ROWS || line.split_whitespace().next().is_some_and(has_value);
        self.aligned.take_if(|_| is_sure).map(|it| it.header)
    }

    /// The aligned header, if it explains the file better than any other line.
    fn take_aligned(&mut self) -> Option<Header> {
        let least = self.best.as_ref().map_or(0, |(_, best)| best.likeness());
        let is_better = |it: &Aligned| {
            it.rows > 0 && (it.good_rows > 0 || it.header.candidate.likeness() > least)
        };
        self.aligned.take().filter(is_better).map(|it| it.header)
    }

    /// What is left once no line has named the inputs as they are spelt.
    fn settle_for_less(
        &mut self,
        text: &mut Text,
        sink: &mut Sink,
    ) -> Option<Result<Found, Problem>> {
        let mut aligned = self.take_aligned();
        let header =
            aligned.take_if(|it| it.candidate.binding.fits()).or(self.fallback.header.take());
        if header.is_none() && self.fallback.is_logfmt {
            return Some(Ok(Found::Nothing(Step::Found(InputFormat::Logfmt))));
        }
        Some(self.accept(header.or(aligned)?, text, sink))
    }

    /// With no header below them, the lines that were passed over are no titles but rows.
    fn go_without_header(&mut self, text: &mut Text, sink: &mut Sink) -> Result<Found, Problem> {
        if let Some(found) = self.settle_for_less(text, sink) {
            return found;
        }
        let has_unfit_header = self.best.as_ref().is_some_and(|(_, best)| {
            best.likeness() > 0 && !best.names.iter().any(|name| is_value(name))
        });
        let table = self.previous.take().filter(|_| !has_unfit_header);
        let table = table.ok_or_else(|| self.give_up(text, sink.inputs))?;
        text.consume(self.first_title.unwrap_or(0));
        Ok(Found::Table(Box::new(table)))
    }

    /// Notes a line that is not the header, and says whether one may still come.
    fn pass_over(&mut self, candidate: Candidate, line: u64) -> bool {
        let is_data = candidate.likeness() == 0 && is_value(&candidate.names[0]);
        self.data_rows = if is_data { self.data_rows + 1 } else { 0 };
        match &self.best {
            Some((_, best)) if best.likeness() >= candidate.likeness() => {
                let is_its_row = best.is_surely_header()
                    && best.names.len() == candidate.names.len()
                    && (is_data
                        || best.names.len() > 2 && candidate.names.iter().any(|c| is_value(c)));
                if is_its_row {
                    return false;
                }
            }
            _ => self.best = Some((line, candidate)),
        }
        self.data_rows < MAX_DATA_ROWS && (self.lines as usize) < MAX_TITLE_LINES
    }

    fn give_up(&self, text: &Text, inputs: &Inputs) -> Problem {
        let container = match text.rest() {
            [b'P', b'K', 3, 4, ..] => "a zip archive or a spreadsheet",
            [0xD0, 0xCF, 0x11, 0xE0, ..] => "a spreadsheet",
            [0x28, 0xB5, 0x2F, 0xFD, ..] => "compressed with zstd",
            [0xFD, b'7', b'z', b'X', b'Z', ..] => "compressed with xz",
            [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => "compressed with bzip2",
            [b'S', b'Q', b'L', b'i', b't', b'e', b' ', b'f', ..] => "an SQLite database",
            [b'#', b'R', b'O', b'S', b'B', b'A', b'G', ..] => "a ROS 1 bag",
            _ => {
                let too_long = format!("there is no header in the first {} MiB", MAX_HEADER >> 20);
                let best = self.best.as_ref().map(|(line, Candidate { names, delimiter, .. })| {
                    Candidate::new(names.clone(), *delimiter, inputs, Matching::Loose).refuse(*line)
                });
                let problem = best.unwrap_or_else(|| Problem::fatal(text.line, too_long));
                return match lines::likely_format(text.rest()) {
                    Some((format, option)) => problem.with_help(format!(
                        "this looks like {}, which `--input-format {option}` reads",
                        format.name()
                    )),
                    None => problem,
                };
            }
        };
        Problem::fatal(1, format!("the file is {container}"))
            .with_help("unpack it, or export it as CSV or JSON Lines")
    }
}
