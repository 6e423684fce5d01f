//! From a name to its definition, and to its other mentions.

use lola_frontend::infer::{inferred, signature};
use lola_frontend::items::ItemRef;
use lola_frontend::names::{Meaning, membership, resolve};
use lola_frontend::types::{data, data_head, data_item};
use lola_frontend::{Db, Location, SourceFile};
use lola_theory::{Con, Type};
use rustc_hash::FxHashSet;

use crate::Cursor;
use crate::links::Links;
use crate::occurrences::{Occurrence, Role, occurrence_at, occurrences};
use crate::source::{Entry, infer_in_order};
use crate::symbol::Symbol;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reference {
    pub at: Location,
    pub is_declaration: bool,
}

pub fn definition(db: &dyn Db, cursor: Cursor) -> Option<Location> {
    infer_in_order(db, cursor.file);
    let (entry, found) = occurrence_at(db, cursor)?;
    // The short form of a field in a pattern declares a variable, and leads on to the field.
    let mut here = occurrences(db, entry).into_iter().filter(|it| it.span == found.span);
    here.find(|it| it.role != Role::Declaration).unwrap_or(found).symbol.location(db)
}

/// The structs and enums in the type of what is under the cursor.
pub fn type_definitions(db: &dyn Db, cursor: Cursor) -> Vec<Location> {
    infer_in_order(db, cursor.file);
    let mut found = Vec::new();
    let ty = occurrence_at(db, cursor).and_then(|(_, it)| type_of(db, &it.symbol));
    ty.unwrap_or(Type::Error).any(&mut |part| {
        if let Some(Con::Data(name)) = part.con() {
            let location = Symbol::Item(data_item(db, name)).location(db);
            found.extend(location.filter(|it| !found.contains(it)));
        }
        false
    });
    found
}

pub(super) fn type_of(db: &dyn Db, symbol: &Symbol) -> Option<Type> {
    match symbol {
        Symbol::Item(item) if item.kind.is_value() => Some(signature(db, item).ty.clone()),
        Symbol::Local(item, name) => inferred(db, item)?.locals.get(name).cloned(),
        Symbol::Variant(item, _) => {
            Some(Type::new(Con::Data(data_head(db, item).name.clone()), []))
        }
        Symbol::Field(item, variant, name) => {
            let fields = &data(db, item).def.variants.get(*variant as usize)?.fields;
            Some(fields.iter().find(|it| it.name == *name)?.ty.clone())
        }
        Symbol::Builtin(id) => Some(db.theory()[*id].ty.clone()),
        _ => None,
    }
}

/// The mentions in `files` of what is under the cursor.
pub fn references(db: &dyn Db, cursor: Cursor, files: &[SourceFile]) -> Vec<Reference> {
    infer_in_order(db, cursor.file);
    let Some((_, found)) = occurrence_at(db, cursor) else { return Vec::new() };
    let reference = |(entry, it): (Entry<'_>, Occurrence)| Reference {
        at: Location { file: entry.item.file, span: it.span },
        is_declaration: it.role == Role::Declaration,
    };
    mentions(db, &found.symbol, files).into_iter().map(reference).collect()
}

/// A file with several paths has its mentions under each of them.
pub(super) fn mentions<'db>(
    db: &'db dyn Db,
    symbol: &Symbol,
    files: &[SourceFile],
) -> Vec<(Entry<'db>, Occurrence)> {
    let copies = Links::among(db, files).copies(db, symbol);
    copies.iter().flat_map(|it| mentions_of_one(db, it, files)).collect()
}

fn mentions_of_one<'db>(
    db: &'db dyn Db,
    symbol: &Symbol,
    files: &[SourceFile],
) -> Vec<(Entry<'db>, Occurrence)> {
    let entries: Vec<Entry<'db>> = match symbol {
        Symbol::Local(item, _) | Symbol::Generic(item, _) | Symbol::OpenField(item, ..) => {
            Entry::of(db, item).into_iter().collect()
        }
        _ => {
            files.iter().for_each(|file| infer_in_order(db, *file));
            files.iter().flat_map(|file| Entry::all(db, *file)).collect()
        }
    };
    let carriers = match symbol {
        Symbol::Field(owner, ..) => carriers(db, owner, &entries),
        _ => FxHashSet::default(),
    };
    let is_mention = |found: &Symbol| match (symbol, found) {
        (Symbol::Field(_, _, wanted), Symbol::OpenField(item, param, name)) => {
            name == wanted && carriers.contains(&(&membership(db, item).leader, *param))
        }
        _ => found == symbol,
    };
    let all = entries.iter().flat_map(|&it| occurrences(db, it).into_iter().map(move |o| (it, o)));
    all.filter(|(_, found)| is_mention(&found.symbol)).collect()
}

/// The type parameters that some call fills with the struct `owner`, each by its group's leader
/// and its position. Through them `fn norm(p) = p.x * p.x` mentions the field `x` of `owner`.
fn carriers<'db>(
    db: &'db dyn Db,
    owner: &ItemRef,
    entries: &[Entry<'db>],
) -> FxHashSet<(&'db ItemRef, u32)> {
    let mut arguments = Vec::new();
    for entry in entries {
        for (name, types) in entry.types(db).iter().flat_map(|it| &it.instances) {
            if let Meaning::Item(callee) = &resolve(db, entry.item).meanings[name.index()] {
                let [from, to] = [entry.item, callee].map(|it| &membership(db, it).leader);
                arguments.extend(types.iter().zip(0..).map(|(ty, param)| (from, ty, (to, param))));
            }
        }
    }
    let mut carriers = FxHashSet::default();
    loop {
        let known = carriers.len();
        for (caller, ty, param) in &arguments {
            let carries = match ty {
                Type::Con(Con::Data(name), _) => *name == data_head(db, owner).name,
                Type::Param(own) => carriers.contains(&(*caller, *own)),
                _ => false,
            };
            carriers.extend(carries.then_some(*param));
        }
        if carriers.len() == known {
            return carriers;
        }
    }
}
