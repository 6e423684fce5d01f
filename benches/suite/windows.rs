//! What the width of a window costs, and what pending events cost.

use std::hint::black_box;
use std::path::PathBuf;
use std::time::Instant;

use lola::{Spec, Verdict};
use serde::Serialize;

use crate::process::{Program, Scratch, median_round, race};
use crate::table::{Figure, Table, figure, nanos_each};
use crate::traces::{self, Format};

const EVENTS: usize = 600_000;
const WIDTHS: [usize; 2] = [10, 100_000];
const TARGET: f64 = 1.5;
const ROUNDS: usize = 7;

const OPERATORS: [&str; 20] = [
    "mtl::eventually(ZERO, WIDTH, q)",
    "mtl::always(ZERO, WIDTH, p)",
    "mtl::until(ZERO, WIDTH, p, q)",
    "mtl::release(ZERO, WIDTH, q, p)",
    "mtl::once(ZERO, WIDTH, q)",
    "mtl::historically(ZERO, WIDTH, p)",
    "mtl::since(ZERO, WIDTH, p, q)",
    "stl::eventually(ZERO, WIDTH, x)",
    "stl::always(ZERO, WIDTH, x)",
    "stl::until(ZERO, WIDTH, x, y)",
    "stl::once(ZERO, WIDTH, x)",
    "stl::historically(ZERO, WIDTH, x)",
    "stl::since(ZERO, WIDTH, x, y)",
    "stats::sum(WIDTH, x)",
    "stats::sma(WIDTH, x)",
    "stats::wma(WIDTH, x)",
    "stats::stddev(WIDTH, x)",
    "stats::lowest(WIDTH, x)",
    "stats::highest(WIDTH, x)",
    "stats::ema(WIDTH, x)",
];

const PREAMBLE: &str = "use std::ltl use std::mtl use std::stl use std::stats
    input time: int input p: bool input q: bool input x: float input y: float";

#[derive(Serialize)]
struct Event {
    time: usize,
    p: bool,
    q: bool,
    x: f64,
    y: f64,
}

/// The same events in memory and in a file.
struct Trace {
    events: Vec<Event>,
    file: PathBuf,
}

impl Trace {
    /// While it is quiet, `p` holds and `q` does not, so that no witness turns up.
    fn new(scratch: &Scratch, length: usize, is_quiet: impl Fn(usize) -> bool) -> Trace {
        let mut random = traces::random();
        let event = |time| {
            let [p, q] = [(); 2].map(|()| !is_quiet(time) && random.f64() < 0.1);
            let [x, y] = [(); 2].map(|()| f64::from(random.i32(-50_000..50_000)) / 1e3);
            Event { time, p: !p, q, x, y }
        };
        let events: Vec<Event> = (0..length).map(event).collect();
        let text = traces::scalars(Format::Csv, length, ["time", "p", "q", "x", "y"], |at| {
            let Event { time, p, q, x, y } = events[at];
            [time.to_string(), p.to_string(), q.to_string(), x.to_string(), y.to_string()]
        });
        Trace { events, file: scratch.write(&format!("{length}.csv"), text) }
    }
}

/// One specification on one trace, through `lola run` and through the Rust interface.
struct Case<'a> {
    program: Program,
    spec: Spec,
    events: &'a [Event],
}

impl<'a> Case<'a> {
    fn checked(scratch: &Scratch, name: &str, items: &str, trace: &'a Trace) -> Case<'a> {
        let text = format!("{PREAMBLE}\n{items}");
        let program = Program::lola_run(&scratch.write(name, &text), &trace.file);
        let case = Case { program, spec: Spec::compile(&text).unwrap(), events: &trace.events };
        let output = case.program.output();
        let (rows, mut count): (Vec<&str>, _) = (output.lines().collect(), 0);
        case.push_all(|verdict| {
            let row = rows[verdict.instant() as usize];
            assert_eq!(row["{\"v\":".len()..row.len() - 1], verdict.json().unwrap(), "{items}");
            count += 1;
        });
        assert_eq!([count, rows.len()], [trace.events.len(); 2], "{items}");
        case
    }

    fn push_all(&self, mut take: impl FnMut(Verdict)) -> f64 {
        let (mut monitor, start) = (self.spec.monitor(), Instant::now());
        for event in self.events {
            monitor.push(event).unwrap();
            monitor.verdicts().for_each(&mut take);
        }
        monitor.end().unwrap();
        monitor.verdicts().for_each(take);
        start.elapsed().as_secs_f64()
    }
}

/// In batches and then singly: the first's nanoseconds an event, and the second's time over its.
fn compare(cases: [Case; 2], target: f64) -> [Figure; 4] {
    let batches = race(ROUNDS, cases.each_ref().map(|case| &case.program));
    let singly = median_round(ROUNDS, cases.each_ref(), |it| it.push_all(|it| drop(black_box(it))));
    let cost = |[first, _]: [f64; 2]| nanos_each(first, cases[0].events.len());
    let ratio = |[first, second]: [f64; 2]| figure(second / first).at_most(target);
    [cost(batches), ratio(batches), cost(singly), ratio(singly)]
}

pub fn run(scratch: &Scratch) {
    // Each quiet stretch outlasts the wide window.
    let trace = Trace::new(scratch, EVENTS, |time| time / 150_000 % 2 == 1);
    for (bounds, unit, clock) in [("events", "", ""), ("time", "ms", "clock from_millis(time)")] {
        let table = Table::new(
            &format!(
                "Windows of {bounds}: nanoseconds an event at width 10{unit}, and the ratio for \
                 10,000 times that width (target ≤ {TARGET})."
            ),
            &["operator", "in batches", "ratio", "event by event", "ratio"],
        );
        for operator in OPERATORS.iter().filter(|it| clock.is_empty() || !it.contains("ema")) {
            let cases = WIDTHS.map(|width| {
                let constants = format!("const ZERO = 0{unit} const WIDTH = {width}{unit}");
                let items = format!("{clock} {constants} output v = {operator}");
                Case::checked(scratch, &format!("{width}.lola"), &items, &trace)
            });
            let [a, b, c, d] = compare(cases, TARGET);
            table.row(&format!("`{}`", operator.split('(').next().unwrap()), &[&a, &b, &c, &d]);
        }
    }
    percentiles(scratch, &trace);
    pending(scratch);
}

fn percentiles(scratch: &Scratch, trace: &Trace) {
    const TARGET: f64 = 3.0;
    let table = Table::new(
        &format!(
            "Percentiles: nanoseconds an event over 100 events, and the ratio for 10,000 \
             (target ≤ {TARGET})."
        ),
        &["output", "in batches", "ratio", "event by event", "ratio"],
    );
    for output in [
        "x[1 - N..0].median()",
        "x[1 - N..0].percentile(99)",
        "x[1ms - N * 1ms..0s].percentile(99)",
    ] {
        let cases = [100, 10_000].map(|width| {
            let items = format!("clock from_millis(time) const N = {width} output v = {output}");
            Case::checked(scratch, &format!("{width}.lola"), &items, trace)
        });
        let [a, b, c, d] = compare(cases, TARGET);
        table.row(&format!("`{output}`"), &[&a, &b, &c, &d]);
    }
}

fn pending(scratch: &Scratch) {
    const ABOUT_TEN: f64 = 13.0;
    let table = Table::new(
        &format!(
            "Unbounded future: nanoseconds an event with 200,000 events pending to the end, and \
             the ratio for ten times as many (target ≤ {ABOUT_TEN})."
        ),
        &["output", "in batches", "ratio", "event by event", "ratio"],
    );
    let traces = [200_000, 2_000_000].map(|length| Trace::new(scratch, length, |_| true));
    for output in ["ltl::eventually(q)", "ltl::always(p -> ltl::until(p, q))", "v[1, 0] + time"] {
        let items = format!("output v = {output}");
        let cases = traces.each_ref().map(|it| Case::checked(scratch, "pending.lola", &items, it));
        let [a, b, c, d] = compare(cases, ABOUT_TEN);
        table.row(&format!("`v = {output}`"), &[&a, &b, &c, &d]);
    }
}
