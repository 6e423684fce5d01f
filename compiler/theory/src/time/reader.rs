//! Reads the times and durations of one trace, and says why it cannot.

use std::sync::OnceLock;

use super::{TimeFormat, Unreadable, date, leading_iso, rounded_nanos, span};
use crate::json::{Inexact, Mismatch, excerpt};

#[derive(Clone, Debug, Default)]
pub struct TimeReader {
    format: Option<TimeFormat>,
    /// Settled by the first date, such as `13/02/2024`, that can be read only one way.
    is_day_first: OnceLock<bool>,
}

impl TimeReader {
    pub fn new(format: Option<TimeFormat>) -> TimeReader {
        TimeReader { format, is_day_first: OnceLock::new() }
    }

    /// Whether a number of seconds and [`leading_iso`] mean here what they usually do.
    pub fn has_usual_forms(&self) -> bool {
        self.format.is_none()
    }

    pub fn time(&self, text: &str) -> Result<i64, Mismatch> {
        self.read_time(text.trim()).map_err(|why| self.explain("time", text, why))
    }

    pub fn duration(&self, text: &str) -> Result<i64, Mismatch> {
        let read = seconds(text.trim()).unwrap_or_else(|| span::parse(text.trim()));
        read.map_err(|why| self.explain("duration", text, why))
    }

    pub(crate) fn read_time(&self, text: &str) -> Result<i64, Unreadable> {
        let iso =
            || leading_iso(text.as_bytes()).filter(|read| read.1.is_empty()).map(|read| read.0);
        let Some(format) = &self.format else {
            return iso().map(Ok).or_else(|| seconds(text)).unwrap_or_else(|| self.date(text));
        };
        // Other inputs may have a standard form, but never one that the pattern could also mean.
        format.read(text).or_else(|misfit| {
            let iso = iso().filter(|_| !format.may_look_like_iso()).map(Ok);
            let seconds = || seconds(text).filter(|_| !format.may_look_like_number());
            iso.or_else(seconds).unwrap_or(Err(misfit))
        })
    }

    fn date(&self, text: &str) -> Result<i64, Unreadable> {
        let date::Date { written, may_be_swapped } = date::parse(text)?;
        if !may_be_swapped || written.day == written.month {
            return written.time();
        }
        let swapped = super::Written { day: written.month, month: written.day, ..written };
        let (is_day_first, time) = match (written.time(), swapped.time()) {
            (Ok(day_first), Ok(month_first)) => match self.is_day_first.get() {
                Some(true) => (true, day_first),
                Some(false) => (false, month_first),
                None => return Err(Unreadable::Ambiguous),
            },
            (Ok(time), Err(_)) => (true, time),
            (Err(_), Ok(time)) => (false, time),
            (Err(Unreadable::Impossible), Err(why)) | (Err(why), Err(_)) => return Err(why),
        };
        let agrees = *self.is_day_first.get_or_init(|| is_day_first) == is_day_first;
        if agrees { Ok(time) } else { Err(Unreadable::Swapped) }
    }

    #[cold]
    fn explain(&self, ty: &str, text: &str, why: Unreadable) -> Mismatch {
        let shown = format!("`{}`", excerpt(text));
        let expected = format!("expected a {ty}, found {shown}");
        let range = if ty == "time" { "from 1678 to 2261" } else { "up to 292 years" };
        let (problem, help) = match why {
            Unreadable::Form if ty == "time" => (
                expected,
                "write `2024-03-02T14:00:00Z` or a number of seconds, or give the form with `--time-format`".to_owned(),
            ),
            Unreadable::Form => {
                (expected, "write a number of seconds, `250ms`, `00:01:30` or `PT5S`".to_owned())
            }
            Unreadable::NoYear => (
                format!("{expected}, which has no year"),
                "give the form with `--time-format`, as in '%b %d %H:%M:%S' or '%H:%M:%S'".to_owned(),
            ),
            Unreadable::ShortYear => (
                format!("{shown} is ambiguous: the day, the month and the year could be in any order"),
                "give the form with `--time-format`, as in '%d/%m/%y %H:%M'".to_owned(),
            ),
            Unreadable::Impossible => return Mismatch::new(format!("there is no such time as {shown}")),
            Unreadable::UnknownZone => (
                format!("{shown} names a time zone whose offset is not known"),
                "write an offset, such as `+01:00`, or put the name in `--time-format` to read the times as UTC".to_owned(),
            ),
            Unreadable::Ambiguous => (
                format!("{shown} is ambiguous: the day or the month may come first"),
                order_help(text),
            ),
            Unreadable::Swapped => (
                format!("{shown} has its day and month the other way round from an earlier date"),
                order_help(text),
            ),
            Unreadable::OutOfRange => {
                (format!("{shown} is out of range"), format!("a {ty} can be {range}"))
            }
            Unreadable::TooManySeconds => (
                format!("{shown} is too large for a {ty} in seconds"),
                "for a smaller unit, declare an `int` and convert it with `from_millis`, `from_micros` or `from_nanos`".to_owned(),
            ),
            Unreadable::Misfit(why) => {
                let format = self.format.as_ref().map(ToString::to_string).unwrap_or_default();
                (format!("{shown} does not fit the time format `{format}`"), why)
            }
        };
        Mismatch::new(problem).with_help(help)
    }
}

/// `None` if the text is no number.
fn seconds(text: &str) -> Option<Result<i64, Unreadable>> {
    match rounded_nanos(text) {
        Err(Inexact::NotANumber) => None,
        read => Some(read.map_err(|_| Unreadable::TooManySeconds)),
    }
}

/// Offers both patterns, made to fit the usual forms of the rest of `text`.
fn order_help(text: &str) -> String {
    let text = text.trim();
    let mark = if text.contains('/') { '/' } else { '-' };
    let clock = text.split_once([' ', 'T']).map_or("", |parts| parts.1);
    let has_half = clock.to_ascii_lowercase().ends_with("m");
    let mut rest = String::new();
    if !clock.is_empty() {
        let date = &text[..text.len() - clock.len()];
        rest.push_str(date.trim_start_matches(|it: char| it.is_ascii_digit() || it == mark));
        rest.push_str(if has_half { "%I:%M" } else { "%H:%M" });
        rest.push_str(if clock.matches(':').count() > 1 { ":%S" } else { "" });
        rest.push_str(if clock.contains('.') { "%.f" } else { "" });
        rest.push_str(if has_half { " %p" } else { "" });
    }
    format!(
        "say which, with `--time-format '%d{mark}%m{mark}%Y{rest}'` or `--time-format '%m{mark}%d{mark}%Y{rest}'`"
    )
}
