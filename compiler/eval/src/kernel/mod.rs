//! A second form of scalar equations, which evaluates 64 instants at once.
//!
//! Three-valued logic is bit arithmetic here. A fault is only noted, as an unknown lane, and
//! the lanes where one may have mattered are left to the ordinary code.

mod build;
mod instructions;

use std::ops::Range;

use lola_theory::{Repr, Value};

use crate::lanes::{self, WIDTH};
use crate::{Column, ColumnId, Machine, State};

/// The lanes of one node.
#[derive(Clone)]
struct Register {
    /// For a bool.
    flags: u64,
    /// For the other types.
    words: [u64; WIDTH],
    /// The lanes that are pending or a fault, whose contents mean nothing.
    unknown: u64,
}

/// Scratch space, which a snapshot does not copy.
#[derive(Default)]
pub(crate) struct Registers(Vec<Register>);

impl Clone for Registers {
    fn clone(&self) -> Registers {
        Registers::default()
    }
}

struct Chunk<'a> {
    columns: &'a [Column],
    instants: Range<i64>,
    trace_len: i64,
    ended: bool,
    /// The lanes in which some node is a fault.
    faulty: u64,
}

/// Writes its register from the earlier ones.
type Instruction = Box<dyn Fn(&mut Register, &[Register], &mut Chunk<'_>) + Send + Sync>;

pub(crate) struct Kernel {
    instructions: Vec<Instruction>,
    result: usize,
    /// For a boxed stream, such as a trigger: the result is its condition, and this its value
    /// where that is false.
    otherwise: Option<Value>,
}

impl Kernel {
    /// Writes the cells of at most 64 instants. Returns the lanes that it could not work out.
    pub fn run(&self, machine: &mut Machine, column: ColumnId, instants: Range<i64>) -> u64 {
        let Machine { registers: Registers(registers), columns, .. } = machine;
        if registers.len() < self.instructions.len() {
            let blank = Register { flags: 0, words: [0; WIDTH], unknown: 0 };
            registers.resize(self.instructions.len(), blank);
        }
        let (trace_len, ended) = (machine.len, machine.ended);
        let mut chunk = Chunk { columns, instants: instants.clone(), trace_len, ended, faulty: 0 };
        for (index, instruction) in self.instructions.iter().enumerate() {
            let (earlier, rest) = registers.split_at_mut(index);
            instruction(&mut rest[0], earlier, &mut chunk);
        }

        let (result, faulty) = (&registers[self.result], chunk.faulty);
        let (column, start) = (&mut columns[column], instants.start);
        let live = lanes::first(instants.end - start);
        let mut left = result.unknown & faulty;
        match &self.otherwise {
            Some(value) => {
                left |= result.flags & !result.unknown;
                if value.is_none() {
                    column.store_flags(instants, u64::MAX);
                } else {
                    let plain = lanes::runs(!result.flags & !result.unknown & live, start);
                    plain.flatten().for_each(|instant| column.set_boxed(instant, value.clone()));
                }
            }
            None if column.repr() == Repr::Bool => column.store_flags(instants, result.flags),
            None => column.store_words(instants, &result.words),
        }
        lanes::runs(result.unknown & live, start).for_each(|run| column.fill(run, State::Pending));
        left & live
    }
}
