//! `from`, `tagged`, numbered variants, `else`, and names that are spelt loosely.

use crate::Case;

#[test]
fn a_path_goes_into_objects_and_arrays_unless_a_key_spells_it() {
    let spec = r#"input code: int from "http.reply.code"
        input first: Option<float> from "q[0]"
        input level: Option<string> from "log-level"
        output y = (code, first, level)"#;
    let trace = r#"{"http":{"reply":{"code":1}},"q":[0.5,2],"log-level":"a"}
        {"http":{"reply":{"code":2}},"q":[1.5,2],"log-level":"b"}
        {"http":{"reply":{"code":3}},"q":[]}
        {"http":{"reply":{"code":0}},"http.reply.code":4,"q":null}
        {"http":{"reply.code":5},"q":[NaN]}
        {"http":{"reply":{"code":6},"reply":{}}}"#;
    let rows =
        [r#"[1,0.5,"a"]"#, r#"[2,1.5,"b"]"#, "[3,null,null]", "[4,null,null]", r#"[5,"NaN",null]"#];
    Case::new(spec, trace).run("").gives(&rows).fails(3, &["t:6", "twice"]);
}

#[test]
fn fields_have_paths_too_and_inputs_may_overlap() {
    let spec = r#"struct Fix { alt: int from "pos.z", id: int }
        input fix: Fix from "."
        input all: List<Fix> from "more"
        input id: int
        output y = (fix, all.len(), id)"#;
    let trace = r#"{"id":1,"pos":{"z":7},"more":[{"id":2,"pos.z":3}]}
        {"id":1,"pos":{"z":7},"more":[{"id":2,"pos":{"z":"high"}}]}"#;
    Case::new(spec, trace)
        .run("")
        .gives(&[r#"[{"alt":7,"id":1},1,1]"#])
        .fails(3, &["`more[0].pos.z`"]);
}

#[test]
fn a_missing_key_that_is_further_down_is_named() {
    let ran = Case::new("input code: int", r#"{"http":{"reply":{"code":1}}}"#).run("");
    ran.fails(3, &[r#"`from "http.reply.code"`"#]);
}

const EVENT: &str = r#"struct Body { size: int }
    enum Event tagged "type" { Ask { id: int }, Put(Body), Tick = 9, else Other }
    input event: Event from "."
    output y = event"#;
const EVENTS: [&str; 4] = [
    r#"{"type":"Ask","id":1}"#,
    r#"{"type":"Put","size":2}"#,
    r#"{"type":"Tick"}"#,
    r#"{"type":"Other"}"#,
];

#[test]
fn a_tagged_enum_is_read_from_each_format_and_written_with_its_tag() {
    for trace in [
        "{\"id\":1,\"type\":\"ask\"}\n{\"type\":\"PUT\",\"size\":2}\n{\"type\":9}\n{\"type\":\"x\",\"id\":[]}",
        "type,id,size\nask,1,\nput,,2\n9,,\nx,,\n",
        "type=ask id=1\ntype=put size=2\ntype=tick\ntype=x id=no\n",
        &EVENTS.join("\n"),
    ] {
        Case::new(EVENT, trace).run("").gives(&EVENTS).fails(0, &[]);
    }
    Case::new(EVENT, r#"{"id":1}"#).run("").fails(3, &["`type`", "no such key"]);
    Case::new(EVENT, r#"{"type":"ask"}"#).run("").fails(3, &["`id`", "no such key"]);
    let untagged = EVENT.replace(r#"tagged "type""#, "").replace(", else Other", "");
    Case::new(&untagged, r#"{"type":"Ask","id":1}"#).run("").fails(3, &[r#"`tagged "type"`"#]);
}

#[test]
fn what_gen_writes_is_read_back() {
    let spec = format!(
        "{EVENT}\nstruct P {{ z: int from \"a.b\" }}\ninput p: P from \"c[0]\"\noutput s = source"
    );
    let case = Case::new(&spec, "");
    for format in ["jsonl", "csv"] {
        let trace = case.lola(&["gen", "spec.lola", "--events", "20", "--format", format]).out;
        let ran = Case::new(&spec, trace).run("");
        assert_eq!((ran.status, ran.out.lines().count(), &*ran.err), (0, 20, ""));
    }
}

#[test]
fn variants_are_found_by_number_by_case_and_without_separators() {
    let spec =
        "enum Mode { NoFix = -1, Rtk = 0x10, RTK, else Na }\ninput m: Option<Mode>\noutput y = m";
    let rows =
        [r#""NoFix""#, r#""Rtk""#, r#""RTK""#, r#""NoFix""#, r#""Na""#, "null", "null", r#""Na""#];
    let ran = Case::new(spec, "m\n-1\n16\nRTK\nno-fix\nNa\nNA\nn/a\n77\nrtk\n").run("");
    ran.gives(&rows).fails(3, &["t:10", "`Rtk` or `RTK`"]);

    let spec = "enum M { Hold(int), Idle }\ninput m: M\noutput y = m";
    let trace = "{\"m\":{\"hold\":1}}\n{\"m\":{\"idle\":true,\"Hold\":2}}\n{\"m\":3}";
    Case::new(spec, trace)
        .run("")
        .gives(&[r#"{"Hold":1}"#, r#"{"Hold":2}"#])
        .fails(3, &["`Hold = 3`"]);
}

#[test]
fn int_gives_a_variants_number() {
    let spec = "enum M { A = 5, B = 2, else C }\nfn code(m) = int(m)\ninput m: M\noutput y = code(m) + code(1.5)";
    Case::new(spec, "m\nb\n5\nz\n").run("").gives(&["3", "6"]).fails(3, &["`C` has no number"]);
}

#[test]
fn columns_are_matched_loosely_only_where_nothing_else_fits() {
    let spec = "input valve_open: bool\ninput q: List<int>\ninput p: (int, int)\noutput y = (valve_open, q, p)";
    let trace = "Plant 3\nValve-Open;Q[0];Q[1];p[0];p[1]\nyes;1;2;3;4\n";
    Case::new(spec, trace).run("").gives(&["[true,[1,2],[3,4]]"]).fails(0, &[]);

    let spec =
        "input flow_rate: int\ninput max_rate: Option<int>\noutput y = (flow_rate, max_rate)";
    Case::new(spec, "Flow rate\nflow_rate,Max Rate\n1,2\n").run("").gives(&["[1,2]"]).fails(0, &[]);
    Case::new(spec, "flow_rate,max rate,max-rate\n1,2,3\n")
        .run("")
        .gives(&["[1,null]"])
        .fails(0, &["`max_rate`"]);
    Case::new(spec, "flow rate,flow-rate\n1,2\n").run("").fails(3, &["flow_rate"]);
    // A title in the form of logfmt is a title still.
    Case::new(spec, "flow_rate=9\nflow_rate\n1\n").run("").gives(&["[1,null]"]);
}

#[test]
fn the_new_words_are_still_names() {
    let spec = "struct tagged { from: int }\ninput from: int\ninput tagged: tagged from \"t\"\n\
        input source: int\noutput y = from + tagged.from + source\ntrigger from < 0 \"from\"";
    let case = Case::new(spec, r#"{"from":1,"t":{"from":2},"source":4}"#);
    case.run("").gives(&["7"]).fails(0, &[]);
}

#[test]
fn the_formatter_knows_them() {
    let untidy =
        "enum  E  tagged\"k\"{A{x:int from\"a.b\"}= - 1,else   B}\ninput e:List<E>from   r\"q\"\n";
    let case = Case::new(untidy, "");
    case.lola(&["fmt", "spec.lola"]).fails(0, &[]);
    let tidy = "enum E tagged \"k\" { A { x: int from \"a.b\" } = -1, else B }\ninput e: List<E> from r\"q\"\n";
    assert_eq!(std::fs::read_to_string(case.path("spec.lola")).unwrap(), tidy);
}

#[test]
fn a_loose_header_is_blamed_only_for_what_it_lacks() {
    let ran =
        Case::new("input valve_open: bool\ninput flow: int", "Valve Open,other\nyes,1\n").run("");
    ran.fails(3, &["t:1: there is no column for `flow`\n"]);
}
