//! Which bugs are found, and how small their counterexamples come out.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use lola::Theory;
use lola_testing::{Config, Outcome};
use serde_json::{Value as Json, json};

use crate::{failures, suite, suite_with, trace};

#[track_caller]
fn shrinks_to(spec: &str, seeds: u64, minimal: Json) {
    for (seed, failure) in failures(spec, seeds).iter().enumerate() {
        assert_eq!(Json::from(trace(failure)), minimal, "seed {seed} of {spec}");
    }
}

/// A test of one input `v` fails, on one event with this value.
#[track_caller]
fn smallest(ty: &str, assertion: &str, value: Json) {
    let types = "struct Point { x: int, y: float }
        enum Term { Zero, Lit(int), Add(Term, Term) }
        fn sum(t: Term): int = match t { Zero => 0, Lit(n) => n, Add(a, b) => sum(a) + sum(b) }";
    let spec = format!("{types}\ninput v: {ty}\ntest \"t\" {{ assert {assertion} }}");
    shrinks_to(&spec, 5, json!([{ "v": value }]));
}

#[test]
fn three_trues_in_a_row_shrink_to_three_events() {
    let spec = r#"input knock: bool
        input noise: int
        define streak = if knock then streak[-1, 0] + 1 else min(noise, 0) - min(noise, 0)
        test "never three trues in a row" { assert streak < 3 }"#;
    shrinks_to(spec, 300, vec![json!({"knock": true, "noise": 0}); 3].into());
    let ahead = "input p: bool\ntest \"t\" { assert !(p && p[1, false] && p[2, false]) }";
    shrinks_to(ahead, 300, vec![json!({"p": true}); 3].into());
}

#[test]
fn every_type_is_generated_and_shrunk() {
    smallest("int", "v != 48271", json!(48271));
    smallest("int", "v * 3 + 5 != 30005", json!(10000));
    smallest("int", "v > -77", json!(-77));
    smallest("int", "v < 6000000000", json!(6000000000i64));
    smallest("float", "v <= 2.5 || v >= 2.65", json!(2.6));
    smallest("duration", "v < 90s", json!(90.0));
    smallest("string", "v != \"root\"", json!("root"));
    smallest("Option<int>", "v.unwrap_or(0) < 9", json!(9));
    smallest("(bool, int)", "!v.0 || v.1 < 4", json!([true, 4]));
    smallest("List<int>", "v.len() < 25", vec![0; 25].into());
    smallest("Set<int>", "!v.contains(12)", json!([12]));
    smallest("Map<string, int>", "v.get(\"k\") != Some(3)", json!({"k": 3}));
    smallest("Point", "v.x < 5 || v.y < 7.0", json!({"x": 5, "y": 7.0}));
    smallest(
        "Term",
        "match v { Add(Lit(n), _) => n < 3, _ => sum(v) == sum(v) }",
        json!({"Add": [{"Lit": 3}, "Zero"]}),
    );
}

#[test]
fn traces_pass_wide_windows_with_long_runs() {
    let window = "use std::mtl\ninput n: int
        test \"t\" { assert !mtl::always(0, 50, n > 10 && n[1, 0] > 10) }";
    shrinks_to(window, 10, vec![json!({"n": 11}); 52].into());
    let stacked =
        "input p: bool\ndefine late = p[-400, false]\ntest \"t\" { assert !late[-300, false] }";
    assert_eq!(trace(&failures(stacked, 1)[0]).len(), 701);
    let counted = "input p: bool\ndefine n = n[-1, 0] + 1\ntest \"t\" { assert n < 900 }";
    assert_eq!(trace(&failures(counted, 1)[0]).len(), 900);
}

#[test]
fn a_total_shrinks_to_one_event() {
    let spec = "input n: int\ndefine total = total[-1, 0] + n\ntest \"t\" { assert total < 40 }";
    shrinks_to(spec, 20, json!([{"n": 40}]));
}

#[test]
fn overflow_from_ordinary_numbers_is_a_failure() {
    let spec = "input n: int\ndefine product = product[-1, 1] * n\ntest \"t\" { assert product == product }";
    for failure in failures(spec, 3) {
        assert!(failure.message.starts_with("integer overflow") && failure.site.line == 2);
    }
    let assumed = "input n: int\ntest \"t\" { assume n > 5000000000 assert n * n > 0 }";
    assert!(failures(assumed, 1)[0].message.starts_with("integer overflow"));
}

#[test]
fn the_bounds_of_timed_windows_are_hit_exactly() {
    let spec = |clock: &str, assertion: &str| {
        format!("use std::mtl\ninput p: bool\n{clock}\ntest \"t\" {{ assert {assertion} }}")
    };
    let millis = "input t: int\nclock from_millis(t)";
    let closed = "mtl::once(0s, 5s, p) == mtl::once(0s, 4999ms, p)";
    shrinks_to(&spec(millis, closed), 10, json!([{"p": true, "t": 0}, {"p": false, "t": 5000}]));
    let wide = "!p[-1, false] || mtl::once(0s, 7d, p)";
    let after = json!([{"p": true, "t": 0}, {"p": false, "t": 604_800_001}]);
    shrinks_to(&spec(millis, wide), 10, after);
    let equal = json!({"p": false, "t": "1970-01-01T00:00:00Z"});
    shrinks_to(
        &spec("input t: time\nclock t", "instant == 0 || t > t[-1, t]"),
        10,
        json!([equal, equal]),
    );
}

#[test]
fn keys_recur_and_differ() {
    let spec = |assertion: &str| {
        format!(
            "struct Visit {{ user: int, size: int }}\ninput v: Visit
             define seen = per v.user {{ instant + 1 }}\ntest \"t\" {{ assert {assertion} }}"
        )
    };
    shrinks_to(&spec("seen < 6"), 10, vec![json!({"v": {"user": 0, "size": 0}}); 6].into());
    for failure in failures(&spec("seen == 1 || v.user == v.user[-1, 0]"), 10) {
        let users: Vec<Json> = trace(&failure).iter().map(|it| it["v"]["user"].clone()).collect();
        assert!(users.len() == 3 && users[0] == users[2] && users[0] != users[1], "{users:?}");
    }
}

#[test]
fn nested_monitors_are_tested() {
    let spec = "use std::ltl\ninput v: List<bool>\ntest \"t\" { assert run(ltl::once, v) == v }";
    shrinks_to(spec, 5, json!([{"v": [true, false]}]));
}

#[derive(Clone, Debug)]
struct Token(u8);
lola::lift_type!(Token = Token);

#[test]
fn simplifiers_from_rust_are_checked_or_reported() {
    let zero = |a: Option<u8>, _: Option<u8>| (a == Some(0)).then_some(0u8);
    let theory = Theory::builder()
        .function("both", |a: u8, b: u8| a & b)
        .simplify(zero)
        .function("either", |a: u8, b: u8| a | b)
        .simplify(zero)
        .function("token", Token)
        .function("opens", |a: Token, b: bool| a.0 > 0 && b)
        .simplify(|_: Option<Token>, b: Option<bool>| b.filter(|it| !it));
    let suite = suite_with(
        theory.build().unwrap(),
        "input n: int
         output a = both(n, n[1, 0])
         output b = either(n, n[1, 0])
         output c = opens(token(n), n[1, 0] > 0)",
    );
    let outcomes: Vec<_> =
        suite.items().iter().map(|it| suite.run(it, &Config::default())).collect();
    let [Outcome::Passed { .. }, Outcome::Failed(failure), Outcome::NotChecked(why)] =
        &outcomes[..]
    else {
        panic!("{outcomes:?}");
    };
    assert_eq!(failure.detail, "  simplify either(Some(0), None) = Some(0)\n  either(0, 1) = 1\n");
    assert_eq!((suite.items()[1].title.as_str(), failure.site.line), ("simplify either", 3));
    assert!(why.contains("`Token` is a type lifted from Rust"), "{why}");
}

#[test]
fn an_input_with_no_values_fails_the_test() {
    let spec = "struct Loop { next: Loop }\ninput v: Loop\ntest \"t\" { assert v == v }";
    assert!(failures(spec, 1)[0].message.contains("`Loop` has no finite value"));
}

#[test]
fn a_run_can_be_interrupted() {
    let suite = suite("input p: bool\ntest \"t\" { assert p || !p }");
    let interrupt = Some(Arc::new(AtomicBool::new(true)));
    let config = Config { cases: usize::MAX, interrupt, ..Config::default() };
    assert!(matches!(suite.run(&suite.items()[0], &config), Outcome::Interrupted));
}
