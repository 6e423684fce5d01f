//! Looks at eight bytes at once.
//!
//! A search marks bytes by their top bit. Only the first mark is reliable, since a carry may
//! disturb the bytes after it.

pub(super) const ONES: u64 = u64::MAX / 0xFF;
const TOPS: u64 = 0x80 * ONES;

/// The first eight bytes. Any that are missing are 0xFF, which no plain text has.
#[inline(always)]
pub(super) fn load(bytes: &[u8]) -> u64 {
    bytes.first_chunk().map_or_else(|| load_short(bytes), |first| u64::from_le_bytes(*first))
}

#[cold]
fn load_short(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(u64::MAX, |word, byte| word << 8 | u64::from(*byte))
}

/// Marks the bytes below `limit`, and those that are not ASCII.
#[inline(always)]
pub(super) fn below(word: u64, limit: u8) -> u64 {
    (word.wrapping_sub(u64::from(limit) * ONES) | word) & TOPS
}

/// Marks an ASCII byte, and those that are not ASCII.
#[inline(always)]
pub(super) fn equal(word: u64, byte: u8) -> u64 {
    below(word ^ (u64::from(byte) * ONES), 1)
}

/// How many bytes come before the first that `mark` picks. It must pick 0xFF.
#[inline(always)]
pub(super) fn span(bytes: &[u8], mark: impl Fn(u64) -> u64) -> usize {
    let mut length = 0;
    loop {
        match mark(load(&bytes[length..])) {
            0 => length += 8,
            marks => return length + marks.trailing_zeros() as usize / 8,
        }
    }
}

/// Appends the leading digits to `value`, which wraps past 19 of them, and gives their number.
#[inline(always)]
pub(super) fn digits(bytes: &[u8], mut value: u64) -> (u64, usize) {
    const SCALES: [u64; 9] =
        [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];
    let mut count = 0;
    loop {
        let word = load(&bytes[count..]) ^ (u64::from(b'0') * ONES);
        let others = above_nine(word);
        let length = others.trailing_zeros() as usize / 8;
        // Two shifts, since one by all 64 bits is not allowed.
        let half = 32 - 4 * length;
        value = value.wrapping_mul(SCALES[length]).wrapping_add(join(word << half << half));
        count += length;
        if others != 0 {
            return (value, count);
        }
    }
}

/// Digits, a point and digits, if they end within the first eight bytes and have no needless zero
/// in front. Gives all the digits as one number, how many follow the point, and the length.
#[inline(always)]
pub(super) fn short_decimal(bytes: &[u8]) -> Option<(u64, usize, usize)> {
    let first: &[u8; 8] = bytes.first_chunk()?;
    let word = u64::from_le_bytes(*first) ^ (u64::from(b'0') * ONES);
    // A point makes no carry, so the mark after it is reliable too.
    let others = above_nine(word);
    let [point, end] =
        [others, others & others.wrapping_sub(1)].map(|it| it.trailing_zeros() as usize / 8);
    if end >= 8 || point == 0 || end <= point + 1 || first[point] != b'.' {
        return None;
    }
    if (first[0] == b'0') & (point > 1) {
        return None;
    }
    let whole = (1 << (8 * point)) - 1;
    let digits = (word & whole) << 8 | word & (!whole << 8);
    Some((join(digits << (64 - 8 * end)), end - point - 1, end))
}

#[inline(always)]
pub(super) fn above_nine(word: u64) -> u64 {
    (word.wrapping_add((0x80 - 10) * ONES) | word) & TOPS
}

/// The number whose decimal digits are these bytes, the lowest byte first.
#[inline(always)]
pub(super) fn join(digits: u64) -> u64 {
    let pairs = (digits.wrapping_mul((10 << 8) + 1) >> 8) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs.wrapping_mul((100 << 16) + 1) >> 16) & 0x0000_FFFF_0000_FFFF;
    fours.wrapping_mul((10_000 << 32) + 1) >> 32
}
