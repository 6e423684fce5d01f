//! Monoids that take elements of any type.

use std::marker::PhantomData;

use super::{Monoid, MonoidVisitor};
use crate::{FaultKind, Value};

pub struct IsEmpty;

impl Monoid for IsEmpty {
    // Not `()`, since summaries are counted by the capacity of their vectors.
    type Acc = bool;

    #[inline]
    fn lift(_: &Value, _: &Value) -> bool {
        false
    }

    #[inline]
    fn combine(_: &bool, _: &bool) -> bool {
        false
    }

    #[inline]
    fn finish(acc: Option<&bool>) -> Result<Value, FaultKind> {
        Ok(Value::Bool(acc.is_none()))
    }
}

/// `first` or `last`.
pub struct End<const LAST: bool>;

impl<const LAST: bool> Monoid for End<LAST> {
    type Acc = Value;

    #[inline]
    fn lift(goal: &Value, _: &Value) -> Value {
        goal.clone()
    }

    #[inline]
    fn combine(older: &Value, newer: &Value) -> Value {
        if LAST { newer } else { older }.clone()
    }

    #[inline]
    fn finish(acc: Option<&Value>) -> Result<Value, FaultKind> {
        Ok(Value::from_option(acc.cloned()))
    }
}

/// Visits each monoid as one over the contents of `Option`s.
pub struct Flatten<V>(pub V);

impl<V: MonoidVisitor> MonoidVisitor for Flatten<V> {
    type Output = V::Output;

    fn visit<M: Monoid>(self) -> V::Output {
        self.0.visit::<Contents<M>>()
    }
}

struct Contents<M>(PhantomData<M>);

impl<M: Monoid> Monoid for Contents<M> {
    type Acc = Option<M::Acc>;

    #[inline]
    fn lift(goal: &Value, _: &Value) -> Self::Acc {
        goal.clone().into_option().map(|content| M::lift(&content, &content))
    }

    #[inline]
    fn combine(older: &Self::Acc, newer: &Self::Acc) -> Self::Acc {
        match (older, newer) {
            (Some(older), Some(newer)) => Some(M::combine(older, newer)),
            (only, None) | (None, only) => only.clone(),
        }
    }

    #[inline]
    fn finish(acc: Option<&Self::Acc>) -> Result<Value, FaultKind> {
        M::finish(acc.and_then(Option::as_ref))
    }
}
