//! Writes times and durations.

use jiff::fmt::temporal::DateTimePrinter;

use super::{SECOND, UNITS, timestamp};

/// RFC 3339 in UTC, with as many decimals as it needs and no quotes.
pub fn write_time(out: &mut Vec<u8>, time: i64) {
    const PRINTER: DateTimePrinter = DateTimePrinter::new();
    PRINTER.print_timestamp(&timestamp(time), out).expect("writing to memory cannot fail");
}

pub fn time_text(time: i64) -> String {
    timestamp(time).to_string()
}

/// An exact number of seconds. It always has a point, as a float does.
pub fn write_seconds(out: &mut Vec<u8>, duration: i64) {
    write_decimal(out, duration, SECOND);
    if duration % SECOND == 0 {
        out.extend_from_slice(b".0");
    }
}

/// A literal, such as `250ms`, `1.5s` or `2min`. Units above a second are used only whole.
pub fn duration_text(duration: i64) -> String {
    let suits = |size: i64| {
        duration.unsigned_abs() >= size.unsigned_abs() && (size <= SECOND || duration % size == 0)
    };
    let (unit, size) = UNITS.into_iter().find(|unit| suits(unit.1)).unwrap_or(("s", SECOND));
    let mut number = Vec::new();
    write_decimal(&mut number, duration, size);
    number.into_iter().map(char::from).chain(unit.chars()).collect()
}

/// `unit` divides `nanos` or is a power of ten.
#[inline]
fn write_decimal(out: &mut Vec<u8>, nanos: i64, unit: i64) {
    let (size, unit) = (nanos.unsigned_abs(), unit.unsigned_abs());
    out.extend((nanos < 0).then_some(b'-'));
    let mut digits = itoa::Buffer::new();
    out.extend_from_slice(digits.format(size / unit).as_bytes());
    if size % unit != 0 {
        out.push(b'.');
        // The unit's own leading 1 keeps the zeros after the point.
        out.extend(digits.format(unit + size % unit)[1..].trim_end_matches('0').bytes());
    }
}
