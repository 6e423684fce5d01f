//! From starting `lola run` to its first row, on a pipe that stays open.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::process::{LOLA, Scratch, spec_file};
use crate::table::{Table, figure};

const ROUNDS: usize = 51;
const TARGET_MS: f64 = 10.0;

const EVENT: &[u8] = b"{\"p\": true, \"s\": true, \"x\": 1.5}\n";

pub fn run(_: &Scratch) {
    let table = Table::new(
        &format!("Elapsed milliseconds to the first row (target ≤ {TARGET_MS})."),
        &["specification uses", "least", "median"],
    );
    for (title, file) in [
        ("no module", "period.lola"),
        ("`std::mtl`", "future_response.lola"),
        ("seven `std` modules", "whole_library.lola"),
    ] {
        let mut times: Vec<f64> = (0..ROUNDS).map(|_| first_row(&spec_file(file))).collect();
        times.sort_by(f64::total_cmp);
        table.row(title, &[&figure(times[0]), &figure(times[ROUNDS / 2]).at_most(TARGET_MS)]);
    }
}

fn first_row(spec: &Path) -> f64 {
    let mut command = Command::new(LOLA);
    command.arg("run").arg(spec).stdin(Stdio::piped()).stdout(Stdio::piped());
    let (mut row, start) = (String::new(), Instant::now());
    let mut child = command.spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(EVENT).unwrap();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut row).unwrap();
    let taken = start.elapsed();
    assert!(child.wait().unwrap().success() && row.contains("true"), "{row}");
    taken.as_secs_f64() * 1e3
}
