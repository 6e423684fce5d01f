//! Why a verdict has its value.

use std::sync::Arc;

use lola_debugger::Reread;
use lola_debugger::why::{Request, Slice, Wording, explain};
use lola_frontend::{Database, Db, SourceFile};
use lola_plan::StreamId;
use lola_trace::StopFlag;

use super::annotations::current;
use super::{Run, VerdictState};
use crate::source::{Entry, touches};

const WIDTH: usize = 90;
/// Bounds the wait on a long trace.
const MOST_INSTANTS: i64 = 1 << 18;

/// It reads the trace again and needs no database, so it holds up no edit.
pub struct WhyJob {
    run: Arc<Run>,
    wording: Arc<Wording<'static>>,
    /// Each stream, and its last instant up to the chosen one.
    subjects: Vec<(StreamId, u64)>,
}

/// The offset of the verdict of the item at `offset`, and whether `offset` is on the item's name or
/// where its verdict stands.
pub fn verdict_at(db: &dyn Db, file: SourceFile, offset: u32) -> Option<(u32, bool)> {
    let is_on_last_line = |entry: &Entry<'_>| {
        let between = entry.text.get(entry.spans.item.end as usize..offset as usize);
        between.is_some_and(|text| !text.contains(['\n', '\r']))
    };
    let inside = Entry::all(db, file).find(|entry| touches(entry.spans.item, offset));
    let entry = inside.or_else(|| Entry::all(db, file).filter(is_on_last_line).last())?;
    Some((entry.spans.item.end, offset >= entry.spans.item.end || touches(entry.head(), offset)))
}

/// For the verdicts at these offsets. `None` unless all are current and have an instant.
pub fn why_job(
    db: &Database,
    file: SourceFile,
    verdicts: &VerdictState,
    offsets: &[u32],
) -> Option<WhyJob> {
    let (run, checked) = current(db, file, verdicts)?;
    let subject = |offset: &u32| {
        let entry = Entry::all(db, file).find(|entry| entry.spans.item.end == *offset)?;
        let stream = *checked.streams.get(entry.item)?;
        let pace = run.track(stream)?.0.pace;
        Some((stream, run.recording.as_ref()?.latest_of(pace, verdicts.instant())?))
    };
    let subjects = offsets.iter().map(subject).collect::<Option<_>>()?;
    let wording = run.wording.clone().unwrap_or_else(|| Arc::new(Wording::new(db, checked)));
    Some(WhyJob { run: verdicts.run()?.clone(), wording, subjects })
}

impl WhyJob {
    /// Plain text for each verdict. The error says why there is none.
    pub fn run(&self) -> Result<Vec<String>, String> {
        let (plan, stop) = (self.wording.plan(), StopFlag::default());
        let summary = self.run.recording.as_ref().and_then(|it| it.summary.as_ref());
        let open = || self.run.traces.open(plan, &stop);
        let history = Reread::new(&open, &summary.ok_or("there is no run")?.extent);
        let request = |(stream, instant): &(StreamId, u64)| Request {
            most_instants: MOST_INSTANTS,
            ..Request::new(*stream, *instant as i64)
        };
        let requests: Vec<Request> = self.subjects.iter().map(request).collect();
        let texts = Slice::gather_all(plan, &requests, &history, &stop).and_then(|slices| {
            let text = |(slice, (stream, instant)): (Slice, &(StreamId, u64))| {
                Ok(explain(&self.wording, slice, &history, *stream, *instant as i64)?
                    .plain_text(WIDTH))
            };
            slices.into_iter().zip(&self.subjects).map(text).collect()
        });
        texts.map_err(|error| error.to_string())
    }
}
