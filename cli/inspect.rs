//! `lola inspect`

use std::path::PathBuf;

use lola_frontend::diagnostic::words::count;
use lola_syntax::Keyword;
use lola_trace::survey::Survey;
use lola_trace::{Overrides, ReadOptions, StopFlag, TraceName};

use super::status::{Failure, Status};
use super::{load, terminal, trace};

#[derive(clap::Args)]
pub struct Args {
    /// The trace; `-` is standard input
    trace: PathBuf,
    /// Print only a specification that reads the trace, to start from
    #[arg(long)]
    spec: bool,
    /// Take nothing from `lola.toml`
    #[arg(long)]
    no_config: bool,
    #[command(flatten)]
    reading: ReadOptions,
}

pub fn run(args: &Args) -> Result<Status, Failure> {
    let overrides = Overrides {
        reading: args.reading.clone(),
        constants: Vec::new(),
        ignores_file: args.no_config,
    };
    // With no specification, `lola.toml` is looked for from the trace's folder.
    let config = load::config(&args.trace, &overrides)?;
    let name = TraceName { input: None, path: Some(args.trace.clone()).filter(|path| path != "-") };
    let mut traces =
        trace::open(std::slice::from_ref(&name), &config, false, &StopFlag::default())?;
    let survey = Survey::of(traces.remove(0));

    survey.warnings.iter().for_each(|it| terminal::report(&format!("warning: {}", it.render())));
    if let Some(first) = survey.skipped.first.first() {
        let lines = count(survey.skipped.count as usize, "bad line");
        terminal::report(&format!(
            "warning: passed over {lines}, starting with {}",
            first.render()
        ));
    }
    let problem =
        survey.problem.as_ref().or(survey.skipped.first.first().filter(|_| survey.events() == 0));
    if problem.is_none() || survey.events() > 0 {
        let is_reserved = |word: &str| {
            word == "every"
                || Keyword::from_text(word).is_some_and(|it| it.is_reserved() || it.starts_item())
        };
        terminal::print(&if args.spec {
            formatted(survey.spec(&is_reserved))
        } else {
            survey.report(&name.to_string())
        })?;
    }
    problem
        .map_or(Ok(Status::Fine), |problem| Err(Failure::new(Status::BadTrace, problem.render())))
}

fn formatted(spec: String) -> String {
    lola_syntax::format(&spec).unwrap_or(spec)
}
