//! Ranges and the methods of `List`.

use std::cmp::Ordering;
use std::sync::Arc;

use super::call::{Call, Outcome, boolean, list, native, optional, pair, size};
use super::{Entry, Prelude};
use crate::monoid::{self, Monoid, MonoidVisitor};
use crate::{
    Aggregate, Implementation, List, MAX_LIST_LENGTH, Native, Repr, Type, Value, Windowed, cost,
};

pub(super) fn declare(p: &mut Prelude) {
    p.add(
        "run(monitor: fn(T) -> U, trace: List<T>) -> List<U>",
        "The values of a template or lambda of one stream, run on a list as its whole trace.",
    )
    .intrinsic(crate::Intrinsic::Run);
    p.add("..(from: int, to: int) -> List<int>", "The ints from `from` to `to`, both included.")
        .runs(range);
    declare_lookups(p);
    declare_builders(p);
    declare_aggregates(p);
}

fn declare_lookups(p: &mut Prelude) {
    p.add("List<T>.len() -> int", "The number of elements.")
        .looks_up(Aggregate::Len, |c| size(c.list(0)?.len()));
    p.add("List<T>.is_empty() -> bool", "Whether it has no elements.")
        .looks_up(Aggregate::IsEmpty, |c| boolean(c.list(0)?.is_empty()));
    p.add("List<E>.contains(x: E) -> bool", "Whether some element equals `x`.").runs(|c| {
        let (wanted, mut steps) = (c.value(1)?, 0);
        let is_wanted =
            |it: &Value| it.compare_counting(wanted, &mut steps) == Some(Ordering::Equal);
        let is_found = c.list(0)?.iter().any(is_wanted);
        c.charge(steps);
        boolean(is_found)
    });
    p.add("List<T>.get(index: int) -> Option<T>", "The element at `index`, counted from 0.")
        .runs(|c| optional(c.list(0)?.get(usize::try_from(c.int(1)?).unwrap_or(usize::MAX))));
    p.add("List<T>.first() -> Option<T>", "The first element.")
        .looks_up(Aggregate::First, |c| optional(c.list(0)?.get(0)));
    p.add("List<T>.last() -> Option<T>", "The last element.")
        .looks_up(Aggregate::Last, |c| optional(c.list(0)?.iter().next_back()));
    p.add("List<T>.find(f: fn(T) -> bool) -> Option<T>", "The first element that passes `f`.")
        .runs(|c| optional(find(c)?.map(|(_, element)| element)));
    p.add(
        "List<T>.position(f: fn(T) -> bool) -> Option<int>",
        "The index of the first to pass `f`.",
    )
    .runs(|c| find(c)?.map_or(Ok(Value::NONE), |(index, _)| size(index)));
    p.add(
        "List<T>.fold(initial: U, f: fn(U, T) -> U) -> U",
        "Starts from `initial`, and applies `f` to the result so far and each element.",
    )
    .runs(|c| {
        let initial = c.value(1)?.clone();
        c.list(0)?.iter().try_fold(initial, |so_far, it| c.apply(&[so_far, it.clone()]))
    });
}

fn declare_builders(p: &mut Prelude) {
    p.add("List<T>.push(x: T) -> List<T>", "The list with `x` added at the end.")
        .runs(|c| Ok(Value::List(c.edited_list(0)?.push(c.value(1)?.clone()))));
    p.add("List<T>.concat(other: List<T>) -> List<T>", "Its elements, then those of `other`.")
        .runs(|c| {
            let (head, tail) = (c.edited_list(0)?, c.edited_list(1)?);
            c.allow_list(head.len() + tail.len())?;
            Ok(Value::List(head.concat(tail)))
        });
    p.add("List<T>.skip(n: int) -> List<T>", "All but the first `n`. A negative `n` counts as 0.")
        .runs(|c| slice(c, List::skip));
    p.add("List<T>.take(n: int) -> List<T>", "At most the first `n`. A negative `n` counts as 0.")
        .runs(|c| slice(c, List::take));
    p.add("List<T>.reverse() -> List<T>", "The elements from last to first.")
        .runs(|c| list(c.list(0)?.iter().rev().cloned()));
    p.add("List<T>.zip(other: List<U>) -> List<(T, U)>", "Pairs elements until either list ends.")
        .runs(|c| {
            let both = c.list(0)?.iter().zip(c.list(1)?.iter());
            c.new_pairs(both.map(|(a, b)| pair(a, b)))
        });
    p.add("List<T>.enumerate() -> List<(int, T)>", "Each element after its index.").runs(|c| {
        let numbered = (0..).zip(c.list(0)?.iter());
        c.new_pairs(numbered.map(|(at, it)| pair(&Value::Int(at), it)))
    });
    p.add("List<T>.map(f: fn(T) -> U) -> List<U>", "`f` of each element.")
        .runs(|c| map(c).map(Value::List));
    p.add("List<T>.filter(f: fn(T) -> bool) -> List<T>", "The elements that pass `f`.")
        .runs(filter);
    p.add("List<T>.filter_map(f: fn(T) -> Option<U>) -> List<U>", "The contents that `f` gives.")
        .runs(|c| list(map(c)?.iter().cloned().filter_map(Value::into_option)));
    p.add("List<T>.flat_map(f: fn(T) -> List<U>) -> List<U>", "Joins the lists that `f` gives.")
        .runs(|c| flatten(c, Call::apply_to));
    p.add("List<List<T>>.flatten() -> List<T>", "Joins the inner lists.")
        .runs(|c| flatten(c, |_, inner| Ok(inner.clone())));
    p.add("List<Option<T>>.flatten() -> List<T>", "The contents, without the `None`s.")
        .windowed(Windowed::Flatten, |c| {
            list(c.whole_list(0, 1)?.iter().cloned().filter_map(Value::into_option))
        });
    p.add("List<K>.sort() -> List<K>", "The elements from least to greatest, NaN last.")
        .runs(|c| c.list(0).and_then(|keys| sort(c, keys)));
    p.add("List<T>.sort_by_key(f: fn(T) -> K) -> List<T>", "Sorts by `f`. Ties keep their order.")
        .runs(|c| map(c).and_then(|keys| sort(c, &keys)));
}

fn declare_aggregates(p: &mut Prelude) {
    p.add("List<bool>.any() -> bool", "Whether some element is true.").folds(Aggregate::Any);
    p.add("List<bool>.all() -> bool", "Whether every element is true.").folds(Aggregate::All);
    p.add("List<bool>.count() -> int", "How many elements are true.").folds(Aggregate::Count);
    p.add("List<Q>.sum() -> Q", "The sum. On ints, a fault only if the total overflows.")
        .folds(Aggregate::Sum);
    p.add("List<K>.min() -> Option<K>", "The least element. A NaN loses to a number.")
        .folds(Aggregate::Min);
    p.add("List<K>.max() -> Option<K>", "The greatest element. A NaN loses to a number.")
        .folds(Aggregate::Max);
    p.add(
        "List<bool>.until(goal: List<bool>) -> bool",
        "Whether `goal` is true at some index of both lists, and this list at all before it.",
    )
    .folds(Aggregate::Until);
    p.add(
        "List<bool>.since(goal: List<bool>) -> bool",
        "As `until`, with this list true at all indices after it.",
    )
    .folds(Aggregate::Since);
    p.add(
        "List<float>.robust_until(goal: List<float>) -> float",
        "The greatest, over the indices of both lists, of the least of `goal` there and this list \
         before it. `-INFINITY` if there is no index.",
    )
    .folds(Aggregate::RobustUntil);
    p.add(
        "List<float>.robust_since(goal: List<float>) -> float",
        "As `robust_until`, with this list taken after the index.",
    )
    .folds(Aggregate::RobustSince);
}

impl Entry<'_> {
    /// A list has a quicker way to the result than a fold.
    fn looks_up(self, aggregate: Aggregate, body: fn(&mut Call<'_>) -> Outcome) {
        self.is(Implementation::Aggregate(aggregate, Arc::new(move |_| Ok(native(body)))));
    }

    pub(super) fn folds(self, aggregate: Aggregate) {
        self.is(Implementation::Aggregate(
            aggregate,
            Arc::new(move |usage| {
                // Those with no type parameter have only one monoid.
                let element = usage.generics.first().map_or(Repr::Boxed, Type::repr);
                Ok(aggregate.with_plain_monoid(element, Fold(aggregate)).expect("it is a monoid"))
            }),
        ));
    }
}

struct Fold(Aggregate);

impl MonoidVisitor for Fold {
    type Output = Native;

    fn visit<M: Monoid>(self) -> Native {
        use Aggregate::{Covariance, RobustSince, RobustUntil, Since, Until};
        let takes_two = matches!(self.0, Covariance | Until | Since | RobustUntil | RobustSince);
        native(move |c| {
            let receiver = c.whole_list(0, 1)?.iter();
            let result = if takes_two {
                monoid::fold::<M>(c.list(1)?.iter().zip(receiver))
            } else {
                monoid::fold::<M>(receiver.map(|it| (it, it)))
            };
            result.map_err(|kind| c.fault(kind))
        })
    }
}

fn range(c: &mut Call<'_>) -> Outcome {
    let (from, to) = (c.int(0)?, c.int(1)?);
    if to.saturating_sub(from) >= MAX_LIST_LENGTH as i64 {
        return Err(c.fail(format!("the range {from}..{to} has over {MAX_LIST_LENGTH} elements")));
    }
    list((from..=to).map(Value::Int))
}

fn slice(c: &mut Call<'_>, cut: fn(&List, usize) -> List) -> Outcome {
    let whole = c.list(0)?;
    let part = cut(whole, c.count(1)?);
    if part.len() < whole.copied_len() {
        c.charge(part.len() * cost::ELEMENT);
    }
    Ok(Value::List(part))
}

fn find<'a>(c: &mut Call<'a>) -> Outcome<Option<(usize, &'a Value)>> {
    for (index, element) in c.list(0)?.iter().enumerate() {
        if c.accepts(element)? {
            return Ok(Some((index, element)));
        }
    }
    Ok(None)
}

fn map(c: &mut Call<'_>) -> Outcome<List> {
    // After a stop the rest is padding. An iterator of known length allocates only once.
    let mut stop = None;
    let results = c.list(0)?.iter().map(|element| match stop {
        None => c.apply_to(element).map_err(|why| stop = Some(why)).unwrap_or_default(),
        Some(_) => Value::NONE,
    });
    let results: List = results.collect();
    stop.map_or(Ok(results), Err)
}

fn filter(c: &mut Call<'_>) -> Outcome {
    let mut kept = Vec::new();
    for element in c.list(0)?.iter() {
        if c.accepts(element)? {
            kept.push(element.clone());
        }
    }
    list(kept)
}

fn flatten<'a>(c: &mut Call<'a>, inner: fn(&mut Call<'a>, &Value) -> Outcome) -> Outcome {
    let mut joined = Vec::new();
    for element in c.whole_list(0, 1)?.iter() {
        if let Value::List(part) = inner(c, element)? {
            c.allow_list(joined.len() + part.len())?;
            joined.extend(part.iter().cloned());
        }
    }
    list(joined)
}

fn sort(c: &mut Call<'_>, keys: &List) -> Outcome {
    let mut keyed: Vec<_> = keys.iter().zip(c.whole_list(0, cost::ENTRY)?.iter()).collect();
    // Sorting may panic if a lifted type's order is not total.
    crate::unwind::catch(|| keyed.sort_by(|a, b| a.0.cmp(b.0)))
        .map_err(|_| c.fail("the elements cannot be sorted, since some have no order"))?;
    list(keyed.into_iter().map(|(_, element)| element.clone()))
}
