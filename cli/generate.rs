//! `lola gen`

use std::io::{self, ErrorKind, IsTerminal, Write, stdout};
use std::sync::Arc;

use clap::ValueEnum;
use lola_engine::{Halt, Monitor, Options, Report, Step};
use lola_plan::{Definition, Expr, Plan, Role, Stream, StreamId};
use lola_testing::RandomTrace;
use lola_theory::{Con, SiteId, Theory, Type};
use lola_trace::{Form, Writer, escape_controls};

use super::load::SpecArgs;
use super::status::{Failure, Status};
use super::terminal;
use super::test::Seed;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,
    /// How many events to write
    #[arg(long, value_name = "N", default_value_t = 100)]
    events: u64,
    /// A number that settles the trace, or `random`
    #[arg(long, default_value = "0")]
    seed: Seed,
    #[arg(long, value_enum, default_value_t = Format::Jsonl)]
    format: Format,
    /// Write CSV text as it is, with no `'` before `=`, `+`, `-` or `@` and no escapes
    #[arg(long)]
    verbatim: bool,
    /// Include numbers such as NaN and the largest int
    #[arg(long)]
    extremes: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Jsonl,
    Csv,
}

pub fn run(args: &Args, theory: &Theory) -> Result<Status, Failure> {
    let refuse = |why: String| Failure::new(Status::BadSpec, escape_controls(&why));
    let plan = args.spec.compile(theory)?;
    let trace = RandomTrace::new(&plan).map_err(refuse)?;
    let format = match args.format {
        Format::Jsonl => lola_trace::Format::JsonLines,
        Format::Csv if plan.inputs.is_empty() => {
            return Err(refuse(
                "the specification has no inputs, and CSV needs a column".to_owned(),
            ));
        }
        Format::Csv => lola_trace::Format::Csv,
    };

    if args.seed.is_random {
        terminal::report(&format!(
            "To write this trace again, give `--seed {}`.",
            args.seed.number
        ));
    }

    // The events are written as the rows of a monitor that shows only its inputs.
    let mut plan =
        Plan { triggers: Vec::new(), clock: None, blocks: Vec::new(), ..Plan::clone(&plan) };
    let keyed: Vec<_> = plan
        .keyed_inputs()
        .into_iter()
        .map(|(at, key)| (plan.inputs[at], key.to_owned()))
        .collect();
    let mut observed: Vec<StreamId> = keyed.iter().map(|it| it.0).collect();
    keyed.into_iter().for_each(|(input, key)| plan.streams[input.index()].name = key);
    plan.types = plan.types.named_by_paths();
    let is_text = |it: &StreamId| matches!(plan[*it].ty.con(), Some(Con::String | Con::Option));
    if matches!(args.format, Format::Csv) && observed.iter().all(is_text) {
        observed.push(add_row_numbers(&mut plan));
    }
    let escaping =
        lola_trace::Escaping { is_terminal: stdout().is_terminal(), is_verbatim: args.verbatim };
    let mut writer =
        Writer::new(&plan, &observed, Report::Rows, Form { format, escaping, names_traces: false });
    let mut monitor = Monitor::new(Arc::new(plan), Options { observed, ..Options::default() });
    let mut out = stdout().lock();
    let mut write = |step: &Step| {
        for mut run in step.rows() {
            while !run.instants.is_empty() {
                writer.rows(step, &mut run).map_err(io::Error::other)?;
                writer.drain(|lines| out.write_all(lines))?;
            }
        }
        writer.drain(|lines| out.write_all(lines))?;
        out.flush()
    };
    let mut written = Ok(());
    for batch in trace.batches(args.seed.number, args.events, args.extremes) {
        written = monitor.push(&batch.map_err(refuse)?, &mut write);
        if written.is_err() {
            break;
        }
    }
    match written.and_then(|()| monitor.end(&mut write)) {
        Err(Halt::Sink(error)) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::new(Status::BadTrace, format!("cannot write the output: {error}")))
        }
        _ => Ok(Status::Fine),
    }
}

/// Other readers of CSV skip a row that is empty. With a number, none is.
fn add_row_numbers(plan: &mut Plan) -> StreamId {
    let mut name = "instant".to_owned();
    while plan.find(&name).is_some() {
        name.push('_');
    }
    let definition = Definition::Expr(plan.exprs.add(Expr::Instant, Type::INT));
    plan.streams.push(Stream {
        is_filter: false,
        name,
        role: Role::Helper,
        ty: Type::INT,
        pace: lola_plan::Pace::EVENTS,
        definition,
        site: SiteId(0),
    });
    StreamId(plan.streams.len() as u32 - 1)
}
