//! The clock and windows of time: what random specifications do not reach.

use std::convert::Infallible;
use std::iter::repeat;

use lola_engine::Report;
use lola_plan::Pace;
use lola_plan::Plan;
use lola_theory::{Batch, FaultKind, Value};

use crate::drive::{self, Transcript};
use crate::generate::Random;

const INPUTS: &str = "input t: time\ninput x: float\n";

fn events(plan: &Plan, events: impl IntoIterator<Item = (i64, f64)>) -> Batch {
    drive::batch(plan, events.into_iter().map(|(t, x)| vec![Value::Int(t), Value::Float(x)]))
}

fn run(streams: &str, report: Report, trace: &[(i64, f64)], size: usize) -> Transcript {
    let plan = drive::compile(&format!("{INPUTS}clock t\n{streams}"));
    Transcript::of(drive::monitor(&plan, report), &events(&plan, trace.to_vec()), repeat(size))
}

#[test]
fn a_window_closes_after_its_bound_and_not_on_it() {
    let trace = [(0, 0.0), (5, 0.0), (5, 0.0), (6, 0.0), (11, 1.0), (12, 0.0)];
    let verdicts = run("output soon = (x > 0.0)[0ns..5ns].any()", Report::Verdicts, &trace, 1);
    let verdicts = verdicts.verdicts.into_iter();
    let verdicts: Vec<_> = verdicts.map(|it| (it.1, it.3 == Value::Bool(true), it.0)).collect();
    let expected = [(0, false, Some(3)), (1, false, Some(4)), (2, false, Some(4))];
    assert_eq!(verdicts[..3], expected);
    assert_eq!(verdicts[3..], [(3, true, Some(4)), (4, true, Some(4)), (5, false, None)]);
}

#[test]
fn a_bound_of_zero_is_the_event_itself() {
    let streams =
        "output a = x[-1s..0s].len() output b = x[0s..1s].len() output c = x[0s..0s].len()";
    let rows = run(streams, Report::Rows, &[(7, 0.0); 3], 3).rows;
    assert_eq!(rows, [[1, 3, 1], [2, 2, 1], [3, 1, 1]].map(|row| row.map(Value::Int)));
}

#[test]
fn the_widest_windows_work_at_both_ends_of_time() {
    let span = 1_i64 << 62;
    let streams = format!("output n = x[-{span}ns..{span}ns].len()");
    let trace = [i64::MIN, -span, 0, span, i64::MAX].map(|time| (time, 0.0));
    let rows = run(&streams, Report::Rows, &trace, 1).rows;
    assert_eq!(rows.concat(), [2, 3, 3, 3, 2].map(Value::Int));
}

#[test]
fn a_clock_that_goes_back_stops_the_monitor_before_that_event() {
    let trace = (0..2000).map(|at| (if at == 1500 { 1400 } else { at }, 0.0));
    for clock in ["t", "t + 0ns * instant"] {
        let plan = drive::compile(&format!("{INPUTS}clock {clock}\noutput next = x[1, 0.0]"));
        for size in [1, 7, 1500, 2000] {
            let (mut monitor, mut seen) =
                (drive::monitor(&plan, Report::Rows), Transcript::default());
            for chunk in trace.clone().collect::<Vec<_>>().chunks(size) {
                seen.push(&mut monitor, &events(&plan, chunk.to_vec()));
            }
            seen.end(&mut monitor);
            assert_eq!(seen.rows.len(), 1499, "the row before waits for the bad event");
            assert_eq!(seen.fault, Some((plan.clock.unwrap(), 1500, FaultKind::Failed, 1500)));
            let stop = monitor.clock_fault().unwrap();
            assert!(matches!(stop.kind, lola_engine::ClockFaultKind::GoesBack(1..)));
            assert!(stop.fault.cause.message.starts_with("the clock goes back from "));
            assert_eq!(monitor.time(Pace::EVENTS, 1499), Some(1499));
        }
    }
}

#[test]
fn a_fault_in_the_clock_stops_the_monitor_before_that_event() {
    let clock = "if 1 / (20 - instant) > 5 then t[-1, t] else t";
    let plan = drive::compile(&format!("{INPUTS}clock {clock}\noutput same = x"));
    let events = events(&plan, (0..50).map(|at| (at, 0.0)));
    for size in [1, 50] {
        let seen = Transcript::of(drive::monitor(&plan, Report::Rows), &events, repeat(size));
        assert_eq!(seen.rows.len(), 20);
        assert_eq!(seen.fault, Some((plan.clock.unwrap(), 20, FaultKind::DivisionByZero, 20)));
    }
}

#[test]
fn float_results_depend_on_neither_batching_nor_what_has_left_the_window() {
    let streams = "
        output sum = x[-90ns..0ns].sum()
        output spread = x[0ns..40ns].variance()
        output mine = per instant % 3 { x[-70ns..20ns].variance() }";
    let (mut random, mut time) = (Random(1), 0);
    let mut event = |_| {
        time += random.pick(&[0, 0, 1, 1, 1, 2, 9]);
        (time, 1.0 / random.between(1, 1000) as f64)
    };
    let mut trace: Vec<(i64, f64)> = (0..3000).map(&mut event).collect();
    let singly = run(streams, Report::Rows, &trace, 1).rows;
    assert_eq!(singly.len(), 3000);
    assert_eq!(singly, run(streams, Report::Rows, &trace, 777).rows);

    (trace[10].1, trace[20].1) = (1e300, f64::NAN);
    assert_eq!(singly[300..], run(streams, Report::Rows, &trace, 50).rows[300..]);
}

#[test]
fn memory_and_work_follow_what_is_inside_the_windows() {
    let streams = "
        clock t
        output total = x[-2000ns..2000ns].sum()
        output soon = (x > 0.0)[5ns..2000ns].any()
        output held = (x >= 0.0)[-2000ns..0ns].since((x > 0.0)[-2000ns..0ns])
        output chain: bool = x > 0.0 || chain[1ns..2000ns].any()";
    let plan = drive::compile(&format!("{INPUTS}{streams}"));
    let mut monitor = drive::monitor(&plan, Report::Triggers);
    let mut feed = |instants: std::ops::Range<i64>, time: fn(i64) -> i64| {
        let batch = events(&plan, instants.map(|at| (time(at), f64::from(at % 3000 == 0))));
        monitor.push(&batch, |_| Ok::<_, Infallible>(())).unwrap();
        (monitor.cells_held(), monitor.revisits())
    };
    let (early, _) = feed(0..20_000, |at| at);
    let (late, revisits) = feed(20_000..80_000, |at| at);
    assert!(late < early + early / 2, "{early} cells, then {late}");
    assert!(revisits < 12 * 80_000, "{revisits} revisits");
    let (sparse, _) = feed(80_000..90_000, |at| at * 10_000);
    assert!(sparse < late, "{late} cells, then {sparse}");
}
