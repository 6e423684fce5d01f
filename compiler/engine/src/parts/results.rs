//! Where the values of a `per` go, by their instants in the enclosing trace.

use std::collections::BTreeMap;
use std::sync::Arc;

use lola_eval::{Column, ColumnId, Machine};
use lola_theory::{Map, Set, Stop, Value, Versioned};

use crate::waits::Waits;

pub(super) struct Results<'a> {
    pub column: ColumnId,
    /// The event that the parts are taking.
    pub event: i64,
    pub waits: &'a mut Waits,
    pub settled: &'a mut dyn FnMut(i64),
    /// Of a `per` over a set.
    pub members: Option<Box<Members>>,
}

#[derive(Clone, Default)]
pub(super) struct Members {
    /// The set at the last event.
    pub all: Arc<Versioned<Set>>,
    /// The element whose part is running.
    pub current: Value,
    /// The maps that wait for a part, by instant.
    pub unfinished: BTreeMap<i64, UnfinishedMap>,
}

#[derive(Clone)]
pub(super) struct UnfinishedMap {
    /// A fault is [`Value::Missing`].
    pub entries: Vec<(Value, Value)>,
    pub size: usize,
}

impl Results<'_> {
    #[inline]
    pub fn copy(&mut self, outer: &mut Machine, instant: i64, body: &Column, at: i64) {
        if self.members.is_some() || instant < self.waits.late_before {
            return self.give(outer, instant, body.value(at).unwrap_or_else(Value::Missing));
        }
        outer.columns[self.column].copy(instant, body, at);
        self.waits.note(instant, self.event);
        (self.settled)(instant);
    }

    pub fn fault(&mut self, outer: &mut Machine, instant: i64, fault: Stop) {
        self.give(outer, instant, Value::Missing(fault));
    }

    /// Begins the map of an instant, and gives the set of the event before.
    pub fn await_members(
        &mut self,
        outer: &mut Machine,
        instant: i64,
        all: &Arc<Versioned<Set>>,
    ) -> Arc<Versioned<Set>> {
        if all.is_empty() {
            self.write(outer, instant, Value::map(Map::new()));
        }
        let (members, size) = (self.members.get_or_insert_default(), all.len());
        let map = UnfinishedMap { entries: Vec::with_capacity(size), size };
        members.unfinished.extend((size > 0).then_some((instant, map)));
        std::mem::replace(&mut members.all, all.clone())
    }

    fn give(&mut self, outer: &mut Machine, instant: i64, cell: Value) {
        let Some(Members { current, unfinished, .. }) = self.members.as_deref_mut() else {
            return self.write(outer, instant, cell);
        };
        let Some(map) = unfinished.get_mut(&instant) else {
            return self.write(outer, instant, cell);
        };
        map.entries.push((current.clone(), cell));
        if map.entries.len() == map.size {
            let entries = std::mem::take(&mut map.entries);
            unfinished.remove(&instant);
            let faults = entries.iter().filter(|it| matches!(it.1, Value::Missing(_)));
            let fault = faults.min_by_key(|it| &it.0).map(|it| it.1.clone());
            self.write(
                outer,
                instant,
                fault.unwrap_or_else(|| Value::map(entries.into_iter().collect())),
            );
        }
    }

    fn write(&mut self, outer: &mut Machine, instant: i64, cell: Value) {
        match cell {
            _ if instant < self.waits.late_before => {
                return self.waits.late.push(((instant, cell), self.event));
            }
            Value::Missing(fault) => outer.columns[self.column].set_stop(instant, fault),
            value => outer.columns[self.column].set_value(instant, value),
        }
        self.waits.note(instant, self.event);
        (self.settled)(instant);
    }
}
