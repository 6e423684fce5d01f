//! Text logs.

use crate::{Case, Ran};

fn with_patterns(case: &Case, patterns: &[&str], more: &str) -> Ran {
    let patterns = patterns.iter().flat_map(|pattern| ["--pattern", pattern]);
    let arguments =
        ["run", "spec.lola", "t"].into_iter().chain(patterns).chain(more.split_whitespace());
    case.lola(&arguments.collect::<Vec<_>>())
}

#[test]
fn a_line_is_taken_as_it_stands() {
    let case = Case::new("input line: string\noutput y = line", "\u{FEFF}{\"a\r\n\n , \nlast");
    case.run("--input-format lines").gives(&[r#""{\"a""#, r#"" , ""#, r#""last""#]).fails(0, &[]);
    Case::new("input text: string", "a")
        .run("--input-format lines")
        .fails(3, &["`text`", "only `line`"]);
}

#[test]
fn the_first_pattern_that_matches_wins() {
    let spec = "input user: string\ninput ms: Option<int>\noutput y = (user, ms)";
    let case = Case::new(spec, "in kim 12\nnoise\nout søren\n  more\n \nin al x\n");
    let patterns = [r"^in (?<user>\w+) (?<ms>\d+)", r"^(?:in|out) (?<user>\w+)"];
    with_patterns(&case, &patterns, "")
        .gives(&[r#"["kim",12]"#])
        .fails(3, &["t:2", "`noise`", "--unmatched"]);
    let rows = [r#"["kim",12]"#, r#"["søren",null]"#, r#"["al",null]"#];
    with_patterns(&case, &patterns, "--unmatched skip")
        .gives(&rows)
        .fails(0, &["t:2: 2 lines do not match"]);
    let ran = with_patterns(&case, &patterns, "--unmatched append --skip-bad-lines");
    ran.gives(&[r#"["søren\n  more",null]"#, rows[2]]).fails(0, &["t:1", "`ms`"]);

    with_patterns(&case, &["^(?<user>z)"], "--unmatched skip").fails(3, &["nothing was checked"]);
    with_patterns(&case, &["(?<name>.)"], "").fails(3, &["no group for `user`", "`name`"]);
    with_patterns(&case, &["(?<user>"], "").fails(2, &["unclosed group"]);
}

#[test]
fn logfmt_is_guessed_from_its_first_line() {
    let spec = "struct P { x: int }\ninput msg: Option<string>\ninput p: P\ninput retyr: Option<bool>\noutput y = (msg, p.x)";
    let trace = "p.x=1 msg=\"a \\\"b\\\"\\n\\u00e9\" retry\nmsg=\"\" p.x=2\nmsg= p.x=3 url=a?b=c\np.x=4 p.x=5\n";
    let rows = [r#"["a \"b\"\né",1]"#, r#"["",2]"#, "[null,3]"];
    Case::new(spec, trace).run("").gives(&rows).fails(3, &["t:4", "twice"]);
    Case::new(spec, trace)
        .run("--skip-bad-lines")
        .fails(0, &["no event has the key `retyr`", "`retry`"]);
    Case::new(spec, "msg=a\np.x=1\n").run("").fails(3, &["--input-format logfmt"]);
    Case::new(spec, "p.x=1 msg=\"cut")
        .run("--input-format logfmt")
        .fails(3, &["t:1", "no line of logfmt"]);
}

#[test]
fn access_logs_have_their_fields() {
    let names = ["user", "method", "path", "protocol", "referer", "agent"];
    let inputs = names.map(|name| format!("input {name}: Option<string>\n")).concat();
    let spec =
        format!("{inputs}input bytes: Option<int>\noutput y = ({}, bytes)", names.join(", "));
    let trace = r#"::1 - jo ann [02/Jan/2026:03:04:05 +0100] "GET /a b HTTP/2.0" 200 5 "-" "x \"y\" \x22" "10.0.0.1"
::1 - - [02/Jan/2026:03:04:05 +0100] "\x16\x03\xff" 400 -
::1 - - [02/Jan/2026:03:04:05 +0100] "GET /" 200 1 "-" "Mozi"#;
    let rows = [
        r#"["jo ann","GET","/a b","HTTP/2.0",null,"x \"y\" \"",5]"#,
        "[null,null,null,null,null,null,null]",
    ];
    Case::new(&spec, trace).run("--input-format clf").gives(&rows).fails(3, &["t:3"]);
    Case::new(&spec, trace).run("").fails(3, &["--input-format clf"]);
}

#[test]
fn syslog_has_its_fields_in_each_form() {
    let spec = "input time: time\ninput host: Option<string>\ninput app: Option<string>\ninput pid: Option<int>\n\
        input message: string\ninput facility: Option<int>\ninput severity: Option<int>\n\
        output y = (time.second(), host, app, pid, message, facility, severity)";
    let lines = [
        ("Mar  2 14:00:01 a sshd(pam)[7]: x: y", r#"[1,"a","sshd(pam)",7,"x: y",null,null]"#),
        ("<34>Mar 12 14:00:02 a su: -", r#"[2,"a","su",null,"-",4,2]"#),
        ("<13>Mar 12 14:00:03 cron[1]:  two", r#"[3,null,"cron",1," two",1,5]"#),
        (
            "Mar 12 14:00:04 a last message repeated 2 times",
            r#"[4,"a",null,null,"last message repeated 2 times",null,null]"#,
        ),
        (
            "2026-03-12T14:00:05.5+01:00 a Some App[3] (x[4]): m",
            r#"[5,"a","Some App",3,"m",null,null]"#,
        ),
        (
            "<165>1 2026-03-12T14:00:06Z - app - ID [a b=\"] \\\"\"][c] \u{FEFF}m",
            r#"[6,null,"app",null,"m",20,5]"#,
        ),
        ("<0>1 2026-03-12T14:00:07Z a b 1 - -", r#"[7,"a","b",1,"",0,0]"#),
    ];
    let trace = lines.map(|line| format!("{}\n", line.0)).concat() + "<200>Mar 12 14:00:08 a b: c";
    let case = Case::new(spec, trace);
    case.run("--input-format syslog")
        .gives(&lines.map(|line| line.1))
        .fails(3, &["t:8", "priority"]);
    case.run("").fails(3, &["--input-format syslog"]);
}

#[test]
fn zstd_is_unpacked_frame_by_frame_up_to_a_cut() {
    let rows: String = (0..100_000).map(|n| format!("{}\n", n % 7)).collect();
    let frames = ["n\n", &rows].map(|text| zstd::encode_all(text.as_bytes(), 1).unwrap()).concat();
    let spec = "input n: int\noutput y = n";
    let ran = Case::new(spec, &frames).run("");
    assert_eq!((ran.status, ran.out.lines().count()), (0, 100_000));
    let ran = Case::new(spec, &frames[..frames.len() - 2]).run("");
    ran.fails(3, &["cut short"]);
    assert_eq!(ran.out.lines().count(), 128 * 1024 / 2);
}
