//! `lola run`

mod console;

use std::io::{IsTerminal, stdout};
use std::path::PathBuf;
use std::thread;
use std::time::Duration;

use clap::ValueEnum;
use lola_engine::Report;
use lola_theory::Theory;
use lola_trace::{Events, Run, StopFlag, streams_named};
use signal_hook::consts::SIGINT;
use signal_hook::flag;

use super::load::SpecArgs;
use super::status::{Failure, Status};
use super::trace::{self, TraceArgs};
use console::Terminal;

/// What shells give for a process that Ctrl-C ended.
const INTERRUPTED: i32 = 130;
/// Wrappers such as `timeout` send the signal twice in a row, which counts as one Ctrl-C.
const PATIENCE: Duration = Duration::from_millis(200);

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,
    /// The events, as JSON Lines, JSON or CSV [default: standard input, also written `-`]
    trace: Option<PathBuf>,
    /// What to print
    #[arg(long, value_enum, default_value_t = Emit::Rows)]
    emit: Emit,
    /// How to print it [default: a table on a terminal, otherwise JSON Lines]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Print these streams, inputs and defines included, in place of the outputs
    #[arg(long, value_name = "NAMES")]
    show: Vec<String>,
    /// The trace was cut, not finished: apply no defaults past its end
    #[arg(long)]
    open_end: bool,
    /// Keep reading as the file grows, until Ctrl-C
    #[arg(long, short)]
    follow: bool,
    #[command(flatten)]
    reading: TraceArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Emit {
    /// The outputs of each instant, in order; triggers go to standard error
    Rows,
    /// Each value at the moment it is decided; triggers go to standard error
    Verdicts,
    /// Each firing of a trigger
    Triggers,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Jsonl,
    Csv,
    Table,
}

pub fn run(args: &Args, theory: &Theory) -> Result<Status, Failure> {
    let plan = args.spec.compile(theory)?;
    let observed = match &args.show[..] {
        [] => plan.outputs.clone(),
        names => streams_named(&plan, names).map_err(|why| Failure::new(Status::BadSpec, why))?,
    };
    let stop = StopFlag::default();
    let trace = trace::open(args.trace.as_deref(), args.follow, &stop)?;
    catch_interrupt(&stop);

    let is_terminal = stdout().is_terminal();
    // Rows that scroll past show progress well enough.
    let has_room_for_bar = !is_terminal || matches!(args.emit, Emit::Triggers);
    let mut console = Terminal::new(trace.length.filter(|_| has_room_for_bar));
    let source = console.track(trace.source);
    let mut events = Events::new(source, &plan, args.reading.options());
    let run = Run {
        plan,
        observed,
        report: match args.emit {
            Emit::Rows => Report::Rows,
            Emit::Verdicts => Report::Verdicts,
            Emit::Triggers => Report::Triggers,
        },
        format: match args.format.unwrap_or(if is_terminal { Format::Table } else { Format::Jsonl })
        {
            Format::Jsonl => lola_trace::Format::JsonLines,
            Format::Csv => lola_trace::Format::Csv,
            Format::Table => lola_trace::Format::Table,
        },
        is_terminal,
        is_open_ended: args.open_end,
        trace_name: trace.name,
        stop,
    };
    let outcome = run.drive(&mut events, &mut console);
    match outcome.error {
        Some(error) => Err(Failure::new(Status::BadTrace, error)),
        None if outcome.has_fired => Ok(Status::Found),
        None => Ok(Status::Fine),
    }
}

/// Ctrl-C ends the run in good order. Should a write be stuck, a later one ends it at once.
fn catch_interrupt(stop: &StopFlag) {
    let (is_overdue, watched) = (StopFlag::default(), stop.clone());
    // If this fails, Ctrl-C keeps its usual effect, and all that is decided is flushed anyway.
    let _ = flag::register_conditional_shutdown(SIGINT, INTERRUPTED, is_overdue.0.clone())
        .and_then(|_| flag::register(SIGINT, stop.0.clone()));
    let _ = thread::Builder::new().spawn(move || {
        while !watched.is_raised() {
            thread::sleep(PATIENCE);
        }
        thread::sleep(PATIENCE);
        is_overdue.raise();
    });
}
