use super::{assert_mentions, read, read_with, values};
use crate::{DecimalMark, ReadOptions};

const TANK: &str = "tank: string; level: float; full: bool";

#[test]
fn dialects_give_the_same_events() {
    for trace in [
        "tank,level,full\nnorth,0.5,true\n\"s;o,u\",12,false\n",
        "tank;level;full\r\nnorth;0,5;YES\r\n\"s;o,u\";12;no",
        "tank\tlevel\tfull\rnorth\t0.5\t1\rs;o,u\t1.2e1\t0\r",
        "tank|level|full\nnorth|.5|T\ns;o,u|+12|F\n",
        "sep=;\ntank;level;full\nnorth;0.5;True\n\"s;o,u\";12.;False\n",
        "Tanks, week 3\nby,me\n\n,,\ntank,level,full\nnorth,0.5,true\n,,\n  \n\"s;o,u\",12,false\n\n",
        "# tank, level, full\nnorth , 0.5 , true\n \"s;o,u\" , 12, false\n",
        " TANK ,Level ,FULL,\nnorth,0.5,true,\n\"s;o,u\",12,false,\n",
        "\"full\",\"other\",\"level\",\"tank\"\n\"1\",\"a\nb\",\"0,5\",\"north\"\n\"0\",\"\",\"12\",\"s;o,u\"\n",
        "tank,level,full\nnorth,0.5,true\n\u{FEFF}tank,level,full\n\"s;o,u\",12,false\n",
    ] {
        assert_eq!(
            values(TANK, trace),
            [r#""north" 0.5 true"#, r#""s;o,u" 12.0 false"#],
            "{trace:?}"
        );
    }
}

#[test]
fn a_title_may_be_the_name_of_the_only_input() {
    assert_eq!(read("level: int", "Level,\n,\ntime,level\n1,2\n"), ["4: 2"]);
    assert_eq!(read("s: string", "s\n\ns\nsep=;\n"), ["3: \"s\"", "4: \"sep=;\""]);
}

#[test]
fn events_know_their_lines() {
    let trace = "title\n\ns,n\n\"a\n\"\"b\"\"\",1\n\nc,2";
    assert_eq!(read("s: string; n: int", trace), [r#"4: "a\n\"b\"" 1"#, r#"7: "c" 2"#]);
}

#[test]
fn an_exact_name_wins_and_two_loose_ones_are_refused() {
    assert_eq!(values("x: int", "X,x\n1,2\n"), ["2"]);
    assert_eq!(values("x: int; X: int", "X,x\n1,2\n"), ["2 1"]);
    assert_mentions(&read("x: int; X: int", "x,y\n1,2\n")[0], &["t:1", "no column for `X`"]);
    assert_mentions(
        &read("ab: int", "Ab,aB\n1,2\n")[0],
        &["t:1", "more than one column fits `ab`"],
    );
    assert_mentions(&read("x: int", "x,x\n1,2\n")[0], &["more than one column"]);
}

#[test]
fn a_missing_column_names_the_near_one_or_the_way_out() {
    let problem = &read(TANK, "Report\ntank,levle,full\na,1,0\n")[0];
    assert_mentions(problem, &["t:2", "no column for `level`", "a column `levle`"]);
    assert_mentions(&read(TANK, "a,1,0\nb,2,1\n")[0], &["t:1", "--columns"]);
    assert_eq!(
        read("n: int; fix: float?", "n\n1\n"),
        ["2: 1 null", "warning: t:1: there is no column for `fix`, so it is always `None`"]
    );
}

#[test]
fn columns_and_delimiter_can_be_given() {
    let named =
        ReadOptions { columns: Some(vec!["a".into(), "b".into()]), ..ReadOptions::default() };
    let floats = "a: float; b: float";
    assert_eq!(read_with(floats, "1,5;2,5\n", named.clone()), ["1: 1.5 2.5"]);
    assert_eq!(read_with(floats, "a,b\n1,2\n", named.clone()), ["2: 1.0 2.0"]);
    assert_mentions(&read_with(floats, "1,5;2\n", named.clone())[0], &["--delimiter"]);
    let settled = ReadOptions { delimiter: Some(b';'), ..named };
    assert_eq!(read_with(floats, "1,5;2\n", settled), ["1: 1.5 2.0"]);
    let spaced = ReadOptions { delimiter: Some(b' '), ..ReadOptions::default() };
    assert_eq!(read_with(floats, "a b\n1 2\n", spaced), ["2: 1.0 2.0"]);
}

#[test]
fn numbers_are_exact() {
    let ints = "n\n3.0\n3e2\n-0\n9007199254740993.0\n-9223372036854775808\n\u{2212}4\n";
    assert_eq!(
        values("n: int", ints),
        ["3", "300", "0", "9007199254740993", "-9223372036854775808", "-4"]
    );
    assert_mentions(
        &read("n: int", "n\n3.5\n")[0],
        &["t:2", "column `n`", "`3.5`", "never rounded"],
    );
    assert_mentions(&read("n: int", "n\n9223372036854775808\n")[0], &["64 bits"]);
    let floats = values("x: float", "x\nNaN\ninf\n-Infinity\n0.30000000000000004\n");
    assert_eq!(floats, ["\"NaN\"", "\"Infinity\"", "\"-Infinity\"", "0.30000000000000004"]);
    assert_mentions(&read("x: float", "x\n1e999\n")[0], &["too large"]);
}

#[test]
fn a_mark_that_may_separate_thousands_is_never_guessed() {
    let column = |ty: &str, cells: &str| {
        let rows: String = cells.split(' ').map(|cell| format!("a;{cell}\n")).collect();
        values(&format!("x: {ty}"), format!("k;x\n{rows}"))
    };
    assert_mentions(&column("float", "1,234")[0], &["t:2", "`1,234` is ambiguous", "--decimal"]);
    assert_eq!(column("float", "0,125 1,234 1234,567"), ["0.125", "1.234", "1234.567"]);
    assert_eq!(column("float", "1.234,5 1\u{A0}234,5"), ["1234.5", "1234.5"]);
    assert_eq!(column("float", "1,234.5 1,234,567 1.234"), ["1234.5", "1234567.0", "1.234"]);
    assert_mentions(&column("float", "2,5 1.234")[1], &["t:3", "`1.234` is ambiguous"]);
    assert_mentions(&column("float", "1.234 2,5")[1], &["t:3", "`2,5` has a decimal comma"]);
    assert_mentions(&column("float", "1,2,3")[0], &["expected a float"]);
    assert_mentions(&column("int", "1.000")[0], &["ambiguous"]);
    assert_mentions(&column("int", "1,000")[0], &["ambiguous"]);
    let given = |mark| {
        let options = ReadOptions { decimal: Some(mark), ..ReadOptions::default() };
        read_with("a: float; b: float", "a;b\n1,234;1.234\n", options)
    };
    assert_eq!(given(DecimalMark::Point), ["2: 1234.0 1.234"]);
    assert_eq!(given(DecimalMark::Comma), ["2: 1.234 1234.0"]);
}

#[test]
fn gaps_need_an_option() {
    assert_mentions(
        &read("x: float", "n,x\n1,\n")[0],
        &["t:2", "empty cell", "Option<float>", "signal::hold"],
    );
    assert_eq!(values("x: float?", "n,x\n1,\n2,N/A\n3,4\n"), ["null", "null", "4.0"]);
    assert_eq!(
        values("a: string; b: string?", "n,a,b\n1,,\n2,NA,NA\n"),
        ["\"\" null", "\"NA\" \"NA\""]
    );
    assert_eq!(
        read("x: int?", "x\n\"\"\n\n1\n"),
        ["2: null", "4: 1", "warning: t:3: empty rows are skipped, not read as `None`"]
    );
}

#[test]
fn dotted_columns_and_json_cells_fill_compound_types() {
    let point = r#"{"x":1.0,"y":2.0}"#;
    assert_eq!(values("p: Point", "P.y,p.x,p.z\n2,1,9\n"), [point]);
    assert_eq!(values("p: Point?", "n,p.x,p.y\n1,,\n2,1,2\n"), ["null", point]);
    assert_eq!(values("p: Point", "p\n\"{\"\"x\"\":1,\"\"y\"\":2}\"\n"), [point]);
    assert_eq!(values("m: Mode; l: ints", "m;l\nClimb;[1, 2]\n"), ["\"Climb\" [1,2]"]);
    assert_mentions(&read("p: Point", "p.x,q\n1,2\n")[0], &["no column for `p.y`"]);
    assert_mentions(&read("l: ints", "n;l\n1;[1,true]\n")[0], &["`l[1]`", "expected an int"]);
    assert_mentions(&read("m: Mode", "m\nclimp\n")[0], &["column `m`", "did you mean `Climb`"]);
}

#[test]
fn a_bad_row_costs_only_itself() {
    for (row, words) in [
        ("b", "expected 2 cells, found 1"),
        ("#b,x", "column `n`"),
        ("b,1E02", "hexadecimal"),
        ("b,1,5", "expected 2 cells, found 3"),
        ("\"b,1", "column `s`: a quote is never closed"),
        ("\"b\"c,1", "text after the closing quote"),
        ("b,\u{1B}[2J", "found `\\u{1b}[2J`"),
    ] {
        for last in ["c,3", "\"c\",3"] {
            let seen = read("s: string; n: int", format!("s,n\na,1\n{row}\n{last}\n"));
            assert_mentions(&seen[1], &["t:3: ", words]);
            assert_eq!([&seen[0], &seen[2]], ["2: \"a\" 1", "4: \"c\" 3"]);
        }
    }
}

#[test]
fn a_row_of_totals_is_pointed_out() {
    assert_mentions(&read("n: int", "who,n\na,1\nTotal,1\n")[2], &["warning: t:3", "totals"]);
    assert_mentions(&read("n: int", "who,n\na,1\nTotal,\n")[1], &["t:3", "row of totals"]);
}

#[test]
fn nothing_is_an_empty_trace() {
    for trace in ["", "\n \n", "x\n", "x"] {
        assert_eq!(read("x: int", trace), [""; 0]);
    }
    assert_eq!(read("", "a,b\n1,2\n"), ["2: "]);
}

#[test]
fn hexadecimal_needs_its_prefix() {
    assert_eq!(
        values("n: int", "n\n0x1E2\n0X7ff\n-0x10\n1E2\n007\n"),
        ["482", "2047", "-16", "100", "7"]
    );
    for cell in ["000001E2", "12E3", "1e02"] {
        assert_mentions(&read("n: int", format!("n\n{cell}\n"))[0], &["t:2", "hexadecimal"]);
    }
    assert_mentions(&read("n: int", "n\n0x8000000000000000\n")[0], &["64 bits"]);
    assert_mentions(&read("x: float", "x\n01E2\n")[0], &["hexadecimal"]);
    assert_eq!(values("x: float", "x\n12E3\n1.0E02\n1e+02\n"), ["12000.0", "100.0", "100.0"]);
}

#[test]
fn quotes_tell_an_empty_string_from_a_gap() {
    let texts = "a: string?; b: string?";
    assert_eq!(
        values(texts, "a,b\n\"\",x\n\"\"\n,\"\"\n"),
        ["\"\" \"x\"", "null null", "null \"\""]
    );
    assert_eq!(values(texts, "\"a\",\"b\"\n\"\",\"x\"\n"), ["null \"x\""]);
    assert_eq!(values("n: int", "a,n\n\"\",\n1,2\n"), ["2"]);
}

#[test]
fn a_quoted_return_is_kept_in_a_file_of_line_feeds() {
    assert_eq!(
        values("s: string", "s\n\"a\rb\r\nc\"\r\nd\re\n"),
        [r#""a\rb\r\nc""#, "\"d\"", "\"e\""]
    );
    assert_eq!(values("s: string", "s\r\n\"a\r\nb\"\r\n"), [r#""a\nb""#]);
}
