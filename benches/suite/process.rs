//! Runs whole programs and measures them.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use tempfile::TempDir;
use wait4::Wait4;

/// Makes this executable a launcher. A child's peak memory starts from its parent's, so it must
/// come from a process that is still small.
pub const FLAG: &str = "--launch";

pub const LOLA: &str = env!("CARGO_BIN_EXE_lola");

/// A folder for one part's files.
pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Scratch {
        Scratch(TempDir::new().unwrap())
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        std::fs::write(&path, content).unwrap();
        path
    }
}

/// A file in benches/specs.
pub fn spec_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/specs").join(name)
}

#[derive(Clone, Copy)]
pub struct Usage {
    /// User and system time.
    pub seconds: f64,
    pub elapsed: f64,
    pub peak_bytes: f64,
}

impl Usage {
    pub fn peak_mib(&self) -> f64 {
        self.peak_bytes / f64::from(1 << 20)
    }
}

/// A command line.
pub struct Program(Vec<OsString>);

impl Program {
    pub fn new(executable: impl AsRef<OsStr>) -> Program {
        Program(Vec::new()).arg(executable)
    }

    pub fn lola_run(spec: &Path, trace: &Path) -> Program {
        Program::new(LOLA).arg("run").arg(spec).arg(trace)
    }

    /// A script for the Python that has the peers: `PYTHON`, or else `python3`.
    pub fn python(script: &str) -> Program {
        Program::new(std::env::var_os("PYTHON").unwrap_or("python3".into())).args(&["-c", script])
    }

    pub fn arg(mut self, arg: impl AsRef<OsStr>) -> Program {
        self.0.push(arg.as_ref().to_owned());
        self
    }

    pub fn args(self, args: &[&str]) -> Program {
        args.iter().fold(self, Program::arg)
    }

    pub fn output(&self) -> String {
        self.succeed(Command::new(&self.0[0]).args(&self.0[1..]))
    }

    /// Runs it once, and throws its output away.
    pub fn measure(&self) -> Usage {
        let launcher = std::env::current_exe().unwrap();
        let report = self.succeed(Command::new(launcher).arg(FLAG).args(&self.0));
        let (seconds, elapsed, peak_bytes) = serde_json::from_str(&report).unwrap();
        Usage { seconds, elapsed, peak_bytes }
    }

    fn succeed(&self, command: &mut Command) -> String {
        let output = command.output().unwrap();
        let complaint = String::from_utf8_lossy(&output.stderr);
        // 1 tells that a trigger has fired.
        let has_fired = self.0[0] == LOLA && output.status.code() == Some(1);
        assert!(output.status.success() || has_fired, "{:?} failed:\n{complaint}", self.0);
        String::from_utf8(output.stdout).unwrap()
    }
}

pub fn launch(command: &[&str]) {
    let (mut child, start) = (Command::new(command[0]), Instant::now());
    let ended = child.args(&command[1..]).stdout(Stdio::null()).spawn().unwrap().wait4().unwrap();
    // 1 tells that a trigger has fired.
    assert!(matches!(ended.status.code(), Some(0 | 1)), "{}", ended.status);
    let used = ended.rusage;
    let [seconds, elapsed] = [used.utime + used.stime, start.elapsed()].map(|it| it.as_secs_f64());
    println!("[{seconds}, {elapsed}, {}]", used.maxrss);
}

/// The figures of two contenders, in the round whose ratio is the median. They take turns, since
/// the speed of a shared machine changes from one second to the next.
pub fn median_round<T>(rounds: usize, pair: [T; 2], measure: impl Fn(&T) -> f64) -> [f64; 2] {
    let mut figures: Vec<[f64; 2]> = (0..rounds).map(|_| pair.each_ref().map(&measure)).collect();
    figures.sort_by(|[a, b], [c, d]| (a / b).total_cmp(&(c / d)));
    figures[rounds / 2]
}

/// The CPU time of two programs, in seconds.
pub fn race(rounds: usize, programs: [&Program; 2]) -> [f64; 2] {
    median_round(rounds, programs, |program| program.measure().seconds)
}
