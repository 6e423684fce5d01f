//! `lola test` and `lola gen`: what they print, and what they find.

mod command;
mod finding;
mod generating;
mod laws;
mod steering;

use std::path::Path;
use std::process::Command;

use lola::Theory;
use lola_frontend::{Database, NoFiles, analyse};
use lola_testing::{Config, Failure, Outcome, Suite};
use serde_json::Value as Json;
use tempfile::TempDir;

#[track_caller]
fn suite_with(theory: Theory, spec: &str) -> Suite {
    let mut db = Database::new(theory, NoFiles);
    let file = db.set_text(Path::new("spec.lola"), spec);
    let analysis = analyse(&db, file);
    let errors = analysis.diagnostics.iter().map(|it| lola_frontend::render(&db, it, false));
    match &analysis.checked {
        Some(checked) => Suite::new(&checked.plan),
        None => panic!("{}", errors.collect::<Vec<_>>().join("\n")),
    }
}

#[track_caller]
fn suite(spec: &str) -> Suite {
    suite_with(Theory::standard(), spec)
}

/// How the one test of `spec` fails with each of the first seeds.
#[track_caller]
fn failures(spec: &str, seeds: u64) -> Vec<Failure> {
    let suite = suite(spec);
    let run = |seed| match suite.run(&suite.items()[0], &Config { seed, ..Config::default() }) {
        Outcome::Failed(failure) => failure,
        other => panic!("seed {seed} gave {other:?} for {spec}"),
    };
    (0..seeds).map(run).collect()
}

fn events(json_lines: &str) -> Vec<Json> {
    json_lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn trace(failure: &Failure) -> Vec<Json> {
    events(failure.trace.as_ref().expect(&failure.message).as_ref().unwrap())
}

/// A folder that holds `spec.lola`.
struct Folder(TempDir);

#[derive(Debug, PartialEq)]
struct Ran {
    status: i32,
    out: String,
    err: String,
}

impl Folder {
    fn new(spec: &str) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        folder.write("spec.lola", spec);
        folder
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.0.path().join(name), text).unwrap();
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lola"));
        command.current_dir(&self.0).args(arguments.split(' ')).env_remove("CLICOLOR_FORCE");
        command
    }

    fn lola(&self, arguments: &str) -> Ran {
        let output = self.command(arguments).output().unwrap();
        Ran {
            status: output.status.code().expect("no signal ended it"),
            out: String::from_utf8(output.stdout).unwrap(),
            err: String::from_utf8(output.stderr).unwrap(),
        }
    }
}
