//! The methods of `Set` and `Map`.

use std::collections::BTreeMap;

use super::Prelude;
use super::call::{Call, Outcome, boolean, list, native, optional, pair, size};
use crate::{Con, Map, Native, Set, Usage, Value, Windowed, cost};

pub(super) fn declare(p: &mut Prelude) {
    declare_sets(p);
    declare_maps(p);
}

fn declare_sets(p: &mut Prelude) {
    p.add("Set::new() -> Set<K>", "The empty set.").runs(|_| set(Set::new()));
    p.add("List<K>.to_set() -> Set<K>", "The set of its elements.")
        .runs(|c| set(c.whole_list(0, cost::ENTRY)?.iter().cloned().collect()));
    p.add("Set<K>.len() -> int", "The number of elements.")
        .windowed(Windowed::SetLen, |c| size(c.set_version(0)?.len()));
    p.add("Set<K>.is_empty() -> bool", "Whether it has no elements.")
        .runs(|c| boolean(c.set_version(0)?.is_empty()));
    p.add("Set<K>.contains(x: K) -> bool", "Whether `x` is an element.")
        .runs(|c| boolean(c.set_version(0)?.content(c.value(1)?).is_some()));
    p.add("Set<K>.insert(x: K) -> Set<K>", "The set with `x`.")
        .specialised(|usage| Ok(edit_set(usage, Some(()))));
    p.add("Set<K>.remove(x: K) -> Set<K>", "The set without `x`.")
        .specialised(|usage| Ok(edit_set(usage, None)));
    p.add("Set<K>.union(other: Set<K>) -> Set<K>", "The elements of either.").runs(|c| {
        let (small, large) = by_size(c)?;
        let mut union = large.clone();
        union.extend(small.iter().filter(|it| !large.contains(*it)).cloned());
        set(union)
    });
    p.add("Set<K>.intersection(other: Set<K>) -> Set<K>", "The elements of both.").runs(|c| {
        let (small, large) = by_size(c)?;
        set(small.iter().filter(|it| large.contains(*it)).cloned().collect())
    });
    p.add("Set<K>.difference(other: Set<K>) -> Set<K>", "Its elements that are not in `other`.")
        .runs(|c| {
            let (small, large) = by_size(c)?;
            let mut rest = c.set(0)?.clone();
            for shared in small.iter().filter(|it| large.contains(*it)) {
                rest.remove(shared);
            }
            set(rest)
        });
    p.add("Set<K>.is_subset(other: Set<K>) -> bool", "Whether `other` has all its elements.").runs(
        |c| {
            let (own, other) = operands(c)?;
            boolean(own.is_subset(other))
        },
    );
    p.add("Set<K>.filter(f: fn(K) -> bool) -> Set<K>", "The elements that pass `f`.").runs(|c| {
        let mut kept = c.set(0)?.clone();
        for element in c.set(0)? {
            if !c.accepts(element)? {
                kept.remove(element);
            }
        }
        set(kept)
    });
    p.add("Set<K>.min() -> Option<K>", "The first element of `to_list`.")
        .runs(|c| optional(c.set(0)?.get_min()));
    p.add("Set<K>.max() -> Option<K>", "The last element of `to_list`.")
        .runs(|c| optional(c.set(0)?.get_max()));
    p.add("Set<K>.to_list() -> List<K>", "The elements from least to greatest.")
        .runs(|c| list(c.set(0)?.iter().cloned()));
}

fn declare_maps(p: &mut Prelude) {
    p.add("Map::new() -> Map<K, V>", "The empty map.").runs(|_| map(Map::new()));
    p.add("List<(K, V)>.to_map() -> Map<K, V>", "The map of its pairs. A key's last pair wins.")
        .runs(|c| {
            let entries = c.whole_list(0, cost::ENTRY)?.iter().filter_map(|entry| {
                match entry.as_record()? {
                    (_, [key, value]) => Some((key.clone(), value.clone())),
                    _ => None,
                }
            });
            map(entries.collect())
        });
    p.add(
        "List<T>.group_by(f: fn(T) -> K) -> Map<K, List<T>>",
        "For each value of `f`, the elements that give it, in order.",
    )
    .windowed(Windowed::GroupBy, group_by);
    p.add("Map<K, V>.len() -> int", "The number of keys.").runs(|c| size(c.map_version(0)?.len()));
    p.add("Map<K, V>.is_empty() -> bool", "Whether it has no keys.")
        .runs(|c| boolean(c.map_version(0)?.is_empty()));
    p.add("Map<K, V>.contains(key: K) -> bool", "Whether `key` has a value.")
        .runs(|c| boolean(c.map_version(0)?.content(c.value(1)?).is_some()));
    p.add("Map<K, V>.get(key: K) -> Option<V>", "The value of `key`.")
        .runs(|c| Ok(Value::from_option(c.map_version(0)?.content(c.value(1)?))));
    p.add("Map<K, V>.insert(key: K, value: V) -> Map<K, V>", "The map with `key` set to `value`.")
        .specialised(|usage| Ok(edit_map(usage, true)));
    p.add("Map<K, V>.remove(key: K) -> Map<K, V>", "The map without `key`.")
        .specialised(|usage| Ok(edit_map(usage, false)));
    p.add("Map<K, V>.filter(f: fn(K, V) -> bool) -> Map<K, V>", "The entries that pass `f`.").runs(
        |c| {
            let mut kept = c.map(0)?.clone();
            for (key, value) in c.map(0)? {
                if matches!(c.apply(&[key.clone(), value.clone()])?, Value::Bool(false)) {
                    kept.remove(key);
                }
            }
            map(kept)
        },
    );
    p.add("Map<K, V>.map_values(f: fn(V) -> U) -> Map<K, U>", "Each key with `f` of its value.")
        .runs(|c| {
            let entries = c.map(0)?;
            c.charge(entries.len() * cost::ENTRY);
            let entries = entries.iter().map(|(key, it)| Ok((key.clone(), c.apply_to(it)?)));
            map(entries.collect::<Outcome<Map>>()?)
        });
    p.add("Map<K, V>.keys() -> List<K>", "The keys from least to greatest.")
        .runs(|c| list(c.map(0)?.keys().cloned()));
    p.add("Map<K, V>.values() -> List<V>", "The values, in the order of their keys.")
        .runs(|c| list(c.map(0)?.values().cloned()));
    p.add("Map<K, V>.entries() -> List<(K, V)>", "Each key with its value, least key first.")
        .runs(|c| c.map(0).and_then(|map| c.new_pairs(map.iter().map(|(key, it)| pair(key, it)))));
}

fn edit_set(usage: &Usage<'_>, wanted: Option<()>) -> Native {
    let may_hash = may_hash(usage);
    native(move |c| {
        let (elements, x) = (c.set_version(0)?, c.value(1)?);
        if elements.content(x) == wanted {
            return unchanged(c);
        }
        Ok(Value::Set(elements.edit(x, wanted, may_hash)))
    })
}

fn edit_map(usage: &Usage<'_>, inserts: bool) -> Native {
    let may_hash = may_hash(usage);
    native(move |c| {
        let (entries, key) = (c.map_version(0)?, c.value(1)?);
        if !inserts && entries.content(key).is_none() {
            return unchanged(c);
        }
        let value = if inserts { Some(c.value(2)?.clone()) } else { None };
        Ok(Value::Map(entries.edit(key, value, may_hash)))
    })
}

/// What [`crate::Versioned::edit`] asks of the types. Floats are left out because equal ones may
/// differ in their sign, and lifted values because they have no hash.
fn may_hash(Usage { generics, types, .. }: &Usage<'_>) -> bool {
    let is_unfit_key = |con: &Con| matches!(con, Con::Set | Con::Map | Con::Float | Con::Lifted(_));
    let is_unfit_value = |con: &Con| matches!(con, Con::Map | Con::Fn);
    generics.split_first().is_some_and(|(key, value)| {
        !types.may_hold(key, is_unfit_key)
            && !value.iter().any(|it| types.may_hold(it, is_unfit_value))
    })
}

fn group_by(c: &mut Call<'_>) -> Outcome {
    let elements = c.whole_list(0, cost::ENTRY)?.iter();
    let keyed = elements.map(|it| Ok((c.apply_to(it)?, it.clone())));
    map(groups(keyed.collect::<Outcome<Vec<_>>>()?))
}

/// For each key, the list of the elements that come with it.
pub fn groups(keyed: impl IntoIterator<Item = (Value, Value)>) -> Map {
    let mut groups = BTreeMap::<Value, Vec<Value>>::new();
    keyed.into_iter().for_each(|(key, element)| groups.entry(key).or_default().push(element));
    groups.into_iter().map(|(key, group)| (key, Value::List(group.into_iter().collect()))).collect()
}

fn set(elements: Set) -> Outcome {
    Ok(Value::set(elements))
}

fn map(entries: Map) -> Outcome {
    Ok(Value::map(entries))
}

fn unchanged(c: &mut Call<'_>) -> Outcome {
    c.value(0).cloned()
}

/// Both sets, with the work counted by the smaller.
fn operands<'a>(c: &mut Call<'a>) -> Outcome<(&'a Set, &'a Set)> {
    let (a, b) = (c.set(0)?, c.set(1)?);
    c.charge(a.len().min(b.len()) * cost::ENTRY);
    Ok((a, b))
}

/// Both operands, the smaller first, so that the work can be in proportion to it.
fn by_size<'a>(c: &mut Call<'a>) -> Outcome<(&'a Set, &'a Set)> {
    let (a, b) = operands(c)?;
    Ok(if a.len() < b.len() { (a, b) } else { (b, a) })
}
