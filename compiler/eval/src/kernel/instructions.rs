//! What kernels are made of. Operands are the numbers of earlier registers.

use std::ops::Range;

use super::{Chunk, Instruction};
use crate::ColumnId;
use crate::code::FieldAccess;
use crate::lanes::{self, WIDTH, passing};

pub(super) fn constant(word: u64) -> Instruction {
    Box::new(move |out, _, _| {
        (out.flags, out.unknown) = (word.wrapping_neg(), 0);
        out.words.fill(word);
    })
}

pub(super) fn instant() -> Instruction {
    Box::new(|out, _, chunk| {
        out.unknown = 0;
        out.words = std::array::from_fn(|lane| chunk.instants.start as u64 + lane as u64);
    })
}

impl Chunk<'_> {
    /// The lanes whose cell at `offset` is in the trace so far.
    fn arrived(&self, offset: i64) -> Range<i64> {
        let (start, count) =
            (self.instants.start + offset, self.instants.end - self.instants.start);
        (-start).clamp(0, count)..(self.trace_len - start).clamp(0, count)
    }
}

pub(super) fn read(source: ColumnId, offset: i64, default: Option<usize>) -> Instruction {
    Box::new(move |out, registers, chunk| {
        let (column, arrived) = (&chunk.columns[source], chunk.arrived(offset));
        let (before, after) = (lanes::first(arrived.start), !lanes::first(arrived.end));
        let outside = if chunk.ended { before | after } else { before };
        (out.flags, out.unknown) = (0, after & !outside);
        if let Some(default) = default.map(|it| &registers[it]).filter(|_| outside != 0) {
            out.flags = default.flags & outside;
            out.unknown |= default.unknown & outside;
            out.words = default.words;
        }
        if !arrived.is_empty() {
            let origin = chunk.instants.start + offset;
            let cells = origin + arrived.start..origin + arrived.end;
            let states = column.lanes(cells.clone()).shifted(arrived.start as usize);
            out.flags |= states.known(true);
            out.unknown |= states.pending() | states.faulty();
            chunk.faulty |= states.faulty();
            column.copy_words(cells, &mut out.words[arrived.start as usize..]);
        }
    })
}

/// `unwrap_or` on the current cell of a column of optional scalars.
pub(super) fn read_or(source: ColumnId, default: usize) -> Instruction {
    Box::new(move |out, registers, chunk| {
        let (column, default) = (&chunk.columns[source], &registers[default]);
        let states = column.lanes(chunk.instants.clone());
        chunk.faulty |= states.faulty();
        (out.flags, out.unknown) = (0, states.pending() | states.faulty());
        for (lane, instant) in chunk.instants.clone().enumerate() {
            match column.boxed(instant) {
                Ok(option) if option.is_none() => {
                    out.words[lane] = default.words[lane];
                    out.flags |= default.flags & 1 << lane;
                    out.unknown |= default.unknown & 1 << lane;
                }
                Ok(option) => {
                    out.words[lane] = option.to_word();
                    out.flags |= (out.words[lane] & 1) << lane;
                }
                Err(_) => {}
            }
        }
    })
}

/// A scalar inside the current cell of a column of records, which makes a column of that field.
pub(super) fn read_field(source: ColumnId, path: Vec<FieldAccess>) -> Instruction {
    Box::new(move |out, _, chunk| {
        (out.flags, out.unknown) = (0, 0);
        for (lane, instant) in chunk.instants.clone().enumerate() {
            let record = chunk.columns[source].boxed(instant);
            match record.and_then(|record| path.iter().try_fold(record, |it, field| field.of(it))) {
                Ok(field) => {
                    out.words[lane] = field.to_word();
                    out.flags |= (out.words[lane] & 1) << lane;
                }
                Err(stop) => {
                    out.unknown |= 1 << lane;
                    chunk.faulty |= u64::from(!stop.is_pending()) << lane;
                }
            }
        }
    })
}

/// A strict operator on bools.
pub(super) fn logic(
    [a, b]: [usize; 2],
    apply: impl Fn(u64, u64) -> u64 + Send + Sync + 'static,
) -> Instruction {
    Box::new(move |out, registers, _| {
        out.flags = apply(registers[a].flags, registers[b].flags);
        out.unknown = registers[a].unknown | registers[b].unknown;
    })
}

pub(super) fn junction(args: Vec<usize>, decisive: bool) -> Instruction {
    let flip = if decisive { 0 } else { u64::MAX };
    Box::new(move |out, registers, _| {
        let (mut decided, mut unknown) = (0, 0);
        for arg in args.iter().map(|arg| &registers[*arg]) {
            decided |= (arg.flags ^ flip) & !arg.unknown;
            unknown |= arg.unknown;
        }
        (out.flags, out.unknown) = (decided ^ flip, unknown & !decided);
    })
}

pub(super) fn select(args: [usize; 3], of_words: bool) -> Instruction {
    Box::new(move |out, registers, _| {
        let [condition, then, otherwise] = args.map(|arg| &registers[arg]);
        let blend = |mask: u64, then: u64, otherwise: u64| then & mask | otherwise & !mask;
        out.flags = blend(condition.flags, then.flags, otherwise.flags);
        out.unknown = condition.unknown | blend(condition.flags, then.unknown, otherwise.unknown);
        if of_words {
            for (lane, word) in out.words.iter_mut().enumerate() {
                let mask = (condition.flags >> lane & 1).wrapping_neg();
                *word = blend(mask, then.words[lane], otherwise.words[lane]);
            }
        }
    })
}

pub(super) fn bool_to_int(arg: usize) -> Instruction {
    Box::new(move |out, registers, _| {
        out.unknown = registers[arg].unknown;
        out.words = std::array::from_fn(|lane| registers[arg].flags >> lane & 1);
    })
}

pub(super) fn test(
    args: [usize; 2],
    holds: impl Fn(u64, u64) -> bool + Send + Sync + 'static,
) -> Instruction {
    Box::new(move |out, registers, _| {
        let [a, b] = args.map(|arg| &registers[arg]);
        out.unknown = a.unknown | b.unknown;
        out.flags = passing(|lane| holds(a.words[lane], b.words[lane]));
    })
}

/// A strict operator on words, which gives `None` for a fault.
pub(super) fn number(
    args: [usize; 2],
    apply: impl Fn(u64, u64) -> Option<u64> + Send + Sync + 'static,
) -> Instruction {
    Box::new(move |out, registers, chunk| {
        let [a, b] = args.map(|arg| &registers[arg]);
        out.unknown = a.unknown | b.unknown;
        let mut any_fault = false;
        for lane in 0..WIDTH {
            let result = apply(a.words[lane], b.words[lane]);
            any_fault |= result.is_none();
            out.words[lane] = result.unwrap_or(0);
        }
        if any_fault {
            let faulty = passing(|lane| apply(a.words[lane], b.words[lane]).is_none());
            chunk.faulty |= faulty & !out.unknown;
            out.unknown |= faulty;
        }
    })
}

pub(super) fn int_product(args: [usize; 2]) -> Instruction {
    let strict = number(args, |a, b| (a as i64).checked_mul(b as i64).map(i64::cast_unsigned));
    Box::new(move |out, registers, chunk| {
        strict(out, registers, chunk);
        if out.unknown != 0 {
            for factor in args.map(|arg| &registers[arg]) {
                out.unknown &= factor.unknown | passing(|lane| factor.words[lane] != 0);
            }
        }
    })
}
