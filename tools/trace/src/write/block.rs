//! Writes rows of bools, plain enums and numbers, a block at a time.
//!
//! Copying digits straight after spelling them stalls the processor. So all the numbers of a block
//! are spelt first, and then the rows are put together.

use super::cell::{Column, Piece, Spelling};

/// Small enough to stay in the fastest cache.
const BLOCK_CELLS: usize = 256;
const LONGEST_NUMBER: usize = 24;

/// A cell: a fixed text, and then any digits.
type Spelt<'a> = (&'a Piece, &'a str);

#[derive(Clone, Copy)]
pub(super) struct Block {
    rows: usize,
    floats: usize,
    ints: usize,
    /// The most bytes that writing a row touches.
    room: usize,
}

/// Scratch space.
#[derive(Default)]
pub(super) struct Buffers {
    floats: Vec<zmij::Buffer>,
    ints: Vec<itoa::Buffer>,
    text: Vec<u8>,
}

impl Block {
    /// `None` if some column needs the general writer.
    pub fn new(columns: &[Column], line_end: &Piece) -> Option<Block> {
        let rows = BLOCK_CELLS.checked_div(columns.len())?.max(1);
        let (mut floats, mut ints, mut room) = (0, 0, line_end.room());
        for column in columns {
            room += match column {
                Column::Choice(pieces) => pieces.iter().map(Piece::room).max()?,
                Column::Int(lead) | Column::Float(lead) => lead.room() + LONGEST_NUMBER,
                Column::Nanos(..) | Column::Boxed(..) | Column::Filter(..) => return None,
            };
            ints += usize::from(matches!(column, Column::Int(_)));
            floats += usize::from(matches!(column, Column::Float(_)));
        }
        Some(Block { rows, floats, ints, room })
    }

    /// Whether so many rows are worth handing to another thread.
    pub fn is_slow(self, rows: usize) -> bool {
        rows * (4 * self.floats + self.ints) >= 2048
    }

    /// Appends rows whose cells are given column by column.
    pub fn spell(self, form: Form<'_>, words: &[u64], buffers: &mut Buffers, out: &mut Vec<u8>) {
        let all = words.len() / form.1.len();
        let most = self.rows.min(all);
        if buffers.text.len() < most * self.room {
            buffers.floats.resize_with(most * self.floats, zmij::Buffer::new);
            buffers.ints.resize_with(most * self.ints, itoa::Buffer::new);
            buffers.text.resize(most * self.room, 0);
        }
        for start in (0..all).step_by(self.rows) {
            let rows = self.rows.min(all - start);
            let cells = words.chunks(all).map(|column| &column[start..start + rows]);
            out.extend_from_slice(buffers.spell(form, rows, cells));
        }
    }
}

/// The columns, and the end of a line.
pub(super) type Form<'a> = (&'a Spelling, &'a [Column], &'a Piece);

impl Buffers {
    fn spell<'a>(
        &mut self,
        (spelling, columns, line_end): Form<'_>,
        rows: usize,
        cells: impl Iterator<Item = &'a [u64]>,
    ) -> &[u8] {
        let (mut floats, mut ints) = (&mut self.floats[..], &mut self.ints[..]);
        let mut spelt: Vec<Spelt> = Vec::with_capacity(rows * columns.len());
        for (column, words) in columns.iter().zip(cells) {
            match column {
                Column::Choice(pieces) => {
                    spelt.extend(words.iter().map(|word| (&pieces[*word as usize], "")));
                }
                Column::Int(lead) => {
                    let buffers = take(&mut ints, rows).zip(words);
                    spelt.extend(buffers.map(|(buffer, word)| (lead, buffer.format(*word as i64))));
                }
                Column::Float(lead) => {
                    // Spelling a float is slow, and peaks and held values repeat.
                    let mut latest = (0, "0.0");
                    spelt.extend(take(&mut floats, rows).zip(words).map(move |(buffer, bits)| {
                        if *bits != latest.0 {
                            latest = (*bits, spelling.float(buffer, f64::from_bits(*bits)));
                        }
                        (lead, latest.1)
                    }));
                }
                _ => unreachable!("`new` refuses these"),
            }
        }
        let length = join(&mut self.text, &spelt, rows, line_end);
        &self.text[..length]
    }
}

fn take<'a, T>(buffers: &mut &'a mut [T], count: usize) -> std::slice::IterMut<'a, T> {
    buffers.split_off_mut(..count).expect("each column of numbers has its buffers").iter_mut()
}

/// Writes cells that are given column by column as rows, and gives their length.
#[inline(never)]
fn join(text: &mut [u8], spelt: &[Spelt], rows: usize, line_end: &Piece) -> usize {
    let mut end = 0;
    for mut cell in 0..rows {
        while let Some((piece, digits)) = spelt.get(cell) {
            end = piece.put(text, end);
            match digits.as_bytes() {
                [] => {}
                [digit] => text[end] = *digit,
                digits => text[end..][..digits.len()].copy_from_slice(digits),
            }
            end += digits.len();
            cell += rows;
        }
        end = line_end.put(text, end);
    }
    end
}
