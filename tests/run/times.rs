//! Times in traces and results, clocks that go back, and rows that are held up.

use crate::Case;

const ECHO: &str = "input at: time\ninput took: duration\noutput t = at\noutput d = took\n";
const CLOCKED: &str = "input at: time\ninput n: int\nclock at\noutput sum = n[-1s..0s].sum()\ntrigger n > 8 \"high\"\n";

#[test]
fn every_form_of_a_trace_gives_the_same_times() {
    let row = r#"{"t":"2023-11-14T22:13:20.123456789Z","d":0.1}"#;
    let json = [
        r#"{"at":1700000000.123456789,"took":0.1}"#,
        r#"{"at":1700000000.1234567886,"took":1e-1}"#,
        r#"{"at":"2023-11-14T23:13:20.123456789+01:00","took":"100ms"}"#,
        r#"{"at":"14\/11\/2023 22:13:20.123456789","took":"PT0.1S"}"#,
        r#"{"at":{"secs_since_epoch":1700000000,"nanos_since_epoch":123456789},"took":{"secs":0,"nanos":100000000}}"#,
    ];
    // The first event of a layout takes the general path, and its repeats the quick one.
    Case::new(ECHO, json.map(|line| format!("{line}\n").repeat(3)).concat()).run("").is(
        0,
        &[row; 15],
        &[],
    );
    let csv = "at,took\n1700000000.123456789,0.1\n2023-11-14 22:13:20.123456789,00:00:00.1\n\
        \"Nov 14, 2023 10:13:20.123456789 PM\",100 ms\n1700000000.123456789,0.1\n";
    Case::new(ECHO, csv).run("").is(0, &[row; 4], &[]);
    let continental = "at;took\n1700000000,123456789;0,1\n14.11.2023 22:13:20,123456789;0,100\n";
    Case::new(ECHO, continental).run("").is(0, &[row; 2], &[]);
}

#[test]
fn times_are_written_in_each_format() {
    let spec = format!("{ECHO}output gaps = [Some(-took), None]\noutput text = \"{{took}}\"");
    let case = Case::new(&spec, "at,took\n2024-03-02,120\n");
    let json = r#"{"t":"2024-03-02T00:00:00Z","d":120.0,"gaps":[-120.0,null],"text":"2min"}"#;
    case.run("").is(0, &[json], &[]);
    let csv = ["t,d,gaps,text", "2024-03-02T00:00:00Z,120.0,\"[-120.0,null]\",2min"];
    case.run("--format csv").is(0, &csv, &[]);
    case.run("--format table --show d").is(0, &["instant        d", "      0     2min"], &[]);
}

#[test]
fn a_time_that_cannot_be_read_names_its_place_and_the_way_out() {
    let run = |trace: &str| Case::new(ECHO, trace).run("");
    run("at,took\n1,1\n1700000000000,1\n").fails(3, &["t:3", "`at`", "`from_millis`"]);
    run("at,took\n1,\"1,500\"\n").fails(3, &["t:2", "ambiguous", "--decimal"]);
    run("at,took\nNA,1\n").fails(3, &["t:2", "`Option<time>`"]);
    run("{\"at\":null,\"took\":1}").fails(3, &["t:1", "`Option<time>`"]);
    run("{\"at\":1,\"took\":true}").fails(3, &["t:1", "expected a duration, found true"]);
    run("{\"at\":{},\"took\":1}").fails(3, &["t:1", "expected a time, found an object"]);
}

#[test]
fn day_and_month_are_settled_by_the_option() {
    let spec = "input at: time\ninput more: List<time>\noutput m = (at.month(), more.map(|it| it.month()))";
    let csv = "at;more\n01/02/2024;\"[\"\"03/04/2024\"\"]\"\n";
    for trace in [csv, r#"{"at":"01/02/2024","more":["03/04/2024"]}"#] {
        let case = Case::new(spec, trace);
        case.run("").fails(3, &["`01/02/2024` is ambiguous", "--time-format '%d/%m/%Y'"]);
        case.run("--time-format %d/%m/%Y").is(0, &[r#"{"m":[2,[4]]}"#], &[]);
        case.run("--time-format %m/%d/%Y").is(0, &[r#"{"m":[1,[3]]}"#], &[]);
        case.run("--time-format dd/mm/yyyy").fails(2, &["strftime"]);
    }
    let packed = Case::new("input at: time\noutput d = at.day()", "{\"at\":20240302}\n".repeat(3));
    packed.run("--time-format %Y%m%d").is(0, &[r#"{"d":2}"#; 3], &[]);
}

#[test]
fn a_clock_that_goes_back_stops_the_run_at_that_line() {
    let case = Case::new(CLOCKED, "at,n\n5,1\n5.5,2\n5.25,4\n6,8\n");
    let error = [
        "error: t:4: the clock goes back from 1970-01-01T00:00:05.5Z to 1970-01-01T00:00:05.25Z",
        "  help: `--reorder 250ms` takes events that are this late; or sort the trace by time, or leave out late events with `--skip-bad-lines`",
    ];
    case.run("").is(3, &[r#"{"sum":1}"#, r#"{"sum":3}"#], &error);
}

#[test]
fn late_events_are_skipped_as_if_they_were_not_there() {
    // This clock would be wrong ever after if a skipped event left a mark on it.
    let spec = "use std::signal\ninput step: duration\ndefine now = signal::total(step)\nclock now
        output o = (instant, now, step[-2s..0s].len())";
    let steps: Vec<i64> =
        (0..9000).map(|n| if n % 1000 < 3 || n % 7 == 0 { -n } else { n % 3 }).collect();
    let trace = |keep: fn(&&i64) -> bool| {
        steps
            .iter()
            .filter(keep)
            .fold("step\n".to_owned(), |text, step| text + &format!("{step}\n"))
    };
    let skipping = Case::new(spec, trace(|_| true) + "?\n").run("--skip-bad-lines");
    assert_eq!(skipping.out, Case::new(spec, trace(|step| **step >= 0)).run("").out);
    let count = steps.iter().filter(|step| **step < 0).count() + 1;
    let first = format!("skipped {count} bad lines\n  t:3: the clock goes back from 0s to -1s\n");
    skipping.fails(0, &[&first]);
}

#[test]
fn triggers_and_tables_show_the_time() {
    let case = Case::new(CLOCKED, "at,n\n2024-03-02 14:00:00.5,9\n");
    let firing = ["trigger: t:2: instant 0 at 2024-03-02T14:00:00.5Z: high"];
    case.run("").is(1, &[r#"{"sum":9}"#], &firing);
    let json =
        r#"{"instant":0,"time":"2024-03-02T14:00:00.5Z","line":2,"at_end":false,"message":"high"}"#;
    case.run("--emit triggers").is(1, &[json], &[]);
    let csv = ["instant,time,line,at_end,message", "0,2024-03-02T14:00:00.5Z,2,false,high"];
    case.run("--emit triggers --format csv").is(1, &csv, &[]);
    let words = |options| case.run(options).out.split_whitespace().collect::<Vec<_>>().join(" ");
    assert_eq!(words("--format table"), "instant time sum 0 2024-03-02T14:00:00.5Z 9");
    assert_eq!(words("--format table --show at"), "instant at 0 2024-03-02T14:00:00.5Z");
    assert_eq!(
        words("--format table --emit verdicts"),
        "stream instant time value decided_at sum 0 2024-03-02T14:00:00.5Z 9 0"
    );
}

#[test]
fn rows_that_are_held_up_are_explained_once() {
    let trace = |count| format!("user,at\nann,0\nann,0\ngone,0\n{}", "ann,0\n".repeat(count));
    let spec = |output: &str| {
        format!("use std::ltl\ninput user: string\ninput at: time\nclock at\n{output}")
    };
    let help = "  help: `--emit verdicts` and `--emit triggers` do not wait for earlier instants\n";
    let keyed = spec("output again = per user { true[1, false] }");
    let cause = "`again` at instant 2 waits for more events with the key \"gone\"";
    let long = Case::new(&keyed, trace(20_000));
    assert_eq!(long.run("").err, format!("note: t:4: rows are held up, since {cause}\n{help}"));
    assert_eq!(long.run("--emit verdicts").err, "");
    Case::new(&keyed, trace(3)).run("--open-end").fails(0, &["holds back 4 rows", cause, help]);

    let endless = Case::new(&spec("output ok = ltl::always(user != \"\")"), trace(20_000));
    let cause = "`ok` at instant 0 looks ahead with no bound";
    assert_eq!(endless.run("").err, format!("note: t:2: rows are held up, since {cause}\n{help}"));
    for bounded in ["user[15000, \"\"]", "user[0s..1s].len()"] {
        assert_eq!(
            Case::new(&spec(&format!("output o = {bounded}")), trace(20_000)).run("").err,
            ""
        );
    }
}
