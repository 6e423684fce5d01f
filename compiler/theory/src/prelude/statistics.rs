//! Means, spreads and percentiles of a `List`.

use std::sync::Arc;

use super::call::native;
use super::{Entry, Prelude};
use crate::percentile::Percentile;
use crate::{Aggregate, Implementation, Type, Usage, Value, Windowed, cost};

pub(super) fn declare(p: &mut Prelude) {
    p.add("List<N>.mean() -> Option<float>", "The arithmetic mean.").folds(Aggregate::Mean);
    p.add("List<duration>.mean() -> Option<duration>", "The mean, to the nearest nanosecond.")
        .folds(Aggregate::DurationMean);
    p.add(
        "List<float>.weighted_mean() -> Option<float>",
        "The mean with weights 1, 2, 3 and so on.",
    )
    .folds(Aggregate::WeightedMean);
    p.add("List<float>.variance() -> Option<float>", "The population variance.")
        .folds(Aggregate::Variance);
    p.add("List<float>.stddev() -> Option<float>", "The population standard deviation.")
        .folds(Aggregate::Stddev);
    p.add(
        "List<float>.covariance(ys: List<float>) -> Option<float>",
        "The population covariance, over the indices of both lists.",
    )
    .folds(Aggregate::Covariance);
    p.add(
        "List<N>.percentile(p: float) -> Option<float>",
        "The value `p` percent of the way through the sorted elements, interpolated linearly as by \
         NumPy. NaNs are left out. A fault unless `p` is from 0 to 100.",
    )
    .ranks();
    p.add(
        "List<duration>.percentile(p: float) -> Option<duration>",
        "As for numbers, to the nearest nanosecond.",
    )
    .ranks();
    p.add("List<N>.median() -> Option<float>", "The 50th percentile.").ranks();
    p.add("List<duration>.median() -> Option<duration>", "The 50th percentile.").ranks();
}

impl Entry<'_> {
    fn ranks(self) {
        let is_median = self.signature.contains("median");
        let specialise = move |usage: &Usage<'_>| {
            // The overload for durations has no type parameter.
            let element = usage.generics.first().cloned().unwrap_or(Type::DURATION);
            if let [_, Some(Value::Float(percent))] = usage.constants {
                Percentile::new(*percent, &element)?;
            }
            Ok(native(move |c| {
                let percent = if is_median { Percentile::MEDIAN } else { c.float(1)? };
                let wanted = Percentile::new(percent, &element).map_err(|why| c.fail(why))?;
                Ok(wanted.of(c.whole_list(0, cost::ELEMENT)?.iter()))
            }))
        };
        self.is(Implementation::Windowed(Windowed::Percentile, Arc::new(specialise)));
    }
}
