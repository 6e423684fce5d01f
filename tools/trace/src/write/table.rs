//! Lines up tab-separated cells, a piece of the output at a time.

use std::iter::repeat_n;

use unicode_width::UnicodeWidthStr;

/// A longer cell pushes its own row aside, rather than widen every row after it.
const MAX_WIDTH: usize = 48;
const GAP: usize = 2;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Align {
    Left,
    Right,
}

/// Columns only ever widen, since earlier rows cannot be taken back.
pub(super) struct Table {
    columns: Vec<(Align, usize)>,
    aligned: Vec<u8>,
}

impl Table {
    /// Takes each column's alignment and least width.
    pub fn new(columns: Vec<(Align, usize)>) -> Table {
        Table { columns, aligned: Vec::new() }
    }

    pub fn align(&mut self, lines: &[u8]) -> &[u8] {
        let lines = String::from_utf8_lossy(lines);
        for line in lines.lines() {
            for ((_, width), cell) in self.columns.iter_mut().zip(line.split('\t')) {
                *width = cell.width().min(MAX_WIDTH).max(*width);
            }
        }
        self.aligned.clear();
        for line in lines.lines() {
            let mut owed = 0;
            for (&(align, width), cell) in self.columns.iter().zip(line.split('\t')) {
                let spare = width.saturating_sub(cell.width());
                if cell.is_empty() {
                    owed += spare + GAP;
                    continue;
                }
                let before = if align == Align::Right { spare } else { 0 };
                self.aligned.extend(repeat_n(b' ', owed + before).chain(cell.bytes()));
                owed = spare - before + GAP;
            }
            self.aligned.push(b'\n');
        }
        &self.aligned
    }
}
