//! Types, built-in functions and faults: the harness prints what `lola run` prints.

use crate::{built, shell};

/// Gives the rows, once both programs have printed the same rows, verdicts and messages.
#[track_caller]
fn agreed(spec: &str, options: &str, trace: &str) -> String {
    let folder = built(spec, options);
    std::fs::write(folder.path().join("trace.csv"), trace).unwrap();
    let run = |emit: &str| {
        let engine = shell(folder.path(), &format!("lola run spec.lola trace.csv --emit {emit}"));
        let compiled = shell(folder.path(), &format!("./monitor --emit {emit} < trace.csv"));
        assert_eq!(compiled.out, engine.out, "{}", compiled.err);
        assert_eq!(compiled.status, engine.status, "{}{}", compiled.err, engine.err);
        let firings = |text: &str| text.lines().filter(|it| it.starts_with("trigger: ")).count();
        assert_eq!(firings(&compiled.err), firings(&engine.err));
        for firing in compiled.err.lines().filter_map(|it| it.split_once(": instant ")) {
            let message = firing.1.rsplit_once(" (decided").unwrap().0;
            assert!(engine.err.contains(message), "{message}\n{}", engine.err);
        }
        compiled.out
    };
    run("verdicts");
    run("rows")
}

#[test]
fn every_kind_of_value_is_read_and_printed() {
    let spec = r#"
        struct Point<T> { x: T, y: T }
        struct Nothing {}
        enum Gear { Park = 0, Drive = 4, else Other }
        enum Reading { Missing, Exact(float), Pair(int, bool), Between { low: Point<int>, high: Point<int> } }
        enum Command tagged "op" { Stop, Go { speed: int }, Move(Point<int>) }
        input at: time
        input took: duration from "Took (s)"
        input gear: Gear
        input place: Option<Point<int>>
        input pair: (float, bool)
        input unread: string
        define reading = match place {
          None => Missing,
          Some(it) if it.x == 0 => Exact(pair.0),
          Some(it) if it.x == 1 => Pair(it.y, pair.1),
          Some(it) => Between { low: it, high: Point { y: 9, ..it } },
        }
        define word = if pair.1 then "up \"so\" far" else "down"
        output all = (at, took, gear, place, (pair,), Nothing {}, reading, word, word < "e")
        output command = match place { None => Stop, Some(it) if it.x == 0 => Go { speed: 1 }, Some(it) => Move(it) }
        output driven = int(gear) when gear == Drive
        trigger true "{all} and {word}, {command}"
    "#;
    let trace = "at,Took (s),gear,place.x,place.y,pair.0,pair.1,unread
1709388000.1,0.2,Park,,,1e21,yes,a
2024-02-29 15:00:01.25+01:00,250ms,4,0,5,-0.0,0,\"b,\"\"c\"\"\"
1969-12-31T23:59:59.999999999Z,120,Neutral,1,-5,0.00001234,TRUE,c
0,-1.5us,Drive, 2 ,0x10,NaN,off,d
";
    let rows = agreed(spec, "", trace);
    assert!(rows.starts_with(r#"{"all":["2024-03-02T14:00:00.1Z",0.2,"Park",null,[[1e+21,true]],{},"Missing","up \"so\" far",false],"command":{"op":"Stop"}}"#), "{rows}");
}

#[test]
fn the_built_in_functions_give_the_same_values() {
    let spec = "
        input x: float
        input n: int
        input at: time
        define k = abs(n % 64)
        output rounding = (floor(x), ceil(x), round(x), trunc(x), sign(x), clamp(x, -1.0, 2.0), x % 0.7)
        output curves = (exp(x), ln(x), log2(x), log10(x), sin(x), cos(x), tan(x), asin(x), acos(x), atan(x))
        output more = (radians(x), degrees(x), atan2(x, 2.0), hypot(x, 3.0), pow(x, 2.0), pow(x, 0.3), is_nan(x), is_finite(x))
        output bits = (n.bit(k), n.bits(min(k, 7), 40), n.bit_and(12), n.bit_or(k), n.bit_xor(-7), n.bit_not(), n.shl(k), n.shr(k))
        output whole = (sign(n), pow(n % 3, k % 30), pow(sign(n), 1001), [3, 1, 4].get(n % 4), [n, 2].max(), [1, -7].contains(n))
        output calendar = (at.year(), at.month(), at.day(), at.weekday(), at.hour(), at.minute(), at.second(), at.time_of_day(), at.floor(7min))
        output units = (to_seconds(at), to_millis(at), to_micros(at), to_nanos(at), from_millis(k) + 1s, 3s * 0.3 / float(k + 1))
        output options = (n when n > 0).and_then(|it| it - 1 when it % 2 == 1).map(|it| (it, x))
        output means = (n[-2..0].mean(), (n * 1ns)[-2..0].mean(), n[-2..0].median(), x[-3..0].to_set().len())
    ";
    let trace = "x,n,at
0.5,5,2000-02-29T23:59:59.5Z
-2.5,-7,1700-03-01T00:00:00Z
0,9223372036854775807,1969-12-31T12:00:00.000000001Z
-0.0,9223372036854775805,2100-12-31T01:02:03Z
NaN,9007199254740993,2024-01-01T00:00:00Z
inf,-9223372036854775808,0
1e-310,0,1
";
    assert_eq!(agreed(spec, "", trace).lines().count(), 7);
}

#[test]
fn rows_of_several_paces_come_in_the_one_order() {
    let spec = "
        input at: duration
        input bytes: int
        clock at
        output size = bytes[1, 0]
        every 10s { output total = bytes[-10s<..0s].sum() }
        every 5s { output tick = now when !partial }
    ";
    let rows = agreed(spec, "", "at,bytes\n4,100\n10,50\n27,7\n");
    assert!(
        rows.starts_with("{\"size\":50}\n{\"size\":7}\n{\"tick\":10.0}\n{\"total\":150}\n"),
        "{rows}"
    );
}

#[test]
fn values_that_settle_together_in_a_cycle_are_each_passed_on() {
    let spec = "input p: bool
        output level: int = level[-4..-2].sum() % 7 * 2 + toint(p[0..5].any())";
    let trace = "p\n".to_owned() + &"no\nno\nno\nno\nyes\n".repeat(4);
    let rows = agreed(spec, "", &trace);
    let levels: Vec<&str> = rows.lines().take(7).map(|it| &it[9..it.len() - 1]).collect();
    assert_eq!(levels, ["1", "1", "3", "5", "11", "5", "11"]);
}

#[test]
fn a_fault_is_named_unless_it_is_not_needed() {
    let spec = "input a: int
        input b: int
        input which: int
        output guarded = a / b > 1 && b > 0
        output result = match which {
          0 => a / b,
          1 => a * b,
          2 => -a,
          3 => int(float(a) * 1e30),
          4 => a[-1..0].sum(),
          5 => (a when b > 0).unwrap(),
          6 => a.shl(b),
          _ => a % b,
        }";
    let folder = built(spec, "");
    let least = i64::MIN;
    for (events, error) in [
        ("7,0,0".to_owned(), "instant 0: division by zero, at spec.lola:6"),
        (format!("{least},-1,7\\n{least},-1,0"), "instant 1: integer overflow, at spec.lola:6"),
        (
            "4294967296,-2147483648,1\\n4294967296,2147483648,1".to_owned(),
            "instant 1: integer overflow, at spec.lola:7",
        ),
        (format!("{least},1,2"), "instant 0: integer overflow, at spec.lola:8"),
        ("1,1,3".to_owned(), "instant 0: integer overflow, at spec.lola:9"),
        (format!("{least},1,4\\n-1,1,4"), "instant 1: integer overflow, at spec.lola:10"),
        ("1,0,5".to_owned(), "instant 0: `unwrap` was called on `None`, at spec.lola:11"),
        (
            "1,63,6\\n1,64,6".to_owned(),
            "instant 1: an int has bits 0 to 63, the lower first, at spec.lola:12",
        ),
    ] {
        let ran = shell(folder.path(), &format!("printf 'a,b,which\\n{events}\\n' | ./monitor"));
        assert_eq!(ran.status, 3, "{events}");
        assert!(ran.err.ends_with(&format!("`result` has no value at {error}\n")), "{}", ran.err);
    }
}

#[test]
fn hostile_names_and_text_stay_where_they_are() {
    let spec = r#"
        enum `state` { `NULL`, `*/ int`, tag(int), `é` }
        struct int_sum { class: int, `class_`: int, `1st`: bool, errno: int, spec_state: int }
        input `a */ b`: int
        input `a /* b`: int
        input `??/`: int
        input double: int
        output NAN_ = `a */ b` /* a comment */ + `a /* b` // and a line that ends in \
          + `??/`
        output context = if double > 1 then tag(double) else `*/ int`
        output events = int_sum { class: 1, `class_`: double, `1st`: true, errno: 2, spec_state: 3 }
        output isnan = double[-1..1].sum()
        output `$x %s "\n` = "$N \\ ??/ \" */ %n"
        output `温度` = double[1, 0]
        output tick = `温度` + 1
        output int64_t = 1
        trigger double > 0 "*/ \"); {{ }} %s%n \\ ??) $settle\t{double} {`a */ b`} é \u{202e}"
    "#;
    let rows = agreed(spec, "", "a */ b,a /* b,??/,double\n1,2,3,4\n5,6,7,0\n");
    assert!(rows.starts_with(r#"{"NAN_":6,"context":{"tag":4},"#), "{rows}");
}

#[test]
fn the_harness_names_the_line_of_a_bad_trace() {
    let folder = built("input n: int\ninput p: bool\noutput both = (n, p)", "");
    for (trace, error) in [
        ("n\\n1", "line 1: the header has no column `p`"),
        ("n,p\\n1,true\\n1.5,true", "line 3: the column `n` must hold an int"),
        ("n,p\\n9223372036854775808,true", "line 2: the column `n` must hold an int"),
        ("n,p\\n1,maybe", "line 2: the column `p` must hold a bool"),
        ("n,p\\n1", "line 2: the header has 2 cells, and this row 1"),
        ("n,p\\n\"1,true", "line 2: a quote is not closed"),
    ] {
        let ran = shell(folder.path(), &format!("printf '{trace}' | ./monitor"));
        assert_eq!((ran.status, ran.err), (3, format!("error: {error}\n")));
    }
    assert!(shell(folder.path(), "echo n,p | ./monitor").err.contains("nothing was checked"));
    assert_eq!(shell(folder.path(), "./monitor --emit everything").status, 2);
}
