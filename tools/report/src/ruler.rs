//! The labels of an axis. `web/clock.js` must agree with it.

use std::ops::Range;

use lola_debugger::{Recording, Times, Unit};
use lola_theory::time::{duration_text, time_text};
use serde::Serialize;

const SECOND: i64 = 1_000_000_000;
const MINUTE: i64 = 60 * SECOND;
const HOUR: i64 = 60 * MINUTE;
const DAY: i64 = 24 * HOUR;

/// In pixels. The longest label fits.
const TIME_SPACING: f64 = 110.0;
const INSTANT_SPACING: u64 = 90;

/// Where a stamp with nine decimals is cut, for labels that are at least so far apart.
const CUTS: [(i64, usize); 5] =
    [(DAY, 10), (MINUTE, 16), (SECOND, 19), (1_000_000, 23), (1000, 26)];

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Ruler {
    /// The exact time of the stretch's first instant, if there is a clock.
    pub start: Option<String>,
    /// Its day, if the labels are times of that day.
    pub date: Option<String>,
    /// Round times or instants, no two alike, and their places from 0 to 1.
    pub ticks: Vec<(f64, String)>,
}

/// `span` is as in a layout.
pub(crate) fn ruler(
    recording: &Recording,
    stretch: Range<u64>,
    span: Option<f64>,
    width: u64,
) -> Ruler {
    let start = recording.time_text(stretch.start).filter(|_| !stretch.is_empty());
    if let Some((times, span)) = recording.times.as_ref().zip(span) {
        return Ruler {
            start,
            ..of_times(times, times.nanos[stretch.start as usize], span, width)
        };
    }
    let count = stretch.end - stretch.start;
    let step = round_numbers(1).find(|it| *it as u64 * width >= INSTANT_SPACING * count);
    let step = step.unwrap_or(i64::MAX) as u64;
    let instants = (stretch.start.next_multiple_of(step)..stretch.end).step_by(step as usize);
    let tick = |at: u64| {
        let (pace, own) = recording.own_instant(at);
        let label = pace.period().map_or(own.to_string(), |_| format!("tick {own}"));
        (((at - stretch.start) as f64 + 0.5) / count as f64, label)
    };
    Ruler { start, date: None, ticks: instants.map(tick).collect() }
}

/// 1, 2, 5, 10 and so on, times `unit`.
fn round_numbers(unit: i64) -> impl Iterator<Item = i64> {
    let factors = (0..12).flat_map(|power| [1, 2, 5].map(|it| it * 10_i64.pow(power)));
    factors.map_while(move |factor| factor.checked_mul(unit))
}

fn of_times(Times { unit, .. }: &Times, first: i64, span: f64, width: u64) -> Ruler {
    let sixtieths =
        [SECOND, MINUTE].into_iter().flat_map(|unit| [1, 2, 5, 10, 15, 30].map(|it| it * unit));
    let mut steps = (round_numbers(1).take_while(|it| *it < SECOND).chain(sixtieths))
        .chain([1, 2, 3, 6, 12].map(|it| it * HOUR))
        .chain(round_numbers(DAY));
    let least = span * (TIME_SPACING / width as f64).min(0.5);
    let step = steps.find(|step| *step as f64 >= least).unwrap_or(i64::MAX);
    let round = first.checked_add((step - first.rem_euclid(step)) % step);
    let times = std::iter::successors(round, |time| time.checked_add(step));
    let place = |time: i64| time.abs_diff(first) as f64 / span;
    let times: Vec<i64> = times.take_while(|time| place(*time) < 1.0).collect();
    let is_one_day = times.iter().all(|time| time.div_euclid(DAY) == first.div_euclid(DAY));
    let has_dates = step >= DAY || step >= MINUTE && !is_one_day;
    let label = |time| match unit {
        Unit::Time => short_time(time, step, has_dates),
        Unit::Duration => duration_text(time),
    };
    Ruler {
        start: None,
        date: (*unit == Unit::Time && !has_dates).then(|| time_text(first)[..10].to_owned()),
        ticks: times.into_iter().map(|time| (place(time), label(time))).collect(),
    }
}

fn short_time(time: i64, step: i64, has_date: bool) -> String {
    let stamp = format!("{}.{:09}", &time_text(time)[..19], time.rem_euclid(SECOND));
    let end = CUTS.iter().find(|cut| step >= cut.0).map_or(stamp.len(), |cut| cut.1);
    stamp[if has_date { 0 } else { 11 }..end].replace('T', " ")
}
