//! Builds the inputs' values from the cells of one row.

use lola_theory::Value;
use lola_theory::json::Mismatch;

use super::bind::Source;
use super::cell::Cells;
use super::number::Evidence;
use super::split::Cell;

const KINDS: [Evidence; 3] = [Evidence::COMMA, Evidence::DOUBTFUL_COMMA, Evidence::DOUBTFUL_POINT];

pub(super) struct Row<'a> {
    pub record: &'a str,
    pub cells: &'a [Cell],
    pub reader: Cells<'a>,
    pub evidence: Evidence,
    /// A column that gave each of the `KINDS`.
    pub telling: [Option<usize>; 3],
}

impl Row<'_> {
    pub fn read(&mut self, source: &Source) -> Result<Value, (usize, Mismatch)> {
        match source {
            Source::Column(column, id) => {
                let cell = self.cell(*column);
                if cell.is_empty() && cell.is_quoted && self.reader.tells_empty_from_none(*id) {
                    return Ok(Value::some(Value::String("".into())));
                }
                let value = self.reader.read(*id, &cell.text(self.record));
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

    /// The cells that a short row leaves out are empty.
    fn cell(&self, column: usize) -> Cell {
        self.cells.get(column).copied().unwrap_or_default()
    }

    fn is_empty(&self, source: &Source) -> bool {
        match source {
            Source::Column(column, _) => self.cell(*column).is_empty(),
            Source::Record(parts) => parts.iter().all(|part| self.is_empty(part)),
            Source::Optional(inner) => self.is_empty(inner),
            Source::Absent => true,
        }
    }
}
