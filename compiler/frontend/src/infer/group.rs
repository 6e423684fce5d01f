//! Checks the items of one group against each other.

use lola_syntax::ast::{
    Callable, Equation, Expr, ExprId, Item, ItemKind, NameId, Node, TestStep, TypeId,
};
use lola_theory::{Bounds, Type};
use rustc_hash::FxHashMap;

use super::arithmetic::Operation;
use super::member::Pending;
use super::mismatch::Because;
use super::table::{Free, Table};
use super::{Inferred, generalise};
use crate::db::Db;
use crate::diagnostic::{Code, Diagnostic, Place};
use crate::items::{ItemRef, Kind};
use crate::limits;
use crate::names::{Meaning, Resolved, resolve};
use crate::types::lower_type;

/// What the items of a group share while they are checked.
pub struct Group<'db> {
    pub db: &'db dyn Db,
    pub table: Table<'db>,
    /// Inside a group, an item has one type at every mention.
    pub heads: FxHashMap<&'db ItemRef, Type>,
}

/// One item's types so far.
pub struct Member<'db> {
    pub item: &'db ItemRef,
    pub tree: &'db Item,
    pub resolved: &'db Resolved,
    pub head: Type,
    pub generics: Vec<Type>,
    pub exprs: Vec<Type>,
    pub patterns: Vec<Type>,
    pub locals: FxHashMap<NameId, Type>,
    /// `None` at a mention of an item of this group, which takes the group's own parameters.
    pub instances: FxHashMap<NameId, Option<Vec<Type>>>,
    pub pending: Vec<Pending>,
    pub operations: Vec<Operation>,
    /// Something is wrong that was reported elsewhere, and that expansion could not survive.
    pub is_tainted: bool,
    pub diagnostics: Vec<Diagnostic<Place>>,
}

pub struct Checker<'a, 'db> {
    pub group: &'a mut Group<'db>,
    pub own: &'a mut Member<'db>,
}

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

impl<'db> Member<'db> {
    fn new(item: &'db ItemRef, tree: &'db Item, resolved: &'db Resolved) -> Self {
        Member {
            item,
            tree,
            resolved,
            head: Type::Error,
            generics: Vec::new(),
            exprs: vec![Type::Error; tree.nodes.exprs.len()],
            patterns: vec![Type::Error; tree.nodes.patterns.len()],
            locals: FxHashMap::default(),
            instances: FxHashMap::default(),
            pending: Vec::new(),
            operations: Vec::new(),
            is_tainted: tree.damaged,
            diagnostics: Vec::new(),
        }
    }

    pub fn note_huge_type(&mut self, table: &mut Table<'_>) {
        if std::mem::take(&mut table.met_huge_type) {
            self.diagnostics = vec![limits::type_too_large(self.item.head())];
        }
    }
}

impl Checker<'_, '_> {
    pub fn at(&self, node: impl Into<Node>) -> Place {
        self.own.item.at(node)
    }

    /// Gives the type that stands for a value in error.
    pub fn report(&mut self, problem: Diagnostic<Place>) -> Type {
        self.own.diagnostics.push(problem);
        Type::Error
    }

    pub fn fresh(&mut self) -> Type {
        self.group.table.fresh(Bounds::NONE)
    }

    /// The type that is written, or a new variable if none is.
    pub fn written(&mut self, ty: Option<TypeId>) -> Type {
        let Some(ty) = ty else { return self.fresh() };
        let lowered = lower_type(self.group.db, self.own.item, ty, &mut self.own.diagnostics);
        lowered.substitute(&self.own.generics)
    }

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
                self.check(*condition, &Type::BOOL, Because::Condition("trigger"));
                if let Some(message) = message {
                    self.check(*message, &Type::STRING, Because::Plain);
                }
            }
            ItemKind::Simplify { function, params, body } => {
                self.simplifier(*function, params, *body)
            }
            ItemKind::Test { steps, .. } => steps.iter().for_each(|step| self.test_step(step)),
            ItemKind::Clock(expr) => {
                let axis = self.group.table.fresh(Bounds::TEMPORAL);
                self.check(*expr, &axis, Because::Clock);
            }
            _ => {}
        }
    }

    fn equation(&mut self, equation: &Equation) {
        let because = equation.ty.map_or(Because::OwnUses, Because::Annotation);
        self.check(equation.body, &self.own.head.clone(), because);
    }

    fn callable(&mut self, callable: &Callable) {
        for condition in callable.params.iter().filter_map(|param| param.condition) {
            self.check(condition, &Type::BOOL, Because::Condition("where"));
        }
        let result = self.own.head.as_function().map_or(Type::Error, |(_, result)| result.clone());
        let because = callable.result.map_or(Because::OwnUses, Because::Annotation);
        self.check(callable.body, &result, because);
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
            None => self.own.is_tainted = true,
        }
        self.check(body, &result, Because::Rule);
    }

    fn test_step(&mut self, step: &TestStep) {
        let (stream, values, is_given) = match *step {
            TestStep::Assume(condition) | TestStep::Assert(condition) => {
                let keyword = if matches!(step, TestStep::Assume(_)) { "assume" } else { "assert" };
                self.check(condition, &Type::BOOL, Because::Condition(keyword));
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
        self.check(values, &Type::list(ty), Because::Plain);
    }
}
