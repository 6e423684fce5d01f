//! Reads the rows below a header.

use lola_theory::json::{Inputs, Mismatch, excerpt};
use lola_theory::{Shape, Value};

use super::bind::Source;
use super::cell::{Cells, DECIMAL_HELP, Dialect, ambiguous, is_value};
use super::number::Evidence;
use super::quick::Quick;
use super::split::{Cell, Frame, split};
use crate::Problem;
use crate::read::sink::{Sink, Step};
use crate::read::text::Text;

#[derive(Clone)]
pub(super) struct Table {
    dialect: Dialect,
    /// As it was written, to know it again where files were joined.
    header: String,
    header_line: u64,
    names: Vec<String>,
    sources: Vec<Source>,
    quick: Option<Quick>,
    /// What the good rows so far have shown.
    evidence: Evidence,
    /// Whether an empty row could be an event, and the user has yet to hear that it is not.
    may_lose_empty_row: bool,
    /// The line of the last row, if it looks like a sum of the others.
    totals: Option<u64>,
    frame: Frame,
    cells: Vec<Cell>,
    values: Vec<Value>,
}

impl Table {
    pub fn new(
        dialect: Dialect,
        (header, header_line): (&str, u64),
        names: Vec<String>,
        sources: Vec<Source>,
        inputs: &Inputs,
    ) -> Table {
        let is_optional = |id| matches!(inputs.shapes()[id], Shape::Option(_));
        Table {
            quick: Quick::new(dialect, header, names.len(), &sources, inputs),
            may_lose_empty_row: !sources.is_empty()
                && inputs.fields().iter().all(|f| is_optional(f.1)),
            dialect,
            header: header.to_owned(),
            header_line,
            names,
            sources,
            evidence: Evidence::NONE,
            totals: None,
            frame: Frame::default(),
            cells: Vec::new(),
            values: Vec::new(),
        }
    }

    pub fn rewound(self) -> Table {
        Table { frame: Frame::default(), ..self }
    }

    pub fn step(&mut self, text: &mut Text, sink: &mut Sink) -> Result<Step, Problem> {
        if text.rest().is_empty() {
            if let Some(line) = self.totals.take_if(|_| text.has_ended) {
                let message =
                    "the last row looks like a row of totals, but it was read as an event";
                sink.warnings.pending.push(Problem::warning(line, message));
            }
            return Ok(Step::Starved);
        }
        if let Some(quick) = self.quick.as_ref().filter(|_| sink.is_quick && self.frame.is_fresh())
        {
            let (used, rows) = quick.read_rows(text.window(), text.line, &mut self.evidence, sink);
            if rows > 0 {
                let last =
                    memchr::memrchr(b'\n', &text.rest()[..used - 1]).map_or(0, |end| end + 1);
                self.note_totals(&text.rest()[last..used - 1], text.line + rows - 1);
                text.advance(used, text.line + rows);
                return Ok(Step::Went);
            }
        }
        let has_ended = text.has_ended && !text.is_overfull();
        let end = self.frame.find_end(text.window(), self.dialect.delimiter, has_ended);
        if end.is_none() && !text.is_overfull() {
            return Ok(Step::Starved);
        }
        self.frame = Frame::default();
        let end = end.ok_or_else(|| text.refuse_overlong())?;
        let read = self.read_row(&text.rest()[..end], text.line, sink);
        text.consume(text.rest().len().min(end + 1));
        read.map(|()| Step::Went)
    }

    /// Whether a line can be read as a row.
    pub fn accepts(&mut self, line: &str, inputs: &Inputs) -> bool {
        split(line, self.dialect.delimiter, &mut self.cells).is_ok()
            && self.evaluate(line, inputs).is_ok()
    }

    /// Whether a line at the top of a new file is more like a bad row than like a title.
    pub fn resembles_row(&mut self, line: &str, number: u64) -> bool {
        number >= self.header_line
            && !line.starts_with('#')
            && split(line, self.dialect.delimiter, &mut self.cells).is_ok()
            && self.cells.len() >= self.names.len()
            && self.cells.iter().any(|cell| is_value(&cell.text(line)))
    }

    pub fn is_header(&self, line: &str) -> bool {
        line.trim_start_matches('\u{FEFF}') == self.header
    }

    fn is_totals(&self, row: &[u8]) -> bool {
        let first = row.split(|byte| *byte == self.dialect.delimiter).next().unwrap_or_default();
        let words = ["total", "totals", "grand total", "sum"];
        self.names.len() > 1 && words.iter().any(|word| word.as_bytes().eq_ignore_ascii_case(first))
    }

    fn note_totals(&mut self, row: &[u8], line: u64) {
        self.totals = self.is_totals(row).then_some(line);
    }

    fn read_row(&mut self, bytes: &[u8], line: u64, sink: &mut Sink) -> Result<(), Problem> {
        let record = sink.decode(bytes, line)?;
        if let Err(why) = split(&record, self.dialect.delimiter, &mut self.cells) {
            let problem =
                Problem::bad_line(line, format!("{}: {why}", self.column(self.cells.len())));
            return Err(problem.with_help("a quote inside a quoted cell is written twice"));
        }
        // A lone `""` is how a file with one column tells a gap from a blank line.
        let is_marked_gap = self.names.len() == 1 && self.cells[0].is_quoted;
        if self.cells.iter().all(|cell| cell.is_empty()) && !is_marked_gap {
            if self.cells.len() >= self.names.len() && std::mem::take(&mut self.may_lose_empty_row)
            {
                let warning = Problem::warning(line, "empty rows are skipped, not read as `None`");
                sink.warnings.pending.push(warning.with_help("add a column that is never empty"));
            }
            return Ok(());
        }
        let is_header = self.is_header(&record);
        match self.evaluate(&record, sink.inputs) {
            // In a single column of text, the name may also be a value.
            Ok(_) if is_header && self.names.len() > 1 => {}
            Err(_) if is_header => {}
            Ok(evidence) => {
                self.evidence = evidence;
                self.note_totals(bytes, line);
                sink.batch.push(self.values.drain(..));
                sink.lines.push(line);
            }
            Err(mismatch) if self.is_totals(bytes) => {
                let help = "this looks like a row of totals; delete it, or pass `--skip-bad-lines`";
                return Err(Problem::mismatch(line, &mismatch).with_help(help));
            }
            Err(mismatch) => return Err(Problem::mismatch(line, &mismatch)),
        }
        Ok(())
    }

    /// Fills `values` from `cells`, and gives the evidence with this row's added.
    fn evaluate(&mut self, record: &str, inputs: &Inputs) -> Result<Evidence, Mismatch> {
        self.check_width()?;
        let mut row = Row {
            record,
            cells: &self.cells,
            reader: Cells {
                shapes: inputs.shapes(),
                times: inputs.times(),
                dialect: self.dialect,
                evidence: Evidence::NONE,
            },
            evidence: self.evidence,
            telling: [None; 3],
        };
        self.values.clear();
        for source in &self.sources {
            match row.read(source) {
                Ok(value) => self.values.push(value),
                Err((column, mismatch)) => return Err(self.blame(column, mismatch)),
            }
        }
        let text = |column: usize| self.cells[column].text(record);
        match row.telling {
            _ if row.evidence.is_consistent() => Ok(row.evidence),
            [_, Some(column), _] if !row.evidence.has(Evidence::COMMA) => {
                Err(self.blame(column, ambiguous(&text(column))))
            }
            [_, _, Some(column)] => Err(self.blame(column, ambiguous(&text(column)))),
            [comma, ..] => {
                let column = comma.unwrap_or_default();
                let problem = format!(
                    "`{}` has a decimal comma, but a point that may separate thousands was read \
                     above as a decimal point",
                    excerpt(&text(column))
                );
                Err(self.blame(column, Mismatch::new(problem).with_help(DECIMAL_HELP)))
            }
        }
    }

    fn check_width(&self) -> Result<(), Mismatch> {
        let (width, found) = (self.names.len(), self.cells.len());
        let help = match self.cells.get(width..) {
            Some(extra) if extra.iter().all(|cell| cell.is_empty()) => return Ok(()),
            None => "`--skip-bad-lines` passes over such lines",
            Some(_) if width == 1 && self.dialect.delimiter == b',' => {
                "if the commas are decimal commas or part of the text, pass `--delimiter ';'`"
            }
            Some(_) if self.dialect.delimiter == b',' => {
                "a cell that holds a comma, such as a decimal comma, must be in quotes"
            }
            Some(_) => "a cell that holds the delimiter must be in quotes",
        };
        let cells = if width == 1 { "cell" } else { "cells" };
        Err(Mismatch::new(format!("expected {width} {cells}, found {found}")).with_help(help))
    }

    fn column(&self, index: usize) -> String {
        match self.names.get(index).filter(|name| !name.is_empty()) {
            Some(name) => format!("column `{}`", excerpt(name)),
            None => format!("column {}", index + 1),
        }
    }

    fn blame(&self, column: usize, mut mismatch: Mismatch) -> Mismatch {
        if !mismatch.path.is_empty() {
            mismatch.prefix(&self.names[column]);
            return mismatch;
        }
        Mismatch { problem: format!("{}: {}", self.column(column), mismatch.problem), ..mismatch }
    }
}

const KINDS: [Evidence; 3] = [Evidence::COMMA, Evidence::DOUBTFUL_COMMA, Evidence::DOUBTFUL_POINT];

struct Row<'a> {
    record: &'a str,
    cells: &'a [Cell],
    reader: Cells<'a>,
    evidence: Evidence,
    /// A column that gave each of the `KINDS`.
    telling: [Option<usize>; 3],
}

impl Row<'_> {
    fn read(&mut self, source: &Source) -> Result<Value, (usize, Mismatch)> {
        match source {
            Source::Column(column, id) => {
                let value = self.reader.read(*id, &self.cells[*column].text(self.record));
                let shown = std::mem::take(&mut self.reader.evidence);
                if let Some(kind) = KINDS.iter().position(|kind| *kind == shown) {
                    self.telling[kind].get_or_insert(*column);
                    self.evidence = self.evidence.and(shown);
                }
                value.map_err(|mismatch| (*column, mismatch))
            }
            Source::Record(parts) => {
                let values: Result<Vec<_>, _> = parts.iter().map(|part| self.read(part)).collect();
                Ok(Value::record(0, values?.into_iter()))
            }
            Source::Optional(inner) if !self.is_empty(inner) => self.read(inner).map(Value::some),
            Source::Optional(_) | Source::Absent => Ok(Value::NONE),
        }
    }

    fn is_empty(&self, source: &Source) -> bool {
        match source {
            Source::Column(column, _) => self.cells[*column].is_empty(),
            Source::Record(parts) => parts.iter().all(|part| self.is_empty(part)),
            Source::Optional(inner) => self.is_empty(inner),
            Source::Absent => true,
        }
    }
}
