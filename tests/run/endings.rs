//! The ways in which a run can stop short.

use std::io::Read;

use crate::{Case, LOOKAHEAD, Ran};

#[test]
fn an_open_end_applies_no_defaults() {
    let note = "note: left open after 2 events; 1 value is undecided, which holds back 1 row";
    Case::new(LOOKAHEAD, "n\n4\n5\n").run("--open-end").is(0, &[r#"{"now":4,"next":5}"#], &[note]);
}

#[test]
fn a_bad_line_keeps_what_was_decided_and_applies_no_defaults() {
    let messages = [
        "note: stopped after 2 events; 1 value is undecided, which holds back 1 row",
        "error: t:4: column `n`: expected an int, found `six`",
    ];
    Case::new(LOOKAHEAD, "n\n4\n5\nsix\n7\n").run("").is(3, &[r#"{"now":4,"next":5}"#], &messages);
}

#[test]
fn bad_lines_can_be_skipped() {
    let ran = Case::new(LOOKAHEAD, format!("n\n4\n{}5\n", "?\n".repeat(7))).run("--skip-bad-lines");
    assert_eq!(ran.out, "{\"now\":4,\"next\":5}\n{\"now\":5,\"next\":-1}\n");
    ran.fails(0, &["skipped 7 bad lines", "t:3: column `n`", "t:7: ", "and 2 more"]);
}

#[test]
fn a_fault_names_its_stream_instant_line_and_source() {
    let ran = Case::new("input n: int\noutput share = 12 / n", "n\n4\n\n0\n3\n").run("");
    assert_eq!(ran.out, "{\"share\":3}\n");
    ran.fails(3, &["spec.lola:2:", "division by zero", "`share` at instant 1", "t:4"]);
}

#[test]
fn a_fault_is_not_hidden_by_a_bad_line_after_it() {
    let spec = "input n: int\noutput share = 12 / n\noutput later = n[5, 0]";
    Case::new(spec, "n\n4\n0\nx\n").run("").fails(3, &["division by zero", "t:3", "t:4"]);
}

#[test]
fn bad_arguments_and_missing_files() {
    let case = Case::new(LOOKAHEAD, "");
    case.run("--delimiter ab").fails(2, &["one ASCII character"]);
    case.run("--encoding klingon").fails(2, &["unknown encoding"]);
    Ran::from(case.command("nowhere").output().unwrap()).fails(3, &["cannot read `nowhere`"]);
    Ran::from(case.command(".").output().unwrap()).fails(3, &["cannot read"]);
    Case::new("output y = nothing", "").run("").fails(2, &["nothing"]);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let case = Case::new(LOOKAHEAD, format!("n\n{}", "1\n".repeat(200_000)));
    let mut child = case.command("t").spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
    Ran::from(child.wait_with_output().unwrap()).is(0, &[], &[]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let case = Case::new(LOOKAHEAD, "n\n1\n");
    for format in ["jsonl", "csv", "table"] {
        let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
        let output = case.command("t --format").arg(format).stdout(full).output().unwrap();
        Ran::from(output).fails(3, &["cannot write the results"]);
    }
}
