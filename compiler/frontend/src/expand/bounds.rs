//! The bounds of a window. One that varies takes its part of the widest window that it allows.

use lola_plan::{Expr, ExprId, Op, Window};
use lola_syntax::ast;
use lola_theory::{Aggregate, Con, Owner, Type, Value};

use super::Expander;
use super::frame::{At, Frame, Val};
use crate::infer::clamp_limits;

#[derive(Clone, Copy)]
pub(super) struct Bounds {
    pub from: i64,
    pub to: i64,
    pub open: ast::Open,
    pub is_timed: bool,
}

pub(super) struct Bound {
    pub code: ExprId,
    /// The furthest that it reaches outwards.
    pub limit: i64,
    pub varies: bool,
}

impl<'db> Expander<'db> {
    pub(super) fn bound(
        &mut self,
        frame: &mut Frame<'db>,
        expr: ast::ExprId,
        is_upper: bool,
    ) -> Option<Bound> {
        const WHAT: &str = "a window's bound";
        if let Some((limits, is_negated)) =
            clamp_limits(self.db, frame.body.tree, frame.body.resolved, expr)
        {
            let code = self.code(frame, expr);
            if !self.is_fixed(code) {
                let limit =
                    self.distance(frame, limits[usize::from(is_upper != is_negated)], WHAT)?;
                return Some(Bound {
                    code,
                    limit: if is_negated { -limit } else { limit },
                    varies: true,
                });
            }
        }
        let limit = self.distance(frame, expr, WHAT)?;
        Some(Bound {
            code: self.literal(Value::Int(limit), frame.type_of(expr)),
            limit,
            varies: false,
        })
    }

    /// Each value travels with its place: its instant, and for a window of time its time before that.
    pub(super) fn varying_window(
        &mut self,
        operand: ExprId,
        widest: Bounds,
        [from, to]: [ExprId; 2],
        ty: Type,
        at: At,
    ) -> Val {
        if widest.is_timed && !self.demand_clock(at, "a window of time", "its bounds are durations")
        {
            return self.broken();
        }
        let instant = self.add(Expr::Instant, Type::INT);
        let here = match self.out.plan.clock.filter(|_| widest.is_timed) {
            Some(clock) => self.read(clock, 0, None, at),
            None => instant,
        };
        let place = self.pair(here, instant, at);
        let placed = self.pair(place, operand, at);
        let types = [place, operand, placed].map(|it| self.out.plan.exprs.ty(it).clone());
        let [place_type, value_type, placed_type] = types;
        let list_type = Type::list(placed_type.clone());
        let mut list = self.fixed_window(placed, widest, list_type.clone(), [at, at]);

        let [least, most] = [i64::MIN, i64::MAX].map(|it| self.literal(Value::Int(it), Type::INT));
        let may_be_zero = widest.is_timed && (widest.from..=widest.to).contains(&0);
        let [first, last] = if may_be_zero { self.own_ties(placed, at) } else { [least, most] };
        let mut limit = |bound: ExprId, is_open: bool, [at_zero, closed, open]: [ExprId; 3]| {
            let zero = self.literal(Value::Int(0), self.out.plan.exprs.ty(bound).clone());
            let is_zero = self.op(Op::Equal, &[bound, zero], Type::BOOL, at);
            let tie = if is_open { open } else { self.choice(is_zero, at_zero, closed, at) };
            let reach = self.op(Op::Add, &[here, bound], self.out.plan.exprs.ty(here).clone(), at);
            self.pair(reach, tie, at)
        };
        let low = limit(from, widest.open.from, [first, least, most]);
        let high = limit(to, widest.open.to, [last, most, least]);

        let is_inside = |this: &mut Self, cell: ExprId| {
            let place = this.op(Op::Field { tag: 0, index: 0 }, &[cell], place_type.clone(), at);
            let ends =
                [[low, place], [place, high]].map(|it| this.op(Op::LessEqual, &it, Type::BOOL, at));
            this.junction(Op::And, &ends, at)
        };
        let value = |this: &mut Self, cell: ExprId| {
            this.op(Op::Field { tag: 0, index: 1 }, &[cell], value_type.clone(), at)
        };
        type Step<'a, 'db> = &'a dyn Fn(&mut Expander<'db>, ExprId) -> ExprId;
        for (method, step, result) in
            [("filter", &is_inside as Step, list_type), ("map", &value, ty)]
        {
            let body = |this: &mut Self, params: &[(Val, At)]| {
                let cell = this.residualise(params[0].0, at);
                step(this, cell)
            };
            let function = Val::Expr(self.closure(std::slice::from_ref(&placed_type), body, at));
            let args = [(list, at), (function, at)];
            list =
                Val::Expr(self.named_builtin(&Owner::Method(Con::List), method, &args, result, at));
        }
        list
    }

    /// The first and last instants of `placed` that a bound of `0s` takes. Over another pace, the
    /// reader's place lies between two of them.
    fn own_ties(&mut self, placed: ExprId, at: At) -> [ExprId; 2] {
        let (source, ty) = (self.stream_of(placed, at), self.out.plan.exprs.ty(placed).clone());
        let latest =
            self.window_stream(Window::value_at(source, 0), None, Type::option(ty.clone()), at);
        let here =
            Window { from: 0, aggregate: Some(Aggregate::Len), ..Window::value_at(source, 0) };
        let count = self.window_stream(here, None, Type::INT, at);
        let cell = self.op(Op::Unwrap, &[latest], ty.clone(), at);
        let place = self.op(Op::Field { tag: 0, index: 0 }, &[cell], ty.args()[0].clone(), at);
        let instant = self.op(Op::Field { tag: 0, index: 1 }, &[place], Type::INT, at);
        let [none, one] = [-1, 1].map(|it| self.literal(Value::Int(it), Type::INT));
        let is_some = self.op(Op::IsSome, &[latest], Type::BOOL, at);
        let last = self.choice(is_some, instant, none, at);
        let next = self.op(Op::Add, &[last, one], Type::INT, at);
        [self.op(Op::Subtract, &[next, count], Type::INT, at), last]
    }

    fn pair(&mut self, first: ExprId, second: ExprId, at: At) -> ExprId {
        let ty =
            Type::new(Con::Tuple, [first, second].map(|it| self.out.plan.exprs.ty(it).clone()));
        self.op(Op::Record(0), &[first, second], ty, at)
    }
}
