use std::net::Ipv4Addr;
use std::time::{Duration, SystemTime};

use lola::{Compiler, ErrorKind, Monitor, Theory, TheoryBuilder, lift_type};
use serde_json::json;

use super::{assert_mentions, take_verdicts};

#[derive(Clone, Debug, PartialEq, PartialOrd)]
struct Metres(f64);

#[derive(PartialEq, Eq)]
struct Tag(u8);

/// Has no traits at all.
struct Handle(u8);

lift_type! {
    /// An address.
    Ip = Ipv4Addr: Deserialize + Serialize + Ord + Display
}
lift_type!(Metres = Metres: PartialEq + PartialOrd + Debug);
lift_type!(Tag = Tag: Eq);
lift_type!(Handle = Handle);

fn monitor(builder: TheoryBuilder, text: &str) -> Monitor {
    Compiler::new().theory(builder.build().unwrap()).compile(text).unwrap().monitor()
}

/// Asserts the JSON form of each expression's value.
fn assert_values(builder: TheoryBuilder, cases: &[(&str, &str)]) {
    let outputs = cases.iter().enumerate().map(|(n, case)| format!("output o{n} = {}\n", case.0));
    let mut monitor = monitor(builder, &outputs.collect::<String>());
    monitor.push_json("{}").unwrap();
    let wanted = cases.iter().enumerate().map(|(n, case)| format!("o{n}[0] = {}", case.1));
    assert_eq!(take_verdicts(&mut monitor), wanted.collect::<Vec<_>>());
}

#[test]
fn rust_types_have_lola_types() {
    type Signed = (i8, i16, i32, i64, i128, isize);
    type Unsigned = (u8, u16, u32, u64, u128, usize);
    let builder = Theory::builder()
        .function("signed", |all: Signed| all)
        .function("unsigned", |all: Unsigned| all)
        .function("scalars", |all: (bool, f32, f64, String, Option<u8>)| all)
        .function("regroup", |a: (u8, u8, u8), b: (u8, u8)| (a.0, a.1, a.2, b))
        .function("lists", |a: Vec<u8>, b: [u8; 2], c: &[u8]| (b, [a, c.to_vec()].concat()))
        .function("size", |text: &str| if text.len() > 2 { "long" } else { "short" })
        .function("later", |at: SystemTime, by: Duration| (at + by, by * 2))
        .function("none", || 0)
        .function("eight", |a: u8, _: u8, _: u8, _: u8, _: u8, _: u8, _: u8, h: u8| a + h)
        .function("abs", |_: i64| "hidden");
    assert_values(
        builder,
        &[
            ("signed((-1, -2, -3, -4, -5, -6))", "[-1,-2,-3,-4,-5,-6]"),
            ("unsigned((1, 2, 3, 4, 5, 6))", "[1,2,3,4,5,6]"),
            (r#"scalars((true, 0.5, 2, "a", None))"#, r#"[true,0.5,2.0,"a",null]"#),
            ("regroup((1, 2, 3), (4, 5))", "[1,2,3,[4,5]]"),
            ("lists([1], [2, 3], [4])", "[[2,3],[1,4]]"),
            (r#"size("abc")"#, r#""long""#),
            ("later(from_seconds(60), 250ms)", r#"["1970-01-01T00:01:00.25Z",0.5]"#),
            ("none() + eight(1, 2, 3, 4, 5, 6, 7, 8)", "9"),
            ("abs(1)", r#""hidden""#),
        ],
    );
}

#[test]
fn lifted_types_have_the_traits_listed() {
    let builder = Theory::builder()
        .function("Ip::parse", |text: &str| text.parse::<Ipv4Addr>())
        .parameters(&["text"])
        .doc("Reads an address.")
        .constant("Ip::HOME", Ipv4Addr::LOCALHOST)
        .constant("ANSWER", 42)
        .method("is_private", Ipv4Addr::is_private)
        .function("metres", Metres)
        .method("doubled", |length: Metres| Metres(length.0 * 2.0))
        .function("tag", Tag)
        .function("handle", Handle)
        .method("number", |handle: &Handle| handle.0);
    assert_values(
        builder,
        &[
            (r#"min(Ip::HOME, Ip::parse("9.0.0.1"))"#, r#""9.0.0.1""#),
            (r#"Ip::parse("10.0.0.1").is_private()"#, "true"),
            (r#""{Ip::HOME} {metres(1).doubled()}""#, r#""127.0.0.1 Metres(2.0)""#),
            ("(metres(1) < metres(2), metres(1) == metres(2))", "[true,false]"),
            ("(tag(1) == tag(1), tag(1) == tag(2))", "[true,false]"),
            ("handle(ANSWER).number()", "42"),
        ],
    );
}

#[test]
fn an_included_type_can_be_an_input() {
    let builder = Theory::builder().include::<Ipv4Addr, _>();
    let mut monitor = monitor(builder, "input source: Ip\noutput same = source");
    monitor.push(&json!({ "source": "127.0.0.1" })).unwrap();
    assert_eq!(monitor.verdicts().next().unwrap().value(), Ok(Ipv4Addr::LOCALHOST));
}

#[test]
fn a_simplifier_decides_early() {
    let builder = Theory::builder()
        .function("mask", |a: u32, b: u32| a & b)
        .simplify(|a: Option<u32>, b: Option<u32>| (a == Some(0) || b == Some(0)).then_some(0_u32));
    let mut monitor = monitor(builder, "input x: int\noutput y = mask(x, x[5, 1])");
    monitor.push_json(r#"{"x": 3}"#).unwrap();
    monitor.push_json(r#"{"x": 0}"#).unwrap();
    assert_eq!(take_verdicts(&mut monitor), ["y[1] = 0"]);
}

#[test]
fn an_err_a_panic_and_a_number_that_does_not_fit_are_faults() {
    for (x, cause) in [(0, "refused"), (1, "gave up"), (256, "256")] {
        let builder = Theory::builder().function("picky", |x: u8| {
            assert!(x != 1, "gave up");
            if x == 0 { Err("refused") } else { Ok(x) }
        });
        let mut monitor = monitor(builder, "input x: int\noutput y = picky(x)");
        let error = monitor.push(&json!({ "x": x })).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Fault);
        assert_mentions(error, &["picky", cause]);
    }
}

#[test]
fn a_theory_reports_each_mistake() {
    let builder = Theory::builder().constant("TWICE", 1).constant("TWICE", 2);
    let error = builder.function("no name", || 0).build().unwrap_err();
    assert_mentions(&error, &["TWICE", "no name"]);
    assert_eq!(format!("{error:?}"), error.to_string());
}
