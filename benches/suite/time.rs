//! Blocks, percentiles and silence.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::process::{LOLA, Program, Scratch, race};
use crate::table::{Table, figure, nanos_each};
use crate::traces::{Format, random, scalars};

const EVENTS: usize = 2_000_000;
const HEAD: &str =
    "use std::signal\ninput at: duration\ninput x: float\ninput key: int\nclock at\n";
/// Just past a multiple of the time for which a source waits, which is the worst case.
const WATCHDOG: &str =
    "use std::signal\ninput at: time\nclock at\ntrigger signal::silent_for(101ms)";

pub fn run(scratch: &Scratch) {
    costs(scratch);
    memory(scratch);
    watchdog(&scratch.write("watchdog.lola", WATCHDOG));
}

/// An event each millisecond, with keys in turn.
fn trace(events: usize, keys: usize) -> String {
    let mut random = random();
    scalars(Format::Csv, events, ["at", "x", "key"], |at| {
        [
            format!("{:.3}", at as f64 / 1000.0),
            format!("{:.3}", random.f64()),
            (at % keys).to_string(),
        ]
    })
}

fn costs(scratch: &Scratch) {
    let table = Table::new(
        "CPU nanoseconds an event.",
        &["case", "cost", "compared with", "cost", "ratio"],
    );
    let silence = |keys: usize| format!("trigger per key {{ signal::silent_for({}ms) }}", 2 * keys);
    let percentile = |width: usize| format!("output p = x[-{width}<..0].percentile(99)");
    let plain = "output high = x > 0.5";
    let with_block = format!("{plain}\nevery 1s {{ output total = x[-1s<..0s].sum() }}");
    for (titles, cases, target) in [
        (
            ["a block that sums each second", "no block"],
            [(with_block, 10), (plain.into(), 10)],
            Some(1.2),
        ),
        (
            ["a percentile of 10,000 events", "of 100"],
            [(percentile(10_000), 10), (percentile(100), 10)],
            Some(3.0),
        ),
        (
            ["`silent_for` with a million keys", "with ten"],
            [1_000_000, 10].map(|keys| (silence(keys), keys)),
            None,
        ),
    ] {
        let programs = [0, 1].map(|side| {
            let (items, keys) = &cases[side];
            let spec = scratch.write(&format!("{side}.lola"), format!("{HEAD}{items}"));
            let program = Program::lola_run(
                &spec,
                &scratch.write(&format!("{side}.csv"), trace(EVENTS, *keys)),
            );
            if items.starts_with("trigger") {
                program.args(&["--emit", "triggers"])
            } else {
                program
            }
        });
        let [first, second] = race(7, programs.each_ref());
        let ratio = figure(first / second).at_most(target.unwrap_or(f64::INFINITY));
        table.row(
            titles[0],
            &[&nanos_each(first, EVENTS), &titles[1], &nanos_each(second, EVENTS), &ratio],
        );
    }
}

fn memory(scratch: &Scratch) {
    let spec = scratch
        .write("hour.lola", format!("{HEAD}every 1h {{ output total = x[-1h<..0s].sum() }}"));
    let [short, long] = [EVENTS / 20, EVENTS].map(|events| {
        Program::lola_run(&spec, &scratch.write("hour.csv", trace(events, 10))).measure().peak_mib()
    });
    let table = Table::new("Peak MiB.", &["case", "100,000 events", "two million", "ratio"]);
    table.row(
        "a sum each hour",
        &[&figure(short), &figure(long), &figure(long / short).at_most(1.1)],
    );
}

fn watchdog(spec: &Path) {
    let mut command = Command::new(LOLA);
    command.arg("run").arg(spec).args(["--arrival-time", "at", "--emit", "triggers"]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, mut firings) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    let mut delays: Vec<f64> = (0..41)
        .map(|_| {
            let sent = Instant::now();
            input.write_all(b"{}\n").unwrap();
            firings.next().unwrap().unwrap();
            sent.elapsed().as_secs_f64() * 1000.0 - 101.0
        })
        .skip(1)
        .collect();
    delays.sort_by(f64::total_cmp);
    let (before, wait) = (cpu_nanos(child.id()), Duration::from_secs(3));
    std::thread::sleep(wait);
    let share = before
        .zip(cpu_nanos(child.id()))
        .map(|(before, after)| (after - before) / wait.as_nanos() as f64);
    drop(input);
    child.wait().unwrap();
    let table = Table::new(
        "A watchdog on a pipe.",
        &["case", "median ms late", "worst", "% of a core while it waits"],
    );
    let [median, worst] =
        [delays.len() / 2, delays.len() - 1].map(|at| figure(delays[at]).at_most(50.0));
    table
        .row("`silent_for(101ms)`", &[&median, &worst, &figure(100.0 * share.unwrap_or(f64::NAN))]);
}

/// Of the main thread. Only Linux tells it.
fn cpu_nanos(process: u32) -> Option<f64> {
    std::fs::read_to_string(format!("/proc/{process}/schedstat"))
        .ok()?
        .split(' ')
        .next()?
        .parse()
        .ok()
}
