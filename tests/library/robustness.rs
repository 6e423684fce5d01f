//! `std::stl` against its definition.

use lola_theory::Value;
use proptest::prelude::*;

use crate::harness::{Spec, bounds, seeded};

const INFINITY: f64 = f64::INFINITY;

fn operand(input: &'static str) -> impl Strategy<Value = String> {
    let forms = ["#", "-#", "#[2, 0.5]", "if # > 0 then # else u[3, 1.0]"];
    prop::sample::select(forms.to_vec()).prop_map(move |form| form.replace('#', input))
}

fn traces() -> impl Strategy<Value = Vec<Vec<[Value; 2]>>> {
    let number = || {
        let finite = (-20..20).prop_map(f64::from);
        prop_oneof![12 => finite, 1 => Just(INFINITY), 1 => Just(-INFINITY)].prop_map(Value::Float)
    };
    prop::collection::vec(prop::collection::vec([number(), number()], 0..16), 10)
}

fn inside(x: &[f64], from: i64, to: i64) -> impl Iterator<Item = (i64, f64)> {
    (0..).zip(x.iter().copied()).filter(move |(at, _)| (from..=to).contains(at))
}

fn greatest(values: impl Iterator<Item = (i64, f64)>) -> f64 {
    values.map(|(_, value)| value).fold(-INFINITY, f64::max)
}

fn least(x: &[f64], from: i64, to: i64) -> f64 {
    inside(x, from, to).map(|(_, value)| value).fold(INFINITY, f64::min)
}

fn unroll(method: &str, from: i64, to: i64, term: impl Fn(i64) -> String) -> String {
    let neutral = if method == "min" { "INFINITY" } else { "-INFINITY" };
    let terms: String = (from..=to).map(|k| format!(", {}", term(k))).collect();
    format!("[{neutral}{terms}].{method}().unwrap()")
}

fn unroll_least(from: i64, to: i64) -> String {
    unroll("min", from, to, |k| format!("x[{k}, INFINITY]"))
}

/// A library call, its value at an instant given `x` and `y`, and the same with plain offsets.
type Operator<'a> = (&'a str, &'a dyn Fn(&[f64], &[f64], i64) -> f64, String);

fn check((a, b): (i64, i64), x: &str, y: &str, operators: &[Operator], traces: &[Vec<[Value; 2]>]) {
    let mut source = String::from("use std::stl::*\ninput u: float\ninput v: float\n");
    source += &format!("output x = {x}\noutput y = {y}\n");
    for (index, (call, _, unrolled)) in operators.iter().enumerate() {
        let call = call.replace('#', &format!("{a}, {b}"));
        source += &format!("output library{index} = {call}\noutput unrolled{index} = {unrolled}\n");
    }
    let spec = Spec::new(&source);
    for trace in traces {
        let run = spec.run(trace);
        let (x, y) = (run.floats("x"), run.floats("y"));
        for (index, (call, meaning, _)) in operators.iter().enumerate() {
            let expected: Vec<_> = (0..trace.len() as i64).map(|j| meaning(&x, &y, j)).collect();
            let library = format!("library{index}");
            assert_eq!(run.floats(&library), expected, "{call} on {trace:?}");
            run.assert_no_later(&library, &format!("unrolled{index}"), call);
        }
    }
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn extremes_and_their_duals((a, b) in bounds(-6), x in operand("u"), traces in traces()) {
        let most = |from, to| unroll("max", from, to, |k| format!("x[{k}, -INFINITY]"));
        let operators: [Operator; 6] = [
            ("eventually(#, x)", &|x, _, j| greatest(inside(x, j + a, j + b)), most(a, b)),
            ("once(#, x)", &|x, _, j| greatest(inside(x, j - b, j - a)), most(-b, -a)),
            ("always(#, x)", &|x, _, j| least(x, j + a, j + b), unroll_least(a, b)),
            ("-eventually(#, -x)", &|x, _, j| least(x, j + a, j + b), unroll_least(a, b)),
            ("historically(#, x)", &|x, _, j| least(x, j - b, j - a), unroll_least(-b, -a)),
            ("-once(#, -x)", &|x, _, j| least(x, j - b, j - a), unroll_least(-b, -a)),
        ];
        check((a, b), &x, "v", &operators, &traces);
    }

    #[test]
    fn until_and_since(
        (a, b) in bounds(0), x in operand("u"), y in operand("v"), traces in traces(),
    ) {
        let until = |x: &[f64], y: &[f64], j: i64| {
            greatest(inside(y, j + a, j + b).map(|(k, y)| (k, y.min(least(x, j, k - 1)))))
        };
        let since = |x: &[f64], y: &[f64], j: i64| {
            greatest(inside(y, j - b, j - a).map(|(k, y)| (k, y.min(least(x, k + 1, j)))))
        };
        let met = |k, from, to| format!("min(y[{k}, -INFINITY], {})", unroll_least(from, to));
        let operators: [Operator; 2] = [
            ("until(#, x, y)", &until, unroll("max", a, b, |k| met(k, 0, k - 1))),
            ("since(#, x, y)", &since, unroll("max", -b, -a, |k| met(k, k + 1, 0))),
        ];
        check((a, b), &x, &y, &operators, &traces);
    }
}

#[test]
fn a_nan_goal_is_never_met_and_a_nan_hold_never_binds() {
    let spec = Spec::new(
        "use std::stl\ninput x: float\ninput y: float
         output ahead = stl::until(0, 2, x, y)\noutput back = stl::since(0, 2, x, y)",
    );
    let nan = f64::NAN;
    let run = spec.run(&[[5.0, nan], [nan, 1.0], [7.0, nan]].map(|event| event.map(Value::Float)));
    assert_eq!(run.floats("ahead"), [1.0, 1.0, -INFINITY]);
    assert_eq!(run.floats("back"), [-INFINITY, 1.0, 1.0]);
}
