//! `lola repl`, through the real binary.

mod explanations;
mod files;
mod sessions;
#[cfg(target_os = "linux")]
mod terminal;
mod tour;
mod walks;

use std::fs;
use std::process::{Command, Output};

use tempfile::TempDir;

/// A folder of files to run commands in.
struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    fn write(&self, name: &str, text: &str) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lola"));
        command.current_dir(self.0.path()).args(arguments.split_whitespace());
        command.env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE").env("LOLA_HISTORY", "history");
        command
    }

    fn run(&self, arguments: &str, input: &str) -> Output {
        self.write(".input", input);
        let input = fs::File::open(self.0.path().join(".input")).unwrap();
        self.command(arguments).stdin(input).output().unwrap()
    }

    /// Each entry of the script, followed by all that it printed.
    fn transcript(&self, arguments: &str, script: &str) -> String {
        let lines = script.lines().map(|line| line.trim_start().to_owned() + "\n");
        self.write(".input", &lines.collect::<String>());
        let input = fs::File::open(self.0.path().join(".input")).unwrap();
        let output = fs::File::create(self.0.path().join(".output")).unwrap();
        let mut command = self.command(&format!("repl --echo {arguments}"));
        command.stdin(input).stdout(output.try_clone().unwrap()).stderr(output);
        let status = command.status().unwrap();
        let shown = self.read(".output");
        assert!(status.success(), "{status}\n{shown}");
        shown
    }
}

fn session(script: &str) -> String {
    Folder::with(&[]).transcript("", script)
}

fn text(bytes: &[u8]) -> &str {
    std::str::from_utf8(bytes).unwrap()
}

/// What each entry of a transcript printed.
fn replies(transcript: &str) -> Vec<String> {
    let mut replies: Vec<String> = Vec::new();
    for line in transcript.lines() {
        match replies.last_mut() {
            _ if tour::typed(line).is_some() => replies.push(String::new()),
            Some(reply) => *reply += &format!("{line}\n"),
            None => {}
        }
    }
    replies
}
