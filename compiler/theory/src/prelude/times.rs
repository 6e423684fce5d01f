//! Times and durations: conversions from and to numbers, and the calendar.

use jiff::civil::DateTime;

use super::call::{Call, Outcome, boolean, native};
use super::{Entry, Prelude};
use crate::json::excerpt;
use crate::time::{self, SECOND, TimeFormat, TimeReader};
use crate::{FaultKind, Intrinsic, Native, Type, Usage, Value};

pub(super) fn declare(p: &mut Prelude) {
    declare_conversions(p);
    declare_calendar(p);
    p.add(
        "string.parse_time() -> Option<time>",
        "The time it spells, in any form that a trace may use.",
    )
    .runs(|c| {
        Ok(TimeReader::default()
            .read_time(None, c.string(0)?.trim())
            .map_or(Value::NONE, Value::Int))
    });
    p.add(
        "string.parse_time_as(pattern: string) -> Option<time>",
        "The time it spells in a pattern such as `\"%d/%m/%Y %H:%M\"`, as `--time-format` takes it.",
    )
    .specialised(parse_time_as);
    p.add("string.parse_duration() -> Option<duration>", "The duration it spells, likewise.")
        .runs(|c| Ok(TimeReader::default().duration(c.string(0)?).map_or(Value::NONE, Value::Int)));

    p.add(
        "source: string",
        "Where the event comes from: its trace's name, its topic, or the trace's path as given.",
    )
    .intrinsic(Intrinsic::Source);
    p.add("_now: time", "The time of the present instant.").intrinsic(Intrinsic::Time);
    p.add("now: time", "In an `every` block, the time of the tick. It has the clock's type.")
        .intrinsic(Intrinsic::Now);
    p.add(
        "partial: bool",
        "In an `every` block, true at the first tick and at the one that the end of the trace adds.",
    )
    .intrinsic(Intrinsic::Partial);
    p.add(
        "latest(stream: T) -> Option<T>",
        "Outside a stream's `every` block, its value at the latest tick, or `None` before the first.",
    )
    .intrinsic(Intrinsic::Latest);
    p.add(
        "_value_at(distance: duration, stream: T) -> Option<T>",
        "Its last value up to that far from now.",
    )
    .intrinsic(Intrinsic::ValueAt);
    p.add("_silent_for(span: duration) -> bool", "What `signal::silent_for` stands for.")
        .intrinsic(Intrinsic::SilentFor);

    // These let the library take both kinds of bound. The `_` keeps them out of users' sight.
    p.add("_is_timed(bound: D) -> bool", "Whether the bound is a duration.").specialised(|usage| {
        let is_timed = usage.generics.first() == Some(&Type::DURATION);
        Ok(native(move |_| boolean(is_timed)))
    });
    p.add("_step(bound: D) -> D", "One instant, or one nanosecond.").runs(|_| Ok(Value::Int(1)));
    p.add("_steps(bound: D) -> int", "How many instants or nanoseconds the bound is.")
        .runs(|c| c.int(0).map(Value::Int));
}

fn declare_conversions(p: &mut Prelude) {
    p.add(
        "from_seconds(n: N) -> W",
        "The time `n` seconds after the start of 1970 in UTC, or where a duration is needed, one of \
         `n` seconds. A fault if it is out of range.",
    )
    .runs(from_number::<9>);
    p.add("from_millis(n: N) -> W", "As `from_seconds`, for milliseconds.").runs(from_number::<6>);
    p.add("from_micros(n: N) -> W", "As `from_seconds`, for microseconds.").runs(from_number::<3>);
    p.add("from_nanos(n: N) -> W", "As `from_seconds`, for nanoseconds.").runs(from_number::<0>);

    p.add("to_seconds(x: W) -> float", "A duration in seconds, or a time in seconds since 1970.")
        .runs(|c| Ok(Value::Float(to_seconds(c.int(0)?))));
    p.add("to_millis(x: W) -> int", "As `to_seconds`, in milliseconds, rounded down.")
        .runs(|c| Ok(Value::Int(c.int(0)?.div_euclid(1_000_000))));
    p.add("to_micros(x: W) -> int", "As `to_seconds`, in microseconds, rounded down.")
        .runs(|c| Ok(Value::Int(c.int(0)?.div_euclid(1000))));
    p.add("to_nanos(x: W) -> int", "As `to_seconds`, in nanoseconds.")
        .runs(|c| c.int(0).map(Value::Int));
}

fn declare_calendar(p: &mut Prelude) {
    p.add("time.year() -> int", "The year in UTC. For another zone, add its offset first.")
        .part(|it| it.year());
    p.add("time.month() -> int", "The month in UTC, from 1 to 12.").part(|it| it.month().into());
    p.add("time.day() -> int", "The day of the month in UTC, from 1.").part(|it| it.day().into());
    p.add("time.weekday() -> int", "The day in UTC, from 1 for Monday to 7 for Sunday.")
        .part(|it| it.weekday().to_monday_one_offset().into());
    p.add("time.hour() -> int", "The hour in UTC, from 0 to 23.").part(|it| it.hour().into());
    p.add("time.minute() -> int", "The minute, from 0 to 59.").part(|it| it.minute().into());
    p.add("time.second() -> int", "The second, from 0 to 59.").part(|it| it.second().into());
    p.add("time.time_of_day() -> duration", "How long it is since midnight in UTC.")
        .runs(|c| Ok(Value::Int(c.int(0)?.rem_euclid(86_400 * SECOND))));
    p.add(
        "time.floor(step: duration) -> time",
        "Rounds down to a whole number of steps since 1970. A fault unless `step` is positive.",
    )
    .runs(floor);
}

impl Entry<'_> {
    fn part(self, of: fn(DateTime) -> i16) {
        self.code(native(move |c| Ok(Value::Int(of(time::civil(c.int(0)?)).into()))));
    }
}

fn parse_time_as(usage: &Usage<'_>) -> Result<Native, String> {
    fn format(pattern: &str) -> Result<TimeFormat, String> {
        pattern.parse().map_err(|why| format!("{:?} is no pattern: {why}", excerpt(pattern)))
    }
    let constant = match usage.constants.get(1) {
        Some(Some(Value::String(pattern))) => Some(format(pattern)?),
        _ => None,
    };
    Ok(native(move |c| {
        let read = match &constant {
            Some(format) => format.time(c.string(0)?),
            None => format(c.string(1)?).map_err(|why| c.fail(why))?.time(c.string(0)?),
        };
        Ok(read.map_or(Value::NONE, Value::Int))
    }))
}

/// The unit is ten to the power `SCALE` nanoseconds.
fn from_number<const SCALE: u32>(c: &mut Call<'_>) -> Outcome {
    let nanos = match c.value(0)? {
        Value::Float(number) => time::float_nanos(*number, SCALE).ok(),
        _ => c.int(0)?.checked_mul(10_i64.pow(SCALE)),
    };
    let problem = "the number is out of range for a time or a duration";
    nanos.map(Value::Int).ok_or_else(|| c.fail(problem))
}

/// The nearest float, so that it undoes `from_seconds`.
fn to_seconds(nanos: i64) -> f64 {
    if nanos.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS {
        return nanos as f64 / 1e9;
    }
    // The whole seconds are so many that the fraction's own error cannot change the rounding.
    (nanos / SECOND) as f64 + (nanos % SECOND) as f64 / 1e9
}

fn floor(c: &mut Call<'_>) -> Outcome {
    let (time, step) = (c.int(0)?, c.int(1)?);
    if step <= 0 {
        return Err(c.fail(format!("`floor` got the step {}", time::duration_text(step))));
    }
    let floor = time.checked_sub(time.rem_euclid(step));
    floor.map(Value::Int).ok_or_else(|| c.fault(FaultKind::Overflow))
}
