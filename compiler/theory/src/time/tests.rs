use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::json::Mismatch;

fn shown(read: Result<String, Mismatch>) -> String {
    read.unwrap_or_else(|error| format!("! {error}; {}", error.help.clone().unwrap_or_default()))
}

/// After `!` comes part of an error.
#[track_caller]
fn check(cases: &[(&str, &str)], read: impl Fn(&str) -> Result<String, Mismatch>) {
    let mut failures = String::new();
    for (text, expected) in cases {
        let found = shown(read(text));
        let is_right = match expected.strip_prefix("! ") {
            Some(part) => found.starts_with('!') && found.contains(part),
            None => found == *expected,
        };
        if !is_right {
            failures += &format!("\n{text}: expected {expected}, found {found}");
        }
    }
    assert!(failures.is_empty(), "{failures}");
}

fn fresh(text: &str) -> Result<String, Mismatch> {
    TimeReader::default().time(text).map(time_text)
}

#[test]
fn one_time_in_many_spellings() {
    let spellings = [
        "2024-03-02T14:00:00Z",
        "2024-03-02t14:00:00z",
        " 2024-03-02 14:00 ",
        "2024-3-2 14:00:00,000",
        "2024-03-02T14",
        "2024-03-02T15:00+01",
        "2024-03-02 15:00:00 +0100",
        "2024-03-02T08:30:00-05:30",
        "2024-03-02 14:00:00 UTC",
        "2024-03-02 15:00:00 GMT+1",
        "2024-03-02 15:00:00 CET",
        "2024-03-02 15:00:00 +0100 CET",
        "2024-03-02T15:00:00+01:00[Europe/Paris]",
        "20240302T140000Z",
        "2024/03/02 14:00",
        "2024.03.02 14:00",
        "2024年3月2日 14:00",
        "02.03.2024 14:00:00",
        "2. 3. 2024, 14:00",
        "2 March 2024 14:00",
        "02-MAR-2024 14:00",
        "March 2nd, 2024 at 2 pm",
        "Mar. 2, 2024 2:00:00\u{202F}PM",
        "2024-03-02 2:00 p.m.",
        "2024-Mar-02 14:00",
        "Sat, 2 Mar 2024 08:00:00 CST",
        "Sat, 02 Mar 2024 15:00:00 +0100 (CET)",
        "Sat Mar  2 14:00:00 2024",
        "Sat Mar  2 14:00:00 UTC 2024",
        "Sat Mar 02 2024 15:00:00 GMT+0100 (Central European Standard Time)",
        "02/Mar/2024:14:00:00 +0000",
        "[02/Mar/2024:07:00:00 -0700]",
        "1709388000",
        "1.709388e9",
    ];
    check(&spellings.map(|text| (text, "2024-03-02T14:00:00Z")), fresh);
}

#[test]
fn edges_of_times() {
    let cases = [
        ("2024-03-02", "2024-03-02T00:00:00Z"),
        ("2024-03-02 12:05 AM", "2024-03-02T00:05:00Z"),
        ("2024-03-02 12:05 PM", "2024-03-02T12:05:00Z"),
        ("2024-02-29T24:00:00", "2024-03-01T00:00:00Z"),
        ("2016-12-31T23:59:60.5Z", "2016-12-31T23:59:59.999999999Z"),
        ("2024-12-31T23:59:59.9999999995Z", "2025-01-01T00:00:00Z"),
        ("1700000000.123456789", "2023-11-14T22:13:20.123456789Z"),
        ("-0.1", "1969-12-31T23:59:59.9Z"),
        ("2262-04-11T23:47:16.854775807Z", "2262-04-11T23:47:16.854775807Z"),
        ("2262-04-11T23:47:16.854775808Z", "! out of range"),
        ("0001-01-01", "! out of range"),
        ("1700000000000", "! `from_millis`"),
        ("2023-02-29", "! no such time"),
        ("2024-03-02T25:00:00", "! no such time"),
        ("03.13.2024", "! no such time"),
        ("2024-03-02 13:00 PM", "! expected a time"),
        ("2024-03-02 2:00 +01 PM", "! expected a time"),
        ("2024-03-02T14:00:00+25:00", "! expected a time"),
        ("2024-03-02 14:00 IST", "! time zone"),
        ("2024-03-02 14:00 CST", "! time zone"),
        ("2024-03-02T14:00[Europe/Paris]", "! time zone"),
        ("Mar  2 14:00:00", "! no year"),
        ("14:00:00", "! no year"),
        ("13/02/24", "! ambiguous"),
        ("01/02/2024", "! `--time-format '%d/%m/%Y'` or `--time-format '%m/%d/%Y'`"),
        ("1-2-2024 3:04:05 PM", "! '%m-%d-%Y %I:%M:%S %p'"),
        ("02/02/2024", "2024-02-02T00:00:00Z"),
        ("13/13/2024", "! no such time"),
        ("", "! expected a time"),
        ("NaN", "! expected a time"),
    ];
    check(&cases, fresh);
}

#[test]
fn one_trace_is_never_read_both_ways() {
    let [european, american] = [(); 2].map(|()| TimeReader::default());
    let cases = [
        ("01/01/2024", "2024-01-01T00:00:00Z"),
        ("02/01/2024", "! ambiguous"),
        ("31/01/2024", "2024-01-31T00:00:00Z"),
        ("01/02/2024", "2024-02-01T00:00:00Z"),
        ("02/13/2024", "! other way round"),
    ];
    check(&cases, |text| european.time(text).map(time_text));
    let cases = [
        ("12/31/2023", "2023-12-31T00:00:00Z"),
        ("1/2/2024", "2024-01-02T00:00:00Z"),
        ("13/01/2024", "! other way round"),
    ];
    check(&cases, |text| american.time(text).map(time_text));
}

#[test]
fn a_format_settles_the_reading() {
    let cases = [
        ("%d/%m/%Y|01/02/2024", "2024-02-01T00:00:00Z"),
        ("%m/%d/%y %I:%M %p|1/2/24 3:04 PM", "2024-01-02T15:04:00Z"),
        ("%d/%m/%Y|02/13/2024", "! does not fit the time format `%d/%m/%Y`"),
        ("%d/%m/%Y|2024-03-02T14:00:00Z", "2024-03-02T14:00:00Z"),
        ("%d/%m/%Y|60", "1970-01-01T00:01:00Z"),
        ("%Y-%d-%m|2024-03-13", "! does not fit"),
        ("%Y%m%d|20240302", "2024-03-02T00:00:00Z"),
        ("%Y%m%d|20241302", "! does not fit"),
        ("%b %d %H:%M:%S|Mar  2 14:00:01", "1970-03-02T14:00:01Z"),
        ("%H:%M:%S%.f|14:00:01.25", "1970-01-01T14:00:01.25Z"),
        ("%M:%S.%f|01:02.5", "1970-01-01T00:01:02.5Z"),
        ("%Y-%j|2024-060", "2024-02-29T00:00:00Z"),
        ("%Y-%m|2024-03", "2024-03-01T00:00:00Z"),
        ("%F %T %z|2024-03-02 15:00:00 +0100", "2024-03-02T14:00:00Z"),
        ("%F %T %Z|2024-03-02 15:00:00 UTC", "2024-03-02T15:00:00Z"),
        ("%s|60", "1970-01-01T00:01:00Z"),
        ("%s%.f|60.5", "1970-01-01T00:01:00.5Z"),
        ("%Y|9999", "! out of range"),
    ];
    check(&cases, |case| {
        let (format, text) = case.split_once('|').unwrap();
        let (mut reader, format) = (TimeReader::default(), format.parse().map_err(Mismatch::new)?);
        reader.set_options(TimeOptions { format: Some(format), ..TimeOptions::default() });
        reader.time(text).map(time_text)
    });
    for senseless in ["dd/mm/yyyy", "%", "%Y %!"] {
        assert!(senseless.parse::<TimeFormat>().is_err(), "{senseless}");
    }
}

#[test]
fn durations() {
    let cases = [
        ("0.1", "100ms"),
        ("1.5e3", "25min"),
        ("0.30000000000000004", "300ms"),
        ("-0.0000000015", "-2ns"),
        ("0.0000000005", "1ns"),
        ("0.00000000005", "0s"),
        ("1e-99999999999", "0s"),
        ("1e99999999999", "! too large"),
        ("250ms", "250ms"),
        ("1,5 s", "1.5s"),
        ("1,500 ms", "! expected a duration"),
        ("2.5\u{B5}s", "2.5us"),
        ("-1h30m", "-90min"),
        ("0.1 days", "144min"),
        ("1 hour, 1 second", "3601s"),
        ("1s 1h", "! expected a duration"),
        ("00:01:30", "90s"),
        ("-100:00:00.25", "-360000.25s"),
        ("1:30.5", "90.5s"),
        ("1:30", "! expected a duration"),
        ("0:61:00", "! expected a duration"),
        ("1 day, 2:00:00", "26h"),
        ("-1 days +23:00:00", "-1h"),
        ("PT5S", "5s"),
        ("-P1DT0.5M", "-86430s"),
        ("P2W", "14d"),
        ("P1M", "! expected a duration"),
        ("PT", "! expected a duration"),
        ("99999999999999999999999d", "! out of range"),
    ];
    check(&cases, |text| TimeReader::default().duration(text).map(duration_text));
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(8),
        failure_persistence: None,
        ..ProptestConfig::with_cases(1000)
    })]

    #[test]
    fn what_is_written_reads_back(
        nanos in prop_oneof![any::<i64>(), Just(i64::MIN), Just(i64::MAX)],
        digits in 0..19_u32,
        zeros in 0..13_u32,
    ) {
        let nanos = nanos / 10_i64.pow(digits) / 10_i64.pow(zeros) * 10_i64.pow(zeros);
        let (reader, mut seconds) = (TimeReader::default(), Vec::new());
        write_seconds(&mut seconds, nanos);
        prop_assert_eq!(reader.duration(str::from_utf8(&seconds).unwrap()), Ok(nanos));
        prop_assert_eq!(reader.duration(&duration_text(nanos)), Ok(nanos));
        prop_assert_eq!(reader.time(&time_text(nanos)), Ok(nanos));
    }

    #[test]
    fn the_quick_path_agrees_with_the_general_one(
        text in "(19|20)[0-9]{2}-[01][0-9]-[0-3][0-9]([T ][0-2][0-9]:[0-5][0-9]:[0-6][0-9](\\.[0-9]{1,11})?(Z|[-+][0-2][0-9]:[0-6][0-9])?)?",
    ) {
        let quick = leading_iso(text.as_bytes()).filter(|read| read.1.is_empty());
        let general = date::parse(&text, None).and_then(|date| date.written.time());
        prop_assert_eq!(quick.map(|read| read.0), general.ok());
    }

    #[test]
    fn any_text_gives_a_value_or_an_error_that_quotes_it(
        text in "([0-9]{1,4}|[0-9]{20}|[-/.:,+ TZP\\[\u{2212}é年]|Mar|Sat|pm|ms|d|UTC){1,10}",
    ) {
        let reader = TimeReader::default();
        for error in [reader.time(&text), reader.duration(&text)].into_iter().filter_map(Result::err) {
            prop_assert!(error.problem.contains(&crate::json::excerpt(&text)));
        }
    }
}
