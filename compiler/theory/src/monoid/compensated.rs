//! Float sums that carry their rounding error, for about twice the precision.

/// 2^80: more than any count of terms or any weight.
const HEADROOM: f64 = (1u128 << 80) as f64;

/// The number `high + low`. Once a partial sum is not finite, `high` is NaN and `low` is the sum
/// divided by `HEADROOM`, so that an overflow on the way does not spoil a total that fits.
#[derive(Clone, Copy)]
pub struct Compensated {
    high: f64,
    low: f64,
}

impl Compensated {
    #[inline]
    pub fn new(value: f64) -> Compensated {
        if value.is_finite() { Compensated { high: value, low: 0.0 } } else { Self::wide(value) }
    }

    #[inline]
    pub fn plus(self, other: Compensated) -> Compensated {
        let (high, error) = two_sum(self.high, other.high);
        if error.is_finite() {
            Compensated { high, low: error + (self.low + other.low) }
        } else {
            std::hint::cold_path();
            Self::wide(self.shrunk() + other.shrunk())
        }
    }

    #[inline]
    pub fn times(self, factor: f64) -> Compensated {
        let high = self.high * factor;
        if high.is_finite() {
            Compensated { high, low: self.high.mul_add(factor, -high) + self.low * factor }
        } else {
            Self::wide(self.shrunk() * factor)
        }
    }

    #[inline]
    pub fn total(self) -> f64 {
        if self.high.is_nan() { self.low * HEADROOM } else { self.high + self.low }
    }

    /// Divides before rounding, so the mean of equal numbers is that number.
    #[inline]
    pub fn over(self, divisor: f64) -> f64 {
        let (high, low) = two_sum(self.high, self.low);
        if !low.is_finite() {
            std::hint::cold_path();
            return self.shrunk() / divisor * HEADROOM;
        }
        let quotient = high / divisor;
        quotient + (quotient.mul_add(-divisor, high) + low) / divisor
    }

    #[inline]
    fn wide(shrunk: f64) -> Compensated {
        Compensated { high: f64::NAN, low: shrunk }
    }

    /// Rare, but a call would push the sums of a loop out of their registers.
    #[inline(always)]
    fn shrunk(self) -> f64 {
        if self.high.is_nan() { self.low } else { self.high / HEADROOM + self.low / HEADROOM }
    }
}

/// The rounded sum, and exactly what the rounding lost.
#[inline]
fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let from_b = sum - a;
    (sum, (a - (sum - from_b)) + (b - from_b))
}
