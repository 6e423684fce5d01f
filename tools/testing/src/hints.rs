//! What the equations say about the traces that are worth trying.

use lola_plan::{
    Definition, Direction, Expr, ExprId, FAR, Graph, Op, Plan, Role, StreamId, edges_with_parts,
};
use lola_theory::{Type, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::forms::Path;

/// How many keys a `per` usually sees, and so how much longer its trace must be.
const KEYS: usize = 3;

/// A part of an event: the position of an input, and a path into its value.
pub type Place = (usize, Path);

#[derive(Default)]
pub struct Hints {
    pub constants: Vec<(Type, Value)>,
    /// Offsets and widths of windows, in events.
    pub spans: Vec<usize>,
    /// Bounds of timed windows, in nanoseconds.
    pub durations: Vec<i64>,
    /// How many events one value can depend on, cycles and timed windows aside.
    pub reach: usize,
    /// Whether anything can count events without limit: `instant`, a cycle, a timed window.
    pub can_count: bool,
    /// What the key of a `per` is made from.
    pub keys: Vec<Place>,
}

impl Hints {
    pub fn new(plan: &Plan, roots: &[StreamId]) -> Hints {
        let graph = Graph::with_parts(plan, roots.iter().copied());
        let can_count = graph.components.iter().any(|it| it.direction != Direction::Acyclic);
        let mut hints = Hints { reach: reach(plan, &graph), can_count, ..Hints::default() };
        let mut pending = Vec::new();
        for stream in reached(plan, roots) {
            match &plan[stream].definition {
                Definition::Input
                | Definition::Member
                | Definition::Latest(_)
                | Definition::Keyed(_) => hints.durations.extend(plan[stream].pace.period()),
                Definition::Silence(span) => hints.durations.push(*span),
                Definition::Expr(body) => pending.push(match &plan.exprs[*body] {
                    // The words of a message are no values that an input is compared with.
                    Expr::Op { op: Op::If, args, .. } if plan[stream].role == Role::Trigger => {
                        args[0]
                    }
                    _ => *body,
                }),
                Definition::Window(it) if it.is_timed => {
                    hints.durations.extend(
                        [it.from.abs(), it.to.abs()].into_iter().skip(it.is_one_value().into()),
                    );
                    hints.durations.extend(plan[stream].pace.period());
                    hints.can_count = true;
                }
                Definition::Window(it) => {
                    let spans = [it.from, it.to, it.to - it.from + 1];
                    hints.spans.extend(spans.map(|span| span.unsigned_abs() as usize));
                }
                Definition::Per(per) => hints.keys.extend(places_read(plan, per.key)),
            }
        }
        let mut seen = FxHashSet::default();
        while let Some(id) = pending.pop() {
            match &plan.exprs[id] {
                _ if !seen.insert(id) => continue,
                Expr::Constant(it) => hints.constants.push((plan.exprs.ty(id).clone(), it.clone())),
                Expr::Instant => hints.can_count = true,
                Expr::Read { offset, .. } => hints.spans.push(offset.unsigned_abs() as usize),
                Expr::Op { op: Op::Call(it), .. } => {
                    pending.push(plan.functions[it.0 as usize].body)
                }
                Expr::Op { op: Op::Run(it), .. } => {
                    let inner = Hints::new(plan, &[plan.nested[*it as usize].output]);
                    hints.constants.extend(inner.constants);
                    hints.spans.extend(inner.spans);
                }
                _ => {}
            }
            pending.extend(plan.exprs[id].children());
        }
        hints.spans.retain(|span| *span > 0);
        hints.spans.sort_unstable();
        hints.spans.dedup();
        hints.durations.retain(|span| *span > 0);
        hints.durations.sort_unstable();
        hints.durations.dedup();
        hints
    }
}

/// `roots` and all that they read, in the plan's order.
pub fn reached(plan: &Plan, roots: &[StreamId]) -> Vec<StreamId> {
    let sources = |stream| edges_with_parts(plan, stream).into_iter().map(|edge| edge.source);
    let mut streams = Vec::from_iter(lola_plan::reachable(roots.iter().copied(), sources));
    streams.sort_unstable();
    streams
}

fn reach(plan: &Plan, graph: &Graph) -> usize {
    let mut reaches: FxHashMap<StreamId, usize> = FxHashMap::default();
    for component in &graph.components {
        let (mut around, mut beyond) = (0usize, 0usize);
        for stream in &component.streams {
            let mut furthest = 0;
            for edge in graph.reads(*stream) {
                let offset = if edge.offset.abs() == FAR { 1 } else { edge.offset.abs() } as usize;
                let factor =
                    if matches!(plan[*stream].definition, Definition::Per(_)) { KEYS } else { 1 };
                match reaches.get(&edge.source) {
                    Some(it) => {
                        beyond = beyond.max(it.saturating_mul(factor).saturating_add(offset))
                    }
                    None => furthest = furthest.max(offset),
                }
            }
            around = around.saturating_add(furthest);
        }
        reaches.extend(component.streams.iter().map(|it| (*it, around.saturating_add(beyond))));
    }
    reaches.into_values().max().unwrap_or(0)
}

/// The parts of events that `root` depends on.
pub fn places_read(plan: &Plan, root: StreamId) -> Vec<Place> {
    let position = |stream: StreamId| plan.inputs.iter().position(|input| *input == stream);
    let mut places: Vec<Place> = Vec::new();
    let mut seen = FxHashSet::default();
    let mut streams = vec![root];
    let mut exprs: Vec<(ExprId, Path)> = Vec::new();
    let mut visited = FxHashSet::default();
    while let Some(stream) = streams.pop() {
        match &plan[stream].definition {
            _ if !visited.insert(stream) => {}
            Definition::Input => places.extend(position(stream).map(|at| (at, Path::new()))),
            Definition::Expr(body) => exprs.push((*body, Path::new())),
            Definition::Per(per) => {
                streams.extend([per.key, per.body].into_iter().chain(per.ending))
            }
            Definition::Member
            | Definition::Window(_)
            | Definition::Keyed(_)
            | Definition::Latest(_)
            | Definition::Silence(_) => {
                streams.extend(edges_with_parts(plan, stream).iter().map(|edge| edge.source));
            }
        }
        while let Some((id, path)) = exprs.pop() {
            if !plan.exprs.reads_streams(id) || !seen.insert((id, path.clone())) {
                continue;
            }
            match &plan.exprs[id] {
                Expr::Op { op: Op::Field { index, .. }, args, .. } => {
                    exprs.push((args[0], [&[*index as usize], &path[..]].concat()));
                }
                Expr::Op { op: Op::Unwrap, args, .. } => exprs.push((args[0], path)),
                Expr::Read { stream, default, .. } => {
                    exprs.extend(default.map(|default| (default, path.clone())));
                    match position(*stream) {
                        Some(at) => places.push((at, path)),
                        None => streams.push(*stream),
                    }
                }
                other => exprs.extend(other.children().iter().map(|it| (*it, Path::new()))),
            }
        }
    }
    places.sort_unstable();
    places.dedup();
    places
}
