//! CSV traces, in the dialects that spreadsheets and loggers write.

mod candidate;
mod fallback;
mod header;
mod indexed;
mod quick;
mod short;
mod split;
mod survey;
mod table;
mod units;

use std::sync::Arc;

use lola_theory::json::Inputs;

use super::ahead::PlainLines;
use super::sink::{Decoder, Sink, Step};
use super::text::Text;
use crate::Problem;
use header::{Found, Search};
pub(super) use survey::CsvSurvey;
use table::Table;

#[derive(Default)]
pub(super) struct Csv {
    search: Search,
    table: Option<Table>,
}

impl Decoder for Csv {
    fn step(&mut self, text: &mut Text, sink: &mut Sink) -> Result<Step, Problem> {
        if let Some(table) = &mut self.table {
            return table.step(text, sink);
        }
        Ok(match self.search.step(text, sink)? {
            Found::Nothing(step) => step,
            Found::Table(table) => {
                self.table = Some(*table);
                Step::Went
            }
        })
    }

    fn stop_waiting(&mut self) -> bool {
        match &mut self.table {
            Some(table) => table.units.refuse(),
            None => self.search.end(),
        }
    }
}

impl Csv {
    pub fn plain_lines(&self) -> Option<Arc<dyn PlainLines>> {
        Some(self.table.as_ref()?.indexed()?.clone())
    }

    /// Whether the JSON that was found below some bad lines is an array.
    pub fn has_seen_array(&self) -> bool {
        self.search.has_seen_array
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
}
