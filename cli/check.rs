//! `lola check`

use std::path::PathBuf;

use lola_frontend::{analyse, report};
use lola_theory::Theory;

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
        if analysis.checked.is_none() {
            status = Status::BadSpec;
        }
        match (args.format, &analysis.checked) {
            (Format::Json, _) => terminal::print(&format!("{}\n", report::json(&db, file)))?,
            (Format::Text, checked) => {
                load::report(&db, &analysis.diagnostics.iter().collect::<Vec<_>>());
                if let Some(checked) = checked {
                    terminal::print(&report::table(&file.name(&db), checked))?;
                }
            }
        }
    }
    Ok(status)
}
