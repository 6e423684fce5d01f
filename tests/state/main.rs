//! `lola run --state`, and `Monitor::save`.

mod files;
mod samples;
mod stops;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

const SPEC: &str = include_str!("every_feature.lola");

/// Lines of JSON for that specification. Sample states were saved from those of seed 0.
fn events(seed: u64, count: u64) -> Vec<String> {
    let event = |at: u64| {
        let pick =
            |salt: u64, below: u64| ((at * 7 + salt + 1000 * seed).pow(3) % 1009 + at / 3) % below;
        let x = if pick(1, 4) == 0 {
            "null".to_owned()
        } else {
            format!("{}.{}", pick(2, 90), pick(3, 997))
        };
        let step = if pick(4, 3) == 0 { "close" } else { "open" };
        let (millis, key, n) = (at / 2 * 700 + at / 20 * 5000, pick(5, 4), pick(6, 11));
        format!(
            "{{\"at\":{}.{:03},\"key\":\"k{key}\",\"step\":\"{step}\",\"x\":{x},\"n\":{n}}}\n",
            millis / 1000,
            millis % 1000
        )
    };
    (0..count).map(event).collect()
}

struct Folder(tempfile::TempDir);

impl Folder {
    fn with(spec: &str) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        folder.write("spec.lola", spec);
        folder
    }

    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    fn command(&self, args: &str) -> Command {
        let mut lola = Command::new(env!("CARGO_BIN_EXE_lola"));
        lola.current_dir(&self.0).args(["run", "spec.lola"]).args(args.split_whitespace());
        lola
    }

    /// Standard output, of a run that must have no error.
    #[track_caller]
    fn run(&self, args: &str) -> String {
        let Output { status, stdout, stderr } = self.command(args).output().unwrap();
        assert!(matches!(status.code(), Some(0 | 1)), "{}", String::from_utf8_lossy(&stderr));
        String::from_utf8(stdout).unwrap()
    }

    /// Standard output and standard error.
    #[track_caller]
    fn fail(&self, args: &str, code: i32) -> [String; 2] {
        let Output { status, stdout, stderr } = self.command(args).output().unwrap();
        let texts = [stdout, stderr].map(|it| String::from_utf8(it).unwrap());
        assert_eq!(status.code(), Some(code), "{texts:?}");
        texts
    }
}
