//! Numbers from text. An integer is read exactly, with no detour through a float.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Inexact {
    NotANumber,
    Fraction,
    TooLarge,
    TooLargeForFloat,
    MayBeHexadecimal,
}

/// An int from a CSV cell or a JSON string, which may also be hexadecimal behind `0x`.
pub fn cell_integer(text: &str) -> Result<i64, Inexact> {
    let (is_negative, unsigned) = split_sign(text);
    let Some(digits) = unsigned.strip_prefix("0x").or(unsigned.strip_prefix("0X")) else {
        // No program writes the exponent of `12E3`, but a CAN logger writes the identifier.
        let is_identifier = |(mantissa, _): (&str, &str)| mantissa.len() > 1 && text.contains('E');
        if is_padded_hexadecimal(text) || around_e(text).is_some_and(is_identifier) {
            return Err(Inexact::MayBeHexadecimal);
        }
        return scaled_integer(text, 0);
    };
    if digits.is_empty() || !digits.bytes().all(|digit| digit.is_ascii_hexdigit()) {
        return Err(Inexact::NotANumber);
    }
    let magnitude = i128::from_str_radix(digits, 16).map_err(|_| Inexact::TooLarge)?;
    (if is_negative { -magnitude } else { magnitude }).try_into().map_err(|_| Inexact::TooLarge)
}

/// A float from a CSV cell or a JSON string.
pub fn cell_float(text: &str) -> Result<f64, Inexact> {
    match text.parse::<f64>() {
        _ if is_padded_hexadecimal(text) => Err(Inexact::MayBeHexadecimal),
        Ok(value) if value.is_infinite() && text.bytes().any(is_digit) => {
            Err(Inexact::TooLargeForFloat)
        }
        read => read.map_err(|_| Inexact::NotANumber),
    }
}

/// The digits on both sides of an `e`, if there is nothing else.
fn around_e(text: &str) -> Option<(&str, &str)> {
    let are_digits = |part: &str| !part.is_empty() && part.bytes().all(is_digit);
    text.split_once(['e', 'E']).filter(|(left, right)| are_digits(left) && are_digits(right))
}

/// As `000001E2` and `1E02`. Programs that pad an exponent also write its sign.
fn is_padded_hexadecimal(text: &str) -> bool {
    let is_padded = |part: &str| part.len() > 1 && part.starts_with('0');
    around_e(text).is_some_and(|(left, right)| is_padded(left) || is_padded(right))
}

/// The number that `text` spells, times ten to the power `scale`: `3.0` and `3e2` are integers at
/// scale 0, and seconds become nanoseconds at scale 9.
pub fn scaled_integer(text: &str, scale: u32) -> Result<i64, Inexact> {
    if scale == 0
        && let Ok(plain) = text.parse()
    {
        return Ok(plain);
    }
    match nearest_integer(text, scale) {
        (_, true) => Err(Inexact::Fraction),
        (exact, false) => exact,
    }
}

/// As [`scaled_integer`], except that a fraction is rounded. Halves go away from zero.
pub fn rounded_integer(text: &str, scale: u32) -> Result<i64, Inexact> {
    nearest_integer(text, scale).0
}

/// Also gives whether it had to round.
fn nearest_integer(text: &str, scale: u32) -> (Result<i64, Inexact>, bool) {
    let (is_negative, text) = split_sign(text);
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let (shrinks, exponent) = split_sign(exponent);
    let digits = || whole.bytes().chain(fraction.bytes());
    let count = whole.len() + fraction.len();
    if count == 0 || exponent.is_empty() || !digits().chain(exponent.bytes()).all(is_digit) {
        return (Err(Inexact::NotANumber), false);
    }
    let zeros = digits().rev().take_while(|digit| *digit == b'0').count();
    if zeros == count {
        return (Ok(0), false);
    }
    let exponent = i64::from(exponent.parse().unwrap_or(u32::MAX)) * if shrinks { -1 } else { 1 };
    let shift = exponent + i64::from(scale) + zeros as i64 - fraction.len() as i64;
    let kept = usize::try_from((count - zeros) as i64 + shift.min(0));
    let rounds_up = kept.is_ok_and(|kept| digits().nth(kept).is_some_and(|digit| digit >= b'5'));
    let magnitude = || {
        let append = |sum: i128, digit: u8| sum.checked_mul(10)?.checked_add((digit - b'0').into());
        let significant = digits().take(kept.unwrap_or(0)).try_fold(0, append)?;
        let power = 10_i128.checked_pow(shift.max(0).try_into().ok()?)?;
        significant.checked_add(rounds_up.into())?.checked_mul(power)
    };
    let signed = magnitude().map(|magnitude| if is_negative { -magnitude } else { magnitude });
    (signed.and_then(|value| value.try_into().ok()).ok_or(Inexact::TooLarge), shift < 0)
}

fn is_digit(byte: u8) -> bool {
    byte.is_ascii_digit()
}

fn split_sign(text: &str) -> (bool, &str) {
    (text.starts_with('-'), text.strip_prefix(['-', '+']).unwrap_or(text))
}

impl Inexact {
    /// The way out.
    pub fn help(self) -> Option<&'static str> {
        match self {
            Inexact::NotANumber => None,
            Inexact::Fraction => Some("an int is never rounded; declare it as `float`"),
            Inexact::TooLarge => Some("an int has 64 bits; declare it as `float`"),
            Inexact::TooLargeForFloat => Some("the number is too large for a float"),
            Inexact::MayBeHexadecimal => {
                Some("it may be hexadecimal, which needs `0x` in front; or declare it as `string`")
            }
        }
    }
}
