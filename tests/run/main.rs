//! `lola run`, tested through the real binary.

mod blocks;
mod dense;
mod endings;
mod episodes;
mod filters;
mod formats;
mod forms;
mod idle;
#[cfg(unix)]
mod live;
mod logs;
mod reports;
mod results;
mod round_trip;
mod summary;
#[cfg(target_os = "linux")]
mod terminal;
mod threads;
mod times;
mod unchecked;
mod why;

use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

/// A folder with `spec.lola` and a trace called `t`.
struct Case(TempDir);

#[derive(Debug)]
struct Ran {
    status: i32,
    out: String,
    err: String,
}

impl Case {
    fn new(spec: &str, trace: impl AsRef<[u8]>) -> Case {
        let case = Case(tempfile::tempdir().unwrap());
        std::fs::write(case.path("spec.lola"), spec).unwrap();
        std::fs::write(case.path("t"), trace).unwrap();
        case
    }

    /// Adds a file.
    fn and(self, name: &str, content: impl AsRef<[u8]>) -> Case {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    /// Any subcommand.
    fn lola(&self, arguments: &[&str]) -> Ran {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lola"));
        command.current_dir(&self.0).args(arguments).stdin(Stdio::null()).output().unwrap().into()
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// `lola run spec.lola` with more arguments, separated by spaces.
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lola"));
        command.current_dir(&self.0).args(["run", "spec.lola"]).args(arguments.split_whitespace());
        command.env("TERM", "xterm");
        for variable in ["NO_COLOR", "CLICOLOR", "CLICOLOR_FORCE"] {
            command.env_remove(variable);
        }
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn run(&self, options: &str) -> Ran {
        self.command(&format!("t {options}")).output().unwrap().into()
    }
}

impl From<Output> for Ran {
    fn from(output: Output) -> Ran {
        Ran {
            status: output.status.code().expect("no signal ended it"),
            out: String::from_utf8(output.stdout).unwrap(),
            err: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Ran {
    #[track_caller]
    fn is(&self, status: i32, out: &[&str], err: &[&str]) {
        let lines = |text: &[&str]| text.iter().map(|line| format!("{line}\n")).collect::<String>();
        assert_eq!((self.status, &self.out, &self.err), (status, &lines(out), &lines(err)));
    }

    /// The rows of a specification whose one output is `y`.
    #[track_caller]
    fn gives(&self, values: &[&str]) -> &Ran {
        let rows = values.iter().map(|value| format!("{{\"y\":{value}}}\n")).collect::<String>();
        assert_eq!(self.out, rows, "{self:?}");
        self
    }

    #[track_caller]
    fn fails(&self, status: i32, words: &[&str]) {
        assert_eq!(self.status, status, "{self:?}");
        for word in words {
            assert!(self.err.contains(word), "{word:?} is not in {self:?}");
        }
    }
}

/// `now` is decided at once, and `next` one event later.
const LOOKAHEAD: &str = "input n: int\noutput now = n\noutput next = n[1, -1]\n";
