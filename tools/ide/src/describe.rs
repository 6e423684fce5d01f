//! A symbol's declaration in one line of Lola, and its documentation.

use lola_frontend::diagnostic::words::excerpt;
use lola_frontend::infer::signature;
use lola_frontend::items::{ItemRef, Kind, parse};
use lola_frontend::types::data;
use lola_frontend::{Db, SourceFile};
use lola_syntax::ast::{Callable, ItemKind, NameId, Node, Param};
use lola_syntax::quote_name;
use lola_theory::{Builtin, Con, Owner, Style, Type};

use crate::source::Entry;
use crate::symbol::{Symbol, fields};

/// A declaration, cut so that a parameter can be pointed at.
#[derive(Default)]
pub struct Heading {
    pub before: String,
    /// Each parameter's name and whole text. `None` for what is not called.
    pub params: Option<Vec<(String, String)>>,
    pub after: String,
}

impl Heading {
    fn plain(text: impl Into<String>) -> Heading {
        Heading { before: text.into(), ..Heading::default() }
    }

    pub fn text(&self) -> String {
        let Some(params) = &self.params else { return self.before.clone() };
        let params: Vec<&str> = params.iter().map(|(_, text)| text.as_str()).collect();
        format!("{}({}){}", self.before, params.join(", "), self.after)
    }
}

pub fn heading(db: &dyn Db, symbol: &Symbol) -> Heading {
    let declared = symbol.declaration(db);
    match (symbol, declared) {
        (Symbol::Item(_), Some((entry, name))) => item_heading(db, entry, name),
        (Symbol::Variant(item, index), _) => variant_heading(db, item, *index),
        (Symbol::Field(_, variant, _), Some((entry, name))) => {
            let field = fields(entry.tree, *variant).iter().find(|it| it.name == name);
            let ty = field.map_or("_", |it| entry.source(it.ty));
            Heading::plain(format!("{}: {ty}", entry.source(name)))
        }
        (Symbol::OpenField(item, index, name), _) => {
            let scheme = signature(db, item);
            let wanted = (scheme.requirements.iter())
                .find(|it| it.receiver == Type::Param(*index) && it.name == *name);
            let ty = wanted.map_or(&Type::Error, |it| &it.result);
            Heading::plain(quote_name(name) + &*annotation(db, item, ty))
        }
        (Symbol::Local(..), Some((entry, name))) => {
            let params = callable(entry).map_or(&[][..], |it| &it.params);
            Heading::plain(match params.iter().find(|it| it.name == name) {
                Some(param) => param_text(db, entry, param),
                None => entry.source(name).to_owned() + &local_annotation(db, entry, name),
            })
        }
        (Symbol::Module(file), _) => Heading::plain(format!("use {}", module_path(db, *file))),
        (Symbol::Builtin(id), _) => builtin_heading(&db.theory()[*id]),
        (Symbol::Con(con), _) => Heading::plain(match con {
            Con::Option | Con::List | Con::Set => format!("{}<T>", con.name()),
            Con::Map => "Map<K, V>".to_owned(),
            _ => con.name().to_owned(),
        }),
        (Symbol::Some, _) => Heading {
            before: "Some".to_owned(),
            params: Some(vec![("value".to_owned(), "T".to_owned())]),
            after: ": Option<T>".to_owned(),
        },
        (Symbol::None, _) => Heading::plain("None: Option<T>"),
        (_, declared) => Heading::plain(declared.map_or("", |(entry, name)| entry.source(name))),
    }
}

pub fn module_path(db: &dyn Db, file: SourceFile) -> String {
    let prefix = if file.is_std(db) { "std::" } else { "" };
    format!("{prefix}{}", quote_name(&file.module_name(db)))
}

pub fn callable<'db>(entry: Entry<'db>) -> Option<&'db Callable> {
    match &entry.tree.kind {
        ItemKind::Template(callable) | ItemKind::Fn(callable) => Some(callable),
        _ => None,
    }
}

/// `: T`, or nothing if an error left the type unknown.
pub fn annotation(db: &dyn Db, item: &ItemRef, ty: &Type) -> String {
    if *ty == Type::Error { String::new() } else { format!(": {}", signature(db, item).spell(ty)) }
}

pub fn local_annotation(db: &dyn Db, entry: Entry<'_>, name: NameId) -> String {
    let ty = entry.types(db).and_then(|types| types.locals.get(&name));
    annotation(db, entry.item, ty.unwrap_or(&Type::Error))
}

fn item_heading(db: &dyn Db, entry: Entry<'_>, name: NameId) -> Heading {
    let (item, name) = (entry.item, entry.source(name));
    if item.kind.is_type() {
        return Heading::plain(entry.source(Node::Item));
    }
    if let ItemKind::Trigger { source, .. } = &entry.tree.kind {
        return Heading::plain(format!("trigger {name}: {source}"));
    }
    let ty = &signature(db, item).ty;
    let keyword = match item.kind {
        Kind::Input => "input",
        Kind::Output => "output",
        Kind::Const => "const",
        Kind::Fn => "fn",
        _ => "define",
    };
    if let ItemKind::Const(equation) = &entry.tree.kind {
        // Such as a whole number, which is an `int` or a `float` as each use demands.
        let is_generic = ty.any(&mut |part| matches!(part, Type::Param(_)));
        let ty = if is_generic { String::new() } else { annotation(db, item, ty) };
        let value = excerpt(entry.source(equation.body));
        return Heading::plain(format!("const {name}{ty} = {value}"));
    }
    let Some(callable) = callable(entry) else {
        return Heading::plain(format!("{keyword} {name}{}", annotation(db, item, ty)));
    };
    let param = |it: &Param| (entry.tree[it.name].to_string(), param_text(db, entry, it));
    let after = match (callable.result, ty.as_function()) {
        (Some(written), _) => format!(": {}", entry.source(written)),
        (None, inferred) => annotation(db, item, inferred.map_or(&Type::Error, |it| it.1)),
    };
    let params = Some(callable.params.iter().map(param).collect());
    Heading { before: format!("{keyword} {name}"), params, after }
}

fn param_text(db: &dyn Db, entry: Entry<'_>, param: &Param) -> String {
    let ty = match param.ty {
        Some(written) => format!(": {}", entry.source(written)),
        None => local_annotation(db, entry, param.name),
    };
    let condition = param.condition.map(|it| format!(" where {}", excerpt(entry.source(it))));
    let prefix = if param.is_const { "const " } else { "" };
    format!("{prefix}{}{ty}{}", entry.source(param.name), condition.unwrap_or_default())
}

fn variant_heading(db: &dyn Db, item: &ItemRef, index: u32) -> Heading {
    let variant = data(db, item).def.variants.get(index as usize);
    let (Some(variant), Some(entry)) = (variant, Entry::of(db, item)) else {
        return Heading::default();
    };
    let generics = super::symbol::generics(entry.tree);
    let spell = |ty: &Type| {
        ty.spell(&|leaf| match leaf {
            Type::Param(n) if let Some(name) = generics.get(*n as usize) => {
                entry.source(*name).to_owned()
            }
            _ => leaf.to_string(),
        })
    };
    let name = format!("{}::{}", quote_name(&item.name), quote_name(&variant.name));
    let fields = variant.fields.iter();
    match variant.style {
        Style::Unit => Heading::plain(name),
        Style::Tuple => {
            let params = fields.map(|it| (spell(&it.ty), spell(&it.ty))).collect();
            Heading { before: name, params: Some(params), after: String::new() }
        }
        Style::Named => {
            let fields = fields.map(|it| format!("{}: {}", quote_name(&it.name), spell(&it.ty)));
            Heading::plain(format!("{name} {{ {} }}", fields.collect::<Vec<_>>().join(", ")))
        }
    }
}

fn builtin_heading(builtin: &Builtin) -> Heading {
    let name = quote_name(&builtin.name);
    let Some((types, result)) = builtin.ty.as_function() else {
        return Heading::plain(format!("{name}: {}", builtin.ty));
    };
    let (before, types) = match (&builtin.owner, types) {
        (Owner::Method(_), [receiver, rest @ ..]) => (format!("{receiver}.{name}"), rest),
        (Owner::Associated(con), _) => (format!("fn {}::{name}", con.name()), types),
        _ => (format!("fn {name}"), types),
    };
    // The names may start with one for the receiver, and a lifted function may have none.
    let names = &builtin.param_names[builtin.param_names.len().saturating_sub(types.len())..];
    let param = |(index, ty): (usize, &Type)| match names.get(index) {
        Some(name) => (name.to_string(), format!("{name}: {ty}")),
        None => (ty.to_string(), ty.to_string()),
    };
    let params = Some(types.iter().enumerate().map(param).collect());
    Heading { before, params, after: format!(": {result}") }
}

/// In Markdown. Empty if there is none.
pub fn documentation(db: &dyn Db, symbol: &Symbol) -> String {
    match (symbol, symbol.declaration(db)) {
        (Symbol::Item(_), Some((entry, _))) => entry.doc.to_owned(),
        (Symbol::Variant(..) | Symbol::Field(..), Some((entry, name))) => {
            doc_above(db, entry, entry.spans.of(name).start)
        }
        (Symbol::Module(file), _) => {
            let lines = file.text(db).lines().map_while(|line| line.strip_prefix("//!"));
            lines.map(without_margin).collect::<Vec<_>>().join("\n")
        }
        (Symbol::Builtin(id), _) => db.theory()[*id].doc.to_string(),
        (Symbol::Con(Con::Lifted(lifted)), _) => lifted.doc.to_string(),
        (Symbol::Con(con), _) => type_documentation(con).to_owned(),
        _ => String::new(),
    }
}

fn type_documentation(con: &Con) -> &'static str {
    match con {
        Con::Bool => "`true` or `false`.",
        Con::Int => "A signed whole number of 64 bits. Overflow is a fault.",
        Con::Float => "An IEEE 754 number of 64 bits.",
        Con::String => "Unicode text.",
        Con::Time => "A point in time, to the nanosecond.",
        Con::Duration => "A span of time, to the nanosecond, such as `250ms` or `2min`.",
        Con::Option => "`Some(value)` or `None`.",
        Con::List => "Values in a row.",
        Con::Set => "Distinct values, in order.",
        Con::Map => "A value for each key, in the order of the keys.",
        _ => "",
    }
}

/// The `///` lines directly above `start`.
fn doc_above(db: &dyn Db, entry: Entry<'_>, mut start: u32) -> String {
    let comments = &parse(db, entry.item.file).comments;
    let mut lines = Vec::new();
    for comment in comments[..comments.partition_point(|it| it.span.end <= start)].iter().rev() {
        let gap = &entry.text[comment.span.end as usize..start as usize];
        match entry.text[comment.span.range()].strip_prefix("///") {
            Some(line) if gap.trim().is_empty() => lines.push(without_margin(line)),
            _ => break,
        }
        start = comment.span.start;
    }
    lines.reverse();
    lines.join("\n")
}

fn without_margin(line: &str) -> &str {
    line.strip_prefix(' ').unwrap_or(line).trim_end()
}
