//! Units, years and zones.

use crate::Case;

#[test]
fn the_clock_and_other_durations_have_units_of_their_own() {
    let spec = "struct E { at: duration, took: duration }\ninput e: E from \".\"\ninput born: time\n\
        clock e.at\noutput y = (e.at, e.took, born)";
    for trace in ["at,took,born\n1500,250,2000\n", r#"{"at":1500,"took":250,"born":2000}"#] {
        let case = Case::new(spec, trace);
        case.run("--time-unit ms").gives(&[r#"[1.5,250.0,"1970-01-01T00:00:02Z"]"#]);
        case.run("--duration-unit us").gives(&[r#"[1500.0,0.00025,"1970-01-01T00:33:20Z"]"#]);
    }
    let case = Case::new("input at: time\noutput y = at", "at\n1767323045250\n1767323045250.5\n");
    case.run("").fails(3, &["`--time-unit ms`"]);
    case.run("--time-unit ms")
        .gives(&[r#""2026-01-02T03:04:05.25Z""#, r#""2026-01-02T03:04:05.2505Z""#]);
}

#[test]
fn a_spreadsheet_counts_local_days() {
    let case = Case::new("input at: time\noutput y = at", "at\n45353.583333333336\n");
    case.run("--time-unit excel").gives(&[r#""2024-03-02T14:00:00Z""#]);
    case.run("--time-unit excel --time-zone Asia/Tokyo").gives(&[r#""2024-03-02T05:00:00Z""#]);
}

#[test]
fn each_date_takes_the_year_nearest_to_the_one_before() {
    let years = |clock: &str, options: &[&str]| {
        let spec = format!("input at: time\n{clock}\noutput y = at.year()");
        Case::new(&spec, "at\nDec 30\nJan 02\nJun 01\n")
            .lola(&[&["run", "spec.lola", "t"], options].concat())
    };
    years("", &["--year", "2023"]).gives(&["2023", "2024", "2024"]);
    years("", &["--time-format", "%b %d"]).gives(&["1970", "1970", "1970"]);
    years("clock at", &["--time-format", "%b %d"]).gives(&["1970", "1971", "1971"]);
    years("", &[]).fails(3, &["--year"]);
    let case = Case::new("input at: time\noutput y = at.year()", "at\nJan 01\nDec 31\nFeb 29\n");
    case.run("--year 2024").gives(&["2024", "2023", "2024"]);
}

#[test]
fn syslog_is_never_in_the_future() {
    let spec = "input time: time\ninput now: time\noutput y = time < now + 1d && now < time + 366d";
    for date in ["Jan  1", "Jul  1", "Dec 31"] {
        let case = Case::new(spec, format!("{date} 12:00:00 a b: c\n"));
        case.run("--input-format syslog --arrival-time now").gives(&["true"]);
    }
}

#[test]
fn each_column_passes_the_repeated_hour_by_itself() {
    let spec = "input a: time\ninput b: time\noutput y = (a.hour(), b.hour())";
    let trace = "a,b\n2025-10-26 02:10,2025-10-26 02:50\n2025-10-26 02:20,2025-10-26 02:05\n\
        2025-10-26 02:15,2025-10-26T02:10Z\n2025-03-30 02:30,0\n";
    let ran = Case::new(spec, trace).run("--time-zone Europe/Madrid");
    ran.gives(&["[0,0]", "[0,1]", "[1,2]"]).fails(3, &["t:5", "no such time"]);

    let spec = "input a: time\nclock a\noutput y = a.hour()";
    let case =
        Case::new(spec, "a\n2025-10-26 02:59:58\n2025-10-26 02:59:57\n2025-10-26 02:00:00\n");
    case.run("--time-zone Europe/Madrid --reorder 5s").gives(&["0", "0", "1"]);
    case.run("--reorder 5s").fails(3, &["`--reorder 3598s`", "--time-zone"]);
    case.run("--time-zone Mars/Olympus").fails(2, &["IANA"]);
}
