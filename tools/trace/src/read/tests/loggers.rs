//! Tables as instruments and command-line tools write them.

use super::{assert_mentions, read, read_with, values};
use crate::ReadOptions;

#[test]
fn rows_of_units_are_passed_over_with_a_note() {
    let seen = read("rate: float", "at,rate\ns,1/s\n-,mean\n0,2.5\nat,rate\ns,1/s\n1,3\n");
    assert_eq!(seen[..2], ["4: 2.5", "7: 3.0"]);
    assert_mentions(&seen[2], &["t:2: 2 rows", "units"]);
    assert_eq!(seen.len(), 3);
}

#[test]
fn a_row_that_may_be_data_is_never_taken_for_units() {
    for (rows, errors) in [
        ("0,oops\n1,2\n", 1),
        ("2026-03-01,oops\n1,2\n", 1),
        ("Mar 1,oops\n1,2\n", 1),
        ("ann,N/A\nbob,2\n", 1),
        ("ann,\nbob,2\n", 1),
        ("s,ten\ns,eleven\n", 2),
        ("1,2\ns,V\n", 1),
        (&("s,V\n".repeat(6) + "1,2\n"), 6),
    ] {
        let seen = read("x: float", format!("t,x\n{rows}"));
        assert_eq!(seen.len(), rows.lines().count(), "{rows:?}: {seen:?}");
        assert_eq!(seen.iter().filter(|it| it.starts_with("t:")).count(), errors, "{rows:?}");
    }
}

#[test]
fn a_row_may_leave_out_cells_that_nothing_needs() {
    let trace = "n,x,remark\n1,2,ok\n3,4\n5\n";
    assert_eq!(values("n: int; x: int?", trace), ["1 2", "3 4", "5 null"]);
    assert_mentions(&read("remark: string", trace)[1], &["t:3", "expected 3 cells, found 2"]);
    assert_mentions(&read("n: int", "n,x\n1,2\n3")[1], &["t:3", "expected 2 cells, found 1"]);
    // The first cell could be `n`, or stand under the `#`.
    assert_mentions(&read("n: int", "#\tn\tx\n1\t2\n")[0], &["expected 3 cells"]);
}

#[test]
fn a_comment_is_a_line_that_cannot_be_a_row() {
    let trace = "room,n\n# sensor swapped\nhall,1\n# so, then\n#ops,2\n#\n#4,x\n";
    assert_eq!(values("room: string; n: int", trace), ["\"hall\" 1", "\"#ops\" 2"]);
    assert_eq!(values("room: string", "room,n\n# swapped\nhall,1\n"), ["\"hall\""]);
    assert_mentions(&read("n: int", "n\n1\n#DIV/0!\n")[1], &["t:3", "expected an int"]);
}

#[test]
fn columns_may_be_aligned_with_spaces() {
    for trace in [
        "  at   load\n   0    1.5\n  10   12.0\n",
        "# at load\n0.0e+00 1.5e+00\n# pause\n1.0e+01\t1.2e+01",
        "--when-- -cpu-\nat load\n0 1.5\n--when-- -cpu-\nat load\n10 12\n",
        "Peak load report\nwho \"at home\" load\nann 1 1.5\n\"b c\" 2 12\n",
    ] {
        assert_eq!(values("load: float", trace), ["1.5", "12.0"], "{trace:?}");
    }
    assert_eq!(values("load: float", "at  load\n--  ----\n 0   1.5\n")[0], "1.5");
    assert_mentions(&read("load: float", "at laod\n0 1\n1 2\n2 3\n")[0], &["a column `laod`"]);
    assert_mentions(&read("at: int", "at load\n0 1\n   2\n")[1], &["t:3", "expected 2 cells"]);
    let named = ReadOptions { columns: Some(vec!["a".into(), "b".into()]), ..Default::default() };
    assert_eq!(read_with("b: int", "# made today\n 1   2\n", named), ["2: 2"]);
    let spaced = ReadOptions { delimiter: Some(b' '), ..ReadOptions::default() };
    assert_eq!(read_with("b: int", "a    b\n10 200\n", spaced), ["2: 200"]);
}

#[test]
fn a_title_that_names_the_inputs_is_no_aligned_header() {
    assert_eq!(read("load: float", "Load report\n2026-03-01 10:00\nat,load\n0,1.5\n"), ["4: 1.5"]);
    assert_eq!(read("user: string", "User list\nby me\nn,user\n1,ann\n"), ["4: \"ann\""]);
    assert_eq!(values("user: string", "user\nuser ann\n"), ["\"user ann\""]);
    assert_mentions(&read("load: float", "the load is fine\n")[0], &["no column for `load`"]);
}

#[test]
fn any_mix_of_lines_reads_alike_in_the_quick_reader() {
    let lines: [&[u8]; 10] = [
        b"n=1 x=2.5 s=a",
        b"n=2 s=\"\"",
        b"",
        b"n=x",
        b"x=1,5 n=3",
        b"x=1.234 n=4",
        b"words",
        b"s= n=5",
        b"n=6 s=\xE9",
        b"\xEF\xBB\xBFn=7",
    ];
    let options =
        ReadOptions { format: Some(crate::InputFormat::Logfmt), ..ReadOptions::default() };
    for choice in 0..1000 {
        let trace =
            [0, choice / 100, choice / 10 % 10, choice % 10, 0].map(|it| lines[it]).join(&b'\n');
        let read = read_with("n: int; x: float?; s: string?", trace, options.clone());
        assert!(read.contains(&"5: 1 2.5 \"a\"".to_owned()), "{read:?}");
    }
}
