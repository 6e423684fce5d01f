//! The types of expressions.

use lola_syntax::ast::{Arm, BinaryOp, Expr, ExprId, Literal, NameId, PatternId, TypeId, UnaryOp};
use lola_theory::{Bounds, Con, Type, deep};

use super::checker::{Checker, Reason};

impl Checker<'_, '_> {
    pub fn infer(&mut self, id: ExprId) -> Type {
        self.visit(id, None)
    }

    /// Whether the expression has the expected type. If not, that has been reported.
    pub fn check(&mut self, id: ExprId, expected: &Type, reason: Reason) -> bool {
        let is_open = matches!(self.group.table.shallow(expected), Type::Var(_));
        let found = self.visit(id, (!is_open).then_some((expected, reason)));
        self.agree(id, expected, &found, reason)
    }

    /// As `check`, for an expression whose type is `found`.
    pub fn agree(&mut self, id: ExprId, expected: &Type, found: &Type, reason: Reason) -> bool {
        let outcome = self.group.table.unify(expected, found);
        outcome.map_err(|error| self.mismatch(id, expected, found, reason, error)).is_ok()
    }

    /// A known expectation is passed down, so that an error points at the branch at fault.
    fn visit(&mut self, id: ExprId, expected: Option<(&Type, Reason)>) -> Type {
        let ty = deep(|| self.visit_form(id, expected));
        self.own.exprs[id.index()] = ty.clone();
        ty
    }

    fn visit_form(&mut self, id: ExprId, expected: Option<(&Type, Reason)>) -> Type {
        let tree = self.own.tree;
        match &tree[id] {
            Expr::Error => Type::Error,
            Expr::Literal(literal) => self.literal(*literal),
            text @ Expr::Text(_) => {
                for hole in text.children() {
                    self.infer_bounded(hole, Bounds::TEXT, None);
                }
                Type::STRING
            }
            Expr::Path(path) => self.path(path),
            Expr::Paren(inner) => self.visit(*inner, expected),
            Expr::Tuple(parts) => Type::new(Con::Tuple, parts.iter().map(|part| self.infer(*part))),
            Expr::List(elements) => {
                let expected = expected.map(|(ty, reason)| (self.group.table.shallow(ty), reason));
                let element = match &expected {
                    Some((Type::Con(Con::List, args), reason)) => Some((&args[0], *reason)),
                    _ => None,
                };
                Type::list(self.alike(elements, element, Reason::Element))
            }
            Expr::Comprehension { element, pattern, source, filter } => {
                let mut each = self.fresh();
                if !self.check(*source, &Type::list(each.clone()), Reason::Source) {
                    each = Type::Error;
                }
                self.pattern(*pattern, &each);
                if let Some(filter) = filter {
                    self.check(*filter, &Type::BOOL, Reason::Condition("if"));
                }
                Type::list(self.infer(*element))
            }
            Expr::Struct { path, fields, base } => self.struct_literal(path, fields, *base),
            Expr::Unary { op: UnaryOp::Not, operand } => {
                self.check(*operand, &Type::BOOL, Reason::Logic("!"));
                Type::BOOL
            }
            Expr::Unary { op: UnaryOp::Negate, operand } => {
                self.infer_bounded(*operand, Bounds::QUANTITY, Some("-"))
            }
            Expr::Binary { op: BinaryOp::When, left, right } => {
                let value = self.infer(*left);
                self.check(*right, &Type::BOOL, Reason::Condition("when"));
                Type::option(value)
            }
            Expr::Binary { op, left, right } => self.binary(*op, *left, *right, id),
            Expr::If { condition, then, otherwise } => {
                self.check(*condition, &Type::BOOL, Reason::Condition("if"));
                self.alike(&[*then, *otherwise], expected, Reason::Branch)
            }
            Expr::Let { pattern, ty, value, body } => {
                let bound = self.written(*ty);
                self.check(*value, &bound, ty.map_or(Reason::Plain, Reason::Annotation));
                self.pattern(*pattern, &bound);
                self.visit(*body, expected)
            }
            Expr::Lambda { params, body } => self.lambda(params, *body, expected),
            Expr::Match { scrutinee, arms } => self.match_arms(*scrutinee, arms, expected),
            Expr::Call { callee, args } => self.call(id, *callee, args),
            Expr::Method { receiver, name, args } => self.method(*receiver, *name, args),
            Expr::Field { base, name } => self.field(*base, *name),
            Expr::Offset { stream, offset, default } => {
                let ty = self.infer(*stream);
                self.check(*offset, &Type::INT, Reason::Offset);
                self.check(*default, &ty, Reason::Default(*stream));
                ty
            }
            Expr::Window { stream, from, to, .. } => {
                let distance = self.group.table.fresh(Bounds::DISTANCE);
                for bound in if self.is_bare_number(*from) { [to, from] } else { [from, to] } {
                    self.check(*bound, &distance, Reason::Bound);
                }
                Type::list(self.infer(*stream))
            }
            Expr::PerMember { member, set, body } => {
                let key = self.group.table.fresh(Bounds::EQUAL.and(Bounds::ORDER));
                self.check(*set, &Type::new(Con::Set, [key.clone()]), Reason::Plain);
                self.pattern(*member, &key);
                Type::new(Con::Map, [key, self.infer(*body)])
            }
            Expr::Per { key, ending, body } => {
                self.infer_bounded(*key, Bounds::EQUAL.and(Bounds::ORDER), None);
                if let Some(ending) = ending {
                    self.check(*ending, &Type::BOOL, Reason::Condition("ending"));
                }
                self.visit(*body, expected)
            }
        }
    }

    /// Such a literal is checked after its neighbours: beside a duration, it is the one to blame.
    pub fn is_bare_number(&self, id: ExprId) -> bool {
        matches!(self.own.tree[id], Expr::Literal(Literal::Whole(_)))
    }

    pub fn literal(&mut self, literal: Literal) -> Type {
        match literal {
            Literal::Bool(_) => Type::BOOL,
            Literal::Whole(_) => self.group.table.fresh(Bounds::NUMBER),
            Literal::Float(_) => Type::FLOAT,
            Literal::Duration(_) => Type::DURATION,
        }
    }

    pub fn infer_bounded(&mut self, id: ExprId, bounds: Bounds, operator: Option<&str>) -> Type {
        let ty = self.infer(id);
        self.bounded(id, &ty, bounds, operator)
    }

    /// Gives `ty` back, or reports that it lacks `bounds`.
    pub fn bounded(
        &mut self,
        id: ExprId,
        ty: &Type,
        bounds: Bounds,
        operator: Option<&str>,
    ) -> Type {
        match self.group.table.require(ty, bounds) {
            Ok(()) => ty.clone(),
            Err(error) => self.unmet_by_operand(id, ty, operator, &error),
        }
    }

    /// The one type of several expressions: the expected one, or else the first one's.
    fn alike(
        &mut self,
        exprs: &[ExprId],
        expected: Option<(&Type, Reason)>,
        like_first: fn(ExprId) -> Reason,
    ) -> Type {
        let (ty, reason, rest) = match (expected, exprs) {
            (Some((ty, reason)), _) if !matches!(self.group.table.shallow(ty), Type::Var(_)) => {
                (ty.clone(), reason, exprs)
            }
            (_, [first, rest @ ..]) => (self.infer(*first), like_first(*first), rest),
            (_, []) => return self.fresh(),
        };
        let failures = rest.iter().filter(|expr| !self.check(**expr, &ty, reason)).count();
        if failures == 0 { ty } else { Type::Error }
    }

    fn binary(&mut self, op: BinaryOp, left: ExprId, right: ExprId, whole: ExprId) -> Type {
        use BinaryOp::{
            And, Equal, Greater, GreaterEqual, Implies, Less, LessEqual, NotEqual, Or, Range,
        };
        let symbol = op.symbol();
        let bounds = match op {
            Implies | Or | And => {
                self.check(left, &Type::BOOL, Reason::Logic(symbol));
                self.check(right, &Type::BOOL, Reason::Logic(symbol));
                return Type::BOOL;
            }
            Range(_) => {
                self.check(left, &Type::INT, Reason::Range);
                self.check(right, &Type::INT, Reason::Range);
                return Type::list(Type::INT);
            }
            Equal | NotEqual => Bounds::EQUAL,
            Less | LessEqual | Greater | GreaterEqual => Bounds::ORDER,
            _ => return self.arithmetic(op, left, right, whole),
        };
        let ty = self.infer_bounded(left, bounds, Some(symbol));
        self.check(right, &ty, Reason::Operand(symbol, left));
        Type::BOOL
    }

    fn lambda(
        &mut self,
        params: &[(PatternId, Option<TypeId>)],
        body: ExprId,
        expected: Option<(&Type, Reason)>,
    ) -> Type {
        let expected = expected.map(|(ty, _)| self.group.table.shallow(ty));
        let wanted = (expected.as_ref().and_then(Type::as_function))
            .filter(|(wanted, _)| wanted.len() == params.len());
        let mut types = Vec::with_capacity(params.len());
        for (index, (pattern, written)) in params.iter().enumerate() {
            let ty = match (written, wanted) {
                (None, Some((wanted, _))) => wanted[index].clone(),
                (None, None) if expected == Some(Type::Error) => Type::Error,
                _ => self.written(*written),
            };
            self.pattern(*pattern, &ty);
            types.push(ty);
        }
        let result = wanted.map_or_else(|| self.fresh(), |(_, result)| result.clone());
        self.check(body, &result, Reason::Plain);
        Type::function(types, result)
    }

    fn match_arms(
        &mut self,
        scrutinee: ExprId,
        arms: &[Arm],
        expected: Option<(&Type, Reason)>,
    ) -> Type {
        let matched = self.infer(scrutinee);
        for arm in arms {
            self.pattern(arm.pattern, &matched);
            if let Some(guard) = arm.guard {
                self.check(guard, &Type::BOOL, Reason::Condition("if"));
            }
        }
        let bodies: Vec<ExprId> = arms.iter().map(|arm| arm.body).collect();
        self.alike(&bodies, expected, Reason::Branch)
    }

    fn struct_literal(
        &mut self,
        path: &[NameId],
        fields: &[(NameId, ExprId)],
        base: Option<ExprId>,
    ) -> Type {
        let names: Vec<NameId> = fields.iter().map(|(name, _)| *name).collect();
        let (ty, field_types) = self.record(path, &names, base.is_some());
        for ((_, value), expected) in fields.iter().zip(&field_types) {
            self.check(*value, expected, Reason::Plain);
        }
        if let Some(base) = base {
            self.check(base, &ty, Reason::Plain);
            self.forbid_base_of_variant(path, base);
        }
        ty
    }
}
