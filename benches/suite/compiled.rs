//! A step of a monitor compiled to C, beside one written by hand in C. It needs `cc`.

use std::path::Path;

use crate::process::{LOLA, Program, Scratch, spec_file};
use crate::table::{Table, figure};

const TARGET: f64 = 1.2;
const SPECS: [&str; 3] = ["past_response", "future_response", "average"];

/// In the order of benches/c/race.c.
const RACES: [&str; 4] = [
    "bounded response, past",
    "bounded response, future",
    "moving average, rounded alike",
    "moving average, against a running sum that drifts",
];

pub fn run(scratch: &Scratch) {
    let (race, sources) =
        (scratch.write("race", ""), Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/c"));
    let folder = race.parent().unwrap();
    let mut build = Program::new("cc").args(&["-std=c99", "-O2", "-I"]).arg(folder);
    for name in SPECS {
        let compile = Program::new(LOLA).arg("compile").arg(spec_file(&format!("{name}.lola")));
        compile.args(&["--target", "c", "-o"]).arg(folder).output();
        build = build.arg(folder.join(format!("{name}.c")));
    }
    build
        .arg(sources.join("by_hand.c"))
        .arg(sources.join("race.c"))
        .args(&["-lm", "-o"])
        .arg(&race)
        .output();

    let numbers = |line: &str| line.split(' ').map(|it| it.parse().unwrap()).collect();
    let rounds: Vec<Vec<f64>> = Program::new(&race).output().lines().map(numbers).collect();
    let table = Table::new(
        &format!("Nanoseconds a step, with `cc -O2` (target ≤ {TARGET} times by hand)."),
        &["property", "compiled", "by hand", "ratio"],
    );
    for (number, title) in (0..).map(f64::from).zip(RACES) {
        let mut own: Vec<&Vec<f64>> = rounds.iter().filter(|it| it[0] == number).collect();
        own.sort_by(|a, b| (a[1] / a[3]).total_cmp(&(b[1] / b[3])));
        let [_, compiled, digest, by_hand, peer_digest] = own[own.len() / 2][..] else {
            panic!("{own:?}")
        };
        // Only the running sum may differ, by its rounding.
        let tolerance = if title == RACES[3] { digest * 1e-9 } else { 0.0 };
        assert!((digest - peer_digest).abs() <= tolerance, "{title}: the verdicts differ");
        table.row(
            title,
            &[&figure(compiled), &figure(by_hand), &figure(compiled / by_hand).at_most(TARGET)],
        );
    }
}
