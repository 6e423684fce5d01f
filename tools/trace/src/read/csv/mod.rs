//! CSV traces, in the dialects that spreadsheets and loggers write.

mod bind;
mod candidate;
mod cell;
mod header;
mod number;
mod quick;
mod split;
mod table;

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
    pub fn restart(&mut self) {
        let previous = self.table.take().or(self.search.previous.take());
        self.search = Search::default();
        self.search.previous = previous.map(Table::rewound);
    }
}
