//! Grows the explanation, and keeps it small.

use anstream::adapter::strip_str;
use lola_plan::{Definition, Per, StreamId};
use lola_trace::escape_controls;
use rustc_hash::FxHashSet;
use unicode_width::UnicodeWidthStr;

use super::line::Line;
use super::search::{CauseSearch, Causes, Fold};
use super::waits::Waits;
use super::{Slice, Subject, Wording};
use crate::ReplayError;
use crate::instants::Instants;
use crate::text::{BOLD, DIM, Printer, cut, paint};

/// Past either of these a subject is explained by inputs alone.
const DEEPEST: usize = 10;
const LINES_IN_FULL: usize = 30;
/// Past this it is not explained.
const MOST_LINES: usize = 60;
const MOST_CHILDREN: usize = 12;
/// A text is not cut shorter than this, even if the line must wrap.
const NARROWEST: usize = 24;

struct Tree {
    width: usize,
    lines: Vec<String>,
    /// The streams on the path from the root, inside the current part.
    ancestors: Vec<StreamId>,
    explained: FxHashSet<(Subject, Instants)>,
    waits: Waits,
    /// Whether a line tells where a fault arose.
    names_fault: bool,
}

/// The lines that lead to a node, and to what lies under it.
struct Indent {
    own: String,
    below: String,
    depth: usize,
}

pub fn explain(
    wording: &Wording<'_>,
    slice: Slice,
    root: StreamId,
    instant: i64,
    width: usize,
) -> Result<String, ReplayError> {
    let plan = slice.plan.clone();
    let fault = slice.cell(root, instant).err().filter(|stop| !stop.is_pending());
    let mut search = CauseSearch::new(&plan, wording, slice);
    let (ancestors, explained, waits) = Default::default();
    let mut tree =
        Tree { width, lines: Vec::new(), ancestors, explained, waits, names_fault: false };
    let indent = Indent { own: String::new(), below: String::new(), depth: 0 };
    tree.grow(&mut search, Subject::Stream(root), &Instants::single(instant), &indent)?;

    let mut lines = tree.lines;
    lines.extend(tree.waits.sentence().map(|sentence| paint(BOLD, &sentence)));
    if let Some(stop) = fault.filter(|_| !tree.names_fault) {
        let text = format!(
            "the fault: {} in `{}`",
            search.slice.messages.of(stop),
            wording.site(stop.site()).0
        );
        lines.push(escape_controls(&text).into_owned());
    }
    Ok(lines.join("\n"))
}

impl Tree {
    fn grow(
        &mut self,
        search: &mut CauseSearch<'_>,
        subject: Subject,
        instants: &Instants,
        indent: &Indent,
    ) -> Result<(), ReplayError> {
        let mut line = search.line(subject, instants);
        self.waits.note(search, subject, instants);
        self.names_fault |= matches!(subject, Subject::Fault(_));
        let stream = if let Subject::Stream(stream) = subject { Some(stream) } else { None };
        let is_leaf = search.is_input(subject)
            || matches!(subject, Subject::Field(_) | Subject::Closing)
            || search.value(subject, instants.first()).is_none();
        if is_leaf || self.lines.len() >= MOST_LINES {
            line.remark = line.remark.or((!is_leaf).then(|| "…".to_owned()));
            self.write(line, indent, false);
            return Ok(());
        }
        if let Some(Definition::Per(per)) = stream.map(|stream| &search.plan[stream].definition) {
            return self.grow_part(search, line, per, instants, indent);
        }
        if stream.is_some() && !self.explained.insert((subject, instants.clone())) {
            self.write(
                Line { remark: Some("as above".to_owned()), source: None, ..line },
                indent,
                false,
            );
            return Ok(());
        }

        let fold = self.fold(search.wording, stream, indent.depth);
        let Causes { found, folded } = search.causes(subject, instants, fold);
        if search.slice.stop.is_raised() {
            return Err(ReplayError::Interrupted);
        }
        if fold != Fold::Nothing && !folded.is_empty() {
            line.remark = Some(format!("folded, through {}", search.in_whole(&folded)));
            // A recursion's equation stands further up.
            line.source.take_if(|_| fold != Fold::AllButInputs);
        }
        match &found[..] {
            [(Subject::Stream(only), _)] => {
                line.source.take_if(|source| *source == search.wording.label(*only));
            }
            // It would say the same, and more.
            [(only, at)] if at == instants && search.line(*only, at).label == line.label => {
                return self.grow(search, *only, at, indent);
            }
            _ => {}
        }
        self.write(line, indent, !found.is_empty());

        self.ancestors.extend(stream);
        for (index, (cause, instants)) in found.iter().enumerate() {
            if index < MOST_CHILDREN {
                self.grow(search, *cause, instants, &indent.child(index + 1 == found.len()))?;
            } else {
                self.waits.note(search, *cause, instants);
            }
        }
        if let Some(more @ 1..) = found.len().checked_sub(MOST_CHILDREN) {
            self.write(Line::note(format!("… and {more} more")), &indent.child(true), false);
        }
        self.ancestors.pop_if(|_| stream.is_some());
        Ok(())
    }

    fn fold(&self, wording: &Wording<'_>, stream: Option<StreamId>, depth: usize) -> Fold {
        let is_alike = |one: StreamId, other: &StreamId| {
            wording.template(one).is_some_and(|name| wording.template(*other) == Some(name))
        };
        match stream {
            _ if depth >= DEEPEST || self.lines.len() >= LINES_IN_FULL => Fold::AllButInputs,
            Some(it) if self.ancestors.contains(&it) => Fold::Cycle(it),
            Some(it) if self.ancestors.iter().any(|other| is_alike(it, other)) => {
                Fold::Template(it)
            }
            _ => Fold::Nothing,
        }
    }

    /// Of several instants only the last is explained, since each may have another key.
    fn grow_part(
        &mut self,
        search: &mut CauseSearch<'_>,
        mut line: Line,
        per: &Per,
        instants: &Instants,
        indent: &Indent,
    ) -> Result<(), ReplayError> {
        let instant = instants.last();
        let Some((mut part, own)) = search.enter(per, instant)? else {
            self.write(line, indent, true);
            let (last, below) = (Instants::single(instant), indent.child(true));
            return match search.slice.cell(per.key, instant) {
                Ok(_) => {
                    self.write(Line::note("… the key's part is too long to follow"), &below, false);
                    Ok(())
                }
                Err(_) => self.grow(search, Subject::Stream(per.key), &last, &below),
            };
        };
        let key = Printer::of(search.plan, per.key).text(&search.slice.cell(per.key, instant), 32);
        let members: Instants = part.whole.iter().flatten().copied().collect();
        let which = match instants.len() {
            1 => String::new(),
            _ => format!("at {}: ", search.in_whole(&Instants::single(instant))),
        };
        line.remark = Some(format!("{which}key {key}, with events at {members}"));
        self.write(line, indent, true);

        let outer = (std::mem::take(&mut self.ancestors), std::mem::take(&mut self.explained));
        let (body, own) = (Subject::Stream(per.body), Instants::single(own));
        let grown = self.grow(&mut part, body, &own, &indent.child(true));
        ((self.ancestors, self.explained), search.work) = (outer, part.work);
        grown
    }

    /// What does not fit beside the claim goes under it.
    fn write(&mut self, line: Line, indent: &Indent, has_children: bool) {
        let (room, plain) =
            (self.width.saturating_sub(indent.own.width()), strip_str(&line.claim).to_string());
        let label =
            cut(&line.label, room.saturating_sub(plain.width()).max(room / 2).max(NARROWEST));
        let claim = cut(&plain, room.saturating_sub(label.width()).max(NARROWEST));
        let claim = if claim == plain { line.claim } else { claim };
        let mut text = format!("{}{label}{claim}", paint(DIM, &indent.own));
        let remark = line.remark.map(|remark| format!("({remark})"));
        for extra in remark.into_iter().chain(line.source.map(|source| format!("← {source}"))) {
            let used = strip_str(&text).to_string().width();
            if used + 2 + extra.width() > self.width {
                let below = format!("{}{}", indent.below, if has_children { "│" } else { " " });
                self.lines.push(std::mem::replace(&mut text, paint(DIM, &below)));
            }
            let room = self.width.saturating_sub(indent.below.width() + 3).max(NARROWEST);
            text += &format!("  {}", paint(DIM, &cut(&extra, room)));
        }
        self.lines.push(text);
    }
}

impl Indent {
    fn child(&self, is_last: bool) -> Indent {
        let (own, below) = if is_last { ("└─ ", "   ") } else { ("├─ ", "│  ") };
        Indent {
            own: self.below.clone() + own,
            below: self.below.clone() + below,
            depth: self.depth + 1,
        }
    }
}
