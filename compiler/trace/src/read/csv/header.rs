//! Finds the header and the delimiter. The header is the first line that names the inputs, so a
//! title above it needs no guess, and no row below it is needed.

use std::borrow::Cow;

use lola_theory::json::Inputs;

use super::bind::Binding;
use super::cell::Dialect;
use super::split::split;
use super::table::Table;
use crate::Problem;
use crate::read::decode::record_text;
use crate::read::sink::{Sink, Step};
use crate::read::text::Text;

const DELIMITERS: &[u8] = b",;\t|";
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
}

pub(super) enum Found {
    Nothing(Step),
    Table(Box<Table>),
    Json,
}

struct Candidate {
    delimiter: u8,
    names: Vec<String>,
    binding: Binding,
    /// Inputs with no column but a near one.
    misspelt: usize,
}

impl Candidate {
    fn new(mut names: Vec<String>, delimiter: u8, inputs: &Inputs) -> Candidate {
        names.truncate(names.iter().rposition(|name| !name.is_empty()).map_or(1, |last| last + 1));
        let binding = Binding::new(&names, inputs);
        let unbound = binding.missing.iter().chain(&binding.absent).take(20);
        let misspelt = unbound.filter(|name| binding.near(name, &names).is_some()).count();
        Candidate { delimiter, names, binding, misspelt }
    }

    fn likeness(&self) -> usize {
        2 * self.binding.used() + self.misspelt
    }

    /// Whether it accounts for most of the inputs, as no title would.
    fn is_surely_header(&self) -> bool {
        self.binding.used() + 2 * self.misspelt > self.binding.missing.len()
    }

    fn refuse(&self, line: u64) -> Problem {
        let (message, help) = self.binding.complaint(&self.names);
        Problem::fatal(line, message).with_help(help)
    }

    fn into_table(self, header: &str, line: u64, sink: &mut Sink) -> Result<Found, Problem> {
        if !self.binding.fits() {
            return Err(self.refuse(line));
        }
        for name in self.binding.absent.iter().take(20) {
            let message = format!("there is no column for `{name}`, so it is always `None`");
            let warning = Problem::warning(line, message);
            sink.warnings.pending.push(match self.binding.near(name, &self.names) {
                Some(near) => warning.with_help(format!("there is a column `{near}`")),
                None => warning,
            });
        }
        let dialect = Dialect { delimiter: self.delimiter, decimal: sink.options.decimal };
        let table = Table::new(dialect, header, self.names, self.binding.sources, sink.inputs);
        Ok(Found::Table(Box::new(table)))
    }
}

impl Search {
    pub fn step(&mut self, text: &mut Text, sink: &mut Sink) -> Result<Found, Problem> {
        let rest = &text.rest()[..text.rest().len().min(MAX_HEADER)];
        let end = match memchr::memchr(b'\n', &rest[self.scanned..]) {
            Some(end) => self.scanned + end,
            None if rest.len() == MAX_HEADER => return Err(self.give_up(text)),
            None if !text.has_ended => {
                self.scanned = rest.len();
                return Ok(Found::Nothing(Step::Starved));
            }
            None if self.start < rest.len() => rest.len(),
            None if self.best.is_some() => return Err(self.give_up(text)),
            None => return Ok(Found::Nothing(Step::Starved)),
        };
        let (start, number) = (self.start, text.line + self.lines);
        let next = rest.len().min(end + 1);
        (self.start, self.scanned, self.lines) = (next, next, self.lines + 1);
        let bytes = &rest[start..end];
        let line = record_text(bytes, sink.encoding).unwrap_or(String::from_utf8_lossy(bytes));
        if let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter @ ..0x80, ..] =
            line.trim_matches('"').as_bytes()
        {
            self.declared = Some(*delimiter);
            return Ok(Found::Nothing(Step::Went));
        }
        if line.bytes().all(|byte| byte == b' ' || DELIMITERS.contains(&byte)) {
            return Ok(Found::Nothing(Step::Went));
        }
        let given = sink.options.delimiter.or(self.declared);
        let delimiters = if given.is_some() { given.as_slice() } else { DELIMITERS };
        if let Some(names) = &sink.options.columns {
            let delimiter = delimiter_for(&line, names.len(), delimiters, number)?;
            let header = names.join(&char::from(delimiter).to_string());
            text.consume(start);
            let binding = Binding::new(names, sink.inputs);
            let candidate = Candidate { delimiter, names: names.clone(), binding, misspelt: 0 };
            return candidate.into_table(&header, number, sink);
        }
        if sink.options.format.is_none() && line.trim_start().starts_with("{\"") {
            return Ok(Found::Json);
        }
        let candidate = best_reading(&line, delimiters, sink.inputs);
        if candidate.binding.fits() {
            if matches!(line, Cow::Owned(_)) {
                sink.decode(bytes, number).map_err(Problem::into_fatal)?;
            }
            let found = candidate.into_table(&line, number, sink);
            text.consume(next);
            return found;
        }
        if let Some(table) = self.previous.take_if(|table| table.accepts(&line, sink.inputs)) {
            text.consume(start);
            return Ok(Found::Table(Box::new(table)));
        }
        if self.pass_over(candidate, number) {
            Ok(Found::Nothing(Step::Went))
        } else {
            Err(self.give_up(text))
        }
    }

    /// Notes a line that is not the header, and says whether one may still come.
    fn pass_over(&mut self, candidate: Candidate, line: u64) -> bool {
        let is_value = |cell: &str| {
            cell.starts_with(|first: char| first.is_ascii_digit() || first == '-')
                || ["true", "false"].iter().any(|word| word.eq_ignore_ascii_case(cell))
        };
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

    fn give_up(&self, text: &Text) -> Problem {
        let container = match text.rest() {
            [b'P', b'K', 3, 4, ..] => "a zip archive or a spreadsheet",
            [0xD0, 0xCF, 0x11, 0xE0, ..] => "a spreadsheet",
            [0x28, 0xB5, 0x2F, 0xFD, ..] => "compressed with zstd",
            [0xFD, b'7', b'z', b'X', b'Z', ..] => "compressed with xz",
            [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => "compressed with bzip2",
            [b'P', b'A', b'R', b'1', ..] => "Parquet",
            _ => {
                let too_long = format!("there is no header in the first {} MiB", MAX_HEADER >> 20);
                let best = self.best.as_ref().map(|(line, best)| best.refuse(*line));
                return best.unwrap_or_else(|| Problem::fatal(text.line, too_long));
            }
        };
        Problem::fatal(1, format!("the file is {container}"))
            .with_help("unpack it, or export it as CSV or JSON Lines")
    }
}

fn cells_of(line: &str, delimiter: u8) -> Option<Vec<String>> {
    let mut cells = Vec::new();
    split(line, delimiter, &mut cells).ok()?;
    Some(cells.iter().map(|cell| cell.text(line).into_owned()).collect())
}

/// Tries each delimiter, with and without a `#` in front.
fn best_reading(line: &str, delimiters: &[u8], inputs: &Inputs) -> Candidate {
    let uncommented = line.trim_start().strip_prefix('#').map(|rest| rest.trim_start_matches('#'));
    let readings = [Some(line), uncommented].into_iter().flatten().flat_map(|line| {
        let present =
            delimiters.iter().filter(|d| **d == delimiters[0] || line.as_bytes().contains(d));
        present.filter_map(|d| Some(Candidate::new(cells_of(line, *d)?, *d, inputs)))
    });
    let rank = |one: &Candidate| (one.binding.fits(), one.likeness(), one.names.len());
    let best = readings.reduce(|best, other| if rank(&other) > rank(&best) { other } else { best });
    best.unwrap_or_else(|| Candidate::new(vec![line.to_owned()], delimiters[0], inputs))
}

/// The delimiter that splits the first row into as many cells as were named.
fn delimiter_for(row: &str, width: usize, delimiters: &[u8], line: u64) -> Result<u8, Problem> {
    let fits = |delimiter: &&u8| {
        let cells = cells_of(row, **delimiter).unwrap_or_default();
        cells.get(width..).is_some_and(|extra| extra.iter().all(String::is_empty))
    };
    let mut fitting = delimiters.iter().filter(fits);
    match (fitting.next(), fitting.next()) {
        _ if width == 1 => Ok(delimiters[0]),
        (Some(only), None) => Ok(*only),
        (Some(one), Some(other)) => {
            let (one, other) = (char::from(*one), char::from(*other));
            let message = format!("the cells could be separated by `{one}` or by `{other}`");
            Err(Problem::fatal(line, message).with_help("say which with `--delimiter`"))
        }
        // The row is bad whichever it is, and reading it will say how.
        (None, _) => {
            Ok(*delimiters.iter().find(|d| row.as_bytes().contains(d)).unwrap_or(&delimiters[0]))
        }
    }
}
