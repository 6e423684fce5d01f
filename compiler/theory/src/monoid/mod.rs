//! An [`Aggregate`] as an associative fold, shared by the `List` methods and sliding windows.

mod compensated;
mod elements;
mod flat;
mod numbers;
mod order;

pub use flat::Flat;
use flat::flat_struct;
pub use order::{max_float, max_value, min_float, min_value};

use crate::{Aggregate, Element, FaultKind, Repr, Value};

/// A summary of a run of elements, which can be joined to the summary of the next run.
pub trait Monoid: 'static {
    type Acc: Flat + Clone + Send + Sync + 'static;

    /// The summary of one element. Aggregates of one list ignore `hold`.
    fn lift(goal: &Value, hold: &Value) -> Self::Acc;

    fn combine(older: &Self::Acc, newer: &Self::Acc) -> Self::Acc;

    /// The result for a whole list, which is empty if `acc` is `None`.
    fn finish(acc: Option<&Self::Acc>) -> Result<Value, FaultKind>;
}

/// Code that is compiled once for each monoid.
pub trait MonoidVisitor {
    type Output;

    fn visit<M: Monoid>(self) -> Self::Output;
}

impl Aggregate {
    /// Runs `visitor` with the monoid for lists of `element`. `None` for the aggregates that have
    /// no summary smaller than the list.
    pub fn with_monoid<V: MonoidVisitor>(self, element: Element, visitor: V) -> Option<V::Output> {
        match element.is_optional {
            true => self.with_plain_monoid(element.repr, elements::Flatten(visitor)),
            false => self.with_plain_monoid(element.repr, visitor),
        }
    }

    /// As [`Aggregate::with_monoid`], for elements that are not optional.
    pub(crate) fn with_plain_monoid<V: MonoidVisitor>(
        self,
        element: Repr,
        visitor: V,
    ) -> Option<V::Output> {
        Some(match (self, element) {
            (Aggregate::Percentile(_) | Aggregate::Distinct | Aggregate::GroupBy, _) => {
                return None;
            }
            (Aggregate::Any, _) => visitor.visit::<Witness<true>>(),
            (Aggregate::All, _) => visitor.visit::<Witness<false>>(),
            (Aggregate::Count, _) => visitor.visit::<Count<false>>(),
            (Aggregate::Len, _) => visitor.visit::<Count<true>>(),
            (Aggregate::IsEmpty, _) => visitor.visit::<elements::IsEmpty>(),
            (Aggregate::First, _) => visitor.visit::<elements::End<false>>(),
            (Aggregate::Last, _) => visitor.visit::<elements::End<true>>(),
            (Aggregate::Sum, Repr::Float) => visitor.visit::<numbers::FloatSum>(),
            (Aggregate::Sum, _) => visitor.visit::<numbers::IntSum>(),
            (Aggregate::Mean, Repr::Float) => visitor.visit::<numbers::FloatMean>(),
            (Aggregate::Mean, _) => visitor.visit::<numbers::IntMean>(),
            (Aggregate::DurationMean, _) => visitor.visit::<numbers::DurationMean>(),
            (Aggregate::Min, Repr::Int) => visitor.visit::<order::IntExtreme<false>>(),
            (Aggregate::Min, Repr::Float) => visitor.visit::<order::FloatExtreme<false>>(),
            (Aggregate::Min, _) => visitor.visit::<order::Extreme<false>>(),
            (Aggregate::Max, Repr::Int) => visitor.visit::<order::IntExtreme<true>>(),
            (Aggregate::Max, Repr::Float) => visitor.visit::<order::FloatExtreme<true>>(),
            (Aggregate::Max, _) => visitor.visit::<order::Extreme<true>>(),
            (Aggregate::Variance, _) => visitor.visit::<numbers::Variance>(),
            (Aggregate::Stddev, _) => visitor.visit::<numbers::Stddev>(),
            (Aggregate::Covariance, _) => visitor.visit::<numbers::Covariance>(),
            (Aggregate::WeightedMean, _) => visitor.visit::<numbers::WeightedMean>(),
            (Aggregate::Until, _) => visitor.visit::<Until<false>>(),
            (Aggregate::Since, _) => visitor.visit::<Until<true>>(),
            (Aggregate::RobustUntil, _) => visitor.visit::<order::Robust<false>>(),
            (Aggregate::RobustSince, _) => visitor.visit::<order::Robust<true>>(),
        })
    }
}

/// The result for a whole list of `(goal, hold)` pairs, oldest first.
pub fn fold<'a, M: Monoid>(
    elements: impl Iterator<Item = (&'a Value, &'a Value)>,
) -> Result<Value, FaultKind> {
    let summaries = elements.map(|(goal, hold)| M::lift(goal, hold));
    M::finish(summaries.reduce(|older, newer| M::combine(&older, &newer)).as_ref())
}

#[inline]
fn is_true(value: &Value) -> bool {
    matches!(value, Value::Bool(true))
}

#[inline]
fn int(value: &Value) -> i64 {
    value.to_word() as i64
}

#[inline]
fn float(value: &Value) -> f64 {
    f64::from_bits(value.to_word())
}

#[inline]
fn optional(value: Option<f64>) -> Result<Value, FaultKind> {
    // `map_or` would make a `NONE` and drop it, which is a call.
    Ok(if let Some(value) = value { Value::Float(value) } else { Value::NONE })
}

/// `any` or `all`: one element equal to `DECISIVE` gives that result.
struct Witness<const DECISIVE: bool>;

impl<const DECISIVE: bool> Monoid for Witness<DECISIVE> {
    type Acc = bool;

    #[inline]
    fn lift(goal: &Value, _: &Value) -> bool {
        is_true(goal)
    }

    #[inline]
    fn combine(older: &bool, newer: &bool) -> bool {
        if DECISIVE { older | newer } else { older & newer }
    }

    #[inline]
    fn finish(acc: Option<&bool>) -> Result<Value, FaultKind> {
        Ok(Value::Bool(acc.copied().unwrap_or(!DECISIVE)))
    }
}

struct Count<const EVERY: bool>;

impl<const EVERY: bool> Monoid for Count<EVERY> {
    type Acc = i64;

    #[inline]
    fn lift(goal: &Value, _: &Value) -> i64 {
        i64::from(EVERY || is_true(goal))
    }

    #[inline]
    fn combine(older: &i64, newer: &i64) -> i64 {
        older + newer
    }

    #[inline]
    fn finish(acc: Option<&i64>) -> Result<Value, FaultKind> {
        Ok(Value::Int(acc.copied().unwrap_or(0)))
    }
}

/// `until`, or its mirror image.
#[derive(Clone)]
struct Until<const SINCE: bool> {
    met: bool,
    held_throughout: bool,
}

flat_struct!(Until<SINCE> { met, held_throughout });

impl<const SINCE: bool> Monoid for Until<SINCE> {
    type Acc = Self;

    #[inline]
    fn lift(goal: &Value, hold: &Value) -> Self {
        Until { met: is_true(goal), held_throughout: is_true(hold) }
    }

    #[inline]
    fn combine(older: &Self, newer: &Self) -> Self {
        let (near, far) = if SINCE { (newer, older) } else { (older, newer) };
        Until {
            met: near.met | (near.held_throughout & far.met),
            held_throughout: near.held_throughout & far.held_throughout,
        }
    }

    #[inline]
    fn finish(acc: Option<&Self>) -> Result<Value, FaultKind> {
        Ok(Value::Bool(acc.is_some_and(|acc| acc.met)))
    }
}
