//! Several traces, `--join` and `--reorder`.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::Case;

const SPEC: &str = "input at: duration\ninput a: int\ninput b: Option<int>\ninput c: string\nclock at\n\
    output y = (to_millis(at) / 1000, a, b, c, source)";
const NAMES: [&str; 3] = ["t", "b.jsonl", "c.log"];

/// The rows that the manual describes. Each trace is a list of times, and its values are positions.
fn model(traces: &[Vec<i64>; 3], joins: bool) -> Vec<String> {
    let mut events = Vec::new();
    for (trace, times) in traces.iter().enumerate() {
        for (position, time) in times.iter().enumerate() {
            let nth = times[..position].iter().filter(|it| *it == time).count();
            events.push((*time, if joins { nth } else { 0 }, trace, position));
        }
    }
    events.sort();
    let (mut a, mut c, mut rows) = (None, None, Vec::new());
    for instant in events.chunk_by(|one, next| joins && (one.0, one.1) == (next.0, next.1)) {
        let value = |trace: usize| instant.iter().find(|it| it.2 == trace).map(|it| it.3);
        (a, c) = (value(0).or(a), value(2).or(c));
        if let (Some(a), Some(c)) = (a, c) {
            let b = value(1).map_or("null".to_owned(), |b| b.to_string());
            rows.push(format!(r#"[{},{a},{b},"v{c}","{}"]"#, instant[0].0, NAMES[instant[0].2]));
        }
    }
    rows
}

/// Times that are up to `lateness` behind the greatest before them. Some traces fill many batches.
fn times(lateness: i64) -> impl Strategy<Value = Vec<i64>> {
    let steps = |length| prop::collection::vec((0..3_i64, 0..=lateness), length);
    prop_oneof![4 => steps(1..12), 1 => steps(6000..9000)].prop_map(|steps| {
        let advance = |time: &mut i64, (step, late)| {
            *time += step;
            Some(*time - late)
        };
        steps.into_iter().scan(10, advance).collect()
    })
}

proptest! {
    #![proptest_config(Config { cases: 40, rng_seed: RngSeed::Fixed(15), failure_persistence: None, max_shrink_iters: 200, ..Config::default() })]

    #[test]
    fn any_traces_merge_as_in_the_model(
        (lateness, traces) in (0..3_i64).prop_flat_map(|it| (Just(it), [times(it), times(it), times(it)])),
        joins: bool,
    ) {
        let lines = |trace: usize, line: fn(i64, usize) -> String| {
            traces[trace].iter().enumerate().map(|(position, time)| line(*time, position)).collect::<String>()
        };
        let case = Case::new(SPEC, "at,a\n".to_owned() + &lines(0, |at, n| format!("{at},{n}\n")))
            .and(NAMES[1], lines(1, |at, n| format!("{{\"at\":{at},\"b\":{n}}}\n")))
            .and(NAMES[2], lines(2, |at, n| format!("at={at} c=v{n}\n")));
        let reorder = if lateness > 0 { format!("--reorder {lateness}s") } else { String::new() };
        let ran = case.run(&format!("b.jsonl c.log {reorder} {}", if joins { "--join" } else { "" }));
        let rows = model(&traces, joins);
        ran.gives(&rows.iter().map(String::as_str).collect::<Vec<_>>()).fails(0, &[]);
    }
}

const PAIR: &str = "input at: duration\ninput a: int\ninput b: int\nclock at\noutput y = a + b";

fn pair(spec: &str, b: &str) -> Case {
    Case::new(spec, "at,a\n1,1\n3,2\n5,3\n").and("b", b)
}

#[test]
fn a_json_trace_gives_an_input_from_the_first_event_that_has_it() {
    let b = "{\"at\":0}\n{\"at\":2,\"b\":10}\n{\"at\":4,\"b\":20}\n{\"at\":4.5}\n";
    let ran = pair(PAIR, b).run("b");
    ran.gives(&["11", "12", "22"])
        .fails(3, &["2 events are left out", "b:4", "`b`", "1 event was read and not"]);
    pair(PAIR, "{\"at\":0}\n").run("b").gives(&[]).fails(3, &["no event gives a value for `b`"]);
    pair(PAIR, "at,other\n1,1\n").run("b").fails(3, &["b:1", "no column for `a`, `b`"]);
}

#[test]
fn an_open_end_keeps_back_what_another_trace_could_still_precede() {
    pair(PAIR, "at,b\n0,10\n3,20\n")
        .run("b --open-end")
        .gives(&["11", "12", "22"])
        .fails(0, &["1 event was read"]);
}

#[test]
fn a_firing_names_its_own_file_and_line() {
    let case = pair(&format!("{PAIR}\ntrigger a + b == 22"), "at,b\n0,10\n\n4,20\n");
    case.run("b").fails(1, &["trigger: b:4: instant 2"]);
    let firing =
        r#"{"instant":2,"time":4.0,"line":4,"at_end":false,"message":"a + b == 22","file":"b"}"#;
    assert_eq!(case.run("b --emit triggers").out.trim(), firing);
}

#[test]
fn counting_a_held_value_warns_once() {
    let warnings = |output: &str| {
        let ran = pair(&format!("{PAIR}\noutput z = {output}"), "at,b\n0,10\n4,20\n").run("b");
        assert_eq!(ran.status, 0, "{ran:?}");
        ran.err.matches("holds its value").count()
    };
    assert_eq!(warnings("a[-2s..0s].mean()"), 1);
    assert_eq!(warnings("z[-1, 0] + b"), 1);
    assert_eq!(warnings("a[-2s..0s].max()"), 0);
    assert_eq!(warnings("(a when source == \"t\")[-2s..0s].flatten().sum()"), 0);
}

#[test]
fn a_named_trace_gives_one_input() {
    let spec = "struct Ask { id: int }\ninput at: duration\ninput ask: Option<Ask>\ninput id: int\nclock at\n\
        output y = (source, ask.map(|it| it.id), id)";
    let case =
        Case::new(spec, "at,id\n0,7\n").and("asks", "at,id\n1,8\n").and("x=y", "at,id\n2,9\n");
    case.run("ask=asks x=y").gives(&[r#"["t",null,7]"#, r#"["ask",8,7]"#, r#"["x=y",null,9]"#]);
    case.lola(&["run", "spec.lola", "id=t", "ask=asks"])
        .gives(&[r#"["id",null,7]"#, r#"["ask",8,7]"#]);
    case.run("aks=asks").fails(2, &["no input `aks`"]);
}

#[test]
fn the_clock_must_be_a_function_of_one_event() {
    let spec = |clock: &str| format!("input at: int\ninput a: Option<int>\n{clock}\noutput y = a");
    let case = |clock| Case::new(&spec(clock), "at,a\n4,1\n0,2\n2,3\n").and("b", "at,a\n3,4\n");
    case("").run("b").fails(2, &["needs a `clock`"]);
    case("clock from_seconds(at + at[-1, 0])").run("--reorder 1s").fails(2, &["same event"]);
    let shifted = "clock from_seconds(12 / at + if source == \"b\" then 9 else 0)";
    case(shifted).run("b").gives(&["1"]).fails(3, &["t:3", "the clock has no value"]);
    case(shifted)
        .run("b --skip-bad-lines")
        .gives(&["1", "3", "4"])
        .fails(0, &["skipped 1 bad line"]);
}

#[test]
fn an_event_that_is_too_late_says_by_how_much() {
    let case =
        Case::new("input at: duration\nclock at\noutput y = at", "at\n10\n9\n13\n10.5\n14\n");
    case.run("").gives(&["10.0"]).fails(3, &["t:3", "`--reorder 1s`"]);
    case.run("--reorder 2s").gives(&["9.0", "10.0"]).fails(3, &["t:5", "`--reorder 2.5s`"]);
    case.run("--reorder 2s --skip-bad-lines")
        .gives(&["9.0", "10.0", "13.0", "14.0"])
        .fails(0, &["t:5"]);
    case.run("--reorder 2.5s").gives(&["9.0", "10.0", "10.5", "13.0", "14.0"]).fails(0, &[]);
}

#[test]
fn plots_and_the_repl_take_several_traces() {
    let case = pair(PAIR, "at,b\n0,10\n4,20\n").and("script", ":goto 2\n:trace b t\n:goto 1\n");
    case.lola(&["plot", "spec.lola", "t", "b", "-o", "p.svg"]).fails(0, &["4 events"]);
    let mut repl = std::process::Command::new(env!("CARGO_BIN_EXE_lola"));
    let script = std::fs::File::open(case.path("script")).unwrap();
    let ran = repl
        .current_dir(&case.0)
        .args(["repl", "spec.lola", "t", "b"])
        .stdin(script)
        .output()
        .unwrap();
    let out = String::from_utf8(ran.stdout).unwrap();
    assert!(
        ["loaded t, b: 4 events", "22", "loaded b, t: 4 events"].iter().all(|it| out.contains(it)),
        "{out}"
    );
}

#[test]
fn a_trace_whose_columns_are_the_fields_of_an_input_is_told_to_take_its_name() {
    let spec = "struct Ask { id: int }\ninput at: duration\ninput ask: Option<Ask>\nclock at\noutput y = ask";
    let case = Case::new(spec, "at,id\n0,7\n").and("more", "at,ask.id\n1,8\n");
    case.run("more").fails(3, &["give the trace as `ask=PATH`"]);
}
