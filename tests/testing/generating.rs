//! `lola gen`

use std::collections::HashSet;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::{Folder, events};

const EVERY_TYPE: &str = "
    struct Pair<T> { left: T, right: T }
    struct Folder { name: string, inside: List<Folder> }
    enum Term { Add(Term, Term), Many(Map<string, Term>), Lit { n: int }, Nil }
    input a: bool\ninput b: int\ninput c: float\ninput `d; e`: string\ninput f: time
    input g: duration\ninput h: (int, Option<Option<bool>>)\ninput i: List<Set<int>>
    input j: Map<Pair<int>, string>\ninput k: Folder\ninput l: Term\ninput m: Option<Pair<float>>";

#[test]
fn run_reads_back_what_is_written() {
    let folder = Folder::new(EVERY_TYPE);
    for options in ["--seed 1", "--seed 2 --extremes"] {
        let json = folder.lola(&format!("gen spec.lola --events 400 {options}"));
        assert_eq!((json.status, json.out.lines().count()), (0, 400), "{}", json.err);
        folder.write("json", &json.out);
        folder.write(
            "csv",
            &folder.lola(&format!("gen spec.lola --events 400 {options} --format csv")).out,
        );
        for trace in ["json", "csv"] {
            let mut command = folder.command(&format!("run spec.lola {trace}"));
            let read = command.args(["--show", "a,b,c,d; e,f,g,h,i,j,k,l,m"]).output().unwrap();
            assert_eq!(String::from_utf8_lossy(&read.stderr), "");
            for (read, written) in
                String::from_utf8_lossy(&read.stdout).lines().zip(json.out.lines())
            {
                assert_eq!(read, written, "{trace}");
            }
            assert_eq!(read.stdout.len(), json.out.len());
        }
    }
}

#[test]
fn a_row_of_gaps_is_still_an_event() {
    let folder = Folder::new("input a: Option<int>\ninput b: string\noutput n = instant");
    folder.write("csv", &folder.lola("gen spec.lola --events 3000 --format csv").out);
    assert_eq!(folder.lola("run spec.lola csv").out.lines().count(), 3000);
}

#[test]
fn a_seed_settles_the_trace() {
    let folder =
        Folder::new("input on: bool\ninput level: float\ninput who: string\ntrigger level > 9.5");
    insta::assert_snapshot!(folder.lola("gen spec.lola --events 12 --seed 7").out);
    assert_ne!(folder.lola("gen spec.lola --seed 1"), folder.lola("gen spec.lola --seed 2"));
    let random = folder.lola("gen spec.lola --seed random");
    let option = random.err.split('`').nth(1).unwrap();
    assert_eq!(folder.lola(&format!("gen spec.lola {option}")).out, random.out);
    assert_eq!(folder.lola("gen spec.lola --events 0").out, "");
    assert_eq!(folder.lola("gen spec.lola --events 0 --format csv").out, "on,level,who\n");
}

#[test]
fn every_kind_of_clock_runs_forward_and_meets_the_bounds() {
    for clock in [
        "input t: time\nclock t",
        "input n: int\nclock from_millis(n)",
        "input x: float\nclock from_seconds(x)",
        "struct Head { id: int, at: time }\nstruct Packet { head: Head }\ninput e: Packet\nclock e.head.at",
        "input s: int\ninput ns: int\nclock from_nanos(s * 1000000000 + ns)",
        "input wait: int\ndefine ms = ms[-1, 0] + wait\nclock from_millis(ms)",
        "enum E { In(time), Out(bool, time) }\ninput e: E\nclock match e { In(t) => t, Out(_, t) => t }",
    ] {
        let (inputs, now) = clock.rsplit_once("clock ").unwrap();
        let folder = Folder::new(&format!(
            "{inputs}define now = {now}\nclock now
             output still = instant > 0 && now == now[-1, now]
             output on_bound = now - now[-1..0].first().unwrap_or(now) == 2min
             output inside = now[-2min..0s].len() > 3
             output past = now[-2min..0s].len() <= instant"
        ));
        let written = folder.lola("gen spec.lola --events 600");
        assert_eq!((written.status, written.err.as_str()), (0, ""), "{clock}");
        folder.write("trace", &written.out);
        let ran = folder.lola("run spec.lola trace");
        assert_eq!((ran.status, ran.err.as_str()), (0, ""), "{clock}");
        for output in ["still", "on_bound", "inside", "past"] {
            assert!(ran.out.contains(&format!("\"{output}\":true")), "{output} with {clock}");
        }
    }
}

#[test]
fn a_long_trace_does_not_run_out_of_time() {
    let folder = Folder::new("input t: time\nclock t\noutput n = t[-3650d..0s].len()");
    let trace = events(&folder.lola("gen spec.lola --events 3000").out);
    assert_ne!(trace[2900]["t"], trace[2999]["t"]);
}

#[test]
fn a_clock_that_cannot_run_forward_is_reported() {
    let ran = Folder::new("input p: bool\nclock from_millis(-instant)").lola("gen spec.lola");
    assert!(ran.status == 2 && ran.err.contains("instant 1"), "{ran:?}");
}

#[test]
fn keys_come_from_a_small_pool() {
    let folder = Folder::new(
        "struct Hit { client: int, bytes: int }\ninput hit: Hit
         output n = per hit.client { hit.bytes[-1, 0] }",
    );
    let trace = events(&folder.lola("gen spec.lola --events 1000").out);
    let distinct =
        |field: &str| trace.iter().map(|it| &it["hit"][field]).collect::<HashSet<_>>().len();
    assert!((2..30).contains(&distinct("client")) && distinct("bytes") > 30);
}

#[test]
fn events_are_streamed_until_the_pipe_closes() {
    let folder = Folder::new("input n: int");
    let mut command = folder.command("gen spec.lola --events 18446744073709551615");
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    assert_eq!(BufReader::new(child.stdout.take().unwrap()).lines().take(1000).count(), 1000);
    assert!(child.wait().unwrap().success());
}
