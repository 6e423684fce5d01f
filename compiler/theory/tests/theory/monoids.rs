use lola_theory::monoid::{Monoid, MonoidVisitor, max_float, min_float};
use lola_theory::{Aggregate, FaultKind, Repr, Value};

/// Folds a list in several groupings.
struct Groupings<'a>(&'a [Value]);

impl MonoidVisitor for Groupings<'_> {
    type Output = Vec<Result<Value, FaultKind>>;

    fn visit<M: Monoid>(self) -> Self::Output {
        fn fold<M: Monoid>(values: &[Value], cut: fn(usize) -> usize) -> M::Acc {
            if let [only] = values {
                return M::lift(only, only);
            }
            let (older, newer) = values.split_at(cut(values.len()));
            M::combine(&fold::<M>(older, cut), &fold::<M>(newer, cut))
        }
        let cuts: [fn(usize) -> usize; 4] = [|_| 1, |n| n - 1, |n| n / 2, |n| n.div_ceil(7)];
        cuts.map(|cut| M::finish(Some(&fold::<M>(self.0, cut)))).into()
    }
}

#[track_caller]
fn assert_gives(aggregate: Aggregate, floats: &[f64], expected: f64) {
    let values: Vec<Value> = floats.iter().copied().map(Value::Float).collect();
    for result in aggregate.with_monoid(Repr::Float.into(), Groupings(&values)).unwrap() {
        assert_eq!(result, Ok(Value::Float(expected)), "{aggregate:?}");
    }
}

#[test]
fn a_flat_signal_gives_exact_statistics() {
    for level in [0.1, -1e-7, 129.04, 1e15 + 0.25] {
        for count in [1, 3, 10, 97, 500] {
            let flat = vec![level; count];
            assert_gives(Aggregate::Sum, &flat, level * count as f64);
            assert_gives(Aggregate::Mean, &flat, level);
            assert_gives(Aggregate::WeightedMean, &flat, level);
            assert_gives(Aggregate::Variance, &flat, 0.0);
            assert_gives(Aggregate::Stddev, &flat, 0.0);
            assert_gives(Aggregate::Covariance, &flat, 0.0);
        }
    }
}

#[test]
fn float_sums_survive_extremes() {
    let (huge, infinity, nan) = (f64::MAX, f64::INFINITY, f64::NAN);
    assert_gives(Aggregate::Sum, &[1e20, 1.0, -1e20], 1.0);
    assert_gives(Aggregate::Sum, &[huge, huge, -huge], huge);
    assert_gives(Aggregate::Sum, &[huge, huge, 1.0], infinity);
    assert_gives(Aggregate::Sum, &[huge, huge, -infinity], -infinity);
    assert_gives(Aggregate::Sum, &[infinity, 1.0, -infinity], nan);
    assert_gives(Aggregate::Mean, &[huge, huge], huge);
    assert_gives(Aggregate::Mean, &[1.0, infinity, 2.0], infinity);
    assert_gives(Aggregate::WeightedMean, &[1.0, -infinity, 2.0], -infinity);
    assert_gives(Aggregate::Mean, &[1.0, nan, 2.0], nan);
    assert_gives(Aggregate::Variance, &[1.0, infinity], nan);
}

#[test]
fn variance_ignores_a_large_level() {
    assert_gives(Aggregate::Variance, &[1e15, 1e15 + 4.0], 4.0);
    assert_gives(Aggregate::Covariance, &[1e15, 1e15 + 4.0], 4.0);
}

#[test]
fn an_int_sum_overflows_only_if_its_total_does() {
    let sums = |ints: [i64; 3]| {
        Aggregate::Sum.with_monoid(Repr::Int.into(), Groupings(&ints.map(Value::Int))).unwrap()
    };
    assert_eq!(sums([i64::MAX, 1, -1]), vec![Ok(Value::Int(i64::MAX)); 4]);
    assert_eq!(sums([i64::MAX, 1, 0]), vec![Err(FaultKind::Overflow); 4]);
}

#[test]
fn float_extremes_skip_nan_and_order_zeros() {
    assert_gives(Aggregate::Min, &[f64::NAN, 2.0, 1.0, f64::NAN], 1.0);
    assert_gives(Aggregate::Max, &[f64::NAN, 2.0, 1.0, f64::NAN], 2.0);
    assert_gives(Aggregate::Max, &[f64::NAN, f64::NAN], f64::NAN);
    for (a, b) in [(0.0, -0.0), (-0.0, 0.0)] {
        assert!(min_float(a, b).is_sign_negative() && max_float(a, b).is_sign_positive());
    }
}
