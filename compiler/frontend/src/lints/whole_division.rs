//! A division of whole numbers whose fraction is wanted after it has been dropped.

use lola_syntax::ast::{BinaryOp, Expr, ExprId, ItemKind, Literal};
use lola_theory::Type;
use lola_theory::words::excerpt;

use super::checked_item::CheckedItem;
use crate::diagnostic::{Code, Diagnostic, Location};
use crate::names::Meaning;
use crate::quotient;

const RULE: &str = "on `int` values, `/` drops the fraction: `1 / 20` is 0";

pub fn check(items: &[CheckedItem<'_>]) -> Vec<Diagnostic> {
    // The arguments of these functions and templates become floats inside them.
    let converted: Vec<(Meaning, usize)> = items.iter().flat_map(converted_parameters).collect();
    let mut warnings = Vec::new();
    for item in items {
        for (id, expr) in item.tree.exprs() {
            let operands = match expr {
                Expr::Call { callee, args } if is_float(item, *callee) => args.clone(),
                Expr::Call { callee, args } => {
                    let callee = item.meaning(*callee);
                    let is_statistic = *item.type_of(id) == Type::FLOAT
                        && matches!(callee, Meaning::Item(it)
                            if it.file.is_std(item.db) && it.file.module_name(item.db) == "stats");
                    let own = converted.iter().filter(|(function, _)| function == callee);
                    let own = own.filter_map(|(_, position)| args.get(*position));
                    own.chain(args.last().filter(|_| is_statistic)).copied().collect()
                }
                Expr::Method { receiver, name, .. } if item.tree[*name] == "mean" => {
                    vec![*receiver]
                }
                _ => Vec::new(),
            };
            warnings.extend(operands.into_iter().find_map(|it| converted_quotient(item, id, it)));
            warnings.extend(late_percentage(item, id));
        }
    }
    warnings
}

fn is_float(item: &CheckedItem<'_>, callee: ExprId) -> bool {
    matches!(item.meaning(callee), Meaning::Builtin(id) if item.db.theory()[*id].name == "float")
}

fn converted_parameters(item: &CheckedItem<'_>) -> Vec<(Meaning, usize)> {
    let (ItemKind::Fn(callable) | ItemKind::Template(callable)) = &item.tree.kind else {
        return Vec::new();
    };
    let positions = item.tree.exprs().filter_map(|(_, expr)| match expr {
        Expr::Call { callee, args } if is_float(item, *callee) => {
            let arg = item.meaning(*args.first()?);
            callable.params.iter().position(|param| *arg == Meaning::Local(param.name))
        }
        _ => None,
    });
    positions.map(|position| (Meaning::Item(item.item.clone()), position)).collect()
}

/// `call` makes a float of `operand`.
fn converted_quotient(item: &CheckedItem<'_>, call: ExprId, operand: ExprId) -> Option<Diagnostic> {
    let (db, ty) = (item.db, item.type_of(operand));
    if *ty != Type::INT && *ty != Type::list(Type::INT) {
        return None;
    }
    let (owner, division) = quotient::behind(db, item.item, operand)?;
    let message = "the fraction is lost before this becomes a float";
    let warning = Diagnostic::new(Code::WholeDivision, item.item.at(call), message)
        .related(owner.at(division), "this divides whole numbers")
        .note(RULE);
    if !matches!(item.tree[call], Expr::Call { callee, .. } if is_float(item, callee)) {
        let help = format!("{}, as in `float(a) / float(b)`", quotient::FIX_TITLE);
        return Some(warning.help(help).locate(db));
    }
    let mut warning = quotient::advise(warning, db, item.item, operand).locate(db);
    if quotient::in_floats(db, item.item, operand).is_some() {
        warning.fixes[0].edits.extend(remove_call(item, call, operand));
    }
    Some(warning)
}

/// Edits that leave the argument of a call in its place, in brackets if it may need them.
fn remove_call(item: &CheckedItem<'_>, call: ExprId, arg: ExprId) -> [(Location, String); 2] {
    let is_alone = match item.tree.parent(call).map(|parent| &item.tree[parent]) {
        None | Some(Expr::Paren(_) | Expr::Call { .. } | Expr::Text(_) | Expr::If { .. }) => true,
        Some(Expr::Binary { op, .. }) => {
            op.precedence() < BinaryOp::Add.precedence()
                && !matches!(item.tree[arg], Expr::If { .. })
        }
        _ => false,
    };
    let (outer, inner) = (item.at(call), item.spans.of(arg));
    let (open, close) = if is_alone { ("", "") } else { ("(", ")") };
    [(outer.span.before().to(inner.before()), open), (inner.after().to(outer.span.after()), close)]
        .map(|(span, text)| (Location { span, ..outer }, text.to_owned()))
}

/// `part / total * 100`
fn late_percentage(item: &CheckedItem<'_>, id: ExprId) -> Option<Diagnostic> {
    let tree = item.tree;
    let Expr::Binary { op: BinaryOp::Multiply, left, right } = tree[id] else { return None };
    let is_hundred = |id: ExprId| tree[id] == Expr::Literal(Literal::Whole(100));
    let ratio = if is_hundred(right) { left } else { is_hundred(left).then_some(right)? };
    (*item.type_of(id) == Type::INT).then_some(())?;
    let (owner, division) = quotient::behind(item.db, item.item, ratio)?;
    let owner = CheckedItem::new(item.db, owner)?;
    let Expr::Binary { left: part, right: total, .. } = owner.tree[division] else { return None };
    // By a constant, it takes digits apart or rounds.
    owner.whole_value(total).is_none().then_some(())?;
    let message = "the fraction is lost before this is multiplied by 100";
    let warning = Diagnostic::new(Code::WholeDivision, item.at(id), message)
        .related(owner.at(division), "this divides whole numbers")
        .note(RULE);
    let ours = format!("100 * {} / {}", owner.text(part), owner.text(total));
    Some(match owner.item == item.item && tree.unbracketed(ratio) == division {
        true => warning.fix("multiply first", [(item.at(id), ours)]),
        false => warning.help(format!("multiply first, as in `{}`", excerpt(&ours))),
    })
}
