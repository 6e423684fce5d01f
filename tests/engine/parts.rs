//! `per`: what a key costs, and keys that never return.

use std::convert::Infallible;
use std::iter::repeat;

use allocation_counter::measure;
use lola_engine::{Monitor, Report, Undecided};
use lola_theory::{Batch, Value};

use crate::drive::{self, Transcript};

const HEAD: &str = "use std::signal\ninput t: time\ninput user: string\ninput p: bool\nclock t\n";
const COUNTER: &str = "output n = per user { signal::count(p) }";

fn monitor(streams: &str, report: Report) -> Monitor {
    drive::monitor(&drive::compile(&format!("{HEAD}{streams}")), report)
}

/// Each event is its time, the number of its user, and `p`.
fn events(monitor: &Monitor, events: impl IntoIterator<Item = (i64, i64, bool)>) -> Batch {
    let event = |(time, user, p)| {
        vec![Value::Int(time), Value::String(format!("user{user}").into()), Value::Bool(p)]
    };
    drive::batch(monitor.plan(), events.into_iter().map(event))
}

fn push(monitor: &mut Monitor, events: &Batch) {
    monitor.push(events, |_| Ok::<_, Infallible>(())).unwrap();
}

#[test]
fn a_counter_takes_under_200_bytes_a_key() {
    for keys in [15_000, 29_000] {
        let mut monitor = monitor(COUNTER, Report::Rows);
        let events = events(&monitor, (0..2 * keys).map(|at| (at, at % keys, true)));
        let peak = measure(|| push(&mut monitor, &events)).bytes_max as i64;
        assert_eq!(monitor.live_parts() as i64, keys);
        assert!(peak < 200 * keys, "{} bytes a key", peak / keys);
    }
}

#[test]
fn a_known_key_allocates_nothing() {
    let windows = "output n = per user { p[-3..0].count() + toint(p[0ns..2500ns].any()) }";
    for streams in [COUNTER, windows] {
        for keys in [10, 1000] {
            let mut monitor = monitor(streams, Report::Rows);
            let [warm, steady] = [0..12_000, 12_000..28_000]
                .map(|range| events(&monitor, range.map(|at| (at, at % keys, at % 7 == 0))));
            push(&mut monitor, &warm);
            // A batch may renew the checkpoint.
            let mut one = monitor.plan().empty_batch();
            let mut push_one = |event: usize| {
                one.clear();
                one.extend_from(&steady, event..event + 1);
                push(&mut monitor, &one);
            };
            (0..12_000).for_each(&mut push_one);
            let count = measure(|| (12_000..16_000).for_each(push_one)).count_total;
            assert_eq!(count, 0, "with {keys} keys, for {streams}");
        }
    }
}

#[test]
fn an_ended_part_is_freed() {
    let streams =
        "output n = per user ending p { p[0s..1000d].all() || p[-1000d..0s].count() > 1 }";
    let mut monitor = monitor(streams, Report::Rows);
    let [early, late] = [0..4000, 4000..40_000]
        .map(|range| events(&monitor, range.map(|at| (at, at / 2, at % 2 == 1))));
    push(&mut monitor, &early);
    let growth = measure(|| push(&mut monitor, &late)).bytes_current;
    assert_eq!(monitor.live_parts(), 0);
    assert!(growth < 1000, "{growth} bytes");
}

#[test]
fn a_burst_is_forgotten_while_its_key_is_silent() {
    let mut monitor = monitor("output n = per user { p[-1000ns..0ns].count() }", Report::Verdicts);
    let burst = events(&monitor, (0..20_000).map(|_| (0, 0, true)));
    push(&mut monitor, &burst);
    assert!(monitor.cells_held() > 20_000);
    let other = events(&monitor, [(1001, 1, true)]);
    push(&mut monitor, &other);
    assert!(monitor.cells_held() < 6000, "{}", monitor.cells_held());
}

#[test]
fn work_does_not_grow_with_the_number_of_keys() {
    let streams = "
        define later: bool = p || later[1, false]
        output n = per user { later && !p[1ns..5000ns].all() }";
    for keys in [10, 5000] {
        let mut monitor = monitor(streams, Report::Triggers);
        let events = events(&monitor, (0..20_000).map(|at| (at, at % keys, at % 997 == 0)));
        push(&mut monitor, &events);
        Transcript::default().end(&mut monitor);
        assert!((10_000..8 * 20_000).contains(&monitor.revisits()), "{}", monitor.revisits());
    }
}

#[test]
fn a_snapshot_shares_its_parts_and_is_not_changed_by_later_events() {
    // A list keeps it from being lowered.
    let streams = "output n = per user { signal::count(p[0..0] == [true]) }";
    let mut monitor = monitor(streams, Report::Rows);
    let all = events(&monitor, (0..30_000).map(|at| (0, at, true)));
    push(&mut monitor, &all);
    let (again, mut snapshot) = (events(&monitor, [(0, 5, true)]), None);
    let copied = measure(|| {
        snapshot = Some(monitor.clone());
        push(&mut monitor, &again);
    });
    assert!(copied.bytes_total < 20 * 30_000, "{} bytes", copied.bytes_total);
    let rows = [snapshot.unwrap(), monitor].map(|mut monitor| {
        let mut count = None;
        let read = |step: &lola_engine::Step<'_>| {
            count = step.row_instants().next().and_then(|it| step.cells(0).value(it));
            Ok::<_, Infallible>(())
        };
        monitor.push(&again, read).unwrap();
        count.unwrap()
    });
    assert_eq!(rows, [2, 3].map(Value::Int));
}

#[test]
fn a_silent_key_times_out_at_another_key_s_event() {
    for body in ["p[0ns..10ns].any()", "per p { p[0ns..10ns].any() }"] {
        let monitor = monitor(&format!("output ok = per user {{ {body} }}"), Report::Verdicts);
        let events = events(&monitor, [(0, 0, false), (10, 1, true), (11, 1, true)]);
        let verdicts = Transcript::of(monitor, &events, repeat(3)).verdicts;
        assert_eq!(verdicts[1], (Some(2), 0, 0, Value::Bool(false)));
    }
}

#[test]
fn a_key_that_never_returns_keeps_only_its_own_instant() {
    let streams = "
        output next = per user { p[1, true] }
        trigger next && !p[-2, true] && instant < 10 \"{user} at {instant}\"";
    for report in [Report::Verdicts, Report::Triggers] {
        let mut monitor = monitor(streams, report);
        let user = |at| if at == 3 || at == 5 { at } else { 0 };
        let [early, late] = [0..5000, 5000..50_000]
            .map(|range| events(&monitor, range.map(|at| (at, user(at), false))));
        push(&mut monitor, &early);
        let growth = measure(|| push(&mut monitor, &late));
        assert!(growth.bytes_max < 300_000, "{growth:?}");
        assert!(monitor.cells_held() < 20_000);
        assert_eq!(monitor.undecided(), Undecided { rows: 49_997, values: 3, triggers: 2 });
        assert_eq!(monitor.oldest_open_event(), 3);

        let (mut seen, back) = (Transcript::default(), events(&monitor, [(50_000, 5, true)]));
        seen.push(&mut monitor, &back);
        seen.end(&mut monitor);
        assert_eq!(
            seen.firings,
            [(5, 0, "user5 at 5".into(), false), (3, 0, "user3 at 3".into(), true)]
        );
        assert!(seen.times.iter().all(|(instant, time)| *instant as i64 == *time));
        assert_eq!(monitor.undecided(), Undecided::default());
    }
}

#[test]
fn the_key_that_holds_up_rows_is_named() {
    let streams = "output first = p\noutput back = (per user { p[1, false] })[-1..0].count()";
    let mut monitor = monitor(streams, Report::Rows);
    assert_eq!(monitor.blocked_row(), None);
    let events = events(&monitor, (0..5000).map(|at| (at, if at == 3 { 77 } else { 1 }, true)));
    push(&mut monitor, &events);
    let (blocked, plan) = (monitor.blocked_row().unwrap(), monitor.plan());
    assert_eq!((blocked.stream, blocked.row, blocked.instant), (plan.outputs[1], 3, 3));
    assert_eq!(blocked.key_text(plan), "\"user77\"");
}

#[test]
fn an_ending_may_read_the_past_of_its_own_per() {
    let streams = "
        output n = per user ending done { instant }
        define soon: bool = n == 1 && !p[1, false]
        output done = soon[-1, false]";
    let plan = drive::compile(&format!("{HEAD}{streams}"));
    for size in [1, 4, 100] {
        let monitor = drive::monitor(&plan, Report::Rows);
        let events = events(&monitor, (0..100).map(|at| (at, 0, false)));
        let rows = Transcript::of(monitor, &events, repeat(size)).rows;
        let expected = (0..100).map(|at| [Value::Int(at % 3), Value::Bool(at % 3 == 2)]);
        assert_eq!(rows, expected.collect::<Vec<_>>());
    }
}

#[test]
fn keys_are_equal_as_in_a_set() {
    let plan = drive::compile("input x: float\noutput n = per (x, [x]) { instant }");
    let keys = [0.0, f64::NAN, -0.0, -f64::NAN, 1.0].map(|key| vec![Value::Float(key)]);
    let seen =
        Transcript::of(drive::monitor(&plan, Report::Rows), &drive::batch(&plan, keys), repeat(9));
    assert_eq!(seen.rows.concat(), [0, 0, 1, 1, 0].map(Value::Int));
}
