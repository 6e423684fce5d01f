//! How long the REPL takes to go back in a trace of a million events, beside a replay from the
//! start.

use std::fmt::Write;
use std::sync::Arc;
use std::time::Instant;

use lola_repl::{Session, Setup};

use crate::process::Scratch;
use crate::table::{Table, figure};

const EVENTS: u64 = 1_000_000;
const JUMPS: u64 = 200;
const TARGET_MS: f64 = 50.0;

const INPUTS: &str = "input ask: bool input reply: bool input level: int input client: int";

/// A name, declarations, and a value to explain.
const CASES: [(&str, &str, &str); 4] = [
    (
        "bounded",
        "output served = ask -> mtl::eventually(0, 100, reply)
         output mean = stats::sma(1000, level)
         output seen = ltl::once(level < 0)
         trigger !served \"no reply\"",
        "seen",
    ),
    (
        "all undecided",
        "output never = ltl::eventually(level < 0)
         output holds = ltl::always(ask -> never)
         trigger !holds",
        "never 0",
    ),
    (
        "timed",
        "clock from_millis(instant)
         output served = ask -> mtl::eventually(0s, 2s, reply)
         output total = total[-1, 0] + level",
        "total",
    ),
    ("1,000 keys", "output asks = per client { signal::count(ask) }", "asks"),
];

fn scramble(number: u64) -> u64 {
    let mixed = number.wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (mixed ^ (mixed >> 29)).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 32
}

fn milliseconds(session: &mut Session, entry: &str) -> f64 {
    let start = Instant::now();
    let reply = session.enter(entry);
    let taken = start.elapsed().as_secs_f64() * 1e3;
    assert!(!reply.has_error(), "{entry}: {}", reply.plain());
    taken
}

pub fn run(scratch: &Scratch) {
    let mut trace = "ask,reply,level,client\n".to_owned();
    for noise in (0..EVENTS).map(scramble) {
        let (ask, reply) = (noise.is_multiple_of(7), noise.is_multiple_of(5));
        writeln!(trace, "{ask},{reply},{},{}", noise % 97, noise % 1000).unwrap();
    }
    let file = scratch.write("trace.csv", trace);

    let table = Table::new(
        &format!("Milliseconds in a trace of a million events (target ≤ {TARGET_MS} to go back)."),
        &["specification", "replay it all", "`:back`, median", "`:back`, worst", "`:why`"],
    );
    for (name, declarations, asked) in CASES {
        let (theory, files) = (lola::Theory::standard(), Arc::new(lola_frontend::NoFiles));
        let mut session =
            Session::new(Setup { theory, files, overrides: <_>::default(), stop: <_>::default() });
        milliseconds(&mut session, &format!("{INPUTS} {declarations}"));
        assert!(!session.trace(&[(&file).into()]).has_error());
        let to_last = format!(":goto {}", EVENTS - 1);
        let replay = milliseconds(&mut session, &to_last);
        let why = milliseconds(&mut session, &format!(":why {asked}"));

        let distances = (0..JUMPS).map(|jump| 1 + scramble(jump) % (EVENTS - 1));
        let go_back = |distance: u64| {
            // The least of three leaves out what other processes cost.
            let once = |_| {
                milliseconds(&mut session, &to_last);
                milliseconds(&mut session, &format!(":back {distance}"))
            };
            (0..3).map(once).fold(f64::INFINITY, f64::min)
        };
        let mut times: Vec<f64> = distances.map(go_back).collect();
        times.sort_by(f64::total_cmp);
        let (median, worst) = (times[times.len() / 2], times[times.len() - 1]);
        let worst = figure(worst).at_most(TARGET_MS);
        table.row(name, &[&figure(replay), &figure(median), &worst, &figure(why)]);
    }
}
