//! The words of one line of an explanation.

use lola_frontend::diagnostic::words::count;
use lola_plan::{Expr, Role, StreamId};
use lola_theory::Value;
use lola_trace::escape_controls;

use super::search::CauseSearch;
use super::{Code, Subject};
use crate::instants::Instants;
use crate::text::{Cell, Printer, cut, is_same, paint};

const WIDEST_LABEL: usize = 64;
const WIDEST_VALUE: usize = 48;
const VALUES_SHOWN: usize = 5;

#[derive(Default)]
pub struct Line {
    pub label: String,
    /// Such as ` at 3 = true`, with colour.
    pub claim: String,
    pub remark: Option<String>,
    /// The equation that gave the value.
    pub source: Option<String>,
}

impl Line {
    pub fn note(text: impl Into<String>) -> Line {
        Line { label: text.into(), ..Line::default() }
    }
}

impl CauseSearch<'_> {
    pub fn line(&mut self, subject: Subject, instants: &Instants) -> Line {
        let (plan, wording, is_part) = (self.plan, self.wording, self.whole.is_some());
        let trace = if is_part { "the key's part" } else { "the trace" };
        let of_code = |code: Code| {
            (wording.text(code).unwrap_or_default(), Printer::new(plan, plan.exprs.ty(code.expr)))
        };
        let ((label, printer), remark) = match subject {
            Subject::Stream(stream) => ((wording.label(stream), Printer::of(plan, stream)), None),
            Subject::Condition(code) | Subject::Field(code) => (of_code(code), None),
            Subject::Branch(code) => (of_code(code), Some("the branch taken".to_owned())),
            Subject::Default(code) => {
                let is_past = matches!(plan.exprs[code.expr], Expr::Read { offset: ..0, .. });
                let edge = if is_past { "before the start" } else { "past the end" };
                (of_code(code), Some(format!("the default: {edge} of {trace}")))
            }
            Subject::Fault(code) => return self.fault(code, instants),
            Subject::Closing => {
                let printer = Printer::of(plan, plan.clock.unwrap_or(StreamId(0)));
                (("the clock".to_owned(), printer), Some("past the window".to_owned()))
            }
            Subject::Awaited(stream) => return self.awaited(stream, instants),
            Subject::Deadline(time) => {
                return Line::note(format!("the window is open until {}", self.time(time)));
            }
            Subject::Expired(time) => {
                return Line::note(format!("the window closed at {}", self.time(time)));
            }
            Subject::Start => {
                return Line::note(format!("nothing comes before the start of {trace}"));
            }
            Subject::End => return Line::note(format!("nothing comes after the end of {trace}")),
            Subject::EmptyWindow => return Line::note("no event lies in the window"),
            Subject::Beyond => {
                let instant = self.in_whole(instants).first();
                return Line::note(format!("… too far to follow from {instant} in one go"));
            }
            Subject::Unfollowed => return Line::note("… too long to follow to its end"),
        };
        let values = self.values(subject, instants, &printer);
        let is_literal = matches!(subject, Subject::Branch(code)
            if matches!(plan.exprs[code.expr], Expr::Constant(_)));
        let (label, claim) = match is_literal {
            true => (String::new(), values),
            false => (
                label,
                format!(
                    " at {}{} = {values}",
                    if self.is_at_ticks() { "tick " } else { "" },
                    self.in_whole(instants)
                ),
            ),
        };
        let source = match subject {
            Subject::Stream(stream) if plan[stream].role != Role::Helper => {
                wording.body(stream).and_then(|body| wording.text(body))
            }
            _ => None,
        };
        let source = source.filter(|source| *source != label);
        Line { label: cut(&label, WIDEST_LABEL), claim, remark, source }
    }

    fn is_at_ticks(&self) -> bool {
        self.plan.clock.is_some_and(|clock| self.plan[clock].pace.period().is_some())
    }

    fn values(&mut self, subject: Subject, instants: &Instants, printer: &Printer) -> String {
        let mut cells = instants.iter().filter_map(|instant| self.value(subject, instant));
        let mut shown: Vec<Cell> = cells.by_ref().take(VALUES_SHOWN).collect();
        let is_first = |cell: &Cell| is_same(cell, &shown[0]);
        if shown.iter().all(is_first) && cells.all(|cell| is_first(&cell)) {
            shown.truncate(1);
        }
        drop(cells);
        let width = if shown.len() == 1 { WIDEST_VALUE } else { WIDEST_VALUE / 2 };
        let text = |cell: &Cell| paint(printer.style(cell), &printer.text(cell, width));
        let mut texts: Vec<String> = shown.iter().map(text).collect();
        if shown.len() > 1 && instants.len() > VALUES_SHOWN as i64 {
            texts.truncate(VALUES_SHOWN - 2);
            texts.push("…".to_owned());
            texts.extend(self.value(subject, instants.last()).as_ref().map(text));
        }
        texts.join(", ")
    }

    fn fault(&mut self, code: Code, instants: &Instants) -> Line {
        let Err(stop) = self.slice.evaluate(code.expr, instants.first()) else {
            return Line::note("a fault arose here");
        };
        let (text, place) = self.wording.site(stop.site());
        let message = self.slice.describe(stop);
        Line {
            label: cut(&self.wording.text(code).unwrap_or(text), WIDEST_LABEL),
            claim: format!(" at {} fails: {}", self.in_whole(instants), escape_controls(&message)),
            remark: place.map(|place| escape_controls(&place).into_owned()),
            source: None,
        }
    }

    fn awaited(&self, stream: StreamId, instants: &Instants) -> Line {
        if self.whole.is_some() {
            let ahead = count(instants.last() + 1 - self.slice.len(), "more event");
            return Line::note(format!("the key's part lacks {ahead}"));
        }
        if !self.wording.is_visible(stream) {
            return Line::note(format!("the events at {instants} are not read yet"));
        }
        Line {
            label: cut(&self.wording.label(stream), WIDEST_LABEL),
            claim: format!(" at {instants} = ?"),
            remark: Some("not read yet".to_owned()),
            source: None,
        }
    }

    pub fn time(&self, time: i64) -> String {
        let printer = self.plan.clock.map(|clock| Printer::of(self.plan, clock));
        printer.map_or(String::new(), |it| it.text(&Ok(Value::Int(time)), WIDEST_VALUE))
    }
}
