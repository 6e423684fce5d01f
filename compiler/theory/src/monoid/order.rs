//! Minima and maxima, and the robustness of `until` and `since`.

use super::{Monoid, float, int, optional};
use crate::{FaultKind, Value};

/// The language's `min` on floats: a NaN loses to a number, and `-0.0` is below `0.0`.
#[inline]
pub fn min_float(a: f64, b: f64) -> f64 {
    if a == b { f64::from_bits(a.to_bits() | b.to_bits()) } else { a.min(b) }
}

/// The language's `max` on floats: a NaN loses to a number, and `0.0` is above `-0.0`.
#[inline]
pub fn max_float(a: f64, b: f64) -> f64 {
    if a == b { f64::from_bits(a.to_bits() & b.to_bits()) } else { a.max(b) }
}

/// The language's `min` on any ordered type. A tie goes to `a`.
#[inline]
pub fn min_value(a: &Value, b: &Value) -> Value {
    match (a, b) {
        (Value::Float(a), Value::Float(b)) => Value::Float(min_float(*a, *b)),
        _ => if b < a { b } else { a }.clone(),
    }
}

/// The language's `max` on any ordered type. A tie goes to `a`.
#[inline]
pub fn max_value(a: &Value, b: &Value) -> Value {
    match (a, b) {
        (Value::Float(a), Value::Float(b)) => Value::Float(max_float(*a, *b)),
        _ => if b > a { b } else { a }.clone(),
    }
}

pub struct IntExtreme<const MAX: bool>;

impl<const MAX: bool> Monoid for IntExtreme<MAX> {
    type Acc = i64;

    #[inline]
    fn lift(goal: &Value, _: &Value) -> i64 {
        int(goal)
    }

    #[inline]
    fn combine(older: &i64, newer: &i64) -> i64 {
        *if MAX { older.max(newer) } else { older.min(newer) }
    }

    #[inline]
    fn finish(acc: Option<&i64>) -> Result<Value, FaultKind> {
        Ok(if let Some(int) = acc { Value::Int(*int) } else { Value::NONE })
    }
}

pub struct FloatExtreme<const MAX: bool>;

impl<const MAX: bool> Monoid for FloatExtreme<MAX> {
    type Acc = f64;

    #[inline]
    fn lift(goal: &Value, _: &Value) -> f64 {
        float(goal)
    }

    #[inline]
    fn combine(older: &f64, newer: &f64) -> f64 {
        if MAX { max_float(*older, *newer) } else { min_float(*older, *newer) }
    }

    #[inline]
    fn finish(acc: Option<&f64>) -> Result<Value, FaultKind> {
        optional(acc.copied())
    }
}

pub struct Extreme<const MAX: bool>;

impl<const MAX: bool> Monoid for Extreme<MAX> {
    type Acc = Value;

    #[inline]
    fn lift(goal: &Value, _: &Value) -> Value {
        goal.clone()
    }

    #[inline]
    fn combine(older: &Value, newer: &Value) -> Value {
        if MAX { max_value(older, newer) } else { min_value(older, newer) }
    }

    #[inline]
    fn finish(acc: Option<&Value>) -> Result<Value, FaultKind> {
        Ok(Value::from_option(acc.cloned()))
    }
}

#[derive(Clone)]
pub struct Robust<const SINCE: bool> {
    best: f64,
    weakest_hold: f64,
}

super::flat_struct!(Robust<SINCE> { best, weakest_hold });

impl<const SINCE: bool> Monoid for Robust<SINCE> {
    type Acc = Self;

    #[inline]
    fn lift(goal: &Value, hold: &Value) -> Self {
        Robust {
            best: float(goal).max(f64::NEG_INFINITY),
            weakest_hold: float(hold).min(f64::INFINITY),
        }
    }

    #[inline]
    fn combine(older: &Self, newer: &Self) -> Self {
        let (near, far) = if SINCE { (newer, older) } else { (older, newer) };
        Robust {
            best: max_float(near.best, min_float(near.weakest_hold, far.best)),
            weakest_hold: min_float(near.weakest_hold, far.weakest_hold),
        }
    }

    #[inline]
    fn finish(acc: Option<&Self>) -> Result<Value, FaultKind> {
        Ok(Value::Float(acc.map_or(f64::NEG_INFINITY, |acc| acc.best)))
    }
}
