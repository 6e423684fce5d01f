//! Builds the inputs' values from the cells of one row.

use std::borrow::Cow;

use lola_theory::Value;
use lola_theory::json::{Mismatch, variant_named};

use super::bind::Source;
use super::cell::Cells;
use super::number::Evidence;

const KINDS: [Evidence; 3] = [Evidence::COMMA, Evidence::DOUBTFUL_COMMA, Evidence::DOUBTFUL_POINT];

pub(in crate::read) struct CellText<'a> {
    pub text: Cow<'a, str>,
    pub is_quoted: bool,
}

pub(super) struct Row<'r, 'a> {
    /// `None` where a line of a text log lacks the column.
    pub cell: &'r dyn Fn(usize) -> Option<CellText<'a>>,
    pub reader: Cells<'r>,
    pub evidence: Evidence,
    /// A column that gave each of the `KINDS`.
    pub telling: [Option<usize>; 3],
}

impl Row<'_, '_> {
    pub fn read(&mut self, source: &Source) -> Result<Value, (usize, Mismatch)> {
        let shapes = self.reader.shapes;
        let lacking = |column: usize, id| {
            (column, Mismatch::expected(shapes, id, "nothing").with_gap_help(shapes, id))
        };
        match source {
            Source::Column(column, id) => {
                let Some(CellText { text, is_quoted }) = (self.cell)(*column) else {
                    return shapes
                        .is_optional(*id)
                        .then_some(Value::NONE)
                        .ok_or_else(|| lacking(*column, *id));
                };
                if text.is_empty() && is_quoted && self.reader.tells_empty_from_none(*id) {
                    return Ok(Value::some(Value::String("".into())));
                }
                let value = self.reader.read(*id, &text);
                let shown = std::mem::take(&mut self.reader.evidence);
                if let Some(kind) = KINDS.iter().position(|kind| *kind == shown) {
                    self.telling[kind].get_or_insert(*column);
                    self.evidence = self.evidence.and(shown);
                }
                value.map_err(|mismatch| (*column, mismatch))
            }
            Source::Record(tag, parts) => {
                Ok(Value::record(*tag, self.read_all(parts)?.into_iter()))
            }
            Source::List(parts) => Ok(Value::List(self.read_all(parts)?.into_iter().collect())),
            Source::Tagged(column, id, variants) => {
                let name = (self.cell)(*column).filter(|cell| !cell.text.is_empty());
                let name = name.ok_or_else(|| lacking(*column, *id))?;
                let tag = variant_named(shapes, *id, &name.text).map_err(|it| (*column, it))?;
                self.read(&variants[tag])
            }
            Source::Optional(inner)
                if !inner
                    .all_columns(&|it| (self.cell)(it).is_none_or(|it| it.text.is_empty())) =>
            {
                self.read(inner).map(Value::some)
            }
            Source::Optional(_) | Source::Absent => Ok(Value::NONE),
        }
    }

    fn read_all(&mut self, parts: &[Source]) -> Result<Vec<Value>, (usize, Mismatch)> {
        parts.iter().map(|part| self.read(part)).collect()
    }
}
