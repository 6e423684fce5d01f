//! The written forms of `time` and `duration`. Both are nanoseconds in an `i64`, a time since the
//! start of 1970 in UTC. Nothing here consults a time zone database or the system's clock.

mod date;
mod explain;
mod format;
mod iso;
mod options;
mod reader;
mod scanner;
mod seconds;
mod span;
#[cfg(test)]
mod tests;
mod write;

pub use format::TimeFormat;
pub use iso::leading_iso;
pub use options::{TimeOptions, Unit, Year};
pub use reader::TimeReader;
pub use seconds::{float_nanos, rounded_nanos};
pub use write::{duration_text, time_text, write_seconds, write_time};

pub const SECOND: i64 = 1_000_000_000;

/// Every unit of a duration's literal, from the largest.
const UNITS: [(&str, i64); 7] = [
    ("d", 86_400 * SECOND),
    ("h", 3600 * SECOND),
    ("min", 60 * SECOND),
    ("s", SECOND),
    ("ms", 1_000_000),
    ("us", 1000),
    ("ns", 1),
];

/// Why a text is no time or duration.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unreadable {
    /// It has none of the known forms.
    Form,
    NoDate,
    NoYear,
    ShortYear,
    /// Such as 30 February.
    Impossible,
    /// The zone's clocks jumped over it.
    Skipped,
    UnknownZone,
    /// Day and month could be either way round.
    Ambiguous,
    /// Day and month are the other way round from an earlier date.
    Swapped,
    OutOfRange,
    TooLargeForUnit(Unit),
    /// It does not fit the [`TimeFormat`], for this reason.
    Misfit(String),
}

/// The time of day and the date in UTC.
pub(crate) fn civil(time: i64) -> jiff::civil::DateTime {
    jiff::tz::Offset::UTC.to_datetime(timestamp(time))
}

fn timestamp(time: i64) -> jiff::Timestamp {
    let (seconds, nanos) = (time.div_euclid(SECOND), time.rem_euclid(SECOND));
    jiff::Timestamp::new(seconds, nanos as i32).expect("every time is within jiff's range")
}

/// Joins the two parts in which Rust and Protocol Buffers keep times and durations.
pub(crate) fn from_parts(seconds: i64, nanos: i64) -> Option<i64> {
    (i128::from(seconds) * i128::from(SECOND) + i128::from(nanos)).try_into().ok()
}

/// A date and a time of day as written, not yet known to exist.
#[derive(Clone, Copy, Default)]
struct Written {
    year: u32,
    month: u32,
    day: u32,
    hour: u32,
    minute: u32,
    second: u32,
    nanos: i64,
    /// Seconds east of UTC.
    offset: Option<i64>,
}

/// A time as far as its text settles it. Without a zone, it is read as UTC.
#[derive(Clone, Copy)]
struct Reading {
    nanos: i64,
    has_year: bool,
    has_zone: bool,
}

impl Reading {
    fn whole(nanos: i64) -> Reading {
        Reading { nanos, has_year: true, has_zone: true }
    }
}

impl Written {
    #[inline]
    fn time(self) -> Result<i64, Unreadable> {
        const EPOCH: jiff::civil::Date = jiff::civil::Date::constant(1970, 1, 1);
        let Written { year, month, day, hour, minute, second, nanos, offset } = self;
        let ends_day = (hour, minute, second, nanos) == (24, 0, 0, 0);
        if year > 9999 || month > 12 || day > 31 || minute > 59 || second > 60 {
            return Err(Unreadable::Impossible);
        }
        let date = jiff::civil::Date::new(year as i16, month as i8, day as i8).ok();
        let date = date.filter(|_| hour < 24 || ends_day).ok_or(Unreadable::Impossible)?;
        // The clock stands still through a leap second, so that it never goes back.
        let (second, nanos) = if second == 60 { (59, SECOND - 1) } else { (second, nanos) };
        let of_day = i64::from(hour * 3600 + minute * 60 + second);
        from_parts(date.duration_since(EPOCH).as_secs() + of_day - offset.unwrap_or(0), nanos)
            .ok_or(Unreadable::OutOfRange)
    }
}
