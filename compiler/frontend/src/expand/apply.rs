//! Calls: inlining lambdas and functions, and making closures of those that must exist at run time.

use lola_plan::{Expr, ExprId, Function, FunctionId, Op};
use lola_syntax::ast::{self, Callable, ItemKind, NameId};
use lola_theory::{Type, deep};

use super::Expander;
use super::frame::{At, Body, Form, Frame, Static, Val};
use crate::items::ItemRef;
use crate::limits;
use crate::names::{Meaning, simplifier_of};

impl<'db> Expander<'db> {
    /// Captures only what the lambda mentions, so that it is the same value wherever it is met.
    pub(super) fn lambda(&mut self, frame: &Frame<'db>, expr: ast::ExprId, ty: Type) -> Val {
        let mut mentioned: Vec<NameId> = Vec::new();
        let mut pending = vec![expr];
        while let Some(id) = pending.pop() {
            self.steps += 1;
            if let ast::Expr::Path(path) = &frame.body.tree[id]
                && let Meaning::Local(name) = frame.body.resolved.path(path)
            {
                mentioned.push(*name);
            }
            pending.extend(frame.body.tree[id].children());
        }
        mentioned.sort_unstable();
        mentioned.dedup();
        let captures =
            mentioned.into_iter().filter_map(|it| Some((it, *frame.locals.get(&it)?))).collect();
        let (item, generics) = (frame.body.item.clone(), frame.generics.clone());
        self.make_static(Form::Lambda { item, generics, expr, captures }, ty, frame.origin)
    }

    /// Turns a value into code for the plan.
    pub(super) fn residualise(&mut self, value: Val, at: At) -> ExprId {
        let index = match value {
            Val::Expr(id) => return id,
            Val::Static(index) => index,
        };
        if let Some(code) = self.closures.get(&index) {
            return *code;
        }
        let Static { form, ty } = self.static_at(index).clone();
        let code = deep(|| match (form, ty.as_function()) {
            (Form::Data(op, parts), _) => {
                let parts: Vec<ExprId> =
                    parts.into_iter().map(|part| self.residualise(part, at)).collect();
                self.op(op, &parts, ty.clone(), at)
            }
            (_, Some((params, result))) => {
                let call = |this: &mut Self, args: &[(Val, At)]| {
                    let value = this.apply(value, args, result.clone(), at);
                    this.residualise(value, at)
                };
                self.closure(params, call, at)
            }
            (_, None) => self.error(),
        });
        self.closures.insert(index, code);
        code
    }

    /// A run-time function, whose body `build` makes from its parameters.
    pub(super) fn closure(
        &mut self,
        params: &[Type],
        build: impl FnOnce(&mut Self, &[(Val, At)]) -> ExprId,
        at: At,
    ) -> ExprId {
        let (binder, args) = self.parameters(params, at);
        let body = build(self, &args);
        if self.is_error(body) {
            return body;
        }
        let ty = Type::function(params.iter().cloned(), self.type_of(Val::Expr(body)));
        self.add(Expr::Lambda { binder, arity: params.len() as u32, body }, ty)
    }

    fn parameters(&mut self, types: &[Type], at: At) -> (lola_plan::Binder, Vec<(Val, At)>) {
        let binder = self.out.plan.exprs.fresh_binder();
        let params = types.iter().zip(0..).map(|(ty, index)| {
            (Val::Expr(self.add(Expr::Param { binder, index }, ty.clone())), at)
        });
        (binder, params.collect())
    }

    pub(super) fn apply(&mut self, callee: Val, args: &[(Val, At)], result: Type, at: At) -> Val {
        let index = match callee {
            Val::Static(index) => index,
            Val::Expr(closure) => {
                let mut operands = vec![closure];
                operands.extend(self.residualise_all(args));
                return Val::Expr(self.op(Op::Apply, &operands, result, at));
            }
        };
        match self.static_at(index).form.clone() {
            Form::Lambda { item, generics, expr, captures } => {
                let Some(body) = self.body(&item) else { return self.broken() };
                let ast::Expr::Lambda { params, body: inner } = &body.tree[expr] else {
                    return self.broken();
                };
                let origin = self.statics[index].or(body.is_std.then(|| at.enter()));
                let mut frame = Frame::new(body, generics, origin);
                frame.locals.extend(captures);
                for ((pattern, _), (arg, _)) in params.iter().zip(args) {
                    self.bind(&mut frame, *pattern, *arg);
                }
                self.inline(&mut frame, *inner, at)
            }
            Form::Item(item, generics) => {
                match self.body(&item).map(|body| (body, &body.tree.kind)) {
                    Some((body, ItemKind::Template(template))) => {
                        self.instantiate(body, template, generics, args, result, at)
                    }
                    Some((body, ItemKind::Fn(function))) => {
                        let value = self.call(body, function, &generics, args, result.clone(), at);
                        self.anticipate(&item, generics, args, value, at)
                    }
                    _ => self.broken(),
                }
            }
            Form::Builtin(id) => Val::Expr(self.builtin(id, args, result, at)),
            Form::Constructor(op) => {
                self.assemble(op, args.iter().map(|arg| arg.0).collect(), result, at)
            }
            Form::Data(..) => self.broken(),
        }
    }

    pub(super) fn residualise_all(&mut self, args: &[(Val, At)]) -> Vec<ExprId> {
        args.iter().map(|(arg, at)| self.residualise(*arg, *at)).collect()
    }

    fn inline(&mut self, frame: &mut Frame<'db>, expr: ast::ExprId, at: At) -> Val {
        if self.inline_depth == limits::INLINE_DEPTH {
            let note = format!("calls may nest {} deep at compile time", limits::INLINE_DEPTH);
            return self.give_up(at, "these calls nest too deeply".to_owned(), note);
        }
        self.inline_depth += 1;
        let value = self.eval(frame, expr);
        self.inline_depth -= 1;
        value
    }

    pub(super) fn call(
        &mut self,
        body: Body<'db>,
        function: &Callable,
        generics: &[Type],
        args: &[(Val, At)],
        result: Type,
        at: At,
    ) -> Val {
        let mut frame = Frame::new(body, generics.to_vec(), Some(at.enter()));
        let names = function.params.iter().map(|param| param.name);
        if body.is_recursive {
            let (id, operands) =
                (self.recursive_function(frame, function, at), self.residualise_all(args));
            return Val::Expr(self.op(Op::Call(id), &operands, result, at));
        }
        let key = (
            body.item.clone(),
            generics.to_vec(),
            args.iter().map(|arg| arg.0).collect::<Vec<Val>>(),
        );
        if let Some(value) = self.inlined.get(&key) {
            return *value;
        }
        frame.locals.extend(names.zip(key.2.iter().copied()));
        let value = self.inline(&mut frame, function.body, at);
        // Inside a half-built function less is folded, so the result is no good elsewhere.
        if self.open_functions == 0 {
            self.inlined.insert(key, value);
        }
        value
    }

    fn recursive_function(
        &mut self,
        mut frame: Frame<'db>,
        function: &Callable,
        at: At,
    ) -> FunctionId {
        let key = (frame.body.item.clone(), frame.generics.clone());
        if let Some(id) = self.functions.get(&key) {
            return *id;
        }
        let id = FunctionId(self.out.plan.functions.len() as u32);
        self.functions.insert(key, id);
        let ty = frame.concrete(&frame.body.inferred.scheme.ty);
        let (binder, params) = self.parameters(ty.as_function().map_or(&[], |it| it.0), at);
        frame
            .locals
            .extend(function.params.iter().map(|it| it.name).zip(params.iter().map(|it| it.0)));
        let (name, arity) = (frame.body.item.name.to_string(), params.len() as u32);
        // The body is filled in below, since it calls this very function.
        self.out.plan.functions.push(Function { name, binder, arity, body: ExprId(0) });

        self.open_functions += 1;
        let mut body = self.code(&mut frame, function.body);
        self.open_functions -= 1;
        if self.out.plan.exprs.reads_streams(body) {
            body = self.streams_in_function(&frame, function);
        }
        self.has_broken_function |= self.is_error(body);
        self.out.plan.functions[id.0 as usize].body = body;
        id
    }

    /// A constant can smuggle a template past the check on a function's own text.
    fn streams_in_function(&mut self, frame: &Frame<'db>, function: &Callable) -> ExprId {
        use crate::diagnostic::{Code, Diagnostic};
        let at = At { origin: None, ..frame.at(function.name) };
        let problem =
            Diagnostic::new(Code::StreamInFunction, at.location, "a function cannot use streams")
                .label("this reads one through a constant");
        self.report(at, problem);
        self.error()
    }

    /// Adds the function's `simplify` rule, if it has one, to the call `value`.
    fn anticipate(
        &mut self,
        function: &ItemRef,
        generics: Vec<Type>,
        args: &[(Val, At)],
        value: Val,
        at: At,
    ) -> Val {
        let rule =
            simplifier_of(self.db, function).filter(|_| !self.simplifying.contains(function));
        let Some(body) = rule.and_then(|rule| self.body(&rule)) else { return value };
        let ItemKind::Simplify { params, body: rule, .. } = &body.tree.kind else { return value };
        let (call, args) = (self.residualise(value, at), self.residualise_all(args));
        self.simplified.insert((function.clone(), generics.clone()));
        self.simplifying.push(function.clone());
        let ruled = self.with_rule(call, &args, at, |this, known| {
            let mut frame = Frame::new(body, generics, Some(at.enter()));
            frame.locals.extend(params.iter().copied().zip(known.iter().copied().map(Val::Expr)));
            this.code(&mut frame, *rule)
        });
        self.simplifying.pop();
        Val::Expr(ruled)
    }

    /// `rule` is given each argument as an `Option` that is `None` while it is unknown.
    pub(super) fn with_rule(
        &mut self,
        call: ExprId,
        args: &[ExprId],
        at: At,
        rule: impl FnOnce(&mut Self, &[ExprId]) -> ExprId,
    ) -> ExprId {
        if self.is_error(call)
            || args.iter().any(|arg| self.is_error(*arg))
            || args.iter().all(|arg| self.value_of(*arg).is_some())
        {
            return call;
        }
        let known = args.iter().map(|arg| {
            let op = if self.value_of(*arg).is_some() { Op::Some } else { Op::Known };
            self.op(op, &[*arg], Type::option(self.type_of(Val::Expr(*arg))), at)
        });
        let known: Vec<ExprId> = known.collect();
        let operands: Vec<ExprId> =
            [call, rule(self, &known)].into_iter().chain(args.iter().copied()).collect();
        self.op(Op::Anticipate, &operands, self.type_of(Val::Expr(call)), at)
    }
}
