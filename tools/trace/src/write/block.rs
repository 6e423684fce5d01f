//! Writes rows of bools, plain enums and numbers, a block at a time.
//!
//! Copying digits straight after spelling them stalls the processor. So all the numbers of a block
//! are spelt first, and then the rows are put together.

use std::ops::Range;

use lola_engine::Cells;

use super::cell::{Column, Piece, Spelling};

/// Small enough to stay in the fastest cache.
const BLOCK_CELLS: usize = 256;
const LONGEST_NUMBER: usize = 24;

/// A cell: a fixed text, and then any digits.
type Spelt<'a> = (&'a Piece, &'a str);

pub(super) struct Block {
    /// The cells of one column.
    words: Vec<u64>,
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
        Some(Block {
            words: vec![0; rows],
            floats: (0..rows * floats).map(|_| zmij::Buffer::new()).collect(),
            ints: (0..rows * ints).map(|_| itoa::Buffer::new()).collect(),
            text: vec![0; rows * room],
        })
    }

    /// The text of one block of rows, which it takes from the front of `instants`.
    pub fn spell(
        &mut self,
        spelling: &Spelling,
        (columns, line_end): (&[Column], &Piece),
        cells: &[Cells],
        instants: &mut Range<u64>,
    ) -> &[u8] {
        let rows = self.words.len().min((instants.end - instants.start) as usize);
        let block = instants.start..instants.start + rows as u64;
        instants.start = block.end;
        let words = &mut self.words[..rows];
        let (mut floats, mut ints) = (&mut self.floats[..], &mut self.ints[..]);
        let mut spelt: Vec<Spelt> = Vec::with_capacity(rows * columns.len());
        for (column, cells) in columns.iter().zip(cells) {
            cells.copy_words(block.clone(), words);
            match column {
                Column::Choice(pieces) => {
                    spelt.extend(words.iter().map(|word| (&pieces[*word as usize], "")));
                }
                Column::Int(lead) => {
                    let buffers = take(&mut ints, rows).zip(&*words);
                    spelt.extend(buffers.map(|(buffer, word)| (lead, buffer.format(*word as i64))));
                }
                Column::Float(lead) => {
                    // Spelling a float is slow, and peaks and held values repeat.
                    let mut latest = (0, "0.0");
                    spelt.extend(take(&mut floats, rows).zip(&*words).map(
                        move |(buffer, bits)| {
                            if *bits != latest.0 {
                                latest = (*bits, spelling.float(buffer, f64::from_bits(*bits)));
                            }
                            (lead, latest.1)
                        },
                    ));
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
