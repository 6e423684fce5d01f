//! List methods that the engine can also run over a sliding window.

use crate::Repr;
use crate::percentile::Percentile;

/// Each is the `List` method of the same name. The last five take two lists, `hold` (the
/// receiver) and `goal`, and ignore what the longer one has in excess.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Aggregate {
    Any,
    All,
    /// How many are true.
    Count,
    Len,
    IsEmpty,
    First,
    Last,
    /// An int sum overflows only if its total does. A float sum is compensated, so that it does
    /// not depend on how the terms were grouped.
    Sum,
    /// `Option<float>`, for ints too.
    Mean,
    /// `Option<duration>`, to the nearest nanosecond.
    DurationMean,
    /// `Option<T>`. Skips NaN unless all are NaN.
    Min,
    Max,
    /// `Option<float>`: the population variance of floats.
    Variance,
    /// `Option<float>`: the square root of that.
    Stddev,
    /// `Option<float>`: the mean of floats with weights 1, 2, ..., n, oldest first.
    WeightedMean,
    Percentile(Percentile),
    /// `to_set().len()`
    Distinct,
    /// `hold` has the key of each element.
    GroupBy,
    /// `Option<float>`: the population covariance of floats.
    Covariance,
    /// On bools: whether some `goal[k]` holds, with `hold[i]` for every `i < k`.
    Until,
    /// As `Until`, with `i > k`.
    Since,
    /// On floats: the greatest, over `k`, of the least of `goal[k]` and `hold[i]` for `i < k`;
    /// negative infinity if empty. A NaN goal is never met, and a NaN hold never binds.
    RobustUntil,
    /// As `RobustUntil`, with `i > k`.
    RobustSince,
}

/// What an aggregate's list holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Element {
    pub repr: Repr,
    /// Each comes in an `Option`, and the `None`s are left out.
    pub is_optional: bool,
}

impl From<Repr> for Element {
    fn from(repr: Repr) -> Element {
        Element { repr, is_optional: false }
    }
}
