//! Event by event through the Rust interface: push a struct, and read every verdict as its type.

use std::hint::black_box;
use std::time::Instant;

use lola::{Compiler, Monitor};
use serde::Serialize;

use crate::process::{Program, Scratch, spec_file};
use crate::table::{Table, figure, nanos_each};
use crate::{rows, traces};

const EVENTS: usize = 200_000;
/// The quickest counts.
const PASSES: usize = 50;

#[derive(Serialize)]
struct Event {
    speed: f64,
    limit: f64,
    braking: bool,
}

#[derive(Default, Serialize)]
struct Row {
    reckless: bool,
    overshoot: f64,
}

fn step(monitor: &mut Monitor, event: &Event) -> Row {
    monitor.push(event).unwrap();
    let mut row = Row::default();
    for verdict in monitor.verdicts() {
        match verdict.stream() {
            "reckless" => row.reckless = verdict.value().unwrap(),
            _ => row.overshoot = verdict.value().unwrap(),
        }
    }
    row
}

fn json_line(value: impl Serialize) -> String {
    serde_json::to_string(&value).unwrap() + "\n"
}

pub fn run(scratch: &Scratch) {
    let mut random = traces::random();
    let events: Vec<Event> = (0..EVENTS)
        .map(|_| Event {
            speed: 40.0 + 20.0 * random.f64(),
            limit: 50.0,
            braking: random.u8(..9) == 0,
        })
        .collect();
    let trace = scratch.write("trace.jsonl", events.iter().map(json_line).collect::<String>());
    let table = Table::new(
        &format!(
            "Nanoseconds an event (targets ≤ 100 and 200 on average, with no allocation). The \
             percentiles include reading the clock, which takes {}.",
            percentiles(&events, |_| {})[0]
        ),
        &["specification", "mean", "median", "99th percentile", "allocations"],
    );
    for (title, file, target) in [
        ("ten scalar streams", "ten_streams.lola", 100.0),
        ("ten, with three windows", "ten_streams_windows.lola", 200.0),
    ] {
        let mut monitor = Compiler::new().compile_file(spec_file(file)).unwrap().monitor();
        // This also brings the monitor to its steady state.
        let pushed: String = events.iter().map(|it| json_line(step(&mut monitor, it))).collect();
        let batched = Program::lola_run(&spec_file(file), &trace).output();
        rows::assert_agree(title, EVENTS, &pushed, &batched);

        let monitor = std::cell::RefCell::new(monitor);
        let push = |event: &Event| _ = black_box(step(&mut monitor.borrow_mut(), event));
        let allocations = allocation_counter::measure(|| events.iter().for_each(push)).count_total;
        let pass = |_| {
            let start = Instant::now();
            events.iter().for_each(push);
            start.elapsed().as_secs_f64()
        };
        let seconds = (0..PASSES).map(pass).fold(f64::INFINITY, f64::min);
        let mean = nanos_each(seconds, EVENTS).at_most(target);
        let [median, high] = percentiles(&events, push);
        table.row(title, &[&mean, &median, &high, &figure(allocations as f64).at_most(0.0)]);
    }
}

/// The median and the 99th percentile, in nanoseconds.
fn percentiles(events: &[Event], push: impl Fn(&Event)) -> [u128; 2] {
    let time = |event| {
        let start = Instant::now();
        push(event);
        start.elapsed().as_nanos()
    };
    let mut times: Vec<u128> = events.iter().map(time).collect();
    times.sort_unstable();
    [50, 99].map(|percent| times[times.len() * percent / 100])
}
