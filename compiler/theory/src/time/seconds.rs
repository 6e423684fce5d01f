//! Decimal numbers as nanoseconds, read from their digits.

use super::SECOND;
use crate::json::{Inexact, rounded_integer};

/// The nanoseconds nearest to a number of seconds. Halves go away from zero.
pub fn rounded_nanos(seconds: &str) -> Result<i64, Inexact> {
    rounded_integer(seconds, 9)
}

/// `value` times ten to the power `scale`, going by its shortest decimal, so that `0.1` is exact.
pub fn float_nanos(value: f64, scale: u32) -> Result<i64, Inexact> {
    if !value.is_finite() {
        return Err(Inexact::NotANumber);
    }
    rounded_integer(zmij::Buffer::new().format_finite(value), scale)
}

/// The digits after the point of a second, to the nearest nanosecond.
#[inline]
pub(super) fn fraction(digits: &[u8]) -> i64 {
    let (exact, excess) = digits.split_at(digits.len().min(9));
    let append = |(sum, place), digit: &u8| (sum * 10 + i64::from(digit - b'0'), place / 10);
    let (sum, place) = exact.iter().fold((0, SECOND), append);
    sum * place + i64::from(matches!(excess, [b'5'..=b'9', ..]))
}
