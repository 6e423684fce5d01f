//! The library with durations for bounds, against the textbook's quantifiers. Events are at most a
//! few ticks apart, so many share a time or lie exactly on a bound.

use lola_theory::Value;
use proptest::prelude::*;

use crate::harness::{Spec, bounds, seeded};

const HEADER: &str = "use std::mtl\nuse std::mltl\nuse std::stl\nuse std::stats\nuse std::signal
    input at: time\ninput u: float\ninput v: float\nclock at\n";

/// Each event has the ticks since the one before, `u` and `v`.
fn traces() -> impl Strategy<Value = Vec<Vec<(i64, i32, i32)>>> {
    let event = (prop_oneof![2 => Just(0), 3 => 1..4_i64], -3..9, -9..4);
    prop::collection::vec(prop::collection::vec(event, 0..16), 12)
}

/// A tick of one nanosecond leaves no room between a bound and the present.
fn ticks() -> impl Strategy<Value = (&'static str, i64)> {
    prop::sample::select(vec![("ns", 1), ("ms", 1_000_000)])
}

fn operand(input: &'static str) -> impl Strategy<Value = String> {
    let forms = ["#", "#", "#[2, 0.5]", "if # > 0 then # else u[3, 1.0]"];
    prop::sample::select(forms.to_vec()).prop_map(move |form| form.replace('#', input))
}

/// Robustness over one trace. Truth is its sign, since no operand is near enough to zero to matter.
struct Textbook {
    ticks: Vec<i64>,
    x: Vec<f64>,
    y: Vec<f64>,
}

fn least(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::INFINITY, f64::min)
}

fn greatest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::NEG_INFINITY, f64::max)
}

impl Textbook {
    /// A bound of zero is the event `now` itself.
    fn window(&self, now: usize, from: i64, to: i64) -> Vec<usize> {
        let is_inside = |k: &usize| {
            (from..=to).contains(&(self.ticks[*k] - self.ticks[now]))
                && (from != 0 || *k >= now)
                && (to != 0 || *k <= now)
        };
        (0..self.ticks.len()).filter(is_inside).collect()
    }

    fn xs(&self, now: usize, from: i64, to: i64) -> Vec<f64> {
        self.window(now, from, to).into_iter().map(|k| self.x[k]).collect()
    }

    /// `x` must hold from `start`, or else from the window's first event.
    fn until(&self, now: usize, from: i64, to: i64, start: Option<usize>) -> f64 {
        let window = self.window(now, from, to);
        greatest(
            window.iter().map(|k| self.y[*k].min(least(&self.x[start.unwrap_or(window[0])..*k]))),
        )
    }

    fn since(&self, now: usize, a: i64, b: i64) -> f64 {
        let met = |k: usize| self.y[k].min(least(&self.x[k + 1..now + 1]));
        greatest(self.window(now, -b, -a).into_iter().map(met))
    }
}

/// A call, with `#` for the bounds and `@` for the second alone, and its value at an instant.
type Operator<'a> = (&'a str, &'a dyn Fn(&Textbook, usize) -> f64);

fn check(
    ((a, b), (unit, tick)): ((i64, i64), (&str, i64)),
    (x, y): (&str, &str),
    operators: &[Operator],
    traces: &[Vec<(i64, i32, i32)>],
) {
    let mut source = format!("{HEADER}output x = ({x}) + 0.25\noutput y = ({y}) + 0.25\n");
    for (index, (call, _)) in operators.iter().enumerate() {
        let call = call.replace('#', &format!("{a}{unit}, @")).replace('@', &format!("{b}{unit}"));
        source += &format!("output o{index} = {call}\n");
    }
    let spec = Spec::new(&source);
    for trace in traces {
        let ticks: Vec<i64> =
            (1..=trace.len()).map(|n| trace[..n].iter().map(|it| it.0).sum()).collect();
        let event = |(at, (_, u, v)): (&i64, &(i64, i32, i32))| {
            [Value::Int(at * tick), Value::Float((*u).into()), Value::Float((*v).into())]
        };
        let run = spec.run(&ticks.iter().zip(trace).map(event).collect::<Vec<_>>());
        let textbook = Textbook { ticks, x: run.floats("x"), y: run.floats("y") };
        for (index, (call, meaning)) in operators.iter().enumerate() {
            let (name, label) = (format!("o{index}"), format!("{call} on {trace:?}"));
            let expected = (0..trace.len()).map(|now| meaning(&textbook, now));
            if call.contains("> 0") {
                assert_eq!(
                    run.bools(&name),
                    Vec::from_iter(expected.map(|it| it > 0.0)),
                    "{label}"
                );
            } else {
                assert_eq!(run.floats(&name), Vec::from_iter(expected), "{label}");
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn over_any_offsets(
        (a, b) in bounds(-6), tick in ticks(), x in operand("u"), y in operand("v"), traces in traces(),
    ) {
        let most = |t: &Textbook, j, from, to| greatest(t.xs(j, from, to).into_iter());
        let operators: [Operator; 10] = [
            ("mtl::eventually(#, x > 0)", &|t, j| most(t, j, a, b)),
            ("stl::eventually(#, x)", &|t, j| most(t, j, a, b)),
            ("mtl::once(#, x > 0)", &|t, j| most(t, j, -b, -a)),
            ("stl::once(#, x)", &|t, j| most(t, j, -b, -a)),
            ("mtl::always(#, x > 0)", &|t, j| least(&t.xs(j, a, b))),
            ("stl::always(#, x)", &|t, j| least(&t.xs(j, a, b))),
            ("mtl::historically(#, x > 0)", &|t, j| least(&t.xs(j, -b, -a))),
            ("stl::historically(#, x)", &|t, j| least(&t.xs(j, -b, -a))),
            ("mtl::until(#, x > 0, y > 0)", &|t, j| t.until(j, a, b, None)),
            ("mtl::release(#, -x > 0, -y > 0)", &|t, j| -t.until(j, a, b, None)),
        ];
        check(((a, b), tick), (&x, &y), &operators, &traces);
    }

    #[test]
    fn from_the_present(
        a in 0..4_i64, width in 0..5_i64, tick in ticks(),
        x in operand("u"), y in operand("v"), traces in traces(),
    ) {
        let b = a + width;
        let operators: [Operator; 4] = [
            ("mtl::since(#, x > 0, y > 0)", &|t, j| t.since(j, a, b)),
            ("stl::since(#, x, y)", &|t, j| t.since(j, a, b)),
            ("stl::until(#, x, y)", &|t, j| t.until(j, a, b, Some(j))),
            ("mltl::until(@, x > 0, y > 0)", &|t, j| t.until(j, 0, b, None)),
        ];
        check(((a, b), tick), (&x, &y), &operators, &traces);
    }
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn areas_rates_and_spells(tick in ticks(), x in operand("u"), traces in traces()) {
        let span = |t: &Textbook, from: usize, to: usize| (t.ticks[to] - t.ticks[from]) as f64;
        let area = |t: &Textbook, j| (0..j).map(|k| (t.x[k] + t.x[k + 1]) * span(t, k, k + 1)).sum();
        let rate = |t: &Textbook, j: usize| {
            let earlier = (0..j).rfind(|k| t.ticks[*k] < t.ticks[j]);
            earlier.map_or(0.0, |k| 6.0 * (t.x[j] - t.x[k]) / span(t, k, j))
        };
        let spell = |t: &Textbook, j| {
            let start = (0..=j).rev().take_while(|k| t.x[*k] > 0.0).last();
            start.map_or(0.0, |start| span(t, start, j))
        };
        // With bounds of one tick, `@` is a tick. The factors make each result a half or whole.
        let operators: [Operator; 3] = [
            ("round(4 * signal::integral(x) / to_seconds(@)) / 2", &area),
            ("round(12 * signal::rate(x) * to_seconds(@)) / 2", &rate),
            ("signal::held_for(0 < x) / @", &spell),
        ];
        check(((1, 1), tick), (&x, "v"), &operators, &traces);
    }

    #[test]
    fn moving_statistics(b in 1..6_i64, tick in ticks(), traces in traces()) {
        let sum = |t: &Textbook, j| t.xs(j, -b, 0).iter().sum::<f64>();
        let operators: [Operator; 6] = [
            ("stats::sum(@, x)", &sum),
            ("stats::sum(@, 1s * x) / 1s", &sum),
            ("stats::sma(@, x)", &|t, j| sum(t, j) / t.xs(j, -b, 0).len() as f64),
            ("stats::lowest(@, x)", &|t, j| least(&t.xs(j, -b, 0))),
            ("signal::total(1s * x) / 1s", &|t, j| t.x[..=j].iter().sum()),
            ("signal::delta(1s * x) / 1s", &|t, j| t.x[j] - t.x[j.max(1) - 1]),
        ];
        check(((0, b), tick), ("u", "v"), &operators, &traces);
    }
}

#[test]
fn no_operator_builds_a_list() {
    let calls = [
        "mtl::until(#, u > 0, v > 0)",
        "mtl::since(#, u > 0, v > 0)",
        "stl::until(#, u, v) + stl::since(#, u, v)",
        "stats::sum(@, u) + stats::wma(@, u) + stats::stddev(@, u) + stats::highest(@, u)",
    ];
    for (a, b) in [("0s", "5s"), ("1ns", "5s"), ("2s", "5s"), ("2", "5")] {
        for call in calls.map(|call| call.replace('#', &format!("{a}, @")).replace('@', b)) {
            let plan = Spec::new(&format!("{HEADER}output o = {call}")).plan;
            let graph = lola_plan::Graph::new(&plan, plan.outputs.clone());
            let is_list = |id| plan[id].ty.con() == Some(&lola_theory::Con::List);
            assert!(
                plan.stream_ids().all(|id| !is_list(id) || graph.readers(id).is_empty()),
                "{call}"
            );
        }
    }
}
