//! JSON traces: an object a line, pretty-printed objects, or an array of objects.

mod frame;
mod layout;
mod nested;

use std::sync::Arc;

use lola_theory::Value;
use lola_theory::json::{Datum, Mismatch, MismatchKind, excerpt};

use super::ahead::PlainLines;
use super::sink::{Decoder, Sink, Step};
use super::text::Text;
use crate::Problem;
use frame::Frame;
use layout::Layout;

#[derive(Default)]
pub(super) struct Json {
    place: Place,
    frame: Frame,
    layout: Option<Arc<Layout>>,
    /// Scratch space for nested values.
    parts: Vec<Value>,
    is_last_try: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Place {
    /// An array may open here.
    #[default]
    Outside,
    InArray,
    AmongObjects,
}

impl Json {
    pub fn new(may_be_array: bool) -> Json {
        Json {
            place: if may_be_array { Place::Outside } else { Place::AmongObjects },
            ..Json::default()
        }
    }

    pub fn plain_lines(&self) -> Option<Arc<dyn PlainLines>> {
        Some(self.layout.clone()?)
    }

    /// Forgets the unfinished record, and gives a reader that can take it over.
    pub fn rewind(&mut self) -> Json {
        self.frame.reset();
        Json { place: self.place, ..Json::default() }
    }
}

impl Decoder for Json {
    fn stop_waiting(&mut self) -> bool {
        self.is_last_try = self.frame.cut().is_some();
        self.is_last_try
    }

    fn step(&mut self, text: &mut Text, sink: &mut Sink) -> Result<Step, Problem> {
        let gap = text.rest().iter().take_while(|byte| is_gap(**byte)).count();
        text.consume(gap);
        match (text.rest(), self.place) {
            ([], Place::InArray) if text.has_ended => {
                self.place = Place::Outside;
                let line = text.line - u64::from(text.column == 0);
                Err(Problem::bad_line(line, "the JSON is cut short: the array is never closed"))
            }
            ([], _) => Ok(Step::Starved),
            ([b'[', ..], Place::Outside) => Ok(self.enter(Place::InArray, text)),
            ([b']', ..], Place::InArray) => Ok(self.enter(Place::Outside, text)),
            // Files that were joined each bring their own byte-order mark.
            ([0xEF, 0xBB, 0xBF, ..], _) => {
                text.consume(3);
                self.frame.reset();
                Ok(Step::Went)
            }
            ([0xEF] | [0xEF, 0xBB], _) if !text.has_ended => Ok(Step::Starved),
            _ => self.record(text, sink),
        }
    }
}

impl Json {
    fn enter(&mut self, place: Place, text: &mut Text) -> Step {
        self.place = place;
        text.consume(1);
        Step::Went
    }

    fn record(&mut self, text: &mut Text, sink: &mut Sink) -> Result<Step, Problem> {
        if self.place == Place::Outside && text.rest().starts_with(b"{") {
            self.place = Place::AmongObjects;
        }
        if text.is_decoded() {
            self.frame.reset();
        }
        if sink.is_quick
            && sink.survey.is_none()
            && self.frame.is_fresh()
            && self.read_predicted(text, sink)
        {
            return Ok(Step::Went);
        }
        let is_last_try =
            std::mem::take(&mut self.is_last_try) || text.has_ended || text.is_overfull();
        let end = self.frame.find_end(text.window(), self.place == Place::InArray);
        let end = match end.or(self.frame.cut().filter(|_| is_last_try)) {
            Some(end) => end,
            None if text.is_overfull() => {
                self.frame.reset();
                return Err(text.refuse_overlong());
            }
            None if text.has_ended => text.rest().len(),
            None => return Ok(Step::Starved),
        };
        self.frame.reset();
        let seen = sink.inputs.seen_count();
        let read = read_with_serde(text, end, sink);
        if sink.inputs.seen_count() > seen {
            self.layout = None;
        }
        text.consume(end);
        read.map(|()| Step::Went)
    }

    /// Reads events for as long as each is plain and on one line. Gives whether there were any.
    fn read_predicted(&mut self, text: &mut Text, sink: &mut Sink) -> bool {
        let layout = self.layout.get_or_insert_with(|| Arc::new(Layout::new(sink.inputs)));
        if layout.watches_fields && !sink.inputs.watches_fields() {
            Arc::make_mut(layout).watches_fields = false;
        }
        if let Some(decoded) = sink.take_decoded(layout, text).filter(|it| it.lines > 0) {
            text.advance(decoded.bytes, text.line + decoded.lines as u64);
            return true;
        }
        let (mut rest, mut line) = (text.window(), text.line);
        let mut has_just_learnt = false;
        while !sink.is_full() && !rest.is_empty() {
            let columns = &mut sink.batch.columns;
            let Some(after) = layout.read_object(rest, Some(sink.inputs), columns, &mut self.parts)
            else {
                sink.batch.truncate(sink.batch.len);
                if has_just_learnt || layout.learn(rest, sink.inputs).is_none() {
                    break;
                }
                has_just_learnt = true;
                continue;
            };
            let first_line = line;
            rest = match after {
                [b'\n', next @ ..] => {
                    line += 1;
                    next
                }
                [b',', ..] => {
                    let (gap, next) =
                        after.split_at(after.iter().take_while(|b| is_gap(**b)).count());
                    line += gap.iter().filter(|byte| **byte == b'\n').count() as u64;
                    next
                }
                _ => {
                    sink.batch.truncate(sink.batch.len);
                    break;
                }
            };
            sink.batch.len += 1;
            sink.lines.push(first_line);
            has_just_learnt = false;
        }
        let used = text.window().len() - rest.len();
        text.advance(used, line);
        used > 0
    }
}

fn is_gap(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b',')
}

fn read_with_serde(text: &Text, end: usize, sink: &mut Sink) -> Result<(), Problem> {
    let record = sink.decode(text.rest()[..end].trim_ascii_end(), text.line)?;
    if !record.starts_with('{') {
        let message = format!("expected a JSON object, found `{}`", excerpt(&record));
        return Err(Problem::bad_line(text.line, message).with_help(SKIP_HELP));
    }
    if let Some(survey) = &mut sink.survey {
        let read = lola_theory::json::read_allowing_bare(&record, |json| {
            let invalid =
                |_| Mismatch { kind: MismatchKind::Syntax, ..Mismatch::new("invalid JSON") };
            Datum::parse(json).map(|event| survey.add(&event)).map_err(invalid)
        });
        return read.map_err(|why| Problem::mismatch(text.line, &why));
    }
    sink.inputs.push_text(&record, sink.batch).map_err(|why| locate(&why, &record, text))?;
    sink.lines.push(text.line);
    Ok(())
}

const SKIP_HELP: &str = "`--skip-bad-lines` passes over such lines";

/// Turns a place in a record into a place in the trace.
fn locate(mismatch: &Mismatch, record: &str, text: &Text) -> Problem {
    let mut problem = Problem::mismatch(text.line, mismatch);
    if let Some((line, byte)) = mismatch.position {
        let source = record.split('\n').nth(line - 1).unwrap_or_default();
        let before = &source[..source.floor_char_boundary(byte - 1)];
        let indent = if line == 1 { text.column } else { 0 };
        problem.line = Some(text.line + line as u64 - 1);
        problem.column = Some(indent + before.chars().count() + 1);
    }
    match mismatch.kind {
        MismatchKind::Syntax | MismatchKind::Unfinished => problem.with_help(SKIP_HELP),
        MismatchKind::Value | MismatchKind::Missing => problem,
    }
}
