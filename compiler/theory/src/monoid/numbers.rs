//! Sums, means, variance and covariance.

use super::compensated::Compensated;
use super::{Monoid, float, int, optional};
use crate::{FaultKind, Value};

super::flat_struct!(FloatMean { count, sum });
super::flat_struct!(WeightedMean { plain, weighted });
super::flat_struct!(Variance { count, origin, mean, squared_deviations });
super::flat_struct!(Covariance { x, y, products });

pub struct IntSum;

impl Monoid for IntSum {
    type Acc = i128;

    #[inline]
    fn lift(goal: &Value, _: &Value) -> i128 {
        int(goal).into()
    }

    #[inline]
    fn combine(older: &i128, newer: &i128) -> i128 {
        older + newer
    }

    #[inline]
    fn finish(acc: Option<&i128>) -> Result<Value, FaultKind> {
        i64::try_from(acc.copied().unwrap_or(0)).map(Value::Int).map_err(|_| FaultKind::Overflow)
    }
}

pub struct IntMean;

impl Monoid for IntMean {
    type Acc = (i128, i64);

    #[inline]
    fn lift(goal: &Value, _: &Value) -> Self::Acc {
        (int(goal).into(), 1)
    }

    #[inline]
    fn combine(older: &Self::Acc, newer: &Self::Acc) -> Self::Acc {
        (older.0 + newer.0, older.1 + newer.1)
    }

    #[inline]
    fn finish(acc: Option<&Self::Acc>) -> Result<Value, FaultKind> {
        optional(acc.map(|&(sum, count)| {
            if sum.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS {
                return sum as i64 as f64 / count as f64;
            }
            let high = sum as f64;
            let low = (sum - high as i128) as f64;
            Compensated::new(high).plus(Compensated::new(low)).over(count as f64)
        }))
    }
}

pub struct DurationMean;

impl Monoid for DurationMean {
    type Acc = <IntMean as Monoid>::Acc;

    #[inline]
    fn lift(goal: &Value, hold: &Value) -> Self::Acc {
        IntMean::lift(goal, hold)
    }

    #[inline]
    fn combine(older: &Self::Acc, newer: &Self::Acc) -> Self::Acc {
        IntMean::combine(older, newer)
    }

    #[inline]
    fn finish(acc: Option<&Self::Acc>) -> Result<Value, FaultKind> {
        let nearest = |&(sum, count): &Self::Acc| {
            Value::Int(((sum + sum.signum() * i128::from(count / 2)) / i128::from(count)) as i64)
        };
        Ok(Value::from_option(acc.map(nearest)))
    }
}

pub struct FloatSum;

impl Monoid for FloatSum {
    type Acc = Compensated;

    #[inline]
    fn lift(goal: &Value, _: &Value) -> Compensated {
        Compensated::new(float(goal))
    }

    #[inline]
    fn combine(older: &Compensated, newer: &Compensated) -> Compensated {
        older.plus(*newer)
    }

    #[inline]
    fn finish(acc: Option<&Compensated>) -> Result<Value, FaultKind> {
        Ok(Value::Float(acc.map_or(0.0, |sum| sum.total())))
    }
}

#[derive(Clone)]
pub struct FloatMean {
    count: f64,
    sum: Compensated,
}

impl Monoid for FloatMean {
    type Acc = FloatMean;

    #[inline]
    fn lift(goal: &Value, _: &Value) -> Self {
        FloatMean { count: 1.0, sum: Compensated::new(float(goal)) }
    }

    #[inline]
    fn combine(older: &Self, newer: &Self) -> Self {
        FloatMean { count: older.count + newer.count, sum: older.sum.plus(newer.sum) }
    }

    #[inline]
    fn finish(acc: Option<&Self>) -> Result<Value, FaultKind> {
        optional(acc.map(|acc| acc.sum.over(acc.count)))
    }
}

#[derive(Clone)]
pub struct WeightedMean {
    plain: FloatMean,
    weighted: Compensated,
}

impl Monoid for WeightedMean {
    type Acc = WeightedMean;

    #[inline]
    fn lift(goal: &Value, hold: &Value) -> Self {
        let plain = FloatMean::lift(goal, hold);
        WeightedMean { weighted: plain.sum, plain }
    }

    #[inline]
    fn combine(older: &Self, newer: &Self) -> Self {
        // Each newer weight grows by the number of older elements.
        let shift = newer.plain.sum.times(older.plain.count);
        WeightedMean {
            plain: FloatMean::combine(&older.plain, &newer.plain),
            weighted: older.weighted.plus(newer.weighted).plus(shift),
        }
    }

    #[inline]
    fn finish(acc: Option<&Self>) -> Result<Value, FaultKind> {
        optional(acc.map(|acc| acc.weighted.over(acc.plain.count * (acc.plain.count + 1.0) / 2.0)))
    }
}

/// Merged by the pairwise formula of Chan, Golub and LeVeque, whose terms are never negative.
#[derive(Clone)]
pub struct Variance {
    count: f64,
    /// One of the elements. The mean is kept relative to it, so a large level costs no precision.
    origin: f64,
    mean: f64,
    squared_deviations: f64,
}

impl Variance {
    /// How far the mean of `newer` lies above this one.
    #[inline]
    fn gap(&self, newer: &Variance) -> f64 {
        (newer.origin - self.origin) + (newer.mean - self.mean)
    }
}

impl Monoid for Variance {
    type Acc = Variance;

    #[inline]
    fn lift(goal: &Value, _: &Value) -> Self {
        let origin = float(goal);
        let squared_deviations = if origin.is_finite() { 0.0 } else { f64::NAN };
        Variance { count: 1.0, origin, mean: 0.0, squared_deviations }
    }

    #[inline]
    fn combine(older: &Self, newer: &Self) -> Self {
        let count = older.count + newer.count;
        let gap = older.gap(newer);
        let step = gap * (newer.count / count);
        let within = older.squared_deviations + newer.squared_deviations;
        Variance {
            count,
            origin: older.origin,
            mean: older.mean + step,
            squared_deviations: within + gap * step * older.count,
        }
    }

    #[inline]
    fn finish(acc: Option<&Self>) -> Result<Value, FaultKind> {
        optional(acc.map(|acc| acc.squared_deviations / acc.count))
    }
}

pub struct Stddev;

impl Monoid for Stddev {
    type Acc = Variance;

    #[inline]
    fn lift(goal: &Value, hold: &Value) -> Variance {
        Variance::lift(goal, hold)
    }

    #[inline]
    fn combine(older: &Variance, newer: &Variance) -> Variance {
        Variance::combine(older, newer)
    }

    #[inline]
    fn finish(acc: Option<&Variance>) -> Result<Value, FaultKind> {
        optional(acc.map(|acc| (acc.squared_deviations / acc.count).sqrt()))
    }
}

/// Merged as a [`Variance`] is, with one gap from each list in place of a squared one.
#[derive(Clone)]
pub struct Covariance {
    x: Variance,
    y: Variance,
    products: f64,
}

impl Monoid for Covariance {
    type Acc = Covariance;

    #[inline]
    fn lift(goal: &Value, hold: &Value) -> Self {
        let (x, y) = (Variance::lift(goal, goal), Variance::lift(hold, hold));
        // 0, or NaN unless both are finite.
        Covariance { products: x.squared_deviations + y.squared_deviations, x, y }
    }

    #[inline]
    fn combine(older: &Self, newer: &Self) -> Self {
        let (x, y) = (Variance::combine(&older.x, &newer.x), Variance::combine(&older.y, &newer.y));
        let step = older.y.gap(&newer.y) * (newer.x.count / x.count);
        let between = older.x.gap(&newer.x) * step * older.x.count;
        Covariance { x, y, products: older.products + newer.products + between }
    }

    #[inline]
    fn finish(acc: Option<&Self>) -> Result<Value, FaultKind> {
        optional(acc.map(|acc| acc.products / acc.x.count))
    }
}
