//! A small part between its events: the few cells that it can still need, and nothing else.
//!
//! It is unpacked onto a timeline that all parts share. Windows rebuild their state
//! from the cells.

use lola_eval::{Machine, State};
use lola_theory::{Repr, Value};
use smallvec::SmallVec;

use super::Parts;
use crate::instants::NEVER;
use crate::program::Program;
use crate::timeline::Timeline;

/// A part that needs more cells of one stream than this keeps a timeline of its own, until it
/// is down to half as many.
pub(super) const MAX_CELLS: i64 = 24;
const SCRATCH_CAPACITY: usize = 32;

#[derive(Clone, Default)]
pub(super) struct Packed {
    /// The part's length. Then for each column: how many cells it has, how many of those start at
    /// its first pending one (unless it is prompt), and each cell's state and word.
    bytes: SmallVec<[u8; 31]>,
    /// Boxed cells and faults, in the same order.
    values: Vec<Value>,
    /// The parts of each `per` inside this one.
    inner: Box<[Parts]>,
}

pub(super) fn scratch(program: &Program, outer: &Machine) -> Box<Timeline> {
    let mut scratch = Timeline::inside(program, outer);
    scratch.machine.columns.iter_mut().for_each(|column| column.keep(0..0, SCRATCH_CAPACITY));
    scratch.capacity_until = NEVER;
    Box::new(scratch)
}

impl Packed {
    /// Takes the cells that `timeline` has just been found to need.
    #[inline]
    pub fn pack(&mut self, program: &Program, timeline: &mut Timeline) {
        let Timeline { machine, progress, .. } = timeline;
        self.bytes.clear();
        self.bytes.extend_from_slice(&machine.len.to_le_bytes());
        for ((node, column), progress) in program.nodes.iter().zip(&machine.columns).zip(progress) {
            self.bytes.push((machine.len - progress.oldest_needed) as u8);
            if !node.is_prompt {
                self.bytes.push((machine.len - progress.first_pending) as u8);
            }
            for instant in progress.oldest_needed..machine.len {
                self.bytes.push(column.state(instant) as u8);
                match (column.state(instant), node.repr) {
                    (State::Faulty, _) | (State::False, Repr::Boxed) => {
                        self.values.push(column.value(instant).unwrap_or_else(Value::Missing));
                    }
                    (State::Pending | State::True, _) | (_, Repr::Bool) => {}
                    _ => {
                        let word = column.word(instant).expect("the cell is known");
                        self.bytes.extend_from_slice(&word.to_le_bytes());
                    }
                }
            }
        }
        self.swap_inner(timeline);
    }

    /// Moves the part onto `scratch`, at `time`. A new part has no cells.
    #[inline]
    pub fn unpack(&mut self, program: &Program, scratch: &mut Timeline, time: i64) {
        self.swap_inner(scratch);
        let mut bytes = Reader(&self.bytes);
        let mut values = self.values.drain(..);
        let Timeline { machine, progress, .. } = scratch;
        let (end, len) = (machine.len, i64::from_le_bytes(bytes.next()));
        (machine.len, machine.time, machine.ended) = (len, time, false);
        let columns = program.nodes.iter().zip(&mut machine.columns).zip(progress);
        for ((node, column), progress) in columns {
            let oldest = len - i64::from(bytes.byte());
            column.restart(end, oldest);
            if !node.is_prompt {
                progress.first_pending = len - i64::from(bytes.byte());
            }
            for instant in oldest..len {
                match (STATES[usize::from(bytes.byte())], node.repr) {
                    (State::Faulty, _) | (State::False, Repr::Boxed) => {
                        match values.next().expect("the cell was packed") {
                            Value::Missing(stop) => column.set_stop(instant, stop),
                            value => column.set_boxed(instant, value),
                        }
                    }
                    (state @ (State::Pending | State::True), _) | (state, Repr::Bool) => {
                        column.set_state(instant, state);
                    }
                    _ => column.set_word(instant, u64::from_le_bytes(bytes.next())),
                }
            }
        }
        scratch.restart_windows(program);
    }

    #[inline]
    fn swap_inner(&mut self, timeline: &mut Timeline) {
        if self.inner.len() < timeline.partitioners.len() {
            self.inner = timeline.partitioners.iter().map(|_| Parts::default()).collect();
        }
        for (parts, partitioner) in self.inner.iter_mut().zip(&mut timeline.partitioners) {
            std::mem::swap(parts, &mut partitioner.parts);
        }
    }

    pub fn cells_held(&self) -> usize {
        let inner: usize = self.inner.iter().map(|parts| parts.cells_held).sum();
        self.bytes.len() / 8 + self.values.len() + inner
    }
}

const STATES: [State; 4] = [State::False, State::True, State::Pending, State::Faulty];

/// Gives zeros past the end.
struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    #[inline(always)]
    fn next<const N: usize>(&mut self) -> [u8; N] {
        let Some((bytes, rest)) = self.0.split_first_chunk() else { return [0; N] };
        self.0 = rest;
        *bytes
    }

    #[inline(always)]
    fn byte(&mut self) -> u8 {
        self.next::<1>()[0]
    }
}
