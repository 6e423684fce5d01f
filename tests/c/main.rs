//! `lola compile`: the C is built with every warning as an error, run, and held against the engine.
//! These tests need `cc` and `c++`.

#![cfg(unix)]

mod agreement;
mod command;
mod generate;
mod interface;
mod values;

use std::path::Path;
use std::process::{Command, Stdio};

const STRICT: &str = "-Wall -Wextra -pedantic -Werror";
const SANITIZED: &str =
    "-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all";

struct Ran {
    status: i32,
    out: String,
    err: String,
}

/// Runs a shell command in `folder`, with this build of `lola` on the path.
fn shell(folder: &Path, command: &str) -> Ran {
    let output = Command::new("sh")
        .args(["-c", &format!("PATH=\"$0:$PATH\"; {command}")])
        .arg(Path::new(env!("CARGO_BIN_EXE_lola")).parent().unwrap())
        .current_dir(folder)
        .env("ASAN_OPTIONS", "detect_leaks=0:exitcode=99")
        .env("UBSAN_OPTIONS", "exitcode=99")
        .env_remove("CLICOLOR_FORCE")
        .stdin(Stdio::null())
        .output()
        .unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|it| String::from_utf8_lossy(&it).into());
    Ran { status: output.status.code().unwrap_or(-1), out, err }
}

#[track_caller]
fn succeed(folder: &Path, command: &str) -> String {
    let ran = shell(folder, command);
    assert_eq!(ran.status, 0, "{command}\n{}{}", ran.out, ran.err);
    ran.out
}

fn folder_with(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    folder
}

/// A folder with `spec.lola`, its C in `out`, and the harness built as `monitor`.
fn built(spec: &str, options: &str) -> tempfile::TempDir {
    let folder = folder_with(&[("spec.lola", spec)]);
    succeed(
        folder.path(),
        &format!(
            "lola compile spec.lola --target c -o out --harness {options} && \
             cc -std=c99 {STRICT} {SANITIZED} out/*.c -lm -o monitor && \
             c++ -x c++ {STRICT} -fsyntax-only out/spec.c"
        ),
    );
    folder
}
