//! Quotes that keep a CSV row from being read as a blank line or as the header.

use lola_theory::{ShapeId, Shapes};

pub(super) struct RowMarks {
    header: Vec<u8>,
    width: usize,
    /// The first column in which `""` means the same as an empty cell.
    quotable: Option<usize>,
}

impl RowMarks {
    pub fn new(header: &[u8], columns: &[ShapeId], shapes: &Shapes) -> RowMarks {
        RowMarks {
            header: header.trim_ascii_end().to_vec(),
            width: columns.len(),
            quotable: columns.iter().position(|id| !shapes.is_optional_string(*id)),
        }
    }

    /// Marks the row that `out` holds from `start` on.
    #[inline]
    pub fn apply(&self, out: &mut Vec<u8>, start: usize) {
        let row = &out[start..];
        if row.len() < self.width {
            // A line of only `""` is a row in which every value is missing.
            let cell = self.quotable.map_or(start..out.len(), |at| start + at..start + at);
            out.splice(cell, *b"\"\"");
        } else if self.width == 1 && row == b"\"\"" {
            out.push(b',');
        } else if row == self.header
            && let Some(end) = memchr::memchr(b',', row)
        {
            out.insert(start + end, b'"');
            out.insert(start, b'"');
        }
    }
}
