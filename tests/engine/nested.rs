//! `run`: its limits, and values that cross into and out of it.

use std::convert::Infallible;
use std::iter::repeat;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use lola_engine::{Halt, Monitor, Options, Report};
use lola_theory::{FaultKind, Value};

use crate::drive::{self, Transcript};

fn run(streams: &str, values: &[i64]) -> Transcript {
    let plan = drive::compile(&format!("input n: int\n{streams}"));
    let events = drive::batch(&plan, values.iter().map(|it| vec![Value::Int(*it)]));
    Transcript::of(drive::monitor(&plan, Report::Rows), &events, repeat(100))
}

#[test]
fn each_call_starts_afresh_whatever_the_length_of_the_list() {
    let streams = "
        define rest(s: int): int = s + rest(s)[1, 0]
        output sum = run(|s| rest(s) + s[-2..0].len(), 1..n).first().unwrap_or(-1)";
    let rows = run(streams, &[3, 5000, 0, 1, 3]).rows;
    assert_eq!(rows.concat(), [7, 12_502_501, -1, 2, 7].map(Value::Int));
}

#[test]
fn closures_and_the_texts_of_faults_cross_both_ways() {
    let streams = "
        fn triangle(k: int): int = if k <= 0 then 0 else k + triangle(k - 1)
        output a = run(|s| s[1, |k| k], [|k| k, |k| triangle(k + n)]).map(|f| f(1)).sum()
        output b = (per n { |k| triangle(k + instant) })(3)";
    assert_eq!(run(streams, &[2, 2]).rows, [[7, 6], [7, 10]].map(|row| row.map(Value::Int)));

    for body in ["run(|s| (1..s).len(), [n]).len()", "per n { (1..n).len() }"] {
        let plan = drive::compile(&format!("input n: int\noutput long = {body}"));
        let mut monitor = drive::monitor(&plan, Report::Rows);
        Transcript::default().push(&mut monitor, &drive::batch(&plan, [vec![Value::Int(1 << 40)]]));
        assert!(monitor.fault().unwrap().cause.message.starts_with("the range 1.."));
    }
}

#[test]
fn recursion_through_a_nested_monitor_is_a_runaway() {
    let streams = "
        fn apply(fs: List<fn(int) -> int>): int = run(|s| s(0), fs).sum()
        fn dive(k: int): int = apply([|z| dive(k + z + 1)])
        output deep = dive(n)";
    match lola_frontend::compile_text(&format!("input n: int\n{streams}")) {
        Ok(_) => assert_eq!(run(streams, &[1]).fault.unwrap().2, FaultKind::Runaway),
        Err(errors) => panic!("{errors}"),
    }
}

#[test]
fn a_nested_monitor_honours_the_interrupt() {
    let plan = drive::compile("input xs: List<int>\noutput ys = run(|s| s[1, 0], xs)");
    let interrupt = Some(Arc::new(AtomicBool::new(true)));
    let options = Options {
        observed: plan.outputs.clone(),
        report: Report::Rows,
        interrupt,
        ..Options::default()
    };
    let list = Value::List((0..100_000).map(Value::Int).collect());
    let halt = Monitor::new(plan.clone(), options)
        .push(&drive::batch(&plan, [vec![list]]), |_| Ok::<_, Infallible>(()));
    assert_eq!(halt, Err(Halt::Interrupted));
}
