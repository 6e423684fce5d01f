//! A `per` as operators over the whole trace.
//!
//! Most of a body looks at one event only, and means the same outside its part. So the `per` can be
//! moved down to the offsets and windows, each of which then keeps a little state for each key.

use std::borrow::Cow;

use lola_theory::{Aggregate, Native, Type, Value, deep};
use rustc_hash::FxHashMap;

use crate::{
    Component, Definition, Direction, Expr, ExprId, FAR, Graph, MAX_SPAN, Op, Pace, Per, Plan,
    Role, Stream, StreamId, Window,
};

/// A past offset beyond this is a window of one cell.
const MAX_DISTANCE: i64 = 8;

/// An operator that sees only the events of one part. None of its sources looks ahead.
#[derive(Clone, Debug)]
pub enum Keyed {
    /// A number for each event's part, which the other operators read as `parts`.
    Parts {
        key: StreamId,
        ending: Option<StreamId>,
    },
    /// The value so many events back, as an `Option`.
    Earlier {
        parts: StreamId,
        source: StreamId,
        distance: i64,
    },
    /// `per` is the stream that it was made for.
    Window {
        parts: StreamId,
        window: Window,
        per: StreamId,
    },
    Silence {
        parts: StreamId,
        span: i64,
        per: StreamId,
    },
}

impl Keyed {
    /// Its sources, and offsets that say whether it waits and whether it may be in a cycle.
    pub(crate) fn reads(&self, plan: &Plan) -> Vec<(StreamId, i64)> {
        let (now, other): (Vec<Option<StreamId>>, _) = match *self {
            Keyed::Parts { key, ending } => (vec![Some(key), ending], None),
            Keyed::Earlier { parts, source, .. } => (vec![Some(parts)], Some((source, -1))),
            Keyed::Window { parts, ref window, .. } => {
                let clock = plan.clock.filter(|_| window.is_timed);
                let waits = (window.to > 0).then_some((parts, FAR));
                (vec![Some(parts), Some(window.source), window.hold, clock], waits)
            }
            Keyed::Silence { parts, .. } => (vec![Some(parts), plan.clock], Some((parts, FAR))),
        };
        now.into_iter().flatten().map(|source| (source, 0)).chain(other).collect()
    }
}

/// The plan in which each `per` of `graph` that allows it is an equation over [`Keyed`] streams.
/// Every other stream keeps its number and its meaning.
pub fn lower_parts<'a>(plan: &'a Plan, graph: &Graph) -> Cow<'a, Plan> {
    let acyclic = graph.components.iter().filter(|it| it.direction == Direction::Acyclic);
    let pers: Vec<(StreamId, &Per)> = (acyclic.map(|it| it.streams[0]))
        .filter_map(|stream| match &plan[stream].definition {
            Definition::Per(per) if per.member.is_none() => Some((stream, per)),
            _ => None,
        })
        .collect();
    let mut lowered = Cow::Borrowed(plan);
    if pers.is_empty() {
        return lowered;
    }
    let can_fault = can_fault(plan, &Graph::with_parts(plan, pers.iter().map(|it| it.0)));
    let mut splits: FxHashMap<_, Split> = FxHashMap::default();
    for (stream, per) in pers {
        let inside = Graph::with_given(plan, [per.body], &per.inputs);
        let body = Body { plan, per, graph: &inside, can_fault: &can_fault };
        if body.can_be_lowered() {
            let split = splits.entry((per.key, per.ending)).or_default();
            Lowering { body, stream, out: lowered.to_mut(), split }.run();
        }
    }
    lowered
}

/// For each stream of `graph`, false if it is certain to have no fault.
fn can_fault(plan: &Plan, graph: &Graph) -> Vec<bool> {
    let mut of_exprs = Vec::with_capacity(plan.exprs.len());
    for id in (0..plan.exprs.len() as u32).map(ExprId) {
        let is_int = plan.exprs.ty(id) != &Type::FLOAT;
        let own = match &plan.exprs[id] {
            Expr::Op { op: Op::Native(call), .. } => matches!(call.code, Native::General(_)),
            Expr::Op { op, .. } => match op {
                Op::Add | Op::Subtract | Op::Multiply | Op::Divide | Op::Remainder => is_int,
                Op::Negate | Op::Abs | Op::FloatToInt => is_int,
                Op::Concat | Op::Apply | Op::Call(_) | Op::Run(_) => true,
                _ => false,
            },
            _ => false,
        };
        of_exprs.push(own || plan.exprs[id].children().iter().any(|it| of_exprs[it.0 as usize]));
    }
    let mut of_streams = vec![false; plan.streams.len()];
    for Component { streams, .. } in &graph.components {
        let can_fault = streams.iter().any(|stream| {
            let own = match &plan[*stream].definition {
                Definition::Expr(body) => of_exprs[body.0 as usize],
                Definition::Window(window) => window.aggregate == Some(Aggregate::Sum),
                _ => false,
            };
            own || graph.reads(*stream).iter().any(|edge| of_streams[edge.source.index()])
        });
        streams.iter().for_each(|stream| of_streams[stream.index()] = can_fault);
    }
    of_streams
}

/// The streams of a part.
#[derive(Clone, Copy)]
struct Body<'a> {
    plan: &'a Plan,
    per: &'a Per,
    graph: &'a Graph,
    can_fault: &'a [bool],
}

/// `goal || (hold && next)`, or its dual, where `next` is the stream itself at offset 1.
struct Unbounded {
    aggregate: Aggregate,
    goal: Vec<ExprId>,
    hold: Vec<ExprId>,
}

impl Body<'_> {
    fn can_be_lowered(self) -> bool {
        let fits = |component: &Component| match component.direction {
            Direction::Future => self.unbounded(component).is_some(),
            direction => {
                component.streams.iter().all(|it| self.fits(*it, direction != Direction::Acyclic))
            }
        };
        // A fault there would have to reach the values that wait, whatever they are made of.
        !(self.per.looks_ahead && self.can_split_fault()) && self.graph.components.iter().all(fits)
    }

    fn can_split_fault(self) -> bool {
        self.per.ending.into_iter().chain([self.per.key]).any(|it| self.can_fault[it.index()])
    }

    fn fits(self, stream: StreamId, is_in_cycle: bool) -> bool {
        let is_prompt = |stream: StreamId| self.graph.latency(stream) == Some(0);
        let mut reads = self.graph.reads(stream).iter();
        match &self.plan[stream].definition {
            _ if self.per.inputs.contains(&stream) => true,
            Definition::Expr(_) if is_in_cycle => {
                is_prompt(stream) && reads.all(|edge| edge.offset >= -MAX_DISTANCE)
            }
            Definition::Expr(_) => reads.all(|edge| edge.offset == 0 || is_prompt(edge.source)),
            Definition::Silence(_) => true,
            Definition::Window(window) if !is_in_cycle => {
                let is_total = reads.clone().all(|edge| !self.can_fault[edge.source.index()]);
                let (is_past, is_future) = (window.to <= 0, window.from >= 0);
                let is_watched = window.is_vacuous_if_empty
                    && window.is_timed
                    && (window.from > 0 || window.to < 0);
                let is_simple = match window.aggregate {
                    None => false,
                    Some(Aggregate::Any | Aggregate::All) => is_past || is_future,
                    Some(Aggregate::Until) => is_total && (is_past || is_future),
                    Some(Aggregate::Since) => is_total && is_past,
                    Some(_) => !window.is_one_value(),
                };
                is_simple && !is_watched && reads.all(|edge| is_prompt(edge.source))
            }
            _ => false,
        }
    }

    /// Recognises `eventually`, `always` and `until` with no bound, which are windows with no end.
    fn unbounded(self, component: &Component) -> Option<Unbounded> {
        let (&[stream], exprs) = (&component.streams[..], &self.plan.exprs) else { return None };
        let Definition::Expr(body) = self.plan[stream].definition else { return None };
        let is_plain = |edge: &crate::Edge| {
            edge.source == stream || edge.offset <= 0 && self.graph.latency(edge.source) == Some(0)
        };
        if self.can_fault[stream.index()] || !self.graph.reads(stream).iter().all(is_plain) {
            return None;
        }
        let is_next = |id: ExprId, at_end: bool| {
            matches!(exprs[id], Expr::Read { stream: read, offset: 1, default: Some(default) }
                if read == stream
                    && matches!(exprs[default], Expr::Constant(Value::Bool(it)) if it == at_end))
        };
        // The other arguments of a junction, and the one that reads the stream.
        let split = |id: ExprId, junction: Op| {
            let Expr::Op { op, args, .. } = &exprs[id] else { return None };
            let recurs = |arg: &ExprId| {
                let parts = crate::reachable([*arg], |it| exprs[it].children().iter().copied());
                parts.iter().any(
                    |it| matches!(exprs[*it], Expr::Read { stream: read, .. } if read == stream),
                )
            };
            let (recurring, others): (Vec<_>, Vec<_>) = args.iter().copied().partition(recurs);
            (*op == junction && recurring.len() == 1).then(|| (others, recurring[0]))
        };
        let (aggregate, goal, hold) = match (split(body, Op::Or), split(body, Op::And)) {
            (Some((goal, next)), _) if is_next(next, false) => (Aggregate::Any, goal, Vec::new()),
            (_, Some((goal, next))) if is_next(next, true) => (Aggregate::All, goal, Vec::new()),
            (Some((goal, rest)), _) => {
                (Aggregate::Until, goal, split(rest, Op::And).filter(|it| is_next(it.1, false))?.0)
            }
            _ => return None,
        };
        Some(Unbounded { aggregate, goal, hold })
    }
}

/// What the `per`s with one key and one ending share.
#[derive(Default)]
struct Split {
    parts: Option<StreamId>,
    instant: Option<StreamId>,
    /// What stands for each stream and expression of a part. Many stand for themselves.
    streams: FxHashMap<StreamId, StreamId>,
    exprs: FxHashMap<ExprId, ExprId>,
    offsets: FxHashMap<(StreamId, i64), StreamId>,
}

struct Lowering<'a> {
    body: Body<'a>,
    /// The `per`.
    stream: StreamId,
    out: &'a mut Plan,
    split: &'a mut Split,
}

impl Lowering<'_> {
    fn run(mut self) {
        let Body { per, graph, .. } = self.body;
        for component in &graph.components {
            if !self.split.streams.contains_key(&component.streams[0]) {
                self.copy(component);
            }
        }
        let mut value = self.read(self.split.streams[&per.body]);
        if self.body.can_split_fault() {
            let parts = self.parts();
            let parts = self.read(parts);
            value = self.apply(Op::Last, &[parts, value], self.out.exprs.ty(value).clone());
        }
        self.out.streams[self.stream.index()].definition = Definition::Expr(value);
    }

    fn copy(&mut self, component: &Component) {
        let Body { plan, per, .. } = self.body;
        if let [stream] = component.streams[..] {
            let is_same = per.inputs.contains(&stream)
                || component.direction == Direction::Acyclic
                    && matches!(plan[stream].definition, Definition::Expr(it) if self.expr(it) == it);
            if is_same {
                self.split.streams.insert(stream, stream);
                return;
            }
        }
        for stream in &component.streams {
            self.split.streams.insert(*stream, StreamId(self.out.streams.len() as u32));
            self.out.streams.push(Stream { role: Role::Helper, ..plan[*stream].clone() });
        }
        for stream in &component.streams {
            let definition = match &plan[*stream].definition {
                _ if component.direction == Direction::Future => self.unbounded(component),
                Definition::Expr(body) => Definition::Expr(self.expr(*body)),
                Definition::Window(window) => {
                    let copy = |stream: StreamId| self.split.streams[&stream];
                    let (source, hold) = (copy(window.source), window.hold.map(copy));
                    let is_timed = window.is_timed && (window.from, window.to) != (0, 0);
                    self.window(Window { source, hold, is_timed, ..*window })
                }
                &Definition::Silence(span) => Definition::Keyed(Keyed::Silence {
                    parts: self.parts(),
                    span,
                    per: self.stream,
                }),
                _ => unreachable!("the body can be lowered"),
            };
            self.out.streams[self.split.streams[stream].index()].definition = definition;
        }
    }

    fn unbounded(&mut self, component: &Component) -> Definition {
        let Unbounded { aggregate, goal, hold } =
            self.body.unbounded(component).expect("the body can be lowered");
        let mut join = |op: Op, args: &[ExprId]| {
            let args: Vec<ExprId> = args.iter().map(|arg| self.expr(*arg)).collect();
            let joined =
                if let [only] = args[..] { only } else { self.apply(op, &args, Type::BOOL) };
            self.add(Definition::Expr(joined), Type::BOOL)
        };
        let source = join(if aggregate == Aggregate::All { Op::And } else { Op::Or }, &goal);
        let hold = (!hold.is_empty()).then(|| join(Op::And, &hold));
        self.window(Window { hold, ..Window::of_events(source, 0, MAX_SPAN, aggregate) })
    }

    fn window(&mut self, window: Window) -> Definition {
        Definition::Keyed(Keyed::Window { parts: self.parts(), window, per: self.stream })
    }

    fn expr(&mut self, id: ExprId) -> ExprId {
        let exprs = &self.body.plan.exprs;
        if let Some(known) = self.split.exprs.get(&id) {
            return *known;
        } else if !exprs.reads_streams(id) {
            return id;
        }
        let copy = match deep(|| exprs[id].map_children(|child| self.expr(child))) {
            Expr::Instant => {
                let instant = self.instant();
                self.read(instant)
            }
            Expr::Read { stream, default: None, .. } => self.read(self.split.streams[&stream]),
            Expr::Read { stream, offset, default: Some(default) } => {
                self.offset(self.split.streams[&stream], offset, default)
            }
            other => self.out.exprs.add(other, exprs.ty(id).clone()),
        };
        self.split.exprs.insert(id, copy);
        copy
    }

    fn offset(&mut self, source: StreamId, offset: i64, default: ExprId) -> ExprId {
        let ty = self.out[source].ty.clone();
        let cell = self.split.offsets.get(&(source, offset)).copied().unwrap_or_else(|| {
            let definition = if (-MAX_DISTANCE..0).contains(&offset) {
                Definition::Keyed(Keyed::Earlier { parts: self.parts(), source, distance: -offset })
            } else {
                self.window(Window::of_events(source, offset, offset, Aggregate::First))
            };
            self.add(definition, Type::option(ty.clone()))
        });
        self.split.offsets.insert((source, offset), cell);
        let cell = self.read(cell);
        self.apply(Op::UnwrapOr, &[cell, default], ty)
    }

    /// `instant[-1, -1] + 1`
    fn instant(&mut self) -> StreamId {
        self.split.instant.unwrap_or_else(|| {
            let instant = self.add(Definition::Input, Type::INT);
            let [before_first, one] =
                [-1, 1].map(|it| self.out.exprs.add(Expr::Constant(Value::Int(it)), Type::INT));
            let last = self.offset(instant, -1, before_first);
            let next = self.apply(Op::Add, &[last, one], Type::INT);
            self.out.streams[instant.index()].definition = Definition::Expr(next);
            *self.split.instant.insert(instant)
        })
    }

    fn parts(&mut self) -> StreamId {
        self.split.parts.unwrap_or_else(|| {
            let Per { key, ending, .. } = *self.body.per;
            let parts = self.add(Definition::Keyed(Keyed::Parts { key, ending }), Type::INT);
            *self.split.parts.insert(parts)
        })
    }

    fn add(&mut self, definition: Definition, ty: Type) -> StreamId {
        let Stream { name, site, .. } = self.out[self.stream].clone();
        let (role, pace) = (Role::Helper, Pace::EVENTS);
        self.out.streams.push(Stream { name, role, ty, pace, definition, site, is_filter: false });
        StreamId(self.out.streams.len() as u32 - 1)
    }

    fn read(&mut self, stream: StreamId) -> ExprId {
        let ty = self.out[stream].ty.clone();
        self.out.exprs.add(Expr::Read { stream, offset: 0, default: None }, ty)
    }

    fn apply(&mut self, op: Op, args: &[ExprId], ty: Type) -> ExprId {
        let site = self.out[self.stream].site;
        self.out.exprs.add(Expr::Op { op, args: args.into(), site }, ty)
    }
}
