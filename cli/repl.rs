//! `lola repl`

use std::ffi::OsString;
use std::io::{ErrorKind, IsTerminal, stdin, stdout};
use std::path::PathBuf;
use std::sync::Arc;

use lola_files::Disk;
use lola_repl::{Session, Setup, shell};
use lola_theory::Theory;
use lola_trace::{ReadOptions, StopFlag, TraceName};

use super::load::Settings;
use super::signals;
use super::status::{Failure, Status};

#[derive(clap::Args)]
pub struct Args {
    /// A specification to start with
    spec: Option<PathBuf>,
    /// Events to step through, each as PATH or NAME=PATH. Several are merged by the clock
    #[arg(value_name = "TRACE")]
    traces: Vec<OsString>,
    #[command(flatten)]
    settings: Settings,
    /// When reading a script from a pipe, print each entry before its reply
    #[arg(long)]
    echo: bool,
    #[command(flatten)]
    reading: ReadOptions,
}

pub fn run(args: &Args, theory: &Theory) -> Result<Status, Failure> {
    match converse(args, theory) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(Status::Fine),
        other => other.map_err(|error| Failure::new(Status::BadTrace, error.to_string())),
    }
}

fn converse(args: &Args, theory: &Theory) -> std::io::Result<Status> {
    let (stop, is_interactive) =
        (StopFlag::default(), stdin().is_terminal() && stdout().is_terminal());
    if is_interactive {
        signals::catch_interrupt(&stop)?;
    }
    let (theory, overrides) = (theory.clone(), args.settings.overrides(&args.reading));
    let mut session =
        Session::new(Setup { theory, files: Arc::new(Disk::AnyFile), overrides, stop });

    let spec = args.spec.as_ref().map(|path| (session.load(path), Status::BadSpec));
    let names: Vec<TraceName> = args.traces.iter().map(TraceName::from).collect();
    let trace = (!names.is_empty()).then(|| (session.trace(&names), Status::BadTrace));
    for (reply, status) in spec.into_iter().chain(trace) {
        shell::print(&reply)?;
        // Someone at a terminal can mend the file and `:reload`.
        if reply.has_error() && !is_interactive {
            return Ok(status);
        }
    }
    match is_interactive {
        true => shell::converse(session)?,
        false => shell::run_script(&mut session, stdin().lock(), args.echo)?,
    }
    Ok(Status::Fine)
}
