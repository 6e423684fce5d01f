//! Offsets and windows.

use lola_plan::{Definition, Expr, ExprId, MAX_OFFSET, MAX_SPAN, Op, Pace, Role, StreamId, Window};
use lola_syntax::ast;
use lola_theory::{Type, Value};

use super::Expander;
use super::bounds::Bounds;
use super::frame::{At, Frame, Val};
use crate::diagnostic::{Code, Diagnostic};

impl<'db> Expander<'db> {
    pub(super) fn read(
        &mut self,
        stream: StreamId,
        offset: i64,
        default: Option<ExprId>,
        at: At,
    ) -> ExprId {
        self.mention(stream, offset, at);
        self.add(Expr::Read { stream, offset, default }, self.out.plan[stream].ty.clone())
    }

    pub(super) fn mention(&mut self, stream: StreamId, offset: i64, at: At) {
        self.out.mentions.entry((self.current, stream, offset)).or_insert(at.users);
    }

    pub(super) fn offset(
        &mut self,
        frame: &mut Frame<'db>,
        stream: ast::ExprId,
        offset: ast::ExprId,
        default: ast::ExprId,
        at: At,
    ) -> Val {
        let (operand, offset) = (
            self.operand(frame, stream, "the value under this offset"),
            self.distance(frame, offset, "an offset"),
        );
        let default = self.code(frame, default);
        let (Some(operand), Some(offset)) = (operand, offset) else { return self.broken() };
        if offset == 0 {
            return Val::Expr(operand);
        }
        let exprs = &self.out.plan.exprs;
        if exprs.free_binders(default).is_empty() && !exprs.calls_functions(default) {
            let source = self.stream_of(operand, frame.at(stream));
            return Val::Expr(self.read(source, offset, Some(default), at));
        }
        // A closure reads streams when it is made, and such a default may have to wait for a call.
        let ty = exprs.ty(operand).clone();
        let wrapped = self.op(Op::Some, &[operand], Type::option(ty.clone()), at);
        let source = self.stream_of(wrapped, frame.at(stream));
        let outside = self.literal(Value::NONE, Type::option(ty.clone()));
        let found = self.read(source, offset, Some(outside), at);
        Val::Expr(self.op(Op::UnwrapOr, &[found, default], ty, at))
    }

    pub(super) fn window(
        &mut self,
        frame: &mut Frame<'db>,
        stream: ast::ExprId,
        bounds: [ast::ExprId; 2],
        open: ast::Open,
        ty: Type,
        at: At,
    ) -> Val {
        let operand = self.operand(frame, stream, "the value under this window");
        let is_timed = frame.type_of(bounds[0]) == Type::DURATION;
        let bounds = [0, 1].map(|end| self.bound(frame, bounds[end], end == 1));
        let (Some(operand), [Some(from), Some(to)]) = (operand, bounds) else {
            return self.broken();
        };
        let widest = Bounds { from: from.limit, to: to.limit, open, is_timed };
        match from.varies || to.varies {
            true => self.varying_window(operand, widest, [from.code, to.code], ty, at),
            false => self.fixed_window(operand, widest, ty, [frame.at(stream), at]),
        }
    }

    /// The operand stands at the first place, and the window at the second.
    pub(super) fn fixed_window(
        &mut self,
        operand: ExprId,
        bounds: Bounds,
        ty: Type,
        [operand_at, at]: [At; 2],
    ) -> Val {
        let Bounds { from, to, open, is_timed } = bounds;
        if is_timed && !self.demand_clock(at, "a window of time", "its bounds are durations") {
            return self.broken();
        }
        let (from, to) = (from + i64::from(open.from), to - i64::from(open.to));
        if from > to {
            return Val::Expr(self.op(Op::List, &[], ty, at));
        }
        if is_timed && (open.from && from == 0 || open.to && to == 0) {
            let problem =
                Diagnostic::new(Code::BadConstant, at.location, "an open bound cannot be `1ns`")
                    .help("a closed bound of `0s` is the present event");
            return self.report(at, problem);
        }
        let source = self.stream_of(operand, operand_at);
        self.mention(source, from, at);
        self.mention(source, to, at);
        Val::Expr(self.window_stream(
            Window {
                source,
                hold: None,
                from,
                to,
                is_timed,
                is_flattened: false,
                aggregate: None,
                is_vacuous_if_empty: false,
            },
            None,
            ty,
            at,
        ))
    }

    /// A window that has a name stays at that name's pace, wherever it is aggregated.
    pub(super) fn pace_of_name(&self, window: ExprId) -> Option<Pace> {
        let stream = &self.out.plan[self.plain_read(window)?];
        (self.blocks.exist && stream.is_named()).then_some(stream.pace)
    }

    pub(super) fn window_stream(
        &mut self,
        window: Window,
        pace: Option<Pace>,
        ty: Type,
        at: At,
    ) -> ExprId {
        let key = (window, pace);
        let stream = self.windows.get(&key).copied().unwrap_or_else(|| {
            let stream = self.add_helper(Definition::Window(key.0.clone()), ty, at);
            if let Some(pace) = pace {
                self.out.plan.streams[stream.index()].pace = pace;
                self.out.paced.insert(stream);
            }
            self.windows.insert(key, stream);
            stream
        });
        self.read(stream, 0, None, at)
    }

    pub(super) fn plain_read(&self, id: ExprId) -> Option<StreamId> {
        match self.out.plan.exprs[id] {
            Expr::Read { stream, offset: 0, .. } => Some(stream),
            _ => None,
        }
    }

    /// The stream whose value at each instant is `id`.
    pub(super) fn stream_of(&mut self, id: ExprId, at: At) -> StreamId {
        self.plain_read(id).or(self.helpers.get(&id).copied()).unwrap_or_else(|| {
            let stream = self.add_helper(Definition::Expr(id), self.type_of(Val::Expr(id)), at);
            self.helpers.insert(id, stream);
            stream
        })
    }

    pub(super) fn add_helper(&mut self, definition: Definition, ty: Type, at: At) -> StreamId {
        let name = crate::diagnostic::words::excerpt(at.location.text(self.db));
        let stream = self.add_stream(name, Role::Helper, ty, at.users);
        self.out.plan.streams[stream.index()].definition = definition;
        stream
    }

    pub(super) fn operand(
        &mut self,
        frame: &mut Frame<'db>,
        expr: ast::ExprId,
        what: &str,
    ) -> Option<ExprId> {
        let code = self.code(frame, expr);
        (!self.is_error(code) && self.demand_stream(Val::Expr(code), frame.at(expr), what))
            .then_some(code)
    }

    pub(super) fn distance(
        &mut self,
        frame: &mut Frame<'db>,
        expr: ast::ExprId,
        what: &str,
    ) -> Option<i64> {
        let (value, at) = (self.eval(frame, expr), frame.at(expr));
        let Val::Expr(id) = self.demand_constant(value, at, what)? else { return None };
        let distance = self.value_of(id)?.to_word() as i64;
        let (limit, text) = match self.type_of(value) == Type::DURATION {
            true => (MAX_SPAN, "146 years".to_owned()),
            false => (MAX_OFFSET, format!("{MAX_OFFSET} events")),
        };
        if !(-limit..=limit).contains(&distance) {
            let problem =
                Diagnostic::new(Code::ExpansionLimit, at.location, format!("{what} is too large"))
                    .label(format!("this is {}", self.describe(Val::Expr(id))))
                    .note(format!("a monitor can look up to {text} either way"))
                    .help("for no bound at all, use the operators of `std::ltl`");
            self.report(at, problem);
            return None;
        }
        Some(distance)
    }
}
