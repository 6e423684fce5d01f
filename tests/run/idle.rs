//! `--idle`, with a source and a clock that follow a script.

use std::cell::Cell;
use std::io::{self, ErrorKind, Read};
use std::rc::Rc;

use lola_trace::{Console, Events, Format, Idle, Level, Run, WallClock};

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
    let spec = format!("use std::signal\ninput t: duration\ninput host: string\nclock t\n{items}");
    let plan = std::sync::Arc::new(lola_frontend::compile_text(&spec).unwrap());
    let millis = Rc::new(Cell::new(0));
    let (script, mut said) =
        (Script(script.into_iter(), millis.clone()), Said(Vec::new(), millis.clone()));
    let clock = WallClock(Rc::new(move || millis.get() * 1_000_000));
    let run = Run {
        observed: plan.outputs.clone(),
        report: lola_engine::Report::Rows,
        format: Format::JsonLines,
        escaping: Default::default(),
        is_open_ended: false,
        idle: Some(Idle { grace: 500_000_000, clock }),
        start: None,
        max_gap: None,
        trace_name: "log".into(),
        stop: Default::default(),
        plan,
    };
    assert_eq!(
        run.drive(&mut Events::new(script, &run.plan, Default::default()), &mut said).error,
        None
    );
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
