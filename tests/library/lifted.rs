//! Lifted Rust types and functions, used from Lola.

use std::net::Ipv4Addr;
use std::time::{Duration, SystemTime};

use lola_theory::{Theory, Value, lift_type};

use crate::harness::{Spec, evaluate};

lift_type!(Ip = Ipv4Addr: Deserialize + Serialize + Ord + Display);

struct Tally(Vec<i64>);
lift_type!(Tally = Tally);

fn theory() -> Theory {
    Theory::builder()
        .function("Ip::parse", |text: &str| text.parse::<Ipv4Addr>())
        .constant("Ip::LOCAL", Ipv4Addr::LOCALHOST)
        .method("octets", Ipv4Addr::octets)
        .function("tally", || Tally(Vec::new()))
        .method("add", |tally: &Tally, x: i64| Tally([&tally.0[..], &[x]].concat()))
        .method("nth", |tally: &Tally, index: usize| tally.0[index])
        .method("cbrt", f64::cbrt)
        .function("mask", |a: i64, b: i64| a & b)
        .simplify(|a: Option<i64>, b: Option<i64>| (a == Some(0) || b == Some(0)).then_some(0))
        .build()
        .unwrap()
}

fn ints<const N: usize>(values: [i64; N]) -> [[Value; 1]; N] {
    values.map(|value| [Value::Int(value)])
}

#[test]
fn lifted_values_work_with_the_prelude() {
    let addresses = "const ALL: List<Ip> = [Ip::LOCAL, Ip::parse(\"9.0.0.1\"), Ip::LOCAL]";
    assert_eq!(
        evaluate(theory(), addresses, "(ALL.to_set(), ALL.max().unwrap().octets(), (8.0).cbrt())"),
        Ok("({9.0.0.1, 127.0.0.1}, [127, 0, 0, 1], 2.0)".into())
    );
}

#[test]
fn a_stream_carries_a_lifted_value_and_a_panic_is_a_fault_at_its_instant() {
    let source = "input x: int
        define seen: Tally = seen[-1, tally()].add(x)
        output o = float(seen.nth(x))";
    let spec = Spec::compile(theory(), source).unwrap();
    assert_eq!(spec.run(&ints([0, 1, 1, 0])).floats("o"), [0.0, 1.0, 1.0, 0.0]);
    assert_eq!(
        spec.try_run(&ints([0, 1, 5, 0])).err().unwrap(),
        "`nth` panicked: index out of bounds: the len is 3 but the index is 5 at instant 2"
    );
}

#[test]
fn a_simplifier_decides_early() {
    let spec = Spec::compile(theory(), "input x: int\noutput o = float(mask(x, x[2, 7]))").unwrap();
    let trace = ints([3, 0, 6, 5]);
    let run = spec.run(&trace);
    assert_eq!(run.floats("o"), [2.0, 0.0, 6.0, 5.0]);
    assert_eq!(run.decided_at("o"), [2, 1, u64::MAX, u64::MAX]);
}

#[test]
fn a_type_allows_only_what_it_lists() {
    assert!(Spec::compile(theory(), "input a: Ip\noutput o = (a, a < a, \"{a}\")").is_ok());
    for source in [
        "input t: Tally\noutput o = t.nth(0)",
        "output o = tally()",
        "output o = tally() == tally()",
        "output o = \"{tally()}\"",
    ] {
        let errors = Spec::compile(theory(), source).err().unwrap_or_default();
        assert!(errors.contains("Tally"), "{source} gave {errors:?}");
    }
}

#[test]
fn rusts_times_and_durations_are_lolas() {
    let theory = || {
        Theory::builder()
            .function("earlier", |at: SystemTime, by: Duration| at - by)
            .function("twice", |span: Duration| span * 2)
            .build()
            .unwrap()
    };
    let value = |expression| evaluate(theory(), "", expression);
    assert_eq!(
        value("earlier(from_seconds(-1), twice(250ms))"),
        Ok("1969-12-31T23:59:58.5Z".into())
    );
    assert!(value("twice(-1s)").unwrap_err().contains("-1s does not fit in a `Duration`"));
    assert!(value("twice(100000d)").unwrap_err().contains("out of range"));
}

#[test]
fn what_the_library_gains_hides_no_lifted_name_and_no_variant() {
    let theory = || {
        let builder = Theory::builder().function("rate", |x: i64| x + 1);
        builder.method("median", |xs: Vec<i64>| xs[0]).method("bit", |x: i64| x).build().unwrap()
    };
    let declarations =
        "use std::signal::*\nenum Term { integral, other }\nfn mid(xs) = xs.median()";
    assert_eq!(
        evaluate(
            theory(),
            declarations,
            "(rate(1), integral, mid([3, 1]), (4).bit(), count(true))"
        ),
        Ok("(2, integral, 3, 4, 1)".into())
    );
}
