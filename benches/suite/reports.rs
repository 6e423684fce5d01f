//! Triggers and verdicts, which come in the order of their deciding events, beside rows.

use crate::process::{Program, Scratch, race};
use crate::table::{Table, figure, nanos_each};
use crate::traces::{Format, random, scalars};

const EVENTS: usize = 500_000;

/// Twelve checks that wait for 0 to 22 events, and each fail about once in 500.
fn checks(role: impl Fn(usize) -> String) -> String {
    let check = |n: usize| {
        let (high, low) = (format!("x{}", n % 4), format!("x{}", (n + 1) % 4));
        format!("{} {high} > 0.998 && !mtl::eventually(0, {}, {low} < 0.01)\n", role(n), 2 * n)
    };
    let inputs = (0..4).map(|n| format!("input x{n}: float\n"));
    ["use std::mtl\n".to_owned()].into_iter().chain(inputs).chain((0..12).map(check)).collect()
}

pub fn run(scratch: &Scratch) {
    let mut random = random();
    let trace = scalars(Format::Csv, EVENTS, ["x0", "x1", "x2", "x3"], |_| {
        [(); 4].map(|()| format!("{:.4}", random.f64()))
    });
    let trace = scratch.write("sensors.csv", trace);
    let triggers = scratch.write("triggers.lola", checks(|_| "trigger".to_owned()));
    let outputs = scratch.write("outputs.lola", checks(|n| format!("output failed{n} =")));
    let table = Table::new(
        "CPU nanoseconds an event. For verdicts, the ratio is that of a byte written.",
        &["`--emit`", "cost", "with rows", "ratio"],
    );
    for (emit, spec, target) in [("triggers", triggers, 1.15), ("verdicts", outputs, 1.5)] {
        let [ordered, rows] =
            [emit, "rows"].map(|emit| Program::lola_run(&spec, &trace).args(&["--emit", emit]));
        let [cost, base] = race(7, [&ordered, &rows]);
        let bytes = match emit {
            "verdicts" => ordered.output().len() as f64 / rows.output().len() as f64,
            _ => 1.0,
        };
        let ratio = figure(cost / base / bytes).at_most(target);
        table.row(emit, &[&nanos_each(cost, EVENTS), &nanos_each(base, EVENTS), &ratio]);
    }
}
