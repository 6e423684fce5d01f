//! The methods of `int`, which see it as 64 bits in two's complement.

use super::Prelude;
use super::call::{Call, Outcome, boolean};
use crate::Value;

pub(super) fn declare(p: &mut Prelude) {
    p.add(
        "int.bit(n: int) -> bool",
        "Whether bit `n` is set. Bit 0 is the lowest. A fault unless `n` is from 0 to 63.",
    )
    .runs(|c| boolean(c.int(0)? >> position(c, 1)? & 1 == 1));
    p.add(
        "int.bits(low: int, high: int) -> int",
        "The number in the bits from `low` to `high`, both included. A fault unless \
         `0 <= low <= high <= 63`.",
    )
    .runs(field);
    p.add("int.bit_and(other: int) -> int", "The bits that are set in both.")
        .runs(|c| Ok(Value::Int(c.int(0)? & c.int(1)?)));
    p.add("int.bit_or(other: int) -> int", "The bits that are set in either.")
        .runs(|c| Ok(Value::Int(c.int(0)? | c.int(1)?)));
    p.add("int.bit_xor(other: int) -> int", "The bits that are set in just one.")
        .runs(|c| Ok(Value::Int(c.int(0)? ^ c.int(1)?)));
    p.add("int.bit_not() -> int", "All 64 bits flipped, which is `-1 - x`.")
        .runs(|c| Ok(Value::Int(!c.int(0)?)));
    p.add(
        "int.shl(n: int) -> int",
        "Shifts left, and drops the bits that leave. A fault unless `n` is from 0 to 63.",
    )
    .runs(|c| Ok(Value::Int(c.int(0)? << position(c, 1)?)));
    p.add(
        "int.shr(n: int) -> int",
        "Shifts right, and keeps the sign. A fault unless `n` is from 0 to 63.",
    )
    .runs(|c| Ok(Value::Int(c.int(0)? >> position(c, 1)?)));
}

fn position(c: &mut Call<'_>, index: usize) -> Outcome<i64> {
    match c.int(index)? {
        position @ 0..64 => Ok(position),
        other => Err(c.fail(format!("an int has bits 0 to 63, and no bit {other}"))),
    }
}

fn field(c: &mut Call<'_>) -> Outcome {
    let (word, low, high) = (c.int(0)? as u64, position(c, 1)?, position(c, 2)?);
    if low > high {
        return Err(c.fail(format!("`bits` takes the lower bit first, and got {low} and {high}")));
    }
    Ok(Value::Int((word << (63 - high) >> (63 - high + low)) as i64))
}
