//! Memory and work, counted in cells.

use std::convert::Infallible;

use lola_engine::{Monitor, Report};
use lola_theory::Value;

use crate::drive::{self, Transcript};

const INPUTS: &str = "input p: bool\ninput n: int\n";

/// Runs `len` events, in which `p` holds every `period`, and gives the most cells ever held.
fn feed(monitor: &mut Monitor, len: i64, period: i64, batch_size: usize) -> usize {
    let (plan, start) = (monitor.plan().clone(), monitor.events_read() as i64);
    let event = |at: i64| vec![Value::Bool((at + 1) % period == 0), Value::Int(at % 7)];
    let mut peak = 0;
    for from in (start..start + len).step_by(batch_size) {
        let events = (from..(from + batch_size as i64).min(start + len)).map(event);
        monitor.push(&drive::batch(&plan, events), |_| Ok::<_, Infallible>(())).unwrap();
        peak = peak.max(monitor.cells_held());
    }
    peak
}

fn monitor(streams: &str, report: Report) -> Monitor {
    drive::monitor(&drive::compile(&format!("{INPUTS}{streams}")), report)
}

#[test]
fn memory_is_flat_in_the_length_of_the_trace() {
    let streams = "
        output same = p == p[-100, p]
        output total: int = total[-1, 0] + n
        output soon = p[0..50].any() && n[-30..5].sum() > 3
        output later: bool = p || later[1, false]
        output text = \"{n[-2..0]}\"
        trigger n[3, 0] > 5";
    for report in [Report::Rows, Report::Verdicts, Report::Triggers] {
        for batch_size in [1, 700] {
            let mut monitor = monitor(streams, report);
            let early = feed(&mut monitor, 7000, 40, batch_size);
            let late = feed(&mut monitor, 21_000, 40, batch_size);
            assert!(late <= early + early / 10, "{report:?}: {early} cells, then {late}");
        }
    }
}

#[test]
fn memory_is_linear_in_the_back_reference() {
    let held = |offset: i64| {
        let mut monitor = monitor(&format!("output old = n[-{offset}, 0]"), Report::Rows);
        feed(&mut monitor, 3 * offset, 2, 500) as i64
    };
    for offset in [5000, 50_000] {
        assert!((offset..3 * offset).contains(&held(offset)));
    }
}

#[test]
fn a_cleared_backlog_gives_its_memory_back() {
    let mut monitor = monitor("output later: bool = p || later[1, false]", Report::Rows);
    let peak = feed(&mut monitor, 200_000, 200_000, 1000);
    feed(&mut monitor, 20_000, 2, 1000);
    assert!(peak >= 200_000 && monitor.cells_held() < 10_000, "{}", monitor.cells_held());
}

#[test]
fn pending_cells_are_revisited_a_bounded_number_of_times() {
    let len = 10_000;
    for streams in [
        "output later: bool = p || later[1, false]",
        "define later: bool = p || later[1, false]\noutput seen: bool = later && seen[-1, true]",
        "define later: bool = p || later[1, false]\noutput near = later[-3000..3000].all()",
        "define later: bool = p || later[1, false]\noutput many = later[-3000..3000].count()",
        "output chain: bool = p || chain[1..3000].any()",
        "output wait = (n >= 0)[0..5000].until(p[0..5000])",
        "output rest: int = (n + rest[1..3000].max().unwrap_or(0)) % 5",
    ] {
        for batch_size in [1, 100] {
            let mut monitor = monitor(streams, Report::Triggers);
            feed(&mut monitor, len, len - 10, batch_size);
            Transcript::default().end(&mut monitor);
            let revisits = monitor.revisits() as i64;
            assert!((len / 4..8 * len).contains(&revisits), "{revisits} revisits for {streams}");
        }
    }
}

#[test]
fn huge_offsets_and_windows_cost_nothing_on_a_short_trace() {
    let streams = "
        output far = n[-1000000000000, 1] + n[1000000000000, 2]
        output sum = n[-1000000000000..1000000000000].sum()
        output none = p[999999999999..1000000000000].any()
        output list = n[1..1000000000000]";
    let mut monitor = monitor(streams, Report::Rows);
    assert!(feed(&mut monitor, 5, 2, 5) < 2000);
    let mut transcript = Transcript::default();
    transcript.end(&mut monitor);
    let rest = Value::List([3, 4].map(Value::Int).into_iter().collect());
    assert_eq!(transcript.rows[2], [Value::Int(3), Value::Int(10), Value::Bool(false), rest]);
}

#[test]
fn memory_is_linear_in_a_long_chain_of_streams() {
    let count = 2000;
    let links = (1..=count).map(|index| format!("define s{index} = s{} + 1\n", index - 1));
    let streams = format!("define s0 = n\n{}output last = s{count}", links.collect::<String>());
    let mut monitor = monitor(&streams, Report::Rows);
    assert!(feed(&mut monitor, 100, 2, 100) < 256 * count);

    let mut transcript = Transcript::default();
    let event = drive::batch(monitor.plan(), [vec![Value::Bool(true), Value::Int(5)]]);
    monitor = drive::monitor(&monitor.plan().clone(), Report::Rows);
    transcript.push(&mut monitor, &event);
    assert_eq!(transcript.rows, [[Value::Int(2005)]]);
}

#[test]
fn a_run_of_offsets_costs_what_its_window_does() {
    for (range, default, method) in
        [("0..200", false, "any"), ("-30..30", true, "any"), ("5..90", false, "all")]
    {
        let spelt = |cell: &str| format!("output v = [{cell} for i in {range}].{method}()");
        let len = if range == "0..200" { 600 } else { 300 };
        let mut lowered = monitor(&spelt(&format!("p[i, {default}]")), Report::Verdicts);
        let mut plain = monitor(&spelt(&format!("p[i, {default}] == true")), Report::Verdicts);
        let event =
            |at: i64| vec![Value::Bool((at % 400 == 150) == (method == "any")), Value::Int(0)];
        let events = drive::batch(lowered.plan(), (0..len).map(event));
        let [actual, expected] = [(&mut lowered, 1), (&mut plain, 1024)].map(|(monitor, size)| {
            let (mut seen, mut some) = (Transcript::default(), monitor.plan().empty_batch());
            for start in (0..events.len).step_by(size) {
                some.clear();
                some.extend_from(&events, start..events.len.min(start + size));
                seen.push(monitor, &some);
            }
            seen.end(monitor);
            seen.verdicts
        });
        assert_eq!(actual, expected);
        assert!(lowered.revisits() < 8 * len as u64 && plain.revisits() < 8 * len as u64);
    }
}
