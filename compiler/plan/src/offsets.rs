//! Many offsets of one stream in a row, as the window that they spell out.
//!
//! A formula is evaluated again for each cell that it waits for, so `s[1, d] || ... || s[n, d]`
//! costs the square of `n` for each event, where a window costs a constant.

use std::borrow::Cow;

use lola_theory::{Aggregate, Type, deep};
use rustc_hash::FxHashMap;

use crate::{Definition, Expr, ExprId, Op, Plan, Role, Stream, StreamId, Window};

const MIN_RUN: usize = 16;

/// The plan in which such runs are windows. Every stream keeps its number and its meaning.
pub fn lower_offsets(plan: &Plan) -> Cow<'_, Plan> {
    let is_long = |id: u32| matches!(&plan.exprs[ExprId(id)], Expr::Op { op: Op::And | Op::Or, args, .. } if args.len() >= MIN_RUN);
    if !(0..plan.exprs.len() as u32).any(is_long) {
        return Cow::Borrowed(plan);
    }
    let mut lowering = Lowering { plan, out: plan.clone(), done: FxHashMap::default() };
    for stream in plan.stream_ids() {
        if let Definition::Expr(body) = plan[stream].definition {
            lowering.out.streams[stream.index()].definition = Definition::Expr(lowering.expr(body));
        }
    }
    Cow::Owned(lowering.out)
}

struct Lowering<'a> {
    plan: &'a Plan,
    out: Plan,
    done: FxHashMap<ExprId, ExprId>,
}

impl Lowering<'_> {
    fn expr(&mut self, id: ExprId) -> ExprId {
        let exprs = &self.plan.exprs;
        if let Some(done) = self.done.get(&id).copied().or((!exprs.reads_streams(id)).then_some(id))
        {
            return done;
        }
        let mut copy = deep(|| exprs[id].map_children(|child| self.expr(child)));
        if let Expr::Op { op: op @ (Op::And | Op::Or), args, .. } = &mut copy {
            let aggregate = if *op == Op::Or { Aggregate::Any } else { Aggregate::All };
            let runs: Vec<&[ExprId]> = args.chunk_by(|a, b| self.follows(*a, *b)).collect();
            *args = runs.into_iter().flat_map(|run| self.run(run, aggregate)).collect();
        }
        let copy = self.out.exprs.add(copy, exprs.ty(id).clone());
        self.done.insert(id, copy);
        copy
    }

    /// The stream, the offset and the default of a read whose default is no fault.
    fn read(&self, id: ExprId) -> Option<(StreamId, i64, Option<ExprId>)> {
        let Expr::Read { stream, offset, default } = self.out.exprs[id] else { return None };
        let is_constant = |default: ExprId| matches!(self.out.exprs[default], Expr::Constant(_));
        default.is_none_or(is_constant).then_some((stream, offset, default))
    }

    fn follows(&self, first: ExprId, second: ExprId) -> bool {
        self.read(first)
            .zip(self.read(second))
            .is_some_and(|(a, b)| a.0 == b.0 && a.1 + 1 == b.1 && a.2.is_some() && a.2 == b.2)
    }

    /// The two ends stay. If any read of the run takes the default, then so does one of them.
    fn run(&mut self, run: &[ExprId], aggregate: Aggregate) -> Vec<ExprId> {
        let Some((source, first, _)) = self.read(run[0]).filter(|_| run.len() >= MIN_RUN) else {
            return run.to_vec();
        };
        let window = Window::of_events(source, first + 1, first + run.len() as i64 - 2, aggregate);
        let (definition, stream) =
            (Definition::Window(window), StreamId(self.out.streams.len() as u32));
        self.out.streams.push(Stream {
            role: Role::Helper,
            definition,
            ..self.plan[source].clone()
        });
        let inside =
            self.out.exprs.add(Expr::Read { stream, offset: 0, default: None }, Type::BOOL);
        vec![run[0], inside, run[run.len() - 1]]
    }
}
