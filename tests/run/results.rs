//! Every `--emit` in every `--format`.

use crate::{Case, LOOKAHEAD};

const ALARM: &str = r#"
    input n: int
    define next = n[1, 0]
    output falls = next < n
    trigger falls "down from {n}, to {next}"
"#;
const ALARM_TRACE: &str = "n\n1\n\n5\n2\n";

#[test]
fn rows() {
    let case = Case::new(LOOKAHEAD, "n\n4\n1234567\n");
    case.run("").is(0, &[r#"{"now":4,"next":1234567}"#, r#"{"now":1234567,"next":-1}"#], &[]);
    case.run("--format csv").is(0, &["now,next", "4,1234567", "1234567,-1"], &[]);
    let table = ["instant    now     next", "      0      4  1234567", "      1  1234567       -1"];
    case.run("--format table").is(0, &table, &[]);
}

#[test]
fn verdicts() {
    let case = Case::new(LOOKAHEAD, "n\n4\n5\n");
    let jsonl = [
        r#"{"stream":"now","instant":0,"value":4,"decided_at":0}"#,
        r#"{"stream":"next","instant":0,"value":5,"decided_at":1}"#,
        r#"{"stream":"now","instant":1,"value":5,"decided_at":1}"#,
        r#"{"stream":"next","instant":1,"value":-1,"decided_at":null}"#,
    ];
    case.run("--emit verdicts").is(0, &jsonl, &[]);
    let csv = ["stream,instant,value,decided_at", "next,0,5,1", "next,1,-1,"];
    case.run("--emit verdicts --show next --format csv").is(0, &csv, &[]);
    let table = [
        "stream  instant  value  decided_at",
        "next          0  5               1",
        "next          1  -1            end",
    ];
    case.run("--emit verdicts --show next --format table").is(0, &table, &[]);
}

#[test]
fn triggers_as_results() {
    let case = Case::new(ALARM, ALARM_TRACE);
    let jsonl = [
        r#"{"instant":1,"line":4,"at_end":false,"message":"down from 5, to 2"}"#,
        r#"{"instant":2,"line":5,"at_end":true,"message":"down from 2, to 0"}"#,
    ];
    case.run("--emit triggers").is(1, &jsonl, &[]);
    let csv = [
        "instant,line,at_end,message",
        r#"1,4,false,"down from 5, to 2""#,
        r#"2,5,true,"down from 2, to 0""#,
    ];
    case.run("--emit triggers --format csv").is(1, &csv, &[]);
    let table = [
        "instant  line  at_end  message",
        "      1     4  false   down from 5, to 2",
        "      2     5  true    down from 2, to 0",
    ];
    case.run("--emit triggers --format table").is(1, &table, &[]);
}

#[test]
fn triggers_beside_rows() {
    let messages = [
        "trigger: t:4: instant 1: down from 5, to 2",
        "trigger: t:5: instant 2: down from 2, to 0 (decided only by the end of the trace)",
    ];
    let ran = Case::new(ALARM, ALARM_TRACE).run("--format csv");
    ran.is(1, &["falls", "false", "true", "true"], &messages);
}

#[test]
fn a_late_trigger_still_knows_its_line() {
    let spec = "input n: int\ntrigger n == 3 && n[30000, 0] > 0 \"late\"";
    let rows = (0..40_000).map(|n| format!("{n}\n{}", "\n".repeat(n % 3)));
    let ran = Case::new(spec, format!("n\n{}", rows.collect::<String>())).run("--format csv");
    ran.is(1, &[], &["trigger: t:8: instant 3: late"]);
}

#[test]
fn show_and_set() {
    let spec = "const K = 2\ninput `a b`: int\ndefine times = `a b` * K\ndefine f = |x| x + times\n\
        output y = f(1)";
    let case = Case::new(spec, "a b\n3\n");
    case.run("--show y,times --set K=10").is(0, &[r#"{"y":31,"times":30}"#], &[]);
    let spaced = case.command("t --show").arg("`a b`, y").output().unwrap();
    crate::Ran::from(spaced).is(0, &[r#"{"a b":3,"y":7}"#], &[]);
    case.run("--show tims").fails(2, &["no stream `tims`", "did you mean `times`"]);
    case.run("--show f").fails(2, &["`f`", "function"]);
}

#[test]
fn rows_of_scalars_are_spelt_as_they_are_beside_other_values() {
    let name = "a_name_that_is_longer_than_the_fixed_copy_of_a_piece";
    let spec = format!(
        "enum Side {{ Port, Starboard }}\ninput x: float\ninput n: int\noutput {name} = x > 0.0\n\
         output side = if n > 0 then Side::Port else Side::Starboard\noutput text = \"t\""
    );
    let floats =
        ["0", "0", "-0.0", "NaN", "NaN", "inf", "-inf", "-2.2250738585072014e-308", "1e21"];
    let ints = [0, 7, -3, 10, i64::MIN];
    let rows = (0..3000).map(|at| format!("{},{}\n", floats[at % 9], ints[at % 5]));
    let case = Case::new(&spec, format!("x,n\n{}", rows.collect::<String>()));
    for (format, extras) in [("jsonl", [r#","text":"t""#; 2]), ("csv", [",text", ",t"])] {
        let show = format!("--format {format} --show x,{name},n,side");
        let general = case.run(&format!("{show},text")).out;
        assert!(general.lines().count() >= 3000);
        assert_eq!(
            case.run(&show).out,
            general.replace(extras[0], "").replace(&format!("{}\n", extras[1]), "\n")
        );
    }
}

#[test]
fn values_of_every_kind() {
    let spec = "enum Mode { Idle, Hold(int) }\nenum Side { Port }\nstruct P { x: float }\n\
        input m: Mode\ninput p: Option<P>\ninput x: float\ninput s: Side";
    let trace = r#"{"m":"Idle","x":"-Infinity","s":"Port"}
        {"m":{"Hold":2},"p":{"x":1},"x":0.1,"s":"Port"}"#;
    let case = Case::new(spec, trace);
    let jsonl = [
        r#"{"m":"Idle","p":null,"x":"-Infinity","s":"Port"}"#,
        r#"{"m":{"Hold":2},"p":{"x":1.0},"x":0.1,"s":"Port"}"#,
    ];
    case.run("--show m,p,x,s").is(0, &jsonl, &[]);
    let csv = case.run("--show m,p,x,s --format csv");
    csv.is(
        0,
        &["m,p,x,s", "Idle,,-Infinity,Port", r#""{""Hold"":2}","{""x"":1.0}",0.1,Port"#],
        &[],
    );
    Case::new(spec, csv.out).run("--show m,p,x,s").is(0, &jsonl, &[]);
    case.run("--show p --format csv").is(0, &["p", "\"\"", r#""{""x"":1.0}""#], &[]);
}

#[test]
fn text_stays_text() {
    let spec = "input s: string\noutput t = s\ntrigger s.len() > 5 \"saw {s}\"";
    let trace =
        ["=1+1", " @A1", "a;=b", r"\u001b[2J\u009b\n."].map(|s| format!("{{\"s\":\"{s}\"}}\n"));
    let case = Case::new(spec, trace.concat());
    let trigger = [r"trigger: t:4: instant 3: saw \u{1b}[2J\u{9b}\n."];
    let csv = ["t", "'=1+1", "\"' @A1\"", "\"a;=b\"", "\"\\u{1b}[2J\\u{9b}\n.\""];
    case.run("--format csv").is(1, &csv, &trigger);
    assert!(case.run("--format table").out.ends_with("3  \\u{1b}[2J\\u{9b}\\n.\n"));
    assert!(case.run("").out.ends_with("{\"t\":\"\\u001b[2J\\u009b\\n.\"}\n"));
}

#[test]
fn an_empty_trace_has_no_rows() {
    let case = Case::new(LOOKAHEAD, "");
    let warning = ["warning: t: the trace has no events"];
    case.run("").is(0, &[], &warning);
    case.run("--format csv").is(0, &["now,next"], &warning);
}
