//! What may be used when: a `fn` sees no streams, and an offset is known before the trace starts.
//!
//! This catches what an item's own text shows, even in a template that nothing calls. Expansion
//! catches the rest.

use crate::names::Resolved;
use lola_plan::reachable;
use lola_syntax::ast::{Expr, ExprId, Item, ItemKind, NameId, Param, UnaryOp};
use lola_theory::Intrinsic;
use lola_theory::Owner;
use rustc_hash::FxHashSet;

use super::checker::Member;
use crate::db::Db;
use crate::diagnostic::{Code, Diagnostic, Place};
use crate::items::Kind;
use crate::names::Meaning;

pub fn check(db: &dyn Db, own: &mut Member<'_>) {
    let found = match own.item.kind {
        Kind::Fn | Kind::Simplify => {
            streams_in_function(db, own).or_else(|| template_parameter(own)).into_iter().collect()
        }
        _ => varying_constants(db, own),
    };
    own.diagnostics.extend(found);
}

fn is_stream(db: &dyn Db, meaning: &Meaning) -> bool {
    match meaning {
        Meaning::Item(item) => item.kind.is_stream(),
        _ => [
            Intrinsic::Instant,
            Intrinsic::Time,
            Intrinsic::Now,
            Intrinsic::Partial,
            Intrinsic::Latest,
            Intrinsic::Source,
        ]
        .into_iter()
        .any(|it| is_intrinsic(db, meaning, it)),
    }
}

fn is_intrinsic(db: &dyn Db, meaning: &Meaning, wanted: Intrinsic) -> bool {
    matches!(meaning, Meaning::Builtin(id)if db.theory()[*id].intrinsic() == Some(wanted))
}

/// All that is inside the first argument of a `run`, which has a trace of its own.
fn nested_monitors(db: &dyn Db, own: &Member<'_>) -> FxHashSet<ExprId> {
    let is_run = |callee: ExprId| matches!(&own.tree[callee], Expr::Path(path) if is_intrinsic(db, own.resolved.path(path), Intrinsic::Run));
    let monitors = own.tree.nodes.exprs.iter().filter_map(|expr| match expr {
        Expr::Call { callee, args } if is_run(*callee) => args.first().copied(),
        _ => None,
    });
    reachable(monitors, |id| own.tree[id].children())
}

/// Only the first: they all have one cause, and one cure.
fn streams_in_function(db: &dyn Db, own: &Member<'_>) -> Option<Diagnostic<Place>> {
    let nested = nested_monitors(db, own);
    let exprs = own.tree.nodes.exprs.iter().zip(0..);
    let problem =
        exprs.filter(|(_, index)| !nested.contains(&ExprId(*index))).find_map(|(expr, index)| {
            let at = own.item.at(ExprId(index));
            match expr {
                Expr::Path(path) => {
                    let (meaning, name) = (own.resolved.path(path), &own.tree[*path.last()?]);
                    let noun = match meaning {
                        Meaning::Item(item) if item.kind == Kind::Template => "template",
                        _ if is_stream(db, meaning) => "stream",
                        _ => return None,
                    };
                    let message = format!("a function cannot use the {noun} `{name}`");
                    Some(Diagnostic::new(Code::StreamInFunction, at, message))
                }
                Expr::Offset { .. }
                | Expr::Window { .. }
                | Expr::Per { .. }
                | Expr::PerMember { .. } => {
                    let message = "a function cannot look at other instants";
                    let problem = Diagnostic::new(Code::NotConstant, at, message);
                    Some(
                        problem
                            .label("this value exists only at run time, while the function runs"),
                    )
                }
                _ => None,
            }
        });
    let advise = |problem: Diagnostic<Place>| {
        (problem.note("a `fn` works on values, and sees only its arguments and constants"))
            .help("pass the value as an argument, or write `define` for `fn` to make a template")
    };
    problem.map(advise)
}

fn template_parameter(own: &Member<'_>) -> Option<Diagnostic<Place>> {
    let ItemKind::Fn(function) = &own.tree.kind else { return None };
    let param = function.params.iter().find(|it| it.is_const || it.condition.is_some())?;
    let message = "only a template's parameter can have `const` or `where`";
    let problem = Diagnostic::new(Code::Syntax, own.item.at(param.name), message);
    Some(problem.help("remove it, or write `define` for `fn` to make a template"))
}

/// The limits of a bound that is written `clamp(e, low, high)`, and whether that is negated.
pub(crate) fn clamp_limits(
    db: &dyn Db,
    tree: &Item,
    resolved: &Resolved,
    mut bound: ExprId,
) -> Option<([ExprId; 2], bool)> {
    let mut is_negated = false;
    loop {
        match &tree[bound] {
            Expr::Paren(inner) => bound = *inner,
            Expr::Unary { op: UnaryOp::Negate, operand } => {
                (bound, is_negated) = (*operand, !is_negated)
            }
            Expr::Call { callee, args } => {
                let (Expr::Path(path), [_, low, high]) = (&tree[*callee], &args[..]) else {
                    return None;
                };
                let clamp = db.theory().find_standard(&Owner::Prelude, "clamp")?;
                return (*resolved.path(path) == Meaning::Builtin(clamp))
                    .then_some(([*low, *high], is_negated));
            }
            _ => return None,
        }
    }
}

fn varying_constants(db: &dyn Db, own: &Member<'_>) -> Vec<Diagnostic<Place>> {
    let params: &[Param] = match &own.tree.kind {
        ItemKind::Template(template) => &template.params,
        _ => &[],
    };
    let conditions = params.iter().filter_map(|it| Some((it.condition?, "a `where` condition")));
    let offsets = own.tree.nodes.exprs.iter().flat_map(|expr| match expr {
        Expr::Offset { offset, .. } => vec![(*offset, "an offset")],
        Expr::Window { from, to, .. } => {
            let constants = |bound: &ExprId| {
                clamp_limits(db, own.tree, own.resolved, *bound)
                    .map_or(vec![*bound], |it| it.0.into())
            };
            [from, to].into_iter().flat_map(constants).map(|it| (it, "a window's bound")).collect()
        }
        _ => Vec::new(),
    });
    let mut blamed: Vec<&Meaning> = Vec::new();
    let mut problems = Vec::new();
    for (expr, what) in conditions.chain(offsets) {
        let Some((mention, name)) = first_stream(db, own, params, expr) else { continue };
        let meaning = &own.resolved.meanings[name.index()];
        let problem = Diagnostic::new(
            Code::NotConstant,
            own.item.at(mention),
            format!("{what} must be a constant"),
        )
        .label(format!("`{}` is a stream, which changes from event to event", own.tree[name]))
        .note("how far a monitor looks is fixed before it starts, so that its memory is too");
        match meaning {
            Meaning::Local(_) if blamed.contains(&meaning) => {}
            Meaning::Local(param) => {
                blamed.push(meaning);
                let title = "a parameter is a stream unless it is marked `const`";
                problems.push(problem.wrap(title, own.item.at(*param), "const ", ""));
            }
            _ => problems.push(problem.help(
                "a window's bound may vary between constant limits: `x[-clamp(n, 0, 100)..0]`",
            )),
        }
    }
    problems
}

/// The first mention of a stream, or of a stream parameter, outside any lambda.
fn first_stream(
    db: &dyn Db,
    own: &Member<'_>,
    params: &[Param],
    root: ExprId,
) -> Option<(ExprId, NameId)> {
    let mut pending = vec![root];
    while let Some(id) = pending.pop() {
        match &own.tree[id] {
            Expr::Lambda { .. } => {}
            Expr::Path(path) => {
                let meaning = own.resolved.path(path);
                let is_it =
                    |param: &Param| !param.is_const && *meaning == Meaning::Local(param.name);
                if is_stream(db, meaning) || params.iter().any(is_it) {
                    return Some((id, *path.last()?));
                }
            }
            other => pending.extend(other.children().into_iter().rev()),
        }
    }
    None
}
