//! Reads plain rows in one pass, straight into the batch.
//!
//! It either gives what the general reader would give, or declines. It never reports an error.

use lola_theory::json::Inputs;
use lola_theory::time::leading_iso;
use lola_theory::{BatchColumn, ShapeId, Value};

use crate::DecimalMark;
use crate::read::columns::{Cells, Dialect, Evidence, Source, is_doubtful};
use crate::read::scan::{self, Scalar};
use crate::read::sink::Sink;
use crate::read::word;

#[derive(Clone)]
pub(super) struct Quick {
    pub dialect: Dialect,
    header: Vec<u8>,
    /// For each column of the file, the input that it fills.
    pub targets: Vec<Option<Target>>,
    pub absent: Vec<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Target {
    pub input: usize,
    pub scalar: Scalar,
    shape: ShapeId,
}

impl Quick {
    /// `None` for dotted columns, and for a delimiter that could be part of a plain value.
    pub fn new(
        dialect: Dialect,
        header: &str,
        width: usize,
        sources: &[Source],
        inputs: &Inputs,
    ) -> Option<Quick> {
        let (mut targets, mut absent) = (vec![None; width], Vec::new());
        for (input, source) in sources.iter().enumerate() {
            match *source {
                Source::Column(column, shape) if targets[column].is_none() => {
                    let scalar = match Scalar::of(inputs, shape) {
                        Scalar::Float | Scalar::Time | Scalar::Duration
                            if dialect.decimal == Some(DecimalMark::Comma) =>
                        {
                            Scalar::Other
                        }
                        // These would cut a date into several cells.
                        Scalar::Time if b" :".contains(&dialect.delimiter) => Scalar::Other,
                        scalar => scalar,
                    };
                    targets[column] = Some(Target { input, scalar, shape });
                }
                Source::Absent => absent.push(input),
                _ => return None,
            }
        }
        let header = [header.as_bytes(), b"\n"].concat();
        b",;\t| :".contains(&dialect.delimiter).then_some(Quick {
            dialect,
            header,
            targets,
            absent,
        })
    }

    /// Gives how many bytes and rows it read.
    pub fn read_rows(
        &self,
        bytes: &[u8],
        first_line: u64,
        evidence: &mut Evidence,
        sink: &mut Sink,
    ) -> (usize, u64) {
        let (mut rest, mut rows) = (bytes, 0);
        let (shapes, times) = (sink.inputs.shapes(), &sink.inputs.times);
        let mut cells = Cells { shapes, times, dialect: self.dialect, evidence: *evidence };
        let room = sink.room();
        while rows < room && !self.may_be_header(rest) {
            match self.read_row(rest, &mut cells, &mut sink.batch.columns) {
                Some(after) if cells.evidence.is_consistent() => rest = after,
                _ => break,
            }
            *evidence = cells.evidence;
            rows += 1;
        }
        sink.batch.len += rows;
        sink.lines.extend(first_line..first_line + rows as u64);
        sink.batch.truncate(sink.batch.len);
        (bytes.len() - rest.len(), rows as u64)
    }

    #[inline(always)]
    pub fn may_be_header(&self, rest: &[u8]) -> bool {
        match rest.first() {
            None | Some(0xEF) => true,
            Some(first) => *first == self.header[0] && rest.starts_with(&self.header),
        }
    }

    #[inline(always)]
    fn read_row<'a>(
        &self,
        mut rest: &'a [u8],
        cells: &mut Cells,
        columns: &mut [BatchColumn],
    ) -> Option<&'a [u8]> {
        let delimiter = self.dialect.delimiter;
        let (mut ender, mut is_blank) = (delimiter, true);
        for target in &self.targets {
            if ender != delimiter {
                return None;
            }
            let plain = match target {
                Some(to) => self.read_plain(rest, to.scalar, cells, &mut columns[to.input]),
                None => self.skip_plain(rest),
            };
            let after = if let Some(after) = plain {
                is_blank = false;
                after
            } else {
                let (is_empty, after) = self.read_any(rest, *target, cells, columns)?;
                is_blank &= is_empty;
                after
            };
            (ender, rest) = after.split_first().map(|(first, rest)| (*first, rest))?;
        }
        while ender == delimiter {
            (ender, rest) = rest.split_first().map(|(first, rest)| (*first, rest))?;
        }
        for input in &self.absent {
            columns[*input].push(Value::NONE);
        }
        (ender == b'\n' && !is_blank).then_some(rest)
    }

    #[inline(always)]
    fn is_at_end(&self, rest: &[u8]) -> bool {
        matches!(rest, [end, ..] if *end == self.dialect.delimiter || *end == b'\n')
    }

    /// What follows a cell of ASCII that starts with neither a space nor a quote.
    #[inline(always)]
    fn skip_plain<'a>(&self, bytes: &'a [u8]) -> Option<&'a [u8]> {
        let enders = |w| word::equal(w, self.dialect.delimiter) | word::equal(w, b'\n');
        let (cell, rest) = bytes.split_at(word::span(bytes, enders));
        (*cell.first()? > b'"' && self.is_at_end(rest)).then_some(rest)
    }

    /// A bool or a number with nothing around it.
    #[inline(always)]
    fn read_plain<'a>(
        &self,
        bytes: &'a [u8],
        scalar: Scalar,
        cells: &mut Cells,
        column: &mut BatchColumn,
    ) -> Option<&'a [u8]> {
        let ends = |rest| self.is_at_end(rest);
        match scalar {
            Scalar::Bool => {
                let read = match bytes {
                    [digit, rest @ ..] if digit | 1 == b'1' => Some((*digit == b'1', rest)),
                    _ => scan::boolean(bytes, true),
                };
                let (value, rest) = read.filter(|read| ends(read.1))?;
                scan::push_bool(column, value);
                Some(rest)
            }
            Scalar::Int => {
                let (value, rest) = scan::int(bytes).filter(|read| ends(read.1))?;
                scan::push_int(column, value);
                Some(rest)
            }
            Scalar::Float => {
                let (value, rest) = scan::float(bytes).filter(|read| ends(read.1))?;
                self.note_point(&bytes[..bytes.len() - rest.len()], cells);
                scan::push_float(column, value);
                Some(rest)
            }
            Scalar::Time | Scalar::Duration => self.read_nanos(bytes, scalar, cells, column),
            Scalar::Count(unit) => {
                let (nanos, rest) = scan::count(bytes, unit).filter(|read| ends(read.1))?;
                scan::push_int(column, nanos);
                Some(rest)
            }
            _ => None,
        }
    }

    #[inline(never)]
    fn read_nanos<'a>(
        &self,
        bytes: &'a [u8],
        scalar: Scalar,
        cells: &mut Cells,
        column: &mut BatchColumn,
    ) -> Option<&'a [u8]> {
        let date = if scalar == Scalar::Time { leading_iso(bytes) } else { None };
        let read = date.or_else(|| scan::seconds(bytes));
        let (nanos, rest) = read.filter(|read| self.is_at_end(read.1))?;
        self.note_point(&bytes[..bytes.len() - rest.len()], cells);
        scan::push_int(column, nanos);
        Some(rest)
    }

    #[inline(always)]
    fn note_point(&self, number: &[u8], cells: &mut Cells) {
        if !cells.evidence.has(Evidence::DOUBTFUL_POINT)
            && self.dialect.decimal.is_none()
            && is_doubtful(number, b'.')
        {
            cells.evidence = cells.evidence.and(Evidence::DOUBTFUL_POINT);
        }
    }

    /// Gives whether the cell is empty, and what follows it.
    #[inline(never)]
    fn read_any<'a>(
        &self,
        bytes: &'a [u8],
        target: Option<Target>,
        cells: &mut Cells,
        columns: &mut [BatchColumn],
    ) -> Option<(bool, &'a [u8])> {
        if let (Some(to), [b' ', spaced @ ..]) = (target, bytes)
            && self.dialect.delimiter != b' '
            && let Some(after) = self.read_plain(spaced, to.scalar, cells, &mut columns[to.input])
        {
            return Some((false, after));
        }
        let (cell, after) = self.cut(bytes)?;
        let text = str::from_utf8(cell).ok()?;
        if let Some(to) = target {
            columns[to.input].push(cells.read(to.shape, text).ok()?);
        }
        Some((cell.is_empty(), after))
    }

    /// A cell with no quote or line end inside its quotes, and what follows it. `""` has rules of
    /// its own.
    #[inline(always)]
    fn cut<'a>(&self, bytes: &'a [u8]) -> Option<(&'a [u8], &'a [u8])> {
        let delimiter = self.dialect.delimiter;
        let is_space = |byte: u8| matches!(byte, b' ' | b'\t') && byte != delimiter;
        let bytes = &bytes[bytes.iter().position(|byte| !is_space(*byte))?..];
        if let [b'"', inside @ ..] = bytes {
            let end = memchr::memchr2(b'"', b'\n', inside).filter(|end| inside[*end] == b'"')?;
            let is_plain = end > 0 || self.dialect.quotes_everything;
            return is_plain.then_some((&inside[..end], &inside[end + 1..]));
        }
        let end = bytes.iter().position(|byte| *byte == delimiter || *byte == b'\n')?;
        let spaces = bytes[..end].iter().rev().take_while(|byte| is_space(**byte)).count();
        Some((&bytes[..end - spaces], &bytes[end..]))
    }
}
