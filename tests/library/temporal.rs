//! `std::ltl`, `std::mtl` and `std::mltl` against their definitions.

use lola_plan::Graph;
use lola_theory::Value;
use proptest::prelude::*;

use crate::harness::{Run, Spec, bounds, seeded};

/// Further than any trace is long.
const FAR: i64 = 40;

const HEADER: &str = "use std::ltl\nuse std::mtl\nuse std::mltl\ninput s: bool\ninput t: bool\n";

/// Some look ahead, so that their instants are decided late and out of order.
fn operand(input: &'static str) -> impl Strategy<Value = String> {
    let forms = ["#", "#", "!#", "#[2, false]", "# || s[3, true]", "# && ltl::eventually(s && t)"];
    prop::sample::select(forms.to_vec()).prop_map(move |form| form.replace('#', input))
}

fn traces() -> impl Strategy<Value = Vec<Vec<[Value; 2]>>> {
    let event = (prop::bool::weighted(0.7), prop::bool::weighted(0.3));
    let event = event.prop_map(|(s, t)| [Value::Bool(s), Value::Bool(t)]);
    prop::collection::vec(prop::collection::vec(event, 0..16), 12)
}

/// The textbook's quantifiers, over the instants of one trace.
struct Textbook {
    p: Vec<bool>,
    q: Vec<bool>,
}

impl Textbook {
    fn new(run: &Run) -> Textbook {
        Textbook { p: run.bools("p"), q: run.bools("q") }
    }

    fn exists(&self, from: i64, to: i64, test: impl Fn(i64) -> bool) -> bool {
        (from.max(0)..=to.min(self.p.len() as i64 - 1)).any(test)
    }

    fn some_p(&self, from: i64, to: i64) -> bool {
        self.exists(from, to, |i| self.p[i as usize])
    }

    fn all_p(&self, from: i64, to: i64) -> bool {
        !self.exists(from, to, |i| !self.p[i as usize])
    }

    fn until(&self, from: i64, to: i64) -> bool {
        self.exists(from, to, |k| self.q[k as usize] && self.all_p(from, k - 1))
    }

    fn release(&self, from: i64, to: i64) -> bool {
        !self.exists(from, to, |k| !self.q[k as usize] && !self.some_p(from, k - 1))
    }

    fn since(&self, from: i64, to: i64, now: i64) -> bool {
        self.exists(from, to, |k| self.q[k as usize] && self.all_p(k + 1, now))
    }
}

/// A library call, its value at an instant, and the same written with plain offsets.
type Operator = (String, Box<dyn Fn(&Textbook, i64) -> bool>, Option<String>);

fn operator(
    call: impl Into<String>,
    meaning: impl Fn(&Textbook, i64) -> bool + 'static,
    unrolled: impl Into<Option<String>>,
) -> Operator {
    (call.into(), Box::new(meaning), unrolled.into())
}

fn any_of(from: i64, to: i64, term: impl Fn(i64) -> String) -> String {
    format!("(false{})", (from..=to).map(|k| format!(" || {}", term(k))).collect::<String>())
}

fn some_p(from: i64, to: i64) -> String {
    any_of(from, to, |k| format!("p[{k}, false]"))
}

fn all_p(from: i64, to: i64) -> String {
    format!("!{}", any_of(from, to, |k| format!("!p[{k}, true]")))
}

fn until(a: i64, b: i64) -> String {
    any_of(a, b, |k| format!("q[{k}, false] && {}", all_p(a, k - 1)))
}

fn release(a: i64, b: i64) -> String {
    format!("!{}", any_of(a, b, |k| format!("!q[{k}, true] && !{}", some_p(a, k - 1))))
}

fn check(p: &str, q: &str, operators: &[Operator], traces: &[Vec<[Value; 2]>]) {
    let mut source = format!("{HEADER}output p = {p}\noutput q = {q}\n");
    for (index, (call, _, unrolled)) in operators.iter().enumerate() {
        source += &format!("output library{index} = {call}\n");
        source.extend(unrolled.iter().map(|it| format!("output unrolled{index} = {it}\n")));
    }
    let spec = Spec::new(&source);
    for trace in traces {
        let run = spec.run(trace);
        let textbook = Textbook::new(&run);
        for (index, (call, meaning, unrolled)) in operators.iter().enumerate() {
            let expected: Vec<_> = (0..trace.len() as i64).map(|j| meaning(&textbook, j)).collect();
            let library = format!("library{index}");
            assert_eq!(run.bools(&library), expected, "{call} on {trace:?}");
            if unrolled.is_some() {
                run.assert_no_later(&library, &format!("unrolled{index}"), call);
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn mtl_over_any_offsets(
        (a, b) in bounds(-6), p in operand("s"), q in operand("t"), traces in traces(),
    ) {
        let call = |name: &str, args: &str| format!("mtl::{name}({a}, {b}, {args})");
        let operators = [
            operator(call("eventually", "p"), move |t, j| t.some_p(j + a, j + b), some_p(a, b)),
            operator(call("always", "p"), move |t, j| t.all_p(j + a, j + b), all_p(a, b)),
            operator(call("until", "p, q"), move |t, j| t.until(j + a, j + b), until(a, b)),
            operator(call("release", "p, q"), move |t, j| t.release(j + a, j + b), release(a, b)),
            operator(call("once", "p"), move |t, j| t.some_p(j - b, j - a), some_p(-b, -a)),
            operator(call("historically", "p"), move |t, j| t.all_p(j - b, j - a), all_p(-b, -a)),
        ];
        check(&p, &q, &operators, &traces);
    }

    #[test]
    fn mtl_since(
        (a, b) in bounds(0), p in operand("s"), q in operand("t"), traces in traces(),
    ) {
        let unrolled = any_of(-b, -a, |k| format!("q[{k}, false] && {}", all_p(k + 1, 0)));
        let call = format!("mtl::since({a}, {b}, p, q)");
        check(&p, &q, &[operator(call, move |t, j| t.since(j - b, j - a, j), unrolled)], &traces);
    }
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn mltl((_, m) in bounds(0), p in operand("s"), q in operand("t"), traces in traces()) {
        let call = |name: &str, args: &str| format!("mltl::{name}({m}, {args})");
        let operators = [
            operator(call("eventually", "p"), move |t, j| t.some_p(j, j + m), some_p(0, m)),
            operator(call("always", "p"), move |t, j| t.all_p(j, j + m), all_p(0, m)),
            operator(call("until", "p, q"), move |t, j| t.until(j, j + m), until(0, m)),
            operator(call("release", "p, q"), move |t, j| t.release(j, j + m), release(0, m)),
        ];
        check(&p, &q, &operators, &traces);
    }

    #[test]
    fn ltl(p in operand("s"), q in operand("t"), traces in traces()) {
        let operators = [
            operator("ltl::yesterday(p)", |t, j| t.some_p(j - 1, j - 1), None),
            operator("ltl::weak_yesterday(p)", |t, j| t.all_p(j - 1, j - 1), None),
            operator("ltl::once(p)", |t, j| t.some_p(0, j), some_p(-16, 0)),
            operator("ltl::historically(p)", |t, j| t.all_p(0, j), all_p(-16, 0)),
            operator("ltl::since(p, q)", |t, j| t.since(0, j, j), None),
            operator("ltl::next(p)", |t, j| t.some_p(j + 1, j + 1), None),
            operator("ltl::weak_next(p)", |t, j| t.all_p(j + 1, j + 1), None),
            operator("ltl::eventually(p)", |t, j| t.some_p(j, FAR), some_p(0, 16)),
            operator("ltl::always(p)", |t, j| t.all_p(j, FAR), all_p(0, 16)),
            operator("ltl::until(p, q)", |t, j| t.until(j, FAR), until(0, 16)),
            operator("ltl::weak_until(p, q)", |t, j| t.until(j, FAR) || t.all_p(j, FAR), None),
            operator("ltl::release(p, q)", |t, j| t.release(j, FAR), release(0, 16)),
        ];
        check(&p, &q, &operators, &traces);
    }

    #[test]
    fn dualities((a, b) in bounds(0), p in operand("s"), q in operand("t"), traces in traces()) {
        let laws = [
            "ltl::always(p) == !ltl::eventually(!p)",
            "ltl::historically(p) == !ltl::once(!p)",
            "ltl::historically(p) == (ltl::violations(p) == 0)",
            "ltl::release(p, q) == !ltl::until(!p, !q)",
            "ltl::weak_until(p, q) == ltl::release(q, p || q)",
            "mtl::always(#, p) == !mtl::eventually(#, !p)",
            "mtl::historically(#, p) == !mtl::once(#, !p)",
            "mtl::eventually(#, p) == mtl::until(#, true, p)",
            "mtl::always(#, p) == mtl::release(#, false, p)",
            "mtl::once(#, p) == mtl::since(#, true, p)",
            "ltl::until(p, q) == mtl::until(0, 1000000, p, q)",
            "ltl::since(p, q) == mtl::since(0, 1000000, p, q)",
        ];
        let bounds = format!("{a}, {b}");
        let laws = laws.map(|law| operator(law.replace('#', &bounds), |_, _| true, None));
        check(&p, &q, &laws, &traces);
    }
}

#[test]
fn a_wider_bound_adds_latency_and_nothing_else() {
    let calls = [
        ("mtl::eventually(2, #, s)", true),
        ("mtl::until(2, #, s, t)", true),
        ("mtl::release(2, #, s, t)", true),
        ("mtl::historically(2, #, s)", false),
        ("mtl::since(2, #, s, t)", false),
        ("mltl::always(#, s)", true),
        ("stl::until(2, #, x, -x)", true),
        ("stl::since(2, #, x, -x)", false),
        ("stats::wma(#, x) + stats::stddev(#, x) + stats::lowest(#, x)", false),
    ];
    for (call, looks_ahead) in calls {
        let sizes = [10, 1_000_000].map(|bound| {
            let call = call.replace('#', &bound.to_string());
            let source =
                format!("{HEADER}use std::stl\nuse std::stats\ninput x: float\noutput o = {call}");
            let plan = Spec::new(&source).plan;
            let latency = Graph::new(&plan, plan.outputs.clone()).latency(plan.outputs[0]);
            assert_eq!(latency, Some(if looks_ahead { bound } else { 0 }), "{call}");
            (plan.streams.len(), plan.exprs.len())
        });
        assert_eq!(sizes[0], sizes[1], "{call}");
    }
}

#[test]
fn senseless_bounds_are_refused() {
    let calls = [
        "mtl::eventually(3, 2, s)",
        "mtl::since(-1, 2, s, t)",
        "mltl::until(-1, s, t)",
        "stl::until(-1, 2, 1.0, 2.0)",
        "stats::sma(0, 1.0)",
        "mtl::since(-1s, 2s, s, t)",
        "stats::sum(0s, 1)",
    ];
    for call in calls {
        let source = format!("{HEADER}use std::stl\nuse std::stats\noutput o = {call}");
        let error = lola_frontend::compile_text(&source).err().unwrap_or_default();
        assert!(error.contains("failed-where"), "{call} gave {error:?}");
    }
}
