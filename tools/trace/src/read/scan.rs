//! Reads the plainest spellings of scalars straight from bytes, for the specialised readers.
//!
//! Each function gives the value and what follows it, or `None` to leave the text to the general
//! reader. The caller checks that what follows can end a value.

use lola_theory::json::Inputs;
use lola_theory::time::{SECOND, leading_iso};
use lola_theory::{BatchColumn, Shape, ShapeId, Shapes, Value};

use super::word::{self, digits};

/// What an input holds, as far as the specialised readers care.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scalar {
    Bool,
    Int,
    Float,
    Time,
    Duration,
    /// A time or a duration in a unit of so many nanoseconds.
    Count(i64),
    String,
    Enum(ShapeId),
    Other,
}

impl Scalar {
    /// `Some(x)` is stored as `x`, so an optional scalar that is present reads like any other.
    pub fn of(inputs: &Inputs, id: ShapeId) -> Scalar {
        match inputs.shapes()[id] {
            Shape::Bool => Scalar::Bool,
            Shape::Int => Scalar::Int,
            Shape::Float => Scalar::Float,
            Shape::Time if !inputs.times.has_usual_forms() => Scalar::Other,
            Shape::Time | Shape::Duration => {
                let is_time = matches!(inputs.shapes()[id], Shape::Time);
                match inputs.times.unit(Some(id), is_time).scale() {
                    Some(9) if is_time => Scalar::Time,
                    Some(9) => Scalar::Duration,
                    scale => scale.map_or(Scalar::Other, |scale| Scalar::Count(10_i64.pow(scale))),
                }
            }
            Shape::String => Scalar::String,
            Shape::Enum(_) => Scalar::Enum(id),
            Shape::Option(inner) => Scalar::of(inputs, inner),
            _ => Scalar::Other,
        }
    }
}

/// The variant with this name and no fields.
#[inline]
pub(super) fn tag(shapes: &Shapes, id: ShapeId, name: &[u8]) -> Option<u32> {
    let Shape::Enum(variants) = &shapes[id] else { return None };
    let tag = variants.iter().position(|variant| variant.name.as_bytes() == name)?;
    variants[tag].fields.is_empty().then_some(tag as u32)
}

/// Does not branch on which of the two it is, since a processor cannot predict that.
#[inline(always)]
pub(super) fn boolean(bytes: &[u8], ignores_case: bool) -> Option<(bool, &[u8])> {
    let word = word::load(bytes) | if ignores_case { u64::from_le_bytes([0x20; 8]) } else { 0 };
    let value = word & 0xFF == u64::from(b't');
    let expected = [*b"false\0\0\0", *b"true\0\0\0\0"][usize::from(value)];
    let length = 5 - usize::from(value);
    let is_spelt = (word ^ u64::from_le_bytes(expected)) << (64 - 8 * length) == 0;
    is_spelt.then(|| (value, &bytes[length..]))
}

/// The sign, the value and the number of digits of a whole part as JSON writes it, and the rest.
#[inline(always)]
fn whole(bytes: &[u8]) -> Option<(bool, u64, usize, &[u8])> {
    let is_negative = *bytes.first()? == b'-';
    let bytes = &bytes[usize::from(is_negative)..];
    let (value, count) = digits(bytes, 0);
    (count == 1 || (count > 1 && bytes[0] != b'0'))
        .then(|| (is_negative, value, count, &bytes[count..]))
}

#[inline(always)]
pub(super) fn int(bytes: &[u8]) -> Option<(i64, &[u8])> {
    let (is_negative, magnitude, count, rest) = whole(bytes)?;
    if count > 19 || matches!(rest.first()?, b'.' | b'e' | b'E') {
        return None;
    }
    let magnitude = i64::try_from(magnitude).ok()?;
    Some((if is_negative { -magnitude } else { magnitude }, rest))
}

#[inline(always)]
pub(super) fn float(bytes: &[u8]) -> Option<(f64, &[u8])> {
    /// Up to this many digits, both sides of the division are exact, so it rounds correctly.
    const EXACT: usize = 15;
    const POWERS: [f64; EXACT + 1] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
    let scaled = |is_negative: bool, mantissa: u64, decimals: usize| {
        let magnitude = mantissa as i64 as f64 / POWERS[decimals];
        f64::from_bits(magnitude.to_bits() | u64::from(is_negative) << 63)
    };
    let is_negative = *bytes.first()? == b'-';
    let unsigned = &bytes[usize::from(is_negative)..];
    if let Some((mantissa, decimals, length)) = word::short_decimal(unsigned)
        && unsigned[length] | 0x20 != b'e'
    {
        return Some((scaled(is_negative, mantissa, decimals), &unsigned[length..]));
    }
    let (_, mut mantissa, count, mut rest) = whole(bytes)?;
    let mut decimals = 0;
    if let [b'.', fraction @ ..] = rest {
        (mantissa, decimals) = digits(fraction, mantissa);
        rest = fraction.get(decimals..).filter(|_| decimals > 0)?;
    }
    if count + decimals > EXACT || rest.first()? | 0x20 == b'e' {
        return long_float(bytes);
    }
    Some((scaled(is_negative, mantissa, decimals), rest))
}

fn long_float(bytes: &[u8]) -> Option<(f64, &[u8])> {
    let (value, length) = fast_float2::parse_partial::<f64, _>(bytes).ok()?;
    value.is_finite().then(|| (value, &bytes[length..]))
}

/// A number of seconds, as nanoseconds.
#[inline]
pub(super) fn seconds(bytes: &[u8]) -> Option<(i64, &[u8])> {
    const PLACES: [u64; 9] =
        [100_000_000, 10_000_000, 1_000_000, 100_000, 10_000, 1000, 100, 10, 1];
    let (is_negative, whole, count, mut rest) = whole(bytes)?;
    let mut nanos = 0;
    if let [b'.', fraction @ ..] = rest {
        let (value, decimals) = digits(fraction, 0);
        (nanos, rest) = (*PLACES.get(decimals.checked_sub(1)?)? * value, &fraction[decimals..]);
    }
    if count > 10 || rest.first()? | 0x20 == b'e' {
        return None;
    }
    let magnitude = i64::try_from(whole * SECOND as u64 + nanos).ok()?;
    Some((if is_negative { -magnitude } else { magnitude }, rest))
}

/// A whole number of units of `unit` nanoseconds, as nanoseconds.
#[inline]
pub(super) fn count(bytes: &[u8], unit: i64) -> Option<(i64, &[u8])> {
    int(bytes).and_then(|(count, rest)| Some((count.checked_mul(unit)?, rest)))
}

/// A JSON string that holds an ISO time.
#[inline]
pub(super) fn quoted_time(bytes: &[u8]) -> Option<(i64, &[u8])> {
    let (time, rest) = leading_iso(bytes.strip_prefix(b"\"")?)?;
    Some((time, rest.strip_prefix(b"\"")?))
}

/// What follows a JSON number that has no exponent.
#[inline(always)]
pub(super) fn after_number(bytes: &[u8]) -> Option<&[u8]> {
    let rest = match whole(bytes)?.3 {
        [b'.', b'0'..=b'9', fraction @ ..] => &fraction[digits(fraction, 0).1..],
        rest => rest,
    };
    (rest.first()? | 0x20 != b'e').then_some(rest)
}

/// The content of a JSON string with no escapes. It is not checked to be UTF-8.
#[inline(always)]
pub(super) fn string(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let inside = bytes.strip_prefix(b"\"")?;
    let is_special = |byte: &u8| matches!(byte, ..b' ' | b'"' | b'\\');
    let ascii =
        word::span(inside, |w| word::below(w, b' ') | word::equal(w, b'"') | word::equal(w, b'\\'));
    let end = ascii + inside[ascii..].iter().position(is_special)?;
    (inside[end] == b'"').then(|| (&inside[..end], &inside[end + 1..]))
}

#[inline(always)]
pub(super) fn is_utf8(bytes: &[u8]) -> bool {
    bytes.is_ascii() || str::from_utf8(bytes).is_ok()
}

#[inline(always)]
pub(super) fn push_bool(column: &mut BatchColumn, value: bool) {
    match column {
        BatchColumn::Bool(cells) => cells.push(value),
        _ => push_boxed(column, Value::Bool(value)),
    }
}

#[inline(always)]
pub(super) fn push_int(column: &mut BatchColumn, value: i64) {
    match column {
        BatchColumn::Word(cells) => cells.push(value as u64),
        _ => push_boxed(column, Value::Int(value)),
    }
}

#[inline(always)]
pub(super) fn push_float(column: &mut BatchColumn, value: f64) {
    match column {
        BatchColumn::Word(cells) => cells.push(value.to_bits()),
        _ => push_boxed(column, Value::Float(value)),
    }
}

/// Kept out of line, so that the unboxed cases build no [`Value`].
#[inline(never)]
fn push_boxed(column: &mut BatchColumn, value: Value) {
    column.push(value);
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_short_spelling_of_a_float_reads_as_in_serde_json() {
        const LETTERS: &[u8] = b"079.-e,";
        for choice in 0..LETTERS.len().pow(6) {
            let letter = |place| LETTERS[choice / LETTERS.len().pow(place) % LETTERS.len()];
            for ending in [",       ", "5,      ", "25,     "] {
                let text: Vec<u8> = (0..6).map(letter).chain(ending.bytes()).collect();
                let cell = text.split(|byte| *byte == b',').next().unwrap();
                let read = super::float(&text).filter(|(_, rest)| rest[0] == b',');
                let expected = serde_json::from_slice::<f64>(cell).ok().map(f64::to_bits);
                assert_eq!(read.map(|it| it.0.to_bits()), expected, "{}", cell.escape_ascii());
            }
        }
    }
}
