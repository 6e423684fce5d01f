//! Reads the rows below a header.

use std::sync::Arc;

use lola_theory::json::{Inputs, Mismatch};

use super::indexed::Indexed;
use super::quick::Quick;
use super::split::{BLANKS, Cell, Frame, split};
use super::units::{Units, is_comment};
use crate::Problem;
use crate::read::ahead::{PlainLines, Progress};
use crate::read::columns::{CellText, Columns, Evidence, is_value};
use crate::read::sink::{Sink, Step};
use crate::read::text::Text;

#[derive(Clone)]
pub(super) struct Table {
    columns: Columns,
    /// As it was written, to know it again where files were joined.
    header: String,
    header_line: u64,
    /// A row may leave out the cells after so many.
    least_width: usize,
    pub units: Units,
    quick: Option<Quick>,
    indexed: Option<Arc<Indexed>>,
    /// Whether an empty row could be an event, and the user has yet to hear that it is not.
    may_lose_empty_row: bool,
    /// The line of the last row, if it looks like a sum of the others.
    totals: Option<u64>,
    frame: Frame,
    cells: Vec<Cell>,
}

impl Table {
    pub fn new(columns: Columns, (header, header_line): (&str, u64), inputs: &Inputs) -> Table {
        let Columns { dialect, names, sources, .. } = &columns;
        // In these, a short row does not show which of its cells is missing.
        let is_strict = [BLANKS, b' '].contains(&dialect.delimiter) || names[0] == "#";
        let least_width =
            sources.iter().map(|it| it.least_width(inputs.shapes())).fold(1, usize::max);
        let quick = Quick::new(*dialect, header, names.len(), sources, inputs);
        Table {
            least_width: if is_strict { names.len() } else { least_width },
            units: Units::default(),
            indexed: quick.as_ref().and_then(|quick| Indexed::new(quick, inputs)).map(Arc::new),
            quick,
            may_lose_empty_row: !sources.is_empty()
                && (0..sources.len()).all(|input| inputs.may_lack(input)),
            header: header.to_owned(),
            header_line,
            totals: None,
            frame: Frame::default(),
            cells: Vec::new(),
            columns,
        }
    }

    pub fn rewound(self) -> Table {
        Table { frame: Frame::default(), ..self }
    }

    pub fn step(&mut self, text: &mut Text, sink: &mut Sink) -> Result<Step, Problem> {
        if text.has_ended && text.rest().is_empty() {
            self.units.refuse();
        }
        self.units.next_refused().map_or(Ok(()), Err)?;
        if text.rest().is_empty() {
            if let Some(line) = self.totals.take_if(|_| text.has_ended) {
                let message =
                    "the last row looks like a row of totals, but it was read as an event";
                sink.warnings.pending.push(Problem::warning(line, message));
            }
            return Ok(Step::Starved);
        }
        if text.is_decoded() {
            self.frame = Frame::default();
        }
        if sink.is_quick && self.units.is_decided && self.frame.is_fresh() {
            let (used, rows) = self.read_quickly(text, sink);
            if rows > 0 {
                let last =
                    memchr::memrchr(b'\n', &text.rest()[..used - 1]).map_or(0, |end| end + 1);
                self.note_totals(&text.rest()[last..used - 1], text.line + rows - 1);
                text.advance(used, text.line + rows);
                return Ok(Step::Went);
            }
        }
        let has_ended = text.has_ended && !text.is_overfull();
        let end = self.frame.find_end(text.window(), self.columns.dialect.delimiter, has_ended);
        if end.is_none() && !text.is_overfull() {
            return Ok(Step::Starved);
        }
        self.frame = Frame::default();
        if end.is_none() && self.units.refuse() {
            return Ok(Step::Went);
        }
        let end = end.ok_or_else(|| text.refuse_overlong())?;
        let has_line_end = end < text.rest().len();
        let read = self.read_row(&text.with_returns(end), text.line, has_line_end, sink);
        // The rows that were held back are reported first, and this one is then read again.
        if !(self.units.is_decided && self.units.refuse()) {
            text.consume(end + usize::from(has_line_end));
            read?;
        }
        Ok(Step::Went)
    }

    /// It knows only decimal points.
    pub fn indexed(&self) -> Option<&Arc<Indexed>> {
        self.indexed.as_ref().filter(|_| !self.columns.evidence.has(Evidence::COMMA))
    }

    /// Gives how many bytes and rows it read.
    fn read_quickly(&mut self, text: &mut Text, sink: &mut Sink) -> (usize, u64) {
        let Progress { bytes, lines, evidence } =
            self.indexed().map_or_else(Progress::default, |it| {
                sink.take_decoded(it, text).unwrap_or_else(|| {
                    let progress = it.read(text.window(), sink.room(), sink.batch);
                    sink.lines.extend(text.line..text.line + progress.lines as u64);
                    progress
                })
            });
        self.columns.evidence = self.columns.evidence.and(evidence);
        match &self.quick {
            Some(quick) if lines == 0 => {
                quick.read_rows(text.window(), text.line, &mut self.columns.evidence, sink)
            }
            _ => (bytes, lines as u64),
        }
    }

    /// Whether a line can be read as a row.
    pub fn accepts(&mut self, line: &str, inputs: &Inputs) -> bool {
        split(line, self.columns.dialect.delimiter, &mut self.cells).is_ok()
            && self.evaluate(line, self.columns.names.len(), inputs).is_ok()
    }

    /// Whether a line at the top of a new file is more like a bad row than like a title.
    pub fn resembles_row(&mut self, line: &str, number: u64) -> bool {
        number >= self.header_line
            && !line.starts_with('#')
            && split(line, self.columns.dialect.delimiter, &mut self.cells).is_ok()
            && self.cells.len() >= self.columns.names.len()
            && self.cells.iter().any(|cell| is_value(&cell.text(line)))
    }

    pub fn is_header(&self, line: &str) -> bool {
        line.trim_start_matches('\u{FEFF}') == self.header
    }

    fn is_totals(&self, row: &[u8]) -> bool {
        let first =
            row.split(|byte| *byte == self.columns.dialect.delimiter).next().unwrap_or_default();
        let words = ["total", "totals", "grand total", "sum"];
        self.columns.names.len() > 1
            && words.iter().any(|word| word.as_bytes().eq_ignore_ascii_case(first))
    }

    fn note_totals(&mut self, row: &[u8], line: u64) {
        self.totals = self.is_totals(row).then_some(line);
    }

    fn read_row(
        &mut self,
        bytes: &[u8],
        line: u64,
        has_line_end: bool,
        sink: &mut Sink,
    ) -> Result<(), Problem> {
        let record = sink.decode(bytes, line).inspect_err(|_| self.units.is_decided = true)?;
        let read = match split(&record, self.columns.dialect.delimiter, &mut self.cells) {
            Ok(()) => self.read_cells(&record, line, has_line_end, sink).transpose(),
            Err(why) => {
                let message = format!("{}: {why}", self.columns.column(self.cells.len()));
                let help = "a quote inside a quoted cell is written twice";
                Some(Err(Problem::bad_line(line, message).with_help(help)))
            }
        };
        let Some(mut read) = read else { return Ok(()) };
        if read.is_err() || !self.units.is_decided {
            let cells: Vec<_> = self.cells.iter().map(|it| it.text(&record).into_owned()).collect();
            if let Err(problem) = read {
                if self.units.knows(&record)
                    || is_comment(&record, &cells, self.columns.names.len())
                {
                    return Ok(());
                }
                let Err(problem) = self.units.hold(&record, &cells, problem) else { return Ok(()) };
                read = Err(problem);
            }
            if !self.units.is_decided {
                sink.warnings.pending.extend(self.units.decide(&cells));
                if self.units.refuse() {
                    return Ok(());
                }
            }
        }
        self.columns.evidence = read?;
        self.note_totals(bytes, line);
        sink.batch.push(self.columns.values.drain(..));
        sink.lines.push(line);
        Ok(())
    }

    /// As `evaluate`, but `None` for a row that is no event.
    fn read_cells(
        &mut self,
        record: &str,
        line: u64,
        has_line_end: bool,
        sink: &mut Sink,
    ) -> Result<Option<Evidence>, Problem> {
        let (width, is_short) =
            (self.columns.names.len(), self.cells.len() < self.columns.names.len());
        // Without its line end, a short row may have been cut anywhere.
        let mut least_width = if has_line_end { self.least_width } else { width };
        let is_empty = self.cells.iter().all(|cell| cell.is_empty());
        // Quotes tell a row of gaps from a blank line.
        let is_marked = self.cells.iter().any(|cell| cell.is_quoted)
            && (width == 1 || !self.columns.dialect.quotes_everything);
        if is_empty && !is_marked {
            if !is_short && std::mem::take(&mut self.may_lose_empty_row) {
                let warning = Problem::warning(line, "empty rows are skipped, not read as `None`");
                let help = "write `\"\"` for a row in which every value is missing";
                sink.warnings.pending.push(warning.with_help(help));
            }
            return Ok(None);
        }
        if is_empty && let [only] = &mut self.cells[..] {
            (only.is_quoted, least_width) = (false, 1);
        }
        if is_short && (record.starts_with("# ") || self.units.knows(record)) {
            return Ok(None);
        }
        let is_header = self.is_header(record);
        match self.evaluate(record, least_width, sink.inputs) {
            // In a single column of text, the name may also be a value.
            Ok(_) if is_header && width > 1 => Ok(None),
            Ok(evidence) => Ok(Some(evidence)),
            Err(_) if is_header || is_empty && width > 1 => Ok(None),
            Err(mismatch) if self.is_totals(record.as_bytes()) => {
                let help = "this looks like a row of totals; delete it, or pass `--skip-bad-lines`";
                Err(Problem::mismatch(line, &mismatch).with_help(help))
            }
            Err(mismatch) => Err(Problem::mismatch(line, &mismatch)),
        }
    }

    /// Fills `values` from `cells`, and gives the evidence with this row's added.
    fn evaluate(
        &mut self,
        record: &str,
        least_width: usize,
        inputs: &Inputs,
    ) -> Result<Evidence, Mismatch> {
        self.check_width(least_width)?;
        // The cells that a short row leaves out are empty.
        let cell = |column: usize| {
            let cell = self.cells.get(column).copied().unwrap_or_default();
            Some(CellText { text: cell.text(record), is_quoted: cell.is_quoted })
        };
        self.columns.evaluate(&cell, inputs)
    }

    fn check_width(&self, least_width: usize) -> Result<(), Mismatch> {
        let (width, found) = (self.columns.names.len(), self.cells.len());
        let help = match self.cells.get(width..) {
            Some(extra) if extra.iter().all(|cell| cell.is_empty()) => return Ok(()),
            None if found >= least_width => return Ok(()),
            None => "`--skip-bad-lines` passes over such lines",
            Some(_) if width == 1 && self.columns.dialect.delimiter == b',' => {
                "if the commas are decimal commas or part of the text, pass `--delimiter ';'`"
            }
            Some(_) if self.columns.dialect.delimiter == b',' => {
                "a cell that holds a comma, such as a decimal comma, must be in quotes"
            }
            Some(_) if self.columns.dialect.delimiter == BLANKS => {
                "a cell that holds a space must be in quotes"
            }
            Some(_) => "a cell that holds the delimiter must be in quotes",
        };
        let cells = if width == 1 { "cell" } else { "cells" };
        Err(Mismatch::new(format!("expected {width} {cells}, found {found}")).with_help(help))
    }
}
