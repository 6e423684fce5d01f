//! Sets of instants with constant-time searches in both directions.

use std::ops::Range;

use lola_eval::lanes;

/// What a forward search gives when it finds nothing. Offsets can be added to it safely.
pub(crate) const NEVER: i64 = i64::MAX / 2;

const LEVELS: usize = 4;

/// A bitset, under levels of summaries in which a bit says that a word below is not zero.
#[derive(Clone, Debug, Default)]
pub(crate) struct InstantSet {
    /// The instant of the first bit, a multiple of 64.
    base: i64,
    levels: [Vec<u64>; LEVELS],
}

impl InstantSet {
    /// Sets the membership of each instant of `chunk`, one of [`lanes::chunks`], from `members`.
    #[inline(always)]
    pub fn assign(&mut self, chunk: Range<i64>, members: u64) {
        let index = (chunk.start - self.base) as usize;
        let mask = lanes::first(chunk.end - chunk.start) << (index % 64);
        let members = members << (index % 64) & mask;
        match self.levels[0].get_mut(index / 64) {
            Some(word) => {
                let was_empty = *word == 0;
                *word = *word & !mask | members;
                if was_empty != (*word == 0) {
                    self.summarise(index / 64, was_empty);
                }
            }
            None if members == 0 => {}
            None => self.append(index / 64, members),
        }
    }

    fn append(&mut self, index: usize, word: u64) {
        for (level, words) in self.levels.iter_mut().enumerate() {
            words.resize((index >> (6 * level)) + 1, 0);
        }
        self.levels[0][index] = word;
        self.summarise(index, true);
    }

    fn summarise(&mut self, mut index: usize, occupied: bool) {
        for words in &mut self.levels[1..] {
            let (word, bit) = (&mut words[index / 64], 1 << (index % 64));
            let others = *word & !bit;
            *word = if occupied { others | bit } else { others };
            if others != 0 {
                return;
            }
            index /= 64;
        }
    }

    /// The least member from `instant` on, or [`NEVER`].
    #[inline(always)]
    pub fn next(&self, instant: i64) -> i64 {
        let index = (instant - self.base).max(0) as usize;
        let Some(word) = self.levels[0].get(index / 64) else { return NEVER };
        match word >> (index % 64) {
            0 if index / 64 + 1 == self.levels[0].len() => NEVER,
            0 => self.first_from_word(index / 64 + 1),
            rest => self.base + index as i64 + i64::from(rest.trailing_zeros()),
        }
    }

    fn first_from_word(&self, mut index: usize) -> i64 {
        let mut level = 1;
        loop {
            let Some(word) = self.levels[level].get(index / 64) else { return NEVER };
            match word >> (index % 64) {
                0 if level + 1 == LEVELS => index = (index | 63) + 1,
                0 => (level, index) = (level + 1, index / 64 + 1),
                rest => {
                    index += rest.trailing_zeros() as usize;
                    break;
                }
            }
        }
        for words in self.levels[..level].iter().rev() {
            index = index * 64 + words[index].trailing_zeros() as usize;
        }
        self.base + index as i64
    }

    /// The greatest member before `instant`, or `-NEVER`.
    #[inline]
    pub fn previous(&self, instant: i64) -> i64 {
        let mut end = (instant - self.base).clamp(0, self.levels[0].len() as i64 * 64) as usize;
        let mut level = 0;
        let mut index = loop {
            let Some(last) = end.checked_sub(1) else { return -NEVER };
            match self.levels[level][last / 64] << (63 - last % 64) {
                0 if level + 1 == LEVELS => end = last & !63,
                0 => (level, end) = (level + 1, last / 64),
                rest => break last - rest.leading_zeros() as usize,
            }
        };
        for words in self.levels[..level].iter().rev() {
            index = index * 64 + 63 - words[index].leading_zeros() as usize;
        }
        self.base + index as i64
    }

    /// The first run of members in `instants`, cut at a multiple of 64.
    #[inline(always)]
    pub fn first_run(&self, instants: Range<i64>) -> Option<Range<i64>> {
        let start = if instants.is_empty() { NEVER } else { self.next(instants.start) };
        (start < instants.end).then(|| {
            let index = (start - self.base) as usize;
            let len = (self.levels[0][index / 64] >> (index % 64)).trailing_ones();
            start..instants.end.min(start + i64::from(len))
        })
    }

    /// Allows members before `instant` to be lost. None may be assigned there later.
    pub fn forget_before(&mut self, instant: i64) {
        let stale = ((instant - self.base).max(0) / 64) as usize;
        let [bits, summaries @ ..] = &mut self.levels;
        if stale == 0 || stale < bits.len() / 2 {
            return;
        }
        self.base += stale as i64 * 64;
        bits.drain(..stale.min(bits.len()));
        if bits.capacity() > 8 * bits.len() + 256 {
            bits.shrink_to(2 * bits.len());
        }
        let mut below = &*bits;
        for words in summaries {
            words.clear();
            words.extend(below.chunks(64).map(|group| {
                group.iter().rev().fold(0, |summary, word| summary << 1 | u64::from(*word != 0))
            }));
            below = words;
        }
    }

    /// Empties the set. No member may be assigned before `instant` later.
    #[inline]
    pub fn restart(&mut self, instant: i64) {
        self.base = instant.max(0) & !63;
        self.levels.iter_mut().for_each(Vec::clear);
    }

    pub fn words_held(&self) -> usize {
        self.levels[0].capacity()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn searches_agree_with_an_ordered_set() {
        let mut seed = 1_u64;
        let mut random = |below: i64| {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (seed >> 33) as i64 % below
        };
        for span in [100, 10_000, 40_000_000] {
            let (mut set, mut model, mut floor) = (InstantSet::default(), BTreeSet::new(), 0);
            for round in 0..2000 {
                let instant = floor + random(span);
                match model.range(instant..).next().copied() {
                    Some(member) if random(5) < 3 => {
                        set.assign(member..member + 1, 0);
                        model.remove(&member);
                    }
                    _ => {
                        set.assign(instant..instant + 1, 1);
                        model.insert(instant);
                    }
                }
                if round % 400 == 399 {
                    floor += random(span);
                    set.forget_before(floor);
                }
                let probe = floor + random(span + 10);
                assert_eq!(set.next(probe), *model.range(probe..).next().unwrap_or(&NEVER));
                let previous = Some(set.previous(probe)).filter(|it| *it >= floor);
                assert_eq!(previous, model.range(floor..probe).next_back().copied());
            }
        }
    }
}
