//! The time of each event. It is worked out ahead of every other stream, so that nothing is
//! decided from an event whose time is wrong.

use std::ops::Range;

use lola_eval::{ColumnId, Fault, Machine};
use lola_plan::{Plan, StreamId};
use lola_theory::{Batch, BatchColumn, FaultKind, Shapes, Value};

use crate::StreamFault;
use crate::program::Program;
use crate::timeline::Timeline;

pub(crate) enum ClockRule {
    /// A position in a batch.
    Input(usize),
    /// It observes the clock alone.
    Computed(Box<Program>),
}

/// A clock that went back. Times are in nanoseconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reversal {
    /// The time of the event before.
    pub previous: i64,
    pub time: i64,
}

/// Why an event has no time. Neither it nor any later event is read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ClockFault {
    /// Its stream is the plan's clock, and its message names both times of a reversal.
    pub fault: StreamFault,
    /// `None` if the clock's own equation gave the fault.
    pub reversal: Option<Reversal>,
}

#[derive(Clone)]
pub(crate) struct Clock {
    stream: StreamId,
    computed: Option<Timeline>,
    pub fault: Option<ClockFault>,
}

impl Clock {
    pub fn new(rule: &ClockRule, stream: StreamId, outer: &Machine) -> Clock {
        let computed = match rule {
            ClockRule::Input(_) => None,
            ClockRule::Computed(program) => Some(Timeline::inside(program, outer)),
        };
        Clock { stream, computed, fault: None }
    }

    /// Writes the times of `events` to `column`, up to the first that is wrong, and counts them.
    pub fn read(
        &mut self,
        (rule, column): (&ClockRule, ColumnId),
        plan: &Plan,
        machine: &mut Machine,
        batch: &Batch,
        events: Range<usize>,
    ) -> usize {
        if let (ClockRule::Computed(program), Some(timeline)) = (rule, &mut self.computed) {
            machine.swap_shared_state(&mut timeline.machine);
            timeline.step(program, batch, events.clone());
            machine.swap_shared_state(&mut timeline.machine);
        }
        for (count, event) in events.clone().enumerate() {
            let instant = machine.len + count as i64;
            let time = match (rule, &self.computed) {
                (ClockRule::Computed(program), Some(timeline)) => {
                    timeline.machine.columns[program.observed[0]].word(instant)
                }
                (ClockRule::Input(at), _) if let BatchColumn::Word(times) = &batch.columns[*at] => {
                    Ok(times[event])
                }
                _ => unreachable!("a time is a word"),
            };
            let (cause, reversal) = match time.map(|word| word as i64) {
                Ok(time) if time >= machine.time => {
                    machine.time = time;
                    machine.columns[column].set_word(instant, time as u64);
                    continue;
                }
                Ok(time) => {
                    let reversal = Reversal { previous: machine.time, time };
                    (self.describe(reversal, plan), Some(reversal))
                }
                Err(stop) => (machine.describe(stop), None),
            };
            let fault = StreamFault { stream: self.stream, instant: instant as u64, cause };
            self.fault = Some(ClockFault { fault, reversal });
            return count;
        }
        events.len()
    }

    #[cold]
    fn describe(&self, Reversal { previous, time }: Reversal, plan: &Plan) -> Fault {
        let (stream, mut shapes) = (&plan[self.stream], Shapes::default());
        let shape = shapes.add(&stream.ty, &plan.types);
        let [from, to] =
            [previous, time].map(|it| shapes.abridged_text(shape, &Value::Int(it), 80));
        let message = format!("the clock goes back from {from} to {to}");
        Fault { kind: FaultKind::Failed, site: stream.site, message }
    }

    pub fn cells_held(&self) -> usize {
        self.computed.as_ref().map_or(0, Timeline::cells_held)
    }
}
