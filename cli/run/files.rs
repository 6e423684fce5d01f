//! `--junit` and `--report`

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use lola_debugger::why::Wording;
use lola_files::FileId;
use lola_report::{Caption, Sources, gather_evidence, junit, report_page};
use lola_trace::{Reopener, StopFlag, Summary, TraceName, escape_controls};

use crate::cli::load::SpecArgs;
use crate::cli::status::{Failure, Status};

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// Write each trigger's result to this file, as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write a page that shows what failed, when and why
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
}

/// The files that a run is to write when it ends.
pub struct Files<'a> {
    args: &'a Args,
    spec: &'a SpecArgs,
    names: &'a [TraceName],
    started: Instant,
}

impl Args {
    pub fn has_report(&self) -> bool {
        self.report.is_some()
    }

    fn paths(&self) -> impl Iterator<Item = &Path> {
        self.junit.iter().chain(&self.report).map(PathBuf::as_path)
    }
}

impl<'a> Files<'a> {
    /// Refuses now what would fail, or destroy an input, after a long run.
    pub fn new(
        args: &'a Args,
        spec: &'a SpecArgs,
        names: &'a [TraceName],
    ) -> Result<Files<'a>, Failure> {
        let inputs = names.iter().filter_map(|name| name.path.as_deref()).chain([&*spec.spec]);
        let inputs: Vec<FileId> = inputs.filter_map(FileId::of).collect();
        for path in args.paths() {
            if FileId::of(path).is_some_and(|id| inputs.contains(&id)) {
                return Err(unwritable(Status::BadSpec, path, "the run reads it"));
            } else if path.parent().is_some_and(|it| !it.as_os_str().is_empty() && !it.is_dir()) {
                return Err(unwritable(Status::BadTrace, path, "its folder does not exist"));
            }
        }
        Ok(Files { args, spec, names, started: Instant::now() })
    }

    pub fn are_wanted(&self) -> bool {
        self.args.paths().next().is_some()
    }

    /// Without `again`, a report has no plots, lines or explanations.
    pub fn write(
        &self,
        summary: &Summary,
        again: Option<(&Wording<'_>, &Reopener)>,
        stop: &StopFlag,
    ) -> Result<(), Failure> {
        let write = |path: &Path, text: String| {
            std::fs::write(path, text).map_err(|why| unwritable(Status::BadTrace, path, why))
        };
        let suite = self.spec.spec.file_stem().unwrap_or_default().to_string_lossy();
        let junit = self
            .args
            .junit
            .as_ref()
            .map(|it| write(it, junit(summary, &suite, self.started.elapsed())));
        let report = self.args.report.as_ref().map(|it| write(it, self.page(summary, again, stop)));
        junit.into_iter().chain(report).collect()
    }

    fn page(
        &self,
        summary: &Summary,
        again: Option<(&Wording<'_>, &Reopener)>,
        stop: &StopFlag,
    ) -> String {
        // The signal that ended the run does not stop its report.
        let stop = &if stop.is_raised() { StopFlag::default() } else { stop.clone() };
        let evidence = match again {
            Some((wording, reopener)) => {
                let (events, traces) =
                    (|| reopener.events(wording.plan(), stop), || reopener.traces(stop));
                gather_evidence(
                    summary,
                    wording,
                    Sources { events: &events, traces: &traces },
                    stop,
                )
                .map_err(|error| error.to_string())
            }
            None if summary.first_episode().is_none() => Ok(Vec::new()),
            None => {
                Err("the events cannot be read again as they came, from the first on".to_owned())
            }
        };
        let notes = evidence
            .as_ref()
            .err()
            .map(|why| format!("There are no plots or explanations: {why}."));
        let mut traces: Vec<Arc<str>> = self.names.iter().map(|it| it.to_string().into()).collect();
        traces.extend(self.names.is_empty().then(|| "standard input".into()));
        let caption =
            Caption { title: self.spec.title(&traces), notes: notes.into_iter().collect() };
        report_page(summary, &evidence.unwrap_or_default(), &caption)
    }
}

fn unwritable(status: Status, path: &Path, why: impl std::fmt::Display) -> Failure {
    Failure::new(
        status,
        format!("cannot write `{}`: {why}", escape_controls(&path.to_string_lossy())),
    )
}
