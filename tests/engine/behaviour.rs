//! What random specifications do not reach: runaways, snapshots, cut traces and halting.

use std::convert::Infallible;
use std::iter::repeat;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use lola_engine::{Halt, Monitor, Options, Report, Undecided};
use lola_plan::Pace;
use lola_plan::Plan;
use lola_theory::{Batch, FaultKind, Value};

use crate::drive::{self, Transcript};

fn ints(plan: &Plan, values: impl IntoIterator<Item = i64>) -> Batch {
    drive::batch(plan, values.into_iter().map(|value| vec![Value::Int(value)]))
}

/// The first output's values, for one int input `n`.
fn column(streams: &str, values: impl IntoIterator<Item = i64>) -> Vec<Value> {
    let plan = drive::compile(&format!("input n: int\n{streams}"));
    let events = ints(&plan, values);
    let transcript = Transcript::of(drive::monitor(&plan, Report::Rows), &events, repeat(100));
    assert_eq!(transcript.fault, None);
    transcript.rows.into_iter().map(|row| row[0].clone()).collect()
}

#[test]
fn options_that_are_always_some_keep_their_values() {
    for (expression, expected) in [
        ("Some(Some(n)).unwrap_or(None)", [3, 1, 2, 5]),
        ("Some(n[-1..0].max()).unwrap_or(None)", [3, 3, 2, 5]),
        ("Some(n[-1..0].max()).unwrap_or(None).unwrap_or(0) + 1", [4, 4, 3, 6]),
        ("n[-2..-1].min().unwrap_or(9)", [9, 3, 1, 1]),
        ("(|k: int| n[0..1].min().unwrap_or(k))[-1, |k| k](7)", [7, 1, 1, 2]),
        ("per n % 2 { n[-1..0].max() }", [3, 3, 2, 5]),
    ] {
        let values = column(&format!("output v = {expression}"), [3, 1, 2, 5]);
        assert_eq!(values, expected.map(Value::Int), "{expression}");
    }
}

#[test]
fn a_runaway_in_a_batch_stops_at_its_own_event() {
    let plan = drive::compile(
        "input n: int
         fn grow(k: int): int = if k < 20 then k else grow(k + 1) + grow(k + 2)
         output grown = grow(n)",
    );
    let monitor = drive::monitor(&plan, Report::Rows);
    let transcript = Transcript::of(monitor, &ints(&plan, 0..1000), repeat(1000));
    assert_eq!(transcript.rows.len(), 20);
    assert_eq!(transcript.fault, Some((plan.outputs[0], 20, FaultKind::Runaway, 21)));
}

#[test]
fn a_loop_over_a_large_value_is_a_runaway() {
    let plan = drive::compile(
        r#"input n: int
         fn double(text: string, times: int): string =
           if times == 0 then text else double("{text}{text}", times - 1)
         define text = double("x", n)
         output total = (1..100000).map(|k| "{k}{text}".len()).sum()"#,
    );
    let monitor = drive::monitor(&plan, Report::Rows);
    let transcript = Transcript::of(monitor, &ints(&plan, [0, 20]), repeat(1));
    assert_eq!(transcript.rows, [[Value::Int(588_895)]]);
    assert_eq!(transcript.fault, Some((plan.outputs[0], 1, FaultKind::Runaway, 2)));
}

#[test]
fn a_runaway_that_is_not_needed_spoils_no_other_event() {
    let streams = "
        fn down(k: int): int = if k == 0 then 0 else down(k - 1) + 1
        output small = down(n) < 5 || n < 0";
    let expected = (-1..20).map(|n| Value::Bool(n < 5));
    assert_eq!(column(streams, -1..20), expected.collect::<Vec<_>>());
}

#[test]
fn a_default_inside_a_closure_may_use_its_parameter() {
    let streams = "
        define before = |x| n[-1, x * 100]
        output mapped = [1, 2].map(before[-1, before]).sum()";
    assert_eq!(column(streams, [5, 6, 7]), [300, 300, 10].map(Value::Int));
}

#[test]
fn a_float_sum_forgets_what_has_left_the_window() {
    let streams = "
        define x = if n == 0 then 1e300 else if n == 1 then 0.0 / 0.0 else 0.5
        output sum = x[-2..0].sum()";
    assert_eq!(column(streams, 0..20)[4..], vec![Value::Float(1.5); 16]);
}

#[test]
fn a_snapshot_goes_on_independently_on_another_thread() {
    let plan = drive::compile("input n: int\noutput around = n[-1..1].sum()");
    let (mut original, mut start) = (drive::monitor(&plan, Report::Rows), Transcript::default());
    start.push(&mut original, &ints(&plan, [1, 2]));

    let finish = |mut monitor: Monitor, last| {
        let mut transcript = start.clone();
        transcript.push(&mut monitor, &ints(&plan, [last]));
        transcript.end(&mut monitor);
        transcript.rows.concat()
    };
    let snapshot = original.clone();
    assert_eq!(finish(original, 10), [3, 13, 12].map(Value::Int));
    let resumed = std::thread::scope(|scope| scope.spawn(|| finish(snapshot, 20)).join().unwrap());
    assert_eq!(resumed, [3, 23, 22].map(Value::Int));
}

#[test]
fn a_cut_trace_shows_what_is_undecided() {
    let plan =
        drive::compile("input n: int\noutput now = n\noutput ahead = n[2, 0]\ntrigger n[1, 0] > 9");
    let mut monitor = drive::monitor(&plan, Report::Rows);
    Transcript::default().push(&mut monitor, &ints(&plan, 0..5));
    assert_eq!(monitor.undecided(), Undecided { rows: 2, values: 2, triggers: 1 });
    assert_eq!((monitor.incomplete_rows(Pace::EVENTS), monitor.oldest_open_event()), (3..5, 3));
    assert_eq!([0, 1].map(|output| monitor.cells(output).value(3)), [Some(Value::Int(3)), None]);
}

#[test]
fn a_fault_is_known_while_earlier_rows_wait() {
    let plan = drive::compile("input n: int\noutput ahead = n[5, 0]\noutput ratio = 6 / n");
    let mut monitor = drive::monitor(&plan, Report::Rows);
    Transcript::default().push(&mut monitor, &ints(&plan, [1, 2, 0, 3]));
    let fault = monitor.fault().expect("the division has failed");
    assert_eq!((fault.stream, fault.instant), (plan.outputs[1], 2));
    assert_eq!((plan.site(fault.cause.site).line, &*fault.cause.message), (3, "division by zero"));
    assert_eq!(monitor.incomplete_rows(Pace::EVENTS), 0..2);
}

#[test]
fn a_failing_sink_stops_the_batch() {
    let plan = drive::compile("input n: int\noutput same = n");
    let mut monitor = drive::monitor(&plan, Report::Verdicts);
    let sink =
        |step: &lola_engine::Step<'_>| if step.events_read() < 2000 { Ok(()) } else { Err(()) };
    assert_eq!(monitor.push(&ints(&plan, 0..10_000), sink), Err(Halt::Sink(())));
    assert!((2000..4000).contains(&monitor.events_read()));
}

#[test]
fn an_interrupt_is_not_reported_as_a_fault() {
    let plan = drive::compile(
        "input n: int\nfn spin(k: int): int = spin(k)\noutput never = spin(n) > 0 || n >= 0",
    );
    let interrupt = Some(Arc::new(AtomicBool::new(true)));
    let options = Options {
        observed: plan.outputs.clone(),
        report: Report::Rows,
        interrupt,
        ..Options::default()
    };
    let mut monitor = Monitor::new(plan.clone(), options);
    let result = monitor.push(&ints(&plan, 0..100), |_| Ok::<_, Infallible>(()));
    assert_eq!((result, monitor.fault()), (Err(Halt::Interrupted), None));
}

#[test]
fn a_window_is_a_fault_as_soon_as_all_of_it_is_settled() {
    let plan = drive::compile("input n: int\noutput big = (6 / n > 9)[0..2].any()");
    let monitor = drive::monitor(&plan, Report::Verdicts);
    let transcript = Transcript::of(monitor, &ints(&plan, [0, 1, 1, 1, 1]), repeat(1));
    assert_eq!(transcript.fault, Some((plan.outputs[0], 0, FaultKind::DivisionByZero, 3)));
}

#[test]
fn a_zero_factor_decides_a_product_in_a_batch() {
    let plan = drive::compile("input n: int\noutput product = n[50, 1] * n + n * n[60, 1]");
    let mut transcript = Transcript::default();
    transcript.push(&mut drive::monitor(&plan, Report::Rows), &ints(&plan, [0; 20]));
    assert_eq!(transcript.rows, vec![[Value::Int(0)]; 20]);
}

#[test]
fn fields_of_records_are_read_alike_in_batches() {
    let plan = drive::compile(
        "input n: int
        enum Shape { Dot, Box { side: int, is_full: bool } }
        output pair = (n[2, 0], (if n % 3 == 0 then Dot else Box { side: 9 / n, is_full: n > 4 }, n))
        output v = pair.0 > 5 || match pair.1.0 { Box { side, is_full } => is_full && side < pair.1.1, Dot => false }",
    );
    let events = drive::batch(&plan, (0..200).map(|at| vec![Value::Int(at * at % 11)]));
    let [singly, batched] = [1, 100].map(|size| {
        Transcript::of(drive::monitor(&plan, Report::Rows), &events, repeat(size)).rows
    });
    assert_eq!((singly.len(), &singly), (200, &batched));
}
