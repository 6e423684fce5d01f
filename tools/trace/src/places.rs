//! Finds the trace and the line of an instant.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::escape_controls;

/// A *position* is a line, with its trace's index in the bits above these.
const LINE_BITS: u32 = 48;

pub(crate) fn position(trace: usize, line: u64) -> u64 {
    (trace as u64) << LINE_BITS | line
}

/// Where an event stands. It prints as `FILE:LINE`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place<'a> {
    pub trace: &'a Arc<str>,
    /// From 1. In a binary trace, it counts rows or messages.
    pub line: u64,
}

impl Place<'_> {
    pub(crate) fn at(names: &[Arc<str>], position: u64) -> Place<'_> {
        let trace = names.get((position >> LINE_BITS) as usize).unwrap_or(&names[0]);
        Place { trace, line: position & ((1 << LINE_BITS) - 1) }
    }
}

impl fmt::Display for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", escape_controls(self.trace), self.line)
    }
}

/// Forgetting is not worth asking the monitor about below this many runs.
const MIN_RUNS: usize = 4096;

/// Keeps runs of evenly spaced events, so a regular trace costs nothing however long it is.
#[derive(Clone, Default)]
pub struct LineMap {
    /// What each trace is called.
    pub names: Arc<[Arc<str>]>,
    /// What they were called in earlier runs, each up to an instant.
    earlier: Vec<(u64, Arc<[Arc<str>]>)>,
    runs: Vec<Run>,
    events: u64,
    /// Its memory, in runs.
    size: usize,
    /// How much of that was left by the last `forget_before`.
    kept: usize,
}

/// Its arithmetic wraps, since lines go back when a followed file begins anew.
#[derive(Clone, Serialize, Deserialize)]
struct Run {
    instant: u64,
    line: u64,
    stride: u64,
    /// The positions themselves, where they follow no stride, as in a merge.
    listed: Option<Box<[u64]>>,
}

impl Run {
    fn line_of(&self, instant: u64) -> u64 {
        let offset = instant - self.instant;
        match &self.listed {
            Some(lines) => lines[(offset as usize).min(lines.len() - 1)],
            None => self.line.wrapping_add(self.stride.wrapping_mul(offset)),
        }
    }
}

/// Part of saved state.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedLines {
    names: Vec<(u64, Vec<String>)>,
    runs: Vec<Run>,
}

impl LineMap {
    /// Of the `instants` that may still be reported.
    pub(crate) fn save(&self, instants: Range<u64>) -> SavedLines {
        let runs = self
            .runs
            .iter()
            .skip(self.runs.partition_point(|it| it.instant <= instants.start).saturating_sub(1));
        let own = (instants.end, self.names.clone());
        let names = self.earlier.iter().chain([&own]).filter(|(end, _)| *end > instants.start);
        let mut names: Vec<(u64, Vec<String>)> = names
            .map(|(end, names)| (*end, names.iter().map(|it| it.to_string()).collect()))
            .collect();
        names.dedup_by(|later, earlier| {
            (later.1 == earlier.1).then(|| earlier.0 = later.0).is_some()
        });
        SavedLines { names, runs: runs.filter(|run| run.instant < instants.end).cloned().collect() }
    }

    pub(crate) fn events(&self) -> u64 {
        self.events
    }

    /// Goes on after so many `events`.
    pub(crate) fn restore(&mut self, saved: SavedLines, events: u64) {
        let names = saved.names.into_iter();
        self.earlier =
            names.map(|(end, names)| (end, names.into_iter().map(Arc::from).collect())).collect();
        (self.size, self.runs, self.events) = (saved.runs.len(), saved.runs, events);
    }

    pub fn of(names: Arc<[Arc<str>]>) -> LineMap {
        LineMap { names, ..LineMap::default() }
    }

    /// Takes the positions of the next events.
    pub fn extend(&mut self, mut lines: &[u64]) {
        let step = |pair: &[u64]| pair[1].wrapping_sub(pair[0]);
        if lines.len() > 64
            && lines[..32].windows(2).filter(|it| step(it) != step(lines)).count() > 4
        {
            self.runs.push(Run {
                instant: self.events,
                line: 0,
                stride: 0,
                listed: Some(lines.into()),
            });
            (self.events, self.size) =
                (self.events + lines.len() as u64, self.size + lines.len() / 4);
            return;
        }
        while let Some(&line) = lines.first() {
            let taken = match self.runs.last_mut().filter(|run| run.listed.is_none()) {
                Some(run) if run.instant + 1 == self.events => {
                    run.stride = line.wrapping_sub(run.line);
                    1
                }
                Some(run) if run.line_of(self.events) == line => {
                    let is_even = |pair: &&[u64]| pair[1].wrapping_sub(pair[0]) == run.stride;
                    1 + lines.windows(2).take_while(is_even).count()
                }
                _ => {
                    self.runs.push(Run { instant: self.events, line, stride: 0, listed: None });
                    self.size += 1;
                    1
                }
            };
            self.events += taken as u64;
            lines = &lines[taken..];
        }
    }

    /// The instant must have been given, and not forgotten.
    pub fn place(&self, instant: u64) -> Place<'_> {
        let earlier = self.earlier.iter().find(|(end, _)| instant < *end);
        Place::at(earlier.map_or(&self.names, |(_, names)| names), self.line_of(instant))
    }

    /// Adds the places of some events of another map.
    pub fn extend_from(&mut self, other: &LineMap, instants: std::ops::Range<u64>) {
        self.names = other.names.clone();
        self.extend(&instants.map(|instant| other.line_of(instant)).collect::<Vec<_>>());
    }

    /// As [`LineMap::place`], for an instant that may not have been given.
    pub fn get(&self, instant: u64) -> Option<Place<'_>> {
        (instant < self.events).then(|| self.place(instant))
    }

    fn line_of(&self, instant: u64) -> u64 {
        self.runs[self.run_at(instant)].line_of(instant)
    }

    /// Frees what lies before the instant that `oldest` gives. It is asked only now and then.
    pub fn forget_before(&mut self, oldest: impl FnOnce() -> u64) {
        if self.size > MIN_RUNS.max(2 * self.kept) {
            self.runs.drain(..self.run_at(oldest()));
            self.size =
                self.runs.iter().map(|run| run.listed.as_ref().map_or(1, |it| it.len() / 4)).sum();
            self.kept = self.size;
        }
    }

    fn run_at(&self, instant: u64) -> usize {
        self.runs.partition_point(|run| run.instant <= instant) - 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_lines_are_found_again() {
        let lines = [2, 3, 4, 9, 14, 19, 19, 19, 20, 1, 2, 1, 5];
        for size in 1..lines.len() {
            let mut map = LineMap::default();
            lines.chunks(size).for_each(|chunk| map.extend(chunk));
            assert_eq!((0..13).map(|instant| map.line_of(instant)).collect::<Vec<_>>(), lines);
        }
    }

    #[test]
    fn long_batches_with_and_without_a_stride_follow_each_other() {
        let lines: Vec<u64> =
            (0..1000).map(|it| if it / 100 % 3 == 0 { it } else { it * it % 97 }).collect();
        let mut map = LineMap::default();
        lines.chunks(100).for_each(|chunk| map.extend(chunk));
        assert_eq!((0..1000).map(|instant| map.line_of(instant)).collect::<Vec<_>>(), lines);
    }

    #[test]
    fn memory_stays_bounded_on_an_irregular_trace() {
        let mut map = LineMap::default();
        for instant in 0..100_000_u64 {
            map.extend(&[instant * instant]);
            let oldest = instant.saturating_sub(10);
            map.forget_before(|| oldest);
            assert_eq!(map.line_of(oldest), oldest * oldest);
            assert!(map.runs.len() <= MIN_RUNS);
        }
    }
}
