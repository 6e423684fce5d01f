//! Turns patterns into tests and projections.

use lola_plan::{Expr, ExprId, Op};
use lola_syntax::ast::{Arm, Pattern, PatternId};
use lola_theory::{Con, Field, Type, Value, deep};

use super::Expander;
use super::frame::{At, Form, Frame, Val, is_broken};
use crate::names::Meaning;
use crate::types::{data, data_item};

impl<'db> Expander<'db> {
    /// Binds a pattern that matches every value.
    pub(super) fn bind(&mut self, frame: &mut Frame<'db>, pattern: PatternId, value: Val) {
        let outer = self.payloads.len();
        self.test(frame, pattern, value);
        self.payloads.truncate(outer);
    }

    pub(super) fn match_arms(
        &mut self,
        frame: &mut Frame<'db>,
        scrutinee: Val,
        arms: &[Arm],
        at: At,
    ) -> Val {
        let outer = self.payloads.len();
        let mut conditional: Vec<(ExprId, ExprId)> = Vec::new();
        let mut last = None;
        for (index, arm) in arms.iter().enumerate() {
            let mut test = self.test(frame, arm.pattern, scrutinee);
            if let Some(guard) = arm.guard.filter(|_| self.truth_of(test) != Some(false)) {
                let guard = self.code(frame, guard);
                test = self.and_then(test, guard, at);
            }
            // The arms cover every value, so the last needs no test.
            let is_certain = self.truth_of(test).or((index + 1 == arms.len()).then_some(true));
            match is_certain {
                _ if self.is_error(test) => last = Some(self.broken()),
                Some(false) => {}
                Some(true) if conditional.is_empty() && self.payloads.len() == outer => {
                    last = Some(self.eval(frame, arm.body));
                }
                Some(true) => last = Some(Val::Expr(self.code(frame, arm.body))),
                None => conditional.push((test, self.code(frame, arm.body))),
            }
            self.payloads.truncate(outer);
            if last.is_some() {
                break;
            }
        }
        let last = last.or_else(|| conditional.pop().map(|(_, body)| Val::Expr(body)));
        let last = last.unwrap_or_else(|| self.broken());
        conditional.into_iter().rev().fold(last, |otherwise, (test, body)| {
            let otherwise = self.residualise(otherwise, at);
            Val::Expr(self.choice(test, body, otherwise, at))
        })
    }

    /// Binds the pattern's names, and gives the condition under which it matches.
    fn test(&mut self, frame: &mut Frame<'db>, id: PatternId, value: Val) -> ExprId {
        let (tree, at) = (frame.body.tree, frame.at(id));
        let ty = frame.concrete(&frame.body.inferred.patterns[id.index()]);
        let meaning = match &tree[id] {
            Pattern::Path(path) | Pattern::Variant { path, .. } | Pattern::Struct { path, .. } => {
                frame.body.resolved.path(path)
            }
            _ => &Meaning::Unset,
        };
        let tag = if let Meaning::Variant(_, tag) = meaning { *tag } else { 0 };
        let wanted = match (&tree[id], meaning) {
            (Pattern::Wildcard, _) => return self.truth(true),
            (_, Meaning::Local(name)) => {
                frame.locals.insert(*name, value);
                return self.truth(true);
            }
            _ if is_broken(&ty) => return self.error(),
            (Pattern::Error, _) => return self.error(),
            (Pattern::Or(alternatives), _) => return self.test_any(frame, alternatives, value, at),
            (Pattern::Literal(literal), _) => Val::Expr(self.number(*literal, ty, at)),
            (Pattern::Text(text), _) => Val::Expr(self.literal(Value::String(text.clone()), ty)),
            (Pattern::Path(path), Meaning::Item(_)) => self.path(frame, path, ty, at),
            (Pattern::Path(_), Meaning::None) => {
                let is_some = self.is_variant(value, 0, &ty, at);
                return self.op(Op::Not, &[is_some], Type::BOOL, at);
            }
            (Pattern::Path(_), _) => return self.is_variant(value, tag, &ty, at),
            (Pattern::Tuple(parts) | Pattern::Variant { args: parts, .. }, _) => {
                let parts: Vec<(u32, PatternId)> = (0..).zip(parts.iter().copied()).collect();
                return self.test_parts(frame, value, tag, &parts, &ty, at);
            }
            (Pattern::Struct { fields, .. }, _) => {
                let parts: Vec<(u32, PatternId)> = (fields.iter())
                    .filter_map(|(name, part)| {
                        Some((self.field_index(&ty, tag, &tree[*name])?, *part))
                    })
                    .collect();
                return self.test_parts(frame, value, tag, &parts, &ty, at);
            }
        };
        let operands = [self.residualise(value, at), self.residualise(wanted, at)];
        self.op(Op::Equal, &operands, Type::BOOL, at)
    }

    fn test_parts(
        &mut self,
        frame: &mut Frame<'db>,
        value: Val,
        tag: u32,
        parts: &[(u32, PatternId)],
        ty: &Type,
        at: At,
    ) -> ExprId {
        let is_it = self.is_variant(value, tag, ty, at);
        if self.truth_of(is_it) == Some(false) {
            return is_it;
        }
        let mut tests = Vec::new();
        for &(index, pattern) in parts {
            let part_type = frame.concrete(&frame.body.inferred.patterns[pattern.index()]);
            let part = self.project(value, tag, index, part_type, at);
            if let (Val::Expr(part), None) = (part, self.truth_of(is_it))
                && self.value_of(part).is_none()
            {
                self.payloads.push(part);
            }
            tests.push(deep(|| self.test(frame, pattern, part)));
        }
        let all = self.junction(Op::And, &tests, at);
        self.and_then(is_it, all, at)
    }

    /// A name takes its value from the first alternative that matches.
    fn test_any(
        &mut self,
        frame: &mut Frame<'db>,
        alternatives: &[PatternId],
        value: Val,
        at: At,
    ) -> ExprId {
        let mut locals = std::mem::take(&mut frame.locals);
        let mut chosen = rustc_hash::FxHashMap::default();
        let mut tests = Vec::new();
        for alternative in alternatives.iter().rev() {
            let test = deep(|| self.test(frame, *alternative, value));
            for (name, bound) in std::mem::take(&mut frame.locals) {
                let merged = match (chosen.get(&name), self.truth_of(test)) {
                    (Some(later), Some(false)) => *later,
                    (Some(later), None) => {
                        let (bound, later) =
                            (self.residualise(bound, at), self.residualise(*later, at));
                        Val::Expr(self.choice(test, bound, later, at))
                    }
                    _ => bound,
                };
                chosen.insert(name, merged);
            }
            tests.push(test);
        }
        locals.extend(chosen);
        frame.locals = locals;
        self.junction(Op::Or, &tests, at)
    }

    /// Unlike `&&`, this looks at `second` only once `first` holds.
    fn and_then(&mut self, first: ExprId, second: ExprId, at: At) -> ExprId {
        if self.truth_of(second) == Some(true) {
            return first;
        }
        let no = self.truth(false);
        self.choice(first, second, no, at)
    }

    /// For an `Option`, whether it is `Some`.
    fn is_variant(&mut self, value: Val, tag: u32, ty: &Type, at: At) -> ExprId {
        if !self.is_sum(ty) {
            return self.truth(true);
        }
        let op = if ty.con() == Some(&Con::Option) { Op::IsSome } else { Op::Is(tag) };
        let value = self.residualise(value, at);
        self.op(op, &[value], Type::BOOL, at)
    }

    /// Whether the type has more than one variant.
    pub(super) fn is_sum(&self, ty: &Type) -> bool {
        match ty.con() {
            Some(Con::Data(name)) => {
                data(self.db, &data_item(self.db, name)).def.variants.len() > 1
            }
            con => con == Some(&Con::Option),
        }
    }

    pub(super) fn declared_fields(&self, ty: &Type, tag: u32) -> &'db [Field] {
        let Some(Con::Data(name)) = ty.con() else { return &[] };
        let variants = &data(self.db, &data_item(self.db, name)).def.variants;
        variants.get(tag as usize).map_or(&[], |variant| &variant.fields)
    }

    pub(super) fn field_index(&self, ty: &Type, tag: u32, name: &str) -> Option<u32> {
        match ty.con()? {
            Con::Tuple => name.parse().ok(),
            _ => self
                .declared_fields(ty, tag)
                .iter()
                .position(|it| it.name == name)
                .map(|it| it as u32),
        }
    }

    /// A field of a record, or the content of a `Some`.
    pub(super) fn project(&mut self, whole: Val, tag: u32, index: u32, ty: Type, at: At) -> Val {
        let id = match whole {
            Val::Expr(id) => id,
            Val::Static(position) => {
                let Form::Data(_, parts) = &self.static_at(position).form else {
                    return self.broken();
                };
                return parts[index as usize];
            }
        };
        let whole_type = self.type_of(whole);
        if let Expr::Op { op: Op::Record(_), args, .. } = &self.out.plan.exprs[id]
            && !self.is_sum(&whole_type)
        {
            // The record is not built, but its field is still known no sooner than all of it.
            let field = args[index as usize];
            let mut needed: Vec<ExprId> = args
                .iter()
                .copied()
                .filter(|arg| *arg != field && self.value_of(*arg).is_none())
                .collect();
            if needed.is_empty() || self.value_of(field).is_some() {
                return Val::Expr(field);
            }
            needed.push(field);
            return Val::Expr(self.op(Op::Last, &needed, ty, at));
        }
        let op = if whole_type.con() == Some(&Con::Option) {
            Op::Unwrap
        } else {
            Op::Field { tag, index }
        };
        Val::Expr(self.op(op, &[id], ty, at))
    }
}
