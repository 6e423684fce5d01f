//! Which part each event belongs to.

use std::collections::BTreeMap;
use std::mem::ManuallyDrop;
use std::ops::Range;

use lola_eval::{Column, ColumnId, Machine};
use lola_theory::{KeyIndex, Repr, Slot, Stop, Value};

use crate::state::format::Memory;
use crate::state::{Damaged, Decoder, Encoder};

/// A cell of the column of parts. A slot serves another key once its part has ended.
#[derive(Clone, Copy)]
pub(super) struct Membership {
    pub slot: usize,
    pub is_last: bool,
}

impl Membership {
    #[inline(always)]
    pub fn at(parts: &Column, instant: i64) -> Result<Membership, Stop> {
        parts
            .word(instant)
            .map(|word| Membership { slot: word as usize / 2, is_last: word % 2 == 1 })
    }
}

#[derive(Clone, Default)]
pub(crate) struct Numbering {
    column: ColumnId,
    key: ColumnId,
    ending: Option<ColumnId>,
    pub keys: KeyIndex,
    /// The fault of a key. Its event may belong to any part, so no later value can be known.
    key_fault: Option<Stop>,
    /// The keys whose `ending` was a fault, so that it is not known where their parts start.
    faulted: BTreeMap<Slot, Stop>,
}

impl Numbering {
    pub fn new(column: ColumnId, key: ColumnId, ending: Option<ColumnId>) -> Numbering {
        Numbering { column, key, ending, ..Numbering::default() }
    }

    pub fn save(&self, to: &mut Encoder<'_>) -> Memory {
        let keys = self.keys.to_keys().into_iter();
        Memory::Keys {
            keys: keys.map(|key| to.cell(&key.unwrap_or(Value::Missing(Stop::PENDING)))).collect(),
            key_fault: self.key_fault.map(|fault| to.stop(fault)),
            faulted: self.faulted.iter().map(|(slot, fault)| (*slot, to.stop(*fault))).collect(),
        }
    }

    pub fn restore(&mut self, saved: &Memory, from: &Decoder<'_>) -> Result<(), Damaged> {
        let Memory::Keys { keys, key_fault, faulted } = saved else { return Err(Damaged) };
        let live = |key: Value| (!matches!(key, Value::Missing(_))).then_some(key);
        self.keys = KeyIndex::from_keys(&Vec::from_iter(
            from.values::<Vec<_>>(keys)?.into_iter().map(live),
        ));
        self.key_fault = from.optional_stop(key_fault.as_ref())?;
        let faulted = faulted.iter().map(|(slot, fault)| Ok((*slot, from.stop(fault)?)));
        faulted.collect::<Result<_, _>>().map(|all| self.faulted = all)
    }

    #[inline(never)]
    pub fn fill(&mut self, machine: &mut Machine, instants: Range<i64>) {
        for instant in instants {
            match self.number(&machine.columns, instant) {
                Ok(word) => machine.columns[self.column].set_word(instant, word),
                Err(fault) => machine.columns[self.column].set_stop(instant, fault),
            }
        }
    }

    #[inline(always)]
    fn number(&mut self, columns: &[Column], instant: i64) -> Result<u64, Stop> {
        let keys = &columns[self.key];
        let slot = match (self.key_fault, keys.repr()) {
            (Some(fault), _) => Err(fault),
            (None, Repr::Boxed) => keys.boxed(instant).map(|key| self.keys.find_or_add(key)),
            (None, Repr::Float) => keys.value(instant).map(|key| self.keys.find_or_add(&key)),
            (None, repr) => {
                let word = if repr == Repr::Bool { keys.flag(instant) } else { keys.word(instant) };
                // Dropping a number would be a call.
                word.map(|it| self.keys.find_or_add(&ManuallyDrop::new(Value::Int(it as i64))))
            }
        };
        let slot = slot.inspect_err(|fault| self.key_fault = Some(*fault))?;
        let ending = self.ending.map_or(Ok(0), |ending| columns[ending].flag(instant));
        let fault = if self.faulted.is_empty() { None } else { self.faulted.get(&slot).copied() };
        match (ending, fault) {
            (Ok(1), _) => {
                self.keys.remove(slot);
                fault.inspect(|_| _ = self.faulted.remove(&slot));
            }
            (Err(fault), None) => _ = self.faulted.insert(slot, fault),
            _ => {}
        }
        fault.map_or(Ok(2 * u64::from(slot) + ending.unwrap_or(1)), Err)
    }
}
