//! List methods that the engine can also run over a sliding window.

/// Each is the `List` method of the same name. The last four take two lists, `hold` (the
/// receiver) and `goal`, and ignore what the longer one has in excess.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Aggregate {
    Any,
    All,
    /// How many are true.
    Count,
    Len,
    /// An int sum overflows only if its total does. A float sum is compensated, so that it does
    /// not depend on how the terms were grouped.
    Sum,
    /// `Option<float>`, for ints too.
    Mean,
    /// `Option<T>`. Skips NaN unless all are NaN.
    Min,
    Max,
    /// `Option<float>`: the population variance of floats.
    Variance,
    /// `Option<float>`: the mean of floats with weights 1, 2, ..., n, oldest first.
    WeightedMean,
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
