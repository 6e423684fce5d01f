//! Other formats than JSON and CSV, and merging.

use std::fmt::Write;
use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array, RecordBatch};
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::properties::WriterProperties;

use crate::process::{LOLA, Program, Scratch, median_round, race};
use crate::table::{Table, figure, nanos_each};
use crate::traces::random;

const EVENTS: usize = 2_000_000;
/// It reads three columns, and prints nothing.
const NARROW: &str = "input c0: float\ninput c1: float\ninput c2: float\ntrigger c0 + c1 + c2 > 3";
/// Prints the CPU seconds of the scan alone, with no start-up.
const SCAN: &str = "import polars, sys, time
scan = polars.scan_parquet(sys.argv[1]).select('c0', 'c1', 'c2')
scan.head(1).collect()
start = time.process_time()
scan.collect()
print(time.process_time() - start)";

pub fn run(scratch: &Scratch) {
    let table = Table::new(
        "CPU nanoseconds an event.",
        &["case", "cost", "compared with", "cost", "ratio"],
    );
    let row = |[case, other]: [&str; 2], [ours, theirs]: [f64; 2], target: f64| {
        let [cost, base] = [ours, theirs].map(|seconds| nanos_each(seconds, EVENTS));
        table.row(case, &[&cost, &other, &base, &figure(ours / theirs).at_most(target)]);
    };
    row(["Parquet, 3 of 50 columns", "Polars' scan"], parquet_and_polars(scratch), 1.5);
    row(["two traces merged", "one of the same size"], merged_and_single(scratch), 1.3);
    row(["`--pattern`", "`grep -oP` into `lola run`"], pattern_and_grep(scratch), 1.0);
    drop(table);
    memory(scratch);
}

/// Batches of 100,000 rows of random floats.
fn batches(events: usize, columns: usize) -> impl Iterator<Item = RecordBatch> {
    let mut random = random();
    (0..events / 100_000).map(move |_| {
        let column = |n: usize| {
            let values: Float64Array = (0..100_000).map(|_| random.f64()).collect();
            (format!("c{n}"), Arc::new(values) as ArrayRef)
        };
        RecordBatch::try_from_iter((0..columns).map(column)).unwrap()
    })
}

fn parquet(events: usize, columns: usize) -> Vec<u8> {
    let mut batches = batches(events, columns).peekable();
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    let mut writer =
        ArrowWriter::try_new(Vec::new(), batches.peek().unwrap().schema(), Some(properties))
            .unwrap();
    batches.for_each(|batch| writer.write(&batch).unwrap());
    writer.into_inner().unwrap()
}

fn parquet_and_polars(scratch: &Scratch) -> [f64; 2] {
    let trace = scratch.write("wide.parquet", parquet(EVENTS, 50));
    let lola = Program::lola_run(&scratch.write("narrow.lola", NARROW), &trace)
        .args(&["--emit", "triggers"]);
    let polars = Program::python(SCAN).arg(&trace);
    median_round(5, [true, false], |is_ours| match is_ours {
        true => lola.measure().seconds,
        false => polars.output().trim().parse().unwrap(),
    })
}

/// The rows are dealt to the two traces at random.
fn merged_and_single(scratch: &Scratch) -> [f64; 2] {
    let (mut texts, mut random) = ([(); 3].map(|()| "at,x,y\n".to_owned()), random());
    for at in 0..EVENTS {
        let row = format!("{:.3},{:.3},{:.3}\n", at as f64 / 1000.0, random.f64(), random.f64());
        texts[2] += &row;
        texts[usize::from(random.bool())] += &row;
    }
    let spec = "input at: duration\ninput x: float\ninput y: float\nclock at\noutput high = x > y";
    let spec = scratch.write("pair.lola", spec);
    let [one, other, both] = [0, 1, 2].map(|it| scratch.write(&format!("{it}.csv"), &texts[it]));
    let (merged, single) =
        (Program::lola_run(&spec, &one).arg(other), Program::lola_run(&spec, &both));
    assert!(merged.output() == single.output());
    race(9, [&merged, &single])
}

fn pattern_and_grep(scratch: &Scratch) -> [f64; 2] {
    let (mut text, mut random) = (String::new(), random());
    for at in 0..EVENTS {
        let (second, item, millis) = (at % 60, random.u32(..100_000), random.u32(..900));
        writeln!(text, "2026-03-02T14:00:{second:02}Z INFO GET /api/items/{item} took {millis} ms")
            .unwrap();
    }
    let trace = scratch.write("text.log", text);
    let spec = scratch.write("slow.lola", "input ms: int\noutput slow = ms > 500");
    let ours = Program::lola_run(&spec, &trace).args(&["--pattern", r"took (?<ms>\d+) ms"]);
    let script = r#"grep -oP 'took \K\d+(?= ms)' "$2" | "$0" run "$1" --columns ms"#;
    let piped = Program::new("sh").args(&["-c", script, LOLA]).arg(&spec).arg(&trace);
    assert!(ours.output() == piped.output());
    race(5, [&ours, &piped])
}

fn memory(scratch: &Scratch) {
    let table = Table::new("Peak MiB.", &["format", "small", "ten times as large", "ratio"]);
    let inside = |topic: &str| NARROW.replace("float\n", &format!("float from \"{topic}\"\n"));
    type Writer = fn(usize) -> Vec<u8>;
    let formats: [(&str, String, Writer); 5] = [
        ("Parquet", NARROW.to_owned(), |events| parquet(events, 3)),
        ("Arrow", NARROW.to_owned(), arrow),
        ("zstd", NARROW.to_owned(), |events| {
            zstd::encode_all(&*b"{\"c0\":0,\"c1\":0,\"c2\":1}\n".repeat(events), 3).unwrap()
        }),
        ("MCAP", inside("/a.x"), mcap),
        ("ULog", inside("a.x"), ulog),
    ];
    for (name, spec, write) in formats {
        let spec = scratch.write("memory.lola", spec);
        let peak = |events: usize| {
            let trace: PathBuf = scratch.write("memory.log", write(events));
            Program::lola_run(&spec, &trace).measure().peak_mib()
        };
        let (small, large) = (peak(400_000), peak(4_000_000));
        table.row(name, &[&figure(small), &figure(large), &figure(large / small).at_most(1.2)]);
    }
}

fn arrow(events: usize) -> Vec<u8> {
    let mut batches = batches(events, 3).peekable();
    let mut writer =
        arrow_ipc::writer::FileWriter::try_new(Vec::new(), &batches.peek().unwrap().schema())
            .unwrap();
    batches.for_each(|batch| writer.write(&batch).unwrap());
    writer.into_inner().unwrap()
}

fn mcap(events: usize) -> Vec<u8> {
    let mut writer = mcap::Writer::new(std::io::Cursor::new(Vec::new())).unwrap();
    let schema = writer.add_schema("demo/msg/A", "ros2msg", b"float32 x").unwrap();
    let channel_id = writer.add_channel(schema, "/a", "cdr", &Default::default()).unwrap();
    for log_time in 0..events as u64 {
        let header =
            mcap::records::MessageHeader { channel_id, sequence: 0, log_time, publish_time: 0 };
        writer.write_to_known_channel(&header, &[0, 1, 0, 0, 0, 0, 0, 0]).unwrap();
    }
    writer.finish().unwrap();
    writer.into_inner().into_inner()
}

fn ulog(events: usize) -> Vec<u8> {
    let record = |kind: u8, body: &[u8]| [&[body.len() as u8, 0, kind], body].concat();
    let mut log = b"ULog\x01\x12\x35\x01\0\0\0\0\0\0\0\0".to_vec();
    log.extend([record(b'F', b"a:uint64_t timestamp;float x;"), record(b'A', b"\0\0\0a")].concat());
    log.extend(
        (0..events as u64)
            .flat_map(|at| record(b'D', &[&[0; 2][..], &at.to_le_bytes(), &[0; 4]].concat())),
    );
    log
}
