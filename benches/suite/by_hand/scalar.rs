//! The scalar properties of benches/specs.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::Monitor;

const PERIOD: usize = 100;
const BOUND: u64 = 10;
const WIDTH: usize = 20;

#[derive(Deserialize)]
pub struct Flag {
    p: bool,
}

#[derive(Deserialize)]
pub struct Flags {
    p: bool,
    s: bool,
}

#[derive(Deserialize)]
pub struct Reading {
    x: f64,
}

#[derive(Default)]
pub struct Period {
    recent: VecDeque<bool>,
}

#[derive(Serialize)]
pub struct Periodic {
    periodic: bool,
}

impl Monitor for Period {
    type Event<'a> = Flag;
    type Row = Periodic;

    fn step(&mut self, Flag { p }: Flag, print: &mut impl FnMut(Periodic)) {
        let old = if self.recent.len() == PERIOD { self.recent.pop_front() } else { None };
        self.recent.push_back(p);
        print(Periodic { periodic: p == old.unwrap_or(p) });
    }
}

#[derive(Default)]
pub struct PastResponse {
    /// For how many more events the last `p` counts.
    credit: u64,
}

#[derive(Serialize)]
pub struct Asked {
    asked: bool,
}

impl Monitor for PastResponse {
    type Event<'a> = Flags;
    type Row = Asked;

    fn step(&mut self, Flags { p, s }: Flags, print: &mut impl FnMut(Asked)) {
        print(Asked { asked: !s || self.credit > 0 });
        self.credit = if p { BOUND } else { self.credit.saturating_sub(1) };
    }
}

#[derive(Default)]
pub struct FutureResponse {
    /// The `p` of each event whose row is not printed.
    waiting: VecDeque<bool>,
}

#[derive(Serialize)]
pub struct Answered {
    answered: bool,
}

impl Monitor for FutureResponse {
    type Event<'a> = Flags;
    type Row = Answered;

    fn step(&mut self, Flags { p, s }: Flags, print: &mut impl FnMut(Answered)) {
        self.waiting.push_back(p);
        if s {
            self.waiting.drain(..).for_each(|_| print(Answered { answered: true }));
        } else if self.waiting.len() as u64 > BOUND {
            print(Answered { answered: self.waiting.pop_front() == Some(false) });
        }
    }

    fn end(&mut self, print: &mut impl FnMut(Answered)) {
        self.waiting.drain(..).for_each(|p| print(Answered { answered: !p }));
    }
}

#[derive(Clone, Copy, Default, Serialize)]
pub struct Counter {
    open: i64,
}

impl Monitor for Counter {
    type Event<'a> = Flags;
    type Row = Counter;

    fn step(&mut self, Flags { p, s }: Flags, print: &mut impl FnMut(Counter)) {
        self.open = if s { 0 } else { self.open + i64::from(p) };
        print(*self);
    }
}

/// A running sum, which is faster than one that cannot drift.
#[derive(Default)]
pub struct Average {
    recent: VecDeque<f64>,
    total: f64,
}

impl Average {
    fn push(&mut self, x: f64) -> f64 {
        if self.recent.len() == WIDTH {
            self.total -= self.recent.pop_front().unwrap();
        }
        self.recent.push_back(x);
        self.total += x;
        self.total / self.recent.len() as f64
    }
}

#[derive(Serialize)]
pub struct Mean {
    mean: f64,
}

impl Monitor for Average {
    type Event<'a> = Reading;
    type Row = Mean;

    fn step(&mut self, Reading { x }: Reading, print: &mut impl FnMut(Mean)) {
        print(Mean { mean: self.push(x) });
    }
}

#[derive(Default)]
pub struct Statistics {
    instant: usize,
    values: Average,
    squares: Average,
    /// The instants and values that may yet be the greatest, in falling order.
    peaks: VecDeque<(usize, f64)>,
}

#[derive(Serialize)]
pub struct Summary {
    mean: f64,
    spread: f64,
    peak: f64,
}

impl Monitor for Statistics {
    type Event<'a> = Reading;
    type Row = Summary;

    fn step(&mut self, Reading { x }: Reading, print: &mut impl FnMut(Summary)) {
        let mean = self.values.push(x);
        let spread = (self.squares.push(x * x) - mean * mean).max(0.0).sqrt();
        while self.peaks.pop_back_if(|(_, peak)| *peak <= x).is_some() {}
        self.peaks.push_back((self.instant, x));
        self.peaks.pop_front_if(|(instant, _)| *instant + WIDTH <= self.instant);
        self.instant += 1;
        print(Summary { mean, spread, peak: self.peaks[0].1 });
    }
}
