//! `lola inspect`.

use super::{bags, tables, write};
use crate::Case;

fn traces() -> Vec<(&'static str, Vec<u8>)> {
    let texts = [
        (
            "csv",
            "Plant 3\nTime (ms);Valve Open;if;level;n;n\n;;;m;;\n10;yes;a;0,5;1;1\n30;no;;NA;1;1\n20;no;b;2;1;1\n",
        ),
        ("titled", "sep=;\nPlant report;;\na;b;c\nx;1,5;2\n"),
        ("bare", "1,0.5,up\n2,1.5,down\n"),
        ("aligned", "# step  volts\n  0  12.6\n  1  11.4\n"),
        (
            "json",
            r#"{"ts":1767323045250,"userId":"007","req":{"path":"/","tags":[]},"mixed":1,"a{\"":null}
            {"ts":1767323046000,"userId":"8","req":{"path":"/","tags":[{"k":1.5}]},"mixed":{}}"#,
        ),
        ("logfmt", "at=2026-01-02T03:04:05Z took=250ms\nat=2026-01-02T03:04:06Z took=1s retry\n"),
        ("syslog", "2026-01-02T03:04:05Z gate sshd[41]: hello\n"),
        ("prose", "17:01 Server is starting\n17:02 Ready to accept all connections\n"),
    ];
    let binaries = [
        ("ulog", bags::flight().0),
        ("mcap", bags::robot(mcap::WriteOptions::new())),
        ("arrow", write::arrow_file(&tables::batch(1 << 63))),
    ];
    texts.map(|(name, text)| (name, text.into())).into_iter().chain(binaries).collect()
}

#[test]
fn the_specification_runs_on_its_trace_and_is_formatted() {
    let mut shown = String::new();
    for (name, trace) in traces() {
        let case = Case::new("", &trace);
        let (report, spec) =
            (case.lola(&["inspect", "t"]), case.lola(&["inspect", "t", "--spec"]).out);
        let options =
            spec.lines().next().unwrap().strip_prefix("// Run this with ").unwrap_or_default();
        let case = Case::new(&spec, &trace);
        let ran = case.run(options);
        assert!(
            ran.status == 0 && !ran.err.contains("warning") && !ran.out.is_empty(),
            "{spec}{ran:?}"
        );
        assert_eq!(case.lola(&["fmt", "--check", "spec.lola"]).status, 0, "{spec}");
        shown += &format!("===== {name}\n{}{}-----\n{spec}\n", report.out, report.err);
    }
    insta::assert_snapshot!(shown);
}

#[test]
fn a_cut_trace_is_shown_as_far_as_it_goes() {
    let log = bags::flight().0;
    let ran = Case::new("", &log[..log.len() - 1]).lola(&["inspect", "t"]);
    ran.fails(3, &["cut short"]);
    assert!(ran.out.starts_with("t: ULog, 2 messages"), "{ran:?}");
}
