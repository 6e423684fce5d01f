//! `lola check`

use std::path::PathBuf;

use lola_frontend::{analyse, report};
use lola_theory::Theory;

use super::compile::{self, Capacities, Target};
use super::load::{self, Settings};
use super::status::{Failure, Status};
use super::terminal;

#[derive(clap::Args)]
pub struct Args {
    /// The specifications
    #[arg(required = true, value_name = "SPEC")]
    specs: Vec<PathBuf>,
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Also report what cannot be compiled to this language, and the size of the state
    #[arg(long, value_enum)]
    target: Option<Target>,
    #[command(flatten)]
    capacities: Capacities,
    #[command(flatten)]
    settings: Settings,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// Diagnostics on standard error, then a table
    Text,
    /// One object for each specification
    Json,
}

pub fn run(args: &Args, theory: &Theory) -> Result<Status, Failure> {
    let mut status = Status::Fine;
    for path in &args.specs {
        let (db, file) = match args.settings.open(path, theory) {
            Ok(opened) => opened,
            Err(failure) => {
                if let (Format::Json, Some(cause)) = (args.format, &failure.message) {
                    terminal::print(&format!(
                        "{}\n",
                        report::json_of_failure(&path.to_string_lossy(), cause)
                    ))?;
                }
                status = failure.report();
                continue;
            }
        };
        let analysis = analyse(&db, file);
        let for_target = analysis.checked.as_ref().filter(|_| args.target.is_some());
        let outcome =
            for_target.map(|it| compile::to_c(&db, file, it, &args.capacities.options(path)));
        let (compiled, refusals) = match outcome.transpose() {
            Ok(compiled) => (compiled, Vec::new()),
            Err(refusals) => (None, refusals),
        };
        if analysis.checked.is_none() || !refusals.is_empty() {
            status = Status::BadSpec;
        }
        match args.format {
            Format::Json => {
                let mut json = report::json(&db, file);
                if let Some(listed) = json["diagnostics"].as_array_mut() {
                    listed.extend(refusals.iter().map(|it| report::json_of_diagnostic(&db, it)));
                }
                if let Some(compiled) = compiled {
                    json["state_bytes"] = compiled.state_bytes.into();
                }
                terminal::print(&format!("{json}\n"))?;
            }
            Format::Text => {
                load::report(
                    &db,
                    &analysis.diagnostics.iter().chain(&refusals).collect::<Vec<_>>(),
                );
                if let Some(checked) = analysis.checked.as_ref().filter(|_| refusals.is_empty()) {
                    terminal::print(&report::table(&file.name(&db), checked))?;
                }
                if let Some(compiled) = compiled {
                    terminal::print(&format!("In C, {}.\n", compile::state_size(&compiled)))?;
                }
            }
        }
    }
    Ok(status)
}
