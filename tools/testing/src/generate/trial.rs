//! Tries an event on a snapshot, and tells which conditions it breaks and by how much.

use std::collections::VecDeque;
use std::slice;

use lola_engine::{Monitor, Report, Step};
use lola_plan::{Definition, Expr, ExprId, Op, Per, Plan, StreamId, edges_of};
use lola_theory::{FaultKind, Type, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Event;
use crate::edit::{Edit, Interrupt, batch, compared, monitor};
use crate::hints::{Place, places_read, reached};

const MOST_CONDITIONS: usize = 512;
/// For each condition.
const MOST_COMPARISONS: usize = 24;

/// One of the things that an assumption joins with `&&`.
pub struct Condition {
    pub assumption: StreamId,
    pub places: Vec<Place>,
    pub comparisons: Vec<usize>,
}

pub struct Comparison {
    pub ty: Type,
    pub places: Vec<Place>,
}

pub struct TrialRunner {
    /// It observes the conditions, and then the two sides of each comparison as a pair.
    pub fresh: Monitor,
    pub conditions: Vec<Condition>,
    pub comparisons: Vec<Comparison>,
    /// The comparisons in what the test checks, whose two sides are worth making meet.
    pub targets: Vec<usize>,
}

/// An event, and what came of it.
#[derive(Clone)]
pub struct Trial {
    pub event: Event,
    pub after: Monitor,
    pub broken: Vec<usize>,
    /// What would break if the trace ended here. Empty unless that was asked.
    pub broken_at_end: Vec<usize>,
    /// For each comparison, the latest pair that the event decided.
    pub sides: Vec<Option<Value>>,
    /// A condition is a fault, which the test will report.
    pub has_fault: bool,
}

impl Trial {
    pub fn to_mend(&self) -> &[usize] {
        if self.broken.is_empty() { &self.broken_at_end } else { &self.broken }
    }

    pub fn cost(&self) -> (usize, usize) {
        (self.broken.len(), self.broken_at_end.len())
    }
}

impl TrialRunner {
    pub fn new(
        plan: &Plan,
        assumed: &[StreamId],
        checked: &[StreamId],
        stop: &Interrupt,
    ) -> TrialRunner {
        let mut builder =
            Builder { plan: plan.clone(), pairs: Vec::new(), known: FxHashMap::default() };
        let (mut conditions, mut observed) = (Vec::new(), Vec::new());
        for &assumption in assumed {
            let whole = builder.plan.read(assumption);
            for conjunct in builder.conjuncts(whole) {
                let stream = builder.plan.define(assumption, conjunct);
                let places = places_read(&builder.plan, stream);
                conditions.push(Condition {
                    assumption,
                    places,
                    comparisons: builder.find(stream),
                });
                observed.push(stream);
            }
        }
        // Outside its guard, a recursive function may run away at every event.
        let recurses = |it: &StreamId| matches!(plan[*it].definition, Definition::Expr(body) if plan.exprs.calls_functions(body));
        let harmless = checked.iter().filter(|it| !reached(plan, &[**it]).iter().any(recurses));
        let targets = harmless.flat_map(|stream| builder.find(*stream)).collect();

        let Builder { plan, pairs, .. } = builder;
        let comparisons = pairs.iter().map(|pair| Comparison {
            ty: plan[*pair].ty.args()[0].clone(),
            places: places_read(&plan, *pair),
        });
        observed.extend(&pairs);
        TrialRunner {
            fresh: monitor(&plan, &observed, Report::Triggers, stop).passing_faults(),
            conditions,
            comparisons: comparisons.collect(),
            targets,
        }
    }

    pub fn try_event(&self, before: &Monitor, event: Event, is_last: bool) -> Trial {
        let mut after = before.clone();
        let (mut broken, mut broken_at_end, mut has_fault) = (Vec::new(), Vec::new(), false);
        let mut sides = vec![None; self.comparisons.len()];
        let mut look = |step: &Step, broken: &mut Vec<usize>| {
            self.find_broken(step, broken, &mut has_fault);
            for (at, pair) in sides.iter_mut().enumerate() {
                step.settled(self.conditions.len() + at, |column, instants| {
                    *pair = instants.rev().find_map(|it| column.value(it).ok()).or(pair.take());
                });
            }
            Ok::<(), ()>(())
        };
        let events = batch(before.plan(), slice::from_ref(&event));
        if after.push(&events, |step| look(step, &mut broken)).is_err() {
            // The clock went back, which the last condition forbids, or the run was interrupted.
            broken = vec![self.conditions.len().saturating_sub(1); self.conditions.len() + 1];
        } else if is_last && broken.is_empty() {
            let _interrupted = after.clone().end(|step| look(step, &mut broken_at_end));
        }
        Trial { event, after, broken, broken_at_end, sides, has_fault }
    }

    pub fn can_end(&self, monitor: &Monitor) -> bool {
        let mut broken = Vec::new();
        let ended = monitor.clone().end(|step| {
            self.find_broken(step, &mut broken, &mut false);
            Ok::<(), ()>(())
        });
        ended.is_ok() && broken.is_empty()
    }

    fn find_broken(&self, step: &Step, broken: &mut Vec<usize>, has_fault: &mut bool) {
        for condition in 0..self.conditions.len() {
            step.settled(condition, |column, instants| {
                for instant in instants {
                    match column.flag(instant).map_err(|stop| stop.kind()) {
                        Ok(0) | Err(Some(FaultKind::Overflow)) => broken.push(condition),
                        Err(Some(_)) => *has_fault = true,
                        _ => {}
                    }
                }
            });
        }
    }
}

struct Builder {
    plan: Plan,
    pairs: Vec<StreamId>,
    known: FxHashMap<([ExprId; 2], Vec<StreamId>), usize>,
}

impl Builder {
    /// Conditions that all hold just when `whole` does.
    fn conjuncts(&mut self, whole: ExprId) -> Vec<ExprId> {
        // Each is a disjunction: a condition that may split further, and what excuses it.
        let (mut pending, mut found) = (vec![(whole, Vec::new())], Vec::new());
        let mut steps_left = MOST_CONDITIONS;
        while let Some((id, mut excuses)) = pending.pop() {
            steps_left = steps_left.saturating_sub(1);
            match self.plan.exprs[id].clone() {
                _ if steps_left == 0 => {}
                Expr::Read { stream, offset: 0, .. }
                    if let Definition::Expr(body) = self.plan[stream].definition =>
                {
                    pending.push((body, excuses));
                    continue;
                }
                Expr::Op { op: Op::And, args, .. } => {
                    pending.extend(args.iter().rev().map(|arg| (*arg, excuses.clone())));
                    continue;
                }
                Expr::Op { op: Op::Or, ref args, .. }
                    if let Some((last, rest)) = args.split_last() =>
                {
                    excuses.extend(rest);
                    pending.push((*last, excuses));
                    continue;
                }
                Expr::Op { op: Op::Not, args, .. }
                    if let Expr::Op { op: Op::Or, args, .. } = self.plan.exprs[args[0]].clone() =>
                {
                    let denied = args.iter().map(|arg| self.plan.op(Op::Not, &[*arg], Type::BOOL));
                    pending.extend(denied.map(|it| (it, excuses.clone())));
                    continue;
                }
                _ => {}
            }
            excuses.push(id);
            found.push(if excuses.len() == 1 {
                id
            } else {
                self.plan.op(Op::Or, &excuses, Type::BOOL)
            });
        }
        found
    }

    /// The comparisons that `root` depends on, nearest first.
    fn find(&mut self, root: StreamId) -> Vec<usize> {
        let mut found = Vec::new();
        let (mut visited, mut seen) = (FxHashSet::default(), FxHashSet::default());
        // Each stream comes with the `per`s that it is inside, outermost first.
        let mut streams = VecDeque::from([(root, Vec::new())]);
        while let Some((stream, within)) = streams.pop_front() {
            let mut exprs = Vec::new();
            match &self.plan[stream].definition {
                _ if !visited.insert(stream) => continue,
                Definition::Per(per) => {
                    streams.push_back((per.body, [&within[..], &[stream]].concat()))
                }
                Definition::Expr(body) => exprs.push(*body),
                _ => {}
            }
            streams
                .extend(edges_of(&self.plan, stream).iter().map(|it| (it.source, within.clone())));
            while let Some(id) = exprs.pop() {
                if found.len() == MOST_COMPARISONS {
                    return found;
                }
                let all = &self.plan.exprs;
                if !all.reads_streams(id) || !seen.insert(id) {
                    continue;
                }
                exprs.extend(all[id].children());
                let can_stand_alone =
                    all.free_binders(id).is_empty() && (stream == root || !all.calls_functions(id));
                if let Some(sides) = compared(&all[id]).filter(|_| can_stand_alone) {
                    found.push(self.pair(stream, sides, &within));
                }
            }
        }
        found
    }

    fn pair(&mut self, owner: StreamId, sides: [ExprId; 2], within: &[StreamId]) -> usize {
        let Builder { plan, pairs, known } = self;
        *known.entry((sides, within.to_vec())).or_insert_with(|| {
            let ty = Type::new(lola_theory::Con::Tuple, sides.map(|it| plan.exprs.ty(it).clone()));
            let body = plan.op(Op::Record(0), &sides, ty.clone());
            let mut body = plan.define(owner, body);
            for outer in within.iter().rev() {
                if let Definition::Per(per) = &plan[*outer].definition {
                    let split = Definition::Per(Per { body, ..per.clone() });
                    body = plan.add_stream("sides", ty.clone(), plan[owner].site, split);
                }
            }
            pairs.push(body);
            pairs.len() - 1
        })
    }
}
