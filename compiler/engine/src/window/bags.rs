//! What `percentile`, `to_set().len()` and `group_by` keep of a window's elements.

use std::collections::BTreeSet;

use lola_eval::Machine;
use lola_theory::percentile::Percentile;
use lola_theory::{KeyIndex, List, Map, Value, groups};

use super::WindowRule;
use super::moving::{Bag, End, element};

/// The elements in order, split where the percentile lies.
#[derive(Clone)]
pub(crate) struct Ranked {
    wanted: Percentile,
    lower: BTreeSet<(i64, i64)>,
    upper: BTreeSet<(i64, i64)>,
}

impl Ranked {
    pub fn new(wanted: Percentile) -> Ranked {
        Ranked { wanted, lower: BTreeSet::new(), upper: BTreeSet::new() }
    }

    fn side_of(&mut self, item: &(i64, i64)) -> &mut BTreeSet<(i64, i64)> {
        let is_lower = self.lower.last().is_some_and(|greatest| item <= greatest);
        if is_lower { &mut self.lower } else { &mut self.upper }
    }
}

impl Bag for Ranked {
    /// The key, and the instant that tells equal ones apart.
    type Item = (i64, i64);

    fn item(rule: &WindowRule, machine: &Machine, at: i64) -> Option<(i64, i64)> {
        Some((Percentile::key(&element(rule, machine, rule.goal, at)?)?, at))
    }

    fn insert(&mut self, item: &(i64, i64), _: End) {
        self.side_of(item).insert(*item);
    }

    fn remove(&mut self, item: &(i64, i64), _: End) {
        self.side_of(item).remove(item);
    }

    fn refill<'a>(&mut self, items: impl Iterator<Item = &'a (i64, i64)>) {
        let mut items: Vec<_> = items.copied().collect();
        items.sort_unstable();
        let split = items.len().min(self.wanted.position(items.len()).0 + 1);
        self.upper = items.drain(split..).collect();
        self.lower = items.into_iter().collect();
    }

    fn result(&mut self) -> Value {
        let Ranked { wanted, lower, upper } = self;
        let (index, fraction) = wanted.position(lower.len() + upper.len());
        while lower.len() > index + 1 {
            upper.extend(lower.pop_last());
        }
        while lower.len() <= index && !upper.is_empty() {
            lower.extend(upper.pop_first());
        }
        let next = upper.first().map(|(key, _)| *key);
        Value::from_option(lower.last().map(|(key, _)| wanted.between(*key, next, fraction)))
    }
}

/// How often each element occurs.
#[derive(Clone, Default)]
pub(crate) struct Counted {
    elements: KeyIndex,
    /// By slot.
    counts: Vec<usize>,
}

impl Bag for Counted {
    type Item = Value;

    fn item(rule: &WindowRule, machine: &Machine, at: i64) -> Option<Value> {
        element(rule, machine, rule.goal, at)
    }

    fn insert(&mut self, item: &Value, _: End) {
        match self.counts.get_mut(self.elements.find_or_add(item) as usize) {
            Some(count) => *count += 1,
            None => self.counts.push(1),
        }
    }

    fn remove(&mut self, item: &Value, _: End) {
        let Some(slot) = self.elements.find(item) else { return };
        self.counts[slot as usize] -= 1;
        if self.counts[slot as usize] == 0 {
            self.elements.remove(slot);
        }
    }

    fn refill<'a>(&mut self, items: impl Iterator<Item = &'a Value>) {
        // Clearing would cost as much as the largest window so far.
        *self = Counted::default();
        items.for_each(|item| self.insert(item, End::Newest));
    }

    fn result(&mut self) -> Value {
        Value::Int(self.elements.len() as i64)
    }
}

/// The result itself, which shares its structure with those of earlier windows.
#[derive(Clone, Default)]
pub(crate) struct Grouped(Map);

impl Grouped {
    fn edit(&mut self, key: &Value, change: impl FnOnce(&List) -> List) {
        let (key, group) = match self.0.get_key_value(key) {
            Some((key, Value::List(group))) => (key.clone(), change(group)),
            _ => (key.clone(), change(&List::from_iter([]))),
        };
        if group.is_empty() {
            self.0.remove(&key);
        } else {
            self.0.insert(key, Value::List(group));
        }
    }
}

impl Bag for Grouped {
    /// The key and the element.
    type Item = (Value, Value);

    fn item(rule: &WindowRule, machine: &Machine, at: i64) -> Option<(Value, Value)> {
        element(rule, machine, rule.hold?, at).zip(element(rule, machine, rule.goal, at))
    }

    fn insert(&mut self, (key, element): &(Value, Value), end: End) {
        self.edit(key, |group| match end {
            End::Oldest => List::from_iter([element.clone()]).concat(group),
            End::Newest => group.push(element.clone()),
        });
    }

    fn remove(&mut self, (key, _): &(Value, Value), end: End) {
        self.edit(key, |group| match end {
            End::Oldest => group.skip(1),
            End::Newest => group.take(group.len().saturating_sub(1)),
        });
    }

    fn refill<'a>(&mut self, items: impl Iterator<Item = &'a (Value, Value)>) {
        self.0 = groups(items.cloned());
    }

    fn result(&mut self) -> Value {
        Value::map(self.0.clone())
    }
}
