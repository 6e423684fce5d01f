//! One line, read as if it were the header.

use lola_theory::json::Inputs;

use super::split::{BLANKS, split};
use super::table::Table;
use super::units::holds_value;
use crate::Problem;
use crate::read::columns::{Binding, Columns, Dialect, Matching};
use crate::read::sink::Sink;

pub(super) struct Candidate {
    pub delimiter: u8,
    pub names: Vec<String>,
    pub binding: Binding,
    /// Inputs with no column but a near one.
    pub misspelt: usize,
}

impl Candidate {
    pub fn new(
        mut names: Vec<String>,
        delimiter: u8,
        inputs: &Inputs,
        matching: Matching,
    ) -> Candidate {
        names.truncate(names.iter().rposition(|name| !name.is_empty()).map_or(1, |last| last + 1));
        let binding = Binding::new(&names, inputs, matching);
        let unbound = binding.missing.iter().chain(&binding.absent).take(20);
        let misspelt = unbound.filter(|name| binding.near(name, &names).is_some()).count();
        Candidate { delimiter, names, binding, misspelt }
    }

    pub fn likeness(&self) -> usize {
        2 * self.binding.used() + self.misspelt
    }

    /// Whether it accounts for most of the inputs, as no title would.
    pub fn is_surely_header(&self) -> bool {
        self.binding.used() + 2 * self.misspelt > self.binding.missing.len()
    }

    pub fn refuse(&self, line: u64) -> Problem {
        let (message, help) = self.binding.complaint(&self.names);
        Problem::fatal(line, message).with_help(help)
    }

    pub fn into_table(
        mut self,
        header: &str,
        line: u64,
        sink: &mut Sink,
    ) -> Result<Box<Table>, Problem> {
        self.binding = Binding::new(&self.names, sink.inputs, Matching::Loose);
        if !self.binding.fits() {
            return Err(self.refuse(line));
        }
        let sources = self.binding.sources.iter().enumerate();
        sources
            .filter(|it| !it.1.all_columns(&|_| false))
            .for_each(|it| sink.inputs.note_seen(it.0));
        for name in self.binding.absent.iter().take(20) {
            let message = format!("there is no column for `{name}`, so it is always `None`");
            let warning = Problem::warning(line, message);
            sink.warnings.pending.push(match self.binding.near(name, &self.names) {
                Some(near) => warning.with_help(format!("there is a column `{near}`")),
                None => warning,
            });
        }
        Ok(Box::new(self.table(header, line, sink)))
    }

    pub fn table(&self, header: &str, line: u64, sink: &Sink) -> Table {
        let mut cells = Vec::new();
        let quotes_everything = split(header, self.delimiter, &mut cells).is_ok()
            && cells.iter().all(|cell| cell.is_quoted || cell.is_empty());
        let (delimiter, decimal) = (self.delimiter, sink.options.decimal);
        let dialect = Dialect { delimiter, decimal, quotes_everything };
        let (names, sources) = (self.names.clone(), self.binding.sources.clone());
        Table::new(Columns::new(dialect, names, sources), (header, line), sink.inputs)
    }
}

pub(super) fn cells_of(line: &str, delimiter: u8) -> Option<Vec<String>> {
    let mut cells = Vec::new();
    split(line, delimiter, &mut cells).ok()?;
    Some(cells.iter().map(|cell| cell.text(line).into_owned()).collect())
}

/// Tries each delimiter, with and without a `#` in front.
pub(super) fn best_reading(
    line: &str,
    delimiters: &[u8],
    inputs: &Inputs,
    matching: Matching,
) -> Candidate {
    let uncommented = line.trim_start().strip_prefix('#').map(|rest| rest.trim_start_matches('#'));
    let readings = [Some(line), uncommented].into_iter().flatten().flat_map(|line| {
        let present =
            delimiters.iter().filter(|d| **d == delimiters[0] || line.as_bytes().contains(d));
        present.filter_map(|d| Some(Candidate::new(cells_of(line, *d)?, *d, inputs, matching)))
    });
    let rank = |one: &Candidate| (one.binding.fits(), one.likeness(), one.names.len());
    let best = readings.reduce(|best, other| if rank(&other) > rank(&best) { other } else { best });
    best.unwrap_or_else(|| Candidate::new(vec![line.to_owned()], delimiters[0], inputs, matching))
}

/// The line as the header of columns that are aligned with spaces, if it could be one.
pub(super) fn aligned_reading(line: &str, inputs: &Inputs) -> Option<Candidate> {
    let names = cells_of(line.trim_start().trim_start_matches('#'), BLANKS)?;
    let is_plausible = names.len() > 1 && !holds_value(&names) && !line.contains([',', ';', '|']);
    is_plausible.then(|| Candidate::new(names, BLANKS, inputs, Matching::Close))
}

/// The delimiter that splits the first row into as many cells as were named.
pub(super) fn delimiter_for(
    row: &str,
    width: usize,
    delimiters: &[u8],
    line: u64,
) -> Result<u8, Problem> {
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
        (None, _) => Ok(match delimiters.iter().find(|d| row.as_bytes().contains(d)) {
            None | Some(b' ' | b'\t') if fits(&&BLANKS) && delimiters != b"\t" => BLANKS,
            present => *present.unwrap_or(&delimiters[0]),
        }),
    }
}
