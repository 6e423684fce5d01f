//! Evaluates an expression as far as compile time allows.

use lola_plan::{ExprId, Op};
use lola_syntax::ast::{self, BinaryOp, Expr, Literal, NameId, Open, PatternId, TextPart, UnaryOp};
use lola_theory::{Con, Owner, Style, Type, Value, deep};

use super::frame::{At, Form, Frame, Val, is_broken};
use super::{Expander, Written};
use crate::items::Kind;
use crate::limits;
use crate::names::Meaning;
use crate::types::data;

impl<'db> Expander<'db> {
    pub(super) fn eval(&mut self, frame: &mut Frame<'db>, id: ast::ExprId) -> Val {
        let (ty, at) = (frame.type_of(id), frame.at(id));
        if ty.is_larger_than(limits::TYPE_SIZE) {
            let note = format!("a type may have up to {} parts", limits::TYPE_SIZE);
            return self.give_up(at, "a type here is too large".to_owned(), note);
        }
        if is_broken(&ty) || !self.spend(1, at) {
            return self.broken();
        }
        let value = deep(|| self.eval_form(frame, id, ty, at));
        if let Val::Expr(code) = value
            && !frame.body.is_std
            && !matches!(frame.body.tree[id], Expr::Path(_) | Expr::Paren(_))
        {
            self.out.written.push(Written { owner: self.current, code, location: at.location });
        }
        value
    }

    /// Evaluates to code for the plan.
    pub(super) fn code(&mut self, frame: &mut Frame<'db>, id: ast::ExprId) -> ExprId {
        let value = self.eval(frame, id);
        self.residualise(value, frame.at(id))
    }

    fn eval_all(&mut self, frame: &mut Frame<'db>, ids: &[ast::ExprId]) -> Vec<(Val, At)> {
        ids.iter().map(|id| (self.eval(frame, *id), frame.at(*id))).collect()
    }

    fn eval_form(&mut self, frame: &mut Frame<'db>, id: ast::ExprId, ty: Type, at: At) -> Val {
        let tree = frame.body.tree;
        match &tree[id] {
            Expr::Error => self.broken(),
            Expr::PerMember { member, set, body } => {
                self.per_member(frame, *member, [*set, *body], ty, at)
            }
            Expr::Per { key, ending, body } => self.per(frame, *key, *ending, *body, at),
            Expr::Literal(literal) => Val::Expr(self.number(*literal, ty, at)),
            Expr::Text(parts) => Val::Expr(self.text(frame, parts, at)),
            Expr::Path(path) => self.path(frame, path, ty, at),
            Expr::Paren(inner) => self.eval(frame, *inner),
            Expr::Tuple(parts) | Expr::List(parts) => {
                let op = if matches!(tree[id], Expr::List(_)) { Op::List } else { Op::Record(0) };
                let parts = parts.iter().map(|part| self.eval(frame, *part)).collect();
                self.assemble(op, parts, ty, at)
            }
            Expr::Comprehension { element, pattern, source, filter } => {
                self.comprehension(frame, (*element, *pattern, *filter), *source, ty, at)
            }
            Expr::Struct { path, fields, base } => {
                self.struct_literal(frame, path, fields, *base, ty, at)
            }
            Expr::Unary { op, operand } => Val::Expr(match (op, &tree[*operand]) {
                // The least int has no positive twin.
                (UnaryOp::Negate, Expr::Literal(Literal::Whole(whole))) if ty == Type::INT => {
                    self.number(Literal::Whole(-whole), ty, at)
                }
                _ => {
                    let operand = self.code(frame, *operand);
                    let op = if *op == UnaryOp::Not { Op::Not } else { Op::Negate };
                    self.op(op, &[operand], ty, at)
                }
            }),
            Expr::Binary { op, left, right } => {
                Val::Expr(self.binary(frame, *op, [*left, *right], ty, at))
            }
            Expr::If { condition, then, otherwise } => {
                let condition = self.code(frame, *condition);
                match self.truth_of(condition) {
                    Some(is_true) => self.eval(frame, if is_true { *then } else { *otherwise }),
                    None if self.is_error(condition) => self.broken(),
                    None => {
                        let (then, otherwise) =
                            (self.code(frame, *then), self.code(frame, *otherwise));
                        Val::Expr(self.choice(condition, then, otherwise, at))
                    }
                }
            }
            Expr::Let { pattern, value, body, .. } => {
                let value = self.eval(frame, *value);
                self.bind(frame, *pattern, value);
                self.eval(frame, *body)
            }
            Expr::Lambda { .. } => self.lambda(frame, id, ty),
            Expr::Match { scrutinee, arms } => {
                let scrutinee = self.eval(frame, *scrutinee);
                self.match_arms(frame, scrutinee, arms, at)
            }
            Expr::Call { callee, args } => {
                let (callee, args) = (self.eval(frame, *callee), self.eval_all(frame, args));
                self.apply(callee, &args, ty, at)
            }
            Expr::Method { name, .. } => {
                let args = self.eval_all(frame, &tree[id].children());
                match frame.body.item.file.method(self.db, &self.type_of(args[0].0), &tree[*name]) {
                    Some(method) => Val::Expr(self.builtin(method, &args, ty, at)),
                    None => self.broken(),
                }
            }
            Expr::Field { base, name } => {
                let base = self.eval(frame, *base);
                match self.field_index(&self.type_of(base), 0, &tree[*name]) {
                    Some(index) => self.project(base, 0, index, ty, at),
                    None => self.broken(),
                }
            }
            Expr::Offset { stream, offset, default } => {
                self.offset(frame, *stream, *offset, *default, at)
            }
            Expr::Window { stream, from, to, open } => {
                self.window(frame, *stream, [*from, *to], *open, ty, at)
            }
        }
    }

    pub(super) fn path(&mut self, frame: &Frame<'db>, path: &[NameId], ty: Type, at: At) -> Val {
        let generics = || path.last().map(|last| frame.generics_at(*last)).unwrap_or_default();
        let form = match frame.body.resolved.path(path) {
            Meaning::Local(name) => {
                return frame.locals.get(name).copied().unwrap_or_else(|| self.broken());
            }
            Meaning::Item(item) if item.kind.is_stream() => {
                self.warn_of_hidden_now(item, frame, at);
                let stream = self.named_stream(item);
                return Val::Expr(self.read(stream, 0, None, at));
            }
            Meaning::Item(item) if item.kind == Kind::Const => {
                self.warn_of_hidden_now(item, frame, at);
                return self.constant_item(item, generics(), at);
            }
            Meaning::Item(item) => Form::Item(item.clone(), generics()),
            Meaning::Variant(item, tag) => {
                match data(self.db, item).def.variants[*tag as usize].style {
                    Style::Unit => return Val::Expr(self.literal(Value::Tag(*tag), ty)),
                    _ => Form::Constructor(Op::Record(*tag)),
                }
            }
            Meaning::Some => Form::Constructor(Op::Some),
            Meaning::None => return Val::Expr(self.literal(Value::NONE, ty)),
            Meaning::Builtin(id) => match self.builtin_value(*id, frame, &ty, at) {
                Some(value) => return Val::Expr(value),
                None => Form::Builtin(*id),
            },
            _ => return self.broken(),
        };
        self.make_static(form, ty, None)
    }

    fn binary(
        &mut self,
        frame: &mut Frame<'db>,
        op: BinaryOp,
        [left, right]: [ast::ExprId; 2],
        ty: Type,
        at: At,
    ) -> ExprId {
        let op = match op {
            BinaryOp::When => return self.filter(frame, left, right, ty, at),
            BinaryOp::Range(open) => {
                let bounds = [self.code(frame, left), self.code(frame, right)];
                return self.range(bounds, open, ty, at);
            }
            BinaryOp::And | BinaryOp::Or | BinaryOp::Implies => {
                let mut left = self.code(frame, left);
                if op == BinaryOp::Implies {
                    left = self.op(Op::Not, &[left], Type::BOOL, at);
                }
                // As with `if`, a constant can stop a template's recursion.
                if self.truth_of(left) == Some(op != BinaryOp::And) {
                    return left;
                }
                let right = self.code(frame, right);
                let op = if op == BinaryOp::And { Op::And } else { Op::Or };
                return self.junction(op, &[left, right], at);
            }
            BinaryOp::Equal => Op::Equal,
            BinaryOp::NotEqual => Op::NotEqual,
            BinaryOp::Less => Op::Less,
            BinaryOp::LessEqual => Op::LessEqual,
            BinaryOp::Greater => Op::Greater,
            BinaryOp::GreaterEqual => Op::GreaterEqual,
            BinaryOp::Add => Op::Add,
            BinaryOp::Subtract => Op::Subtract,
            BinaryOp::Multiply => Op::Multiply,
            BinaryOp::Divide => Op::Divide,
            BinaryOp::Remainder => Op::Remainder,
        };
        let operands = [self.code(frame, left), self.code(frame, right)];
        let is_float = operands.map(|operand| *self.out.plan.exprs.ty(operand) == Type::FLOAT);
        let is_mixed = is_float.iter().any(|is_float| *is_float != (ty == Type::FLOAT));
        if !(is_mixed && matches!(op, Op::Multiply | Op::Divide)) {
            return self.op(op, &operands, ty, at);
        }
        // A duration scaled by a float, or the ratio of two durations.
        let operands = [0, 1].map(|side| match is_float[side] {
            true => operands[side],
            false => self.op(Op::IntToFloat, &[operands[side]], Type::FLOAT, at),
        });
        let exact = self.op(op, &operands, Type::FLOAT, at);
        if ty == Type::FLOAT {
            return exact;
        }
        let args = [(Val::Expr(exact), at)];
        let rounded = self.named_builtin(&Owner::Prelude, "round", &args, Type::FLOAT, at);
        self.op(Op::FloatToInt, &[rounded], ty, at)
    }

    fn filter(
        &mut self,
        frame: &mut Frame<'db>,
        value: ast::ExprId,
        condition: ast::ExprId,
        ty: Type,
        at: At,
    ) -> ExprId {
        let condition = self.code(frame, condition);
        let none = self.literal(Value::NONE, ty.clone());
        // As with `if`, a constant can stop a template's recursion.
        if self.truth_of(condition) == Some(false) {
            return none;
        }
        let value = self.code(frame, value);
        let some = self.op(Op::Some, &[value], ty, at);
        self.choice(condition, some, none, at)
    }

    fn range(&mut self, bounds: [ExprId; 2], open: Open, ty: Type, at: At) -> ExprId {
        let one = self.literal(Value::Int(1), Type::INT);
        let included = [(bounds[0], open.from, Op::Add), (bounds[1], open.to, Op::Subtract)].map(
            |(bound, is_open, inward)| {
                let end =
                    if is_open { self.op(inward, &[bound, one], Type::INT, at) } else { bound };
                (Val::Expr(end), at)
            },
        );
        let list = self.named_builtin(&Owner::Prelude, "..", &included, ty.clone(), at);
        if open == Open::default() {
            return list;
        }
        // Only a bound that has another beyond it can step inward without an overflow.
        let has_room = self.op(Op::Less, &bounds, Type::BOOL, at);
        let empty = self.op(Op::List, &[], ty, at);
        self.choice(has_room, list, empty, at)
    }

    fn text(&mut self, frame: &mut Frame<'db>, parts: &[TextPart], at: At) -> ExprId {
        let mut piece = |part: &TextPart| match part {
            TextPart::Plain(text) => self.literal(Value::String(text.clone()), Type::STRING),
            TextPart::Hole(hole, Some(format)) => self.formatted(frame, *hole, format),
            TextPart::Hole(hole, None) if frame.type_of(*hole) == Type::STRING => {
                self.code(frame, *hole)
            }
            TextPart::Hole(hole, None) => {
                let value = self.eval_all(frame, &[*hole]);
                self.named_builtin(&Owner::Prelude, "string", &value, Type::STRING, at)
            }
        };
        match parts.iter().map(&mut piece).collect::<Vec<ExprId>>()[..] {
            [] => self.literal(Value::String("".into()), Type::STRING),
            [only] => only,
            ref pieces => self.op(Op::Concat, pieces, Type::STRING, at),
        }
    }

    /// Builds a tuple, a struct, a variant or a list.
    pub(super) fn assemble(&mut self, op: Op, parts: Vec<Val>, ty: Type, at: At) -> Val {
        if parts.iter().any(|part| matches!(part, Val::Static(_))) && !self.is_sum(&ty) {
            return self.make_static(Form::Data(op, parts), ty, None);
        }
        let parts: Vec<ExprId> = parts.into_iter().map(|part| self.residualise(part, at)).collect();
        Val::Expr(self.op(op, &parts, ty, at))
    }

    fn struct_literal(
        &mut self,
        frame: &mut Frame<'db>,
        path: &[NameId],
        fields: &[(NameId, ast::ExprId)],
        base: Option<ast::ExprId>,
        ty: Type,
        at: At,
    ) -> Val {
        let tag = match frame.body.resolved.path(path) {
            Meaning::Variant(_, tag) => *tag,
            _ => 0,
        };
        let base = base.map(|base| self.eval(frame, base));
        let mut parts = Vec::new();
        for (declared, index) in self.declared_fields(&ty, tag).iter().zip(0..) {
            let written = fields.iter().find(|(name, _)| frame.body.tree[*name] == declared.name);
            parts.push(match (written, base) {
                (Some((_, value)), _) => self.eval(frame, *value),
                (None, Some(base)) => {
                    self.project(base, 0, index, declared.ty.substitute(ty.args()), at)
                }
                (None, None) => self.broken(),
            });
        }
        self.assemble(Op::Record(tag), parts, ty, at)
    }

    fn comprehension(
        &mut self,
        frame: &mut Frame<'db>,
        (element, pattern, filter): (ast::ExprId, PatternId, Option<ast::ExprId>),
        source: ast::ExprId,
        ty: Type,
        at: At,
    ) -> Val {
        const LIST: Owner = Owner::Method(Con::List);
        let mut list = self.eval(frame, source);
        let list_type = self.type_of(list);
        let Some(each) = list_type.args().first() else { return self.broken() };
        let Some(values) = self.constant_elements(list, each) else {
            let steps = filter
                .map(|it| ("filter", it, &list_type))
                .into_iter()
                .chain([("map", element, &ty)]);
            for (method, body, result) in steps {
                let function = self.closure(
                    std::slice::from_ref(each),
                    |this, params| {
                        this.bind(frame, pattern, params[0].0);
                        this.code(frame, body)
                    },
                    at,
                );
                let args = [(list, at), (Val::Expr(function), at)];
                list = Val::Expr(self.named_builtin(&LIST, method, &args, result.clone(), at));
            }
            return list;
        };

        let mut kept: Vec<(ExprId, Val)> = Vec::new();
        for value in values {
            self.bind(frame, pattern, value);
            let condition =
                filter.map(|it| self.code(frame, it)).unwrap_or_else(|| self.truth(true));
            if self.truth_of(condition) != Some(false) {
                kept.push((condition, self.eval(frame, element)));
            }
        }
        if kept.iter().all(|(condition, _)| self.truth_of(*condition).is_some()) {
            return self.assemble(Op::List, kept.into_iter().map(|it| it.1).collect(), ty, at);
        }
        let mut built = self.op(Op::List, &[], ty.clone(), at);
        for (condition, value) in kept {
            let args = [(Val::Expr(built), at), (value, at)];
            let longer = self.named_builtin(&LIST, "push", &args, ty.clone(), at);
            built = self.choice(condition, longer, built, at);
        }
        Val::Expr(built)
    }

    fn constant_elements(&mut self, list: Val, element: &Type) -> Option<Vec<Val>> {
        match list {
            Val::Static(index) => match &self.static_at(index).form {
                Form::Data(_, elements) => Some(elements.clone()),
                _ => None,
            },
            Val::Expr(id) => {
                let Value::List(values) = self.value_of(id)?.clone() else { return None };
                let constants =
                    values.iter().map(|it| Val::Expr(self.literal(it.clone(), element.clone())));
                (values.len() <= limits::UNROLLED_ELEMENTS).then(|| constants.collect())
            }
        }
    }
}
