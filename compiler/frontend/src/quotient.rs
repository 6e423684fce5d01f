//! Finds the division of whole numbers behind an `int`, and rewrites it to keep its fraction.

use lola_syntax::ast::{BinaryOp, Expr, ExprId, Item, ItemKind, Literal, Pattern};
use lola_theory::deep;
use rustc_hash::FxHashSet;

use crate::db::Db;
use crate::diagnostic::{Diagnostic, Part, Place};
use crate::items::{ItemRef, items};
use crate::names::{Meaning, resolve};

/// How many expressions are searched for one division.
const MOST_VISITED: usize = 500;

/// Functions and methods whose result is one of their arguments or elements, or a sum of them.
const FUNCTIONS: [&str; 4] = ["abs", "min", "max", "clamp"];
const METHODS: [&str; 8] = ["sum", "min", "max", "first", "last", "get", "unwrap", "unwrap_or"];

/// A division that `root` gets its value from. `root` is an `int`, or a list or an option of one,
/// and only steps that keep that type are followed, so no types are needed.
pub fn behind<'db>(
    db: &'db dyn Db,
    item: &'db ItemRef,
    root: ExprId,
) -> Option<(&'db ItemRef, ExprId)> {
    // The calls that were entered: the caller, the arguments, and the call that the caller is in.
    let mut calls: Vec<(&ItemRef, &[ExprId], Option<usize>)> = Vec::new();
    let (mut pending, mut seen) = (vec![(item, root, None)], FxHashSet::default());
    while let Some((item, id, call)) = pending.pop().filter(|_| seen.len() < MOST_VISITED) {
        if !seen.insert((item, id)) {
            continue;
        }
        let (tree, resolved) = (item.tree(db)?, resolve(db, item));
        let parts = match &tree[id] {
            Expr::Binary { op: BinaryOp::Divide, .. } if !item.file.is_std(db) => {
                return Some((item, id));
            }
            Expr::Binary { op: BinaryOp::Multiply, left, right }
                if rounds_down(tree, *left, *right) || rounds_down(tree, *right, *left) =>
            {
                Vec::new()
            }
            Expr::Binary {
                op: BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply, ..
            }
            | Expr::Paren(_)
            | Expr::Unary { .. }
            | Expr::List(_) => tree[id].children(),
            Expr::If { then, otherwise, .. } => vec![*then, *otherwise],
            Expr::Match { arms, .. } => arms.iter().map(|arm| arm.body).collect(),
            Expr::Let { body: only, .. }
            | Expr::Per { body: only, .. }
            | Expr::Comprehension { element: only, .. }
            | Expr::Offset { stream: only, .. }
            | Expr::Window { stream: only, .. } => vec![*only],
            Expr::Method { receiver, name, .. } if METHODS.contains(&&*tree[*name]) => {
                vec![*receiver]
            }
            Expr::Call { callee, args } => match resolved.expr(tree, *callee) {
                Meaning::Some => args.clone(),
                Meaning::Builtin(it) if FUNCTIONS.contains(&&*db.theory()[*it].name) => {
                    args.clone()
                }
                Meaning::Item(callee) => {
                    if let ItemKind::Fn(it) | ItemKind::Template(it) = &callee.tree(db)?.kind {
                        pending.push((callee, it.body, Some(calls.len())));
                        calls.push((item, args, call));
                    }
                    continue;
                }
                _ => continue,
            },
            Expr::Path(path) => match (resolved.path(path), &tree.kind) {
                (Meaning::Item(named), _) => {
                    pending.extend(equation(named.tree(db)?).map(|(body, _)| (named, body, None)));
                    continue;
                }
                (Meaning::Local(name), ItemKind::Fn(it) | ItemKind::Template(it))
                    if it.params.iter().any(|param| param.name == *name) =>
                {
                    let position = it.params.iter().position(|param| param.name == *name)?;
                    if let Some((caller, args, outer)) = call.map(|call| calls[call]) {
                        pending.extend(args.get(position).map(|arg| (caller, *arg, outer)));
                    }
                    continue;
                }
                (local, _) => Vec::from_iter(let_value(tree, local).map(|(value, _)| value)),
            },
            _ => continue,
        };
        pending.extend(parts.into_iter().rev().map(|part| (item, part, call)));
    }
    None
}

/// `x / 10 * 10`, which drops the fraction on purpose.
fn rounds_down(tree: &Item, quotient: ExprId, factor: ExprId) -> bool {
    let Expr::Binary { op: BinaryOp::Divide, right, .. } = tree[tree.unbracketed(quotient)] else {
        return false;
    };
    match (&tree[right], &tree[factor]) {
        (Expr::Path(a), Expr::Path(b)) => {
            a.iter().map(|it| &tree[*it]).eq(b.iter().map(|it| &tree[*it]))
        }
        (a, b) => a == b,
    }
}

/// The body of a stream or a constant, and whether its type is written.
fn equation(tree: &Item) -> Option<(ExprId, bool)> {
    match &tree.kind {
        ItemKind::Output(it) | ItemKind::Define(it) | ItemKind::Const(it) => {
            Some((it.body, it.ty.is_some()))
        }
        _ => None,
    }
}

/// The value that a `let` gives to a name, and whether its type is written.
fn let_value(tree: &Item, local: &Meaning) -> Option<(ExprId, bool)> {
    let Meaning::Local(name) = local else { return None };
    tree.nodes.exprs.iter().find_map(|expr| match expr {
        Expr::Let { pattern, ty, value, .. } => {
            matches!(&tree[*pattern], Pattern::Path(path) if *path == [*name])
                .then_some((*value, ty.is_some()))
        }
        _ => None,
    })
}

pub const FIX_TITLE: &str = "convert the whole numbers before they are divided";

/// Adds the fix, or else the advice, for an `int` that comes from a division and should be a float.
pub fn advise(
    problem: Diagnostic<Place>,
    db: &dyn Db,
    item: &ItemRef,
    expr: ExprId,
) -> Diagnostic<Place> {
    match in_floats(db, item, expr).or_else(|| definition_in_floats(db, item, expr)) {
        Some(edits) => problem.fix(FIX_TITLE, edits),
        None => problem.help(format!("{FIX_TITLE}, as in `float(a) / float(b)`")),
    }
}

/// Edits that make `expr` a float by converting its operands, if it divides in its own text.
pub fn in_floats(db: &dyn Db, item: &ItemRef, expr: ExprId) -> Option<Vec<(Place, String)>> {
    let mut operands = Vec::new();
    let tree = item.tree(db)?;
    split(tree, expr, &mut operands).then_some(())?;
    let is_literal = |id: &ExprId| matches!(tree[*id], Expr::Literal(Literal::Whole(_)));
    // A literal adapts to its neighbours, if it has any that are not literals.
    match operands.iter().all(is_literal) {
        true => operands.truncate(1),
        false => operands.retain(|id| !is_literal(id)),
    }
    Some(operands.into_iter().flat_map(|id| call_on(item, tree, "float", id)).collect())
}

/// Edits that put `function(` and `)` around an expression, or use the brackets that it has.
pub fn call_on(item: &ItemRef, tree: &Item, function: &str, id: ExprId) -> Vec<(Place, String)> {
    let at = |part| Place { part, ..item.at(id) };
    match tree[id] {
        Expr::Paren(_) => vec![(at(Part::Start), function.to_owned())],
        _ => vec![(at(Part::Start), format!("{function}(")), (at(Part::End), ")".to_owned())],
    }
}

/// Whether `id` is arithmetic with a division. Adds its operands if so, and else `id` itself.
fn split(tree: &Item, id: ExprId, operands: &mut Vec<ExprId>) -> bool {
    use BinaryOp::{Add, Divide, Multiply, Subtract};
    let parts = match tree[id] {
        Expr::Binary { op: Multiply, left, right } if rounds_down(tree, left, right) => Vec::new(),
        Expr::Binary { op: Add | Subtract | Multiply | Divide, .. }
        | Expr::Paren(_)
        | Expr::Unary { .. } => tree[id].children(),
        Expr::If { then, otherwise, .. } => vec![then, otherwise],
        _ => Vec::new(),
    };
    let before = operands.len();
    let mut divides = matches!(tree[id], Expr::Binary { op: Divide, .. });
    for part in parts {
        divides |= deep(|| split(tree, part, operands));
    }
    if !divides {
        operands.truncate(before);
        operands.push(id);
    }
    divides
}

/// As [`in_floats`], for the definition of a name that has no other use and no written type.
fn definition_in_floats(db: &dyn Db, item: &ItemRef, expr: ExprId) -> Option<Vec<(Place, String)>> {
    let (tree, resolved) = (item.tree(db)?, resolve(db, item));
    let meaning = resolved.expr(tree, tree.unbracketed(expr));
    let count =
        |item: &ItemRef| resolve(db, item).meanings.iter().filter(|it| *it == meaning).count();
    let (owner, (body, is_typed), uses) = match meaning {
        Meaning::Item(named) if named.file == item.file => {
            (named, equation(named.tree(db)?)?, items(db, item.file).iter().map(count).sum())
        }
        local => (item, let_value(tree, local)?, count(item) - 1),
    };
    in_floats(db, owner, body).filter(|_| uses == 1 && !is_typed)
}
