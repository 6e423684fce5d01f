//! Says why a text is no time or duration, and what would read it.

use super::Unreadable;
use super::reader::{Place, TimeReader};
use crate::json::{Mismatch, excerpt};

impl TimeReader {
    #[cold]
    pub(super) fn explain(
        &self,
        place: Place,
        is_time: bool,
        text: &str,
        why: Unreadable,
    ) -> Mismatch {
        let ty = if is_time { "time" } else { "duration" };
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
            Unreadable::NoDate => (
                format!("{expected}, which has no year"),
                "give the form with `--time-format`, as in '%H:%M:%S'".to_owned(),
            ),
            Unreadable::NoYear => (
                format!("{expected}, which has no year"),
                "give the first date's year with `--year`, or the form with `--time-format`, as in '%b %d %H:%M:%S'".to_owned(),
            ),
            Unreadable::Skipped => (
                format!("there is no such time as {shown} in the given zone"),
                "its clocks jumped over that time; check `--time-zone`".to_owned(),
            ),
            Unreadable::ShortYear => (
                format!("{shown} is ambiguous: the day, the month and the year could be in any order"),
                "give the form with `--time-format`, as in '%d/%m/%y %H:%M'".to_owned(),
            ),
            Unreadable::Impossible => return Mismatch::new(format!("there is no such time as {shown}")),
            Unreadable::UnknownZone => (
                format!("{shown} names a time zone whose offset is not known"),
                "write an offset, such as `+01:00`, or put the name in `--time-format` and give the zone with `--time-zone`".to_owned(),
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
            Unreadable::TooLargeForUnit(unit) => {
                let is_clock = place.is_some_and(|place| self.clock.contains(&place));
                let option = if is_time || is_clock { "--time-unit" } else { "--duration-unit" };
                let digits = text.trim().bytes().take_while(u8::is_ascii_digit).count();
                let likely = ["ms", "us", "ns"][usize::from(digits > 14) + usize::from(digits > 17)];
                (
                    format!("{shown} is too large for a {ty} in {}", unit.name()),
                    format!("name a smaller unit, as in `{option} {likely}`; or declare an `int`, and use `from_millis` or its like"),
                )
            }
            Unreadable::Misfit(why) => {
                let format = self.options.format.as_ref().map(ToString::to_string).unwrap_or_default();
                (format!("{shown} does not fit the time format `{format}`"), why)
            }
        };
        Mismatch::new(problem).with_help(help)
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
