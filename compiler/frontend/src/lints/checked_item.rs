//! An item with its positions, names and types, as lints read it.

use lola_syntax::Spans;
use lola_syntax::ast::{BinaryOp, Expr, ExprId, Item, ItemKind, Literal, Node, UnaryOp};
use lola_theory::Type;

use crate::db::{Db, SourceFile};
use crate::diagnostic::Location;
use crate::infer::{Inferred, inferred};
use crate::items::{ItemRef, items};
use crate::names::{Meaning, Resolved, resolve};

/// How many nodes are read to work out one constant.
const CONSTANT_NODES: usize = 64;

#[derive(Clone, Copy)]
pub struct CheckedItem<'db> {
    pub db: &'db dyn Db,
    pub item: &'db ItemRef,
    pub tree: &'db Item,
    pub spans: &'db Spans,
    pub resolved: &'db Resolved,
    inferred: &'db Inferred,
}

impl<'db> CheckedItem<'db> {
    /// `None` for an item without expressions, such as a type.
    pub fn new(db: &'db dyn Db, item: &'db ItemRef) -> Option<Self> {
        let (parsed, inferred) = (item.parsed(db)?, inferred(db, item)?);
        let (tree, spans) = (&*parsed.item, &parsed.spans);
        Some(CheckedItem { db, item, tree, spans, resolved: resolve(db, item), inferred })
    }

    pub fn all(db: &'db dyn Db, file: SourceFile) -> impl Iterator<Item = Self> {
        items(db, file).iter().filter_map(move |item| CheckedItem::new(db, item))
    }

    pub fn at(&self, node: impl Into<Node>) -> Location {
        Location { file: self.item.file, span: self.spans.of(node) }
    }

    pub fn text(&self, node: impl Into<Node>) -> &'db str {
        self.at(node).text(self.db)
    }

    pub fn type_of(&self, expr: ExprId) -> &'db Type {
        &self.inferred.exprs[expr.index()]
    }

    /// The type of a parameter or a pattern's variable of this name.
    pub fn type_of_local(&self, name: &str) -> Option<&'db Type> {
        let locals = self.inferred.locals.iter().filter(|(id, _)| self.tree[**id] == name);
        locals.max_by_key(|(id, _)| **id).map(|(_, ty)| ty)
    }

    pub fn meaning(&self, expr: ExprId) -> &'db Meaning {
        self.resolved.expr(self.tree, expr)
    }

    /// The value of simple arithmetic on whole numbers, durations and `const` items.
    pub fn whole_value(&self, expr: ExprId) -> Option<i128> {
        self.evaluate(expr, &mut { CONSTANT_NODES })
    }

    fn evaluate(&self, expr: ExprId, fuel: &mut usize) -> Option<i128> {
        *fuel = fuel.checked_sub(1)?;
        match self.tree[expr] {
            Expr::Literal(Literal::Whole(whole)) => Some(whole),
            Expr::Literal(Literal::Duration(nanoseconds)) => Some(nanoseconds.into()),
            Expr::Paren(inner) => self.evaluate(inner, fuel),
            Expr::Unary { op: UnaryOp::Negate, operand } => {
                self.evaluate(operand, fuel)?.checked_neg()
            }
            Expr::Binary { op, left, right } => {
                let (left, right) = (self.evaluate(left, fuel)?, self.evaluate(right, fuel)?);
                match op {
                    BinaryOp::Add => left.checked_add(right),
                    BinaryOp::Subtract => left.checked_sub(right),
                    BinaryOp::Multiply => left.checked_mul(right),
                    _ => None,
                }
            }
            _ => {
                let Meaning::Item(item) = self.meaning(expr) else { return None };
                let constant = CheckedItem::new(self.db, item)?;
                let ItemKind::Const(equation) = &constant.tree.kind else { return None };
                constant.evaluate(equation.body, fuel)
            }
        }
    }
}
