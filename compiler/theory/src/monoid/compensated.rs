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

super::flat_struct!(Compensated { high, low });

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

    /// Divides by a whole number before rounding, so the mean of equal numbers is that number.
    #[inline]
    pub fn over(self, divisor: f64) -> f64 {
        let (high, low) = two_sum(self.high, self.low);
        if !low.is_finite() {
            std::hint::cold_path();
            return self.shrunk() / divisor * HEADROOM;
        }
        let quotient = high / divisor;
        quotient + (remainder(high, quotient, divisor) + low) / divisor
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

/// Exactly `dividend - quotient * divisor`, for a rounded quotient and a whole divisor.
///
/// `mul_add` is a call on a plain x86-64 target. Half a float times a small divisor is exact too.
#[inline(always)]
fn remainder(dividend: f64, quotient: f64, divisor: f64) -> f64 {
    const LOW_BITS: u64 = (1 << 27) - 1;
    if divisor >= f64::from(1 << 26) {
        std::hint::cold_path();
        return quotient.mul_add(-divisor, dividend);
    }
    let upper = f64::from_bits(quotient.to_bits() & !LOW_BITS);
    (dividend - upper * divisor) - (quotient - upper) * divisor
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_remainder_is_that_of_a_fused_multiplication() {
        let scattered =
            (0..20_000_u64).map(|n| f64::from_bits(n.wrapping_mul(0x9E37_79B9_7F4A_7C15)));
        let edges = [0.0, 5e-324, 1e-310, f64::MIN_POSITIVE, f64::MAX, f64::MIN];
        for dividend in scattered.chain(edges).filter(|it| it.is_finite()) {
            for divisor in [1.0, 3.0, 20.0, 99_991.0, 67_108_863.0, 67_108_865.0] {
                let quotient = dividend / divisor;
                let expected = quotient.mul_add(-divisor, dividend);
                assert_eq!(
                    remainder(dividend, quotient, divisor),
                    expected,
                    "{dividend:e}/{divisor}"
                );
            }
        }
    }
}
