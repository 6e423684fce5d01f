//! The monitors that one would write in Rust instead, on serde_json and the csv crate: typed
//! events, reused buffers, buffered output and constant time an event.

mod robot;
mod scalar;

use std::fs::File;
use std::io::{BufRead, BufReader, BufWriter, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

/// Makes this executable one of these monitors.
pub const FLAG: &str = "--by-hand";

const BUFFER: usize = 64 << 10;

trait Monitor: Default {
    type Event<'a>: Deserialize<'a>;
    type Row: Serialize;

    fn step(&mut self, event: Self::Event<'_>, print: &mut impl FnMut(Self::Row));

    fn end(&mut self, _print: &mut impl FnMut(Self::Row)) {}
}

pub fn main(property: &str, trace: &Path) {
    match property {
        "period" => run::<scalar::Period>(trace),
        "past_response" => run::<scalar::PastResponse>(trace),
        "future_response" => run::<scalar::FutureResponse>(trace),
        "counter" => run::<scalar::Counter>(trace),
        "average" => run::<scalar::Average>(trace),
        "statistics" => run::<scalar::Statistics>(trace),
        "robot" => run::<robot::Robot>(trace),
        _ => panic!("no monitor for {property}"),
    }
}

/// Prints rows in the format of the trace.
fn run<M: Monitor>(trace: &Path) {
    let file = File::open(trace).unwrap();
    if trace.extension().is_some_and(|it| it == "csv") { csv::<M>(file) } else { json::<M>(file) }
}

fn json<M: Monitor>(file: File) {
    let mut input = BufReader::with_capacity(BUFFER, file);
    let mut output = BufWriter::with_capacity(BUFFER, std::io::stdout().lock());
    let mut print = |row| {
        serde_json::to_writer(&mut output, &row).unwrap();
        output.write_all(b"\n").unwrap();
    };
    let (mut monitor, mut line) = (M::default(), String::new());
    while input.read_line(&mut line).unwrap() > 0 {
        monitor.step(serde_json::from_str(&line).unwrap(), &mut print);
        line.clear();
    }
    monitor.end(&mut print);
    output.flush().unwrap();
}

fn csv<M: Monitor>(file: File) {
    let mut input = csv::ReaderBuilder::new().buffer_capacity(BUFFER).from_reader(file);
    let stdout = std::io::stdout().lock();
    let mut output = csv::WriterBuilder::new().buffer_capacity(BUFFER).from_writer(stdout);
    let mut print = |row| output.serialize(row).unwrap();
    let header = input.byte_headers().unwrap().clone();
    let (mut monitor, mut record) = (M::default(), csv::ByteRecord::new());
    while input.read_byte_record(&mut record).unwrap() {
        monitor.step(record.deserialize(Some(&header)).unwrap(), &mut print);
    }
    monitor.end(&mut print);
    output.flush().unwrap();
}
