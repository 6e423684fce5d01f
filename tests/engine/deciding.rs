//! Verdicts and firings come in the order of the events that decide them, also out of long steps.

use std::convert::Infallible;
use std::iter::repeat;

use lola_engine::{Report, Step};
use lola_theory::Value;

use crate::drive::{self, Transcript};
use crate::generate::Random;

const HEAD: &str = "use std::ltl\nuse std::mtl\nuse std::signal
input at: duration\ninput key: int\ninput p: bool\ninput q: bool\ninput rare: bool\nclock at\n";
const EVENTS: usize = 6000;

/// Checks both reports against single events, and gives the most steps that either took.
fn steps(formulas: &[&str]) -> usize {
    let item = |(index, it)| format!("output v{index}: bool = {it}\ntrigger v{index}\n");
    let items: String = formulas.iter().enumerate().map(item).collect();
    let plan = drive::compile(&format!("{HEAD}{items}"));
    let (mut random, mut time) = (Random(7), 0);
    let event = |_| {
        time += random.between(0, 3) * 1_000_000;
        let key = if random.below(50) == 0 { random.between(3, 12) } else { random.between(0, 2) };
        let flags = [2, 4, 400].map(|odds| Value::Bool(random.below(odds) == 0));
        [Value::Int(time), Value::Int(key)].into_iter().chain(flags).collect()
    };
    let events = drive::batch(&plan, (0..EVENTS).map(event));
    let steps = [Report::Verdicts, Report::Triggers].map(|report| {
        let [singly, batched] = [1, EVENTS]
            .map(|size| Transcript::of(drive::monitor(&plan, report), &events, repeat(size)));
        assert!(singly.firings.len() > 100);
        assert!(batched.verdicts == singly.verdicts, "{formulas:?}");
        assert!(batched.firings == singly.firings, "{formulas:?}");
        let mut steps = 0;
        let count = |_: &Step<'_>| {
            steps += 1;
            Ok::<_, Infallible>(())
        };
        drive::monitor(&plan, report).push(&events, count).unwrap();
        steps
    });
    steps[0].max(steps[1])
}

#[test]
fn formulas_windows_and_parts_of_different_latencies_keep_their_long_steps() {
    for formulas in [
        &["p", "p && q[3, false]", "q[1, true] || p[7, false]"][..],
        &["q", "ltl::until(p, q)", "p && ltl::eventually(rare)"],
        &["q", "mtl::eventually(1, 9, q)", "mtl::until(0ms, 8ms, p, q)", "p[0..5].count() > 3"],
        &["q", "mtl::always(0, 6, p -> mtl::eventually(0, 4, q))", "q[2, true][-3..3].count() > 1"],
        &["q", "mtl::since(0, 5, p[2, true], q[4, false])", "mtl::until(1, 5, p[3, true], q)"],
        &["q", "signal::silent_for(1ms)", "per key { q[1, false] }"],
        &[
            "q",
            "per key { p[1, true] } && per key { mtl::eventually(1ms, 300ms, rare) || q[2, true] }",
        ],
    ] {
        assert!(steps(formulas) < 30, "{formulas:?}");
    }
}

#[test]
fn a_wide_window_over_a_stream_that_looks_ahead_goes_event_by_event() {
    assert!(steps(&["q", "p[1, false][0..900].count() > 450"]) > EVENTS / 2);
}
