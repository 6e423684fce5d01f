//! Assumptions that hardly any random trace meets.

use lola_testing::{Config, Outcome};

use crate::{Folder, failures, suite, trace};

const INPUTS: &str = "use std::ltl\nuse std::mtl
    struct Reading { id: int, level: float, tag: string, ok: bool }
    enum Command { Stop, Go(int) }
    input p: bool\ninput q: bool\ninput x: int\ninput y: int\ninput z: int\ninput f: float
    input r: Reading\ninput c: Command\ninput t: int\nclock from_millis(t)";

/// Nearly all traces are usable, and the long ones keep their length.
#[track_caller]
fn is_met(assumption: &str) {
    // The assertion fails on any trace that was let through wrongly.
    let suite =
        suite(&format!("{INPUTS}\ntest \"t\" {{ assume {assumption} assert {assumption} }}"));
    let config = Config { cases: 20, events: Some(60), ..Config::default() };
    let outcome = suite.run(&suite.items()[0], &config);
    let Outcome::Passed { extent, .. } = &outcome else { panic!("{assumption}: {outcome:?}") };
    let numbers: Vec<usize> = extent.split(' ').filter_map(|word| word.parse().ok()).collect();
    assert!(numbers[0] >= 18 && numbers[1] >= 55, "{assumption}: {extent}");
}

#[test]
fn narrow_ranges_and_many_conditions() {
    is_met("x > 70000 && x < 70003");
    is_met("f > 3.0001 && f < 3.0002");
    is_met("x % 97 == 13 && x > 0");
    is_met("p && !q && x == 5 && y < -900 && z > 40 && z < 44 && f == 0.125 && r.ok && r.id == 3");
    is_met("r.tag == \"west\" && r.level > 0.5 && r.level < 0.6");
    is_met("match c { Go(n) => n == 1234, Stop => false }");
}

#[test]
fn equations_between_inputs() {
    is_met("x + y == 1000");
    is_met("y == 2 * x + 3 && z == x + y && x > 1000 && x < 1010");
    is_met("r.level == f * 0.1 && f > 1.0");
    is_met("x < y && y < z && z < x + 3");
}

#[test]
fn looking_back() {
    is_met("x == x[-1, 0] + 7");
    is_met("abs(f - f[-1, 50.0]) <= 0.01");
    is_met("x[-9..0].sum() == 10");
    is_met("per r.tag { r.id == r.id[-1, 0] + 1 }");
    is_met("t - t[-1, t] <= 20");
}

#[test]
fn looking_ahead() {
    is_met("x[1, x + 1] > x");
    is_met("(p -> mtl::eventually(1, 3, q)) && (q -> !q[1, false])");
    is_met("p -> q[5, false] && !p[5, false]");
    is_met("ltl::eventually(x == 4321)");
    is_met("p -> mtl::eventually(1s, 2s, q)");
}

#[test]
fn a_steered_trace_still_varies() {
    let spec = format!(
        "{INPUTS}\ntest \"t\" {{
           assume y == 2 * x + 3 && x > 1000 && x < 1010 && (p -> q[2, false])
           assert !(p && x == 1007 && x[1, 0] == 1002)
         }}"
    );
    for failure in failures(&spec, 5) {
        assert_eq!(trace(&failure).len(), 3, "{}", failure.detail);
    }
}

#[test]
fn shrinking_keeps_the_assumptions() {
    let folder = Folder::new(
        "input n: int\ninput ack: bool
         output fair = n > n[-1, 100] && (n % 2 == 0 -> ack[1, false])
         trigger !fair \"unfair\"
         test \"t\" { assume fair assert instant < 4 || n % 2 == 1 }",
    );
    for seed in 0..5 {
        assert_eq!(folder.lola(&format!("test spec.lola --seed {seed} --save t")).status, 1);
        let replayed = folder.lola("run spec.lola t");
        assert_eq!((replayed.status, replayed.out), (0, "{\"fair\":true}\n".repeat(6)));
    }
}

#[test]
fn an_assumption_may_guard_another() {
    is_met("x != 0 && 100 / x > 5");
    let unguarded = "input x: int\ntest \"t\" { assume 100 / x > 5 assert true }";
    assert!(failures(unguarded, 1)[0].message.starts_with("division by zero"));
}
