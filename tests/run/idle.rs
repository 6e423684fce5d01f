//! `--idle`, with a source and a clock that follow a script.

use std::cell::Cell;
use std::io::{self, ErrorKind, Read};
use std::rc::Rc;

use lola_trace::{Console, Events, Format, Idle, Level, Run, Timing, Trace, WallClock};

/// Each read sets the clock to so many milliseconds, and gives the text or else waits in vain.
struct Script(std::vec::IntoIter<(i64, &'static str)>, Rc<Cell<i64>>);

impl Read for Script {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some((millis, text)) = self.0.next() else { return Ok(0) };
        self.1.set(millis);
        if text.is_empty() {
            Err(ErrorKind::Interrupted.into())
        } else {
            text.as_bytes().read(buffer)
        }
    }
}

/// What was said, each with the clock at that moment.
struct Said(Vec<String>, Rc<Cell<i64>>);

impl Console for Said {
    fn results(&mut self, lines: &[u8]) -> io::Result<()> {
        str::from_utf8(lines).unwrap().lines().for_each(|line| self.message(Level::Note, line));
        Ok(())
    }

    fn message(&mut self, _: Level, text: &str) {
        self.0.push(format!("{}: {text}", self.1.get()));
    }

    fn flush_messages(&mut self) {}
}

fn run(items: &str, script: Vec<(i64, &'static str)>) -> Vec<String> {
    run_beside(items, script, None)
}

/// Gives its text once the clock has come so far, and ends at 20 seconds.
struct Delayed(i64, &'static [u8], Rc<Cell<i64>>);

impl Read for Delayed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.2.get() {
            now if now >= self.0 && !self.1.is_empty() || now >= 20_000 => self.1.read(buffer),
            _ => Err(ErrorKind::WouldBlock.into()),
        }
    }
}

fn run_beside(
    items: &str,
    script: Vec<(i64, &'static str)>,
    other: Option<(i64, &'static str)>,
) -> Vec<String> {
    let spec = format!("use std::signal\ninput t: duration\ninput host: string\nclock t\n{items}");
    let plan = std::sync::Arc::new(lola_frontend::compile_text(&spec).unwrap());
    let millis = Rc::new(Cell::new(0));
    let (script, mut said) =
        (Script(script.into_iter(), millis.clone()), Said(Vec::new(), millis.clone()));
    let other = other.map(|(at, text)| {
        Trace::new("other", Delayed(at, text.as_bytes(), millis.clone()), Default::default())
    });
    let clock = WallClock(Rc::new(move || millis.get() * 1_000_000));
    let run = Run {
        workers: Default::default(),
        state: None,
        observed: plan.outputs.clone(),
        report: lola_engine::Report::Rows,
        format: Format::JsonLines,
        escaping: Default::default(),
        max_gap: None,
        stop: Default::default(),
        plan,
    };
    let timing = Timing { idle: Some(Idle { grace: 500_000_000, clock }), ..Timing::default() };
    let traces = [Trace::new("log", script, Default::default())].into_iter().chain(other);
    let mut events =
        Events::new(traces.map(|it| Trace { is_live: true, ..it }).collect(), &run.plan, timing)
            .unwrap();
    assert_eq!(run.drive(&mut events, &mut said).error, None);
    said.0
}

#[test]
fn deadlines_pass_once_the_grace_is_over() {
    let script = vec![
        (9000, ""),
        (10_000, "t,host\n1,a\n"),
        (11_000, "2,b\n"),
        (12_500, ""),
        (12_501, ""),
        (13_501, ""),
    ];
    assert_eq!(
        run("trigger per host { signal::silent_for(2s) } \"{host}\"", script),
        [
            "10000: {}",
            "11000: {}",
            "12501: log:2: instant 0 at 1s: a",
            "13501: log:3: instant 1 at 2s: b"
        ]
    );
}

#[test]
fn a_run_outlives_the_stall_that_it_reports() {
    let script =
        vec![(0, "t,host\n1,a\n"), (3000, ""), (3100, "1.5,b\n2.5,c\n"), (3200, "4.5,d\n")];
    assert_eq!(
        run("every 2s { output seen = (host, t)[-2s<..0s] }", script),
        [
            r#"3000: {"seen":[["a",1.0]]}"#,
            "3100: log:3: this event came after the clock had run on past it, and counts as coming \
             at the clock's time\n  help: it needed `--idle 2.501s`",
            r#"3200: {"seen":[["b",1.5],["c",2.5]]}"#,
            r#"3200: {"seen":[["d",4.5]]}"#,
            "3200: 2 events came after the clock had run on past them"
        ]
    );
}

#[test]
fn a_quiet_trace_holds_up_the_others_only_for_the_grace() {
    let script = vec![
        (100, "t,host\n1,a\n"),
        (400, ""),
        (501, ""),
        (1000, "2,b\n"),
        (3000, ""),
        (3100, ""),
        (20_000, ""),
    ];
    let said = run_beside("output y = host", script, Some((3000, "t,host\n1.5,late\n")));
    assert_eq!(said[..2], [r#"501: {"y":"a"}"#, r#"1000: {"y":"b"}"#]);
    assert!(
        said[2].starts_with("3000: other:2: this event came after the clock had run on"),
        "{said:?}"
    );
    assert_eq!(said[3..], [r#"3000: {"y":"late"}"#]);
}
