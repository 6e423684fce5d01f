//! Outputs that are a `when`, and open bounds.

use crate::Case;

const SPEC: &str = "input x: int\noutput big = x when x > 5\noutput odd = x when x % 2 == 1";
const TRACE: &str = "x\n7\n2\n8\n3\n";

#[test]
fn every_format_leaves_out_what_is_filtered() {
    let case = Case::new(SPEC, TRACE);
    case.run("").is(0, &[r#"{"big":7,"odd":7}"#, r#"{"big":8}"#, r#"{"odd":3}"#], &[]);
    case.run("--format csv").is(0, &["big,odd", "7,7", "8,", ",3"], &[]);
    let table = [
        "instant    big    odd",
        "      0      7      7",
        "      2      8",
        "      3             3",
    ];
    case.run("--format table").is(0, &table, &[]);
    let verdicts =
        ["stream,instant,value,decided_at", "big,0,7,0", "odd,0,7,0", "big,2,8,2", "odd,3,3,3"];
    case.run("--format csv --emit verdicts").is(0, &verdicts, &[]);
}

#[test]
fn a_filter_is_seen_through_brackets_let_and_per_but_not_names() {
    let spec = "input x: int
        output a = (let y = x in per x > 0 { y when y > 5 })
        output copy = a
        output nothing: Option<Option<int>> = None when x > 5";
    let rows = [r#"{"a":7,"copy":7,"nothing":null}"#, r#"{"copy":null}"#];
    Case::new(spec, "x\n7\n2\n").run("").is(0, &rows, &[]);
}

#[test]
fn an_open_range_does_not_overflow() {
    let spec = "input a: int\ninput b: int\noutput r = (a<..b, a..<b, a<..<b)";
    let trace = format!("a,b\n1,3\n{0},{0}\n{1},{1}\n", i64::MAX, i64::MIN);
    let empty = r#"{"r":[[],[],[]]}"#;
    Case::new(spec, trace).run("").is(0, &[r#"{"r":[[2,3],[1,2],[2]]}"#, empty, empty], &[]);
}
