//! Numbers and durations: how far they reach, and what they are worth.

use crate::ast::Literal;
use crate::token::{continues_identifier, starts_identifier};
use crate::{Span, SyntaxError, TokenKind};

/// Each unit, its nanoseconds, and what people write in its place.
const UNITS: [(&str, u64, &[&str]); 7] = [
    ("ns", 1, &["nsec"]),
    ("us", 1_000, &["µs", "μs", "usec"]),
    ("ms", 1_000_000, &["msec", "millis"]),
    ("s", 1_000_000_000, &["sec", "secs", "second", "seconds"]),
    ("min", 60_000_000_000, &["m", "mins", "minute", "minutes"]),
    ("h", 3_600_000_000_000, &["hr", "hrs", "hour", "hours"]),
    ("d", 86_400_000_000_000, &["day", "days"]),
];

pub(crate) fn is_unit(word: &str) -> bool {
    UNITS.iter().any(|(unit, ..)| *unit == word)
}

fn radix(text: &str) -> Option<u32> {
    match text.as_bytes() {
        [b'0', b'x', ..] => Some(16),
        [b'0', b'o', ..] => Some(8),
        [b'0', b'b', ..] => Some(2),
        _ => None,
    }
}

/// The length of the digits, fraction and exponent that open `text`.
fn decimal_length(text: &str) -> usize {
    let digits_from = |at: usize| {
        at + text[at..].bytes().take_while(|byte| byte.is_ascii_digit() || *byte == b'_').count()
    };
    let mut length = digits_from(0);
    if let Some(after) = text[length..].strip_prefix('.')
        && !after.starts_with(|c| c == '.' || c == '`' || starts_identifier(c))
    {
        length = digits_from(length + 1);
    }
    match text.as_bytes()[length..] {
        [b'e' | b'E', b'0'..=b'9', ..] => digits_from(length + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits_from(length + 2),
        _ => length,
    }
}

/// The kind and length of the number that opens `text`, with any letters stuck to it.
pub(super) fn measure(text: &str) -> (TokenKind, usize) {
    let digits = if radix(text).is_some() { 0 } else { decimal_length(text) };
    let length = text.len() - text[digits..].trim_start_matches(continues_identifier).len();
    let kind = if is_unit(&text[digits..length]) { TokenKind::Duration } else { TokenKind::Number };
    (kind, length)
}

/// The value of a number token. A slip whose meaning is plain gives both a value and an error.
pub(crate) fn value(source: &str, span: Span, errors: &mut Vec<SyntaxError>) -> Option<Literal> {
    if let Ok(whole) = source.parse::<u64>() {
        return Some(Literal::Whole(whole.into()));
    }
    let mut fail = |message: &str, label: &str, note: &str| {
        errors.push(SyntaxError::new(span, message, label).with_note(note));
        None
    };
    let too_large = "A whole number has 64 bits. Write a larger one as a float, such as `1e40`.";
    if let Some(radix) = radix(source) {
        let digits = source[2..].replace('_', "");
        if digits.is_empty() || !digits.chars().all(|c| c.is_digit(radix)) {
            let note = format!("`{}` is followed by digits in base {radix}.", &source[..2]);
            return fail("this is not a number", "not a number", &note);
        }
        let whole = i128::from_str_radix(&digits, radix).ok().map(Literal::Whole);
        return whole.or_else(|| fail("this number is too large", "too large", too_large));
    }

    let (written, suffix) = source.split_at(decimal_length(source));
    let digits = written.replace('_', "");
    let unit = UNITS.iter().find(|(unit, _, others)| *unit == suffix || others.contains(&suffix));
    let literal = match unit {
        Some((_, scale, _)) => match nanoseconds(&digits, *scale) {
            Ok(count) => Literal::Duration(count),
            Err(fault) => {
                let note = "A duration counts whole nanoseconds, up to about 292 years.";
                return fail(&format!("this duration is {fault}"), fault, note);
            }
        },
        None if !suffix.is_empty() => {
            let note = "A duration has one unit: `ns`, `us`, `ms`, `s`, `min`, `h` or `d`. \
                        A name that starts with a digit needs backticks.";
            return fail(&format!("`{suffix}` is not a unit of time"), "unknown unit", note);
        }
        None if digits.contains(['.', 'e', 'E']) => match digits.parse::<f64>() {
            Ok(float) if float.is_finite() => Literal::Float(float.to_bits()),
            _ => {
                return fail("this number is too large", "too large", "A float ends near 1.8e308.");
            }
        },
        None => match digits.parse() {
            Ok(whole) => Literal::Whole(whole),
            Err(_) => return fail("this number is too large", "too large", too_large),
        },
    };

    let unit = unit.map_or("", |(unit, ..)| unit);
    if written.starts_with('.') {
        let ours = format!("0{written}{unit}");
        errors.push(SyntaxError::respell(span, "a number needs a digit before its point", &ours));
    } else if written.ends_with('.') {
        let ours = format!("{written}0{unit}");
        errors.push(SyntaxError::respell(span, "a number needs a digit after its point", &ours));
    } else if unit != suffix {
        let message = format!("this unit is written `{unit}`, not `{suffix}`");
        errors.push(SyntaxError::respell(span, message, &format!("{written}{unit}")));
    }
    Some(literal)
}

/// Multiplies a decimal by a unit exactly, without passing through a float.
fn nanoseconds(decimal: &str, unit: u64) -> Result<i64, &'static str> {
    const LONG: &str = "too long";
    const FINE: &str = "finer than a nanosecond";
    let (mantissa, exponent) = decimal.split_once(['e', 'E']).unwrap_or((decimal, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = format!("{whole}{fraction}");
    let significant = digits.trim_end_matches('0');
    if significant.is_empty() {
        return Ok(0);
    }
    let fault = if exponent.starts_with('-') { FINE } else { LONG };
    let exponent = i64::from(exponent.parse::<i32>().map_err(|_| fault)?) - fraction.len() as i64
        + (digits.len() - significant.len()) as i64;
    let fault = if exponent < 0 { FINE } else { LONG };
    let scaled = significant.parse::<u128>().ok().and_then(|it| it.checked_mul(unit.into()));
    let power = u32::try_from(exponent.abs()).ok().and_then(|it| 10_u128.checked_pow(it));
    let (scaled, power) = scaled.zip(power).ok_or(fault)?;
    let count = match exponent {
        0.. => scaled.checked_mul(power).ok_or(LONG)?,
        _ if scaled % power == 0 => scaled / power,
        _ => return Err(FINE),
    };
    i64::try_from(count).map_err(|_| LONG)
}
