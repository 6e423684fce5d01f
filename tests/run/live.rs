//! Input that arrives bit by bit.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

use crate::{Case, LOOKAHEAD};

/// Only a test that is going to fail waits this long.
const DEADLINE: Duration = Duration::from_secs(60);

struct Lines(Receiver<String>);

impl Lines {
    fn of(stream: impl Read + Send + 'static) -> Lines {
        let (sender, lines) = channel();
        let stream = BufReader::new(stream);
        std::thread::spawn(move || {
            stream.lines().map_while(Result::ok).try_for_each(|l| sender.send(l))
        });
        Lines(lines)
    }

    fn next(&self) -> String {
        self.0.recv_timeout(DEADLINE).expect("another line")
    }

    fn rest(&self) -> Vec<String> {
        std::iter::from_fn(|| self.0.recv_timeout(DEADLINE).ok()).collect()
    }
}

struct Live {
    child: Child,
    out: Lines,
    err: Lines,
}

impl Live {
    fn start(case: &Case, arguments: &str) -> Live {
        Live::spawn(case.command(arguments))
    }

    fn spawn(mut command: Command) -> Live {
        let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
        let (out, err) = (child.stdout.take().unwrap(), child.stderr.take().unwrap());
        Live { child, out: Lines::of(out), err: Lines::of(err) }
    }

    fn send(&mut self, text: &str) {
        self.child.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
    }

    fn interrupt(&self) {
        self.signal(Signal::INT);
    }

    fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    fn status(&mut self) -> Option<i32> {
        self.child.wait().unwrap().code()
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

#[test]
fn what_is_decided_is_flushed_when_input_pauses() {
    let case = Case::new(&format!("{LOOKAHEAD}trigger n > 4 \"high\""), "");
    for (first, second, line) in [("{\"n\":4}\n", "{\"n\":5}\n", 2), ("n\r4\r", "5\r", 3)] {
        let mut live = Live::start(&case, "- --emit verdicts --format csv");
        live.send(first);
        assert_eq!(
            [live.out.next(), live.out.next()],
            ["stream,instant,value,decided_at", "now,0,4,0"]
        );
        live.send(second);
        assert_eq!([live.out.next(), live.out.next()], ["next,0,5,1", "now,1,5,1"]);
        assert_eq!(live.err.next(), format!("trigger: <stdin>:{line}: instant 1: high"));
        drop(live.child.stdin.take());
        assert_eq!(live.out.rest(), ["next,1,-1,"]);
        assert_eq!(live.status(), Some(1));
    }
}

#[test]
fn ctrl_c_on_a_quiet_pipe_applies_no_defaults() {
    let case = Case::new(LOOKAHEAD, "");
    let mut live = Live::start(&case, "");
    live.send("n\n4\n5\n6");
    assert_eq!(live.out.next(), r#"{"now":4,"next":5}"#);
    live.interrupt();
    assert_eq!(live.out.rest(), [""; 0]);
    let note = "note: interrupted after 2 events; 1 value is undecided, which holds back 1 row";
    assert_eq!(live.err.rest(), [note]);
    assert_eq!(live.status(), Some(0));
}

#[test]
fn ctrl_c_that_also_ends_the_writer_is_no_end_of_the_trace() {
    let case = Case::new(LOOKAHEAD, "");
    let mut live = Live::start(&case, "");
    live.send("n\n4\n5\n");
    live.out.next();
    live.interrupt();
    drop(live.child.stdin.take());
    assert_eq!(live.out.rest(), [""; 0]);
}

#[test]
fn a_file_is_followed_through_half_lines_and_rotation() {
    let case = Case::new(LOOKAHEAD, "n\n1\n2\n3");
    let mut live = Live::start(&case, "t --follow --format csv");
    assert_eq!([live.out.next(), live.out.next()], ["now,next", "1,2"]);
    File::options().append(true).open(case.path("t")).unwrap().write_all(b"0\n").unwrap();
    assert_eq!(live.out.next(), "2,30");
    std::fs::rename(case.path("t"), case.path("t.1")).unwrap();
    std::fs::write(case.path("t"), "n\n4\n").unwrap();
    assert_eq!(live.out.next(), "30,4");
    assert_eq!(live.err.next(), "warning: t: the file was replaced; reading on from its start");
    live.interrupt();
    assert_eq!(live.out.rest(), [""; 0]);
    assert_eq!(live.status(), Some(0));
}

#[test]
fn a_lone_bad_row_after_rotation_is_reported_at_the_end() {
    let case = Case::new("input n: int\noutput m = n", "n\n1\n");
    let mut live = Live::start(&case, "t --follow");
    live.out.next();
    std::fs::write(case.path("t"), "oops\n").unwrap();
    assert!(live.err.next().contains("truncated"));
    // Nothing shows that the line has been read.
    std::thread::sleep(Duration::from_millis(500));
    live.interrupt();
    assert_eq!(live.err.rest(), ["error: t:1: column `n`: expected an int, found `oops`"]);
    assert_eq!(live.status(), Some(3));
}

#[test]
fn a_named_pipe_is_followed_from_writer_to_writer() {
    let case = Case::new("input n: int\noutput m = n", "");
    let make = || assert!(Command::new("mkfifo").arg(case.path("p")).status().unwrap().success());
    make();
    let mut live = Live::start(&case, "p --follow");
    for (text, n) in [("n\n1\n", 1), ("2\n", 2), ("n\n3\n", 3)] {
        if n == 3 {
            std::fs::remove_file(case.path("p")).unwrap();
            make();
        }
        std::fs::write(case.path("p"), text).unwrap();
        assert_eq!(live.out.next(), format!("{{\"m\":{n}}}"));
    }
    live.interrupt();
    assert_eq!(live.status(), Some(0));
}

#[test]
fn a_pipe_with_no_name_ends_with_its_writer() {
    let case = Case::new(LOOKAHEAD, "");
    let mut live = Live::start(&case, "/dev/stdin --follow");
    live.send("n\n4\n");
    drop(live.child.stdin.take());
    assert_eq!(live.out.next(), r#"{"now":4,"next":-1}"#);
}

#[test]
#[cfg(target_os = "linux")]
fn other_requests_to_end_are_as_ctrl_c() {
    let case = Case::new(&format!("{LOOKAHEAD}trigger n > 4"), "n\n4\n5\n");
    let start = |disposition: &str| {
        let mut command = Command::new("env");
        command.args([disposition, env!("CARGO_BIN_EXE_lola"), "run", "spec.lola", "t", "-f"]);
        command.current_dir(&case.0).stdout(Stdio::piped()).stderr(Stdio::piped());
        let live = Live::spawn(command);
        live.out.next();
        live
    };
    for signal in [Signal::TERM, Signal::HUP] {
        let mut live = start("--default-signal=HUP");
        live.signal(signal);
        assert!(live.err.rest()[1].starts_with("note: interrupted after 2 events"));
        assert_eq!(live.status(), Some(1));
    }
    let under_nohup = start("--ignore-signal=HUP");
    under_nohup.signal(Signal::HUP);
    File::options().append(true).open(case.path("t")).unwrap().write_all(b"6\n").unwrap();
    assert_eq!(under_nohup.out.next(), r#"{"now":5,"next":6}"#);
}

#[test]
fn a_source_that_never_speaks_is_noticed() {
    let spec = "input at: time\ninput n: int\nclock at
        every 20ms { trigger now - at > 50ms && now - at <= 70ms \"quiet\" }
        every 1s { output last = n }";
    let case = Case::new(spec, "");
    let mut live = Live::start(&case, "--arrival-time at --emit triggers");
    assert!(live.err.next().contains("`every 1s` reads the latest event"));
    assert!(live.out.next().contains("\"message\":\"quiet\""));
    live.send("{\"n\":1}\n");
    assert!(live.out.next().contains("\"message\":\"quiet\""));
    live.interrupt();
    assert_eq!(live.status(), Some(1));
}

#[test]
fn a_followed_file_and_a_pipe_are_merged_as_they_grow() {
    let spec = "input at: duration\ninput a: Option<int>\ninput b: Option<int>\nclock at\noutput y = a.or_else(b)";
    let case = Case::new(spec, "at,a\n1,1\n5,5\n");
    let mut live = Live::start(&case, "t - --follow --format csv");
    live.send("at=2 b=2\n");
    assert_eq!([live.out.next(), live.out.next(), live.out.next()], ["y", "1", "2"]);
    live.send("at=7 b=7\n");
    assert_eq!(live.out.next(), "5");
    File::options().append(true).open(case.path("t")).unwrap().write_all(b"8,8\n").unwrap();
    assert_eq!(live.out.next(), "7");
    live.interrupt();
    assert_eq!(
        live.err.next(),
        "note: 1 event was read and not monitored, since earlier ones could still have come"
    );
    assert_eq!((live.status(), live.out.rest()), (Some(0), vec![]));
}

#[test]
fn a_loose_header_does_not_hold_up_a_pipe() {
    let case = Case::new("input valve_open: bool\noutput y = valve_open", "");
    let mut live = Live::start(&case, "");
    live.send("Valve Open\nyes\n");
    assert_eq!(live.out.next(), r#"{"y":true}"#);
}
