//! `per`: each key's events are a trace of their own, which one inner program serves.

mod deadlines;
mod packed;
mod results;
mod saved;
mod table;
mod visit;

use std::sync::Arc;

use lola_eval::Machine;
use lola_theory::{Repr, Set, Stop, Value, Versioned};

use crate::program::PerRule;
use crate::timeline::Timeline;
use crate::waits::Waits;
use deadlines::{Deadlines, NO_DEADLINE};
use packed::Packed;
use results::{Members, Results};
use table::Table;
use visit::{AfterVisit, Visitor};

/// The state of one `per` in one trace.
#[derive(Clone, Default)]
pub(crate) struct Parts {
    table: Table,
    deadlines: Deadlines,
    /// The fault of a key. Its event may belong to any part, so no later value can be known.
    key_fault: Option<Stop>,
    members: Option<Box<Members>>,
    pub cells_held: usize,
}

#[derive(Clone)]
struct Part {
    deadline: i64,
    /// Its share of [`Parts::cells_held`].
    cells_held: usize,
    state: PartState,
}

#[derive(Clone)]
enum PartState {
    Vacant,
    Packed(Packed),
    Unpacked(Box<Timeline>),
    /// `ending` was this fault, so it is not known where the key's part starts.
    Faulted(Stop),
}

impl Part {
    fn new() -> Part {
        Part { state: PartState::Packed(Packed::default()), ..Part::vacant() }
    }

    fn vacant() -> Part {
        Part { deadline: NO_DEADLINE, cells_held: 0, state: PartState::Vacant }
    }
}

impl Parts {
    /// How many parts have started and not ended.
    pub fn live(&self) -> usize {
        self.table.keys.len()
    }
}

/// Takes the events of a trace to their parts.
#[derive(Clone, Default)]
pub(crate) struct Partitioner {
    pub parts: Parts,
    /// Where packed parts run. It holds nothing between events.
    scratch: Option<Box<Timeline>>,
    /// The first event of this step that no part has taken.
    pub next: i64,
    pub waits: Waits,
}

impl Partitioner {
    /// Takes events in order for as long as their keys are settled, then the time and the trace's
    /// end. Writes the cells that this settles and names each. Counts the revisits inside parts.
    pub fn catch_up(
        &mut self,
        rule: &PerRule,
        outer: &mut Machine,
        settled: &mut dyn FnMut(i64),
    ) -> u64 {
        let Partitioner { parts, scratch, next, waits, .. } = self;
        let results = Results {
            column: rule.column,
            event: *next,
            waits,
            settled,
            members: parts.members.take(),
        };
        let mut visitor = Visitor { rule, outer, parts, scratch, results, revisits: 0 };
        while *next < visitor.outer.len && visitor.take_event(*next) {
            *next += 1;
        }
        if *next == visitor.outer.len {
            visitor.pass_time(visitor.outer.time);
            if visitor.outer.ended {
                visitor.finish_all(AfterVisit::End, visitor.outer.time);
            }
        }
        visitor.parts.members = visitor.results.members;
        visitor.revisits
    }

    /// The time after which some part must be looked at, with no further event.
    pub fn deadline(&self) -> i64 {
        self.parts.deadlines.first()
    }

    /// Forgets every part, to serve another trace.
    pub fn restart(&mut self) {
        if self.parts.live() > 0 || self.parts.key_fault.is_some() {
            self.parts = Parts::default();
        }
    }
}

impl Visitor<'_> {
    /// Returns false if the event's key, ending or inputs are pending, which only happens in a cycle.
    #[inline]
    fn take_event(&mut self, instant: i64) -> bool {
        let (rule, columns) = (self.rule, &self.outer.columns);
        let keys = &columns[rule.key];
        let then = match rule.ending.map(|ending| columns[ending].flag(instant)) {
            _ if keys.is_pending(instant) => return false,
            _ if rule.computed_inputs.iter().any(|it| columns[*it].is_pending(instant)) => {
                return false;
            }
            Some(Err(Stop::PENDING)) => return false,
            None | Some(Ok(0)) => AfterVisit::Wait,
            Some(Ok(_)) => AfterVisit::End,
            Some(Err(fault)) => AfterVisit::Fail(fault),
        };
        let time = rule.clock.and_then(|clock| columns[clock].word(instant).ok());
        let time = time.map_or(i64::MIN, |word| word as i64);
        self.results.event = instant;
        self.pass_time(time);

        let (keys, table) = (&self.outer.columns[rule.key], &mut self.parts.table);
        let slot = match self.parts.key_fault {
            Some(fault) => Err(fault),
            None if rule.is_over_set
                && let Ok(Value::Set(members)) = keys.boxed(instant) =>
            {
                self.take_to_members(members.clone(), instant, time);
                return true;
            }
            None if keys.repr() == Repr::Boxed => {
                keys.boxed(instant).map(|key| table.find_or_start(key))
            }
            None => keys.value(instant).map(|key| table.find_or_start(&key)),
        };
        match slot {
            Ok(slot) => self.visit(slot, Some(instant), time, then),
            Err(fault) => {
                self.finish_all(AfterVisit::Fail(fault), time);
                self.parts.key_fault = Some(fault);
                self.results.fault(self.outer, instant, fault);
            }
        }
        true
    }

    #[inline(never)]
    fn take_to_members(&mut self, members: Arc<Versioned<Set>>, instant: i64, time: i64) {
        let before = self.results.await_members(self.outer, instant, &members);
        for gone in before.iter().filter(|it| !members.contains(*it)) {
            let slot = self.parts.table.find_or_start(gone);
            self.visit(slot, None, time, AfterVisit::End);
        }
        for member in members.iter() {
            let slot = self.parts.table.find_or_start(member);
            self.visit(slot, Some(instant), time, AfterVisit::Wait);
        }
    }

    #[inline]
    fn pass_time(&mut self, time: i64) {
        while let Some(slot) = self.parts.deadlines.take_passed(&mut self.parts.table, time) {
            self.visit(slot, None, time, AfterVisit::Wait);
        }
    }

    fn finish_all(&mut self, how: AfterVisit, time: i64) {
        if self.parts.live() == 0 {
            return;
        }
        if self.rule.program.origin.is_some() {
            self.parts.table.keys.slots().for_each(|slot| self.visit(slot, None, time, how));
        }
        *self.parts = Parts { key_fault: self.parts.key_fault, ..Parts::default() };
    }
}
