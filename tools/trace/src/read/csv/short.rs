//! Reads many numbers of up to eight characters at once. There is no branch, so that the compiler
//! can use vector instructions.

use lola_theory::time::SECOND;

use crate::read::word::{self, ONES};

pub(super) const LANES: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Int,
    Float,
    Seconds,
}

pub(super) struct Cells {
    /// The first eight bytes of each, which become its value.
    pub words: [u64; LANES],
    /// Each becomes one of the constants below.
    pub lengths: [u64; LANES],
}

pub(super) const READ: u64 = 0;
/// It was read, and its point could separate thousands.
const THREE_DECIMALS: u64 = 1;
pub(super) const DECLINED: u64 = 2;

impl Cells {
    /// Gives the union of what became of the first `count`.
    #[inline(always)]
    pub fn read(&mut self, kind: Kind, count: usize) -> u64 {
        let end = count.next_multiple_of(8);
        let cells = self.words[..end].iter_mut().zip(&mut self.lengths[..end]);
        match kind {
            Kind::Int => {
                for (word, length) in cells {
                    let number = Decimal::of(*word, *length);
                    (*word, *length) = (number.signed(1), number.outcome(number.scale == 1));
                }
            }
            Kind::Float => {
                for (word, length) in cells {
                    let number = Decimal::of(*word, *length);
                    // Both are exact, so the quotient is rounded correctly.
                    let magnitude = f64::from(number.digits) / f64::from(number.scale);
                    *word = magnitude.to_bits() | u64::from(number.is_negative) << 63;
                    *length = number.outcome(true);
                }
            }
            Kind::Seconds => {
                for (word, length) in cells {
                    let number = Decimal::of(*word, *length);
                    let unit = SECOND as f64 / f64::from(number.scale);
                    // Adding this leaves a whole number in the low bits.
                    let unit = (unit + (1_u64 << 52) as f64).to_bits() as u32;
                    (*word, *length) = (number.signed(unit), number.outcome(true));
                }
            }
        }
        self.lengths[..count].iter().fold(READ, |all, one| all | one)
    }
}

/// `digits / scale`
struct Decimal {
    digits: i32,
    scale: i32,
    is_negative: bool,
    is_valid: bool,
}

impl Decimal {
    #[inline(always)]
    fn of(text: u64, length: u64) -> Decimal {
        let is_negative = text & 0xFF == u64::from(b'-');
        let unsigned = (if is_negative { text >> 8 } else { text }) ^ (u64::from(b'0') * ONES);
        let count = length.wrapping_sub(u64::from(is_negative));
        // The last character goes to the top byte, and zeros come in at the front.
        let bytes = unsigned << (count.wrapping_neg() % 8 * 8);
        let point = word::above_nine(bytes) >> 7;
        let (before, own) = (point.max(1) - 1, (point << 8).wrapping_sub(point));
        let has_needless_zero =
            (unsigned & 0xFF == 0) & (unsigned & 0xFF00 < 10 << 8) & (count > 1);
        Decimal {
            digits: word::join((bytes & before) << 8 | bytes & !(before | own)) as i32,
            scale: word::join(point).max(1) as i32,
            is_negative,
            is_valid: (length <= 8)
                & (count.wrapping_sub(1) < 8)
                & (unsigned & 0xFF < 10)
                & !has_needless_zero
                & (point & before == 0)
                & (point >> 56 == 0)
                & (bytes & own == point.wrapping_mul(u64::from(b'.' ^ b'0'))),
        }
    }

    #[inline(always)]
    fn signed(&self, unit: u32) -> u64 {
        let magnitude = u64::from(self.digits as u32) * u64::from(unit);
        if self.is_negative { magnitude.wrapping_neg() } else { magnitude }
    }

    #[inline(always)]
    fn outcome(&self, fits: bool) -> u64 {
        let read = if self.scale == 1000 { THREE_DECIMALS } else { READ };
        if self.is_valid & fits { read } else { DECLINED }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::read::scan;

    #[test]
    fn every_short_spelling_reads_as_it_does_alone() {
        const LETTERS: &[u8] = b"09.-e\xC3";
        for choice in 0..LETTERS.len().pow(5) {
            let letter = |place| LETTERS[choice / LETTERS.len().pow(place) % LETTERS.len()];
            let text = Vec::from_iter((0..5).map(letter).chain(*b"1234"));
            for (length, kind) in (0..=9)
                .flat_map(|it| [Kind::Int, Kind::Float, Kind::Seconds].map(|kind| (it, kind)))
            {
                let cell = [&text[..length], b",1234567"].concat();
                let mut cells =
                    Cells { words: [word::load(&cell); LANES], lengths: [length as u64; LANES] };
                let read = (cells.read(kind, 1) != DECLINED).then_some(cells.words[0]);
                let alone = match kind {
                    Kind::Int => scan::int(&cell).map(|(it, rest)| (it as u64, rest)),
                    Kind::Float => scan::float(&cell).map(|(it, rest)| (it.to_bits(), rest)),
                    Kind::Seconds => scan::seconds(&cell).map(|(it, rest)| (it as u64, rest)),
                };
                let is_short = length <= 8 && !cell.contains(&b'e');
                let alone = alone.filter(|(_, rest)| rest.len() == 8 && is_short).map(|it| it.0);
                assert_eq!(read, alone, "{}", cell.escape_ascii());
            }
        }
    }
}
