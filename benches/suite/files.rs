//! From a file to rows, beside a hand-written monitor.

use crate::process::{Program, Scratch, race, spec_file};
use crate::table::{Table, figure, nanos_each};
use crate::traces::{self, Format};
use crate::{by_hand, rows};

pub struct Property {
    pub title: &'static str,
    /// Of its files in benches/specs.
    pub name: &'static str,
    pub trace: fn(Format, usize) -> String,
}

pub const SCALAR: [Property; 6] = [
    Property { title: "period check", name: "period", trace: traces::flags },
    Property { title: "bounded response, past", name: "past_response", trace: traces::flags },
    Property { title: "bounded response, future", name: "future_response", trace: traces::flags },
    Property { title: "recursive counter", name: "counter", trace: traces::flags },
    Property { title: "moving average", name: "average", trace: traces::readings },
    Property { title: "mean, deviation and peak", name: "statistics", trace: traces::readings },
];
const NESTED: Property =
    Property { title: "nested records and closures", name: "robot", trace: traces::robot };

pub fn run(scratch: &Scratch) {
    let headings = ["property", "format", "Lola", "by hand", "ratio", "target"];
    let table = Table::new("CPU nanoseconds an event, for the whole process.", &headings);
    let compare = |property: &Property, format: Format, events: usize, target: f64| {
        let (Property { title, name, trace }, extension) = (property, format.extension());
        let trace = scratch.write(&format!("trace.{extension}"), trace(format, events));
        let spec = spec_file(&format!("{name}.lola"));
        let ours = Program::lola_run(&spec, &trace).args(&["--format", extension]);
        let this = std::env::current_exe().unwrap();
        let theirs = Program::new(this).args(&[by_hand::FLAG, name]).arg(&trace);
        rows::assert_agree(title, events, &ours.output(), &theirs.output());

        let [ours, theirs] = race(21, [&ours, &theirs]);
        let ratio = figure(ours / theirs).at_most(target);
        let [ours, theirs] = [ours, theirs].map(|seconds| nanos_each(seconds, events));
        table.row(title, &[&extension, &ours, &theirs, &ratio, &format!("≤ {target}")]);
    };
    for property in &SCALAR {
        compare(property, Format::JsonLines, 1_000_000, 0.6);
        compare(property, Format::Csv, 1_000_000, 0.6);
    }
    compare(&NESTED, Format::JsonLines, 100_000, 3.0);
}
