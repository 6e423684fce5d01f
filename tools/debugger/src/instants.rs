//! Sets of instants, as runs.

use std::fmt;
use std::ops::Range;

const RUNS_SHOWN: usize = 4;

/// In order and without repeats once it is [`sorted`](Instants::sorted).
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Instants(Vec<Range<i64>>);

impl Instants {
    pub fn single(instant: i64) -> Instants {
        [instant].into_iter().collect()
    }

    pub fn add(&mut self, run: Range<i64>) {
        match self.0.last_mut() {
            _ if run.is_empty() => {}
            Some(last) if run.start <= last.end && last.start <= run.end => {
                *last = last.start.min(run.start)..last.end.max(run.end);
            }
            _ => self.0.push(run),
        }
    }

    pub fn sorted(mut self) -> Instants {
        self.0.sort_unstable_by_key(|run| run.start);
        let mut merged = Instants::default();
        self.0.into_iter().for_each(|run| merged.add(run));
        merged
    }

    pub fn before(&self, limit: i64) -> Instants {
        let mut earlier = Instants::default();
        self.0.iter().for_each(|run| earlier.add(run.start..run.end.min(limit)));
        earlier
    }

    pub fn runs(&self) -> &[Range<i64>] {
        &self.0
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = i64> {
        self.0.iter().cloned().flatten()
    }

    pub fn len(&self) -> i64 {
        self.0.iter().map(|run| run.end - run.start).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn first(&self) -> i64 {
        self.0.first().map_or(0, |run| run.start)
    }

    pub fn last(&self) -> i64 {
        self.0.last().map_or(0, |run| run.end - 1)
    }
}

impl FromIterator<i64> for Instants {
    fn from_iter<I: IntoIterator<Item = i64>>(instants: I) -> Instants {
        let mut all = Instants::default();
        instants.into_iter().for_each(|instant| all.add(instant..instant + 1));
        all.sorted()
    }
}

/// As in the language, `a..b` includes both ends.
impl fmt::Display for Instants {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.len() > RUNS_SHOWN {
            return write!(f, "{} instants of {}..{}", self.len(), self.first(), self.last());
        }
        for (index, run) in self.0.iter().enumerate() {
            write!(f, "{}{}", if index == 0 { "" } else { ", " }, run.start)?;
            if run.end - run.start > 1 {
                write!(f, "..{}", run.end - 1)?;
            }
        }
        Ok(())
    }
}
