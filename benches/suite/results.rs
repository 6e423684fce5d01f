//! What a summary, JUnit and a report add to a run.

use crate::process::{Program, Scratch, race};
use crate::table::{Table, figure, nanos_each};
use crate::traces::{Format, random, scalars};

const EVENTS: usize = 10_000_000;

const INPUTS: &str =
    "use std::mtl\ninput t: time\ninput host: int\ninput x: float\ninput ok: bool\nclock t\n";

/// The last fails only at the end of the trace, which the report must then read twice in full.
const SPECS: [(&str, &str); 3] = [
    (
        "limits and responses",
        "trigger high: x > 0.999 \"{x:.2}\"
         trigger slow: x > 0.99 && !mtl::eventually(0, 20, x < 0.1)
         trigger untested: !(x > 2.0 -> ok)",
    ),
    (
        "for each of 1,000 keys",
        "trigger twice: per host { x > 0.97 && x[-1, 0.0] > 0.97 }
         trigger silent: per host { !ok && x > 0.99 && !ok[0s..5s].any() }",
    ),
    ("one late failure", "trigger late: instant > 9_999_990 && x[-100..0].sum() > 10.0"),
];

pub fn run(scratch: &Scratch) {
    let mut random = random();
    let trace = scalars(Format::Csv, EVENTS, ["t", "host", "x", "ok"], |at| {
        let time = format!("{}.{:03}", 1_700_000_000 + at / 1000, at % 1000);
        [
            time,
            random.u32(..1000).to_string(),
            format!("{:.4}", random.f64()),
            (random.f64() < 0.9).to_string(),
        ]
    });
    let trace = scratch.write("trace.csv", trace);
    let [junit, report] = ["junit.xml", "report.html"].map(|name| scratch.write(name, ""));
    let table = Table::new(
        "Ten million events. CPU time as a multiple of that of `--emit triggers`, which is in \
         nanoseconds an event; then the report's size and peak memory, in MB.",
        &[
            "triggers",
            "plain",
            "summary ≤ 1.1",
            "JUnit ≤ 1.1",
            "report ≤ 2.5",
            "size ≤ 5",
            "memory",
        ],
    );
    for (title, triggers) in SPECS {
        let spec = scratch.write("spec.lola", format!("{INPUTS}{triggers}"));
        let emitting = |emit: &str| Program::lola_run(&spec, &trace).args(&["--emit", emit]);
        let (plain, summary) = (emitting("triggers"), emitting("summary"));
        let with_junit = emitting("triggers").arg("--junit").arg(&junit);
        let with_report = emitting("triggers").arg("--report").arg(&report);
        let firings = |line: &str| {
            serde_json::from_str::<serde_json::Value>(line).unwrap()["firings"].as_u64().unwrap()
        };
        assert_eq!(
            summary.output().lines().map(firings).sum::<u64>(),
            plain.output().lines().count() as u64
        );

        let [summary, junit, page] = [(&summary, 1.1), (&with_junit, 1.1), (&with_report, 2.5)]
            .map(|(program, target)| {
                let [cost, base] = race(5, [program, &plain]);
                figure(cost / base).at_most(target)
            });
        let text = std::fs::read_to_string(&report).unwrap();
        assert!(text.contains("Why it fired"), "{title}: the report explains nothing");
        let (size, memory) = (
            figure(text.len() as f64 / 1e6).at_most(5.0),
            figure(with_report.measure().peak_bytes / 1e6),
        );
        table.row(
            title,
            &[
                &nanos_each(plain.measure().seconds, EVENTS),
                &summary,
                &junit,
                &page,
                &size,
                &memory,
            ],
        );
    }
}
