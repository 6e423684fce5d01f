//! One run of a plan over a trace file, with all that is slow worked out beforehand.

use std::fs::File;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use lola_debugger::{EarlyEnd, Options, Recording, Track};
use lola_plan::{Plan, Site, StreamId};
use lola_trace::{Events, Problem, ReadOptions, StopFlag, Stoppable, escape_controls};
use rustc_hash::FxHashMap;

/// The characters in a strip or a sparkline.
const SUMMARY_WIDTH: usize = 16;

/// Keeps a recording to some hundreds of megabytes.
const MOST_VALUES: u64 = 64_000_000;

pub struct Job {
    pub plan: Arc<Plan>,
    pub trace: PathBuf,
    pub stop: StopFlag,
}

pub struct Run {
    /// `None` if the trace could not be opened.
    pub recording: Option<Recording>,
    /// Each stream's position among the tracks, and its summary.
    summaries: FxHashMap<StreamId, (usize, String)>,
    /// The one that ended the run, if any, comes first.
    pub diagnostics: Vec<RunDiagnostic>,
}

/// Something that went wrong in a run, or that the user should know of.
pub struct RunDiagnostic {
    pub message: String,
    /// Whether the run stopped here.
    pub is_final: bool,
    /// Where it happened, then the streams that it happened in.
    pub sites: Vec<Site>,
    /// From 1.
    pub trace_line: Option<u64>,
}

impl Job {
    /// `None` if it was stopped.
    pub fn run(&self) -> Option<Run> {
        let name = self.trace.file_name().unwrap_or_default().to_string_lossy();
        let file = match self.open() {
            Ok(file) => Stoppable(file, self.stop.clone()),
            Err(error) => {
                let message = format!("cannot read `{}`: {error}", self.trace.display());
                return Some(Run::failed(escape_controls(&message).into_owned()));
            }
        };
        let mut events = Events::new(file, &self.plan, ReadOptions::default());
        let options = Options {
            max_values: Some(MOST_VALUES),
            stop: self.stop.clone(),
            ..Options::default()
        };
        let recording = Recording::record(self.plan.clone(), &mut events, &options)?;
        let mut summaries = FxHashMap::default();
        for (index, track) in tracks(&recording).enumerate() {
            if self.stop.is_raised() {
                return None;
            }
            summaries.insert(track.id, (index, lola_report::summary(track, SUMMARY_WIDTH)));
        }
        Some(Run {
            diagnostics: diagnostics(&recording, &name),
            recording: Some(recording),
            summaries,
        })
    }

    fn open(&self) -> io::Result<File> {
        // Opening a named pipe would wait for a writer, and reading it would steal its events.
        if !self.trace.metadata()?.is_file() {
            return Err(io::Error::other(lola_files::NOT_REGULAR));
        }
        File::open(&self.trace)
    }
}

impl Run {
    pub fn failed(message: String) -> Run {
        let found = RunDiagnostic { message, is_final: true, sites: Vec::new(), trace_line: None };
        Run { recording: None, summaries: FxHashMap::default(), diagnostics: vec![found] }
    }

    pub fn events(&self) -> u64 {
        self.recording.as_ref().map_or(0, Recording::events)
    }

    /// Why the run did not reach the end of the trace.
    pub fn failure(&self) -> Option<&RunDiagnostic> {
        self.diagnostics.first().filter(|it| it.is_final)
    }

    /// A stream's track and its summary.
    pub fn track(&self, stream: StreamId) -> Option<(&Track, &str)> {
        let (index, summary) = self.summaries.get(&stream)?;
        Some((tracks(self.recording.as_ref()?).nth(*index)?, summary))
    }
}

fn tracks(recording: &Recording) -> impl Iterator<Item = &Track> {
    recording.streams().iter().chain(recording.triggers())
}

fn diagnostics(recording: &Recording, trace_name: &str) -> Vec<RunDiagnostic> {
    let plan = recording.plan();
    let of_trace = |problem: &Problem, is_final| RunDiagnostic {
        message: problem.render(trace_name),
        is_final,
        sites: Vec::new(),
        trace_line: problem.line,
    };
    let of_fault = |fault: &lola_engine::StreamFault, is_final| {
        let stream = &plan[fault.stream];
        let subject =
            if stream.is_named() { format!("`{}`", stream.name) } else { "a trigger".into() };
        let message = format!("{}, in {subject} at instant {}", fault.cause, fault.instant);
        RunDiagnostic {
            message: escape_controls(&message).into_owned(),
            is_final,
            sites: [fault.cause.site, stream.site].map(|it| plan.site(it).clone()).into(),
            trace_line: recording.line_of(fault.instant),
        }
    };
    let ending = recording.early_end().map(|early_end| match early_end {
        EarlyEnd::BadTrace(problem) => of_trace(problem, true),
        EarlyEnd::Fault(fault) => of_fault(fault, true),
        EarlyEnd::GaveUp(why) => RunDiagnostic {
            message: why.clone(),
            is_final: true,
            sites: Vec::new(),
            trace_line: None,
        },
    });
    let is_own = |fault: &&lola_engine::StreamFault| !matches!(recording.early_end(), Some(EarlyEnd::Fault(last)) if last.cause == fault.cause);
    let faults = recording.streams().iter().filter_map(|it| it.fault.as_ref()).filter(is_own);
    let warnings = recording.warnings().iter().map(|problem| of_trace(problem, false));
    ending.into_iter().chain(faults.map(|it| of_fault(it, false))).chain(warnings).collect()
}
