use std::io::{Read, repeat};

use super::{assert_mentions, drain, inputs, read, read_with, values};
use crate::{InputFormat, MAX_RECORD, ReadOptions};

const PAIR: &str = "n: int; s: string";

#[test]
fn layouts_give_the_same_events() {
    for trace in [
        "{\"n\":1,\"s\":\"a\"}\n{\"n\":2,\"s\":\"}\"}\n",
        "\n { \"s\" : \"a\",\t\"n\": 1.0 } \r\n\r\n{\"x\":{\"n\":[9]},\"n\":2,\"s\":\"\\u007d\"}",
        "{\"n\":1,\"s\":\"a\"}{\"n\":2,\"s\":\"}\"}",
        "[{\"n\":1,\"s\":\"a\"},{\"n\":2,\"s\":\"}\"}]",
        "[\n  {\n    \"n\": 1,\n    \"s\": \"a\"\n  },\n  {\"n\": 2, \"s\": \"}\"}\n]\n",
        "{\n\"n\": 1,\n\"x\": [\n{},\n{}\n],\n\"s\": \"a\"\n}\n{\n\"n\": 2,\n\"s\": \"}\"\n}\n",
        "{\"n\":\"1\",\"x\":[\n{},\n{}],\"y\":\n{},\"s\":\"a\"}\n{\"n\":\"0x2\",\"s\":\"}\"}\n",
        "\u{FEFF}{\"n\":1,\"s\":\"a\"}\n\u{FEFF}{\"n\":2,\"s\":\"}\"}\n",
    ] {
        assert_eq!(values(PAIR, trace), ["1 \"a\"", "2 \"}\""], "{trace:?}");
    }
    assert_eq!(read(PAIR, " [ ]"), [""; 0]);
}

#[test]
fn a_bad_line_costs_only_itself() {
    for (line, words) in [
        ("{\"n\":", &["t:2: ", "cut short"][..]),
        ("{\"n\":1,\"s\":\"b", &["t:2: ", "cut short"]),
        ("{\"n\":1,\"s\":\"b\",\"l\":[", &["t:2: ", "cut short"]),
        ("{\"n\":1,\"s\":\"b\"} and more", &["t:2:17: ", "trailing characters"]),
        ("{\"n\":NaN,\"s\":\"b\"}", &["t:2:", "`n`: expected an int, found NaN"]),
        ("{\"n\":1,\"s\":NaN}", &["t:2:", "`s`: expected a string, found the number NaN"]),
        ("{\"x\":NaN,\"n\":1 \"s\":\"b\"}", &["t:2:16: ", "invalid JSON"]),
        (
            "{\"n\":\"one\",\"s\":\"b\"}",
            &["t:2:", "`n`: expected an int, found the string \"one\""],
        ),
        ("{\"n\":\"01E2\",\"s\":\"b\"}", &["t:2:", "hexadecimal"]),
        ("{\"n\":null,\"s\":\"b\"}", &["found null", "Option<int>"]),
        ("{\"n\":1,\"n\":2,\"s\":\"b\"}", &["`n`: the key appears twice"]),
        ("{\"N\":1,\"s\":\"b\"}", &["t:2: ", "no such key", "there is a key `N`"]),
        ("[1, 2]", &["t:2: ", "expected a JSON object"]),
        ("\u{1B}]0;title\u{7}", &["found `\\u{1b}]0;title\\u{7}`"]),
    ] {
        let seen =
            read(PAIR, format!("{{\"n\":1,\"s\":\"a\"}}\n{line}\n{{\"n\":3,\"s\":\"c\"}}\n"));
        assert_mentions(&seen[1], words);
        assert_eq!([&seen[0], &seen[2]], ["1: 1 \"a\"", "3: 3 \"c\""]);
    }
}

#[test]
fn errors_point_inside_a_pretty_object_or_an_array() {
    assert_mentions(
        &read(PAIR, "{\n \"n\": 1,\n \"s\": 5\n}\n")[0],
        &["t:3:", "expected a string"],
    );
    assert_mentions(&read("n: int", "[{\"n\":1},{\"n\" 2}]")[1], &["t:1:15: "]);
    assert_mentions(&read("n: int", "[{\"n\":1},\n{\"n\":2}\n")[2], &["t:2: ", "never closed"]);
}

#[test]
fn a_cut_first_line_does_not_make_the_trace_csv() {
    let seen = read("n: int", "1}\n{\"n\":2}\n");
    assert_mentions(&seen[0], &["t:1: ", "expected a JSON object"]);
    assert_eq!(seen[1], "2: 2");
    for json in ["[\n{\"n\":2}]", "[{\"n\":2}]", "{\n\"n\":2\n}"] {
        let seen = values("n: int", format!("// exported\n{json}\n"));
        assert_mentions(&seen[0], &["t:1: ", "expected a JSON object"]);
        assert_eq!(seen[1..], ["2"]);
    }
    assert_eq!(values("n: int", "[pump 4]\nn\n1\n"), ["1"]);
    let csv = ReadOptions { format: Some(InputFormat::Csv), ..ReadOptions::default() };
    assert_eq!(read_with("n: int", "{a},n\nx,1\n", csv), ["2: 1"]);
}

#[test]
fn skipped_lines_are_counted_and_the_first_few_kept() {
    let trace = "{\"n\":1}\noops\n".repeat(7);
    let options = ReadOptions { skip_bad_lines: true, ..ReadOptions::default() };
    let mut reader =
        super::reader(std::io::Cursor::new(trace.to_owned()), inputs("n: int"), options);
    assert_eq!(reader.read(&mut inputs("n: int").empty_batch()), Ok(7));
    assert_eq!(reader.skipped.count, 7);
    let lines: Vec<_> = reader.skipped.first.iter().filter_map(|problem| problem.line).collect();
    assert_eq!(lines, [2, 4, 6, 8, 10]);
}

#[test]
fn an_ignored_key_may_hold_any_depth() {
    let trace = format!("{{\"x\":{}{},\"n\":1}}\n", "[".repeat(100_000), "]".repeat(100_000));
    assert_eq!(read("n: int", trace), ["1: 1"]);
}

#[test]
fn an_overlong_line_is_refused_and_passed() {
    for (before, after) in [("\n{\"n\":1}\n{\"s\":\"", "\"}\n{\"n\":2}\n"), ("n\n1\n", "\n2\n")] {
        let long = repeat(b'7').take(MAX_RECORD as u64 + 100_000);
        let trace = before.as_bytes().chain(long).chain(after.as_bytes());
        let seen = drain(super::reader(trace, inputs("n: int"), ReadOptions::default()));
        assert_mentions(&seen[1], &["t:3: ", "longer than 32 MiB"]);
        assert_eq!([&seen[0], &seen[2]], ["2: 1", "4: 2"]);
    }
}

#[test]
fn floats_may_be_in_quotes_or_bare_words() {
    for (written, value) in [
        (r#""2.5e1""#, "25.0"),
        (r#""+Inf""#, r#""Infinity""#),
        ("NaN", r#""NaN""#),
        ("-Infinity", r#""-Infinity""#),
    ] {
        let event = format!(r#"{{"s":"NaN \" NaN","other":[Infinity],"x":{written}}}"#);
        assert_eq!(values("x: float; s: string", event), [format!(r#"{value} "NaN \" NaN""#)]);
    }
    assert_mentions(&read("x: float", r#"{"x":"1e999"}"#)[0], &["too large"]);
    assert_mentions(&read("x: float", r#"{"x":""}"#)[0], &["expected a float"]);
    assert_mentions(&read("x: float", r#"{"x":1NaN}"#)[0], &["t:1:"]);
}

#[test]
fn lines_that_are_cut_where_a_value_is_due_cost_only_themselves() {
    let trace = format!("{}{{\"n\":1}}\n{{\"n\":2}}\n", "{\"n\":0,\"l\":[\n".repeat(600));
    let seen = values("n: int", trace);
    assert_eq!(seen.len(), 602);
    assert_eq!(seen[600..], ["1", "2"]);
}
