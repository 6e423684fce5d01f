//! `lola why`

use std::ffi::OsString;
use std::path::Path;

use clap::ValueEnum;
use lola_debugger::Reread;
use lola_debugger::why::Question;
use lola_plan::Plan;
use lola_theory::Theory;
use lola_trace::{Events, ReadOptions, Reopener, StopFlag, Timing, TraceName};

use super::load::SpecArgs;
use super::status::{Failure, Status};
use super::{terminal, trace};

#[derive(clap::Args)]
#[command(override_usage = "lola why [OPTIONS] <SPEC> <TRACE>... [NAME[@INSTANT]]")]
pub struct Args {
    #[command(flatten)]
    spec: SpecArgs,
    /// The events, each as PATH or NAME=PATH; `-` is standard input. After them may come a trigger
    /// or a stream, as NAME or NAME@INSTANT [default: the first firing]
    #[arg(value_name = "TRACE", required = true)]
    arguments: Vec<OsString>,
    /// How to print it
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// The trace was cut, not finished: apply no defaults past its end
    #[arg(long)]
    open_end: bool,
    #[command(flatten)]
    reading: ReadOptions,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
}

/// The last of several arguments is a question, unless it can only be a trace.
fn split<'a>(arguments: &'a [OsString], plan: &Plan) -> Result<(&'a [OsString], Question), String> {
    let [traces @ .., last] = arguments else { return Ok((arguments, Question::default())) };
    let is_trace = TraceName::from(last).path.as_deref().is_none_or(Path::exists);
    match Question::parse(plan, &last.to_string_lossy()) {
        _ if traces.is_empty() => Ok((arguments, Question::default())),
        Ok(question) => Ok((traces, question)),
        Err(_) if is_trace => Ok((arguments, Question::default())),
        Err(why) => Err(why),
    }
}

pub fn run(args: &Args, theory: &Theory) -> Result<Status, Failure> {
    let [misuse, bad_trace] =
        [Status::BadSpec, Status::BadTrace].map(|it| move |why: String| Failure::new(it, why));
    let (wording, stop) = (args.spec.compile_with_wording(theory)?, StopFlag::default());
    let plan = wording.plan();
    let (traces, question) = split(&args.arguments, plan).map_err(misuse)?;
    let names: Vec<TraceName> = traces.iter().map(TraceName::from).collect();
    let mut traces = trace::open(&names, &args.spec.config(&args.reading)?, false, &stop)?;
    let reopener = Reopener::new(&mut traces, &names, args.open_end).map_err(bad_trace)?;
    let timing = Timing { is_open_ended: args.open_end, ..Timing::default() };
    let mut events = Events::new(traces, plan, timing).map_err(misuse)?;
    let open = || reopener.events(plan, &stop);
    let (history, summary) = Reread::after_run(plan, &mut events, &open, &stop);
    summary.warnings.iter().for_each(|warning| terminal::report(&format!("warning: {warning}")));

    match question.settle(&summary) {
        Ok(Some(subject)) => {
            let explanation =
                wording.why(&history, subject, &stop).map_err(|it| bad_trace(it.to_string()))?;
            terminal::print(&match args.format {
                Format::Text => explanation.text(terminal::width()) + "\n",
                Format::Json => explanation.json() + "\n",
            })?;
        }
        _ if summary.error.is_some() => {}
        Ok(None) => {
            let subject =
                if question.stream.is_some() { "that trigger never" } else { "no trigger" };
            terminal::report(&format!(
                "note: {subject} fired\n  help: to explain any value, name it as NAME@INSTANT"
            ));
        }
        Err(why) => return Err(misuse(why)),
    }
    summary.error.map_or(Ok(Status::Fine), |error| Err(bad_trace(error)))
}
