//! The words of one line of an explanation.

use lola_frontend::diagnostic::words::count;
use lola_plan::{Expr, Role, StreamId};
use lola_theory::Value;
use lola_theory::time::duration_text;
use lola_trace::escape_controls;
use serde_json::value::RawValue;

use super::search::CauseSearch;
use super::{Code, Node, Subject};
use crate::instants::Instants;
use crate::text::{Cell, Printer, cut, is_same, paint};

const WIDEST_LABEL: usize = 64;
const WIDEST_VALUE: usize = 48;
const VALUES_SHOWN: usize = 5;

impl CauseSearch<'_> {
    pub fn line(&mut self, subject: Subject, instants: &Instants) -> Node {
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
                return Node::note(format!("the window is open until {}", self.time(time)));
            }
            Subject::Expired(time) => {
                return Node::note(format!("the window closed at {}", self.time(time)));
            }
            Subject::Start => {
                return Node::note(format!("nothing comes before the start of {trace}"));
            }
            Subject::End => return Node::note(format!("nothing comes after the end of {trace}")),
            Subject::EmptyWindow => return Node::note("no event lies in the window"),
            Subject::Beyond => {
                let instant = self.in_whole(instants).first();
                return Node::note(format!("… too far to follow from {instant} in one go"));
            }
            Subject::Unfollowed | Subject::Crossing => {
                return Node::note("… too long to follow to its end");
            }
        };
        let (values, value) = self.values(subject, instants, &printer);
        let is_literal = matches!(subject, Subject::Branch(code)
            if matches!(plan.exprs[code.expr], Expr::Constant(_)));
        let (label, claim) = match is_literal {
            true => (String::new(), values),
            false => (
                label,
                format!(
                    " at {}{} = {values}",
                    if self.period().is_some() { "tick " } else { "" },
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
        let is_read = matches!(subject, Subject::Field(_))
            || matches!(subject, Subject::Stream(stream) if plan[stream].role == Role::Input);
        let ends = [instants.first(), instants.last()].into_iter().filter(|_| is_read);
        let places = ends.filter_map(|at| self.slice.place(at));
        let mut places: Vec<_> = places.map(|it| (it.trace.clone(), it.line)).collect();
        places.dedup();
        Node {
            name: cut(&label, WIDEST_LABEL),
            painted_claim: claim,
            instants: self.runs(instants),
            every: self.period().map(duration_text),
            value,
            remark,
            source,
            places,
            causes: Vec::new(),
        }
    }

    fn runs(&self, instants: &Instants) -> Vec<[i64; 2]> {
        self.in_whole(instants).runs().iter().map(|run| [run.start, run.end - 1]).collect()
    }

    fn period(&self) -> Option<i64> {
        self.plan[self.plan.clock?].pace.period()
    }

    /// Their text, and their JSON form if they are all the same.
    fn values(
        &mut self,
        subject: Subject,
        instants: &Instants,
        printer: &Printer,
    ) -> (String, Option<Box<RawValue>>) {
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
        let json = if let [only] = &shown[..] { printer.json(only) } else { None };
        (texts.join(", "), json.and_then(|json| RawValue::from_string(json).ok()))
    }

    fn fault(&mut self, code: Code, instants: &Instants) -> Node {
        let Err(stop) = self.slice.evaluate(code.expr, instants.first()) else {
            return Node::note("a fault arose here");
        };
        let (text, place) = self.wording.site(stop.site());
        let message = self.slice.describe(stop);
        Node {
            name: cut(&self.wording.text(code).unwrap_or(text), WIDEST_LABEL),
            painted_claim: format!(
                " at {} fails: {}",
                self.in_whole(instants),
                escape_controls(&message)
            ),
            remark: place.map(|place| escape_controls(&place).into_owned()),
            instants: self.runs(instants),
            ..Node::default()
        }
    }

    fn awaited(&self, stream: StreamId, instants: &Instants) -> Node {
        if self.whole.is_some() {
            let ahead = count(instants.last() + 1 - self.slice.len(), "more event");
            return Node::note(format!("the key's part lacks {ahead}"));
        }
        if !self.wording.is_visible(stream) {
            return Node::note(format!("the events at {instants} are not read yet"));
        }
        Node {
            name: cut(&self.wording.label(stream), WIDEST_LABEL),
            painted_claim: format!(" at {instants} = ?"),
            remark: Some("not read yet".to_owned()),
            instants: self.runs(instants),
            ..Node::default()
        }
    }

    pub fn time(&self, time: i64) -> String {
        let printer = self.plan.clock.map(|clock| Printer::of(self.plan, clock));
        printer.map_or(String::new(), |it| it.text(&Ok(Value::Int(time)), WIDEST_VALUE))
    }
}
