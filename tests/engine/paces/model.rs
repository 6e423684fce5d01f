//! Specifications with blocks, and their meaning followed literally. Every stream is an int.

use std::collections::HashMap;
use std::fmt::{self, Display, Formatter};

use crate::naive::Unknown;
use crate::spec::Bounds;
use lola_theory::{FaultKind, deep};

pub type Outcome = Result<i64, Unknown>;
const PENDING: Outcome = Err(Unknown::Pending);

pub const METHODS: [&str; 9] =
    ["sum", "len", "min", "last", "median", "fold", "any", "until", "since"];

pub enum Form {
    Literal(i64),
    Input,
    /// A stream of the same pace, or in a block the latest value of an event stream.
    Name(usize),
    Offset(usize, i64),
    Latest(usize),
    Window(&'static str, usize, Bounds),
    Sum(Box<[Form; 2]>),
    Quotient(Box<Form>),
    If(Box<[Form; 3]>),
    /// A fold over a window whose lower bound is minus the input, clamped to 0..=6 nanoseconds.
    Varying(usize),
    /// For each of 1 and 2 that the input reaches: the input two events on while it does.
    Members,
    Now,
    Partial,
    Silence(i64),
    /// For each sign of the input: whether it falls silent, plus the sum so far of a block's stream.
    Per(i64, usize),
}

/// Each stream with its period, or 0 for events.
pub struct Spec(pub Vec<(i64, Form)>);

impl Display for Form {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Form::Literal(value) => write!(f, "({value})"),
            Form::Input => write!(f, "x"),
            Form::Name(name) => write!(f, "s{name}"),
            Form::Offset(name, offset) => write!(f, "s{name}[{offset}, 1]"),
            Form::Latest(name) => write!(f, "latest(s{name}).unwrap_or(2)"),
            Form::Window(method, name, bounds) => {
                let (all, met) = (format!("s{name}{bounds}"), format!("(s{name} > 1){bounds}"));
                match *method {
                    "sum" | "len" => write!(f, "{all}.{method}()"),
                    "min" | "last" => write!(f, "{all}.{method}().unwrap_or(3)"),
                    "median" => write!(f, "int(2.0 * {all}.median().unwrap_or(0.0))"),
                    "fold" => write!(f, "{all}.fold(0, |all, it| (3 * all + it) % 11)"),
                    "any" => write!(f, "toint({met}.any())"),
                    _ => write!(f, "toint((s{name} >= 0){bounds}.{method}({met}))"),
                }
            }
            Form::Sum(parts) => write!(f, "(({} + {}) % 5)", parts[0], parts[1]),
            Form::Quotient(divisor) => write!(f, "(12 / ({divisor} + 4))"),
            Form::If(parts) => {
                write!(f, "(if {} > 0 then {} else {})", parts[0], parts[1], parts[2])
            }
            Form::Varying(name) => write!(
                f,
                "s{name}[-clamp(x * 1ns, 0ns, 6ns)..0ns].fold(0, |all, it| (3 * all + it) % 11)"
            ),
            Form::Members => write!(
                f,
                "(per k in [v for v in [1, 2] if v <= x].to_set() {{ k * x[2, 1] }}).values().sum()"
            ),
            Form::Now => write!(f, "(to_nanos(now) % 7)"),
            Form::Partial => write!(f, "toint(partial)"),
            Form::Silence(span) => write!(f, "toint(signal::silent_for({span}ns))"),
            Form::Per(span, name) => write!(
                f,
                "(per x > 0 {{ toint(signal::silent_for({span}ns)) + total(latest(s{name}).unwrap_or(2)) }})"
            ),
        }
    }
}

impl Display for Spec {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "use std::signal\ninput t: duration\ninput x: int\nclock t")?;
        writeln!(f, "define total(s: int): int = (s + total(s)[-1, 0]) % 9")?;
        for (name, (period, body)) in self.0.iter().enumerate() {
            let items = format!("output s{name}: int = {body}\ntrigger s{name} == 2");
            match period {
                0 => writeln!(f, "{items}")?,
                _ => writeln!(f, "every {period}ns {{\n{items}\n}}")?,
            }
        }
        Ok(())
    }
}

/// A place in the one order: the time, the period, and the instant.
pub type Place = (i64, i64, usize);

pub struct Model<'a> {
    spec: &'a Spec,
    inputs: Vec<i64>,
    /// The times of each period's instants.
    pub times: HashMap<i64, Vec<i64>>,
    clock: i64,
    has_ended: bool,
    /// For each block, the tick that the end added.
    added: HashMap<i64, usize>,
    /// Pending cells are forgotten whenever more becomes known.
    memo: HashMap<(usize, usize), Outcome>,
}

impl<'a> Model<'a> {
    pub fn new(spec: &'a Spec) -> Model<'a> {
        let times =
            spec.0.iter().map(|it| it.0).chain([0]).map(|period| (period, Vec::new())).collect();
        let (inputs, added, memo) = Default::default();
        Model { spec, inputs, times, clock: i64::MIN, has_ended: false, added, memo }
    }

    fn next_tick(&self, period: i64) -> Option<i64> {
        let first = self.times[&0].first().and_then(|start| (*start..).find(|it| it % period == 0));
        self.times[&period].last().map(|last| last + period).or(first)
    }

    fn tick_while(&mut self, falls: impl Fn(&[i64], i64) -> bool) {
        for period in self.times.keys().copied().filter(|it| *it > 0).collect::<Vec<_>>() {
            while let Some(tick) =
                self.next_tick(period).filter(|it| falls(&self.times[&period], *it))
            {
                self.times.get_mut(&period).unwrap().push(tick);
                self.added.extend(self.has_ended.then(|| (period, self.times[&period].len() - 1)));
            }
        }
        self.memo.retain(|_, outcome| *outcome != PENDING);
    }

    pub fn push(&mut self, time: i64, input: i64) {
        self.times.get_mut(&0).unwrap().push(time);
        self.inputs.push(input);
        self.advance(time);
    }

    pub fn advance(&mut self, time: i64) {
        self.clock = time;
        self.tick_while(|_, tick| tick < time);
    }

    pub fn end(&mut self) {
        self.has_ended = true;
        let last = self.times[&0].last().copied().unwrap_or(0);
        self.tick_while(|ticks, _| ticks.last().is_none_or(|tick| *tick <= last));
    }

    pub fn place(&self, period: i64, instant: usize) -> Place {
        (self.times[&period][instant], period, instant)
    }

    pub fn at(&mut self, name: usize, instant: usize) -> Outcome {
        if let Some(outcome) = self.memo.get(&(name, instant)) {
            return *outcome;
        }
        let (period, body) = &self.spec.0[name];
        let outcome = deep(|| self.evaluate(body, self.place(*period, instant)));
        self.memo.insert((name, instant), outcome);
        outcome
    }

    fn latest(&mut self, name: usize, here: Place) -> Option<Outcome> {
        let period = self.spec.0[name].0;
        let last = (0..self.times[&period].len()).rfind(|it| self.place(period, *it) < here)?;
        Some(self.at(name, last))
    }

    /// One that could still gain a cell ends in a pending one.
    fn window(
        &mut self,
        name: usize,
        here: Place,
        Bounds { from, to, open, .. }: Bounds,
    ) -> Vec<Outcome> {
        let period = self.spec.0[name].0;
        let is_before_end = |place: Place| match (to, open[1]) {
            (0, false) => place <= here,
            (_, is_open) => place.0 <= here.0 + to - i64::from(is_open),
        };
        let is_after_start = |place: Place| match (from, open[0]) {
            (0, false) => place >= here,
            (_, is_open) => place.0 >= here.0 + from + i64::from(is_open),
        };
        if from + i64::from(open[0]) > to - i64::from(open[1]) {
            return Vec::new();
        }
        let count = self.times[&period].len();
        let next = if period == 0 { self.clock } else { self.next_tick(period).unwrap() };
        let is_open = !self.has_ended && is_before_end((next, period, count));
        let inside = (0..count).filter(|it| {
            [self.place(period, *it)].iter().all(|it| is_after_start(*it) && is_before_end(*it))
        });
        let inside: Vec<usize> = inside.collect();
        inside.into_iter().map(|it| self.at(name, it)).chain(is_open.then_some(PENDING)).collect()
    }

    fn silence(&self, span: i64, here: Place, next: Option<usize>) -> Outcome {
        match next.map_or(self.clock, |it| self.times[&0][it]) > here.0 + span {
            false if next.is_none() && !self.has_ended => PENDING,
            is_silent => Ok(is_silent.into()),
        }
    }

    fn evaluate(&mut self, form: &Form, here @ (time, period, instant): Place) -> Outcome {
        match form {
            Form::Literal(value) => Ok(*value),
            Form::Input => Ok(self.inputs[self.times[&0]
                .partition_point(|it| *it <= time)
                .min(if period == 0 { instant + 1 } else { usize::MAX })
                - 1]),
            Form::Name(name) if self.spec.0[*name].0 == period => self.at(*name, instant),
            Form::Name(name) => self.latest(*name, here).unwrap(),
            Form::Latest(name) => self.latest(*name, here).unwrap_or(Ok(2)),
            Form::Offset(name, offset) => match instant.checked_add_signed(*offset as isize) {
                Some(at) if at < self.times[&period].len() => self.at(*name, at),
                Some(_) if !self.has_ended => PENDING,
                _ => Ok(1),
            },
            Form::Window(method, name, bounds) => {
                aggregate(method, self.window(*name, here, *bounds))
            }
            Form::Sum(parts) => {
                Ok(all_known(parts.iter().map(|it| self.evaluate(it, here)).collect())?
                    .iter()
                    .sum::<i64>()
                    % 5)
            }
            Form::Quotient(divisor) => 12_i64
                .checked_div(self.evaluate(divisor, here)? + 4)
                .ok_or(Unknown::Fault(FaultKind::DivisionByZero)),
            Form::If(parts) => {
                let taken = if self.evaluate(&parts[0], here)? > 0 { 1 } else { 2 };
                self.evaluate(&parts[taken], here)
            }
            Form::Varying(name) => {
                let bounds = |from: i64| Bounds { from, to: 0, is_timed: true, open: [false; 2] };
                let from = -self.evaluate(&Form::Input, here)?.clamp(0, 6);
                // It waits for the widest window.
                all_known(self.window(*name, here, bounds(-6)))?;
                aggregate("fold", self.window(*name, here, bounds(from)))
            }
            Form::Members => {
                let value = |member: i64| {
                    let stay =
                        self.inputs[instant..].iter().take(3).take_while(|x| **x >= member).count();
                    match stay {
                        0 => Ok(0),
                        3 => Ok(member * self.inputs[instant + 2]),
                        _ if instant + stay == self.inputs.len() && !self.has_ended => PENDING,
                        _ => Ok(member),
                    }
                };
                Ok(all_known(vec![value(1), value(2)])?.iter().sum())
            }
            Form::Now => Ok(time % 7),
            Form::Partial => Ok((instant == 0 || self.added.get(&period) == Some(&instant)).into()),
            Form::Silence(span) => {
                self.silence(*span, here, Some(instant + 1).filter(|it| *it < self.inputs.len()))
            }
            Form::Per(span, name) => {
                let is_own = |it: &usize| (self.inputs[*it] > 0) == (self.inputs[instant] > 0);
                let silence =
                    self.silence(*span, here, (instant + 1..self.inputs.len()).find(is_own));
                let own: Vec<usize> = (0..=instant).filter(is_own).collect();
                let read = own
                    .into_iter()
                    .map(|it| self.latest(*name, self.place(0, it)).unwrap_or(Ok(2)));
                let total = all_known(read.collect())
                    .map(|all| all.iter().fold(0, |sum, it| (sum + it) % 9));
                Ok(all_known(vec![silence, total])?.iter().sum())
            }
        }
    }
}

fn all_known(cells: Vec<Outcome>) -> Result<Vec<i64>, Unknown> {
    if cells.contains(&PENDING) { Err(Unknown::Pending) } else { cells.into_iter().collect() }
}

fn aggregate(method: &str, mut cells: Vec<Outcome>) -> Outcome {
    if let "any" | "until" | "since" = method {
        let whole = all_known(cells.clone());
        if method == "since" {
            cells.reverse();
        }
        // Three-valued: an unknown cell may meet the goal, and may break the hold.
        let mut is_doubtful = false;
        for cell in cells {
            match cell {
                Ok(2..) if !is_doubtful || method == "any" => return Ok(1),
                Ok(..0) if method != "any" => break,
                Ok(_) => {}
                Err(_) => is_doubtful = true,
            }
        }
        return if is_doubtful { whole.map(|_| unreachable!()) } else { Ok(0) };
    }
    let mut values = all_known(cells)?;
    Ok(match method {
        "sum" => values.iter().sum(),
        "len" => values.len() as i64,
        "min" => values.iter().min().copied().unwrap_or(3),
        "last" => values.last().copied().unwrap_or(3),
        "fold" => values.iter().fold(0, |all, it| (3 * all + it) % 11),
        _ if values.is_empty() => 0,
        _ => {
            values.sort_unstable();
            values[values.len() / 2] + values[(values.len() - 1) / 2]
        }
    })
}
