//! Lines among the rows that are no events: units under the header, titles and comments.

use std::collections::VecDeque;

use crate::read::columns::is_absent;
use crate::{Problem, ProblemKind};

const MAX_UNIT_ROWS: usize = 5;
const MAX_KNOWN_LINES: usize = 8;

/// The unreadable rows right under the header. The first row with a number shows what they are.
#[derive(Clone, Default)]
pub(super) struct Units {
    /// Why each cannot be read.
    problems: VecDeque<Problem>,
    lines: Vec<String>,
    /// The columns in which they hold a word.
    columns: Vec<usize>,
    pub is_decided: bool,
    /// Titles and units, which `vmstat` and joined files repeat.
    known: VecDeque<String>,
}

impl Units {
    /// Holds back the problem of a row that may hold units, and otherwise gives it back.
    pub fn hold(&mut self, line: &str, cells: &[String], problem: Problem) -> Result<(), Problem> {
        if self.is_decided || self.lines.len() == MAX_UNIT_ROWS || holds_value(cells) {
            return Err(problem);
        }
        let words = cells.iter().enumerate().filter(|(_, it)| !it.is_empty() && !is_absent(it));
        self.columns.extend(words.map(|(column, _)| column));
        self.lines.push(line.to_owned());
        self.problems.push_back(problem);
        Ok(())
    }

    /// They are units if the next row has a value below one of their words. Gives a note if so.
    pub fn decide(&mut self, next: &[String]) -> Option<Problem> {
        self.is_decided = true;
        self.columns.iter().find(|column| next.get(**column).is_some_and(|it| has_value(it)))?;
        std::mem::take(&mut self.lines).into_iter().for_each(|line| self.remember(line));
        let problems = std::mem::take(&mut self.problems);
        let message = match problems.len() {
            1 => "this row holds no number, and is passed over as a row of units".to_owned(),
            n => format!("{n} rows from here hold no number, and are passed over as rows of units"),
        };
        Some(Problem::new(ProblemKind::Note, problems[0].line, message))
    }

    /// Takes the held rows for bad rows. Gives whether there are any.
    pub fn refuse(&mut self) -> bool {
        self.is_decided |= !self.problems.is_empty();
        !self.problems.is_empty()
    }

    pub fn next_refused(&mut self) -> Option<Problem> {
        self.is_decided.then(|| self.problems.pop_front()).flatten()
    }

    pub fn remember(&mut self, line: String) {
        self.known.truncate(MAX_KNOWN_LINES - 1);
        self.known.push_front(line);
    }

    pub fn knows(&self, line: &str) -> bool {
        self.known.iter().any(|known| known == line.trim_start_matches('\u{FEFF}'))
    }
}

pub(super) fn holds_value(cells: &[String]) -> bool {
    cells.iter().any(|cell| has_value(cell))
}

/// Whether a word of the text is a number, a date or a bool. `1/s` and `m3` are none.
pub(super) fn has_value(text: &str) -> bool {
    text.split_whitespace().any(|word| {
        let word = word.trim_start_matches(['-', '+', '\u{2212}', '.', ',']);
        let is_rate =
            word.strip_prefix("1/").is_some_and(|per| per.starts_with(char::is_alphabetic));
        let names = ["true", "false", "nan", "inf", "infinity"];
        word.starts_with(|first: char| first.is_ascii_digit()) && !is_rate
            || names.iter().any(|name| name.eq_ignore_ascii_case(word))
    })
}

/// Whether a line that cannot be read as a row is a comment, and not a row that starts with `#`.
pub(super) fn is_comment(line: &str, cells: &[String], width: usize) -> bool {
    let Some(rest) = line.trim_start().strip_prefix('#') else { return false };
    let errors = ["N/A", "DIV/0!", "VALUE!", "REF!", "NAME?", "NUM!", "NULL!"];
    let is_spreadsheet_error = errors.iter().any(|error| rest.starts_with(error));
    let is_shaped_as_row = width > 1 && cells.len() == width && !rest.starts_with(' ');
    // `#3,0.5` is a row that was commented out, and `#ops,x` a row with a bad cell.
    let is_row = is_shaped_as_row && !has_value(cells[0].trim_start_matches('#'));
    !line.contains('\n') && !is_spreadsheet_error && !is_row
}
