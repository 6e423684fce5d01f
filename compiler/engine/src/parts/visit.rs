//! Running one part for an event, for the passing of time, or to its end.

use lola_eval::Machine;
use lola_theory::{Slot, Stop, deep};

use super::deadlines::NO_DEADLINE;
use super::packed::{self, MAX_CELLS, Packed};
use super::results::Results;
use super::{PartState, Partitioner, Parts};
use crate::program::{PerRule, Program};
use crate::timeline::Timeline;

/// What becomes of a part after a visit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum AfterVisit {
    Wait,
    End,
    /// What is pending in it takes this fault, as do its later events.
    Fail(Stop),
}

pub(super) struct Visitor<'a> {
    pub rule: &'a PerRule,
    pub outer: &'a mut Machine,
    pub parts: &'a mut Parts,
    pub scratch: &'a mut Option<Box<Timeline>>,
    pub results: Results<'a>,
    pub revisits: u64,
}

impl Visitor<'_> {
    /// `event` is an instant of the enclosing trace.
    pub fn visit(&mut self, slot: Slot, event: Option<i64>, time: i64, then: AfterVisit) {
        if let Some(members) = &mut self.results.members {
            members.current = self.parts.table.keys.key(slot);
        }
        let (program, part) = (&self.rule.program, self.parts.table.get_mut(slot));
        let timeline = match &mut part.state {
            PartState::Vacant => return,
            PartState::Faulted(fault) => {
                if let Some(instant) = event {
                    self.results.fault(self.outer, instant, *fault);
                }
                if then == AfterVisit::End {
                    self.free(slot);
                }
                return;
            }
            PartState::Packed(packed) => {
                let scratch =
                    self.scratch.get_or_insert_with(|| packed::scratch(program, self.outer));
                packed.unpack(program, scratch, time);
                scratch
            }
            PartState::Unpacked(timeline) => {
                timeline.machine.time = time;
                timeline
            }
        };
        self.outer.swap_shared_state(&mut timeline.machine);
        let mut step = || run(self.rule, timeline, self.outer, event, then, &mut self.results);
        if program.pers.is_empty() {
            step()
        } else {
            deep(step)
        }
        self.outer.swap_shared_state(&mut timeline.machine);
        self.revisits += std::mem::take(&mut timeline.revisits);

        if then != AfterVisit::Wait {
            timeline.partitioners.iter_mut().for_each(Partitioner::restart);
            match then {
                AfterVisit::Fail(fault) => part.state = PartState::Faulted(fault),
                _ => self.free(slot),
            }
            return;
        }

        timeline.find_needs(program);
        let oldest = timeline.progress.iter().map(|it| it.oldest_needed).min();
        let cells = timeline.machine.len - oldest.unwrap_or_default();
        let is_timed = self.rule.clock.is_some();
        let deadline =
            if is_timed { deadline(program, timeline, cells > MAX_CELLS / 2) } else { NO_DEADLINE };
        match (&mut part.state, &mut *self.scratch) {
            (PartState::Packed(packed), Some(scratch)) if cells <= MAX_CELLS => {
                packed.pack(program, scratch);
            }
            (PartState::Packed(_), scratch) => {
                let mut whole = scratch.take().expect("the part is on the scratch timeline");
                whole.capacity_until = 0;
                part.state = PartState::Unpacked(whole);
            }
            (PartState::Unpacked(timeline), _) if cells <= MAX_CELLS / 2 => {
                let mut packed = Packed::default();
                packed.pack(program, timeline);
                part.state = PartState::Packed(packed);
            }
            _ => {}
        }
        let held = match &part.state {
            PartState::Packed(packed) => packed.cells_held(),
            PartState::Unpacked(timeline) => timeline.cells_held(),
            PartState::Vacant | PartState::Faulted(_) => 0,
        };
        self.parts.cells_held += held;
        self.parts.cells_held -= std::mem::replace(&mut part.cells_held, held);
        if is_timed {
            self.parts.deadlines.add(&mut self.parts.table, slot, deadline);
        }
    }

    fn free(&mut self, slot: Slot) {
        self.parts.cells_held -= self.parts.table.get(slot).cells_held;
        self.parts.table.remove(slot);
    }
}

/// Takes a part's timeline a step on, and copies the cells of the body that settle to `outer`.
#[inline]
fn run(
    rule: &PerRule,
    part: &mut Timeline,
    outer: &mut Machine,
    event: Option<i64>,
    then: AfterVisit,
    results: &mut Results<'_>,
) {
    let (program, body) = (&rule.program, rule.program.observed[0]);
    let origin = |part: &Timeline, at: i64| {
        let noted = program.origin.and_then(|origin| part.machine.columns[origin].word(at).ok());
        noted.map(|word| word as i64).or(event).expect("only a body that waits has old cells")
    };
    let hand_over = |part: &Timeline, outer: &mut Machine, results: &mut Results<'_>| {
        let cells = &part.machine.columns[body];
        part.progress[body].each_touched(&part.fresh, |instants| {
            for at in instants.filter(|at| !cells.is_pending(*at)) {
                results.copy(outer, origin(part, at), cells, at);
            }
        });
    };

    if let Some(instant) = event {
        part.reserve(program, 1);
        let Machine { columns, len, .. } = &mut part.machine;
        for (from, to) in &rule.inputs {
            columns[*to].copy(*len, &outer.columns[*from], instant);
        }
        if let (Some(column), Some(members)) = (rule.member, &results.members) {
            columns[column].set_value(*len, members.current.clone());
        }
        if let Some(origin) = program.origin {
            columns[origin].set_word(*len, instant as u64);
        }
    }
    if event.is_some() || then == AfterVisit::Wait {
        part.admit(program, usize::from(event.is_some()));
        hand_over(part, outer, results);
    }
    let backlog = part.first_pending(body)..part.machine.len;
    match then {
        AfterVisit::End if !backlog.is_empty() => {
            part.end(program);
            hand_over(part, outer, results);
        }
        AfterVisit::Fail(fault) => {
            for at in backlog.filter(|at| part.machine.columns[body].is_pending(*at)) {
                results.fault(outer, origin(part, at), fault);
            }
        }
        AfterVisit::Wait | AfterVisit::End => {}
    }
}

/// The time after which a silent part has something to decide, or if it `is_large`, to forget.
fn deadline(program: &Program, part: &mut Timeline, is_large: bool) -> i64 {
    let is_waiting = part.first_pending(program.observed[0]) < part.machine.len;
    let mut first =
        part.partitioners.iter().map(Partitioner::deadline).min().unwrap_or(NO_DEADLINE);
    for silence in &program.silences {
        let latest = part.first_pending(silence.column);
        if latest < part.machine.len {
            first = first.min(silence.deadline(&part.machine, latest));
        }
    }
    for window in &mut part.windows {
        let closing = (is_waiting || is_large).then(|| window.deadline(&part.machine));
        let expiry = is_large.then(|| window.expiry(&part.machine));
        first = [closing, expiry].into_iter().flatten().flatten().fold(first, i64::min);
    }
    first
}
