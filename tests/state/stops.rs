//! Wherever a run is stopped, the runs together print what one would.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::Stdio;

use crate::{Folder, SPEC, events};

const FORMS: [&str; 4] = ["--emit rows", "--emit verdicts", "--emit triggers", "--format csv"];

fn cuts(seed: u64, count: usize) -> Vec<usize> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut cuts: Vec<usize> = (0..5).map(|_| random.usize(..=count)).collect();
    cuts.sort_unstable();
    cuts
}

#[test]
fn a_growing_file_goes_on_after_its_last_event() {
    for (seed, form) in (0..).zip(FORMS) {
        let (folder, lines, mut printed) = (Folder::with(SPEC), events(seed, 120), String::new());
        for cut in cuts(seed, lines.len()) {
            folder.write("log", lines[..cut].concat());
            printed += &folder.run(&format!("log {form} --state s --open-end"));
        }
        folder.write("log", lines.concat());
        let last = folder.run(&format!("log {form} --state s"));
        assert_eq!(printed + &last, folder.run(&format!("log {form}")), "{form}");
        assert_eq!(last, folder.run(&format!("log {form} --state s")), "the end saves nothing");
    }
}

#[test]
fn held_events_wait_in_the_state_for_the_next_pieces() {
    let spec = "input at: duration\ninput a: int\ninput b: Option<string>\nclock at
        output both = (at, a[-1, 0], b[1, None])\nevery 3s { output sum = a[-3s..0s].sum() }";
    let left = (0..60).map(|n| format!("{{\"at\":{},\"a\":{n}}}\n", n / 3 * 3 + (2 - n % 3)));
    let right = (0..60).map(|n| format!("{{\"at\":{},\"b\":\"{n}\"}}\n", 5 + n / 2 * 3));
    let logs: [Vec<String>; 2] = [left.collect(), right.collect()];
    for (seed, flags) in (0..).zip(["", "--join", "--emit verdicts", ""]) {
        let (folder, mut printed) = (Folder::with(spec), String::new());
        let ends = [0, 1].map(|log| [vec![0], cuts(2 * seed + log, 60), vec![60]].concat());
        for piece in 0..6 {
            for (log, name) in ["left", "right"].iter().enumerate() {
                folder.write(
                    &format!("{name}{piece}"),
                    logs[log][ends[log][piece]..ends[log][piece + 1]].concat(),
                );
            }
            let end = if piece < 5 { "--open-end" } else { "" };
            let output = folder
                .command(&format!("left{piece} right{piece} --reorder 2s --state s {flags} {end}"))
                .output();
            printed += std::str::from_utf8(&output.unwrap().stdout).unwrap();
        }
        folder.write("left", logs[0].concat());
        folder.write("right", logs[1].concat());
        assert_eq!(printed, folder.run(&format!("left right --reorder 2s {flags}")), "seed {seed}");
    }
}

#[test]
fn a_bad_line_can_be_mended() {
    let bad_lines = ["oops\n", "{\"at\":0,\"key\":\"\",\"step\":\"open\",\"n\":1}\n"];
    for (bad, flags) in bad_lines.into_iter().flat_map(|bad| [(bad, ""), (bad, "--reorder 1s")]) {
        let (folder, lines) = (Folder::with(SPEC), events(1, 60));
        folder.write("log", lines[..37].concat() + bad + &lines[37..].concat());
        let [first, _] = folder.fail(&format!("log --state s {flags}"), 3);
        assert_eq!(folder.fail(&format!("log --state s {flags}"), 3)[0], "");
        folder.write("log", lines.concat());
        let rest = folder.run(&format!("log --state s {flags}"));
        assert_eq!(first + &rest, folder.run(&format!("log {flags}")), "{bad} {flags}");
    }
}

#[cfg(unix)]
#[test]
fn a_signal_saves_and_a_kill_loses_nothing() {
    use rustix::process::{Pid, Signal, kill_process};

    for (seed, signal) in (0..).zip([Signal::TERM, Signal::KILL, Signal::INT, Signal::KILL]) {
        let (folder, lines) = (Folder::with(SPEC), events(seed, 900));
        folder.write("log", lines.concat());
        let whole = folder.run("log --emit verdicts");
        let flags = "log --emit verdicts --state s --save-every 1ms";
        let mut run = folder.command(&format!("{flags} --follow"));
        let mut run = run.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let (mut out, mut first) = (BufReader::new(run.stdout.take().unwrap()), String::new());
        (0..2000 * (seed + 1)).for_each(|_| _ = out.read_line(&mut first).unwrap());
        kill_process(Pid::from_child(&run), signal).unwrap();
        out.read_to_string(&mut first).unwrap();
        run.wait().unwrap();
        let rest = folder.run(flags);
        assert!(whole.starts_with(&first) && whole.ends_with(&rest), "seed {seed}");
        let repeated =
            (first.len() + rest.len()).checked_sub(whole.len()).expect("nothing is lost");
        assert!(repeated == 0 || signal == Signal::KILL, "seed {seed}");
    }
}

#[test]
fn standard_input_is_always_the_next_piece() {
    let folder = Folder::with("input n: int\noutput total: int = total[-1, 0] + n");
    let totals = [0, 1].map(|_| {
        let mut run = folder.command("--state s --open-end");
        let mut run =
            run.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        run.stdin.take().unwrap().write_all(b"n\n2\n").unwrap();
        String::from_utf8(run.wait_with_output().unwrap().stdout).unwrap()
    });
    assert_eq!(totals, ["{\"total\":2}\n", "{\"total\":4}\n"]);
}

#[test]
fn a_monitor_goes_on_from_any_event_with_what_was_not_taken() {
    let (spec, lines) = (lola::Spec::compile(SPEC).unwrap(), events(2, 90));
    let [restarted, plain] = [true, false].map(|restarts| {
        let (mut monitor, mut seen) = (spec.monitor(), Vec::new());
        for (at, line) in lines.iter().enumerate() {
            monitor.push_json(line).unwrap();
            if at == lines.len() - 1 {
                monitor.end().unwrap();
            }
            if restarts {
                monitor = spec.restore(&monitor.save().unwrap()).unwrap();
            }
            if at % 3 == 2 {
                seen.extend(monitor.verdicts().map(|it| format!("{it:?} {:?}", it.decided_at())));
                seen.extend(monitor.firings().map(|it| format!("{it:?}")));
            }
        }
        seen
    });
    assert!(plain.len() > 1000);
    assert_eq!(restarted, plain);
}
