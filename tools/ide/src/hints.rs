//! Inferred types, shown where they could be written.

use lola_frontend::names::{Meaning, resolve};
use lola_frontend::{Db, Location};
use lola_syntax::ast::{Callable, Expr, ItemKind, Pattern, PatternId};
use lola_syntax::{TokenKind, lex};
use lola_theory::{Con, Type};

use crate::describe::annotation;
use crate::source::{Entry, infer_in_order, touches};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TypeHint {
    pub offset: u32,
    /// With its colon.
    pub label: String,
    /// Whether the label is sure to be valid source there.
    pub can_insert: bool,
}

pub fn type_hints(db: &dyn Db, within: Location) -> Vec<TypeHint> {
    infer_in_order(db, within.file);
    let is_visible = |it: &Entry<'_>| {
        it.spans.item.start <= within.span.end && within.span.start <= it.spans.item.end
    };
    let mut hints = Vec::new();
    for entry in Entry::all(db, within.file).filter(is_visible) {
        for (offset, ty) in untyped(db, entry) {
            if !touches(within.span, offset) || ty.any(&mut |part| *part == Type::Error) {
                continue;
            }
            let is_out_of_scope = |part: &Type| match part.con() {
                Some(Con::Data(name)) => name.module != within.file.name(db),
                con => con.is_none(),
            };
            let can_insert = !ty.any(&mut |part| is_out_of_scope(part));
            hints.push(TypeHint { offset, label: annotation(db, entry.item, ty), can_insert });
        }
    }
    hints.sort_by_key(|hint| hint.offset);
    hints
}

/// Each place where a type could be written and is not.
fn untyped<'db>(db: &'db dyn Db, entry: Entry<'db>) -> Vec<(u32, &'db Type)> {
    let Some(types) = entry.types(db) else { return Vec::new() };
    let mut places = Vec::new();
    match &entry.tree.kind {
        ItemKind::Const(_) if !types.scheme.generics.is_empty() => {}
        ItemKind::Output(it) | ItemKind::Define(it) | ItemKind::Const(it) if it.ty.is_none() => {
            places.push((entry.spans.of(it.name).end, &types.scheme.ty));
        }
        ItemKind::Template(it) | ItemKind::Fn(it) => {
            for param in it.params.iter().filter(|param| param.ty.is_none()) {
                let end = entry.spans.of(param.name).end;
                places.extend(types.locals.get(&param.name).map(|ty| (end, ty)));
            }
            let result = types.scheme.ty.as_function().filter(|_| it.result.is_none());
            places.extend(result.and_then(|(_, ty)| Some((end_of_params(entry, it)?, ty))));
        }
        _ => {}
    }
    let mut variable = |pattern: PatternId| {
        if let Pattern::Path(path) = &entry.tree[pattern]
            && let Meaning::Local(name) = resolve(db, entry.item).path(path)
        {
            places.extend(types.locals.get(name).map(|ty| (entry.spans.of(pattern).end, ty)));
        }
    };
    for expr in &entry.tree.nodes.exprs {
        match expr {
            Expr::Let { pattern, ty: None, .. } => variable(*pattern),
            Expr::Lambda { params, .. } => {
                params.iter().filter(|(_, ty)| ty.is_none()).for_each(|(it, _)| variable(*it));
            }
            _ => {}
        }
    }
    places
}

fn end_of_params(entry: Entry<'_>, callable: &Callable) -> Option<u32> {
    let start = entry.spans.of(callable.name).end;
    let head = entry.text.get(start as usize..entry.spans.of(callable.body).start as usize)?;
    let closer = lex(head).into_iter().rfind(|token| token.kind == TokenKind::CloseParen)?;
    Some(start + closer.span.end)
}
