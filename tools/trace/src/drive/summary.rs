//! What a run says when it ends.

use std::fmt::Write;

use lola_engine::{ClockFault, ClockFaultKind, Monitor, Report, StreamFault};
use lola_plan::{Plan, Role};
use lola_theory::SiteId;
use lola_theory::time::duration_text;
use lola_theory::words;

use super::{Console, Level, Run, blocked};
use crate::events::advice_on_reversal;
use crate::{Skipped, escape_controls};

pub(super) fn fault(fault: &StreamFault, plan: &Plan, event: Option<String>) -> String {
    let stream = &plan[fault.stream];
    let subject = match stream.role {
        Role::Trigger if plan.is_named_trigger(fault.stream) => {
            format!("the trigger `{}`", stream.name)
        }
        Role::Trigger => format!("the trigger at {}", plan.site(stream.site)),
        _ => format!("`{}`", stream.name),
    };
    let (instant, cause) = (stream.pace.instant_text(fault.instant), &fault.cause);
    let headline = format!("{}: {cause}, in {subject} at {instant}", plan.site(cause.site));
    let note = match event {
        Some(place) => format!("that is the event at {place}"),
        None => format!("that tick falls at {}", plan.clock_text(fault.time.unwrap_or_default())),
    };
    format!("{}\n  note: {note}", escape_controls(&headline))
}

pub(super) fn bad_time(bad: &ClockFault, plan: &Plan, place: &str) -> String {
    let help = match bad.kind {
        ClockFaultKind::GoesBack(nanos) => advice_on_reversal(plan, nanos),
        _ => "this is nearly always a wrong time stamp; if not, raise `--max-gap`".to_owned(),
    };
    format!("{place}: {}\n  help: {help}", bad.fault.cause.message)
}

pub(super) fn empty_window((site, time): (SiteId, i64), plan: &Plan) -> String {
    let (place, time) = (plan.site(site), plan.clock_text(time));
    let headline = format!("{place}: at {time}, this window holds no event, so it checked nothing");
    let help = "to let each value hold until the next event, use `std::dense`";
    format!("{}\n  help: {help}", escape_controls(&headline))
}

pub(super) fn late(monitor: &Monitor, console: &mut dyn Console) {
    if let count @ 2.. = monitor.late_events().count {
        console.message(
            Level::Warning,
            &format!("{count} events came after the clock had run on past them"),
        );
    }
}

/// For a clock that starts with the run.
pub(super) fn unstarted(monitor: &Monitor, console: &mut dyn Console) {
    for pace in monitor.unstarted_blocks() {
        let block = duration_text(pace.0);
        let text = format!(
            "`every {block}` reads the latest event, so it starts to tick at the first one"
        );
        console.message(Level::Note, &text);
    }
}

pub(super) fn skipped(skipped: &Skipped, console: &mut dyn Console) {
    if skipped.count == 0 {
        return;
    }
    let mut text = format!("skipped {}", words::count(skipped.count, "bad line"));
    for problem in &skipped.first {
        let _ = write!(text, "\n  {}", problem.headline());
    }
    if let more @ 1.. = skipped.count - skipped.first.len() as u64 {
        let _ = write!(text, "\n  and {more} more");
    }
    console.message(Level::Warning, &text);
}

pub(super) fn held(events: usize, console: &mut dyn Console) {
    if events > 0 {
        let (events, verb) =
            (words::count(events, "event"), if events == 1 { "was" } else { "were" });
        let text = format!(
            "{events} {verb} read and not monitored, since earlier ones could still have come"
        );
        console.message(Level::Note, &text);
    }
}

/// For a trace that was left open on purpose.
pub(super) fn left_open(how: &str, monitor: &Monitor, run: &Run, console: &mut dyn Console) {
    let mut rest =
        undecided(monitor, run.report).unwrap_or_else(|| "nothing is undecided".to_owned());
    rest.extend(blocked::cause(monitor, &run.observed).map(|cause| format!("\n  {cause}")));
    let events = words::count(monitor.events_read(), "event");
    console.message(Level::Note, &format!("{how} after {events}; {rest}"));
}

/// For a trace that an error has ended.
pub(super) fn cut_short(monitor: &Monitor, run: &Run, console: &mut dyn Console) {
    if undecided(monitor, run.report).is_some() {
        left_open("stopped", monitor, run, console);
    }
}

fn undecided(monitor: &Monitor, report: Report) -> Option<String> {
    let open = monitor.undecided();
    let values = if report == Report::Triggers { 0 } else { open.values };
    let parts = [(values, "value"), (open.triggers, "trigger check")];
    let parts: Vec<_> =
        parts.iter().filter(|part| part.0 > 0).map(|part| words::count(part.0, part.1)).collect();
    let verb = if values + open.triggers == 1 { "is" } else { "are" };
    let mut text = format!("{} {verb} undecided", parts.join(" and "));
    if report == Report::Rows && open.rows > 0 {
        let _ = write!(text, ", which holds back {}", words::count(open.rows, "row"));
    }
    (!parts.is_empty()).then_some(text)
}
