//! Checks the items of one group against each other.

use lola_syntax::ast::{Callable, Equation, Expr, ExprId, ItemKind, NameId, TestStep};
use lola_theory::{Bounds, Type};
use rustc_hash::FxHashMap;

use super::checker::{Checker, Group, Member, Reason};
use super::generalise;
use super::scheme::Inferred;
use super::table::{Free, Table};
use crate::db::Db;
use crate::diagnostic::{Code, Diagnostic};
use crate::items::{ItemRef, Kind};
use crate::names::{Meaning, resolve};

pub fn infer<'db>(db: &'db dyn Db, items: &'db [ItemRef]) -> FxHashMap<ItemRef, Inferred> {
    let mut group = Group { db, table: Table::new(db), heads: FxHashMap::default() };
    let mut members: Vec<Member<'db>> = items
        .iter()
        .filter(|item| !item.kind.is_type() && item.kind != Kind::Use)
        .filter_map(|item| Some(Member::new(item, item.tree(db)?, resolve(db, item))))
        .collect();
    for (position, own) in members.iter_mut().enumerate() {
        own.head = Checker { group: &mut group, own }.declare(position);
        group.heads.insert(own.item, own.head.clone());
    }
    for own in &mut members {
        Checker { group: &mut group, own }.body();
        own.note_huge_type(&mut group.table);
    }
    generalise::finish(group, members)
}

impl Checker<'_, '_> {
    /// The item's type, as far as its first line tells.
    fn declare(&mut self, position: usize) -> Type {
        let tree = self.own.tree;
        match &tree.kind {
            ItemKind::Input { ty, .. } => self.written(Some(*ty)),
            ItemKind::Output(it) | ItemKind::Define(it) | ItemKind::Const(it) => {
                if tree.damaged && it.ty.is_none() { Type::Error } else { self.written(it.ty) }
            }
            // Its parameter list may be cut short.
            ItemKind::Template(_) | ItemKind::Fn(_) if tree.damaged => {
                self.declare_callable(position);
                Type::Error
            }
            ItemKind::Template(_) | ItemKind::Fn(_) => self.declare_callable(position),
            ItemKind::Clock(_) => self.group.table.fresh(Bounds::TEMPORAL),
            _ => Type::BOOL,
        }
    }

    fn declare_callable(&mut self, position: usize) -> Type {
        let tree = self.own.tree;
        let (ItemKind::Template(callable) | ItemKind::Fn(callable)) = &tree.kind else {
            return Type::Error;
        };
        for name in &callable.generics {
            let free =
                Free { bounds: Bounds::NONE, declared: Some((position, tree[*name].clone())) };
            self.own.generics.push(self.group.table.fresh_from(free));
        }
        let params: Vec<Type> = callable.params.iter().map(|it| self.written(it.ty)).collect();
        self.own
            .locals
            .extend(callable.params.iter().map(|it| it.name).zip(params.iter().cloned()));
        Type::function(params, self.written(callable.result))
    }

    fn body(&mut self) {
        let tree = self.own.tree;
        match &tree.kind {
            ItemKind::Output(it) | ItemKind::Define(it) | ItemKind::Const(it) => self.equation(it),
            ItemKind::Template(callable) | ItemKind::Fn(callable) => self.callable(callable),
            ItemKind::Trigger { condition, message, .. } => {
                self.check(*condition, &Type::BOOL, Reason::Condition("trigger"));
                if let Some(message) = message {
                    self.check(*message, &Type::STRING, Reason::Plain);
                }
            }
            ItemKind::Simplify { function, params, body } => {
                self.simplifier(*function, params, *body)
            }
            ItemKind::Test { steps, .. } => steps.iter().for_each(|step| self.test_step(step)),
            ItemKind::Clock(expr) => {
                self.check(*expr, &self.own.head.clone(), Reason::Clock);
            }
            ItemKind::Every(period) => {
                self.check(*period, &Type::DURATION, Reason::Plain);
            }
            _ => {}
        }
    }

    fn equation(&mut self, equation: &Equation) {
        let reason = equation.ty.map_or(Reason::OwnUses, Reason::Annotation);
        self.check(equation.body, &self.own.head.clone(), reason);
    }

    fn callable(&mut self, callable: &Callable) {
        for condition in callable.params.iter().filter_map(|param| param.condition) {
            self.check(condition, &Type::BOOL, Reason::Condition("where"));
        }
        let result = self.own.head.as_function().map_or(Type::Error, |(_, result)| result.clone());
        let reason = callable.result.map_or(Reason::OwnUses, Reason::Annotation);
        self.check(callable.body, &result, reason);
    }

    fn simplifier(&mut self, function: NameId, params: &[NameId], body: ExprId) {
        let head = match &self.own.resolved.meanings[function.index()] {
            Meaning::Item(item) => self.group.heads.get(item).cloned().unwrap_or(Type::Error),
            _ => Type::Error,
        };
        let mut result = Type::Error;
        match head.as_function() {
            Some((known, of_function)) if known.len() == params.len() => {
                let options = known.iter().cloned().map(Type::option);
                self.own.locals.extend(params.iter().copied().zip(options));
                result = Type::option(of_function.clone());
            }
            Some((known, _)) => {
                let name = format!("`{}`", self.own.tree[function]);
                self.wrong_count(self.at(function), &name, known.len(), params.len());
            }
            None => self.own.has_error_elsewhere = true,
        }
        self.check(body, &result, Reason::Rule);
    }

    fn test_step(&mut self, step: &TestStep) {
        let (stream, values, is_given) = match *step {
            TestStep::Assume(condition) | TestStep::Assert(condition) => {
                let keyword = if matches!(step, TestStep::Assume(_)) { "assume" } else { "assert" };
                self.check(condition, &Type::BOOL, Reason::Condition(keyword));
                return;
            }
            TestStep::Given { stream, values } => (stream, values, true),
            TestStep::Expect { stream, values } => (stream, values, false),
        };
        let mut ty = self.infer(stream);
        if let Expr::Path(path) = &self.own.tree[stream] {
            let fits = |kind: Kind| if is_given { kind == Kind::Input } else { kind.is_stream() };
            let meaning = self.own.resolved.path(path);
            if *meaning != Meaning::Error && !matches!(meaning, Meaning::Item(it) if fits(it.kind))
            {
                let rule =
                    if is_given { "`given` takes an input" } else { "`expect` takes a stream" };
                ty = self.report(Diagnostic::new(Code::TypeMismatch, self.at(stream), rule));
            }
        }
        self.check(values, &Type::list(ty), Reason::Plain);
    }
}
