//! What a user can settle about the times of a trace.

use jiff::tz::TimeZone;

use super::{SECOND, TimeFormat};
use crate::json::{Inexact, rounded_integer};

#[derive(Clone, Debug, Default)]
pub struct TimeOptions {
    pub format: Option<TimeFormat>,
    /// For times, and for a clock of durations.
    pub time_unit: Unit,
    pub duration_unit: Unit,
    pub year: Year,
    /// For times that name none.
    pub zone: Option<TimeZone>,
    /// How many nanoseconds a time may be behind the one before it.
    pub disorder: i64,
}

/// What a plain number counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Unit {
    #[default]
    Seconds,
    Millis,
    Micros,
    Nanos,
    /// Days, and for a time those since 1899-12-30.
    Spreadsheet,
}

/// The year of the first date that has none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Year {
    /// 1970 under a [`TimeFormat`], and otherwise an error.
    #[default]
    Unknown,
    Given(i16),
    /// The latest one that does not put the date after this time.
    Before(i64),
}

impl Unit {
    /// The power of ten that makes nanoseconds of it.
    pub fn scale(self) -> Option<u32> {
        match self {
            Unit::Seconds => Some(9),
            Unit::Millis => Some(6),
            Unit::Micros => Some(3),
            Unit::Nanos => Some(0),
            Unit::Spreadsheet => None,
        }
    }

    pub(super) fn name(self) -> &'static str {
        ["seconds", "milliseconds", "microseconds", "nanoseconds", "days"][self as usize]
    }

    pub(super) fn nanos(self, number: &str, is_time: bool) -> Result<i64, Inexact> {
        const DAYS_BEFORE_1970: i128 = 25_569;
        if let Some(scale) = self.scale() {
            return rounded_integer(number, scale);
        }
        // A spreadsheet keeps milliseconds. The digits past them are its floats' errors.
        let millis =
            (i128::from(rounded_integer(number, 13)?) * 864 + 50_000_000).div_euclid(100_000_000);
        let start = if is_time { DAYS_BEFORE_1970 * 86_400 * i128::from(SECOND) } else { 0 };
        (millis * 1_000_000 - start).try_into().map_err(|_| Inexact::TooLarge)
    }
}
