//! The state of inference, which the rules in the files beside this one work on.

use lola_syntax::ast::{BinaryOp, ExprId, Item, NameId, Node, TypeId};
use lola_theory::{Bounds, Type};
use rustc_hash::FxHashMap;

use super::scheme::Requirement;
use super::table::Table;
use crate::db::Db;
use crate::diagnostic::{Diagnostic, Place};
use crate::items::ItemRef;
use crate::limits;
use crate::names::Resolved;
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
    pub has_error_elsewhere: bool,
    pub diagnostics: Vec<Diagnostic<Place>>,
}

pub struct Checker<'a, 'db> {
    pub group: &'a mut Group<'db>,
    pub own: &'a mut Member<'db>,
}

/// A field or method whose receiver is not known yet.
pub struct Pending {
    pub requirement: Requirement,
    /// The field or method, or the generic item that needs it.
    pub name: NameId,
    pub is_inherited: bool,
}

/// An arithmetic operator whose operands are not known yet.
pub struct Operation {
    pub op: BinaryOp,
    /// The left operand, the right operand and the whole.
    pub exprs: [ExprId; 3],
    pub types: [Type; 3],
}

/// Why a type is expected.
#[derive(Clone, Copy)]
pub enum Reason {
    Plain,
    Annotation(TypeId),
    /// The item's mentions of itself, or those in its group.
    OwnUses,
    /// The keyword that takes a condition.
    Condition(&'static str),
    Logic(&'static str),
    /// An operator and its left operand.
    Operand(&'static str, ExprId),
    /// The first branch.
    Branch(ExprId),
    /// The first element.
    Element(ExprId),
    /// The callee, and a position among its arguments.
    Argument(ExprId, usize),
    /// The method.
    Receiver(NameId),
    /// The stream under an offset.
    Default(ExprId),
    Offset,
    /// A window's bound.
    Bound,
    Clock,
    /// An operator on times or durations.
    Temporal,
    Range,
    /// What a comprehension runs over.
    Source,
    /// The body of a simplifier.
    Rule,
}

impl<'db> Member<'db> {
    pub fn new(item: &'db ItemRef, tree: &'db Item, resolved: &'db Resolved) -> Self {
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
            has_error_elsewhere: tree.damaged,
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
}
