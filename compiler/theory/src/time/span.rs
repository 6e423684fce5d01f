//! Durations that are not a plain number: `250ms`, `1h 30min`, `00:01:30` and `PT5S`.

use super::scanner::Scanner;
use super::{SECOND, UNITS, Unreadable};

const DAY: i64 = UNITS[0].1;

/// The other names of each of [`UNITS`].
const LONG_NAMES: [&[&str]; 7] = [
    &["day", "days"],
    &["hr", "hrs", "hour", "hours"],
    &["m", "mins", "minute", "minutes"],
    &["sec", "secs", "second", "seconds"],
    &["msec", "millisecond", "milliseconds"],
    &["\u{B5}s", "\u{3BC}s", "usec", "microsecond", "microseconds"],
    &["nsec", "nanosecond", "nanoseconds"],
];

pub(super) fn parse(text: &str) -> Result<i64, Unreadable> {
    let mut words = Scanner(text);
    let sign = if matches!(words.mark("+-\u{2212}"), None | Some('+')) { 1 } else { -1 };
    let nanos = match words.mark("Pp") {
        Some(_) => iso(&mut words).map(|size| sign * size),
        None => with_units(&mut words, sign),
    };
    let nanos = nanos.filter(|_| words.0.is_empty()).ok_or(Unreadable::Form)?;
    nanos.try_into().map_err(|_| Unreadable::OutOfRange)
}

/// Units from large to small, a stopwatch reading, or days and then such a reading.
fn with_units(words: &mut Scanner, sign: i128) -> Option<i128> {
    let (mut total, mut last_unit) = (0, i64::MAX);
    loop {
        // Python counts back whole days and then forward: `-1 days +23:00:00` is minus an hour.
        let is_forward = last_unit == DAY && (words.mark("+").is_some() || words.0.contains(':'));
        if last_unit >= DAY
            && let Some(reading) = words.attempt(stopwatch)
        {
            return Some(sign * total + if is_forward { reading } else { sign * reading });
        }
        let amount = Amount::read(words)?;
        words.skip("");
        let name = words.word();
        let mut units = UNITS.iter().zip(LONG_NAMES);
        let unit = units.find(|(unit, names)| unit.0 == name || names.contains(&name))?.0.1;
        if unit >= last_unit || is_forward {
            return None;
        }
        (total, last_unit) = (total + amount.times(unit), unit);
        words.skip(",");
        if words.0.is_empty() {
            return Some(sign * total);
        }
    }
}

/// `1:30:00`, or `1:30.5` for minutes and seconds. `1:30` could mean either, and is refused.
fn stopwatch(words: &mut Scanner) -> Option<i128> {
    let sixtieths = |words: &mut Scanner| words.mark(":").and(words.pair()).filter(|it| *it < 60);
    let mut seconds = i128::from(whole(words.digits())?) * 60 + i128::from(sixtieths(words)?);
    if !words.0.starts_with(['.', ',']) {
        seconds = seconds * 60 + i128::from(sixtieths(words)?);
    }
    Some(seconds * i128::from(SECOND) + i128::from(words.decimals()))
}

/// What follows the `P`. Years and months have no fixed length, so they are refused.
fn iso(words: &mut Scanner) -> Option<i128> {
    let mut total = None;
    let mut add = |words: &mut Scanner, letters: &str, unit: i64| {
        let part = words.attempt(|it| Amount::read(it).filter(|_| it.mark(letters).is_some()));
        if let Some(amount) = part {
            total = Some(total.unwrap_or(0) + amount.times(unit));
        }
    };
    add(words, "Ww", 7 * DAY);
    add(words, "Dd", DAY);
    if words.mark("Tt").is_some() {
        add(words, "Hh", 3600 * SECOND);
        add(words, "Mm", 60 * SECOND);
        add(words, "Ss", SECOND);
    }
    total
}

/// Past `u64` the number is out of range in any unit, so its value does not matter.
fn whole(digits: &str) -> Option<u64> {
    (!digits.is_empty()).then(|| digits.parse().unwrap_or(u64::MAX))
}

/// A decimal number in front of a unit.
struct Amount<'a> {
    whole: u64,
    decimals: &'a str,
}

impl<'a> Amount<'a> {
    fn read(words: &mut Scanner<'a>) -> Option<Self> {
        let digits = words.digits();
        let mark = words.mark(".,");
        let decimals = if mark.is_some() { words.digits() } else { "" };
        let may_be_thousands = mark == Some(',') && decimals.len() == 3 && digits != "0";
        if may_be_thousands || (mark.is_some() && decimals.is_empty()) {
            return None;
        }
        Some(Amount { whole: whole(digits)?, decimals })
    }

    /// To the nearest nanosecond.
    fn times(&self, unit: i64) -> i128 {
        let unit = i128::from(unit);
        let carry = |carry, digit: u8| (carry + i128::from(digit - b'0') * 2 * unit) / 10;
        let halves = self.decimals.bytes().rev().fold(0, carry);
        i128::from(self.whole) * unit + (halves + 1) / 2
    }
}
