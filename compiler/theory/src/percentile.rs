//! Percentiles by linear interpolation, shared by the `List` methods and sliding windows.

use crate::{Type, Value};

/// Which percentile, and of what.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Percentile {
    /// The bits of a float from 0 to 1.
    share: u64,
    of: Quantity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Quantity {
    Int,
    Float,
    Duration,
}

impl Percentile {
    pub const MEDIAN: f64 = 50.0;

    /// An `Err` says what is wrong with `percent`.
    pub fn new(percent: f64, element: &Type) -> Result<Percentile, String> {
        if !(0.0..=100.0).contains(&percent) {
            return Err(format!("a percentile is from 0 to 100, and this is {percent}"));
        }
        let of = match element {
            it if *it == Type::FLOAT => Quantity::Float,
            it if *it == Type::DURATION => Quantity::Duration,
            _ => Quantity::Int,
        };
        Ok(Percentile { share: (percent / 100.0).to_bits(), of })
    }

    /// An int that sorts as `element` does. A NaN has none, and nor has `None`.
    #[inline]
    pub fn key(element: &Value) -> Option<i64> {
        match element {
            Value::Int(int) => Some(*int),
            Value::Float(float) if !float.is_nan() => Some(flip_negative(float.to_bits() as i64)),
            _ => None,
        }
    }

    /// Where it lies among `count` sorted keys: an index, and how far it is on to the next.
    #[inline]
    pub fn position(self, count: usize) -> (usize, f64) {
        let position = count.saturating_sub(1) as f64 * f64::from_bits(self.share);
        let index = position as usize;
        (index, position - index as f64)
    }

    /// The value that lies `fraction` of the way from one key to the next, if there is a next.
    #[inline]
    pub fn between(self, low: i64, high: Option<i64>, fraction: f64) -> Value {
        let keys = [low, high.unwrap_or(low)];
        let [low, high] = match self.of {
            Quantity::Int => keys.map(|key| key as f64),
            Quantity::Float => keys.map(|key| f64::from_bits(flip_negative(key) as u64)),
            Quantity::Duration => {
                let gap = keys[1].abs_diff(low);
                let step = ((gap as f64 * fraction).round() as u64).min(gap);
                return Value::Int(low.saturating_add_unsigned(step));
            }
        };
        let gap = high - low;
        Value::Float(match fraction {
            _ if fraction == 0.0 || low == high => low,
            _ if gap.is_infinite() => low * (1.0 - fraction) + high * fraction,
            // From the nearer end, as NumPy does, so that rounding never passes the other.
            ..0.5 => low + gap * fraction,
            _ => high - gap * (1.0 - fraction),
        })
    }

    /// The result for a whole list, in time linear in its length.
    pub fn of<'a>(self, elements: impl Iterator<Item = &'a Value>) -> Value {
        let mut keys: Vec<i64> = elements.filter_map(Percentile::key).collect();
        if keys.is_empty() {
            return Value::NONE;
        }
        let (index, fraction) = self.position(keys.len());
        let (_, low, above) = keys.select_nth_unstable(index);
        self.between(*low, above.iter().min().copied(), fraction)
    }
}

/// From a float's bits to an int in the same order, and back.
#[inline]
fn flip_negative(bits: i64) -> i64 {
    if bits < 0 { bits ^ i64::MAX } else { bits }
}
