//! The time from an edit to its diagnostics, and memory over many edits, through the real server.

#[allow(dead_code)]
#[path = "../../tests/lsp/client.rs"]
mod client;

use std::time::{Duration, Instant};

use client::{Client, range};
use serde_json::json;

use crate::process::Scratch;
use crate::table::{Table, figure};

const ROUNDS: usize = 40;

const ORDINARY: &str = include_str!("../../tools/ide/tests/features/tour.lola");

/// Each line reads the one before it, so a change of type at the top reaches them all.
fn streams(count: usize) -> String {
    let stream = |n: usize| match n % 4 {
        0 => format!("output s{n} = s{} + s{n}[-1, 0]\n", n - 1),
        1 => format!("define s{n} = if s{0} > 3 then s{0} else s{0}[-2, 0]\n", n - 1),
        2 => format!("define s{n} = if ltl::once(s{0} > {n}) then 0 else s{0}\n", n - 1),
        _ => format!("define s{n} = s{}[-5..0].sum()\n", n - 1),
    };
    format!("use std::ltl\ninput s0: int\n{}", (1..=count).map(stream).collect::<String>())
}

struct Case {
    name: &'static str,
    text: String,
    /// The line that is edited, and the two forms that it takes in turn.
    line: u32,
    forms: [&'static str; 2],
    trace: Option<String>,
    /// Gives the last edit's work time to get under way.
    pause: Duration,
}

impl Case {
    /// Edits a line that is added at the end.
    fn new(name: &'static str, text: &str, forms: [&'static str; 2]) -> Case {
        let (line, text) = (text.lines().count() as u32, format!("{text}\n"));
        Case { name, text, line, forms, trace: None, pause: Duration::ZERO }
    }

    /// The time to open the file, then the elapsed and the processor time of each edit.
    fn measure(&self) -> (Duration, Vec<Duration>, Vec<Duration>) {
        let mut client = Client::start(&[]);
        if let Some(trace) = &self.trace {
            client.write("a.csv", trace);
        }
        let (start, at) = (Instant::now(), [self.line, 0, self.line, 999]);
        assert!(client.open("a.lola", &self.text).iter().all(|it| it["severity"] != 1));
        let opening = start.elapsed();
        let edit = |round: usize| {
            if !self.pause.is_zero() {
                client.change("a.lola", &[json!({ "range": range(at), "text": self.forms[0] })]);
                std::thread::sleep(self.pause);
            }
            let form = self.forms[if self.pause.is_zero() { round % 2 } else { 1 }];
            client.unread.clear();
            let (used, start) = (client.cpu_time(), Instant::now());
            client.edit("a.lola", at, form);
            (start.elapsed(), client.cpu_time().saturating_sub(used))
        };
        let (mut elapsed, mut used): (Vec<_>, Vec<_>) = (0..ROUNDS).map(edit).unzip();
        elapsed.sort();
        used.sort();
        (opening, elapsed, used)
    }
}

pub fn run(_: &Scratch) {
    latency();
    growth();
}

fn growth() {
    let mut client = Client::start(&[]);
    client.open("a.lola", &format!("\n{ORDINARY}"));
    let peaks = [0..1_000, 1_000..5_000].map(|edits| {
        for n in edits {
            client.unread.clear();
            client.edit("a.lola", [0, 0, 0, 999], &format!("output name{n} = 1"));
        }
        client.peak_megabytes()
    });
    let [Some(early), Some(late)] = peaks else { return };
    let table = Table::new(
        "The server's peak memory in MB.",
        &["case", "1,000 edits", "5,000 edits", "ratio", "target"],
    );
    let ratio = figure(late / early).at_most(1.2);
    table.row("each edit makes a new name", &[&figure(early), &figure(late), &ratio, &"≤ 1.2"]);
}

fn latency() {
    let large = streams(2_000);
    let busy =
        "input load: int\nfn spin(n: int): int = if n == 0 then 0 else spin(n - 1) + spin(n - 1)\n";
    let pause = Duration::from_millis(60);
    let cases = [
        Case::new("ordinary file", ORDINARY, ["output y = climbs + 1", "output y = climbs + 2"]),
        Case::new(
            "ordinary file, an error comes and goes",
            ORDINARY,
            ["output y = clim", "output y = climbs"],
        ),
        Case::new("2,000 streams, one body", &large, ["output y = s9 + 1", "output y = s9 + 2"]),
        Case::new("2,000 streams, one name", &large, ["output y = s9", "output z = s9"]),
        Case {
            line: 1,
            ..Case::new("2,000 streams, every type", &large, ["input s0: float", "input s0: int"])
        },
        Case {
            trace: Some(format!("load\n{}", "1\n".repeat(1_000_000))),
            pause,
            ..Case::new(
                "during a run on a million events",
                busy,
                ["output y = spin(load + 3)", "output y = spin(load)"],
            )
        },
        Case {
            trace: Some("load\n1\n".to_owned()),
            pause,
            ..Case::new(
                "during an endless run",
                busy,
                ["output y = spin(load + 60)", "output y = spin(load)"],
            )
        },
        Case {
            pause,
            ..Case::new(
                "during an endless constant",
                busy,
                ["output y = spin(60)", "output y = spin(load)"],
            )
        },
    ];
    let table = Table::new(
        &format!("Milliseconds to diagnostics, on opening a file and over {ROUNDS} edits."),
        &["case", "open", "median edit", "90th percentile", "median CPU", "target"],
    );
    for case in cases {
        let (opening, elapsed, used) = case.measure();
        let times = [opening, elapsed[ROUNDS / 2], elapsed[ROUNDS * 9 / 10], used[ROUNDS / 2]];
        let [a, b, c, d] = times.map(|time| figure(time.as_secs_f64() * 1e3));
        let target = if case.text.len() < large.len() { 5.0 } else { 50.0 };
        table.row(case.name, &[&a, &b.at_most(target), &c, &d, &format!("≤ {target}")]);
    }
}
