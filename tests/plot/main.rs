//! Recordings, and `lola plot` through the real binary. The page's test needs a browser, and is in
//! editors/vscode/test.

mod clock;
mod command;
mod dump;
mod picture;
mod recording;
mod thinning;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use lola_debugger::{Options, Recording, Track};
use lola_frontend::{Database, NoFiles, analyse};
use lola_theory::Theory;
use lola_trace::{Events, Trace};
use tempfile::TempDir;

fn record_with(spec: &str, trace: &str, options: &Options) -> Option<Recording> {
    let mut db = Database::new(Theory::default(), NoFiles);
    let file = db.set_text(Path::new("spec.lola"), spec);
    let analysis = analyse(&db, file);
    let checked = analysis.checked.as_ref().unwrap_or_else(|| panic!("{:?}", analysis.diagnostics));
    let plan = checked.plan.clone();
    let trace = Trace::new("t", std::io::Cursor::new(trace.to_owned()), Default::default());
    let mut events = Events::new(vec![trace], &plan, Default::default()).unwrap();
    Recording::record(plan, &mut events, options)
}

fn record(spec: &str, trace: &str) -> Recording {
    record_with(spec, trace, &Options::default()).unwrap()
}

fn track<'a>(recording: &'a Recording, name: &str) -> &'a Track {
    recording.streams().iter().find(|track| track.name == name).unwrap()
}

/// A CSV trace.
fn table(header: &str, events: u64, row: impl Fn(u64) -> String) -> String {
    (0..events).fold(format!("{header}\n"), |text, instant| text + &row(instant) + "\n")
}

/// A folder with `spec.lola` and a trace called `t`.
struct Case(TempDir);

impl Case {
    fn new(spec: &str, trace: &str) -> Case {
        let case = Case(tempfile::tempdir().unwrap());
        std::fs::write(case.path("spec.lola"), spec).unwrap();
        std::fs::write(case.path("t"), trace).unwrap();
        case
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The exit status and standard error of `lola plot spec.lola t`, with more arguments.
    fn plot(&self, arguments: &str) -> (i32, String) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lola"));
        command.args(["plot", "spec.lola", "t"]).args(arguments.split_whitespace());
        command.current_dir(&self.0).env("NO_COLOR", "1").stdin(Stdio::null());
        let output = command.output().unwrap();
        assert_eq!(output.stdout, b"");
        (output.status.code().unwrap(), String::from_utf8(output.stderr).unwrap())
    }
}
