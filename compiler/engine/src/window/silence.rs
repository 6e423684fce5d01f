//! Whether the clock gets far enough past an event before the next one comes.

use std::ops::Range;

use lola_eval::{ColumnId, Machine, State};

#[derive(Clone, Copy)]
pub(crate) struct SilenceRule {
    pub column: ColumnId,
    pub clock: ColumnId,
    pub span: i64,
}

impl SilenceRule {
    /// Only the latest event can be left pending.
    pub fn decide(&self, machine: &mut Machine, events: Range<i64>) {
        for event in events {
            let is_latest = event + 1 == machine.len;
            let next = if is_latest { machine.time } else { self.time(machine, event + 1) };
            let state = match next > self.deadline(machine, event) {
                false if is_latest && !machine.ended => State::Pending,
                is_silent => State::of(is_silent),
            };
            machine.columns[self.column].set_state(event, state);
        }
    }

    /// The last time at which the next event may come.
    pub fn deadline(&self, machine: &Machine, event: i64) -> i64 {
        self.time(machine, event).saturating_add(self.span)
    }

    fn time(&self, machine: &Machine, event: i64) -> i64 {
        machine.columns[self.clock].known_word(event) as i64
    }
}
