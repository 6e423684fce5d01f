//! Runs a monitor from events to a console.

mod blocked;
mod episodes;
mod idle;
mod observe;
mod reopen;
mod results;
mod show;
mod state;
mod summary;
mod tally;

use std::io::{self, ErrorKind};
use std::sync::Arc;

use lola_engine::{Halt, Monitor, Options, Report, Step};
use lola_plan::{Pace, Plan, StreamId};

pub use episodes::Episode;
pub use idle::Idle;
pub use observe::{Observer, Observers, Silent, Text};
use observe::{Observing, WarningLog};
pub use reopen::Reopener;
pub use results::{Extent, Status, Summary, TriggerSummary};
pub use show::streams_named;
pub use state::StateFile;
pub use tally::Tally;

use crate::{
    Escaping, Events, Form, Format, LineMap, Problem, ProblemKind, StopFlag, Workers, Writer,
    escape_controls,
};

pub struct Run {
    pub plan: Arc<Plan>,
    pub observed: Vec<StreamId>,
    pub report: Report,
    pub format: Format,
    pub escaping: Escaping,
    pub max_gap: Option<u64>,
    /// Stops a long computation. The events' source should watch the same flag.
    pub stop: StopFlag,
    pub workers: Workers,
    pub state: Option<StateFile>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Trigger,
    Warning,
    Note,
}

/// Where a run's results and messages go.
pub trait Console {
    /// Writes whole lines, and flushes them.
    fn results(&mut self, lines: &[u8]) -> io::Result<()>;
    /// May hold the message back until `flush_messages`. The text has no raw control characters.
    fn message(&mut self, level: Level, text: &str);
    fn flush_messages(&mut self);
    /// Called between reads, for a console that shows how far they have come.
    fn progress(&mut self, _events: &Events) {}
}

#[derive(Default)]
pub struct Outcome {
    pub has_fired: bool,
    /// A bad trace, a fault or a failed write, ready to print. A closed pipe is none of these.
    pub error: Option<String>,
    /// The line of the event that is to blame for it, and the input or field if that is known.
    pub culprit: Option<(u64, Option<String>)>,
    /// Whether the error came before the first event, from the state file.
    pub is_refused: bool,
    /// Whether earlier runs read the start of the trace.
    pub has_resumed: bool,
    /// If the run had a [`Tally`].
    pub summary: Option<Summary>,
}

/// Why the loop ended.
enum Ending {
    /// The input ran out.
    Exhausted,
    Interrupted,
    Fault,
    BadTrace(Problem),
    Unwritable(io::Error),
    Unsaved(String),
}

impl Run {
    /// Everything decided is flushed before each wait for input, and before it returns.
    pub fn drive(&self, events: &mut Events, console: &mut dyn Console) -> Outcome {
        self.drive_with(events, console, Observers::default())
    }

    pub fn drive_with(
        &self,
        events: &mut Events,
        console: &mut dyn Console,
        observers: Observers<'_>,
    ) -> Outcome {
        // A monitor that is stopped within an event cannot be saved.
        let interrupt = self.state.is_none().then(|| self.stop.0.clone());
        let observed = self.observed.clone();
        let options = Options {
            observed,
            report: self.report,
            interrupt,
            start: events.timing.start,
            max_gap: self.max_gap,
            // Each trace's own order has been checked, but a quiet one may fall behind the others.
            takes_late_events: events.is_ordered && events.timing.idle.is_some(),
            ..Options::default()
        };
        let names = events.names().clone();
        let form =
            Form { format: self.format, escaping: self.escaping, names_traces: names.len() > 1 };
        let observing = Observing::new(observers, self, form);
        let mut monitor = observing.monitor(options);
        let mut log = WarningLog { console, warnings: Vec::new() };
        let mut writer = Writer::new(&self.plan, &self.observed, self.report, form);
        writer.workers = self.workers.clone();
        let mut output = Output {
            run: self,
            writer,
            observing,
            console: &mut log,
            title: escape_controls(&names.join(", ")).into_owned(),
            lines: LineMap::of(names),
            has_fired: false,
            has_told_of_empty_window: false,
            saver: None,
        };
        if let Err(error) = output.resume(&mut monitor, events) {
            return Outcome { error: Some(error), is_refused: true, ..Outcome::default() };
        }

        let mut ending = output.read_all(events, &mut monitor).unwrap_or_else(|halt| match halt {
            Halt::Fault(_) => Ending::Fault,
            Halt::Interrupted => Ending::Interrupted,
            Halt::Sink(error) => Ending::Unwritable(error),
        });
        if !output.can_go_on(&ending, &monitor, events) {
            output.observing.write_last_episodes();
        }
        if let Err(error) = output.flush() {
            ending = Ending::Unwritable(error);
        }
        let at_event = monitor.fault().filter(|it| self.plan[it.stream].pace == Pace::EVENTS);
        let culprit = match (at_event, &ending) {
            (Some(fault), _) => Some((output.lines.place(fault.instant).line, None)),
            (_, Ending::BadTrace(problem)) => {
                problem.line.map(|line| (line, problem.path.clone().map(String::from)))
            }
            _ => None,
        };
        let mut errors = Vec::new();
        let bad_time = monitor.bad_time();
        if let Some(fault) = monitor.equation_fault() {
            let event =
                (self.plan[fault.stream].pace == Pace::EVENTS).then(|| output.place(fault.instant));
            errors.push(summary::fault(fault, &self.plan, event));
        }
        errors.extend(
            bad_time.map(|it| summary::bad_time(it, &self.plan, &output.place(it.fault.instant))),
        );
        errors.extend(output.save_at(&ending, &monitor, events).err());
        summary::late(&monitor, output.console);
        summary::skipped(&events.skipped(), output.console);
        if !matches!(ending, Ending::Unwritable(_) | Ending::Fault) && self.state.is_none() {
            summary::held(events.held(), output.console);
        }
        match ending {
            Ending::Unwritable(error) if error.kind() == ErrorKind::BrokenPipe => {}
            Ending::Unwritable(error) => errors.push(format!("cannot write the results: {error}")),
            Ending::Unsaved(error) => errors.push(error),
            Ending::BadTrace(problem) => {
                summary::cut_short(&monitor, self, output.console);
                errors.push(problem.render());
            }
            Ending::Interrupted => {
                summary::left_open("interrupted", &monitor, self, output.console)
            }
            Ending::Exhausted if events.timing.is_open_ended => {
                summary::left_open("left open", &monitor, self, output.console);
            }
            Ending::Exhausted if monitor.events_read() == 0 && events.names().len() == 1 => {
                let text = format!("{}: the trace has no events", output.title);
                output.console.message(Level::Warning, &text);
            }
            Ending::Fault if bad_time.is_some() => {
                summary::cut_short(&monitor, self, output.console)
            }
            Ending::Exhausted | Ending::Fault => {}
        }
        output.console.flush_messages();
        let mut error = (!errors.is_empty()).then(|| errors.join("\nand then: "));
        let Output { observing, has_fired, saver, .. } = output;
        let summary = observing.sum_up(&monitor, &mut error, &mut log);
        let has_resumed = saver.is_some_and(|it| it.has_resumed);
        Outcome { has_fired, error, culprit, is_refused: false, has_resumed, summary }
    }
}

struct Output<'a, 'o> {
    run: &'a Run,
    writer: Writer,
    observing: Observing<'o>,
    console: &'a mut dyn Console,
    /// What messages call the traces together.
    title: String,
    lines: LineMap,
    has_fired: bool,
    has_told_of_empty_window: bool,
    saver: Option<state::Saver>,
}

impl Output<'_, '_> {
    fn read_all(
        &mut self,
        events: &mut Events,
        monitor: &mut Monitor,
    ) -> Result<Ending, Halt<io::Error>> {
        let (mut batch, mut delay) = (self.run.plan.empty_batch(), blocked::DelayCheck::new());
        let timing = events.timing.clone();
        let mut idle = timing.idle.as_ref().map(|it| idle::IdleClock::new(it, monitor.now()));
        if timing.start.is_none() {
            // A restored clock runs on from now.
            idle.as_mut().and_then(|idle| idle.note_events(monitor));
        }
        let mut has_waited = false;
        if timing.start.is_some() {
            summary::unstarted(monitor, self.console);
        }
        loop {
            if self.saver.as_ref().is_some_and(|saver| saver.is_due(monitor, events)) {
                self.flush().map_err(Halt::Sink)?;
                if let Err(error) = self.save(monitor, events) {
                    return Ok(Ending::Unsaved(error));
                }
            }
            batch.clear();
            let read = events.read_buffered(&mut batch);
            self.show_warnings(events);
            self.console.progress(events);
            if batch.len == 0 {
                let is_waiting = read.is_ok() && !events.has_ended();
                // In files, the next event moves the clock as far, and does so in one step.
                if events.is_live() || !is_waiting && self.saver.is_none() {
                    let own =
                        idle.as_ref().filter(|_| has_waited && is_waiting && !events.is_ordered);
                    let marked = events.time().filter(|_| monitor.now().is_some());
                    self.pass_time(
                        own.and_then(|it| it.time()).or(marked),
                        idle.is_some(),
                        monitor,
                    )?;
                }
                match read {
                    Err(stop) if stop.kind == ProblemKind::Stopped => {
                        return Ok(Ending::Interrupted);
                    }
                    Err(problem) => return Ok(Ending::BadTrace(problem)),
                    Ok(_) if !is_waiting => break,
                    Ok(_) => {}
                }
                // A table's header waits for the first rows, which give its widths.
                if monitor.events_read() > 0 || self.writer.has_lines() {
                    self.flush().map_err(Halt::Sink)?;
                }
                self.console.flush_messages();
                events.wait();
                has_waited = true;
                continue;
            }
            self.lines.extend(events.positions());
            monitor.push(&batch, |step| self.step(step))?;
            has_waited = false;
            self.warn_of_empty_window(monitor);
            if let Some((instant, text)) = idle.as_mut().and_then(|it| it.note_events(monitor)) {
                self.console.message(Level::Warning, &format!("{}: {text}", self.place(instant)));
            }
            if delay.is_due(monitor)
                && let Some(cause) = blocked::cause(monitor, &self.run.observed)
            {
                delay.stop();
                let place = self.place(monitor.incomplete_rows(Pace::EVENTS).start);
                self.console
                    .message(Level::Note, &format!("{place}: rows are held up, since {cause}"));
            }
            self.lines.forget_before(|| monitor.oldest_open_event());
        }
        if !timing.is_open_ended {
            monitor.end(|step| self.step(step))?;
            self.warn_of_empty_window(monitor);
        }
        Ok(Ending::Exhausted)
    }

    /// Under `--idle` the time is no promise, since a late event may still come.
    fn pass_time(
        &mut self,
        time: Option<i64>,
        is_idle: bool,
        monitor: &mut Monitor,
    ) -> Result<(), Halt<io::Error>> {
        match time {
            Some(time) if is_idle => monitor.idle_until(time, |step| self.step(step))?,
            Some(time) => monitor.advance(time, |step| self.step(step))?,
            None => {}
        }
        self.warn_of_empty_window(monitor);
        Ok(())
    }

    fn warn_of_empty_window(&mut self, monitor: &Monitor) {
        if let Some(window) = monitor.empty_window().filter(|_| !self.has_told_of_empty_window) {
            self.has_told_of_empty_window = true;
            self.console.message(Level::Warning, &summary::empty_window(window, &self.run.plan));
        }
    }

    fn show_warnings(&mut self, events: &mut Events) {
        for warning in events.take_warnings() {
            let level =
                if warning.kind == ProblemKind::Note { Level::Note } else { Level::Warning };
            self.console.message(level, &warning.render());
        }
    }

    fn step(&mut self, step: &Step) -> io::Result<()> {
        // First, since a firing counts even if nobody is left to read the rows.
        self.has_fired |= step.firings().len() > 0;
        if self.observing.step(step, &self.lines) {
            self.flush()?;
        }
        if !self.observing.writes_report() {
            return Ok(());
        }
        for mut run in step.rows() {
            while !run.instants.is_empty() {
                self.writer.rows(step, &mut run).map_err(io::Error::other)?;
                self.flush_if_full()?;
            }
        }
        for verdict in step.verdicts() {
            self.writer.verdict(verdict, step.cells(verdict.observed)).map_err(io::Error::other)?;
            self.flush_if_full()?;
        }
        for firing in step.firings() {
            if self.run.report == Report::Triggers {
                let place = (firing.pace == Pace::EVENTS).then(|| self.lines.place(firing.instant));
                self.writer.firing(firing, place);
                self.flush_if_full()?;
                continue;
            }
            let place = match firing.pace {
                Pace::EVENTS => self.place(firing.instant),
                _ => self.title.clone(),
            };
            let (instant, message) =
                (firing.pace.instant_text(firing.instant), escape_controls(firing.message));
            let cause = if firing.at_end { " (decided only by the end of the trace)" } else { "" };
            let when = firing.time.map(|time| format!(" at {}", self.run.plan.clock_text(time)));
            let when = when.unwrap_or_default();
            let (plan, trigger) = (&self.run.plan, self.run.plan.triggers[firing.trigger]);
            let name = plan.is_named_trigger(trigger).then(|| escape_controls(&plan[trigger].name));
            let name = name.map(|name| format!("{name}: ")).unwrap_or_default();
            let text = format!("{place}: {instant}{when}: {name}{message}{cause}");
            self.console.message(Level::Trigger, &text);
        }
        Ok(())
    }

    fn place(&self, instant: u64) -> String {
        self.lines.place(instant).to_string()
    }

    /// Keeps the buffer small when one step decides a long stretch.
    #[inline]
    fn flush_if_full(&mut self) -> io::Result<()> {
        if self.writer.is_full() { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        let written = match self.observing.writes_report() {
            true => self.writer.drain(|lines| self.console.results(lines)),
            false => self.observing.flush(self.console),
        };
        self.console.flush_messages();
        written
    }
}
