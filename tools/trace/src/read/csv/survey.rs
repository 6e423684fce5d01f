//! Reads CSV for a survey, where no input is known by which to find the header.

use super::candidate::cells_of;
use super::header::DELIMITERS;
use super::split::{BLANKS, Frame};
use super::units::{has_value, holds_value};
use crate::read::columns::Dialect;
use crate::read::lines::likely_format;
use crate::read::sink::{Decoder, Sink, Step};
use crate::read::text::Text;
use crate::{InputFormat, Problem, ReadOptions};

/// The dialect and the header are judged by so many lines.
const SAMPLE: usize = 40;

#[derive(Default)]
pub(in crate::read) struct CsvSurvey {
    /// The delimiter, and the names.
    table: Option<(u8, Vec<String>)>,
    /// Whether rows with no number may still be rows of units.
    awaits_values: bool,
    frame: Frame,
}

impl Decoder for CsvSurvey {
    fn step(&mut self, text: &mut Text, sink: &mut Sink) -> Result<Step, Problem> {
        let Some((delimiter, names)) = &self.table else { return self.find_header(text, sink) };
        let end =
            self.frame.find_end(text.window(), *delimiter, text.has_ended && !text.is_overfull());
        let Some(end) = end.filter(|_| !text.rest().is_empty()) else {
            return if text.is_overfull() {
                Err(text.refuse_overlong())
            } else {
                Ok(Step::Starved)
            };
        };
        self.frame = Frame::default();
        let (line, record) =
            (text.line, sink.decode(&text.rest()[..end], text.line).map(String::from));
        text.consume(text.rest().len().min(end + 1));
        let record = record?;
        let cells = cells_of(&record, *delimiter)
            .ok_or_else(|| Problem::bad_line(line, "a quote is out of place"))?;
        let is_comment =
            record.starts_with("# ") || record.starts_with('#') && cells.len() < names.len();
        self.awaits_values &= is_comment || !holds_value(&cells);
        if self.awaits_values || is_comment || cells == *names || cells.iter().all(String::is_empty)
        {
            return Ok(Step::Went);
        }
        if cells.iter().skip(names.len()).any(|cell| !cell.is_empty()) {
            return Err(Problem::bad_line(
                line,
                format!("expected {} cells, found {}", names.len(), cells.len()),
            ));
        }
        let dialect = Dialect {
            delimiter: *delimiter,
            decimal: sink.options.decimal,
            quotes_everything: false,
        };
        let cell = |column: usize| Some(cells.get(column).map_or("", |cell| &**cell).into());
        sink.survey.iter_mut().for_each(|survey| survey.add_cells(names, &cell, dialect));
        Ok(Step::Went)
    }
}

impl CsvSurvey {
    fn find_header(&mut self, text: &mut Text, sink: &mut Sink) -> Result<Step, Problem> {
        let ends = memchr::memchr_iter(b'\n', text.window()).nth(SAMPLE);
        let Some(end) =
            ends.or((text.has_ended || text.is_overfull()).then_some(text.window().len()))
        else {
            return Ok(Step::Starved);
        };
        let declared = match text.rest() {
            [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter, b'\n', ..] => Some(*delimiter),
            _ => None,
        };
        let is_guessed = declared.is_none() && sink.options.text_format().is_none();
        if let Some((format, option)) = likely_format(text.rest()).filter(|_| is_guessed) {
            let options = ReadOptions { format: Some(format), ..sink.options.clone() };
            sink.survey
                .iter_mut()
                .for_each(|it| it.assume(format!("--input-format {option}"), &options));
            return Ok(Step::Found(format));
        }
        let sample: Vec<&[u8]> = text.rest()[..end].split(|byte| *byte == b'\n').collect();
        let lines: Vec<String> = (sample.iter().zip(text.line..))
            .map(|(bytes, line)| {
                sink.decode(bytes, line).map_or_else(|_| String::new(), String::from)
            })
            .collect();
        let (delimiter, width) = dialect_of(&lines, sink.options.delimiter.or(declared));
        let cells = |line: &String| cells_of(line.trim_start().trim_start_matches('#'), delimiter);
        let rows: Vec<Vec<String>> = lines.iter().map(|it| cells(it).unwrap_or_default()).collect();
        let mut candidates = usize::from(declared.is_some())..rows.len();
        let Some(first) = candidates.find(|at| starts_table(&lines[*at], &rows[*at..], width))
        else {
            text.consume(text.rest().len());
            return Ok(Step::Starved);
        };
        let has_header = sink.options.columns.is_none() && !is_data(&rows[first]);
        let mut needs = |option: String| {
            sink.survey.iter_mut().for_each(|it| it.needed_option = Some(option.clone()))
        };
        if is_guessed && !has_header && (width == 1 || delimiter == BLANKS) && is_prose(&lines) {
            needs("--input-format lines".to_owned());
            return Ok(Step::Found(InputFormat::Lines));
        }
        let names = match &sink.options.columns {
            Some(names) => names.clone(),
            None if has_header => rows[first].clone(),
            None => {
                let names: Vec<String> = (1..=width).map(|n| format!("c{n}")).collect();
                needs(format!("--columns {}", names.join(",")));
                names
            }
        };
        let above = &sample[..first + usize::from(has_header)];
        text.consume(above.iter().map(|line| line.len() + 1).sum::<usize>().min(text.rest().len()));
        self.awaits_values =
            has_header && rows[first + 1..].iter().take(6).any(|row| holds_value(row));
        self.table = Some((delimiter, names));
        Ok(Step::Went)
    }
}

/// Whether a cell starts with a number or a bool, as no column's name does.
fn is_data(row: &[String]) -> bool {
    row.iter().any(|cell| has_value(cell.split_whitespace().next().unwrap_or_default()))
}

/// Whether the first of `rows`, which is written as `line`, is a header or a row and no title.
fn starts_table(line: &str, rows: &[Vec<String>], width: usize) -> bool {
    let filled = |row: &[String]| row.iter().filter(|cell| !cell.is_empty()).count();
    let is_full = |row: &Vec<String>| row.len() >= width && filled(row) > 0;
    let is_comment = line.starts_with('#') && !rows.get(1).is_some_and(is_full);
    // A spreadsheet pads a title with empty cells.
    let is_better = |row: &Vec<String>| filled(row) > filled(&rows[0]) && !holds_value(row);
    let is_title = filled(&rows[0]) + 1 < width.max(3)
        && !is_data(&rows[0])
        && rows.iter().take(4).any(is_better);
    is_full(&rows[0]) && !is_comment && !is_title
}

/// The delimiter that gives the most lines one width of two cells or more, and that width.
fn dialect_of(lines: &[String], given: Option<u8>) -> (u8, usize) {
    let lines = || lines.iter().filter(|line| !line.trim().is_empty());
    let agreement = |delimiter: u8| {
        let widths: Vec<usize> =
            lines().filter_map(|it| Some(cells_of(it, delimiter)?.len())).collect();
        let count = |width: usize| widths.iter().filter(|it| **it == width).count();
        let best = widths.iter().map(|width| (count(*width), *width)).max().unwrap_or((0, 1));
        (best.0, delimiter, best.1)
    };
    if let Some(given) = given {
        return (given, agreement(given).2);
    }
    let is_clear = |it: &(usize, u8, usize)| it.2 > 1 && 2 * it.0 > lines().count();
    // Of two that do as well, a comma is more likely to be a decimal mark than the other is text.
    let marked = DELIMITERS.iter().map(|it| agreement(*it)).filter(is_clear).max_by_key(|it| it.0);
    let has_names = |width: usize| {
        lines().take(6).any(|line| {
            cells_of(line.trim_start_matches('#'), BLANKS)
                .is_some_and(|it| it.len() == width && !holds_value(&it))
        })
    };
    let aligned = || {
        Some(agreement(BLANKS)).filter(|it| {
            is_clear(it) && (has_names(it.2) || !lines().any(|it| it.contains(char::is_alphabetic)))
        })
    };
    marked.or_else(aligned).map_or((b',', 1), |(_, delimiter, width)| (delimiter, width))
}

/// Whether most lines hold several words.
fn is_prose(lines: &[String]) -> bool {
    let words = |line: &String| {
        line.split_whitespace().filter(|it| it.starts_with(char::is_alphabetic)).count()
    };
    2 * lines.iter().filter(|line| words(line) > 1).count()
        >= lines.iter().filter(|it| !it.is_empty()).count()
}
