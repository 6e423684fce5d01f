//! What is under the cursor: its declaration, its documentation, and what a stream costs.

use lola_frontend::infer::signature;
use lola_frontend::items::{ItemRef, Kind};
use lola_frontend::report::{describe_latency, describe_memory};
use lola_frontend::{Db, SourceFile, analyse};
use lola_syntax::Span;
use lola_syntax::ast::Node;
use lola_theory::{Bounds, Type};

use crate::Cursor;
use crate::describe::{documentation, heading, module_path};
use crate::occurrences::occurrence_at;
use crate::source::{Entry, infer_in_order, touches};
use crate::symbol::Symbol;

#[derive(Debug)]
pub struct Hover {
    pub span: Span,
    /// Lola source.
    pub code: String,
    /// Paragraphs of Markdown.
    pub notes: Vec<String>,
}

pub fn hover(db: &dyn Db, cursor: Cursor) -> Option<Hover> {
    infer_in_order(db, cursor.file);
    let Some((_, found)) = occurrence_at(db, cursor) else { return unnamed(db, cursor) };
    let mut code = heading(db, &found.symbol).text();
    let mut notes = vec![demands(db, &found.symbol), documentation(db, &found.symbol)];
    if let Symbol::Item(item) = &found.symbol {
        notes.extend(resources(db, cursor.file, item));
        if item.file != cursor.file {
            code = format!("// {}\n{code}", module_path(db, item.file));
        }
    }
    notes.retain(|note| !note.is_empty());
    Some(Hover { span: found.span, code, notes })
}

/// A trigger's keyword, or the operator or literal of an expression.
fn unnamed(db: &dyn Db, cursor: Cursor) -> Option<Hover> {
    let entry = Entry::at(db, cursor)?;
    if entry.item.kind == Kind::Trigger && touches(entry.head(), cursor.offset) {
        let doc = Some(entry.doc.to_owned()).filter(|doc| !doc.is_empty());
        let notes = doc.into_iter().chain(resources(db, cursor.file, entry.item)).collect();
        return Some(Hover { span: entry.head(), code: entry.source(Node::Item).into(), notes });
    }
    let is_under = |span: Span| (span.start..span.end).contains(&cursor.offset);
    let token = lola_syntax::lex(entry.text).into_iter().find(|it| is_under(it.span))?;
    // A node comes after its children, so the first is the innermost.
    let index = entry.spans.exprs.iter().position(|span| is_under(*span))?;
    let ty = entry.types(db)?.exprs.get(index)?;
    (*ty != Type::Error && !token.kind.is_comment()).then(|| Hover {
        span: entry.spans.exprs[index],
        code: signature(db, entry.item).spell(ty),
        notes: Vec::new(),
    })
}

fn resources(db: &dyn Db, file: SourceFile, item: &ItemRef) -> Option<String> {
    if !item.kind.is_stream() && item.kind != Kind::Trigger {
        return None;
    }
    let checked = analyse(db, file).checked.as_ref()?;
    let stream = checked.streams.get(item)?;
    let found = checked.resources().streams.into_iter().find(|it| it.stream == *stream)?;
    Some(format!(
        "latency {} · back reference {} · memory {}",
        describe_latency(found.latency),
        found.back_reference,
        describe_memory(&found)
    ))
}

/// What a generic function asks of its type parameters.
fn demands(db: &dyn Db, symbol: &Symbol) -> String {
    let mut demands: Vec<String> = Vec::new();
    match symbol {
        Symbol::Item(item) if matches!(item.kind, Kind::Fn | Kind::Template) => {
            let scheme = signature(db, item);
            for (generic, param) in scheme.generics.iter().zip((0..).map(Type::Param)) {
                if scheme.ty.any(&mut |part| *part == param) {
                    demands.extend(bound(&scheme.spell(&param), generic.bounds));
                }
            }
            demands.extend(scheme.requirements.iter().map(|it| {
                let [receiver, result] = [&it.receiver, &it.result].map(|ty| scheme.spell(ty));
                let call = if it.args.is_some() { "(…)" } else { "" };
                format!("`{receiver}` has `.{}{call}: {result}`", it.name)
            }));
        }
        Symbol::Builtin(id) => {
            let generics = db.theory()[*id].generics.iter().zip((0..).map(Type::Param));
            demands.extend(generics.filter_map(|(it, param)| bound(&param.to_string(), *it)));
        }
        _ => {}
    }
    if demands.is_empty() { String::new() } else { format!("where {}", demands.join(", ")) }
}

fn bound(name: &str, bounds: Bounds) -> Option<String> {
    let strongest_first = [
        (Bounds::NUMBER, "is a number"),
        (Bounds::NUMBERED, "is a number or an enum with numbers"),
        (Bounds::DISTANCE, "is an `int` or a `duration`"),
        (Bounds::TEMPORAL, "is a `time` or a `duration`"),
        (Bounds::QUANTITY, "is a number or a `duration`"),
        (Bounds::ORDER, "has an order"),
        (Bounds::EQUAL, "has equality"),
        (Bounds::TEXT, "has a text form"),
    ];
    let (_, words) = strongest_first.iter().find(|(bound, _)| bounds.contains(*bound))?;
    Some(format!("`{name}` {words}"))
}
