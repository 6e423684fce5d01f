//! Collects the causes of a subject at many instants, through the streams that are folded away.

use std::ops::Range;
use std::rc::Rc;

use indexmap::IndexMap;
use lola_plan::{Definition, Expr, ExprId, Plan, Role, StreamId};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::causes::Candidate;
use super::paces::Crossing;
use super::{Code, Slice, State, Subject, Wording, truth};
use crate::History;
use crate::instants::Instants;
use crate::text::Cell;

/// A few seconds' worth, in operands and cells looked at.
const MOST_WORK: u64 = 60_000_000;

/// Which streams that have a name are passed through.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fold {
    Nothing,
    /// Those in a cycle with this one.
    Cycle(StreamId),
    /// The instances of the same template as this one.
    Template(StreamId),
    AllButInputs,
}

pub struct Causes {
    pub found: Vec<(Subject, Instants)>,
    /// The instants of the cells with a name that were passed through.
    pub folded: Instants,
}

pub struct CauseSearch<'a> {
    pub plan: &'a Plan,
    pub wording: &'a Wording<'a>,
    /// `None` in a part of a `per`.
    pub history: Option<&'a dyn History>,
    /// What [`Subject::Crossing`] stands for.
    pub crossing: Option<Crossing>,
    pub slice: Slice,
    /// In a part of a `per`: the instant of the whole trace for each of its own.
    pub whole: Option<Vec<i64>>,
    pub work: u64,

    pub is_folding: bool,
    pub candidates: Vec<Candidate>,
    /// For each expression, the last visit that met it.
    pub visited: Vec<u64>,
    pub visit: u64,
    pub chains: FxHashMap<ExprId, Rc<[ExprId]>>,

    /// For each stream, whether its cells are passed through.
    is_passed: Vec<bool>,
    unexplained: Vec<(StreamId, Range<i64>)>,
    /// With whether each should come after the rest.
    found: IndexMap<(Subject, bool), Instants, FxBuildHasher>,
}

impl<'a> CauseSearch<'a> {
    pub fn new(
        plan: &'a Plan,
        wording: &'a Wording<'a>,
        slice: Slice,
        history: Option<&'a dyn History>,
    ) -> CauseSearch<'a> {
        CauseSearch {
            plan,
            wording,
            history,
            crossing: None,
            slice,
            whole: None,
            work: 0,
            is_folding: false,
            candidates: Vec::new(),
            visited: vec![0; plan.exprs.len()],
            visit: 0,
            chains: FxHashMap::default(),
            is_passed: Vec::new(),
            unexplained: Vec::new(),
            found: IndexMap::default(),
        }
    }

    pub fn report(&mut self, subject: Subject, instant: i64) {
        self.report_run(subject, instant..instant + 1);
    }

    pub fn report_last(&mut self, subject: Subject, instant: i64) {
        self.found.entry((subject, true)).or_default().add(instant..instant + 1);
    }

    pub fn report_run(&mut self, subject: Subject, run: Range<i64>) {
        match subject {
            _ if run.is_empty() => {}
            Subject::Stream(stream) if self.is_passed[stream.index()] => {
                self.unexplained.push((stream, run));
            }
            Subject::Stream(_)
            | Subject::Condition(_)
            | Subject::Field(_)
            | Subject::Default(_) => {
                self.found.entry((subject, false)).or_default().add(run);
            }
            _ => self.found.entry((subject, true)).or_default().add(run),
        }
    }

    /// `None` for a subject that has no value.
    pub fn value(&mut self, subject: Subject, instant: i64) -> Option<Cell> {
        match subject {
            Subject::Stream(stream) => Some(self.slice.cell(stream, instant)),
            Subject::Closing => Some(self.slice.cell(self.plan.clock?, instant)),
            Subject::Condition(code)
            | Subject::Field(code)
            | Subject::Branch(code)
            | Subject::Default(code)
            | Subject::Fault(code) => Some(self.slice.evaluate(code.expr, instant)),
            _ => None,
        }
    }

    pub fn causes(&mut self, subject: Subject, instants: &Instants, fold: Fold) -> Causes {
        self.choose_passed(subject, fold);
        let (held, mut folded) = (self.slice.held.clone(), Instants::default());
        // For each stream, a bit for each held instant that has been explained.
        let mut done: Vec<Vec<u64>> = vec![Vec::new(); self.plan.streams.len()];
        let mut is_new = |stream: StreamId, instant: i64| {
            let (bits, at) = (&mut done[stream.index()], (instant - held.start) as usize);
            bits.resize((held.end - held.start) as usize / 64 + 1, 0);
            let was = bits[at / 64];
            bits[at / 64] |= 1 << (at % 64);
            was != bits[at / 64]
        };
        for instant in instants.iter() {
            if !matches!(subject, Subject::Stream(stream) if !is_new(stream, instant)) {
                self.explain(subject, instant);
            }
            while let Some((stream, run)) = self.unexplained.pop() {
                self.work += (run.end - run.start) as u64 / 16;
                for instant in run.filter(|instant| is_new(stream, *instant)) {
                    if self.wording.is_visible(stream) {
                        folded.add(instant..instant + 1);
                    }
                    self.explain(Subject::Stream(stream), instant);
                }
            }
            if self.is_spent() {
                self.report(Subject::Unfollowed, instant);
                break;
            }
        }
        Causes { found: self.take_groups(), folded: folded.sorted() }
    }

    fn is_spent(&self) -> bool {
        self.work > MOST_WORK || self.slice.stop.is_raised()
    }

    fn choose_passed(&mut self, subject: Subject, fold: Fold) {
        let (plan, wording) = (self.plan, self.wording);
        self.is_folding = fold != Fold::Nothing;
        let is_passed = |stream: StreamId| match (&plan[stream].definition, fold) {
            (Definition::Input | Definition::Per(_), _) => false,
            _ if is_opaque(plan, stream) || plan.other_pace(stream).is_some() => false,
            (_, Fold::AllButInputs) => true,
            (_, Fold::Template(like)) if wording.template(like) == wording.template(stream) => true,
            // The recursion of a library operator is no step of the user's.
            _ if subject == Subject::Stream(stream) => !wording.is_users(stream),
            _ => !wording.is_visible(stream),
        };
        self.is_passed = plan.stream_ids().map(is_passed).collect();
        if let Fold::Cycle(member) = fold {
            let cycles = self.slice.graph.components.iter();
            for stream in
                cycles.filter(|it| it.streams.contains(&member)).flat_map(|it| &it.streams)
            {
                self.is_passed[stream.index()] = true;
            }
        }
    }

    fn explain(&mut self, subject: Subject, instant: i64) {
        let plan = self.plan;
        if self.is_spent() {
            return;
        } else if let Some(crossing) = self.crossing.take_if(|_| subject == Subject::Crossing) {
            return self.trace_crossing(crossing);
        }
        let Some(state) = self.value(subject, instant).as_ref().map(State::of) else { return };
        match subject {
            Subject::Stream(stream) => {
                match (&plan[stream].definition, self.wording.body(stream)) {
                    _ if is_opaque(plan, stream) || plan.other_pace(stream).is_some() => {}
                    (Definition::Silence(span), _) => self.trace_silence(stream, *span, instant),
                    (Definition::Window(window), _) => self.trace_window(stream, window, instant),
                    (Definition::Expr(_), _) if !self.slice.can_evaluate(stream, instant) => {
                        self.report(Subject::Beyond, instant);
                    }
                    // It is a trigger's message, and not only its condition, that can wait or fail.
                    (Definition::Expr(expr), Some(body)) if state != State::Known => {
                        self.trace(Code { expr: *expr, ..body }, instant, state);
                    }
                    (_, Some(body)) => self.trace(body, instant, state),
                    (_, None) => {}
                }
            }
            Subject::Condition(code) | Subject::Branch(code) => self.trace(code, instant, state),
            Subject::Default(code) => {
                if let Expr::Read { default: Some(expr), .. } = plan.exprs[code.expr] {
                    self.trace(Code { expr, ..code }, instant, state);
                }
            }
            Subject::Fault(code) => self.trace_operands(code, instant),
            _ => {}
        }
    }

    fn trace_silence(&mut self, stream: StreamId, span: i64, instant: i64) {
        let Some(Ok(time)) = self.value(Subject::Closing, instant) else { return };
        let deadline = (time.to_word() as i64).saturating_add(span);
        match (truth(&self.slice.cell(stream, instant)), self.plan.clock) {
            (None, _) => self.report(Subject::Deadline(deadline), instant),
            (Some(true), _) => self.report(Subject::Expired(deadline), instant),
            (_, Some(clock)) if self.slice.held.contains(&(instant + 1)) => {
                self.report(Subject::Stream(clock), instant + 1)
            }
            _ => self.report(Subject::End, instant),
        }
    }

    /// What was found, with instants apart where a subject is true, false, undecided or faulty.
    fn take_groups(&mut self) -> Vec<(Subject, Instants)> {
        let mut found: Vec<_> = std::mem::take(&mut self.found).into_iter().collect();
        found.sort_by_key(|((_, is_last), _)| *is_last);
        let mut groups: IndexMap<_, Instants, FxBuildHasher> = IndexMap::default();
        for ((subject, _), instants) in found {
            let instants = instants.sorted();
            if self.value(subject, instants.first()).is_none() {
                groups.insert((subject, None), instants);
                continue;
            }
            self.work += instants.len() as u64;
            for instant in instants.iter() {
                let class =
                    self.value(subject, instant).map(|cell| (State::of(&cell), truth(&cell)));
                groups.entry((subject, class)).or_default().add(instant..instant + 1);
            }
        }
        // That nothing precedes the trace is news only if there is no other.
        if groups.len() > 1 {
            groups.shift_remove(&(Subject::Start, None));
        }
        groups.into_iter().map(|((subject, _), instants)| (subject, instants)).collect()
    }

    pub fn is_input(&self, subject: Subject) -> bool {
        matches!(subject, Subject::Stream(stream) if self.plan[stream].role == Role::Input || is_opaque(self.plan, stream))
    }

    /// The same instants, as the whole trace numbers them.
    pub fn in_whole(&self, instants: &Instants) -> Instants {
        match &self.whole {
            Some(whole) => {
                instants.iter().filter_map(|at| whole.get(at as usize).copied()).collect()
            }
            None => instants.clone(),
        }
    }
}

/// Whether an explanation gives its value and stops.
fn is_opaque(plan: &Plan, stream: StreamId) -> bool {
    match &plan[stream].definition {
        Definition::Window(window) => window.is_one_value() && plan.other_pace(stream).is_none(),
        Definition::Per(per) => per.member.is_some(),
        _ => false,
    }
}
