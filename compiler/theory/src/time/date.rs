//! Dates as people write them.

use super::scanner::Scanner;
use super::{Unreadable, Written};

#[rustfmt::skip]
const MONTHS: [&str; 12] = [
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
];
const WEEKDAYS: [&str; 7] =
    ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

/// Hours east of UTC: the names of RFC 2822, and others that mean one thing everywhere.
#[rustfmt::skip]
const ZONES: [(&str, i64); 19] = [
    ("Z", 0), ("UT", 0), ("UTC", 0), ("GMT", 0),
    ("EST", -5), ("EDT", -4), ("CST", -6), ("CDT", -5),
    ("MST", -7), ("MDT", -6), ("PST", -8), ("PDT", -7),
    ("WET", 0), ("WEST", 1), ("CET", 1), ("CEST", 2), ("EET", 2), ("EEST", 3), ("JST", 9),
];

pub(super) struct Date {
    pub written: Written,
    /// As in `01/02/2024`. The first number is given as the day.
    pub may_be_swapped: bool,
    pub has_year: bool,
}

pub(super) fn parse(text: &str, default_year: Option<i16>) -> Result<Date, Unreadable> {
    let mut words =
        Scanner(text.strip_prefix('[').and_then(|it| it.strip_suffix(']')).unwrap_or(text));
    let has_weekday = words.name(&WEEKDAYS).is_some();
    if has_weekday {
        words.skip(".,");
    }
    if { words }.attempt(|words| words.small().and(words.mark(":"))).is_some() {
        return Err(Unreadable::NoDate);
    }
    let (mut date, mut year) = calendar(&mut words).ok_or(Unreadable::Form)?;
    if let Some(with_clock) = words.attempt(|words| clock(words, date.written)) {
        date.written = with_clock;
        // `CST` is also China's, so it counts only in the form of RFC 2822.
        let is_mail = has_weekday && !year.is_empty();
        date.written.offset = zone(&mut words, is_mail)?;
    } else {
        words.skip("");
        date.written.offset = words.among(&["Z", "UTC", "GMT"]).map(|_| 0);
    }
    words.skip("");
    if year.is_empty() {
        // C's `asctime` puts the year last.
        year = words.digits();
    }
    match year.len() {
        _ if !words.0.is_empty() => Err(Unreadable::Form),
        0 => {
            date.written.year = default_year.ok_or(Unreadable::NoYear)? as u32;
            Ok(Date { has_year: false, ..date })
        }
        2 => Err(Unreadable::ShortYear),
        4 => {
            date.written.year = year.parse().map_err(|_| Unreadable::Form)?;
            Ok(date)
        }
        _ => Err(Unreadable::Form),
    }
}

/// The day and the month, and the digits of the year.
fn calendar<'a>(words: &mut Scanner<'a>) -> Option<(Date, &'a str)> {
    const MARKS: &str = "-/.,";
    let date = |month, day, may_be_swapped| Date {
        written: Written { month, day, ..Written::default() },
        may_be_swapped,
        has_year: true,
    };
    let month_name = |words: &mut Scanner| {
        words.attempt(|words| {
            words.skip(MARKS);
            let month = words.name(&MONTHS)? as u32 + 1;
            words.skip(MARKS);
            Some(month)
        })
    };
    let day = |words: &mut Scanner| {
        let day = words.small()?;
        words.among(&["st", "nd", "rd", "th"]);
        Some(day)
    };
    let year = |words: &mut Scanner<'a>| {
        let read = |words: &mut Scanner<'a>| {
            words.skip(MARKS);
            Some(words.digits()).filter(|year| year.len() == 4 || !words.0.starts_with(':'))
        };
        words.attempt(read).unwrap_or_default()
    };

    if words.0.starts_with(char::is_alphabetic) {
        let (month, day) = (month_name(words)?, day(words)?);
        return Some((date(month, day, false), year(words)));
    }
    if let Some(first) = day(words) {
        if let Some(month) = month_name(words) {
            return Some((date(month, first, false), year(words)));
        }
        let mark = words.mark("-/.")?;
        words.skip("");
        let second = words.small()?;
        return Some((date(second, first, mark != '.'), year(words)));
    }
    match words.digits() {
        packed if packed.len() == 8 => {
            let mut rest = Scanner(&packed[4..]);
            Some((date(rest.pair()?, rest.pair()?, false), &packed[..4]))
        }
        year => {
            let month = month_name(words).or_else(|| {
                words.mark("-/.年")?;
                words.small().filter(|_| words.mark("-/.月").is_some())
            })?;
            let day = day(words)?;
            words.mark("日");
            Some((date(month, day, false), year))
        }
    }
}

/// Adds the time of day.
fn clock(words: &mut Scanner, mut written: Written) -> Option<Written> {
    let is_iso = words.mark("Tt").is_some();
    words.skip(",:_");
    words.among(&["at"]);
    words.skip("");
    let mut has_minutes = true;
    if is_iso && { *words }.digits().len() > 2 {
        (written.hour, written.minute) = (words.pair()?, words.pair()?);
        if let Some(second) = words.pair() {
            (written.second, written.nanos) = (second, words.decimals());
        }
    } else {
        let part = |words: &mut Scanner| words.attempt(|words| words.mark(":").and(words.pair()));
        written.hour = words.small()?;
        let minute = part(words);
        (written.minute, has_minutes) = (minute.unwrap_or(0), minute.is_some());
        if let Some(second) = part(words) {
            (written.second, written.nanos) = (second, words.decimals());
        }
    }
    match words.attempt(is_afternoon) {
        Some(is_afternoon) if (1..=12).contains(&written.hour) => {
            written.hour = written.hour % 12 + 12 * u32::from(is_afternoon);
        }
        None if has_minutes || is_iso => {}
        _ => return None,
    }
    Some(written)
}

fn is_afternoon(words: &mut Scanner) -> Option<bool> {
    words.skip("");
    let half = words.among(&["am", "pm"]).or_else(|| {
        let half = words.among(&["a", "p"])?;
        words.mark(".").and(words.among(&["m"])).map(|_| half)
    })?;
    words.mark(".");
    Some(half == 1)
}

/// Seconds east of UTC.
fn zone(words: &mut Scanner, is_mail: bool) -> Result<Option<i64>, Unreadable> {
    words.skip("");
    let name = words.word();
    let named = ZONES.iter().find(|zone| zone.0.eq_ignore_ascii_case(name));
    let named = named.filter(|zone| is_mail || zone.0 != "CST").map(|zone| zone.1 * 3600);
    let east = match (named, words.attempt(offset)) {
        (None, _) if !name.is_empty() => return Err(Unreadable::UnknownZone),
        (None | Some(0), Some(east)) | (Some(east), None) => east,
        (Some(_), Some(_)) => return Err(Unreadable::Form),
        (None, None) if words.0.starts_with(['[', '(']) => return Err(Unreadable::UnknownZone),
        (None, None) => return Ok(None),
    };
    // A name after the offset adds nothing: `+0100 CET`, `+0100 (CET)`, `+01:00[Europe/Paris]`.
    words.skip("");
    if words.0.starts_with(['[', '(']) && words.0.ends_with([']', ')']) {
        words.0 = "";
    } else if name.is_empty() && is_afternoon(&mut { *words }).is_none() {
        words.word();
    }
    Ok(Some(east))
}

fn offset(words: &mut Scanner) -> Option<i64> {
    words.skip("");
    let sign = if words.mark("+-\u{2212}")? == '+' { 1 } else { -1 };
    let (hours, minutes) = match words.small() {
        Some(hours) if words.mark(":").is_some() => (hours, words.pair()?),
        Some(hours) => (hours, 0),
        None => (words.pair()?, words.pair()?),
    };
    (hours < 24 && minutes < 60).then(|| sign * i64::from(hours * 3600 + minutes * 60))
}
