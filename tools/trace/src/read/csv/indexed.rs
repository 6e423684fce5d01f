//! Reads the plainest rows a column at a time, after vector instructions have found their cells.
//!
//! No cell's place then waits for the one before it to be read, and unused ones cost almost nothing.
//! Like the quick reader, it either gives what the general reader would give, or declines.

use std::mem::ManuallyDrop;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u8x64};
use lola_theory::json::Inputs;
use lola_theory::time::leading_iso;
use lola_theory::{Batch, BatchColumn, Shape, Value};

use super::quick::{Quick, Target};
use super::short::{self, Kind, LANES};
use crate::read::ahead::{PlainLines, Progress};
use crate::read::columns::{Evidence, is_doubtful};
use crate::read::scan::{self, Scalar};
use crate::read::word;

/// Blocks double up to this size, so that a row which is declined wastes little work.
const MAX_BLOCK: usize = 8 << 10;
const MIN_BLOCK: usize = 256;

pub(super) struct Indexed {
    quick: Quick,
    /// For each input.
    forms: Vec<Form>,
    level: Level,
}

struct Form {
    is_optional: bool,
    /// Of an enum: the variants with no fields, by their names' first eight bytes and the others.
    variants: Vec<(u64, Vec<u8>, u32)>,
}

/// Some whole rows.
struct Block<'a> {
    /// With all that follows, so that a number can be loaded as one word.
    bytes: &'a [u8],
    text: &'a str,
    /// Where each cell starts, and then where the next would.
    starts: &'a [u16],
    width: usize,
    /// Those that no column has declined yet.
    rows: usize,
    has_quotes: bool,
    /// The first row with a point that could separate thousands.
    first_doubtful: usize,
    /// Whether the last column could have one.
    may_be_doubtful: bool,
    level: Level,
}

impl Indexed {
    /// `None` if some column has no plain form.
    pub fn new(quick: &Quick, inputs: &Inputs) -> Option<Indexed> {
        let shapes = inputs.shapes();
        let form = |key: &lola_theory::Key| {
            let Scalar::Enum(id) = Scalar::of(inputs, key.shape) else { return Vec::new() };
            let Shape::Enum(variants) = &shapes[id] else { return Vec::new() };
            let plain = variants.iter().zip(0..).filter(|(it, _)| it.fields.is_empty());
            let names = plain.map(|(it, tag)| (it.name.as_bytes(), tag));
            names.map(|(name, tag)| (head(name, name.len()), name.to_vec(), tag)).collect()
        };
        let forms = (inputs.keys().iter())
            .map(|key| Form { is_optional: shapes.is_optional(key.shape), variants: form(key) });
        let is_plain = quick.targets.iter().flatten().all(|it| it.scalar != Scalar::Other);
        is_plain.then(|| Indexed {
            quick: quick.clone(),
            forms: forms.collect(),
            level: Level::new(),
        })
    }

    /// How many rows at the start of a block have the right number of cells, and may be events.
    fn count_rows(&self, block: &Block<'_>, lines: usize) -> usize {
        let (Block { bytes, starts, width, .. }, delimiter) = (block, self.quick.dialect.delimiter);
        let ends_line = |next_start: &u16| bytes[usize::from(*next_start) - 1] == b'\n';
        let next_rows = starts[1..].chunks_exact(*width).map(|row| &row[width - 1]);
        let is_regular = starts.len() == lines * width + 1 && next_rows.clone().all(ends_line);
        let is_plain = |(start, row): &(&u16, &[u16])| {
            let rest = &bytes[usize::from(**start)..];
            rest[0] >= b'"'
                && rest[0] != delimiter
                && !self.quick.may_be_header(rest)
                && (is_regular || row.iter().position(ends_line) == Some(width - 1))
        };
        let rows = starts.iter().step_by(*width).zip(starts[1..].chunks_exact(*width));
        rows.take_while(is_plain).count()
    }

    fn read_column(&self, block: &mut Block<'_>, at: usize, to: Target, batch: &mut Batch) {
        let (form, column) = (&self.forms[to.input], &mut batch.columns[to.input]);
        let (bytes, text) = (block.bytes, block.text);
        let place = Place { at, is_optional: form.is_optional, column };
        let has_points = matches!(to.scalar, Scalar::Float | Scalar::Time | Scalar::Duration);
        block.may_be_doubtful = has_points;
        match to.scalar {
            Scalar::Bool => {
                block.fill(place, None, Value::Bool, |start, end| match &bytes[start..] {
                    [digit, ..] if digit | 1 == b'1' => {
                        (end == start + 1).then_some(*digit == b'1')
                    }
                    cell => whole_cell(scan::boolean(cell, true), bytes.len() - end),
                })
            }
            Scalar::Int => block.ints(place, Some(Kind::Int), scan::int),
            Scalar::Count(unit) => block.ints(place, None, |cell| scan::count(cell, unit)),
            Scalar::Duration => block.ints(place, Some(Kind::Seconds), scan::seconds),
            Scalar::Time => block.ints(place, Some(Kind::Seconds), |cell| {
                leading_iso(cell).or_else(|| scan::seconds(cell))
            }),
            Scalar::Float => block.fill(place, Some(Kind::Float), Value::Float, |start, end| {
                whole_cell(scan::float(&bytes[start..]), bytes.len() - end)
            }),
            Scalar::Enum(_) => {
                block.fill(place, None, Value::Tag, |start, end| {
                    form.tag(&bytes[start..], end - start)
                });
            }
            Scalar::String | Scalar::Other => {
                block.fill(
                    place,
                    None,
                    |it: &str| Value::String(it.into()),
                    |start, end| {
                        let is_space = |at: usize| matches!(bytes[at], b' ' | b'\t');
                        text.get(start..end)
                            .filter(|_| start == end || !is_space(start) && !is_space(end - 1))
                    },
                );
            }
        }
        if has_points && block.may_be_doubtful && self.quick.dialect.decimal.is_none() {
            let is_doubtful = |row: &usize| {
                block
                    .cell(*row, at)
                    .is_some_and(|(start, end)| is_doubtful(&bytes[start..end], b'.'))
            };
            let found = (0..block.rows.min(block.first_doubtful)).find(is_doubtful);
            block.first_doubtful = found.unwrap_or(block.first_doubtful);
        }
    }
}

impl PlainLines for Indexed {
    fn read(&self, all: &[u8], room: usize, batch: &mut Batch) -> Progress {
        let (mut progress, mut size) = (Progress::default(), MIN_BLOCK);
        let (mut starts, delimiter) = ([0; MAX_BLOCK + 72], self.quick.dialect.delimiter);
        loop {
            let bytes = &all[progress.bytes..];
            let end_within = |size: usize| memchr::memrchr(b'\n', &bytes[..bytes.len().min(size)]);
            let end = end_within(size).or_else(|| end_within(MAX_BLOCK)).map_or(0, |end| end + 1);
            let Ok(text) = str::from_utf8(&bytes[..end]) else { return progress };
            let (cells, lines, has_quotes) =
                dispatch!(self.level, simd => index(simd, &bytes[..end], delimiter, &mut starts));
            let (starts, width) = (&starts[..=cells], self.quick.targets.len());
            let first_doubtful = if progress.evidence == Evidence::NONE { usize::MAX } else { 0 };
            let mut block = Block {
                bytes,
                text,
                starts,
                width,
                rows: 0,
                has_quotes,
                first_doubtful,
                may_be_doubtful: false,
                level: self.level,
            };
            block.rows = self.count_rows(&block, lines).min(room - progress.lines);
            for (at, target) in self.quick.targets.iter().enumerate() {
                match target {
                    Some(target) => self.read_column(&mut block, at, *target, batch),
                    None if has_quotes => {
                        block.rows = (0..block.rows).map_while(|row| block.cell(row, at)).count();
                    }
                    None => {}
                }
            }
            for input in &self.quick.absent {
                (0..block.rows).for_each(|_| batch.columns[*input].push(Value::NONE));
            }
            batch.len += block.rows;
            batch.truncate(batch.len);
            progress.bytes += usize::from(starts[block.rows * width]);
            progress.lines += block.rows;
            if block.first_doubtful < block.rows {
                progress.evidence = Evidence::DOUBTFUL_POINT;
            }
            if block.rows < lines.max(1) {
                return progress;
            }
            size = MAX_BLOCK.min(2 * size);
        }
    }
}

/// Notes where each cell after the first starts. Gives how many cells and lines end in `bytes`, and
/// whether it has a quote.
#[inline(always)]
fn index<S: Simd>(
    simd: S,
    bytes: &[u8],
    delimiter: u8,
    starts: &mut [u16; MAX_BLOCK + 72],
) -> (usize, usize, bool) {
    let (whole, rest) = bytes.as_chunks::<64>();
    let mut last = [0; 64];
    last[..rest.len()].copy_from_slice(rest);
    let (mut cells, mut lines, mut quotes) = (0, 0, 0);
    for (number, piece) in whole.iter().chain([&last]).enumerate() {
        let piece = u8x64::from_slice(simd, piece);
        let line_ends = piece.simd_eq(b'\n').to_bitmask();
        let mut ends = line_ends | piece.simd_eq(delimiter).to_bitmask();
        quotes |= piece.simd_eq(b'"').to_bitmask();
        let count = ends.count_ones() as usize;
        // Eight at a time, whether there are so many or not: a processor cannot predict how many.
        for group in starts[cells + 1..][..count.next_multiple_of(8)].as_chunks_mut::<8>().0 {
            for start in group {
                *start = (64 * number + ends.trailing_zeros() as usize + 1) as u16;
                ends &= ends.wrapping_sub(1);
            }
        }
        (cells, lines) = (cells + count, lines + line_ends.count_ones() as usize);
    }
    (cells, lines, quotes != 0)
}

/// A column of the file, and where its values go.
struct Place<'a> {
    at: usize,
    is_optional: bool,
    column: &'a mut BatchColumn,
}

impl Block<'_> {
    /// Where a cell starts and ends, without its quotes. `None` if they could mean more than that.
    #[inline(always)]
    fn cell(&self, row: usize, column: usize) -> Option<(usize, usize)> {
        let at = row * self.width + column;
        let (start, end) = (usize::from(self.starts[at]), usize::from(self.starts[at + 1]) - 1);
        if !self.has_quotes {
            return Some((start, end));
        }
        match &self.bytes[start..end] {
            [b'"', inside @ .., b'"'] if !inside.is_empty() && !inside.contains(&b'"') => {
                Some((start + 1, end - 1))
            }
            cell => (!cell.contains(&b'"')).then_some((start, end)),
        }
    }

    #[inline(always)]
    fn ints(
        &mut self,
        place: Place<'_>,
        kind: Option<Kind>,
        scan: impl Fn(&[u8]) -> Option<(i64, &[u8])>,
    ) {
        let bytes = self.bytes;
        self.fill(place, kind, Value::Int, |start, end| {
            whole_cell(scan(&bytes[start..]), bytes.len() - end)
        });
    }

    /// Appends the cells of a column, up to the first that `read` declines. With a `kind`, that gets
    /// only those that are no short number.
    #[inline(never)]
    fn fill<T>(
        &mut self,
        Place { at, is_optional, column }: Place<'_>,
        kind: Option<Kind>,
        to_value: impl Fn(T) -> Value,
        read: impl Fn(usize, usize) -> Option<T>,
    ) {
        if let BatchColumn::Boxed(values) = column {
            let before = values.len();
            values.extend((0..self.rows).map_while(|row| match self.cell(row, at)? {
                (start, end) if is_optional && start == end => Some(Value::NONE),
                (start, end) => read(start, end).map(&to_value),
            }));
            self.rows = values.len() - before;
            return;
        }
        let mut cells = short::Cells { words: [0; LANES], lengths: [short::DECLINED; LANES] };
        let (mut first, mut outcomes) = (0, short::READ);
        while first < self.rows {
            let count = LANES.min(self.rows - first);
            let outcome = kind.map_or(short::DECLINED, |it| {
                self.read_short(&mut cells, it, first * self.width + at, count)
            });
            for lane in 0..if outcome >= short::DECLINED { count } else { 0 } {
                if cells.lengths[lane] == short::DECLINED {
                    let value =
                        self.cell(first + lane, at).and_then(|(start, end)| read(start, end));
                    let Some(value) = value else {
                        self.rows = first + lane;
                        break;
                    };
                    // Dropping a number would be a call.
                    cells.words[lane] = ManuallyDrop::new(to_value(value)).to_word();
                }
            }
            match column {
                BatchColumn::Word(all) => all.extend_from_slice(&cells.words[..count]),
                BatchColumn::Bool(all) => {
                    all.extend(cells.words[..count].iter().map(|it| *it != 0))
                }
                BatchColumn::Boxed(_) => {}
            }
            (first, outcomes) = (first + count, outcomes | outcome);
        }
        self.may_be_doubtful = outcomes != short::READ;
    }

    /// Reads the cell numbered `first`, and those below it.
    #[inline(never)]
    fn read_short(&self, cells: &mut short::Cells, kind: Kind, first: usize, count: usize) -> u64 {
        for lane in 0..count.min(LANES) {
            let at = first + lane * self.width;
            let [start, next] = [self.starts[at], self.starts[at + 1]].map(usize::from);
            cells.words[lane] = word::load(&self.bytes[start..]);
            cells.lengths[lane] = (next - start - 1) as u64;
        }
        dispatch!(self.level, _simd => cells.read(kind, count))
    }
}

/// What was scanned, if just so many bytes are left after it.
#[inline(always)]
fn whole_cell<T>(scanned: Option<(T, &[u8])>, left: usize) -> Option<T> {
    scanned.filter(|(_, rest)| rest.len() == left).map(|(value, _)| value)
}

/// The first bytes of a name of some length, as one number.
#[inline(always)]
fn head(bytes: &[u8], length: usize) -> u64 {
    word::load(bytes) & !u64::MAX.unbounded_shl(8 * length.min(8) as u32)
}

impl Form {
    /// Does not branch on which short name it is, since a processor cannot predict that.
    #[inline(always)]
    fn tag(&self, bytes: &[u8], length: usize) -> Option<u32> {
        let (first, mut found) = (head(bytes, length), u32::MAX);
        for (own, name, tag) in &self.variants {
            let is_it = (*own == first) & (name.len() == length);
            let is_it = if length > 8 { is_it && bytes.starts_with(name) } else { is_it };
            found = std::hint::select_unpredictable(is_it, *tag, found);
        }
        (found != u32::MAX).then_some(found)
    }
}
