//! A lowered `per` gives what its parts would, to the last bit and at the same events.
//!
//! A `per` inside another is never lowered, so `per true { .. }` around one shows the difference.

use std::collections::HashSet;
use std::iter::repeat;

use lola_engine::Report;
use lola_plan::{Definition, Graph, Keyed, Plan, lower_parts};
use lola_theory::Value;

use crate::drive::{self, Transcript};
use crate::generate::Random;

const HEAD: &str = "
    use std::ltl
    use std::signal
    input t: time
    input key: int
    input p: bool
    input q: bool
    input n: int
    input x: float
    clock t
    define gap = if p then Some(x) else None
    define total: int = total[-1, 0] + n + total[-3, 0] % 2
    define risky = 6 / n > 1";
const SPLITS: [&str; 5] =
    ["key", "key ending q", "(key % 2, \"{key}\")", "key ending risky", "12 / (key + n) ending q"];
/// `W` stands for bounds.
const BODIES: [&str; 27] = [
    "x[W].sum()",
    "x[W].variance()",
    "n[W].sum()",
    "n[W].max()",
    "p[W].count()",
    "p[W].any()",
    "p[W].all()",
    "(risky[W].any() || !p) && x > -1.0",
    "risky[W].all() || n[1, 0] != 0",
    "q || risky[W].count() > 0",
    "p[W].until(q[W])",
    "p[W].since(q[W])",
    "gap[W].flatten().mean()",
    "x[W].median()",
    "n[W].to_set().len()",
    "n[W].group_by(|it| it % 2)",
    "(x - x[-1, x])[W].min()",
    "total + instant",
    "(gap[-2, Some(x)], gap[3, None], gap[-20, None])",
    "risky[-1, false] || p",
    "[1, 2].map(|it| n[-1, it] + n[1, it])",
    "signal::silent_for(4ns)",
    "p -> ltl::eventually(q && n > 0)",
    "ltl::always(p || n[-1, 0] > 0)",
    "ltl::until(p, q)",
    "ltl::since(p, q) && ltl::next(p)",
    "ltl::once(q) && p[W].any()",
];

pub fn operators(plan: &Plan) -> Vec<Keyed> {
    let graph = Graph::new(plan, plan.outputs.iter().chain(&plan.triggers).copied());
    let streams = lower_parts(plan, &graph).streams.clone().into_iter();
    streams
        .filter_map(|it| if let Definition::Keyed(it) = it.definition { Some(it) } else { None })
        .collect()
}

fn events(random: &mut Random, len: usize) -> Vec<Vec<Value>> {
    let (keys, zeros) = (random.pick(&[1, 3, 40]), random.pick(&[30, 100_000]));
    let (p, q) = (random.pick(&[5, 50, 95]), random.pick(&[1, 30]));
    let (mut time, steps) = (random.pick(&[0, -300, i64::MIN]), random.pick(&[1, 3]));
    let event = |at: usize| {
        time += random.between(0, steps);
        // Some keys come once, and others again after a long time.
        let key = match at % 97 {
            5 => at as i64,
            9 => 100 + at as i64 % 7,
            _ => random.between(1, keys),
        };
        let n = if random.below(zeros) == 0 { 0 } else { random.between(1, 9) };
        let x = random.between(-1000, 1000) as f64 * 10_f64.powi(random.between(-9, 9) as i32);
        let [p, q] = [p, q].map(|chance| Value::Bool(random.percent(chance)));
        vec![Value::Int(time), Value::Int(key), p, q, Value::Int(n), Value::Float(x)]
    };
    (0..len).map(event).collect()
}

#[test]
fn lowered_bodies_agree_with_parts() {
    let rounds = 6 * std::env::var("LOLA_CASES").map_or(1, |it| it.parse().unwrap());
    let (mut lowered, mut spilled) = (HashSet::new(), 0);
    for seed in 0..rounds * BODIES.len() {
        let mut random = Random(seed as u64);
        let width = random.pick(&[0, 1, 3, 40]);
        let from = random.pick(&[-width, -width, 0, 0, 2, -width - 2, -width / 2]);
        let unit = random.pick(&["", "ns"]);
        let bounds = format!("{from}{unit}..{}{unit}", from + width);
        let split = SPLITS[random.pick(&[0, 0, 0, 1, 1, 1, 2, 3, 4])];
        let per =
            format!("per {split} {{ {} }}", BODIES[seed % BODIES.len()].replace('W', &bounds));
        let [plan, general] = [per.clone(), format!("per true {{ {per} }}")]
            .map(|it| drive::compile(&format!("{HEAD}\noutput v = {it}")));
        assert!(operators(&general).is_empty());
        if operators(&plan).is_empty() {
            continue;
        }
        lowered.insert(seed % BODIES.len());
        let events = drive::batch(&plan, events(&mut random, 1500));
        let report = random.pick(&[Report::Rows, Report::Verdicts, Report::Verdicts]);
        let size = random.pick(&[1, 13, 101, 200]);
        let restarted = random.pick(&[&plan, &plan, &general]);
        let [actual, expected] = [&plan, &general].map(|plan| {
            let restarts = size > 100 && std::sync::Arc::ptr_eq(plan, restarted);
            let mut seen = Transcript::with_restarts(
                drive::monitor(plan, report),
                &events,
                repeat(size),
                restarts,
            );
            seen.fault.iter_mut().for_each(|fault| fault.0 = general.outputs[0]);
            seen
        });
        // As text, since equality would let the sign of a zero pass.
        assert!(format!("{actual:?}") == format!("{expected:?}"), "seed {seed}: {per}");

        let mut early = drive::monitor(&plan, Report::Verdicts);
        (0..1500).step_by(100).for_each(|start| {
            let mut some = plan.empty_batch();
            some.extend_from(&events, start..start + 100);
            Transcript::default().push(&mut early, &some);
        });
        spilled += usize::from(early.spilled_instants() > 0 && report == Report::Verdicts);
    }
    assert_eq!(lowered.len(), BODIES.len(), "only {lowered:?} were lowered");
    assert!(spilled > 3, "{spilled} cases left the rings");
}
