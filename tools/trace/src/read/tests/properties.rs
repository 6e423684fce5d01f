//! Random traces, mostly well formed and then damaged. `PROPTEST_CASES` lengthens the runs.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::encodings::gzip;
use super::{inputs, read_in};
use crate::{DecimalMark, ReadOptions};

const INPUTS: [&str; 6] = [
    "n: duration?; x: time",
    "x: duration; s: time?",
    "b: bool; n: int; x: float",
    "x: float; s: string; m: Mode",
    "b: bool?; n: int?; x: float?; s: string?; m: Mode?; l: ints?; other: int?",
    "n: int",
];
const KEYS: [&str; 6] = ["b", "n", "x", "s", "m", "l"];

fn config() -> ProptestConfig {
    ProptestConfig { rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Default::default() }
}

fn digits(most: usize) -> impl Strategy<Value = String> {
    vec(select(b"0001234567899"), 1..=most).prop_map(|digits| String::from_utf8(digits).unwrap())
}

fn number() -> impl Strategy<Value = String> {
    let whole = prop_oneof![(0..2000_u32).prop_map(|n| n.to_string()), digits(22)];
    let fraction = prop_oneof![digits(4), digits(22)];
    let exponent = select(&["", "", "", "", "", "", "e3", "E-7", "e+22", "e-330", "e400", "e"]);
    (select(&["", "", "-"]), whole, proptest::option::of(fraction), exponent).prop_map(
        |(sign, whole, fraction, exponent)| match fraction {
            Some(fraction) => format!("{sign}{whole}.{fraction}{exponent}"),
            None => format!("{sign}{whole}{exponent}"),
        },
    )
}

/// A value for each of the `KEYS`.
fn event(words: [&'static [&'static str]; 4]) -> impl Strategy<Value = [String; 6]> {
    let [bools, strings, modes, lists] = words.map(|words| select(words).prop_map(str::to_owned));
    let int = prop_oneof![4 => (-99..999_i32).prop_map(|n| n.to_string()), 2 => any::<i64>().prop_map(|n| n.to_string()), 1 => number()];
    let float = prop_oneof![3 => number(), 1 => any::<f64>().prop_map(|x| format!("{x:?}"))];
    (bools, int, float, strings, modes, lists).prop_map(Into::into)
}

fn json_trace() -> impl Strategy<Value = String> {
    let event = event([
        &["true", "false", "true", "false", "null"],
        &[
            "\"\"",
            "\"plain\"",
            "\"é\"",
            r#""a\"\n\u00e9""#,
            "\"a long one, with } and {\"",
            "\"2024-03-02T14:00:00.25Z\"",
            "\"2024-03-02 14:00:00+01:00\"",
        ],
        &["\"Idle\"", "\"Climb\"", "{\"Idle\":null}"],
        &["[]", "[1, 2.0]", "[1,\n2]"],
    ]);
    let usual = Just(vec![0, 1, 2, 3, 4, 5]);
    let order =
        prop_oneof![8 => usual.clone(), 1 => usual.prop_shuffle(), 1 => vec(0..6_usize, 0..7)];
    let spacing = select(&[(",", ":"), (", ", ": "), (" ,\t", "                : ")]);
    let frame =
        select(&[("", "\n", "\n"), ("", "\r\n", ""), ("[", ",", "]"), ("[\n", ",\n", "\n]\n")]);
    (vec((event, order), 1..8), spacing, frame).prop_map(|(events, (comma, colon), frame)| {
        let objects = events.iter().map(|(values, order)| {
            let members = order.iter().map(|n| format!("\"{}\"{colon}{}", KEYS[*n], values[*n]));
            format!("{{{}}}", members.collect::<Vec<_>>().join(comma))
        });
        format!("{}{}{}", frame.0, objects.collect::<Vec<_>>().join(frame.1), frame.2)
    })
}

/// Events with a list of optional structs under `r`, and a tuple under `t`.
fn nested_json_trace() -> impl Strategy<Value = String> {
    let float = || prop_oneof![9 => (-9999..9999).prop_map(|n| format!("{}", f64::from(n) / 80.0)), 1 => number()];
    let form = prop_oneof![
        6 => select(&[r#"{"x":X,"y":Y}"#, r#"{ "x" : X , "z": [{"x": 1}], "y": Y, "é": "" }"#, "null"]),
        1 => select(&[r#"{"y":Y,"x":X}"#, r#"{"x":X,"y":Y,"x":Y}"#, r#"{"\u0078":X,"y":Y}"#, r#"{"x":X}"#, "{}", "[X,Y]"]),
    ];
    let point =
        (form, float(), float()).prop_map(|(form, x, y)| form.replace('X', &x).replace('Y', &y));
    let tuple = prop_oneof![
        6 => select(&[r#"[true,-12,"é","Idle"]"#, r#"[ false, 0, "", "Climb" ]"#, "null"]),
        1 => select(&[r#"[true,1e2,"\n",{"Idle":null}]"#, r#"[true,1,""]"#, r#"[true,1,"","Idle",1]"#, "[]"]),
    ];
    let event = (vec(point, 0..4), select(&[",", ", ", " ,\t", ",\n"]), tuple).prop_map(
        |(points, comma, tuple)| format!("{{\"r\":[{}],\"t\":{tuple}}}\n", points.join(comma)),
    );
    vec(event, 1..5).prop_map(|events| events.concat())
}

fn csv_trace() -> impl Strategy<Value = String> {
    let event = event([
        &["true", "false", "1", "0", "TRUE", "False", "Yes", " 1", "\"0\"", ""],
        &[
            "",
            "plain",
            " é ",
            "\"a,;\"",
            "\"a\"\"b\"",
            "\"a\nb\"",
            " \"q\" ",
            "5\" disk",
            "2024-03-02",
            "2024-03-02 14:00:00.250",
            "2024-03-02T14:00:00-05:30",
        ],
        &["Idle", "Climb"],
        &["[]", "\"[1, 2]\""],
    ]);
    let row = (event, 0..12).prop_map(|(mut cells, oddity)| {
        match oddity {
            0 => cells[2] = format!("\"{}\"", cells[2].replace('.', ",")),
            1 => cells = Default::default(),
            2 => cells = KEYS.map(str::to_owned),
            3 => cells[2] = "1.234".to_owned(),
            _ => {}
        }
        cells
    });
    let ending = select(&["\n", "\r\n", "\r", ",\n"]);
    (vec(row, 1..8), select(&[",", ";", "\t", ", "]), ending).prop_map(
        |(rows, delimiter, ending)| {
            let rows = [KEYS.map(str::to_owned)].into_iter().chain(rows);
            rows.map(|cells| cells.join(delimiter) + ending).collect()
        },
    )
}

fn damaged(trace: impl Strategy<Value = String>) -> impl Strategy<Value = Vec<u8>> {
    let byte = select(b"\"\\{}[],:;.-+e0 \t\n\r\0\xE9\xC3\xEFtx");
    (trace, vec((any::<Index>(), byte, 0..3), 0..3)).prop_map(|(trace, edits)| {
        let mut bytes = trace.into_bytes();
        for (place, byte, kind) in edits {
            let place = place.index(bytes.len());
            match kind {
                0 => bytes.insert(place, byte),
                1 => bytes[place] = byte,
                _ => drop(bytes.remove(place)),
            }
        }
        bytes
    })
}

fn assert_one_reading(declarations: &str, trace: &[u8], options: &ReadOptions, chunks: &[usize]) {
    let inputs = inputs(declarations);
    let general = read_in(&inputs, trace, options, &[usize::MAX], false);
    let text = String::from_utf8_lossy(trace);
    assert_eq!(general, read_in(&inputs, trace, options, &[usize::MAX], true), "{text:?}");
    assert_eq!(general, read_in(&inputs, trace, options, chunks, true), "{text:?}");
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn json_reads_as_serde_json_does_in_any_chunks(
        trace in damaged(json_trace()), chunks in vec(1..150_usize, 1..5),
    ) {
        for declarations in INPUTS {
            assert_one_reading(declarations, &trace, &ReadOptions::default(), &chunks);
        }
    }

    #[test]
    fn nested_json_reads_as_serde_json_does(
        trace in damaged(nested_json_trace()), chunks in vec(1..150_usize, 1..5),
    ) {
        for declarations in ["r: route; t: row?", "r: route", "t: row"] {
            assert_one_reading(declarations, &trace, &ReadOptions::default(), &chunks);
        }
    }

    #[test]
    fn csv_reads_as_the_general_reader_does_in_any_chunks(
        trace in damaged(csv_trace()), chunks in vec(1..80_usize, 1..5),
        decimal in select(&[None, None, Some(DecimalMark::Point), Some(DecimalMark::Comma)]),
    ) {
        for declarations in INPUTS {
            assert_one_reading(declarations, &trace, &ReadOptions { decimal, ..Default::default() }, &chunks);
        }
    }

    #[test]
    fn floats_are_rounded_as_rust_rounds_them(numbers in vec(number(), 20)) {
        for text in numbers {
            if let Some((value, rest)) = crate::read::scan::float(format!("{text},        ").as_bytes()) {
                let used = &text[..text.len() + 9 - rest.len()];
                prop_assert_eq!(value.to_bits(), used.parse::<f64>().unwrap().to_bits());
            }
        }
    }

    #[test]
    fn noise_reads_the_same_in_any_chunks(
        start in select(vec![&b""[..], b"n\n", b"{\"n\":", b"[{", b"\xFF\xFE", b"\xEF\xBB\xBF"]),
        noise in vec(prop_oneof![any::<u8>(), select(b"n1\n\r\",;{}[]\0")], 0..60),
        chunks in vec(1..9_usize, 1..4),
    ) {
        assert_one_reading("n: int", &[start, &noise].concat(), &ReadOptions::default(), &chunks);
    }

    #[test]
    fn damaged_gzip_is_never_taken_for_another_trace(trace in csv_trace(), place in any::<Index>()) {
        let mut packed = gzip(trace.as_bytes());
        let read = |bytes: &[u8]| read_in(&inputs("n: int?"), bytes, &Default::default(), &[64], true);
        let whole = read(&packed);
        let place = 10 + place.index(packed.len() - 10);
        packed[place] ^= 0x55;
        let seen = read(&packed);
        prop_assert!(seen == whole || seen.iter().any(|line| line.starts_with("t:")));
    }
}
