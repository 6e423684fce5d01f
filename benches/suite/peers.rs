//! Specifications with many triggers, keys and a collection, beside Polars and DuckDB.

use std::collections::{BTreeSet, HashSet};
use std::fmt::Write;

use crate::process::{Program, Scratch, spec_file};
use crate::table::{Table, figure, nanos_each};
use crate::traces::random;

const EVENTS: usize = 1_000_000;
const ROUNDS: usize = 7;

/// Takes the body of `count`, and prints its result and its times, with no start-up.
const TIMER: &str = "import duckdb, sys, time
from polars import Boolean, Int64, String, any_horizontal, col, sum_horizontal, when
from polars import scan_csv, scan_ndjson
def count(path):
BODY
count(sys.argv[1])
cpu, start = time.process_time(), time.perf_counter()
print([count(sys.argv[1]), time.process_time() - cpu, time.perf_counter() - start])";

struct Workload {
    title: &'static str,
    spec: &'static str,
    trace: fn() -> String,
    peer: &'static str,
    /// Python that counts the firings.
    count: &'static str,
    /// For CPU time and for elapsed time.
    targets: [f64; 2],
}

const WORKLOADS: [Workload; 4] = [
    Workload {
        title: "12 gauges, 16 triggers",
        spec: "peers/engine.lola",
        trace: engine,
        peer: "Polars",
        count: "
    def checks(heat, flow, load):
        recovers = any_horizontal((heat < 50).shift(-n, fill_value=False) for n in range(1, 9))
        high = load.rolling_sum(100, min_samples=1) > 5950.005
        return [heat > 99.95, flow.diff().abs() > 98.505, high, (heat > 90) & ~recovers]
    each = [checks(*(col(f'{kind}{n}') for kind in ('heat', 'flow', 'load'))) for n in range(4)]
    return scan_csv(path).select(sum_horizontal(c.sum() for cs in each for c in cs)).collect().item()",
        targets: [0.6, 0.7],
    },
    Workload {
        title: "JSON, two windows for each of 5,000 keys",
        spec: "peers/shop.lola",
        trace: shop,
        peer: "Polars",
        count: "
    log = scan_ndjson(path, schema={'at': String, 'customer': String, 'declined': Boolean, 'cents': Int64})
    log = log.with_columns(col('at').str.to_datetime('%Y-%m-%dT%H:%M:%S%.3fZ'))
    recent = lambda it: it.rolling_sum_by('at', '30s', closed='both').over('customer')
    often, much = recent(col('declined').cast(Int64)) >= 3, recent(col('cents').fill_null(0)) > 90000
    return log.select(often.sum() + much.sum()).collect().item()",
        targets: [0.6, 0.7],
    },
    Workload {
        title: "a deadline for each job",
        spec: "peers/jobs.lola",
        trace: jobs,
        peer: "DuckDB",
        count: "
    late = 'select job from read_csv(?) group by job having max(\"at\") - min(\"at\") > 1.0005'
    return len(duckdb.execute(late, [path]).fetchall())",
        targets: [1.0, 1.0],
    },
    Workload {
        title: "a set of up to 30,000 locks",
        spec: "peers/locks.lola",
        trace: locks,
        peer: "Polars",
        count: "
    writes = col('action') == 'write'
    is_locked = when(~writes).then(col('action') == 'lock').forward_fill().over('row').fill_null(False)
    return scan_csv(path).select((writes & ~is_locked).sum()).collect().item()",
        targets: [1.0, 1.0],
    },
];

pub fn run(scratch: &Scratch) {
    let table = Table::new(
        "Nanoseconds an event, and Lola's time over the peer's. The last column is the CPU time on \
         one thread over that of only reading the trace.",
        &["workload", "peer", "CPU", "ratio", "elapsed", "ratio", "times reading"],
    );
    for Workload { title, spec, trace, peer, count, targets } in WORKLOADS {
        let (spec, trace) = (spec_file(spec), scratch.write("trace", trace()));
        let lola = |spec| Program::lola_run(spec, &trace).args(&["--emit", "triggers"]);
        let other = Program::python(&TIMER.replace("BODY", count)).arg(&trace);
        let firings = lola(&spec).output().lines().count();
        let text = std::fs::read_to_string(&spec).unwrap();
        let head: Vec<&str> =
            text.lines().filter(|it| it.starts_with("input") || it.starts_with("enum")).collect();
        let inputs = scratch.write("inputs.lola", head.join("\n") + "\ntrigger instant < 0");
        let round = |_| {
            let ours = lola(&spec).measure();
            let (theirs, cpu, elapsed): (usize, f64, f64) =
                serde_json::from_str(&other.output()).unwrap();
            assert!(firings == theirs && firings > 0, "{title}: {firings} and {theirs} firings");
            let alone =
                [&spec, &inputs].map(|it| lola(it).args(&["--threads", "1"]).measure().seconds);
            [[ours.seconds, cpu], [ours.elapsed, elapsed], alone]
        };
        let mut rounds: Vec<_> = (0..ROUNDS).map(round).collect();
        let [cpu, elapsed, alone] = [0, 1, 2].map(|which| {
            let ratio = |round: &[[f64; 2]; 3]| round[which][0] / round[which][1];
            rounds.sort_by(|a, b| ratio(a).total_cmp(&ratio(b)));
            (nanos_each(rounds[ROUNDS / 2][which][0], EVENTS), figure(ratio(&rounds[ROUNDS / 2])))
        });
        let ratios = [cpu.1.at_most(targets[0]), elapsed.1.at_most(targets[1])];
        table.row(title, &[&peer, &cpu.0, &ratios[0], &elapsed.0, &ratios[1], &alone.1]);
    }
}

fn engine() -> String {
    let mut random = random();
    let names = ["heat", "flow", "load"].map(|kind| [0, 1, 2, 3].map(|n| format!("{kind}{n}")));
    let row = |_| [(); 12].map(|()| format!("{:.2}", 100.0 * random.f64())).join(",") + "\n";
    names.as_flattened().join(",") + "\n" + &(0..EVENTS).map(row).collect::<String>()
}

fn shop() -> String {
    let (mut random, mut text, mut at) = (random(), String::new(), 0);
    for _ in 0..EVENTS {
        at += random.u32(1..4);
        let (hour, minute, second, milli) =
            (at / 3_600_000, at / 60_000 % 60, at / 1000 % 60, at % 1000);
        let (customer, declined) = (random.u32(..5000), random.u8(..40) == 0);
        write!(text, r#"{{"at":"2025-05-05T{hour:02}:{minute:02}:{second:02}.{milli:03}Z","#)
            .unwrap();
        write!(text, r#""customer":"c{customer}","till":{},"declined":{declined}"#, random.u8(..))
            .unwrap();
        if !declined {
            write!(text, r#","cents":{}"#, random.u32(..12_000)).unwrap();
        }
        text += if random.u8(..4) == 0 { ",\"coupon\":{\"code\":\"SPRING\"}}\n" } else { "}\n" };
    }
    text
}

fn jobs() -> String {
    let (mut random, mut events) = (random(), BTreeSet::new());
    for job in 0..EVENTS / 2 {
        let wait =
            if random.u16(..2000) == 0 { random.usize(1001..9000) } else { random.usize(1..900) };
        events.extend([(3 * job, job, "queued"), (3 * job + wait, job, "done")]);
    }
    let line = |(at, job, stage)| format!("{}.{:03},{job},{stage}\n", at / 1000, at % 1000);
    "at,job,stage\n".to_owned() + &events.into_iter().map(line).collect::<String>()
}

fn locks() -> String {
    let (mut random, mut locked) = (random(), HashSet::new());
    let line = |_| {
        let row = random.u32(..30_000);
        let action = match locked.contains(&row) {
            true if random.u8(..4) == 0 && locked.remove(&row) => "unlock",
            false if random.u8(..) > 0 && locked.insert(row) => "lock",
            _ => "write",
        };
        format!("{action},{row}\n")
    };
    "action,row\n".to_owned() + &(0..EVENTS).map(line).collect::<String>()
}
