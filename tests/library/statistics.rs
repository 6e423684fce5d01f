//! `std::stats` and `std::signal` against their definitions.

use lola_theory::Value;
use proptest::prelude::*;

use crate::harness::{Spec, seeded};

/// An expression, and its value given all values of `x` up to now.
type Definition<'a> = (&'a str, &'a dyn Fn(&[f64]) -> f64);

/// Checks each definition with `x` as an int, and as a float.
fn check(header: &str, definitions: &[Definition], traces: &[Vec<i32>]) {
    for ty in ["int", "float"] {
        let mut source = format!("{header}\ninput x: {ty}\n");
        for (index, (call, _)) in definitions.iter().enumerate() {
            source += &format!("output o{index} = float({call})\n");
        }
        let spec = Spec::new(&source);
        for trace in traces {
            let scale = if ty == "int" { 1.0 } else { 0.37 };
            let x: Vec<f64> = trace.iter().map(|it| f64::from(*it) * scale).collect();
            let cell = |x: f64| if ty == "int" { Value::Int(x as i64) } else { Value::Float(x) };
            let run = spec.run(&Vec::from_iter(x.iter().map(|it| [cell(*it)])));
            for (index, (call, meaning)) in definitions.iter().enumerate() {
                for (now, got) in run.floats(&format!("o{index}")).into_iter().enumerate() {
                    let expected = meaning(&x[..=now]);
                    assert!((got - expected).abs() < 1e-9, "{call} of {x:?} at {now} is {got}");
                }
            }
        }
    }
}

fn traces(spread: i32) -> impl Strategy<Value = Vec<Vec<i32>>> {
    prop::collection::vec(prop::collection::vec(-spread..=spread, 0..30), 6)
}

fn last(n: usize, x: &[f64]) -> &[f64] {
    &x[x.len().saturating_sub(n)..]
}

fn mean(x: &[f64]) -> f64 {
    x.iter().sum::<f64>() / x.len() as f64
}

fn wma(x: &[f64]) -> f64 {
    let weights = (1..=x.len()).map(|weight| weight as f64);
    weights.clone().zip(x).map(|(weight, x)| weight * x).sum::<f64>() / weights.sum::<f64>()
}

fn stddev(x: &[f64]) -> f64 {
    mean(&Vec::from_iter(x.iter().map(|it| (it - mean(x)).powi(2)))).sqrt()
}

fn ema(n: usize, x: &[f64]) -> f64 {
    let factor = 2.0 / (n as f64 + 1.0);
    x.iter().copied().reduce(|before, x| factor * x + (1.0 - factor) * before).unwrap()
}

fn macd(x: &[f64]) -> f64 {
    ema(12, x) - ema(26, x)
}

/// 1 if there is a previous value and `test` passes on it and this one.
fn step(x: &[f64], test: fn(f64, f64) -> bool) -> f64 {
    f64::from(matches!(x, [.., before, now] if test(*before, *now)))
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn moving_statistics(n in prop_oneof![1..4usize, 1..40usize], traces in traces(500)) {
        let definitions: [Definition; 9] = [
            ("sum(N, x)", &|x| last(n, x).iter().sum()),
            ("sma(N, x)", &|x| mean(last(n, x))),
            ("wma(N, x)", &|x| wma(last(n, x))),
            ("stddev(N, x)", &|x| stddev(last(n, x))),
            ("lowest(N, x)", &|x| last(n, x).iter().copied().fold(f64::NAN, f64::min)),
            ("highest(N, x)", &|x| last(n, x).iter().copied().fold(f64::NAN, f64::max)),
            ("ema(N, x)", &|x| ema(n, x)),
            ("macd(x)", &macd),
            ("macd_signal(x)", &|x| ema(9, &Vec::from_iter((1..=x.len()).map(|n| macd(&x[..n]))))),
        ];
        check(&format!("use std::stats::*\nconst N = {n}"), &definitions, &traces);
    }

    #[test]
    fn edges_and_totals(traces in traces(2)) {
        let positive = |x: &&f64| **x > 0.0;
        let definitions: [Definition; 12] = [
            ("toint(rising(x > 0))", &|x| step(x, |before, now| before <= 0.0 && now > 0.0)),
            ("toint(falling(x > 0))", &|x| step(x, |before, now| before > 0.0 && now <= 0.0)),
            ("toint(changed(x))", &|x| step(x, |before, now| before != now)),
            ("toint(crossover(x, -x))", &|x| step(x, |before, now| before <= 0.0 && now > 0.0)),
            ("delta(x)", &|x| x[x.len() - 1] - last(2, x)[0]),
            ("hold(if x > 0 then Some(x) else None, -7)", &|x| {
                *x.iter().rfind(positive).unwrap_or(&-7.0)
            }),
            ("fold(|a, b| b - a, 3, x)", &|x| x.iter().fold(3.0, |a, b| b - a)),
            ("fold(max, -1, x)", &|x| x.iter().copied().fold(-1.0, f64::max)),
            ("fold(if x > 0 then max else min, 0, x)", &|x| {
                x.iter().fold(0.0, |a, b| if *b > 0.0 { b.max(a) } else { b.min(a) })
            }),
            ("count(x > 0)", &|x| x.iter().filter(positive).count() as f64),
            ("total(x)", &|x| x.iter().sum()),
            ("streak(x > 0)", &|x| x.iter().rev().take_while(positive).count() as f64),
        ];
        check("use std::signal::*", &definitions, &traces);
    }
}

#[test]
fn what_has_left_the_window_leaves_no_mark() {
    let spec = Spec::new(
        "use std::stats::*\ninput x: float
         define all = (sum(5, x), sma(5, x), wma(5, x), stddev(5, x), highest(5, x))
         output exact = all == (0.5, x, x, 0.0, x)",
    );
    let trace = [1e300, f64::NAN, f64::INFINITY, 3.0].into_iter().chain([0.1; 30]);
    let run = spec.run(&Vec::from_iter(trace.map(|x| [Value::Float(x)])));
    assert_eq!(run.bools("exact"), [[false; 8].as_slice(), &[true; 26]].concat());
}

#[test]
fn nothing_has_changed_at_the_first_instant_even_for_a_nan() {
    let spec =
        Spec::new("use std::signal::*\ninput x: float\noutput calm = !changed(x) && delta(x) == 0");
    assert_eq!(spec.run(&[[Value::Float(f64::NAN)]]).bools("calm"), [true]);
}
