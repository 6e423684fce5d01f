//! `--emit summary`: each trigger's status, and the premises that make one vacuous.

use crate::Case;

fn status(items: &str, trace: &str, options: &str) -> String {
    let spec = format!("use std::ltl  input k: int  input no: bool  input yes: bool\n{items}");
    let ran =
        Case::new(&spec, format!("k,no,yes\n{trace}")).run(&format!("--emit summary {options}"));
    let line: serde_json::Value =
        serde_json::from_str(&ran.out).unwrap_or_else(|_| panic!("{ran:?}"));
    line["status"].as_str().unwrap().to_owned()
}

#[test]
fn a_trigger_whose_premise_never_held_is_vacuous() {
    for (items, expected) in [
        ("trigger !(no -> yes)", "vacuous"),
        ("trigger !(yes -> yes)", "passed"),
        ("trigger no && !yes", "vacuous"),
        ("trigger yes && !yes && no", "vacuous"),
        ("trigger yes && !yes", "passed"),
        ("trigger no && yes", "passed"),
        ("trigger !yes && !no", "passed"),
        ("define ok = no -> yes  trigger !ok", "vacuous"),
        ("define bad = !yes  trigger no && bad", "vacuous"),
        ("define answers(p, q) = p -> ltl::eventually(q)  trigger !answers(no, yes)", "vacuous"),
        ("trigger ltl::historically(no && !yes)", "passed"),
        ("trigger !per k { no -> yes }", "vacuous"),
        // The whole trace has an instant 1, and no part has.
        ("trigger per k { instant == 1 && !yes }", "vacuous"),
        ("trigger yes && per k { instant == 0 && !yes }", "passed"),
        ("const ON = false  trigger ON && !yes", "vacuous"),
        ("trigger !yes && 1 / (k - k) > 0", "vacuous"),
    ] {
        assert_eq!(status(items, "1,0,1\n2,0,1\n", ""), expected, "{items}");
    }
}

#[test]
fn the_first_status_that_fits_is_given() {
    assert_eq!(status("trigger yes", "1,0,1\nbad\n", ""), "failed");
    assert_eq!(status("trigger no && !yes", "1,0,1\nbad\n", ""), "error");
    assert_eq!(status("trigger no[1, false] && !no", "1,0,1\n", "--open-end"), "undecided");
    assert_eq!(status("trigger yes[1, true] && !yes", "1,0,1\n", "--open-end"), "vacuous");
    assert_eq!(status("trigger no", "", ""), "vacuous");
}

#[test]
fn a_premise_that_holds_long_after_its_instant_counts() {
    let others: String = (0..9000).map(|at| format!("{},0,1\n", 2 + at % 3)).collect();
    let items = "trigger per k { k == 1 && no[1, false] && !yes }";
    assert_eq!(status(items, &format!("1,0,1\n{others}1,1,1\n"), ""), "passed");
    assert_eq!(status(items, &format!("1,0,1\n{others}1,0,1\n"), ""), "vacuous");
}

#[test]
fn it_has_every_format_and_comes_even_if_the_trace_is_missing() {
    let case = Case::new("input n: int  trigger big: n > 1  trigger n < 0", "n\n2\n0\n3\n");
    let table = [
        "trigger  status  firings  episodes  first  last  undecided",
        "big      failed        2         2      0     2          0",
        "n < 0    passed        0         0                       0",
    ];
    case.run("--emit summary --format table").is(1, &table, &[]);
    let ran = case.lola(&["run", "spec.lola", "gone", "--emit", "summary", "--format", "csv"]);
    assert_eq!((ran.status, ran.out.lines().nth(1)), (3, Some("big,error,0,0,,,0")));
}
