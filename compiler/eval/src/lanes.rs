//! Up to 64 consecutive cells as the bits of a word, the oldest lowest.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u8x64};

use crate::State;

pub const WIDTH: usize = 64;

/// Cuts `instants` at each multiple of 64.
#[inline]
pub fn chunks(instants: Range<i64>) -> impl Iterator<Item = Range<i64>> {
    let mut start = instants.start;
    std::iter::from_fn(move || {
        let chunk = start..instants.end.min((start | 63) + 1);
        start = chunk.end;
        (!chunk.is_empty()).then_some(chunk)
    })
}

/// The lowest `count` bits.
#[inline]
pub fn first(count: i64) -> u64 {
    if count >= 64 { u64::MAX } else { (1 << count.max(0)) - 1 }
}

/// The runs of set bits, as instants counted from `start`.
#[inline]
pub fn runs(mut bits: u64, start: i64) -> impl Iterator<Item = Range<i64>> {
    std::iter::from_fn(move || {
        let from = (bits != 0).then(|| bits.trailing_zeros())?;
        let to = i64::from(from + (bits >> from).trailing_ones());
        bits &= !first(to);
        Some(start + i64::from(from)..start + to)
    })
}

/// The lowest bit of each of eight bytes. The product lines them up in its top byte.
#[inline(always)]
fn gather(bytes: u64) -> u64 {
    (bytes & 0x0101_0101_0101_0101).wrapping_mul(0x0102_0408_1020_4080) >> 56
}

/// The lanes that pass `test`.
#[inline(always)]
pub(crate) fn passing(test: impl Fn(usize) -> bool) -> u64 {
    dispatch!(Level::new(), simd => {
        let mut bytes = [0; WIDTH];
        for (lane, byte) in bytes.iter_mut().enumerate() {
            *byte = u8::from(test(lane));
        }
        u8x64::from_slice(simd, &bytes).simd_eq(1).to_bitmask()
    })
}

pub(crate) fn to_states(flags: u64) -> [[State; 8]; 8] {
    static SPREAD: [[State; 8]; 256] = {
        let mut table = [[State::False; 8]; 256];
        let mut index = 0;
        while index < 256 * 8 {
            if (index / 8) >> (index % 8) & 1 == 1 {
                table[index / 8][index % 8] = State::True;
            }
            index += 1;
        }
        table
    };
    flags.to_le_bytes().map(|byte| SPREAD[usize::from(byte)])
}

/// The two bits of each cell's [`State`].
#[derive(Clone, Copy, Default)]
pub struct Lanes {
    low: u64,
    high: u64,
}

impl Lanes {
    #[inline]
    pub(crate) fn one(state: State) -> Lanes {
        Lanes { low: state as u64 & 1, high: state as u64 >> 1 }
    }

    #[inline]
    pub(crate) fn pack(states: &[State]) -> Lanes {
        let Some(states) = states.as_array::<WIDTH>() else { return Lanes::pack_few(states) };
        dispatch!(Level::new(), simd => {
            let bytes = u8x64::from_slice(simd, &states.map(|state| state as u8));
            let bit = |bit: u8| (bytes & bit).simd_eq(bit).to_bitmask();
            Lanes { low: bit(1), high: bit(2) }
        })
    }

    fn pack_few(states: &[State]) -> Lanes {
        let (groups, rest) = states.as_chunks::<8>();
        let mut lanes = Lanes::default();
        for state in rest.iter().rev() {
            lanes = lanes.shifted(1).or(Lanes::one(*state));
        }
        for group in groups.iter().rev() {
            let bytes = u64::from_le_bytes(group.map(|state| state as u8));
            lanes = lanes.shifted(8).or(Lanes { low: gather(bytes), high: gather(bytes >> 1) });
        }
        lanes
    }

    #[inline]
    pub(crate) fn shifted(self, by: usize) -> Lanes {
        Lanes { low: self.low << by, high: self.high << by }
    }

    #[inline]
    pub(crate) fn or(self, other: Lanes) -> Lanes {
        Lanes { low: self.low | other.low, high: self.high | other.high }
    }

    /// The cells known to be `value`. Lanes past the last cell read as false.
    #[inline]
    pub fn known(self, value: bool) -> u64 {
        !self.high & if value { self.low } else { !self.low }
    }

    #[inline]
    pub fn pending(self) -> u64 {
        self.high & !self.low
    }

    #[inline]
    pub fn faulty(self) -> u64 {
        self.high & self.low
    }
}
