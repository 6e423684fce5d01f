//! `std::dense` against its definition, on a grid that is finer than the events' times.

use serde_json::Value;

use crate::Case;

/// In half seconds, with the values of `x` and `y`.
type Event = (i64, f64, f64);

/// What the operators give at `now`, where `past` of the events have come.
fn defined(events: &[Event], past: usize, now: i64, (a, b): (i64, i64)) -> Vec<f64> {
    let at = |known: usize, time: i64| events[..known].iter().rfind(|it| it.0 <= time).copied();
    let signal =
        |known: usize, from: i64, to: i64| (from..=to).filter_map(move |time| at(known, time));
    let least =
        |known, from, to| signal(known, from, to).map(|it| it.1).fold(f64::INFINITY, f64::min);
    let all = events.len();
    let until = (now + a..=now + b).filter_map(|u| Some(at(all, u)?.2.min(least(all, now, u - 1))));
    let since = (now - b..=now - a).filter_map(|u| {
        Some(at(past, u)?.2.min(if u < now { least(past, u, now) } else { f64::INFINITY }))
    });
    let recent: Vec<f64> = signal(past, now - b - 2, now - 1).map(|it| it.1).collect();
    let mean = recent.iter().sum::<f64>() / recent.len() as f64;
    let robustness = [
        least(all, now + a, now + b),
        least(past, now - b, now - a),
        until.fold(f64::NEG_INFINITY, f64::max),
        since.fold(f64::NEG_INFINITY, f64::max),
    ];
    let weighted = [
        recent.iter().filter(|x| **x > 0.0).count() as f64 / 2.0,
        if recent.is_empty() { events[past - 1].1 } else { mean },
    ];
    [&robustness[..], &robustness.map(|it| f64::from(it > 0.0)), &weighted].concat()
}

fn number(value: &Value) -> f64 {
    match value {
        Value::Bool(holds) => f64::from(*holds),
        Value::String(infinity) => infinity.parse().unwrap(),
        number => number.as_f64().unwrap(),
    }
}

#[test]
fn dense_operators_follow_their_definition_at_events_and_at_ticks() {
    for (seed, (a, b)) in (0..).zip([(0, 0), (0, 3), (2, 2), (1, 4), (3, 9)]) {
        let calls = "(lowest_ahead(A, B, x), lowest_back(A, B, x), robust_until(A, B, x, y),
              robust_since(A, B, x, y), always(A, B, x > 0.0), historically(A, B, x > 0.0),
              until(A, B, x > 0.0, y > 0.0), since(A, B, x > 0.0, y > 0.0),
              time_true(B + 1s, x > 0.0), average(B + 1s, x))";
        let spec = format!(
            "use std::dense::*\ninput t: duration\ninput x: float\ninput y: float\nclock t
             const A = {a}s\nconst B = {b}s\noutput e = {calls}\nevery 2s {{ output k = (now, {calls}) }}"
        );
        let (mut random, mut time) = (fastrand::Rng::with_seed(seed), 0);
        let mut event = || {
            time += 2 * [0, 0, 1, 1, 2, 7][random.usize(..6)];
            (time, f64::from(random.i8(-1..6)) - 0.5, f64::from(random.i8(-3..4)) - 0.5)
        };
        let events: Vec<Event> = (0..300).map(|_| event()).collect();
        let rows: String =
            events.iter().map(|(time, x, y)| format!("{},{x},{y}\n", time / 2)).collect();
        let ran = Case::new(&spec, format!("t,x,y\n{rows}")).run("");
        assert_eq!((ran.status, &ran.err[..]), (0, ""));
        let mut past = 0;
        for row in ran.out.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
            past += usize::from(row.get("e").is_some());
            let (now, found) = match row.get("k") {
                Some(tick) => (2 * number(&tick[0]) as i64, &tick[1]),
                None => (events[past - 1].0, &row["e"]),
            };
            let expected = defined(&events, past, now, (2 * a, 2 * b));
            let found: Vec<f64> = found.as_array().unwrap().iter().map(number).collect();
            let is_close = found.iter().zip(&expected).all(|(a, b)| a == b || (a - b).abs() < 1e-9);
            assert!(is_close, "[{a}, {b}] after {past} events: {row}\nexpected {expected:?}");
        }
        assert_eq!(past, events.len());
    }
}
