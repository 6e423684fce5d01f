//! What a run prints for ticks.

use crate::Case;

const SPEC: &str = "input t: duration
input x: int
clock t
output twice = 2 * x
every 2s {
  output sum = x[-2s<..0s].sum()
  trigger sum == 0 \"nothing at {now}\"
}";
const TRACE: &str = "t,x\n1,3\n2,4\n4.5,5\n";

#[test]
fn rows_come_in_the_one_order_with_the_outputs_of_their_pace() {
    let case = Case::new(SPEC, TRACE);
    let ran = case.run("");
    let rows = [
        r#"{"twice":6}"#,
        r#"{"twice":8}"#,
        r#"{"sum":7}"#,
        r#"{"sum":0}"#,
        r#"{"twice":10}"#,
        r#"{"sum":5}"#,
    ];
    assert_eq!(ran.out.lines().collect::<Vec<_>>(), rows);
    assert_eq!(
        (ran.status, &ran.err[..]),
        (1, "trigger: t: tick 1 of `every 2s` at 4s: nothing at 4s\n")
    );
    assert_eq!(case.run("--format csv").out, "twice,sum\n6,\n8,\n,7\n,0\n10,\n,5\n");
    assert_eq!(case.run("--format csv --show sum --open-end").out, "sum\n7\n0\n");
    insta::assert_snapshot!(case.run("--format table").out);
}

#[test]
fn a_tick_has_a_time_and_a_period_but_no_line() {
    let case = Case::new(SPEC, TRACE);
    assert_eq!(
        case.run("--emit triggers").out,
        "{\"instant\":1,\"time\":4.0,\"every\":2.0,\"line\":null,\"at_end\":false,\"message\":\"nothing at 4s\"}\n"
    );
    let verdicts = case.run("--emit verdicts").out;
    assert_eq!(
        verdicts.lines().skip(1).take(2).collect::<Vec<_>>(),
        [
            r#"{"stream":"twice","instant":1,"value":8,"decided_at":1}"#,
            r#"{"stream":"sum","instant":0,"time":2.0,"every":2.0,"value":7,"decided_at":2}"#
        ]
    );
    let csv = case.run("--emit verdicts --format csv").out;
    assert!(
        csv.starts_with("stream,instant,time,every,value,decided_at\ntwice,0,1.0,,6,0\n"),
        "{csv}"
    );
}

#[test]
fn a_leap_of_the_clock_stops_the_run_and_is_never_skipped() {
    let case = Case::new(SPEC, "t,x\n1,3\n9,4\n");
    assert_eq!(case.run("--max-gap 4").status, 1);
    let ran = case.run("--max-gap 3 --skip-bad-lines");
    assert_eq!((ran.status, &ran.out[..]), (3, "{\"twice\":6}\n"));
    assert!(ran.err.contains("t:3: the clock leaps from 1s to 9s, which is 4 ticks"), "{ran:?}");
}

#[test]
fn a_fault_at_a_tick_keeps_the_rows_before_it() {
    let ran = Case::new(&SPEC.replace("x[-2s<..0s].sum()", "7 / x[-2s<..0s].sum()"), TRACE)
        .run("--format csv");
    assert_eq!((ran.status, &ran.out[..]), (3, "twice,sum\n6,\n8,\n,1\n"));
    assert!(
        ran.err.contains("in `sum` at tick 1 of `every 2s`\n  note: that tick falls at 4s"),
        "{ran:?}"
    );
}

#[test]
fn only_an_empty_window_inside_the_trace_gets_a_warning() {
    let warnings = |item: &str| {
        let spec = format!(
            "use std::mtl\nuse std::stl\ninput t: duration\ninput x: float\nclock t\n{item}"
        );
        Case::new(&spec, "t,x\n0,1\n10,1\n20,1\n").run("").err.matches("std::dense").count()
    };
    for item in [
        "output o = stl::always(2s, 4s, x)",
        "output o = mtl::historically(2s, 4s, x > 0.0)",
        "output o = per x { mtl::always(2s, 4s, x > 0.0) }",
        "every 5s { output o = mtl::historically(0s, 2s, x > 0.0) }",
    ] {
        assert_eq!(warnings(item), 1, "{item}");
    }
    for item in [
        "output o = mtl::always(5s, 15s, x > 0.0)",
        "output o = mtl::historically(5s, 15s, x > 0.0)",
        "output o = mtl::eventually(2s, 4s, x > 0.0)",
        "every 10s { output o = mtl::historically(0s, 2s, x > 0.0) }",
    ] {
        assert_eq!(warnings(item), 0, "{item}");
    }
}

#[test]
fn a_file_is_never_quiet() {
    let spec = "use std::signal\ninput t: duration\nclock t\ntrigger signal::silent_for(1ns)";
    assert_eq!(Case::new(spec, format!("t\n{}", "0\n".repeat(100_000))).run("--idle 0s").status, 0);
    assert_eq!(Case::new("input t: time", "").run("--idle 1s").status, 2);
    assert_eq!(Case::new(spec, "").run("--arrival-time t").status, 2);
}
