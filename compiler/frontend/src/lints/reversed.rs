//! A window or a range that is empty because its bounds are the wrong way round.

use lola_syntax::ast::{BinaryOp, Expr, ExprId, Open};
use lola_theory::Type;

use super::checked_item::CheckedItem;
use crate::diagnostic::{Code, Diagnostic, Location};

pub fn check(item: &CheckedItem<'_>) -> Vec<Diagnostic> {
    let warnings = item.tree.exprs().filter_map(|(_, expr)| match *expr {
        Expr::Window { from, to, open, .. } => reversed(item, [from, to], open, true),
        Expr::Binary { op: BinaryOp::Range(open), left, right } => {
            reversed(item, [left, right], open, false)
        }
        _ => None,
    });
    warnings.collect()
}

fn reversed(
    item: &CheckedItem<'_>,
    [from, to]: [ExprId; 2],
    open: Open,
    is_window: bool,
) -> Option<Diagnostic> {
    let (first, last) = (item.whole_value(from)?, item.whole_value(to)?);
    let is_written_out = |bound: ExprId| match item.tree[bound] {
        Expr::Unary { operand, .. } => matches!(item.tree[operand], Expr::Literal(_)),
        ref other => matches!(other, Expr::Literal(_)),
    };
    // `1..N` is rightly empty when `N` is 0.
    let may_be_count =
        *item.type_of(from) == Type::INT && !(is_written_out(from) && is_written_out(to));
    if first <= last.saturating_add(may_be_count.into()) {
        return None;
    }
    let noun = if is_window { "window" } else { "range" };
    let at = Location { span: item.spans.of(from).to(item.spans.of(to)), ..item.at(from) };
    let mut warning =
        Diagnostic::new(Code::ReversedBounds, at, format!("this {noun} is always empty"))
            .label("the first bound is greater than the second");
    if is_window {
        warning = warning.note("the earlier bound comes first, and the past is negative");
    }
    if is_window && last == 0 && matches!(item.tree[from], Expr::Literal(_) | Expr::Path(_)) {
        warning =
            warning.fix("look into the past", [(item.at(from), format!("-{}", item.text(from)))]);
    }
    let sign = BinaryOp::Range(Open { from: open.to, to: open.from }).symbol();
    let swapped = format!("{}{sign}{}", item.text(to), item.text(from));
    Some(warning.fix("swap the bounds", [(at, swapped)]))
}
