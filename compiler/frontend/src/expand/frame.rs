//! What the partial evaluator works with: values, and the item that it is inside.

use lola_plan::{ExprId, Op};
use lola_syntax::Spans;
use lola_syntax::ast::{self, Item, NameId, Node};
use lola_theory::{BuiltinId, Type};
use rustc_hash::FxHashMap;

use super::Expander;
use crate::diagnostic::Location;
use crate::infer::{Inferred, inferred};
use crate::items::{ItemRef, items};
use crate::names::{Resolved, membership, resolve};

/// Equal values are equal `Val`s, which is what ties a template's recursion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Val {
    /// Code for the plan, which may be a constant.
    Expr(ExprId),
    /// A position among the expander's [`Static`]s.
    Static(usize),
}

/// A function that is known at compile time, or data that holds one. It becomes code only when
/// it must, since a template or a lambda with an offset never can.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Static {
    pub form: Form,
    pub ty: Type,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Lambda {
        item: ItemRef,
        generics: Vec<Type>,
        expr: ast::ExprId,
        captures: Vec<(NameId, Val)>,
    },
    /// A `fn` or a template.
    Item(ItemRef, Vec<Type>),
    Builtin(BuiltinId),
    /// `Some`, or a variant with brackets.
    Constructor(Op),
    /// A tuple, a struct or a list.
    Data(Op, Vec<Val>),
}

/// An item that is fit to expand.
#[derive(Clone, Copy)]
pub struct Body<'db> {
    pub item: &'db ItemRef,
    pub tree: &'db Item,
    pub spans: &'db Spans,
    pub resolved: &'db Resolved,
    pub inferred: &'db Inferred,
    pub is_recursive: bool,
    pub is_std: bool,
}

/// The calls that led into an item.
#[derive(Clone, Copy)]
pub struct Origin {
    pub outermost: Location,
    /// The innermost one that is not in the standard library.
    pub users: Location,
}

#[derive(Clone, Copy)]
pub struct At {
    pub location: Location,
    /// `location`, or the call that led there if it is in the standard library.
    pub users: Location,
    pub origin: Option<Origin>,
}

impl At {
    /// The origin of what is called here.
    pub fn enter(self) -> Origin {
        Origin {
            outermost: self.origin.map_or(self.location, |it| it.outermost),
            users: self.users,
        }
    }
}

/// One activation of an item or a lambda.
pub struct Frame<'db> {
    pub body: Body<'db>,
    pub generics: Vec<Type>,
    pub locals: FxHashMap<NameId, Val>,
    pub origin: Option<Origin>,
}

impl<'db> Frame<'db> {
    pub fn new(body: Body<'db>, generics: Vec<Type>, origin: Option<Origin>) -> Self {
        Frame { body, generics, locals: FxHashMap::default(), origin }
    }

    pub fn at(&self, node: impl Into<Node>) -> At {
        let location = Location { file: self.body.item.file, span: self.body.spans.of(node) };
        let users = self.origin.filter(|_| self.body.is_std).map_or(location, |it| it.users);
        At { location, users, origin: self.origin }
    }

    pub fn type_of(&self, expr: ast::ExprId) -> Type {
        self.concrete(&self.body.inferred.exprs[expr.index()])
    }

    pub fn concrete(&self, ty: &Type) -> Type {
        if self.generics.is_empty() { ty.clone() } else { ty.substitute(&self.generics) }
    }

    /// The type arguments of the item that `name` mentions.
    pub fn generics_at(&self, name: NameId) -> Vec<Type> {
        let written = self.body.inferred.instances.get(&name);
        written.into_iter().flatten().map(|ty| self.concrete(ty)).collect()
    }
}

pub fn is_broken(ty: &Type) -> bool {
    ty.any(&mut |part| part.con().is_none())
}

impl<'db> Expander<'db> {
    /// `None` if the item has errors.
    pub(super) fn body(&mut self, item: &ItemRef) -> Option<Body<'db>> {
        if let Some(body) = self.bodies.get(item) {
            return *body;
        }
        let db = self.db;
        let look_up = || {
            let parsed = item.parsed(db)?;
            Some(Body {
                item: items(db, item.file).get(item)?,
                tree: &parsed.item,
                spans: &parsed.spans,
                resolved: resolve(db, item),
                inferred: inferred(db, item).filter(|inferred| inferred.is_sound)?,
                is_recursive: membership(db, item).is_recursive,
                is_std: item.file.is_std(db),
            })
        };
        *self.bodies.entry(item.clone()).or_insert(look_up())
    }

    pub(super) fn make_static(&mut self, form: Form, ty: Type, origin: Option<Origin>) -> Val {
        let entry = self.statics.entry(Static { form, ty });
        let index = entry.index();
        entry.or_insert(origin);
        Val::Static(index)
    }

    pub(super) fn static_at(&self, index: usize) -> &Static {
        self.statics.get_index(index).expect("a static is never removed").0
    }

    pub(super) fn type_of(&self, value: Val) -> Type {
        match value {
            Val::Expr(id) => self.out.plan.exprs.ty(id).clone(),
            Val::Static(index) => self.static_at(index).ty.clone(),
        }
    }
}
