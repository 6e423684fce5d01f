//! A transcript is one text that holds some files, then commands with what each gave:
//!
//! ```text
//! --- file NAME
//! its content
//! --- lola ARGUMENTS, split at spaces, and perhaps ending in `< NAME`
//! standard output
//! --- firings
//! the lines of standard error that report a trigger, if there are any
//! --- status 1
//! ```

use std::fmt;
use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};

pub struct Transcript {
    files: Vec<(String, String)>,
    /// The arguments, and the outcome once it is recorded.
    pub commands: Vec<(String, Option<Outcome>)>,
}

#[derive(Default)]
pub struct Outcome {
    pub stdout: String,
    /// Only its firings are recorded.
    pub stderr: String,
    pub status: i32,
}

impl Outcome {
    pub fn firings(&self) -> String {
        self.stderr.split_inclusive('\n').filter(|line| line.starts_with("trigger")).collect()
    }
}

impl Transcript {
    pub fn parse(text: &str) -> Transcript {
        let (mut files, mut commands) = (Vec::new(), Vec::new());
        let mut outcome = Outcome::default();
        let mut lines = text.split_inclusive('\n').peekable();
        while let Some(header) = lines.next() {
            let body = std::iter::from_fn(|| lines.next_if(|line| !line.starts_with("--- ")));
            let body: String = body.collect();
            match header.trim_end().splitn(3, ' ').collect::<Vec<_>>()[..] {
                ["---", "file", name] => files.push((name.to_owned(), body)),
                ["---", "lola", args] => {
                    commands.push((args.to_owned(), None));
                    outcome = Outcome { stdout: body, ..Outcome::default() };
                }
                ["---", "firings"] => outcome.stderr = body,
                ["---", "status", status] if body.is_empty() => {
                    outcome.status = status.parse().unwrap();
                    commands.last_mut().unwrap().1 = Some(std::mem::take(&mut outcome));
                }
                _ => panic!("not part of a transcript: {header}{body}"),
            }
        }
        assert!(!commands.is_empty(), "a transcript has no commands");
        Transcript { files, commands }
    }

    /// Runs the commands in order, in a new folder that holds the files.
    pub fn replay(&self, program: &Path) -> Vec<Outcome> {
        let folder = tempfile::tempdir().unwrap();
        for (name, content) in &self.files {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, content).unwrap();
        }
        self.commands.iter().map(|(args, _)| execute(program, folder.path(), args)).collect()
    }

    pub fn record_missing(&mut self, program: &Path) {
        let outcomes = self.replay(program);
        for ((_, recorded), outcome) in self.commands.iter_mut().zip(outcomes) {
            recorded.get_or_insert(outcome);
        }
    }
}

fn execute(program: &Path, folder: &Path, args: &str) -> Outcome {
    let (args, stdin) = match args.split_once(" < ") {
        Some((args, name)) => (args, File::open(folder.join(name)).unwrap().into()),
        None => (args, Stdio::null()),
    };
    let mut command = Command::new(program);
    command.current_dir(folder).args(args.split(' ')).stdin(stdin);
    // Colour and the width of the help must not depend on who runs the tests.
    let output = command.env_remove("CLICOLOR_FORCE").env("COLUMNS", "100").output().unwrap();
    Outcome {
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
        status: output.status.code().expect("no signal ended it"),
    }
}

impl fmt::Display for Transcript {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (name, content) in &self.files {
            write!(f, "--- file {name}\n{content}")?;
        }
        for (args, outcome) in &self.commands {
            writeln!(f, "--- lola {args}")?;
            if let Some(outcome) = outcome {
                let firings = outcome.firings();
                let header = if firings.is_empty() { "" } else { "--- firings\n" };
                writeln!(f, "{}{header}{firings}--- status {}", outcome.stdout, outcome.status)?;
            }
        }
        Ok(())
    }
}
