//! From a CSV file to rows, beside rtlola-cli, on the properties that it can state too.

use std::process::Command;

use crate::files::{Property, SCALAR};
use crate::process::{Program, Scratch, race, spec_file};
use crate::rows;
use crate::table::{Table, figure, nanos_each};
use crate::traces::{Format, readings};

const EVENTS: usize = 500_000;
const TARGET: f64 = 50.0;

pub fn run(scratch: &Scratch) {
    let rtlola = std::env::var_os("RTLOLA_CLI").unwrap_or_else(|| "rtlola-cli".into());
    let Ok(version) = Command::new(&rtlola).arg("--version").output() else {
        let rtlola = rtlola.display();
        println!("Skipped: cannot run {rtlola}. `cargo install rtlola-cli`, or set RTLOLA_CLI.\n");
        return;
    };
    let version = String::from_utf8_lossy(&version.stdout);
    let table = Table::new(
        "CPU nanoseconds an event, for the whole process.",
        &["property", "Lola", version.trim(), "times faster", "target"],
    );
    let periodic = Property { title: "a sum each 100 events", name: "periodic", trace: readings };
    for Property { title, name, trace } in SCALAR.into_iter().chain([periodic]) {
        let translation = spec_file(&format!("rtlola/{name}.rtlola"));
        if !translation.exists() {
            continue;
        }
        let trace = scratch.write("trace.csv", trace(Format::Csv, EVENTS));
        let spec = spec_file(&format!("{name}.lola"));
        let ours = Program::lola_run(&spec, &trace).args(&["--format", "csv"]);
        let theirs = Program::new(&rtlola).arg("monitor").arg(translation);
        let theirs = theirs.arg("--csv-in").arg(&trace).args(&["--offline", "relative-secs"]);
        let theirs = theirs.args(&["--stdout", "--output-format", "csv"]);
        let [our_rows, their_rows] = [ours.output(), theirs.output()];
        if name == "periodic" {
            // RTLola has no tick at the start, and none that the end adds.
            let mut lines: Vec<&str> = our_rows.lines().collect();
            lines.remove(1);
            lines.pop();
            rows::assert_agree(title, lines.len() - 1, &lines.join("\n"), &their_rows);
        } else {
            rows::assert_agree(title, EVENTS, &our_rows, &their_rows);
        }

        let [ours, theirs] = race(7, [&ours, &theirs]);
        let ratio = figure(theirs / ours).at_least(TARGET);
        let [ours, theirs] = [ours, theirs].map(|seconds| nanos_each(seconds, EVENTS));
        table.row(title, &[&ours, &theirs, &ratio, &format!("≥ {TARGET}")]);
    }
}
