//! Events that come as cells of text under names: the rows of CSV, and the lines of a text log.

mod bind;
mod cell;
mod number;
mod row;

use lola_theory::json::{Inputs, Mismatch, excerpt};
use lola_theory::{Need, Value};

pub(super) use bind::{Binding, Matching, Source};
pub(super) use cell::is_value;
pub(crate) use cell::{Cells, Dialect, is_absent};
use cell::{DECIMAL_HELP, ambiguous};
pub(crate) use number::Evidence;
pub(super) use number::is_doubtful;
pub(super) use row::CellText;
use row::Row;

/// Named columns, bound to the inputs.
#[derive(Clone)]
pub(super) struct Columns {
    pub dialect: Dialect,
    pub names: Vec<String>,
    /// One for each input.
    pub sources: Vec<Source>,
    /// What the good rows so far have shown.
    pub evidence: Evidence,
    pub values: Vec<Value>,
}

impl Columns {
    pub fn new(dialect: Dialect, names: Vec<String>, sources: Vec<Source>) -> Columns {
        Columns { dialect, names, sources, evidence: Evidence::NONE, values: Vec::new() }
    }

    /// Fills `values` from one row, and gives the evidence with that row's added.
    pub fn evaluate<'a>(
        &mut self,
        cell: &dyn Fn(usize) -> Option<CellText<'a>>,
        inputs: &Inputs,
    ) -> Result<Evidence, Mismatch> {
        let (shapes, times, dialect) = (inputs.shapes(), &inputs.times, self.dialect);
        let reader = Cells { shapes, times, dialect, evidence: Evidence::NONE };
        let mut row = Row { cell, reader, evidence: self.evidence, telling: [None; 3] };
        self.values.clear();
        for (source, key) in self.sources.iter().zip(inputs.keys()) {
            let is_unseen =
                key.need != Need::Always && source.all_columns(&|it| cell(it).is_none());
            match if is_unseen { Ok(Value::NONE) } else { row.read(source) } {
                Ok(value) => self.values.push(value),
                Err((column, mismatch)) => return Err(self.blame(column, mismatch)),
            }
        }
        let text = |column: usize| cell(column).map(|it| it.text).unwrap_or_default();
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

    pub fn column(&self, index: usize) -> String {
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
