//! The parts of a `per` as saved state. Each is a trace of its own, packed or not.

use lola_eval::Machine;
use lola_theory::{Value, deep};

use super::deadlines::NO_DEADLINE;
use super::packed::{self, MAX_CELLS, Packed};
use super::results::{Members, UnfinishedMap};
use super::{PartState, Parts};
use crate::program::Program;
use crate::state::{Damaged, Decoder, Encoder, format};
use crate::timeline::Timeline;

impl Parts {
    pub fn save(&self, program: &Program, to: &mut Encoder<'_>) -> format::Parts {
        let (mut parts, mut scratch, time) = (Vec::new(), None, to.machine.time);
        for slot in self.table.keys.slots() {
            let part = self.table.get(slot);
            let (trace, fault) = match part.state.clone() {
                PartState::Vacant => continue,
                PartState::Faulted(fault) => (format::Trace::default(), Some(to.stop(fault))),
                PartState::Packed(mut packed) => {
                    let scratch =
                        scratch.get_or_insert_with(|| packed::scratch(program, to.machine));
                    packed.unpack(program, scratch, time);
                    (deep(|| scratch.save(program, to)), None)
                }
                PartState::Unpacked(mut timeline) => (deep(|| timeline.save(program, to)), None),
            };
            let deadline = Some(part.deadline).filter(|it| *it != NO_DEADLINE);
            parts.push(format::Part {
                key: to.cell(&self.table.keys.key(slot)),
                deadline,
                fault,
                trace,
            });
        }
        let members = self.members.as_ref().map(|members| format::Members {
            set: to.cell(&Value::Set(members.all.clone())),
            maps: (members.unfinished.iter())
                .map(|(instant, map)| {
                    let entries = map.entries.iter().map(|(key, it)| (to.cell(key), to.cell(it)));
                    (*instant, map.size, entries.collect())
                })
                .collect(),
        });
        format::Parts { parts, key_fault: self.key_fault.map(|it| to.stop(it)), members }
    }

    pub fn restore(
        &mut self,
        program: &Program,
        saved: &format::Parts,
        outer: &Machine,
        from: &Decoder<'_>,
    ) -> Result<(), Damaged> {
        for part in &saved.parts {
            let (state, cells_held) = match &part.fault {
                Some(fault) => (PartState::Faulted(from.stop(fault)?), 0),
                None => deep(|| restore_part(program, &part.trace, outer, from))?,
            };
            let slot = self.table.find_or_start(&from.value(&part.key)?);
            let own = self.table.get_mut(slot);
            (own.state, own.cells_held) = (state, cells_held);
            self.cells_held += cells_held;
            self.deadlines.add(&mut self.table, slot, part.deadline.unwrap_or(NO_DEADLINE));
        }
        self.key_fault = from.optional_stop(saved.key_fault.as_ref())?;
        let Some(format::Members { set, maps }) = &saved.members else { return Ok(()) };
        let Value::Set(all) = from.value(set)? else { return Err(Damaged) };
        let members = self.members.insert(Box::new(Members { all, ..Members::default() }));
        for (instant, size, entries) in maps {
            let entries = entries.iter().map(|(key, it)| Ok((from.value(key)?, from.value(it)?)));
            let entries = entries.collect::<Result<_, Damaged>>()?;
            members.unfinished.insert(*instant, UnfinishedMap { entries, size: *size });
        }
        Ok(())
    }
}

fn restore_part(
    program: &Program,
    saved: &format::Trace,
    outer: &Machine,
    from: &Decoder<'_>,
) -> Result<(PartState, usize), Damaged> {
    let mut timeline = Timeline::inside(program, outer);
    timeline.restore(program, saved, from)?;
    if saved.streams.values().any(|stream| stream.cells.len() as i64 > MAX_CELLS / 2) {
        let cells = timeline.cells_held();
        return Ok((PartState::Unpacked(Box::new(timeline)), cells));
    }
    let mut packed = Packed::default();
    timeline.find_needs(program);
    packed.pack(program, &mut timeline);
    let cells = packed.cells_held();
    Ok((PartState::Packed(packed), cells))
}
