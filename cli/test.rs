//! `lola test`

use std::hash::{BuildHasher, RandomState};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use clap::builder::styling::{AnsiColor, Style};
use lola_frontend::diagnostic::words::count;
use lola_testing::{Config, Item, Outcome, Suite};
use lola_theory::Theory;
use lola_trace::escape_controls;

use super::load::Settings;
use super::status::{Failure, Status};
use super::terminal;

const GOOD: Style = AnsiColor::Green.on_default();
const BAD: Style = AnsiColor::BrightRed.on_default().bold();
const DOUBTFUL: Style = AnsiColor::Yellow.on_default();

#[derive(clap::Args)]
pub struct Args {
    /// The specifications
    #[arg(required = true, value_name = "SPEC")]
    specs: Vec<PathBuf>,
    /// Run only the tests whose title contains this text
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,
    /// A number that settles all that is generated, or `random`
    #[arg(long, default_value = "0")]
    seed: Seed,
    /// How many random traces each test is tried on
    #[arg(long, value_name = "N", default_value = "200")]
    cases: NonZeroUsize,
    /// The length of the longest trace [default: enough to pass every window, up to 50000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=10_000_000))]
    events: Option<u32>,
    /// Fail a test even if that takes numbers such as NaN or the largest int
    #[arg(long)]
    extremes: bool,
    /// Write the failing trace here, as JSON Lines; those of further failures get a number
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    #[command(flatten)]
    settings: Settings,
}

#[derive(Clone, Copy)]
pub struct Seed {
    pub number: u64,
    pub is_random: bool,
}

impl FromStr for Seed {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Seed, Self::Err> {
        let is_random = text == "random";
        let number = match is_random {
            true => RandomState::new().hash_one(()) % 1_000_000_000,
            false => text.parse().map_err(|_| "give a whole number from 0 up, or `random`")?,
        };
        Ok(Seed { number, is_random })
    }
}

#[derive(Default)]
struct Totals {
    passed: usize,
    not_checked: usize,
    filtered_out: usize,
    failures: Vec<(Item, lola_testing::Failure)>,
}

pub fn run(args: &Args, theory: &Theory) -> Result<Status, Failure> {
    if args.save.as_ref().is_some_and(|it| it.extension().is_some_and(|it| it == "lola")) {
        let message = "`--save` takes the name of a trace to write, such as `failure.jsonl`";
        return Err(Failure::new(Status::BadSpec, message));
    }
    let config = Config {
        seed: args.seed.number,
        cases: args.cases.get(),
        events: args.events.map(|it| it as usize),
        extremes: args.extremes,
        interrupt: None,
    };
    let (mut totals, mut broken) = (Totals::default(), 0);
    for path in &args.specs {
        match args.settings.compile(path, theory) {
            Ok(plan) => run_suite(path, &Suite::new(&plan), args, &config, &mut totals)?,
            Err(failure) => {
                failure.report();
                broken += 1;
            }
        }
    }
    if broken == args.specs.len() {
        return Ok(Status::BadSpec);
    }
    let Totals { passed, not_checked, filtered_out, failures } = &totals;
    if let Some(filter) =
        args.filter.as_ref().filter(|_| passed + not_checked + failures.len() == 0)
    {
        let message = format!("no test's title contains `{}`", escape_controls(filter));
        return Err(Failure::new(Status::BadSpec, message));
    }

    let saving = report_failures(failures, args)?;
    let status = match (broken, failures.len()) {
        (0, 0) => Status::Fine,
        (0, _) => Status::Found,
        _ => Status::BadSpec,
    };
    let mut line = format!("{passed} passed; {} failed", failures.len());
    let others = [
        (*not_checked, "not checked"),
        (*filtered_out, "filtered out"),
        (broken, "did not compile"),
    ];
    line.extend(
        others.iter().filter(|it| it.0 > 0).map(|(number, what)| format!("; {number} {what}")),
    );
    let (style, word) = if status == Status::Fine { (GOOD, "ok") } else { (BAD, "FAILED") };
    terminal::print(&format!(
        "test result: {style}{word}{style:#}. {line}; seed {}\n",
        args.seed.number
    ))?;
    Ok(status.max(saving))
}

fn run_suite(
    path: &Path,
    suite: &Suite,
    args: &Args,
    config: &Config,
    totals: &mut Totals,
) -> Result<(), Failure> {
    let is_wanted = |item: &&Item| args.filter.as_ref().is_none_or(|it| item.title.contains(it));
    let items: Vec<&Item> = suite.items().iter().filter(is_wanted).collect();
    totals.filtered_out += suite.items().len() - items.len();
    terminal::print(&format!("running {} in {}\n", count(items.len(), "test"), shown(path)))?;
    for item in items {
        terminal::print(&format!("test {} ... ", item.title))?;
        terminal::print(&match suite.run(item, config) {
            Outcome::Passed { extent, notes } => {
                totals.passed += 1;
                let extent = if extent.is_empty() { extent } else { format!(" ({extent})") };
                let notes =
                    notes.iter().map(|note| format!("  {DOUBTFUL}note{DOUBTFUL:#}: {note}\n"));
                format!("{GOOD}ok{GOOD:#}{extent}\n{}", notes.collect::<String>())
            }
            Outcome::Failed(failure) => {
                totals.failures.push((item.clone(), failure));
                format!("{BAD}FAILED{BAD:#}\n")
            }
            Outcome::NotChecked(why) => {
                totals.not_checked += 1;
                format!("{DOUBTFUL}not checked{DOUBTFUL:#}: {why}\n")
            }
            Outcome::Interrupted => unreachable!("nothing can interrupt the run"),
        })?;
    }
    terminal::print("\n")
}

/// Gives [`Status::BadTrace`] if a trace could not be saved.
fn report_failures(
    failures: &[(Item, lola_testing::Failure)],
    args: &Args,
) -> Result<Status, Failure> {
    let (mut status, mut saved) = (Status::Fine, 0);
    for (item, failure) in failures {
        let place = failure.site.to_string();
        let mut text =
            format!("---- {} ----\n{}: {}\n", item.title, escape_controls(&place), failure.message);
        if !failure.detail.is_empty() {
            text += &format!("\n{}\n", failure.detail);
        }
        let mut last_lines: Vec<String> = failure.origin.iter().cloned().collect();
        if let (Some(trace), Some(path)) = (&failure.trace, &args.save) {
            saved += 1;
            let path = numbered(path, saved);
            match trace
                .clone()
                .and_then(|it| std::fs::write(&path, it).map_err(|it| it.to_string()))
            {
                Ok(()) => last_lines.push(format!("saved as {}", shown(&path))),
                Err(why) => {
                    let message =
                        format!("cannot save `{}`: {}", shown(&path), escape_controls(&why));
                    status = Failure::new(Status::BadTrace, message).report();
                }
            }
        }
        text.extend(last_lines.iter().map(|line| format!("{line}\n")));
        terminal::print(&format!("{}\n\n", text.trim_end()))?;
    }
    if args.save.is_none()
        && failures.iter().any(|it| it.1.origin.is_some() && it.1.trace.is_some())
    {
        terminal::print(
            "To keep a trace for `lola run` or `lola repl`, add `--save failure.jsonl`.\n",
        )?;
    }
    Ok(status)
}

/// `failure.jsonl`, `failure-2.jsonl`, and so on.
fn numbered(path: &Path, number: usize) -> PathBuf {
    if number == 1 {
        return path.to_owned();
    }
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{number}"));
    path.with_file_name(name).with_added_extension(path.extension().unwrap_or_default())
}

fn shown(path: &Path) -> String {
    escape_controls(&path.display().to_string()).into_owned()
}
