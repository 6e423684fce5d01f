//! Holds this version to the releases before it.
//!
//! `api/` is a program written for release 0.1.0 (commit 03fc2f2), and uses all of its public
//! interface. `releases/0.1.0/` holds [transcripts](transcript) of that commit's `lola` on its
//! examples, the specifications of its manual, its options and its help. [`promise`] says how much
//! of each result binds later versions.
//!
//! When a test here fails, mend the product. The one exception is a result that the release got
//! wrong: correct that line in the transcript, and give the reason in the commit.
//!
//! # Recording
//!
//! Nothing overwrites a result. To pin a new release, add a folder `releases/VERSION/` of
//! transcripts for what is new in it, with files and commands but no results. Then have that
//! release's own program fill them in, as was done for 0.1.0, and read what it wrote:
//!
//! ```sh
//! LOLA_RECORD_WITH=/path/to/released/lola cargo test --test compat
//! ```
//!
//! What the release adds to the Rust interface goes into a new file of `api/`.

mod api;
mod promise;
mod transcript;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, thread};

use transcript::Transcript;

fn entries(folder: &Path) -> Vec<PathBuf> {
    let paths: Vec<_> = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()).collect();
    assert!(!paths.is_empty(), "{} is empty", folder.display());
    paths
}

/// The program named for recording, if it is of this release.
fn recorder(release: &Path) -> Option<PathBuf> {
    let program = fs::canonicalize(env::var_os("LOLA_RECORD_WITH")?).unwrap();
    let version = Command::new(&program).arg("--version").output().unwrap().stdout;
    let wanted = format!("lola {}\n", release.file_name().unwrap().display());
    (version == wanted.as_bytes()).then_some(program)
}

/// Describes each command of a transcript that no longer gives what it did.
fn breaks(path: &Path, recorder: Option<&Path>) -> Vec<String> {
    let mut transcript = Transcript::parse(&fs::read_to_string(path).unwrap());
    if let Some(program) = recorder {
        transcript.record_missing(program);
        fs::write(path, transcript.to_string()).unwrap();
    }
    let outcomes = transcript.replay(Path::new(env!("CARGO_BIN_EXE_lola")));
    let breaks = transcript.commands.iter().zip(outcomes).filter_map(|((args, released), now)| {
        let problem = match released {
            Some(released) => promise::broken(args, released, &now)?,
            None => "no result is recorded".to_owned(),
        };
        Some(format!("{}: lola {args}\n{problem}\n{}", path.display(), now.stderr))
    });
    breaks.collect()
}

#[test]
fn commands_give_what_each_release_gave() {
    let mut found = Vec::new();
    for release in entries(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/compat/releases")) {
        let (paths, recorder) = (entries(&release), recorder(&release));
        let recorder = recorder.as_deref();
        thread::scope(|scope| {
            let threads: Vec<_> =
                paths.iter().map(|path| scope.spawn(move || breaks(path, recorder))).collect();
            found.extend(threads.into_iter().flat_map(|thread| thread.join().unwrap()));
        });
    }
    assert!(found.is_empty(), "{} commands differ:\n\n{}", found.len(), found.join("\n"));
}
