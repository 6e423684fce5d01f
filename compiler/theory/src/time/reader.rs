//! Reads the times and durations of one trace.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use jiff::tz::{AmbiguousOffset, Offset};
use rustc_hash::FxHashMap;

use super::{Reading, SECOND, TimeOptions, Unit, Unreadable, Written, Year};
use super::{civil, date, leading_iso, span};
use crate::ShapeId;
use crate::json::{Inexact, Mismatch};

/// A date with no year is never further than this from the one before it.
const HALF_YEAR: u64 = 183 * 86_400 * SECOND as u64;

/// The input or field that a text belongs to.
pub(super) type Place = Option<ShapeId>;

#[derive(Clone, Debug, Default)]
pub struct TimeReader {
    pub(super) options: TimeOptions,
    /// The places that the clock reads.
    pub(super) clock: Vec<ShapeId>,
    /// Settled by the first date, such as `13/02/2024`, that can be read only one way.
    is_day_first: OnceLock<bool>,
    /// The last time at each place, where a year or a repeated hour can depend on it.
    previous: Arc<Mutex<FxHashMap<Place, i64>>>,
}

impl TimeReader {
    /// Starts a trace.
    pub fn set_options(&mut self, options: TimeOptions) {
        *self = TimeReader { options, clock: self.clock.clone(), ..TimeReader::default() };
    }

    pub fn add_clock_place(&mut self, place: ShapeId) {
        self.clock.push(place);
    }

    /// Forgets the times so far, since they will be read again.
    pub fn rewind(&self) {
        self.previous().clear();
    }

    /// Whether numbers and [`leading_iso`] mean here what they usually do.
    pub fn has_usual_forms(&self) -> bool {
        self.options.format.is_none() && self.options.zone.is_none()
    }

    pub fn has_zone(&self) -> bool {
        self.options.zone.is_some()
    }

    /// What a plain number counts.
    pub fn unit(&self, place: Place, is_time: bool) -> Unit {
        let is_clock = || place.is_some_and(|place| self.clock.contains(&place));
        if is_time || is_clock() { self.options.time_unit } else { self.options.duration_unit }
    }

    /// Reads a time or a duration.
    pub fn read(&self, place: Place, is_time: bool, text: &str) -> Result<i64, Mismatch> {
        let read = match is_time {
            true => self.read_time(place, text.trim()),
            false => (self.number(place, false, text.trim()).map(|it| it.map(|it| it.nanos)))
                .unwrap_or_else(|| span::parse(text.trim())),
        };
        read.map_err(|why| self.explain(place, is_time, text, why))
    }

    pub fn time(&self, text: &str) -> Result<i64, Mismatch> {
        self.read(None, true, text)
    }

    pub fn duration(&self, text: &str) -> Result<i64, Mismatch> {
        self.read(None, false, text)
    }

    /// The time of a date and a time of day with no zone, which are given as if they were in UTC.
    pub fn local_time(&self, place: Place, nanos: i64) -> Result<i64, Mismatch> {
        let read = self.in_zone(place, Reading { nanos, has_year: true, has_zone: false });
        read.map_err(|why| self.explain(place, true, &civil(nanos).to_string(), why))
    }

    pub(crate) fn read_time(&self, place: Place, text: &str) -> Result<i64, Unreadable> {
        // By default only a clock passes into a new year, since only it must not go back.
        let passes_years = self.options.year != Year::Unknown
            || self.options.format.is_some() && place.is_some_and(|it| self.clock.contains(&it));
        if !passes_years && self.options.zone.is_none() {
            return self.reading(text, None).map(|reading| reading.nanos);
        }
        let reading =
            if passes_years { self.in_nearest_year(place, text) } else { self.reading(text, None) };
        self.in_zone(place, reading?)
    }

    fn previous(&self) -> MutexGuard<'_, FxHashMap<Place, i64>> {
        self.previous.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn in_nearest_year(&self, place: Place, text: &str) -> Result<Reading, Unreadable> {
        let is_guessed = self.options.year == Year::Unknown;
        let in_year = |year: i16| self.reading(text, Some(year));
        match (self.previous().get(&place).copied(), self.options.year) {
            (Some(previous), _) => {
                let year = civil(previous).year();
                let others =
                    [year + 1, year - 1].into_iter().filter(|it| *it >= 1970 || !is_guessed);
                let fits = |it: &Reading| it.has_year || it.nanos.abs_diff(previous) <= HALF_YEAR;
                let mut readings = [year].into_iter().chain(others).flat_map(in_year);
                readings.find(fits).map_or_else(|| in_year(year), Ok)
            }
            (None, Year::Before(limit)) => {
                // 29 February may be eight years back.
                let year = civil(limit).year();
                let mut readings = (year - 8..=year).rev().flat_map(in_year);
                readings
                    .find(|it| it.has_year || it.nanos <= limit)
                    .map_or_else(|| in_year(year), Ok)
            }
            (None, Year::Given(year)) => in_year(year),
            (None, Year::Unknown) => in_year(1970),
        }
    }

    fn in_zone(&self, place: Place, reading: Reading) -> Result<i64, Unreadable> {
        let mut previous = self.previous();
        let at = |offset: Offset| {
            let east = i64::from(offset.seconds()) * SECOND;
            reading.nanos.checked_sub(east).ok_or(Unreadable::OutOfRange)
        };
        let zone = self.options.zone.as_ref().filter(|_| !reading.has_zone);
        let time = match zone.map(|it| it.to_ambiguous_timestamp(civil(reading.nanos)).offset()) {
            None => reading.nanos,
            Some(AmbiguousOffset::Unambiguous { offset }) => at(offset)?,
            Some(AmbiguousOffset::Gap { .. }) => return Err(Unreadable::Skipped),
            Some(AmbiguousOffset::Fold { before, after }) => {
                let (first, disorder) = (at(before)?, self.options.disorder);
                let goes_back = |last: &i64| first < last.saturating_sub(disorder);
                if previous.get(&place).is_some_and(goes_back) { at(after)? } else { first }
            }
        };
        previous.insert(place, time);
        Ok(time)
    }

    fn reading(&self, text: &str, year: Option<i16>) -> Result<Reading, Unreadable> {
        let iso = || {
            let (nanos, _) = leading_iso(text.as_bytes()).filter(|read| read.1.is_empty())?;
            let has_zone = text.len() > 10 && text[10..].contains(['Z', '+', '-']);
            Some(Ok(Reading { nanos, has_year: true, has_zone }))
        };
        let number = || self.number(None, true, text);
        let Some(format) = &self.options.format else {
            return iso().or_else(number).unwrap_or_else(|| self.date(text, year));
        };
        // Other inputs may have a standard form, but never one that the pattern could also mean.
        format.read(text, year.unwrap_or(1970)).or_else(|misfit| {
            let iso = iso().filter(|_| !format.may_look_like_iso());
            iso.or_else(|| number().filter(|_| !format.may_look_like_number()))
                .unwrap_or(Err(misfit))
        })
    }

    /// `None` if the text is no number.
    fn number(
        &self,
        place: Place,
        is_time: bool,
        text: &str,
    ) -> Option<Result<Reading, Unreadable>> {
        let unit = self.unit(place, is_time);
        match unit.nanos(text, is_time) {
            Err(Inexact::NotANumber) => None,
            Err(_) => Some(Err(Unreadable::TooLargeForUnit(unit))),
            Ok(nanos) => {
                Some(Ok(Reading { has_zone: unit != Unit::Spreadsheet, ..Reading::whole(nanos) }))
            }
        }
    }

    fn date(&self, text: &str, year: Option<i16>) -> Result<Reading, Unreadable> {
        let date::Date { written, may_be_swapped, has_year } = date::parse(text, year)?;
        let is_plain = !may_be_swapped || written.day == written.month;
        let nanos = if is_plain { written.time() } else { self.either_way_round(written) }?;
        Ok(Reading { nanos, has_year, has_zone: written.offset.is_some() })
    }

    fn either_way_round(&self, written: Written) -> Result<i64, Unreadable> {
        let swapped = Written { day: written.month, month: written.day, ..written };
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
}
