//! The words beside and above the source.

use std::sync::Arc;

use lola_debugger::{Decided, Kind, Track};
use lola_frontend::diagnostic::words::count;
use lola_frontend::{Checked, Db, SourceFile, analyse};
use lola_plan::{Role, StreamId};
use lola_syntax::Span;
use lola_syntax::ast::ItemKind;
use lola_trace::{Status, escape_controls};

use super::{Move, Phase, Run, VerdictState};
use crate::source::Entry;

/// A longer value is whole only in the tooltip.
const MOST_VALUE_CHARS: usize = 40;

/// Stands at the end of a stream or a trigger. Both texts are plain.
#[derive(Debug)]
pub struct ValueHint {
    pub offset: u32,
    pub label: String,
    pub tooltip: String,
    /// It is of an earlier text, and cannot be explained.
    pub is_stale: bool,
}

/// A button above a line.
#[derive(Debug)]
pub struct Lens {
    pub span: Span,
    pub title: String,
    pub action: Move,
}

/// The run, unless it is of some other version of the specification or of its imports.
pub(super) fn current<'a>(
    db: &'a dyn Db,
    file: SourceFile,
    verdicts: &'a VerdictState,
) -> Option<(&'a Run, &'a Checked)> {
    let Phase::Done(run) = verdicts.phase() else { return None };
    let checked = analyse(db, file).checked.as_ref()?;
    let is_current = Arc::ptr_eq(run.checked_plan.as_ref()?, &checked.plan);
    (is_current && run.events() > 0).then_some((run, checked))
}

/// The current run, or else the stale one.
struct Shown<'a> {
    run: &'a Run,
    /// `None` for a stale run.
    checked: Option<&'a Checked>,
}

impl<'a> Shown<'a> {
    fn of(db: &'a dyn Db, file: SourceFile, verdicts: &'a VerdictState) -> Option<Shown<'a>> {
        let current = current(db, file, verdicts).map(|(run, it)| Shown { run, checked: Some(it) });
        let stale = verdicts.stale_run().or(verdicts.run()).filter(|run| run.events() > 0);
        current.or(stale.map(|run| Shown { run, checked: None }))
    }

    /// In a stale run, an item is known by its name, and a trigger with none by its condition.
    fn stream(&self, entry: Entry<'_>) -> Option<StreamId> {
        if let Some(checked) = self.checked {
            return checked.streams.get(entry.item).copied();
        }
        let plan = self.run.recording.as_ref()?.plan();
        let mut triggers = plan.triggers.iter().copied();
        match &entry.tree.kind {
            ItemKind::Trigger { name: Some(_), .. } => {
                triggers.find(|it| plan[*it].name == *entry.item.name)
            }
            ItemKind::Trigger { source, .. } => triggers.find(|it| {
                !plan.is_named_trigger(*it) && plan.trigger_details[it].condition == **source
            }),
            _ => plan.find(&entry.item.name).filter(|_| entry.item.kind.is_stream()),
        }
    }
}

pub fn value_hints(db: &dyn Db, file: SourceFile, verdicts: &VerdictState) -> Vec<ValueHint> {
    let Some(shown) = Shown::of(db, file, verdicts) else { return Vec::new() };
    let (run, is_stale) = (shown.run, shown.checked.is_none());
    let instant = verdicts.instant();
    let hint = |entry: Entry<'_>| {
        let (track, summary) = run.track(shown.stream(entry)?)?;
        let value = value(track, instant)?;
        let (wait, when) = match track.decided(instant) {
            Decided::At(later) if later > instant => (
                format!(" (decided at {})", brief(run, later)),
                format!("\nDecided at {}.", in_full(run, later)),
            ),
            Decided::AtEnd => {
                (" (decided at the end)".into(), "\nDecided by the end of the trace.".into())
            }
            _ => (String::new(), String::new()),
        };
        let mut label = format!("▸ {}{wait} │ {summary}", shorten(&value));
        if track.role == Role::Trigger {
            label = format!("{label} {}", firings(track, run));
        }
        let mut tooltip = format!("At {}: {value}{when}", in_full(run, instant));
        if is_stale {
            label = format!("{} (stale)", label.trim_end().replacen('▸', "▹", 1));
            tooltip +=
                "\nThis is from an earlier run. The specification or the trace has changed since.";
        }
        Some(ValueHint {
            offset: entry.spans.item.end,
            label: label.trim_end().to_owned(),
            tooltip,
            is_stale,
        })
    };
    Entry::all(db, file).filter_map(hint).collect()
}

/// `None` for a stream of functions, which have no text.
fn value(track: &Track, instant: u64) -> Option<String> {
    let text = match (track.kind, track.text_at(instant), track.message_at(instant)) {
        (Kind::Formless, ..) => return None,
        (_, None, _) => "undecided".to_owned(),
        (Kind::Trigger, _, Some(message)) => format!("fires: {message}"),
        (Kind::Trigger, _, None) => "quiet".to_owned(),
        (_, Some(text), _) => text,
    };
    Some(escape_controls(&text).into_owned())
}

fn in_full(run: &Run, instant: u64) -> String {
    run.recording.as_ref().map_or(String::new(), |it| it.instant_text(instant))
}

/// An event's number, or `tick` and a tick's.
fn brief(run: &Run, instant: u64) -> String {
    match run.recording.as_ref().map(|it| it.own_instant(instant)) {
        Some((pace, tick)) if pace.period().is_some() => format!("tick {tick}"),
        own => own.map_or(instant, |it| it.1).to_string(),
    }
}

fn shorten(text: &str) -> String {
    match text.char_indices().nth(MOST_VALUE_CHARS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

fn firings(trigger: &Track, run: &Run) -> String {
    let so_far = if run.failure().is_some() { " before the run stopped" } else { "" };
    match trigger.firings() {
        [] => format!("never fired{so_far}"),
        [only] => format!("fired once{so_far}, at {}", brief(run, *only)),
        all @ [first, ..] => {
            format!("fired {} times{so_far}, first at {}", all.len(), brief(run, *first))
        }
    }
}

pub fn lenses(db: &dyn Db, file: SourceFile, verdicts: &VerdictState) -> Vec<Lens> {
    if verdicts.traces().is_empty() {
        return Vec::new();
    }
    let name = verdicts.traces().iter().map(super::run::short_name).collect::<Vec<_>>().join(", ");
    let top = super::trace_comment(db, file).map_or(Span::default(), |it| it.span);
    let current = current(db, file, verdicts);
    let shown = Shown::of(db, file, verdicts);
    let mut lenses = Vec::new();
    let mut add = |span: Span, title: &str, action: Move| {
        lenses.push(Lens { span, title: escape_controls(title).into_owned(), action });
    };
    let stay = Move::By(0);

    let state = match (verdicts.phase(), current) {
        (_, Some((run, _))) => {
            let (instant, recording) = (verdicts.instant(), run.recording.as_ref());
            let events = count(recording.map_or(0, |it| it.events_and_ticks().0), "event");
            let line = recording.and_then(|it| it.place_text(instant));
            let place = line.or_else(|| recording?.time_text(instant)).unwrap_or_default();
            format!("{} ({place}, {events})", in_full(run, instant))
        }
        (Phase::InvalidSpec, _) if shown.is_some() => {
            "stale verdicts, since the specification has errors".to_owned()
        }
        (Phase::InvalidSpec, _) => "not run, since the specification has errors".to_owned(),
        (Phase::Done(run), _) if run.events() == 0 => "no events".to_owned(),
        _ => "running…".to_owned(),
    };
    add(top, &format!("{name}: {state}"), stay);
    if let Some((_, checked)) = current {
        add(top, "◀ back", Move::By(-1));
        add(top, "step ▶", Move::By(1));
        if !checked.plan.triggers.is_empty() {
            add(top, "previous firing", Move::PreviousFiring(None));
            add(top, "next firing", Move::NextFiring(None));
        }
    }
    if let Some(failure) = verdicts.run().and_then(|run| run.failure()) {
        let headline = failure.message.lines().next().unwrap_or_default();
        add(top, &format!("stopped: {headline}"), Move::To(u64::MAX));
    }

    for entry in
        Entry::all(db, file).filter(|it| it.item.kind == lola_frontend::items::Kind::Trigger)
    {
        let found = shown.as_ref().and_then(|shown| {
            let (stream, run) = (shown.stream(entry)?, shown.run);
            let summary = run.recording.as_ref()?.summary.as_ref()?;
            let index = summary.triggers.iter().position(|it| it.stream == stream)?;
            Some((run, summary, run.track(stream)?.0, index))
        });
        // A lens that came and went with each edit would make the lines jump.
        let Some((run, summary, track, index)) = found else {
            add(entry.head(), "no verdicts", stay);
            continue;
        };
        let (trigger, first) = (&summary.triggers[index], track.firings().first());
        let (mark, detail) = match (trigger.status, first) {
            (_, Some(first)) => {
                let (episodes, firings) =
                    (count(trigger.episodes, "episode"), count(trigger.firings, "firing"));
                ('✗', format!("{episodes}, {firings}, first at {}", brief(run, *first)))
            }
            (status, None) => {
                (if status == Status::Passed { '✓' } else { '○' }, summary.reason(trigger))
            }
        };
        let title = format!("{mark} {}: {detail}", trigger.status.name());
        if current.is_none() {
            add(entry.head(), &format!("{title} (stale)"), stay);
            continue;
        }
        add(entry.head(), &title, first.map_or(stay, |it| Move::To(*it)));
        if track.firings().first().is_some_and(|first| *first < verdicts.instant()) {
            add(entry.head(), "previous", Move::PreviousFiring(Some(index)));
        }
        if track.firings().last().is_some_and(|last| *last > verdicts.instant()) {
            add(entry.head(), "next", Move::NextFiring(Some(index)));
        }
    }
    lenses
}
