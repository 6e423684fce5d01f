//! `x // 2`, which divides in Python and starts a comment here.

use lola_syntax::ast::{BinaryOp, Expr, ExprId, Item, ItemKind, Literal};
use lola_syntax::{Span, TokenKind};
use lola_theory::{Con, Owner, Type};

use super::checked_item::CheckedItem;
use crate::db::{Db, SourceFile};
use crate::diagnostic::{Code, Diagnostic, Location};
use crate::infer::signature;
use crate::items::{items, parse};
use crate::names::{Meaning, Space, scope};

pub fn check(db: &dyn Db, file: SourceFile) -> Vec<Diagnostic> {
    let (parsed, text) = (parse(db, file), file.text(db));
    let warnings = parsed.comments.iter().filter_map(|comment| {
        let words = text[comment.span.range()].strip_prefix("//")?;
        let end = text[..comment.span.start as usize].trim_end_matches([' ', '\t']).len() as u32;
        let owner = parsed.items.partition_point(|it| it.spans.item.start < end).checked_sub(1)?;
        (end <= parsed.items[owner].spans.item.end).then_some(())?;
        let item = CheckedItem::new(db, &items(db, file)[owner])?;
        let is_exact = reads_as_divisor(&item, dividend(&item, end)?, words.trim())?;

        let slashes = Span { end: comment.span.start + 2, ..comment.span };
        let at = Location { file, span: comment.span };
        let warning = Diagnostic::new(Code::CommentAsDivision, at, "`//` does not divide")
            .label("this is a comment, so it has no effect")
            .note("on `int` values, `/` drops the fraction; on floats, write `floor(a / b)`");
        Some(match is_exact {
            true => {
                warning.fix("divide with `/`", [(Location { file, span: slashes }, "/".into())])
            }
            false => warning,
        })
    });
    warnings.collect()
}

/// The arithmetic on numbers that ends at this byte.
fn dividend(item: &CheckedItem<'_>, end: u32) -> Option<ExprId> {
    let ending = item
        .tree
        .exprs()
        .filter(|(id, expr)| item.spans.of(*id).end == end && **expr != Expr::Error);
    let numbers = ending.take_while(|(id, _)| may_be_number(item.type_of(*id)));
    let (last, _) =
        numbers.filter(|(_, it)| !matches!(it, Expr::If { .. } | Expr::Let { .. })).last()?;
    Some(last)
}

fn may_be_number(ty: &Type) -> bool {
    matches!(ty.con(), None | Some(Con::Int | Con::Float))
}

/// `Some` if the comment reads as code that goes on after a division sign, and `Some(true)` if it
/// is arithmetic on ints, so that `/` is all that it needs.
fn reads_as_divisor(item: &CheckedItem<'_>, dividend: ExprId, words: &str) -> Option<bool> {
    let tokens = lola_syntax::lex(words);
    let first = tokens.iter().find(|token| token.kind != TokenKind::OpenParen)?;
    let (word, after) = (&words[first.span.range()], &words[first.span.end as usize..]);
    if first.kind == TokenKind::Number {
        // Not a date, a range, a rate, or the value of what stands before it.
        let divisor: f64 = word.replace('_', "").parse().ok()?;
        let is_remark = divisor == 0.0
            || divisor == 1.0
            || after.starts_with(['-', '/', '.'])
            || matches!(item.tree[dividend], Expr::Literal(Literal::Float(_)))
            || item.whole_value(dividend).is_some_and(|value| value as f64 <= divisor);
        (!is_remark).then_some(())?;
    } else {
        // Not the name of this item, or an earlier version of its code.
        let before = item.text(dividend);
        let repeats = lola_syntax::lex(before).iter().any(|it| before[it.span.range()] == *word);
        let ty = type_of_name(item, word).filter(|_| !repeats && item.item.name != word)?;
        let is_operand = after.starts_with(['(', '.', '[']) || may_be_number(&ty);
        is_operand.then_some(())?;
    }
    // The comment took the rest of the item, which may be what broke it.
    if item.tree.damaged {
        return Some(false);
    }

    let code = words.strip_suffix(',').unwrap_or(words);
    let parsed = lola_syntax::parse(&format!("trigger {code}"));
    let ([only], []) = (&parsed.items[..], &parsed.errors[..]) else { return None };
    let tree: &Item = &only.item;
    let is_int = |ty: &Type| *ty == Type::INT || matches!(ty, Type::Param(_));
    let mut is_exact = is_int(item.type_of(dividend))
        && code == words
        && matches!(tree.kind, ItemKind::Trigger { message: None, .. });
    for (_, expr) in tree.exprs() {
        is_exact &= match expr {
            Expr::Path(path) => {
                let name = &tree[path[0]];
                let is_global = !scope(item.db, item.item.file).get(Space::Value, name).is_empty();
                is_int(&type_of_name(item, name)?) && is_global
            }
            Expr::Binary { op, .. } => op.precedence() >= BinaryOp::Add.precedence(),
            other => matches!(other, Expr::Literal(Literal::Whole(_)) | Expr::Paren(_)),
        };
    }
    Some(is_exact)
}

fn type_of_name(item: &CheckedItem<'_>, name: &str) -> Option<Type> {
    let (db, file) = (item.db, item.item.file);
    let declared = || match &scope(db, file).get(Space::Value, &name.into()).first()?.meaning {
        Meaning::Item(it) => Some(&signature(db, it).ty),
        _ => None,
    };
    let builtin = || Some(&db.theory()[file.builtin(db, &Owner::Prelude, name)?].ty);
    let is_function = |ty: &&Type| ty.as_function().is_some();
    item.type_of_local(name).or_else(declared).or_else(|| builtin().filter(is_function)).cloned()
}
