//! The labels of a time axis. `web/clock.js` must agree with it.

use lola_debugger::{Times, Unit};
use lola_theory::time::{duration_text, time_text};
use serde::Serialize;

const SECOND: i64 = 1_000_000_000;
const MINUTE: i64 = 60 * SECOND;
const DAY: i64 = 1440 * MINUTE;

/// In pixels. The longest label fits.
const TICK_SPACING: u64 = 140;

/// Where a stamp with nine decimals is cut, for ticks that are at least so far apart.
const CUTS: [(i64, usize); 5] =
    [(DAY, 10), (MINUTE, 16), (SECOND, 19), (1_000_000, 23), (1000, 26)];

/// The times of a stretch.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Ruler {
    /// The exact time of its first event.
    pub start: String,
    /// The day of its first event, unless the ticks have dates or are durations.
    pub date: Option<String>,
    /// Round instants and their times, cut to what the stretch needs.
    pub ticks: Vec<(u64, String)>,
}

/// `None` for an empty stretch.
pub(crate) fn ruler(clock: &Times, from: u64, to: u64, width: u64) -> Option<Ruler> {
    let times = &clock.nanos[from as usize..to as usize];
    let (first, last) = (*times.first()?, *times.last()?);
    let instants: Vec<u64> =
        round_instants(from, to, (TICK_SPACING * (to - from)).div_ceil(width.max(1))).collect();
    let gap = last.abs_diff(first) / instants.len().max(1) as u64;
    let has_dates = gap >= MINUTE as u64 && first.div_euclid(DAY) != last.div_euclid(DAY);
    let label = |time| match clock.unit {
        Unit::Time => short_time(time, gap, has_dates),
        Unit::Duration => duration_text(time - time % 10_i64.pow((gap / 10).max(1).ilog10())),
    };
    let start = clock.unit.text(first);
    Some(Ruler {
        date: (clock.unit == Unit::Time && !has_dates).then(|| start[..10].to_owned()),
        start,
        ticks: instants.into_iter().map(|at| (at, label(clock.nanos[at as usize]))).collect(),
    })
}

/// The multiples of the first round number that is at least `least`.
pub(crate) fn round_instants(from: u64, to: u64, least: u64) -> impl Iterator<Item = u64> {
    let mut steps = (0..18).flat_map(|power| [1, 2, 5].map(|it| it * 10_u64.pow(power)));
    let step = steps.find(|step| *step >= least).unwrap_or(u64::MAX);
    (from.next_multiple_of(step)..to).step_by(step as usize)
}

fn short_time(time: i64, gap: u64, has_date: bool) -> String {
    let stamp = format!("{}.{:09}", &time_text(time)[..19], time.rem_euclid(SECOND));
    let end = CUTS.iter().find(|cut| gap >= cut.0 as u64).map_or(stamp.len(), |cut| cut.1);
    let label = &stamp[if has_date { 0 } else { 11 }..end];
    let label = if gap == 0 { label.trim_end_matches('0').trim_end_matches('.') } else { label };
    label.replace('T', " ")
}
