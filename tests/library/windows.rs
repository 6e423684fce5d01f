//! Methods on a window against the same methods on its list, with windows that are wide, and that
//! are decided out of order.

use lola_plan::Definition;
use lola_theory::Value;
use proptest::prelude::*;

use crate::harness::{Spec, seeded};

const HEADER: &str = "input at: duration\ninput key: int\ninput u: float\nclock at
    define holed = if u == 7.0 then NAN else u
    // A rare key leaves a cell pending while the windows on both sides of it are filled.
    define scattered = per key { holed[1, 0.5] }
    define backward: float = round(backward[1..35].median().unwrap_or(0.0)) % 5.0 + u\n";

/// `#` is a window of floats, `@` one of durations and `?` one of `Option`s.
const METHODS: [&str; 12] = [
    "#.median()",
    "#.percentile(99)",
    "@.percentile(12.5)",
    "@.mean()",
    "#.to_set().len()",
    "#.group_by(|x| x > 2.0).entries()",
    "(#.first(), #.last(), #.is_empty())",
    "#.stddev().map(|it| round(it * 1e6))",
    "#.covariance(#).map(|it| round(it * 1e3 + 0.123) + 0.0)",
    "?.flatten().percentile(90)",
    "(?.flatten().sum(), ?.flatten().min(), ?.flatten().len(), ?.flatten().last())",
    "(?.flatten().to_set().len(), ?.flatten().group_by(|x| x > 2.0).entries())",
];

fn spec(source: &str, bounds: &str, suffix: &str) -> Spec {
    let window = |operand: &str| format!("({operand})[{bounds}]{suffix}");
    let mut text = format!("{HEADER}define x = {source}\n").replace("35]", &format!("35]{suffix}"));
    for (index, method) in METHODS.iter().enumerate() {
        let call = (method.replace('#', &window("x")))
            .replace('@', &window("1ms * max(x, -99.0)"))
            .replace('?', &window("if x > 0.0 then Some(x) else None"));
        text += &format!("output o{index} = string({call})\n");
    }
    Spec::new(&text)
}

fn builds_lists(spec: &Spec) -> bool {
    let graph = lola_plan::Graph::new(&spec.plan, spec.plan.outputs.iter().copied());
    graph.components.iter().flat_map(|it| &it.streams).any(|stream| {
        matches!(&spec.plan[*stream].definition, Definition::Window(it) if it.aggregate.is_none())
    })
}

#[test]
fn a_window_that_has_a_name_builds_no_list() {
    let streams = "output a = kept.median() output b = kinds.len() output c = kept.first()
        define kept = recent.flatten() define kinds = kept.to_set()
        define recent = x[-9..0] input x: Option<int>";
    assert!(!builds_lists(&Spec::new(streams)));
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn a_window_gives_what_its_list_does(
        source in prop::sample::select(vec!["holed", "scattered", "scattered", "backward"]),
        bounds in prop::sample::select(vec!["-39..0", "-2..35", "-60ms..0s", "3ms..70ms", "-4ms..-1ms"]),
        events in prop::collection::vec((0..4_i64, 0..90_i64, -10..10_i32), 260),
    ) {
        let mut time = 0;
        let trace = Vec::from_iter(events.into_iter().map(|(step, key, u)| {
            time += step * 1_000_000;
            [Value::Int(time), Value::Int(if key < 2 { key } else { 2 }), Value::Float(u.into())]
        }));
        let [windows, lists] = ["", ".skip(0)"].map(|suffix| spec(source, bounds, suffix));
        assert!(!builds_lists(&windows) && builds_lists(&lists));
        let (found, expected) = (windows.run(&trace), lists.run(&trace));
        for (index, method) in METHODS.iter().enumerate() {
            let name = format!("o{index}");
            assert_eq!(found.strings(&name), expected.strings(&name), "{method}");
            assert_eq!(found.decided_at(&name), expected.decided_at(&name), "{method}");
        }
    }
}
