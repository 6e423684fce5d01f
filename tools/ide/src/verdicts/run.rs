//! One run of a plan over a trace file, with all that is slow worked out beforehand.

use std::path::PathBuf;
use std::sync::Arc;

use lola_debugger::why::Wording;
use lola_debugger::{EarlyEnd, Options, Recording, Track};
use lola_frontend::{Database, analyse, set_constant};
use lola_plan::{Plan, Site, StreamId};
use lola_theory::Theory;
use lola_trace::{
    Config, Events, Problem, ReadOptions, StopFlag, Timing, Trace, TraceName, escape_controls,
};
use rustc_hash::FxHashMap;

/// The characters in a strip or a sparkline.
const SUMMARY_WIDTH: usize = 16;

/// Keeps a recording to some hundreds of megabytes.
const MOST_VALUES: u64 = 64_000_000;

pub struct Job {
    pub plan: Arc<Plan>,
    pub spec: PathBuf,
    pub traces: Vec<TraceName>,
    pub config: Result<Config, String>,
    pub stop: StopFlag,
}

pub struct Run {
    /// `None` if the trace could not be opened.
    pub recording: Option<Recording>,
    /// The plan of the text in the editor. The recording's differs if `lola.toml` sets a constant.
    pub checked_plan: Option<Arc<Plan>>,
    /// Each stream's position among the tracks, and its summary.
    summaries: FxHashMap<StreamId, (usize, String)>,
    /// The one that ended the run, if any, comes first.
    pub diagnostics: Vec<RunDiagnostic>,
    /// Of the recording's plan, if that is not the checked one.
    pub(super) wording: Option<Arc<Wording<'static>>>,
    pub(super) traces: Traces,
}

/// Each with its options.
#[derive(Default)]
pub(super) struct Traces(Vec<(TraceName, ReadOptions)>);

impl Traces {
    pub fn open(&self, plan: &Arc<Plan>, stop: &StopFlag) -> Result<Events, String> {
        let open = |(name, options): &(TraceName, ReadOptions)| {
            // Opening a named pipe would wait for a writer, and reading it would steal its events.
            if name.path.as_ref().is_none_or(|path| path.metadata().is_ok_and(|it| !it.is_file())) {
                let message = format!("cannot read `{name}`: {}", lola_files::NOT_REGULAR);
                return Err(escape_controls(&message).into_owned());
            }
            let trace = Trace::open(name, options.clone(), false, stop)?;
            Ok(Trace { name: short_name(name).into(), ..trace })
        };
        Events::new(self.0.iter().map(open).collect::<Result<_, _>>()?, plan, Timing::default())
    }
}

/// Something that went wrong in a run, or that the user should know of.
pub struct RunDiagnostic {
    pub message: String,
    /// Whether the run stopped here.
    pub is_final: bool,
    /// Where it happened, then the streams that it happened in.
    pub sites: Vec<Site>,
    /// A trace, and a line of it from 1.
    pub place: Option<(PathBuf, u64)>,
}

impl Job {
    /// Takes the specification's text. `None` if it was stopped.
    pub fn run(&self, text: &str, theory: &Theory) -> Option<Run> {
        let opened = self.prepare(text, theory).and_then(|(wording, traces)| {
            let plan = wording.as_ref().map_or(&self.plan, Wording::plan).clone();
            Ok((traces.open(&plan, &self.stop)?, plan, wording, traces))
        });
        let (mut events, plan, wording, traces) = match opened {
            Ok(opened) => opened,
            Err(message) => return Some(Run::failed(message)),
        };
        let options = Options {
            max_values: Some(MOST_VALUES),
            stop: self.stop.clone(),
            ..Options::default()
        };
        let recording = Recording::record(plan, &mut events, &options)?;
        let mut summaries = FxHashMap::default();
        for (index, track) in recording.tracks.iter().enumerate() {
            if self.stop.is_raised() {
                return None;
            }
            summaries.insert(track.id, (index, lola_report::summary(track, SUMMARY_WIDTH)));
        }
        Some(Run {
            diagnostics: diagnostics(&recording, &self.traces),
            checked_plan: Some(self.plan.clone()),
            recording: Some(recording),
            summaries,
            wording: wording.map(Arc::new),
            traces,
        })
    }

    /// Has a wording only if `lola.toml` sets a constant.
    fn prepare(
        &self,
        text: &str,
        theory: &Theory,
    ) -> Result<(Option<Wording<'static>>, Traces), String> {
        let config = self.config.as_ref()?;
        let wording =
            (!config.constants.is_empty()).then(|| self.with_constants(config, text, theory));
        let traces = self.traces.iter().map(|name| (name.clone(), config.options_for(name).0));
        Ok((wording.transpose()?, Traces(traces.collect())))
    }

    /// Declared streams are numbered before any constant is read, so they keep their numbers.
    fn with_constants(
        &self,
        config: &Config,
        text: &str,
        theory: &Theory,
    ) -> Result<Wording<'static>, String> {
        let mut db = Database::new(theory.clone(), lola_files::Disk::RegularFiles);
        let file = db.set_text(&self.spec, text);
        let blame = |why: &str| format!("{}: {}", config.name(), escape_controls(why));
        for (name, value) in &config.constants {
            set_constant(&mut db, file, name, value).map_err(|why| blame(&why))?;
        }
        let analysis = analyse(&db, file);
        let first =
            analysis.diagnostics.iter().find(|it| it.is_error()).map_or("", |it| &it.message);
        let checked = analysis
            .checked
            .as_ref()
            .ok_or_else(|| blame(&format!("with its constants, {first}")))?;
        Ok(Wording::new(&db, checked))
    }
}

/// The file's name alone.
pub(super) fn short_name(trace: &TraceName) -> String {
    let name = trace.path.as_ref().and_then(|path| path.file_name());
    name.map_or_else(|| trace.to_string(), |name| name.to_string_lossy().into_owned())
}

impl Run {
    pub fn failed(message: String) -> Run {
        let found = RunDiagnostic { message, is_final: true, sites: Vec::new(), place: None };
        Run {
            recording: None,
            checked_plan: None,
            summaries: FxHashMap::default(),
            diagnostics: vec![found],
            wording: None,
            traces: Traces::default(),
        }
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
        Some((&self.recording.as_ref()?.tracks[*index], summary))
    }
}

fn diagnostics(recording: &Recording, traces: &[TraceName]) -> Vec<RunDiagnostic> {
    let place = |name: &Arc<str>, line: u64| {
        let trace = recording.trace_names().iter().position(|it| Arc::ptr_eq(it, name))?;
        Some((traces[trace].path.clone()?, line))
    };
    let plan = recording.plan();
    let of_trace = |problem: &Problem, is_final| RunDiagnostic {
        message: problem.render(),
        is_final,
        sites: Vec::new(),
        place: problem.trace.as_ref().zip(problem.line).and_then(|(name, line)| place(name, line)),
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
            place: recording.place_of(fault.instant).and_then(|it| place(it.trace, it.line)),
        }
    };
    let ending = recording.early_end().map(|early_end| match early_end {
        EarlyEnd::BadTrace(problem) => of_trace(problem, true),
        EarlyEnd::Fault(fault) => of_fault(fault, true),
        EarlyEnd::GaveUp(why) => {
            RunDiagnostic { message: why.clone(), is_final: true, sites: Vec::new(), place: None }
        }
    });
    let is_own = |fault: &&lola_engine::StreamFault| !matches!(recording.early_end(), Some(EarlyEnd::Fault(last)) if last.cause == fault.cause);
    let faults = recording.streams().iter().filter_map(|it| it.fault.as_ref()).filter(is_own);
    let warnings = recording.warnings().iter().map(|problem| of_trace(problem, false));
    ending.into_iter().chain(faults.map(|it| of_fault(it, false))).chain(warnings).collect()
}
