//! Constants, and the places that demand one.

use lola_plan::{Expr, ExprId};
use lola_syntax::ast::{ItemKind, Literal};
use lola_theory::{Repr, Shapes, Type, Value};
use rustc_hash::FxHashSet;

use super::Expander;
use super::frame::{At, Form, Frame, Val};
use crate::diagnostic::{Code, Diagnostic, words};
use crate::items::ItemRef;

impl Expander<'_> {
    pub(super) fn number(&mut self, literal: Literal, ty: Type, at: At) -> ExprId {
        let value = match literal {
            Literal::Bool(value) => Value::Bool(value),
            Literal::Float(bits) => Value::Float(f64::from_bits(bits)),
            Literal::Duration(nanoseconds) => Value::Int(nanoseconds),
            Literal::Whole(whole) if ty == Type::FLOAT => Value::Float(whole as f64),
            Literal::Whole(whole) => {
                let Ok(int) = i64::try_from(whole) else {
                    let problem = Diagnostic::new(
                        Code::BadConstant,
                        at.location,
                        "this number does not fit an `int`",
                    )
                    .note(format!("an `int` runs from {} to {}", i64::MIN, i64::MAX))
                    .help("add `.0` to make it a `float`");
                    self.report(at, problem);
                    return self.error();
                };
                Value::Int(int)
            }
        };
        self.literal(value, ty)
    }

    /// An edit cuts an endless function short. That result means nothing and must not be kept, so
    /// this then waits for the cancellation, which follows at once.
    pub(super) fn evaluate(&mut self, id: ExprId) -> Result<Value, lola_eval::Fault> {
        let result = self.evaluator.constant(&self.out.plan, id);
        while self.db.pending_edit().load(std::sync::atomic::Ordering::Relaxed) {
            self.db.unwind_if_revision_cancelled();
            std::thread::yield_now();
        }
        result
    }

    pub(super) fn constant_item(&mut self, item: &ItemRef, generics: Vec<Type>, at: At) -> Val {
        let key = (item.clone(), generics);
        match self.constants.get(&key) {
            Some(Some(value)) => return *value,
            Some(None) => {
                let message = format!("the constant `{}` depends on itself", item.name);
                let problem = Diagnostic::new(Code::CyclicDefinition, at.location, message)
                    .label("needed here, while it is being worked out")
                    .help("only a stream can refer to itself, at another instant");
                return self.report(At { origin: None, ..at }, problem);
            }
            None => {}
        }
        let Some(body) = self.body(item) else { return self.broken() };
        let ItemKind::Const(equation) = &body.tree.kind else { return self.broken() };
        self.constants.insert(key.clone(), None);
        let mut frame = Frame::new(body, key.1.clone(), None);
        let mut value = self.eval(&mut frame, equation.body);
        if self.open_functions > 0
            && matches!(value, Val::Expr(id) if self.value_of(id).is_none() && self.is_fixed(id))
        {
            // It may fold once the functions that it calls are complete.
            self.constants.remove(&key);
            return value;
        }
        let what = format!("the value of `{}`", item.name);
        value = self
            .demand_constant(value, frame.at(equation.body), &what)
            .unwrap_or_else(|| self.broken());
        self.constants.insert(key, Some(value));
        value
    }

    /// The value in folded form, or `None` after an error. `what` names it in that error.
    pub(super) fn demand_constant(&mut self, value: Val, at: At, what: &str) -> Option<Val> {
        let Val::Expr(id) = value else {
            return self.demand_stream(value, at, what).then_some(value);
        };
        if self.is_error(id) || !self.demand_stream(value, at, what) {
            return None;
        }
        let (exprs, ty) = (&self.out.plan.exprs, self.type_of(value));
        if exprs.reads_streams(id) || (exprs.calls_functions(id) && self.open_functions > 0) {
            let problem = Diagnostic::new(Code::NotConstant, at.location, format!("{what} must be a constant"))
                .label("this depends on a stream, which changes from event to event")
                .note("a constant is made of literals, `const` items, `const` parameters and functions of them");
            self.report(at, problem);
            return None;
        }
        if self.value_of(id).is_some() || self.holds_function(&ty) {
            return Some(value);
        }
        match self.evaluate(id) {
            Ok(value) => Some(Val::Expr(self.literal(value, ty))),
            Err(fault) => {
                let message = format!("cannot work out {what}: {}", fault.message);
                let mut problem = Diagnostic::new(Code::BadConstant, at.location, message);
                let cause = self.sites.keys()[fault.site.0 as usize];
                problem = if cause == at.location {
                    problem.label(fault.message)
                } else {
                    problem.related(cause, fault.message)
                };
                self.report(at, problem);
                None
            }
        }
    }

    /// Whether the value exists at every instant, as a stream's must. If not, that is reported.
    pub(super) fn demand_stream(&mut self, value: Val, at: At, what: &str) -> bool {
        let mut parts = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![value];
        while let Some(value) = pending.pop() {
            match value {
                Val::Expr(id) => parts.push(id),
                Val::Static(index) if seen.insert(index) => match &self.static_at(index).form {
                    Form::Lambda { captures, .. } => pending.extend(captures.iter().map(|it| it.1)),
                    Form::Data(_, inner) => pending.extend(inner),
                    _ => {}
                },
                Val::Static(_) => {}
            }
        }
        let (label, help) = if parts
            .iter()
            .any(|id| !self.out.plan.exprs.free_binders(*id).is_empty())
        {
            (
                "this depends on the parameter of a function that is called at run time",
                "apply the offset or the template outside, or loop with `[... for i in a..b]` over at most 100,000 constants",
            )
        } else if self.uses_payload(parts) {
            (
                "this depends on a name that a `match` arm binds, which has no value while another arm is taken",
                "apply the offset or the template to the whole `match`",
            )
        } else {
            return true;
        };
        let message = format!("{what} exists only at run time");
        let problem = Diagnostic::new(Code::NotConstant, at.location, message)
            .label(label)
            .note("offsets and templates work on streams and constants, which are laid out before the trace starts");
        self.report(at, problem.help(help));
        false
    }

    fn uses_payload(&self, mut pending: Vec<ExprId>) -> bool {
        let Some(&oldest) = self.payloads.iter().min() else { return false };
        let mut seen = FxHashSet::default();
        while let Some(id) = pending.pop() {
            if self.payloads.contains(&id) {
                return true;
            }
            if id > oldest && seen.insert(id) {
                pending.extend(self.out.plan.exprs[id].children());
            }
        }
        false
    }

    /// A short text for an argument, in the name of an instance or in a message.
    pub(super) fn describe(&self, value: Val) -> String {
        let plan = &self.out.plan;
        match value {
            Val::Static(index) => match &self.static_at(index).form {
                Form::Item(item, _) => item.name.to_string(),
                Form::Builtin(id) => self.db.theory()[*id].name.to_string(),
                Form::Lambda { item, expr, .. } => {
                    words::excerpt(item.at(*expr).locate(self.db).text(self.db))
                }
                Form::Constructor(_) | Form::Data(..) => "…".to_owned(),
            },
            Val::Expr(id) => match (&plan.exprs[id], plan.exprs.ty(id)) {
                (Expr::Read { stream, offset: 0, .. }, _) => plan[*stream].name.clone(),
                (Expr::Instant, _) => "instant".to_owned(),
                (Expr::Constant(Value::String(text)), _) => format!("{:?}", words::excerpt(text)),
                (Expr::Constant(value), ty) if ty.repr() != Repr::Boxed => {
                    let mut shapes = Shapes::default();
                    let shape = shapes.add(ty, &plan.types);
                    shapes.abridged_text(shape, value, 40)
                }
                _ => "…".to_owned(),
            },
        }
    }
}
