//! Adds nodes to the plan, folding those whose arguments are constants.

use lola_plan::{Expr, ExprId, Op};
use lola_theory::{Con, Repr, Type, Value};

use super::frame::{At, Val};
use super::{Expander, NO_SITE};
use crate::types::{data, data_item};

impl Expander<'_> {
    pub(super) fn add(&mut self, expr: Expr, ty: Type) -> ExprId {
        self.register_types(&ty);
        self.out.plan.exprs.add(expr, ty)
    }

    pub(super) fn error(&mut self) -> ExprId {
        self.add(Expr::Error, Type::Error)
    }

    pub(super) fn broken(&mut self) -> Val {
        Val::Expr(self.error())
    }

    pub(super) fn is_error(&self, id: ExprId) -> bool {
        matches!(self.out.plan.exprs[id], Expr::Error)
    }

    pub(super) fn literal(&mut self, value: Value, ty: Type) -> ExprId {
        self.add(Expr::Constant(value), ty)
    }

    pub(super) fn truth(&mut self, value: bool) -> ExprId {
        self.literal(Value::Bool(value), Type::BOOL)
    }

    pub(super) fn value_of(&self, id: ExprId) -> Option<&Value> {
        match &self.out.plan.exprs[id] {
            Expr::Constant(value) => Some(value),
            _ => None,
        }
    }

    pub(super) fn truth_of(&self, id: ExprId) -> Option<bool> {
        self.value_of(id).map(|value| value.to_word() != 0)
    }

    pub(super) fn holds_function(&self, ty: &Type) -> bool {
        ty.repr() == Repr::Boxed && self.out.plan.types.may_hold_function(ty)
    }

    /// Whether it has one value throughout the run, though that may be a fault.
    pub(super) fn is_fixed(&self, id: ExprId) -> bool {
        let exprs = &self.out.plan.exprs;
        !exprs.reads_streams(id) && exprs.free_binders(id).is_empty()
    }

    pub(super) fn op(&mut self, op: Op, args: &[ExprId], ty: Type, at: At) -> ExprId {
        let exprs = &self.out.plan.exprs;
        // Beside a stream an error stays a leaf, so that cycles through that stream are found.
        if args.iter().any(|arg| self.is_error(*arg))
            && !args.iter().any(|arg| exprs.reads_streams(*arg))
        {
            return self.error();
        }
        let is_known = |arg: &ExprId| {
            self.value_of(*arg).is_some()
                || (self.is_fixed(*arg) && self.holds_function(exprs.ty(*arg)))
        };
        let is_foldable = args.iter().all(is_known);
        let site = if can_fault(&op, &ty) { self.site(at.users) } else { NO_SITE };
        let id = self.add(Expr::Op { op, args: args.into(), site }, ty);
        if is_foldable { self.fold(id, at) } else { id }
    }

    /// A fault is left for run time, where the other side of an `&&` may make it harmless.
    fn fold(&mut self, id: ExprId, at: At) -> ExprId {
        let ty = self.out.plan.exprs.ty(id).clone();
        let calls_functions = self.out.plan.exprs.calls_functions(id);
        if calls_functions && self.has_broken_function {
            return self.error();
        }
        if self.holds_function(&ty) || (calls_functions && self.open_functions > 0) {
            return id;
        }
        let Ok(value) = self.evaluate(id) else { return id };
        // Constants are kept, so their size counts as work.
        let size = match &value {
            Value::String(text) => text.len() / 8,
            Value::List(list) => list.len() / 8,
            _ => 0,
        };
        if self.spend(size, at) { self.literal(value, ty) } else { self.error() }
    }

    /// `&&` (`Op::And`) or `||` (`Op::Or`) of any number of operands.
    pub(super) fn junction(&mut self, op: Op, operands: &[ExprId], at: At) -> ExprId {
        let neutral = op == Op::And;
        let kept: Vec<ExprId> =
            operands.iter().copied().filter(|it| self.truth_of(*it) != Some(neutral)).collect();
        match kept[..] {
            [] => self.truth(neutral),
            [only] => only,
            _ => self.op(op, &kept, Type::BOOL, at),
        }
    }

    pub(super) fn choice(
        &mut self,
        condition: ExprId,
        then: ExprId,
        otherwise: ExprId,
        at: At,
    ) -> ExprId {
        match self.truth_of(condition) {
            Some(true) => then,
            Some(false) => otherwise,
            None => {
                let typed = if self.is_error(then) { otherwise } else { then };
                let ty = self.out.plan.exprs.ty(typed).clone();
                self.op(Op::If, &[condition, then, otherwise], ty, at)
            }
        }
    }

    /// Puts the definition of each struct and enum in `ty` into the plan.
    pub(super) fn register_types(&mut self, ty: &Type) {
        if ty.args().is_empty() && !matches!(ty.con(), Some(Con::Data(_))) {
            return;
        }
        let mut pending = vec![ty];
        while let Some(ty) = pending.pop() {
            pending.extend(ty.args());
            if let Some(Con::Data(name)) = ty.con()
                && !self.out.plan.types.0.contains_key(name)
            {
                let def = &data(self.db, &data_item(self.db, name)).def;
                self.out.plan.types.0.insert(name.clone(), def.clone());
                pending.extend(def.variants.iter().flat_map(|it| &it.fields).map(|it| &it.ty));
            }
        }
    }
}

fn can_fault(op: &Op, ty: &Type) -> bool {
    match op {
        Op::Add
        | Op::Subtract
        | Op::Multiply
        | Op::Divide
        | Op::Remainder
        | Op::Negate
        | Op::Abs => ty.repr() == Repr::Int,
        Op::FloatToInt | Op::Concat | Op::Apply | Op::Call(_) | Op::Native(_) | Op::Run(_) => true,
        // These two never fault where it shows, but each arm's payloads must be nodes of its own.
        Op::Unwrap | Op::Field { .. } => true,
        _ => false,
    }
}
