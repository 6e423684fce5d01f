//! The unit in which a Value Change Dump counts a clock's times.

use std::fmt;

use lola_debugger::{Times, Unit};

/// Units are powers of ten of a femtosecond.
const NANOSECOND: u32 = 6;
const SECOND: u32 = 15;

pub(crate) struct Timescale<'a> {
    times: &'a [i64],
    origin: i64,
    /// The origin, as written in Lola.
    pub zero: String,
    power: u32,
}

impl Timescale<'_> {
    /// The coarsest unit in which every time is whole, and events with equal times fit before the
    /// next time, as far as the format's units and a viewer's 63 bits allow. `None` with no events.
    pub fn fitting(Times { unit, nanos: times }: &Times) -> Option<Timescale<'_>> {
        let (first, last) = (*times.first()?, *times.last()?);
        let origin = if *unit == Unit::Time { first } else { first.min(0) };
        let is_whole = |power: &u32| {
            times.iter().all(|it| it.abs_diff(origin) % 10_u64.pow(power - NANOSECOND) == 0)
        };
        let whole = (NANOSECOND..=SECOND).rev().find(is_whole)?;
        let crowd = times.chunk_by(|a, b| a == b).map(<[i64]>::len).max()?;
        let room = (crowd - 1).checked_ilog10().map_or(0, |digits| digits + 1);
        let fits = |power: &u32| ticks(last.abs_diff(origin), *power) < i64::MAX as u128;
        let power = (whole.saturating_sub(room)..whole).find(fits).unwrap_or(whole);
        Some(Timescale { times, origin, zero: unit.text(origin), power })
    }

    pub fn tick(&self, instant: u64) -> u128 {
        ticks(self.times[instant as usize].abs_diff(self.origin), self.power)
    }
}

fn ticks(nanos: u64, power: u32) -> u128 {
    u128::from(nanos) * 10_u128.pow(NANOSECOND) / 10_u128.pow(power)
}

impl fmt::Display for Timescale<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let name = ["fs", "ps", "ns", "us", "ms", "s"][self.power as usize / 3];
        write!(out, "{} {name}", 10_u32.pow(self.power % 3))
    }
}
