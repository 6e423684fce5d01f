//! `lola run`

mod console;

use std::io::{IsTerminal, stdout};
use std::path::PathBuf;

use clap::ValueEnum;
use lola_engine::Report;
use lola_theory::Theory;
use lola_trace::{Events, Run, streams_named};

use super::load::SpecArgs;
use super::signals;
use super::status::{Failure, Status};
use super::trace::{self, TraceArgs};
use console::Terminal;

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
    /// Write CSV text as it is, with no `'` before `=`, `+`, `-` or `@` and no escapes
    #[arg(long)]
    verbatim: bool,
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
    let stop = signals::catch_termination();
    let plan = args.spec.compile(theory)?;
    let observed = match &args.show[..] {
        [] => plan.outputs.clone(),
        names => streams_named(&plan, names).map_err(|why| Failure::new(Status::BadSpec, why))?,
    };
    let trace = trace::open(args.trace.as_deref(), args.follow, &stop)?;

    let is_terminal = stdout().is_terminal();
    let has_only_triggers = observed.is_empty() && is_terminal && args.format.is_none();
    let emit = if has_only_triggers { Emit::Triggers } else { args.emit };
    // Rows that scroll past show progress well enough.
    let has_room_for_bar = !is_terminal || matches!(emit, Emit::Triggers);
    let mut console = Terminal::new(trace.length.filter(|_| has_room_for_bar));
    let source = console.track(trace.source);
    let mut events = Events::new(source, &plan, args.reading.options());
    let run = Run {
        plan,
        observed,
        report: match emit {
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
        escaping: lola_trace::Escaping { is_terminal, is_verbatim: args.verbatim },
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
