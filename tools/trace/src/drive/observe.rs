//! What follows a run, beside its console.

use std::io;
use std::sync::Arc;

use lola_engine::{Monitor, Options, Step};
use lola_plan::Plan;

use super::{Console, Level, Run, Summary, Tally};
use crate::write::{EpisodeWriter, summary_lines};
use crate::{Form, LineMap};

/// How many of a run's warnings its summary keeps.
const MOST_WARNINGS: usize = 20;

pub trait Observer {
    /// `lines` has the places of the events of the step's rows, verdicts and firings.
    fn step(&mut self, step: &Step<'_>, lines: &LineMap);
}

/// What a run writes as its results.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Text {
    /// Rows, verdicts or firings, as [`Run::report`] says.
    #[default]
    Report,
    Episodes,
    Summary,
    /// No results, and no message for a firing. Warnings and notes still come.
    Nothing,
}

#[derive(Default)]
pub struct Observers<'a> {
    pub text: Text,
    /// With it, the outcome has a summary. [`Text::Episodes`] and [`Text::Summary`] need it.
    pub tally: Option<&'a mut Tally>,
    pub others: Vec<&'a mut dyn Observer>,
}

/// A console for a run of which only the outcome matters.
pub struct Silent;

impl Console for Silent {
    fn results(&mut self, _: &[u8]) -> io::Result<()> {
        Ok(())
    }

    fn message(&mut self, _: Level, _: &str) {}

    fn flush_messages(&mut self) {}
}

/// Passes everything on, and keeps the first warnings.
pub(super) struct WarningLog<'a> {
    pub console: &'a mut dyn Console,
    pub warnings: Vec<String>,
}

impl Console for WarningLog<'_> {
    fn results(&mut self, lines: &[u8]) -> io::Result<()> {
        self.console.results(lines)
    }

    fn message(&mut self, level: Level, text: &str) {
        if level == Level::Warning && self.warnings.len() < MOST_WARNINGS {
            self.warnings.push(text.to_owned());
        }
        self.console.message(level, text);
    }

    fn flush_messages(&mut self) {
        self.console.flush_messages();
    }

    fn progress(&mut self, events: &crate::Events) {
        self.console.progress(events);
    }
}

/// The observers of a run that is under way.
pub(super) struct Observing<'a> {
    observers: Observers<'a>,
    plan: Arc<Plan>,
    form: Form,
    episodes: Option<EpisodeWriter>,
    is_stepwise: bool,
}

impl<'a> Observing<'a> {
    pub fn new(observers: Observers<'a>, run: &Run, form: Form) -> Observing<'a> {
        let tally = observers.tally.as_deref().filter(|_| observers.text == Text::Episodes);
        let episodes = tally.map(|tally| EpisodeWriter::new(&run.plan, tally, form));
        let is_stepwise = tally.is_some_and(|tally| !tally.keeps_order_in_batches());
        Observing { observers, plan: run.plan.clone(), form, episodes, is_stepwise }
    }

    pub fn tally(&mut self) -> Option<&mut Tally> {
        self.observers.tally.as_deref_mut()
    }

    pub fn writes_report(&self) -> bool {
        self.observers.text == Text::Report
    }

    pub fn monitor(&self, options: Options) -> Monitor {
        match &self.observers.tally {
            Some(tally) => tally.monitor(Options { is_stepwise: self.is_stepwise, ..options }),
            None => Monitor::new(self.plan.clone(), options),
        }
    }

    /// Returns whether it is time to flush.
    #[inline]
    pub fn step(&mut self, step: &Step<'_>, lines: &LineMap) -> bool {
        self.observers.others.iter_mut().for_each(|observer| observer.step(step, lines));
        let Some(tally) = &mut self.observers.tally else { return false };
        let complete = tally.step(step);
        let Some(writer) = &mut self.episodes else { return false };
        complete.sort_by_key(|it| {
            (it.closed_by().filter(|_| !self.is_stepwise), it.position(&self.plan))
        });
        complete.iter().for_each(|episode| writer.write(episode));
        writer.is_full()
    }

    pub fn flush(&mut self, console: &mut dyn Console) -> io::Result<()> {
        let lines = self.episodes.as_mut().map(EpisodeWriter::take);
        lines.filter(|lines| !lines.is_empty()).map_or(Ok(()), |lines| console.results(&lines))
    }

    /// For the end of the run. They wait for the next flush.
    pub fn write_last_episodes(&mut self) {
        if let (Some(writer), Some(tally)) = (&mut self.episodes, &self.observers.tally) {
            tally.rest().into_iter().for_each(|episode| writer.write(episode));
        }
    }

    /// A failure to write the summary is added to `error`.
    pub fn sum_up(
        &self,
        monitor: &Monitor,
        error: &mut Option<String>,
        log: &mut WarningLog<'_>,
    ) -> Option<Summary> {
        let summary = self.observers.tally.as_ref()?.summary(Some(monitor), error.clone());
        if self.observers.text == Text::Summary
            && let Err(cause) = log.results(&summary_lines(&summary, self.form))
            && cause.kind() != io::ErrorKind::BrokenPipe
        {
            error.get_or_insert(format!("cannot write the results: {cause}"));
        }
        Some(Summary { warnings: std::mem::take(&mut log.warnings), ..summary })
    }
}
