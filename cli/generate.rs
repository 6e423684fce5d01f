//! `lola gen`

use std::io::{self, ErrorKind, IsTerminal, Write, stdout};
use std::sync::Arc;

use clap::ValueEnum;
use lola_engine::{Halt, Monitor, Options, Report, Step};
use lola_plan::Plan;
use lola_testing::RandomTrace;
use lola_theory::Theory;
use lola_trace::{Writer, escape_controls};

use crate::load::SpecArgs;
use crate::status::{Failure, Status};
use crate::test::parse_seed;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,
    /// How many events to write
    #[arg(long, value_name = "N", default_value_t = 100)]
    events: u64,
    /// A number that settles the trace, or `random`
    #[arg(long, default_value = "0", value_parser = parse_seed)]
    seed: u64,
    #[arg(long, value_enum, default_value_t = Format::Jsonl)]
    format: Format,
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

    // The events are written as the rows of a monitor that shows only its inputs.
    let plan = Arc::new(Plan { triggers: Vec::new(), clock: None, ..Plan::clone(&plan) });
    let mut writer = Writer::new(&plan, &plan.inputs, Report::Rows, format, stdout().is_terminal());
    let options = Options { observed: plan.inputs.clone(), ..Options::default() };
    let mut monitor = Monitor::new(plan.clone(), options);
    let mut out = stdout().lock();
    let mut write = |step: &Step| {
        let cells: Vec<_> = (0..plan.inputs.len()).map(|input| step.cells(input)).collect();
        let mut rows = step.rows();
        loop {
            writer.rows(&cells, &mut rows).map_err(io::Error::other)?;
            writer.drain(|lines| out.write_all(lines))?;
            if rows.is_empty() {
                return out.flush();
            }
        }
    };
    let mut written = Ok(());
    for batch in trace.batches(args.seed, args.events, args.extremes) {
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
