//! One document's trace, its latest run and the chosen instant. The caller supplies the threads.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use lola_plan::Plan;
use lola_trace::{Config, Overrides, StopFlag, TraceName};

use super::trace_path::trace_path;
use super::{Job, Run, TraceComment};
use lola_files::FileVersion;

#[derive(Clone, Default)]
pub enum SpecState {
    /// It was edited, and its check is under way.
    #[default]
    Unchecked,
    Invalid,
    Valid(Arc<Plan>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    By(i64),
    To(u64),
    /// Of one trigger, by position, or of any.
    NextFiring(Option<usize>),
    PreviousFiring(Option<usize>),
}

pub enum Phase<'a> {
    NoTrace,
    InvalidSpec,
    Running,
    Done(&'a Run),
}

#[derive(Clone, Default)]
pub struct VerdictState {
    spec: SpecState,
    comment: Option<TraceComment>,
    chosen: Option<PathBuf>,
    traces: Vec<TraceName>,
    /// Of the traces and of `lola.toml`, when the latest run started.
    versions: Option<Vec<FileVersion>>,
    running: Option<StopFlag>,
    /// Of the present plan on the present trace, or on the start of one that has grown since.
    run: Option<Arc<Run>>,
    /// The last run with events, until another takes its place.
    stale: Option<Arc<Run>>,
    /// It survives a run that is too short for it, such as one that an edit made fault early.
    wanted: u64,
    /// Moves that wait for the run.
    postponed: Vec<Move>,
}

impl VerdictState {
    pub fn traces(&self) -> &[TraceName] {
        &self.traces
    }

    /// The first one.
    pub fn trace(&self) -> Option<&Path> {
        self.traces.first()?.path.as_deref()
    }

    pub fn comment(&self) -> Option<&TraceComment> {
        self.comment.as_ref()
    }

    pub fn is_checked(&self) -> bool {
        !matches!(self.spec, SpecState::Unchecked)
    }

    pub fn is_chosen(&self) -> bool {
        self.chosen.is_some()
    }

    pub fn run(&self) -> Option<&Arc<Run>> {
        self.run.as_ref()
    }

    /// A run of an earlier text or trace, if there is none of the present ones.
    pub fn stale_run(&self) -> Option<&Arc<Run>> {
        self.stale.as_ref()
    }

    pub fn phase(&self) -> Phase<'_> {
        match (self.traces.first(), &self.spec, &self.run) {
            (None, ..) => Phase::NoTrace,
            (_, SpecState::Invalid, _) => Phase::InvalidSpec,
            (.., None) => Phase::Running,
            (.., Some(run)) => Phase::Done(run),
        }
    }

    /// Whether there may soon be something to show.
    pub fn is_busy(&self) -> bool {
        !self.is_checked() || matches!(self.phase(), Phase::Running)
    }

    pub fn instant(&self) -> u64 {
        let run = self.run.as_ref().or(self.stale.as_ref());
        run.map_or(self.wanted, |run| self.wanted.min(run.events().saturating_sub(1)))
    }

    pub fn edited(&mut self) {
        self.postponed.clear();
        self.spec = SpecState::Unchecked;
        self.discard();
    }

    pub fn checked(&mut self, spec: SpecState, comment: Option<TraceComment>) {
        if !matches!((&self.spec, &spec), (SpecState::Valid(old), SpecState::Valid(new)) if Arc::ptr_eq(old, new))
        {
            self.discard();
        }
        (self.spec, self.comment) = (spec, comment);
    }

    /// `None` goes back to the comment, or to the trace beside the specification.
    pub fn choose(&mut self, trace: Option<PathBuf>) {
        self.chosen = trace;
    }

    /// Stops the run. The last one becomes stale.
    pub fn discard(&mut self) {
        if let Some(stop) = self.running.take() {
            stop.raise();
        }
        self.stale = self.run.take().filter(|run| run.events() > 0).or(self.stale.take());
        self.versions = None;
    }

    /// Looks at the disk, and gives the run to start if the last one is out of date.
    pub fn refresh(&mut self, spec_path: &Path) -> Option<Job> {
        let named = self.chosen.as_deref().or(self.comment.as_ref().map(|it| &*it.path));
        let config = Config::of(spec_path, &Overrides::default());
        let traces = match config.as_ref().map(|config| &config.traces) {
            Ok(traces) if named.is_none() && !traces.is_empty() => traces.clone(),
            _ => trace_path(spec_path, named).map(TraceName::of_file).into_iter().collect(),
        };
        if traces != self.traces {
            self.discard();
            self.stale = None;
            if !std::mem::replace(&mut self.traces, traces).is_empty() {
                self.wanted = 0;
                self.postponed.clear();
            }
        }
        let traces = self.traces.clone();
        let ([_, ..], SpecState::Valid(plan)) = (&traces[..], self.spec.clone()) else {
            return None;
        };
        let settings = Config::find(spec_path);
        let versions: Vec<FileVersion> = traces
            .iter()
            .flat_map(|it| &it.path)
            .chain(&settings)
            .map(|it| FileVersion::of(it))
            .collect();
        let has_only_grown = |last: &[FileVersion]| {
            let pairs = versions.iter().zip(last).enumerate();
            last.len() == versions.len() && { pairs }
                .all(|(at, (new, old))| new == old || at < traces.len() && new.is_longer_than(*old))
        };
        match &self.versions {
            Some(last) if *last == versions => return None,
            // If each new line of a live log restarted the run, none would ever finish.
            Some(last) if has_only_grown(last) => {
                if self.running.is_some() {
                    return None;
                }
            }
            _ => self.discard(),
        }
        let stop = StopFlag::default();
        (self.versions, self.running) = (Some(versions), Some(stop.clone()));
        Some(Job { plan, spec: spec_path.to_owned(), traces, config, stop })
    }

    pub fn finished(&mut self, job: &Job, run: Run) {
        if job.stop.is_raised() {
            return;
        }
        (self.running, self.run, self.stale) = (None, Some(Arc::new(run)), None);
        for postponed in std::mem::take(&mut self.postponed) {
            // It is too late to say that there was nowhere to go.
            let _ = self.go(postponed);
        }
    }

    /// An `Err` says why the instant stays.
    pub fn go(&mut self, step: Move) -> Result<(), &'static str> {
        let run = match self.phase() {
            Phase::Done(run) => run,
            _ if self.is_busy() => {
                self.postponed.push(step);
                return Ok(());
            }
            Phase::InvalidSpec => {
                return Err("The specification has errors, so it has not been run.");
            }
            _ => {
                return Err(
                    "This specification has no trace. Name one in a `// trace: PATH` comment.",
                );
            }
        };
        let (now, recording) = (self.instant(), run.recording.as_ref());
        let instant = match step {
            Move::By(delta) => now.saturating_add_signed(delta),
            Move::To(instant) => instant,
            Move::NextFiring(trigger) => (recording.and_then(|it| it.next_firing(now, trigger)))
                .ok_or("There is no later firing.")?,
            Move::PreviousFiring(trigger) => (recording
                .and_then(|it| it.previous_firing(now, trigger)))
            .ok_or("There is no earlier firing.")?,
        };
        self.wanted = instant.min(run.events().saturating_sub(1));
        Ok(())
    }
}
