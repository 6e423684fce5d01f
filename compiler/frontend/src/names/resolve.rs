//! Gives a meaning to each name in one item.

use lola_syntax::ast::{
    Callable, Expr, ExprId, FieldDecl, Item, ItemKind, Name, NameId, Pattern, PatternId,
    PayloadDecl, TestStep, TypeExpr, TypeId,
};
use lola_theory::deep;
use rustc_hash::FxHashMap;

use super::meaning::{Meaning, Resolved};
use super::visible::{Scope, Space, duplicate, scope};
use crate::db::Db;
use crate::diagnostic::{Code, Diagnostic, Place};
use crate::items::{ItemRef, Kind};

pub fn resolve<'db>(db: &'db dyn Db, item: &ItemRef) -> &'db Resolved {
    resolve_item(db, item.clone(), ())
}

#[salsa::tracked]
fn resolve_item(db: &dyn Db, item: ItemRef, _key: ()) -> Resolved {
    let Some(tree) = item.tree(db) else { return Resolved::default() };
    let meanings = vec![Meaning::Unset; tree.nodes.names.len()];
    let mut resolver = Resolver {
        db,
        item: &item,
        tree,
        scope: scope(db, item.file),
        generics: &[],
        locals: Vec::new(),
        out: Resolved { meanings, ..Resolved::default() },
    };
    resolver.item();
    if tree.damaged {
        // What the parser lost may have declared the names that seem to be missing.
        resolver.out.diagnostics.clear();
    }
    resolver.out
}

pub(super) struct Resolver<'a> {
    pub db: &'a dyn Db,
    pub item: &'a ItemRef,
    pub tree: &'a Item,
    pub scope: &'a Scope,
    pub generics: &'a [NameId],
    /// Innermost last.
    pub locals: Vec<NameId>,
    pub out: Resolved,
}

impl<'a> Resolver<'a> {
    fn item(&mut self) {
        let tree = self.tree;
        match &tree.kind {
            ItemKind::Input { ty, .. } => self.ty(*ty),
            ItemKind::Output(it) | ItemKind::Define(it) | ItemKind::Const(it) => {
                it.ty.into_iter().for_each(|ty| self.ty(ty));
                self.expr(it.body);
            }
            ItemKind::Template(callable) | ItemKind::Fn(callable) => self.callable(callable),
            ItemKind::Trigger { condition, message, .. } => {
                [*condition].into_iter().chain(*message).for_each(|expr| self.expr(expr));
            }
            ItemKind::Struct { generics, fields, .. } => {
                self.declare_generics(generics);
                self.fields(fields);
            }
            ItemKind::Enum { generics, variants, .. } => {
                self.declare_generics(generics);
                self.report_repeats(variants.iter().map(|variant| variant.name));
                for variant in variants {
                    match &variant.payload {
                        PayloadDecl::Unit => {}
                        PayloadDecl::Tuple(types) => types.iter().for_each(|ty| self.ty(*ty)),
                        PayloadDecl::Named(fields) => self.fields(fields),
                    }
                }
            }
            ItemKind::Alias { generics, ty, .. } => {
                self.declare_generics(generics);
                self.ty(*ty);
            }
            ItemKind::Simplify { function, params, body } => {
                self.simplified(*function);
                self.declare_locals(params);
                self.expr(*body);
            }
            ItemKind::Clock(expr) | ItemKind::Every(expr) => self.expr(*expr),
            ItemKind::Test { steps, .. } => {
                for step in steps {
                    match *step {
                        TestStep::Given { stream, values }
                        | TestStep::Expect { stream, values } => {
                            self.expr(stream);
                            self.expr(values);
                        }
                        TestStep::Assume(expr) | TestStep::Assert(expr) => self.expr(expr),
                    }
                }
            }
            ItemKind::Use { .. } => {}
        }
    }

    fn callable(&mut self, callable: &'a Callable) {
        self.declare_generics(&callable.generics);
        let params = &callable.params;
        self.declare_locals(&params.iter().map(|param| param.name).collect::<Vec<_>>());
        params.iter().filter_map(|it| it.ty).chain(callable.result).for_each(|ty| self.ty(ty));
        params.iter().filter_map(|it| it.condition).for_each(|condition| self.expr(condition));
        self.expr(callable.body);
    }

    fn simplified(&mut self, function: NameId) {
        let (name, file) = (&self.tree[function], self.item.file);
        let own_function = |name: &Name| {
            self.scope.get(Space::Value, name).iter().find_map(|it| match &it.meaning {
                Meaning::Item(item) if item.kind == Kind::Fn && item.file == file => Some(item),
                _ => None,
            })
        };
        let meaning = match own_function(name) {
            Some(_) if self.item.nth > 0 => {
                let first = ItemRef { nth: 0, ..self.item.clone() };
                let message = format!("`{name}` has two simplifiers");
                let problem = Diagnostic::new(Code::DuplicateName, self.item.at(function), message)
                    .related(first.head(), "the first")
                    .help("join the rules in one, with `if` or `match`");
                self.fail(problem)
            }
            Some(item) => Meaning::Item(item.clone()),
            None => {
                let names = self.scope.names_in(Space::Value);
                let functions = names.filter(|it| own_function(&Name::from(*it)).is_some());
                let message = format!("this file has no function `{name}`");
                let problem = Diagnostic::new(Code::UnknownName, self.item.at(function), message)
                    .note("`simplify` adds a rule to a `fn` of the same file")
                    .suggest(name, functions);
                self.fail(problem)
            }
        };
        self.out.meanings[function.index()] = meaning;
    }

    fn fields(&mut self, fields: &[FieldDecl]) {
        self.report_repeats(fields.iter().map(|field| field.name));
        fields.iter().for_each(|field| self.ty(field.ty));
    }

    fn declare_generics(&mut self, generics: &'a [NameId]) {
        self.report_repeats(generics.iter().copied());
        self.generics = generics;
        for (index, name) in generics.iter().enumerate() {
            self.out.meanings[name.index()] = Meaning::Generic(index as u32);
        }
    }

    fn declare_locals(&mut self, names: &[NameId]) {
        self.report_repeats(names.iter().copied());
        for name in names {
            self.out.meanings[name.index()] = Meaning::Local(*name);
        }
        self.locals.extend(names);
    }

    fn report_repeats(&mut self, names: impl Iterator<Item = NameId>) {
        let mut seen: FxHashMap<&Name, NameId> = FxHashMap::default();
        for id in names.filter(|id| self.tree[*id] != "_") {
            let first = *seen.entry(&self.tree[id]).or_insert(id);
            if first != id {
                let (at, first) = (self.item.at(id), self.item.at(first));
                self.out.diagnostics.push(duplicate(&self.tree[id], at, first));
            }
        }
    }

    fn ty(&mut self, id: TypeId) {
        let tree = self.tree;
        deep(|| match &tree[id] {
            TypeExpr::Error => {}
            TypeExpr::Named { path, args } => {
                self.path(path, Space::Type);
                args.iter().for_each(|arg| self.ty(*arg));
            }
            TypeExpr::Tuple(types) => types.iter().for_each(|ty| self.ty(*ty)),
            TypeExpr::Fn { params, result } => {
                params.iter().chain([result]).for_each(|ty| self.ty(*ty));
            }
        });
    }

    fn expr(&mut self, id: ExprId) {
        let (tree, outer) = (self.tree, self.locals.len());
        deep(|| match &tree[id] {
            Expr::Path(path) => self.path(path, Space::Value),
            Expr::Comprehension { element, pattern, source, filter } => {
                self.expr(*source);
                self.bind(&[*pattern]);
                [*element].into_iter().chain(*filter).for_each(|expr| self.expr(expr));
            }
            Expr::PerMember { member, set, body } => {
                self.expr(*set);
                self.bind(&[*member]);
                self.expr(*body);
            }
            Expr::Let { pattern, ty, value, body } => {
                ty.iter().for_each(|ty| self.ty(*ty));
                self.expr(*value);
                self.bind(&[*pattern]);
                self.expr(*body);
            }
            Expr::Lambda { params, body } => {
                params.iter().filter_map(|(_, ty)| *ty).for_each(|ty| self.ty(ty));
                self.bind(&params.iter().map(|(pattern, _)| *pattern).collect::<Vec<_>>());
                self.expr(*body);
            }
            Expr::Match { scrutinee, arms } => {
                self.expr(*scrutinee);
                for arm in arms {
                    self.bind(&[arm.pattern]);
                    arm.guard.into_iter().chain([arm.body]).for_each(|expr| self.expr(expr));
                    self.locals.truncate(outer);
                }
            }
            other => {
                if let Expr::Struct { path, fields, .. } = other {
                    self.record_path(path);
                    self.report_repeats(fields.iter().map(|(name, _)| *name));
                }
                other.children().into_iter().for_each(|child| self.expr(child));
            }
        });
        self.locals.truncate(outer);
    }

    fn bind(&mut self, patterns: &[PatternId]) {
        let mut bound = Vec::new();
        patterns.iter().for_each(|pattern| self.pattern(*pattern, &mut bound));
        self.report_repeats(bound.iter().copied());
        self.locals.extend(bound);
    }

    /// Adds the variables that the pattern binds to `bound`.
    fn pattern(&mut self, id: PatternId, bound: &mut Vec<NameId>) {
        let tree = self.tree;
        deep(|| match &tree[id] {
            Pattern::Error | Pattern::Wildcard | Pattern::Literal(_) | Pattern::Text(_) => {}
            Pattern::Path(path) => match path[..] {
                [name] if self.is_new_variable(name, id) => {
                    self.out.meanings[name.index()] = Meaning::Local(name);
                    bound.push(name);
                }
                _ => self.pattern_path(path),
            },
            Pattern::Tuple(parts) => parts.iter().for_each(|part| self.pattern(*part, bound)),
            Pattern::Variant { path, args } => {
                self.pattern_path(path);
                args.iter().for_each(|arg| self.pattern(*arg, bound));
            }
            Pattern::Struct { path, fields, .. } => {
                self.record_path(path);
                self.report_repeats(fields.iter().map(|(name, _)| *name));
                fields.iter().for_each(|(_, field)| self.pattern(*field, bound));
            }
            Pattern::Or(alternatives) => self.alternatives(alternatives, bound),
        });
    }

    /// Every alternative must bind the same variables, and they all stand for the first one's.
    fn alternatives(&mut self, alternatives: &[PatternId], bound: &mut Vec<NameId>) {
        let mut all: Vec<NameId> = Vec::new();
        let mut each: Vec<Vec<NameId>> = Vec::new();
        for alternative in alternatives {
            let mut own = Vec::new();
            self.pattern(*alternative, &mut own);
            self.report_repeats(own.iter().copied());
            for name in &mut own {
                match all.iter().find(|first| self.tree[**first] == self.tree[*name]) {
                    Some(first) => {
                        for meaning in &mut self.out.meanings {
                            if *meaning == Meaning::Local(*name) {
                                *meaning = Meaning::Local(*first);
                            }
                        }
                        *name = *first;
                    }
                    None => all.push(*name),
                }
            }
            each.push(own);
        }
        for name in &all {
            if let Some(lacking) = each.iter().position(|own| !own.contains(name)) {
                let message = format!("`{}` is not bound in every alternative", self.tree[*name]);
                self.out.diagnostics.push(
                    Diagnostic::new(
                        Code::UnknownName,
                        self.item.at(alternatives[lacking]),
                        message,
                    )
                    .label("not bound here")
                    .related(self.item.at(*name), "bound here"),
                );
            }
        }
        bound.extend(all);
    }

    pub(super) fn fail(&mut self, problem: Diagnostic<Place>) -> Meaning {
        self.out.diagnostics.push(problem);
        Meaning::Error
    }
}
