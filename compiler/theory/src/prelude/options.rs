//! The methods of `Option`.

use super::Prelude;
use super::call::{boolean, list};
use crate::{Intrinsic, Value};

pub(super) fn declare(p: &mut Prelude) {
    p.add("Option<T>.is_some() -> bool", "Whether it has a content.")
        .runs(|c| boolean(!c.value(0)?.is_none()));
    p.add("Option<T>.is_none() -> bool", "Whether it is `None`.")
        .runs(|c| boolean(c.value(0)?.is_none()));
    p.add("Option<T>.unwrap_or(default: T) -> T", "The content, or `default` for `None`.")
        .intrinsic(Intrinsic::UnwrapOr);
    p.add("Option<T>.unwrap() -> T", "The content. A fault for `None`.")
        .runs(|c| c.option(0)?.ok_or_else(|| c.fail("`unwrap` was called on `None`")));
    p.add("Option<T>.map(f: fn(T) -> U) -> Option<U>", "Applies `f` to the content.")
        .runs(|c| c.option(0)?.map_or(Ok(Value::NONE), |it| c.apply(&[it]).map(Value::some)));
    p.add("Option<T>.and_then(f: fn(T) -> Option<U>) -> Option<U>", "`f` of the content, if any.")
        .runs(|c| c.option(0)?.map_or(Ok(Value::NONE), |it| c.apply(&[it])));
    p.add("Option<T>.filter(f: fn(T) -> bool) -> Option<T>", "Keeps a content that passes `f`.")
        .runs(|c| match c.option(0)? {
            Some(content) if c.accepts(&content)? => Ok(Value::some(content)),
            _ => Ok(Value::NONE),
        });
    p.add("Option<T>.is_some_and(f: fn(T) -> bool) -> bool", "Whether a content passes `f`.")
        .runs(|c| c.option(0)?.map_or(boolean(false), |it| c.apply(&[it])));
    p.add("Option<T>.or_else(other: Option<T>) -> Option<T>", "Itself, or `other` for `None`.")
        .runs(|c| if c.value(0)?.is_none() { c.value(1) } else { c.value(0) }.cloned());
    p.add("Option<T>.to_list() -> List<T>", "A list of the content, or the empty list.")
        .runs(|c| list(c.option(0)?));
}
