//! Gives constants other values, as `--set NAME=VALUE` does.

use lola_syntax::ast::{Expr, ItemKind};
use lola_theory::{Bounds, Type};

use crate::db::{Database, SourceFile};
use crate::diagnostic::words;
use crate::infer::signature;
use crate::items::{Kind, items};

/// Rewrites the constant's definition in the database's copy of `file`. Line numbers and the
/// constant's type stay as they were, so a wrong value is an ordinary type error.
pub fn set_constant(
    db: &mut Database,
    file: SourceFile,
    name: &str,
    value: &str,
) -> Result<(), String> {
    let constants = || items(db, file).iter().filter(|item| item.kind == Kind::Const);
    let found = constants().find(|item| item.name == name);
    let Some((item, parsed)) = found.and_then(|item| Some((item, item.parsed(db)?))) else {
        let names: Vec<&str> = constants().map(|item| item.name.as_str()).collect();
        return Err(match words::nearest(name, names.iter().copied()) {
            Some(near) => format!("there is no constant `{name}`; did you mean `{near}`?"),
            None if names.is_empty() => "the specification has no constants".to_owned(),
            None => format!("there is no constant `{name}`, only {}", words::quoted_list(names)),
        });
    };
    let ItemKind::Const(equation) = &parsed.item.kind else { return Ok(()) };
    if parsed.item.damaged {
        return Ok(());
    }

    let scheme = signature(db, item);
    let expression = if scheme.ty == Type::STRING && !value.starts_with('"') {
        quote(value)
    } else {
        one_expression(value)?
    };
    let is_whole = scheme.generics.iter().any(|it| it.bounds.contains(Bounds::NUMBER))
        && scheme.ty.con().is_none();
    if is_whole && !is_numeric(&expression) {
        return Err(format!("`{name}` is a number, and `{value}` is not"));
    }

    let mut text = file.text(db).to_owned();
    let body = parsed.spans.of(equation.body).range();
    let line_ends = "\n".repeat(text[body.clone()].matches('\n').count());
    text.replace_range(body, &(expression + &line_ends));
    if equation.ty.is_none() && is_nameable(&scheme.ty, &file.name(db)) {
        text.insert_str(parsed.spans.of(equation.name).range().end, &format!(": {}", scheme.ty));
    }
    let path = file.path(db).clone();
    db.set_text(&path, &text);
    Ok(())
}

/// The text of the expression alone, without comments around it.
fn one_expression(value: &str) -> Result<String, String> {
    let parsed = lola_syntax::parse_expression(value);
    match parsed.errors.first() {
        Some(error) => Err(format!("`{value}` is not an expression: {}", error.message)),
        None => Ok(value[parsed.spans.of(parsed.root).range()].to_owned()),
    }
}

/// False for what is plainly of another type. The checker judges the rest.
fn is_numeric(expression: &str) -> bool {
    use lola_syntax::ast::Literal::Bool;
    let parsed = lola_syntax::parse_expression(expression);
    !matches!(
        parsed.item[parsed.root],
        Expr::Literal(Bool(_)) | Expr::Text(_) | Expr::List(_) | Expr::Tuple(_)
    )
}

/// Whether the type can be written in `module` as it is printed.
fn is_nameable(ty: &Type, module: &str) -> bool {
    !ty.any(&mut |part| match part.con() {
        Some(lola_theory::Con::Data(name)) => {
            name.module != module || lola_syntax::quote_name(&name.name) != *name.name
        }
        con => con.is_none(),
    })
}

fn quote(text: &str) -> String {
    let escaped =
        text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n").replace('\r', "\\r");
    format!("\"{}\"", escaped.replace('{', "{{").replace('}', "}}"))
}
