//! CSV traces, in the dialects that spreadsheets and loggers write.

mod bind;
mod candidate;
mod cell;
mod header;
mod number;
mod quick;
mod row;
mod split;
mod table;
mod units;

use lola_theory::json::Inputs;

use super::sink::{Sink, Step};
use super::text::Text;
use crate::Problem;
use header::{Found, Search};
use table::Table;

#[derive(Default)]
pub(super) struct Csv {
    search: Search,
    table: Option<Table>,
}

pub(super) enum CsvStep {
    Took(Step),
    /// What looked like a title is a bad line in front of JSON. No text has been used.
    FoundJson {
        is_array: bool,
    },
}

impl Csv {
    pub fn step(&mut self, text: &mut Text, sink: &mut Sink) -> Result<CsvStep, Problem> {
        if let Some(table) = &mut self.table {
            return table.step(text, sink).map(CsvStep::Took);
        }
        Ok(match self.search.step(text, sink)? {
            Found::Nothing(step) => CsvStep::Took(step),
            Found::Json { is_array } => CsvStep::FoundJson { is_array },
            Found::Table(table) => {
                self.table = Some(*table);
                CsvStep::Took(Step::Went)
            }
        })
    }

    /// A file that begins anew may or may not repeat its header.
    pub fn for_next_file(&self) -> Csv {
        let previous = self.table.as_ref().or(self.search.previous.as_ref());
        Csv { search: Search::after(previous.cloned().map(Table::rewound)), table: None }
    }

    /// Forgets the unfinished record, and gives a reader that can take it over.
    pub fn rewind(&mut self) -> Csv {
        self.table = self.table.take().map(Table::rewound);
        self.search = Search::after(self.search.previous.take());
        Csv { table: self.table.clone(), ..self.for_next_file() }
    }

    /// Whether the first line of a new file, `tail`, is the end of the line `whole`.
    pub fn is_cut_line(&mut self, whole: &str, tail: &str, inputs: &Inputs) -> bool {
        let table = self.table.as_mut().or(self.search.previous.as_mut());
        let is_header = |line| header::is_header(line, inputs);
        let is_row = table.is_some_and(|it| !it.is_header(tail) && it.accepts(whole, inputs));
        let last_line = whole.rsplit('\n').next().unwrap_or(whole);
        !is_header(tail) && (is_row || self.table.is_none() && is_header(last_line))
    }

    /// Stops waiting for a header or for the first row. Gives whether that decides any line.
    pub fn stop_waiting(&mut self) -> bool {
        match &mut self.table {
            Some(table) => table.units.refuse(),
            None => self.search.end(),
        }
    }
}
