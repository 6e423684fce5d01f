//! A user's own pattern for times.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::str::FromStr;

use jiff::fmt::strtime::BrokenDownTime;
use jiff::tz::Offset;

use super::{Reading, Unreadable};

/// A `strftime` pattern, such as `%d/%m/%Y %H:%M`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TimeFormat {
    given: String,
    /// As jiff spells it.
    pattern: String,
    fraction: Option<Fraction>,
}

/// A `%3f` or its like. jiff would take any number of digits for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Fraction {
    /// Where it stands in the pattern.
    at: usize,
    digits: usize,
    /// `%-3f` is a count of milliseconds, with no zeros in front.
    is_count: bool,
}

impl Fraction {
    fn find(pattern: &str) -> Option<Fraction> {
        let pattern = pattern.replace("%%", "__");
        pattern.match_indices('%').find_map(|(at, _)| match pattern.as_bytes()[at + 1..] {
            [digit @ b'1'..=b'9', b'f', ..] | [b'-', digit @ b'1'..=b'9', b'f', ..] => {
                let is_count = pattern[at..].starts_with("%-");
                Some(Fraction { at, digits: usize::from(digit - b'0'), is_count })
            }
            _ => None,
        })
    }

    /// The text with all the digits of the fraction written out.
    fn complete<'a>(self, pattern: &str, text: &'a str) -> Result<Cow<'a, str>, Unreadable> {
        let Ok((_, start)) = BrokenDownTime::parse_prefix(&pattern[..self.at], text) else {
            return Ok(text.into());
        };
        let (before, rest) = text.split_at(start);
        let (found, digits) = (rest.bytes().take_while(u8::is_ascii_digit).count(), self.digits);
        match (found.cmp(&digits), self.is_count) {
            (Ordering::Less, true) if found > 0 => {
                Ok(format!("{before}{}{rest}", "0".repeat(digits - found)).into())
            }
            (Ordering::Greater, true) => {
                Err(Unreadable::Misfit(format!("`%-{digits}f` takes at most {digits} digits")))
            }
            (Ordering::Less, false) => Err(Unreadable::Misfit(format!(
                "`%{digits}f` needs {digits} digits; `%-{digits}f` reads a count with no zeros in \
                 front, and `%f` a fraction of any length"
            ))),
            _ => Ok(text.into()),
        }
    }
}

impl FromStr for TimeFormat {
    type Err = String;

    fn from_str(given: &str) -> Result<TimeFormat, String> {
        // A zone's name cannot be looked up, so `%Z` matches only the name that needs no lookup.
        let pattern = given.replace("%Z", "UTC");
        let format =
            TimeFormat { given: given.to_owned(), fraction: Fraction::find(&pattern), pattern };
        if !given.contains('%') {
            return Err("write a strftime pattern, such as `%d/%m/%Y %H:%M:%S`".to_owned());
        }
        // A pattern that cannot read back what it writes would refuse every line.
        let sample = jiff::Timestamp::constant(981_173_106, 789_000_000);
        let text = BrokenDownTime::from(sample).to_string(&format.pattern);
        match text.map_err(|error| misfit(&error)).and_then(|text| format.read(&text, 1970)) {
            Err(Unreadable::Misfit(why)) => Err(why),
            _ => Ok(format),
        }
    }
}

impl std::fmt::Display for TimeFormat {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.given)
    }
}

impl TimeFormat {
    /// The time that `text` spells. What the pattern leaves out is taken from 1970, in UTC.
    pub fn time(&self, text: &str) -> Option<i64> {
        self.read(text.trim(), 1970).ok().map(|reading| reading.nanos)
    }

    /// What the pattern leaves out is taken from the start of `year`, in UTC.
    pub(super) fn read(&self, text: &str, year: i16) -> Result<Reading, Unreadable> {
        let text = self.fraction.map_or(Ok(text.into()), |it| it.complete(&self.pattern, text))?;
        let parts = BrokenDownTime::parse(&self.pattern, &*text).map_err(|it| misfit(&it))?;
        let is_count = parts.timestamp().is_some();
        let has_year = is_count || parts.year().or(parts.iso_week_year()).is_some();
        let has_zone = is_count || parts.offset().is_some() || self.given.contains("%Z");
        let stamp = TimeFormat::timestamp(parts, &text, year).map_err(|it| misfit(&it))?;
        let nanos = stamp.as_nanosecond().try_into().map_err(|_| Unreadable::OutOfRange)?;
        Ok(Reading { nanos, has_year, has_zone })
    }

    fn timestamp(
        mut parts: BrokenDownTime,
        text: &str,
        year: i16,
    ) -> Result<jiff::Timestamp, jiff::Error> {
        if parts.timestamp().is_some() {
            let nanos =
                jiff::SignedDuration::from_nanos(parts.subsec_nanosecond().unwrap_or(0).into());
            let whole = jiff::Timestamp::from_second(parts.to_timestamp()?.as_second())?;
            let is_negative = text.starts_with('-');
            return whole.checked_add(if is_negative { -nanos } else { nanos });
        }
        let weeks = [parts.iso_week(), parts.sunday_based_week(), parts.monday_based_week()];
        if parts.year().is_none() && parts.iso_week_year().is_none() {
            parts.set_year(Some(year))?;
            parts.set_weekday(None);
        }
        if parts.day_of_year().is_none() && weeks == [None; 3] {
            parts.set_month(parts.month().or(Some(1)))?;
            parts.set_day(parts.day().or(Some(1)))?;
        }
        if parts.minute().is_some() || parts.second().is_some() {
            parts.set_hour(parts.hour().or(Some(0)))?;
            parts.set_minute(parts.minute().or(Some(0)))?;
        }
        parts.set_offset(parts.offset().or(Some(Offset::UTC)));
        parts.to_timestamp()
    }

    /// Whether a text that starts with its year could be meant for this pattern.
    pub(super) fn may_look_like_iso(&self) -> bool {
        ["%Y-", "%F"].iter().any(|start| self.pattern.starts_with(start))
    }

    /// Whether a plain number could be meant for this pattern.
    pub(super) fn may_look_like_number(&self) -> bool {
        !self.pattern.replace("%-", "%").contains(['/', '-', ':', ' '])
            && self.pattern.matches('.').count() < 2
    }
}

fn misfit(error: &jiff::Error) -> Unreadable {
    let message = error.to_string();
    Unreadable::Misfit(message.strip_prefix("strptime parsing failed: ").unwrap_or(&message).into())
}
