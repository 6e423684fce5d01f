//! Peak memory of four period monitors, against the trace's length, the number of streams and the
//! back reference. These are the experiments of the paper on hLola.

use std::path::{Path, PathBuf};

use crate::chart::{self, Panel};
use crate::process::{Program, Scratch};
use crate::table::{Table, figure};
use crate::traces;

const SMALL_MIB: f64 = 20.0;
const FLAT: f64 = 1.1;
/// Linear growth gives 7/3 and quadratic growth 63/15. Buffers grow in powers of two.
const LINEAR: f64 = 3.0;

/// Both ask whether `p` is as it was `n` events ago: one by an offset, and one by handing a closure
/// down a chain of `n` streams.
const TEMPLATES: &str = "input level: int
    define wide(const n, p: bool) = p == p[-n, p]
    define matcher(const n: int, p: bool): fn(bool) -> bool =
      if n > 0 then matcher(n - 1, p)[-1, |_| true] else |later| later == p
    define tall(const n, p) = matcher(n, p)(p)
    define smoothed(const check, const n, p) =
      if check(n, p) then 4
      else if check(n - 1, p) || check(n + 1, p) then 2
      else toint(check(n - 2, p) || check(n + 2, p))\n";

/// A name, and the start of a call.
const MONITORS: [(&str, &str); 4] = [
    ("wide", "wide("),
    ("wide, smoothed", "smoothed(wide, "),
    ("tall", "tall("),
    ("tall, smoothed", "smoothed(tall, "),
];
const SCALES: [usize; 4] = [1, 2, 4, 8];

struct Size {
    events: usize,
    copies: usize,
    period: usize,
}

fn program(scratch: &Scratch, call: &str, size: &Size, trace: &Path) -> Program {
    let output = |copy| format!("output v{copy} = {call}{}, level > {copy})\n", size.period);
    let text = TEMPLATES.to_owned() + &(0..size.copies).map(output).collect::<String>();
    Program::lola_run(&scratch.write("period.lola", text), trace)
}

fn trace(scratch: &Scratch, events: usize) -> PathBuf {
    let mut random = traces::random();
    let levels = (0..events).flat_map(|_| [random.u8(b'0'..b'3'), b'\n']);
    scratch.write("trace.csv", b"level\n".iter().copied().chain(levels).collect::<Vec<_>>())
}

pub fn run(scratch: &Scratch) {
    let size = Size { events: 10_000, copies: 2, period: 10 };
    let sample = trace(scratch, size.events);
    let outputs = MONITORS.map(|(_, call)| program(scratch, call, &size, &sample).output());
    assert!(outputs[..2] == outputs[2..], "the wide and the tall monitors disagree");

    let experiment = |title, unit, size: fn(usize, bool) -> Size| {
        let peaks = MONITORS.map(|(name, call)| {
            SCALES.map(|scale| {
                let size = size(scale, name.starts_with("tall"));
                program(scratch, call, &size, &trace(scratch, size.events)).measure().peak_mib()
            })
        });
        Panel { title, unit, peaks }
    };
    let panels = [
        experiment("Trace length", "× 250,000 events", |scale, _| Size {
            events: 250_000 * scale,
            copies: 1,
            period: 10,
        }),
        experiment("Number of streams", "× 128 copies of the monitor", |scale, _| Size {
            events: 4_000,
            copies: 128 * scale,
            period: 10,
        }),
        experiment("Back reference", "× 1,000,000 (wide) or 500 (tall)", |scale, is_tall| {
            let period = scale * if is_tall { 500 } else { 1_000_000 };
            Size { events: period + 1_000, copies: 1, period }
        }),
    ];
    print(&panels);
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("memory.svg");
    std::fs::write(&path, chart::draw(&panels, MONITORS.map(|it| it.0), SCALES)).unwrap();
    println!("Plotted in {}.\n", path.display());
}

fn print([length, streams, back]: &[Panel; 3]) {
    let table = Table::new(
        "Peak MiB. Growth is what eight times the size adds over what four times adds: 2.3 if \
         linear, 4.2 if quadratic.",
        &[
            "monitor",
            "longest trace",
            "longest / shortest",
            "growth in streams",
            "in back reference",
        ],
    );
    for (index, (name, _)) in MONITORS.iter().enumerate() {
        let [shortest, .., longest] = length.peaks[index];
        let [streams, back] = [streams, back].map(|panel| {
            let [one, _, four, eight] = panel.peaks[index];
            figure((eight - one) / (four - one)).at_most(LINEAR)
        });
        let flatness = figure(longest / shortest).at_most(FLAT);
        table.row(name, &[&figure(longest).at_most(SMALL_MIB), &flatness, &streams, &back]);
    }
    let [small, flat, linear] = [SMALL_MIB, FLAT, LINEAR].map(|target| format!("≤ {target}"));
    table.row("target", &[&small, &flat, &linear, &linear]);
}
