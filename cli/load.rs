//! Reads a specification from disk and compiles it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use lola_debugger::why::Wording;
use lola_frontend::diagnostic::words::{count, visible};
use lola_frontend::{Checked, Code, Database, Diagnostic, Severity, SourceFile, analyse};
use lola_plan::Plan;
use lola_theory::Theory;
use lola_trace::{Config, Overrides, ReadOptions};

use super::status::{Failure, Status};
use super::terminal;

/// Past this many, one more diagnostic only buries the first.
const MOST_DIAGNOSTICS_SHOWN: usize = 100;

#[derive(clap::Args)]
pub struct SpecArgs {
    /// The specification, a .lola file
    pub spec: PathBuf,
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(clap::Args)]
pub struct Settings {
    /// Give a `const` another value
    #[arg(long, value_name = "NAME=VALUE", value_parser = split_setting)]
    set: Vec<(String, String)>,
    /// Take nothing from `lola.toml`
    #[arg(long)]
    no_config: bool,
}

fn split_setting(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE, such as `LIMIT=10`")?;
    Ok((name.trim().to_owned(), value.to_owned()))
}

impl SpecArgs {
    pub fn compile(&self, theory: &Theory) -> Result<Arc<Plan>, Failure> {
        self.settings.compile(&self.spec, theory)
    }

    /// Also gives the words that explanations need.
    pub fn compile_with_wording(&self, theory: &Theory) -> Result<Wording<'static>, Failure> {
        self.settings.compile_into(&self.spec, theory, Wording::new)
    }

    /// What a picture or a report calls a run on these traces.
    pub fn title(&self, traces: &[Arc<str>]) -> String {
        let name = |path: &Path| {
            path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
        };
        let traces: Vec<String> = traces.iter().map(|it| name(Path::new(&**it))).collect();
        format!("{} on {}", name(&self.spec), traces.join(", "))
    }

    pub fn config(&self, reading: &ReadOptions) -> Result<Config, Failure> {
        config(&self.spec, &self.settings.overrides(reading))
    }
}

pub fn config(spec: &Path, overrides: &Overrides) -> Result<Config, Failure> {
    Config::of(spec, overrides).map_err(|why| Failure::new(Status::BadSpec, why))
}

impl Settings {
    pub fn overrides(&self, reading: &ReadOptions) -> Overrides {
        Overrides {
            reading: reading.clone(),
            constants: self.set.clone(),
            ignores_file: self.no_config,
        }
    }

    /// Prints the errors, and the warnings that can change what a run reports.
    pub fn compile(&self, path: &Path, theory: &Theory) -> Result<Arc<Plan>, Failure> {
        self.compile_into(path, theory, |_, checked| checked.plan.clone())
    }

    fn compile_into<T>(
        &self,
        path: &Path,
        theory: &Theory,
        keep: impl FnOnce(&Database, &Checked) -> T,
    ) -> Result<T, Failure> {
        let (db, file) = self.open(path, theory)?;
        let analysis = analyse(&db, file);
        report(&db, &analysis.diagnostics.iter().filter(matters).collect::<Vec<_>>());
        let checked = analysis.checked.as_ref().ok_or(Failure::silent(Status::BadSpec))?;
        Ok(keep(&db, checked))
    }

    pub fn open(&self, path: &Path, theory: &Theory) -> Result<(Database, SourceFile), Failure> {
        let bad = |message: String| Failure::new(Status::BadSpec, visible(&message));
        let (mut db, file) = lola_files::open(path, theory.clone()).map_err(bad)?;
        let config = config(path, &self.overrides(&ReadOptions::default()))?;
        config
            .note_on_constants()
            .iter()
            .for_each(|note| terminal::report(&format!("note: {note}")));
        for (index, (name, value)) in config.constants.iter().enumerate() {
            let origin = if index < config.constants_from_file {
                config.name() + ": set"
            } else {
                "--set".to_owned()
            };
            lola_frontend::set_constant(&mut db, file, name, value)
                .map_err(|cause| bad(format!("{origin} {name}: {cause}")))?;
        }
        Ok((db, file))
    }
}

/// Whether it can change what a run reports.
pub fn matters(diagnostic: &&Diagnostic) -> bool {
    diagnostic.code != Code::Unused && diagnostic.code.severity() != Severity::Note
}

/// Prints diagnostics, and a last line if there are errors.
pub fn report(db: &Database, diagnostics: &[&Diagnostic]) {
    for diagnostic in diagnostics.iter().take(MOST_DIAGNOSTICS_SHOWN) {
        terminal::report(&(lola_frontend::render(db, diagnostic, true) + "\n"));
    }
    if let Some(hidden @ 1..) = diagnostics.len().checked_sub(MOST_DIAGNOSTICS_SHOWN) {
        terminal::report(&format!("... and {hidden} more, which `lola check --format json` lists"));
    }
    let errors: Vec<Code> =
        diagnostics.iter().filter(|it| it.is_error()).map(|it| it.code).collect();
    if let Some(first) = errors.first() {
        let found = count(errors.len(), "error");
        terminal::report(&format!(
            "Found {found}. To learn more, try `lola explain {}`.",
            first.name()
        ));
    }
}
