//! `lola run`

mod console;
mod files;

use std::ffi::OsString;
use std::io::{IsTerminal, stdout};
use std::path::PathBuf;
use std::time::Duration;

use clap::ValueEnum;
use lola_engine::{Report, Start};
use lola_plan::{Plan, StreamId};
use lola_theory::{Theory, Type};
use lola_trace::{Arrival, Events, Idle, ReadOptions, Run, Timing, TraceName, WallClock};
use lola_trace::{Observers, Reopener, StateFile, Tally, Text, Workers, parse_span, streams_named};

use super::load::SpecArgs;
use super::signals;
use super::status::{Failure, Status};
use super::{terminal, trace};
use console::Terminal;
use files::Files;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,
    /// The events, each as PATH or NAME=PATH. Several are merged by the clock [default: standard
    /// input, also written `-`]
    #[arg(value_name = "TRACE")]
    traces: Vec<OsString>,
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
    /// While input is quiet, let the clock run on, this far behind
    #[arg(long, value_name = "GRACE", value_parser = parse_span)]
    idle: Option<i64>,
    /// Fill this `time` input with the moment at which each event is read
    #[arg(long, value_name = "NAME")]
    arrival_time: Option<String>,
    /// The most ticks of one block that may fall between two events
    #[arg(long, value_name = "TICKS", default_value_t = lola_engine::DEFAULT_MAX_GAP)]
    max_gap: u64,
    /// Go on from this file if it exists, and save to it when the run stops without ending the trace
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
    /// How often to save the state while running
    #[arg(long, value_name = "DURATION", value_parser = parse_span, default_value = "10s", requires = "state")]
    save_every: i64,
    /// How many threads to use. The results are the same with any number [default: the number of
    /// cores, up to 4]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256))]
    threads: Option<u16>,
    #[command(flatten)]
    files: files::Args,
    #[command(flatten)]
    reading: ReadOptions,
}

#[derive(Clone, Copy, ValueEnum)]
enum Emit {
    /// The outputs of each instant, in order; triggers go to standard error
    Rows,
    /// Each value at the moment it is decided; triggers go to standard error
    Verdicts,
    /// Each firing of a trigger
    Triggers,
    /// Each run of consecutive firings, once it is over
    Episodes,
    /// Each trigger's result, when the run ends
    Summary,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Jsonl,
    Csv,
    Table,
}

fn arrival_input(plan: &Plan, name: &str) -> Result<StreamId, Failure> {
    let input =
        plan.inputs.iter().copied().find(|it| plan[*it].name == name && plan[*it].ty == Type::TIME);
    input.ok_or_else(|| {
        let name = lola_trace::escape_controls(name);
        Failure::new(
            Status::BadSpec,
            format!("`--arrival-time` needs the declaration `input {name}: time`"),
        )
    })
}

pub fn run(args: &Args, theory: &Theory) -> Result<Status, Failure> {
    let stop = signals::catch_termination();
    let wording =
        args.files.has_report().then(|| args.spec.compile_with_wording(theory)).transpose()?;
    let plan =
        wording.as_ref().map_or_else(|| args.spec.compile(theory), |it| Ok(it.plan().clone()))?;
    let observed = match &args.show[..] {
        [] => plan.outputs.clone(),
        names => streams_named(&plan, names).map_err(|why| Failure::new(Status::BadSpec, why))?,
    };
    if args.idle.is_some() && plan.clock.is_none() {
        return Err(Failure::new(Status::BadSpec, "`--idle` needs a specification with a `clock`"));
    }
    let clock = WallClock::start();
    let stamped = args.arrival_time.as_ref().map(|name| arrival_input(&plan, name)).transpose()?;
    let start =
        stamped.filter(|it| plan.clock_names(*it)).map(|input| Start { input, time: clock.now() });
    let names: Vec<TraceName> = args.traces.iter().map(TraceName::from).collect();
    let is_terminal = stdout().is_terminal();
    let format =
        match args.format.unwrap_or(if is_terminal { Format::Table } else { Format::Jsonl }) {
            Format::Jsonl => lola_trace::Format::JsonLines,
            Format::Csv => lola_trace::Format::Csv,
            Format::Table => lola_trace::Format::Table,
        };
    let escaping = lola_trace::Escaping { is_terminal, is_verbatim: args.verbatim };
    let text = match args.emit {
        Emit::Episodes => Text::Episodes,
        Emit::Summary => Text::Summary,
        _ => Text::Report,
    };
    let files = Files::new(&args.files, &args.spec, &names)?;
    // A later run may ask for a summary of the whole trace.
    let needs_tally = text != Text::Report || files.are_wanted() || args.state.is_some();
    let mut tally = needs_tally.then(|| Tally::new(&plan));
    let traces = trace::open(&names, &args.spec.config(&args.reading)?, args.follow, &stop);
    if let (Err(Failure { status: Status::BadTrace, message }), Some(tally)) = (&traces, &tally) {
        let summary = tally.summary(None, message.clone());
        if text == Text::Summary {
            let form = lola_trace::Form { format, escaping, names_traces: false };
            terminal::print(&String::from_utf8_lossy(&lola_trace::summary_lines(&summary, form)))?;
        }
        files.write(&summary, None, &stop)?;
    }
    let mut traces = traces?;
    let workers = Workers::new(args.threads.map(usize::from));
    traces.iter_mut().for_each(|trace| trace.workers = workers.clone());
    let reopener = (wording.is_some() && stamped.is_none())
        .then(|| Reopener::new(&mut traces, &names, args.open_end));
    let reopener = reopener.transpose().map_err(|why| Failure::new(Status::BadTrace, why))?;
    let grace = args.idle.or(start.map(|_| 0)).filter(|_| traces.iter().any(|it| it.is_live));
    let timing = Timing {
        arrival: stamped.map(|input| Arrival { input, clock: clock.clone() }),
        start,
        idle: grace.map(|grace| Idle { grace, clock }),
        is_open_ended: args.open_end,
    };
    let mut events =
        Events::new(traces, &plan, timing).map_err(|why| Failure::new(Status::BadSpec, why))?;

    let has_only_triggers = observed.is_empty() && is_terminal && args.format.is_none();
    let emit = if has_only_triggers { Emit::Triggers } else { args.emit };
    // Rows that scroll past show progress well enough.
    let has_room_for_bar = !is_terminal || matches!(emit, Emit::Triggers) || text != Text::Report;
    let length = events.progress().filter(|_| has_room_for_bar).map(|(_, length)| length);
    let mut console = Terminal::new(length);
    let save_every = Duration::from_nanos(args.save_every.unsigned_abs());
    let run = Run {
        plan,
        observed,
        report: match emit {
            Emit::Rows => Report::Rows,
            Emit::Verdicts => Report::Verdicts,
            Emit::Triggers | Emit::Episodes | Emit::Summary => Report::Triggers,
        },
        format,
        escaping,
        max_gap: Some(args.max_gap),
        stop,
        workers,
        state: args.state.clone().map(|path| StateFile { path, save_every }),
    };
    let observers = Observers { text, tally: tally.as_mut(), others: Vec::new() };
    let outcome = run.drive_with(&mut events, &mut console, observers);
    drop(console);
    if let Some(error) = outcome.error.as_ref().filter(|_| outcome.is_refused) {
        return Err(Failure::new(Status::BadSpec, error));
    }
    // Evidence needs the trace from its start.
    let again = wording.as_ref().zip(reopener.as_ref()).filter(|_| !outcome.has_resumed);
    let summary = outcome.summary.filter(|_| text == Text::Summary || files.are_wanted());
    // A summary also covers the runs that this one goes on from.
    let has_failed = summary.as_ref().is_some_and(|it| it.first_episode().is_some());
    let written = summary.map_or(Ok(()), |summary| files.write(&summary, again, &run.stop));
    let errors = outcome.error.into_iter().chain(written.err().and_then(|it| it.message));
    match errors.reduce(|a, b| a + "\nand then: " + &b) {
        Some(error) => Err(Failure::new(Status::BadTrace, error)),
        None if outcome.has_fired || has_failed => Ok(Status::Found),
        None => Ok(Status::Fine),
    }
}
