//! How time and memory grow with the specification, the trace, a collection and the keys.

use std::path::PathBuf;

use crate::process::{Program, Scratch, race, spec_file};
use crate::table::{Table, figure, nanos_each};
use crate::traces::{self, Format};

const ROUNDS: usize = 5;
/// Ten times the size may cost this much more, which leaves room for caches but not for a square.
const ABOUT_TEN: f64 = 15.0;
/// The same, times the growth of a logarithm from 100,000 to a million.
const TEN_AND_A_LOGARITHM: f64 = ABOUT_TEN * 1.2;

pub fn run(scratch: &Scratch) {
    sizes(scratch);
    keys(scratch);
}

/// An input `n` that takes each of `distinct` values in turn, in a scattered order.
fn numbers(scratch: &Scratch, events: usize, distinct: usize) -> PathBuf {
    let mut values: Vec<usize> = (0..distinct).collect();
    traces::random().shuffle(&mut values);
    let text =
        traces::scalars(Format::Csv, events, ["n"], |at| [values[at % distinct].to_string()]);
    scratch.write(&format!("{events}-{distinct}.csv"), text)
}

fn expect_last(program: Program, value: usize) -> Program {
    assert_eq!(program.output().lines().last(), Some(&*format!("{{\"v\":{value}}}")));
    program
}

fn sizes(scratch: &Scratch) {
    let table = Table::new(
        "The whole process, and its ratio to the same at a tenth of the size.",
        &["case", "CPU ms", "ratio", "peak MiB", "ratio", "target"],
    );
    let compare = |title: &str, size: usize, target: f64, program: &dyn Fn(usize) -> Program| {
        let programs = [size / 10, size].map(program);
        let [short, long] = race(ROUNDS, programs.each_ref());
        let [small, large] = programs.map(|program| program.measure().peak_mib());
        let [time, memory] = [long / short, large / small].map(|it| figure(it).at_most(target));
        let target = format!("≤ {target}");
        table.row(title, &[&figure(long * 1e3), &time, &figure(large), &memory, &target]);
    };
    let ones = scratch.write("ones.csv", format!("n\n{}", "1\n".repeat(100)));
    let on_ones = |size: usize, items: String| {
        let spec = scratch.write(&format!("{size}.lola"), format!("input n: int\n{items}"));
        expect_last(Program::lola_run(&spec, &ones), size)
    };
    compare("a chain of 20,000 streams", 20_000, ABOUT_TEN, &|size| {
        let links: String =
            (1..size).map(|at| format!("define s{at} = s{} + n\n", at - 1)).collect();
        on_ones(size, format!("define s0 = n\n{links}output v = s{}", size - 1))
    });
    compare("a sum of 10,000 terms", 10_000, ABOUT_TEN, &|size| {
        on_ones(size, format!("output v = {}", vec!["n"; size].join(" + ")))
    });
    compare("a trace of ten million events", 10_000_000, ABOUT_TEN, &|size| {
        let trace = scratch.write(&format!("{size}.csv"), traces::flags(Format::Csv, size));
        Program::lola_run(&spec_file("future_response.lola"), &trace)
    });
    compare("a map that gains a million keys", 1_000_000, TEN_AND_A_LOGARITHM, &|size| {
        let text = "input n: int
            define seen = seen[-1, Map::new()].insert(n, instant)
            output v = seen.len()";
        let spec = scratch.write("map.lola", text);
        expect_last(Program::lola_run(&spec, &numbers(scratch, size, size)), size)
    });
}

fn keys(scratch: &Scratch) {
    const EVENTS: usize = 3_000_000;
    const KEYS: [usize; 2] = [10, 1_000_000];
    const TARGET_BYTES: f64 = 200.0;
    let text = "input n: int define count = count[-1, 0] + 1 output v = per n { count }";
    let spec = scratch.write("keys.lola", text);
    let programs = KEYS.map(|keys| {
        expect_last(Program::lola_run(&spec, &numbers(scratch, EVENTS, keys)), EVENTS / keys)
    });
    let times = race(ROUNDS, programs.each_ref());
    let [small, large] = programs.map(|program| program.measure().peak_bytes);
    let bytes = figure((large - small) / KEYS[1] as f64).at_most(TARGET_BYTES);
    let [few, many] = times.map(|seconds| nanos_each(seconds, EVENTS));
    Table::new(
        &format!(
            "CPU nanoseconds an event under `per`, and memory (target ≤ {TARGET_BYTES} bytes)."
        ),
        &["monitor", "ten keys", "a million keys", "ratio", "bytes a key"],
    )
    .row("a counter", &[&few, &many, &figure(times[1] / times[0]), &bytes]);
}
