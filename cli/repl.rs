//! `lola repl`

use std::io::{ErrorKind, IsTerminal, stdin, stdout};
use std::path::PathBuf;
use std::sync::Arc;

use lola_files::Disk;
use lola_repl::{Session, Setup, shell};
use lola_theory::Theory;
use lola_trace::StopFlag;

use super::signals;
use super::status::{Failure, Status};
use super::trace::TraceArgs;

#[derive(clap::Args)]
pub struct Args {
    /// A specification to start with
    spec: Option<PathBuf>,
    /// Events to step through, as JSON Lines, JSON or CSV
    trace: Option<PathBuf>,
    /// When reading a script from a pipe, print each entry before its reply
    #[arg(long)]
    echo: bool,
    #[command(flatten)]
    reading: TraceArgs,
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
    let (theory, reading) = (theory.clone(), args.reading.options());
    let mut session = Session::new(Setup { theory, files: Arc::new(Disk::AnyFile), reading, stop });

    let spec = args.spec.as_ref().map(|path| (session.load(path), Status::BadSpec));
    let trace = args.trace.as_ref().map(|path| (session.trace(path), Status::BadTrace));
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
