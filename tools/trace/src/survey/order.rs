//! Whether a column could be the clock, and how it runs.

use lola_theory::Value;
use lola_theory::time::{SECOND, duration_text, time_text};

/// Times are in nanoseconds, and plain numbers in billionths.
#[derive(Clone, Copy)]
pub(super) struct Order {
    least: i128,
    greatest: i128,
    pub goes_back_by: i128,
}

/// How a column's values become the clock's.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    /// The input's type, if it should be another than that of the values.
    pub ty: Option<&'static str>,
    /// The function that the clock applies, such as `from_millis`.
    pub function: Option<&'static str>,
    is_calendar: bool,
    /// What makes nanoseconds of an [`Order`]'s figures.
    divisor: i128,
}

pub(super) fn is_named_as_clock(name: &str) -> bool {
    let name = name.to_lowercase();
    let mut words = name.split(|it: char| !it.is_alphanumeric()).filter(|it| !it.is_empty());
    let is_time = |word: &str| {
        ["time", "timestamp", "datetime", "date", "ts", "clock", "epoch"].contains(&word)
    };
    ["t", "at", "when"].contains(&&*name)
        || words.next().is_some_and(is_time)
        || name == "log_time"
        || name.ends_with("timestamp")
}

impl Order {
    pub fn measure(ty: &str, value: &Value) -> Option<i128> {
        match (ty, value) {
            ("time" | "duration", Value::Int(nanos)) => Some((*nanos).into()),
            ("int", Value::Int(number)) => Some(i128::from(*number) * i128::from(SECOND)),
            // What is no number counts as out of every clock's range.
            ("float", Value::Float(number)) if number.abs() < 1e20 => {
                Some((number * 1e9).round() as i128)
            }
            ("float", _) => Some(i128::MAX / 4),
            _ => None,
        }
    }

    pub fn new(first: i128) -> Order {
        Order { least: first, greatest: first, goes_back_by: 0 }
    }

    pub fn add(&mut self, next: i128) {
        self.goes_back_by = self.goes_back_by.max(self.greatest - next);
        (self.least, self.greatest) = (self.least.min(next), self.greatest.max(next));
    }

    /// `None` if the column is not likely to be a clock.
    pub fn reading(&self, name: &str, ty: &str) -> Option<Reading> {
        let plain = Reading { ty: None, function: None, is_calendar: ty == "time", divisor: 1 };
        let counted = |function, divisor| Reading {
            function: Some(function),
            is_calendar: true,
            divisor,
            ..plain
        };
        let name = name.to_lowercase();
        let has_unit =
            |unit: &str| name.split(|it: char| !it.is_alphanumeric()).any(|word| word == unit);
        // A number is taken to count the unit that puts it in this century or the last.
        let reading = match (ty, self.greatest / i128::from(SECOND)) {
            ("time", _) => plain,
            _ if !is_named_as_clock(&name) => return None,
            ("duration", _) => plain,
            ("int" | "float", count) if count >= 10_i128.pow(17) || has_unit("ns") => {
                counted("from_nanos", 1_000_000_000)
            }
            ("int" | "float", count) if count >= 10_i128.pow(14) || has_unit("us") => {
                counted("from_micros", 1_000_000)
            }
            ("int" | "float", count) if count >= 10_i128.pow(10) || has_unit("ms") => {
                counted("from_millis", 1000)
            }
            ("int" | "float", 500_000_000..) => {
                Reading { ty: Some("time"), is_calendar: true, ..plain }
            }
            ("int" | "float", _) => Reading { ty: Some("duration"), ..plain },
            _ => return None,
        };
        [self.least, self.greatest]
            .iter()
            .all(|it| i64::try_from(it / reading.divisor).is_ok())
            .then_some(reading)
    }

    /// Its least and greatest readings.
    pub fn span(&self, reading: Reading) -> [String; 2] {
        let text = if reading.is_calendar { time_text } else { duration_text };
        [self.least, self.greatest].map(|it| text((it / reading.divisor) as i64))
    }

    /// How far it goes back at most, as `--reorder` takes it.
    pub fn reversal(&self, reading: Reading) -> Option<String> {
        let nanos = (self.goes_back_by + reading.divisor - 1) / reading.divisor;
        (nanos > 0).then(|| duration_text(nanos.try_into().unwrap_or(i64::MAX)))
    }
}
