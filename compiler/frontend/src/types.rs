//! Turns written types into [`Type`]s, and struct and enum items into definitions.

use std::path::Path;
use std::sync::Arc;

use indexmap::IndexSet;
use lola_plan::strongly_connected;
use lola_syntax::ast::{
    FieldDecl, Item, ItemKind, Name, PayloadDecl, TypeExpr, TypeId, VariantDecl,
};
use lola_theory::{Con, DataDef, DataName, Field, Spelling, Style, Theory, Type, Variant, deep};
use rustc_hash::FxHashSet;

use crate::db::{Db, SourceFile};
use crate::diagnostic::{Code, Diagnostic, Place, words};
use crate::items::{ItemRef, Kind, items};
use crate::limits;
use crate::names::{Meaning, Space, declared, resolve};

static NAMED_CONS: [Con; 10] = [
    Con::Bool,
    Con::Int,
    Con::Float,
    Con::String,
    Con::Time,
    Con::Duration,
    Con::Option,
    Con::List,
    Con::Set,
    Con::Map,
];

pub fn builtin_type_names(theory: &Theory) -> impl Iterator<Item = &str> {
    NAMED_CONS.iter().map(Con::name).chain(theory.lifted_types().iter().map(|it| &*it.name))
}

pub fn builtin_type(theory: &Theory, name: &str) -> Option<Con> {
    let lifted = theory.lifted_types().iter().find(|lifted| lifted.name == name);
    (lifted.map(|lifted| Con::Lifted(lifted.clone())))
        .or_else(|| NAMED_CONS.iter().find(|con| con.name() == name).cloned())
}

/// How many type arguments a built-in or lifted type takes.
pub(crate) fn arity(con: &Con) -> usize {
    match con {
        Con::Option | Con::List | Con::Set => 1,
        Con::Map => 2,
        _ => 0,
    }
}

/// The name of a struct or an enum, and how many parameters it has.
#[derive(Debug, PartialEq, Eq)]
pub struct DataHead {
    pub name: Arc<DataName>,
    pub arity: usize,
}

pub fn data_head<'db>(db: &'db dyn Db, item: &ItemRef) -> &'db DataHead {
    head_of(db, item.clone(), ())
}

#[salsa::tracked]
fn head_of(db: &dyn Db, item: ItemRef, _key: ()) -> DataHead {
    let (arity, is_plain_enum) = match item.tree(db).map(|tree| &tree.kind) {
        Some(ItemKind::Struct { generics, .. }) => (generics.len(), false),
        Some(ItemKind::Enum { generics, variants, .. }) => {
            (generics.len(), variants.iter().all(|it| it.payload == PayloadDecl::Unit))
        }
        _ => (0, false),
    };
    let name = DataName { module: item.file.name(db).into(), name: item.name, is_plain_enum };
    DataHead { name: Arc::new(name), arity }
}

/// The item that declares a struct or an enum.
pub fn data_item(db: &dyn Db, name: &DataName) -> ItemRef {
    type_named(db, db.file(Path::new(name.module.as_str())), name.name.clone()).clone()
}

#[salsa::tracked]
fn type_named(db: &dyn Db, file: SourceFile, name: Name) -> ItemRef {
    let found = declared(db, file).by_name.get(&(Space::Type, name.clone())).cloned();
    found.unwrap_or(ItemRef { file, kind: Kind::Struct, name, nth: 0 })
}

#[derive(Debug, PartialEq, Eq)]
pub struct Data {
    pub def: Arc<DataDef>,
    /// A syntax error may have lost fields or variants.
    pub is_damaged: bool,
    pub diagnostics: Vec<Diagnostic<Place>>,
}

pub fn data<'db>(db: &'db dyn Db, item: &ItemRef) -> &'db Data {
    lower_data(db, item.clone(), ())
}

#[salsa::tracked]
fn lower_data(db: &dyn Db, item: ItemRef, _key: ()) -> Data {
    let mut def = DataDef { is_enum: item.kind == Kind::Enum, variants: Vec::new() };
    let mut diagnostics = Vec::new();
    let tree = item.tree(db);
    let mut lower = |ty: TypeId| lower_type(db, &item, ty, &mut diagnostics);
    let named = |tree: &Item, fields: &[FieldDecl], lower: &mut dyn FnMut(TypeId) -> Type| {
        let fields = fields.iter().map(|it| Field {
            name: tree[it.name].clone(),
            ty: lower(it.ty),
            from: it.from.clone(),
        });
        (Style::Named, fields.collect::<Vec<Field>>())
    };
    match tree.map(|tree| (tree, &tree.kind)) {
        Some((tree, ItemKind::Struct { fields, .. })) => {
            let (style, fields) = named(tree, fields, &mut lower);
            def.variants.push(Variant {
                name: item.name.clone(),
                style,
                fields,
                spelling: Spelling::default(),
            });
        }
        Some((tree, ItemKind::Enum { variants, tag, .. })) => {
            for variant in variants {
                let (style, fields) = match &variant.payload {
                    PayloadDecl::Unit => (Style::Unit, Vec::new()),
                    PayloadDecl::Named(fields) => named(tree, fields, &mut lower),
                    PayloadDecl::Tuple(types) => {
                        let field = |(index, ty): (usize, &TypeId)| Field {
                            name: index.to_string().into(),
                            ty: lower(*ty),
                            from: None,
                        };
                        (Style::Tuple, types.iter().enumerate().map(field).collect())
                    }
                };
                let VariantDecl { name, number, is_fallback, .. } = *variant;
                let spelling = Spelling { tag_key: tag.clone(), number, is_fallback };
                def.variants.push(Variant { name: tree[name].clone(), style, fields, spelling });
            }
            diagnostics.extend(crate::spellings::check(db, &item, variants, &def));
        }
        _ => {}
    }
    Data { def: Arc::new(def), is_damaged: tree.is_none_or(|tree| tree.damaged), diagnostics }
}

#[derive(Debug, PartialEq, Eq)]
pub struct Alias {
    pub arity: usize,
    pub ty: Type,
    pub diagnostics: Vec<Diagnostic<Place>>,
}

pub fn alias<'db>(db: &'db dyn Db, item: &ItemRef) -> &'db Alias {
    deep(|| lower_alias(db, item.clone(), ()))
}

#[salsa::tracked]
fn lower_alias(db: &dyn Db, item: ItemRef, _key: ()) -> Alias {
    let mut alias = Alias { arity: 0, ty: Type::Error, diagnostics: Vec::new() };
    let Some(ItemKind::Alias { generics, ty, .. }) = item.tree(db).map(|tree| &tree.kind) else {
        return alias;
    };
    alias.arity = generics.len();
    let cycle = alias_cycles(db, item.file).iter().find(|cycle| cycle.contains(&item));
    if cycle.is_none() {
        alias.ty = lower_type(db, &item, *ty, &mut alias.diagnostics);
    } else if cycle.and_then(|cycle| cycle.first()) == Some(&item) {
        let message = format!("the type alias `{}` contains itself", item.name);
        alias.diagnostics.push(
            Diagnostic::new(Code::CyclicDefinition, item.at(*ty), message)
                .note("an alias is only another name for a type")
                .help("use an `enum` or a `struct`, which may be recursive"),
        );
    }
    alias
}

/// The sets of aliases that contain each other, each in source order.
#[salsa::tracked]
fn alias_cycles(db: &dyn Db, file: SourceFile) -> Vec<IndexSet<ItemRef>> {
    let items = items(db, file);
    let aliases = items.iter().enumerate().filter(|(_, item)| item.kind == Kind::Alias);
    let arcs: FxHashSet<(usize, usize)> = aliases
        .flat_map(|(from, item)| {
            resolve(db, item).items().filter_map(move |to| Some((from, items.get_index_of(to)?)))
        })
        .collect();
    let mut cycles = strongly_connected(items.len(), arcs.iter().copied());
    cycles.retain(|members| members.len() > 1 || arcs.contains(&(members[0], members[0])));
    cycles.iter_mut().for_each(|members| members.sort_unstable());
    cycles.sort_unstable();
    cycles
        .iter()
        .map(|members| members.iter().map(|index| items[*index].clone()).collect())
        .collect()
}

/// The struct, enum or built-in type that an alias stands for. Other meanings stay as they are.
pub fn through_alias(db: &dyn Db, meaning: &Meaning) -> Meaning {
    let Meaning::Item(item @ ItemRef { kind: Kind::Alias, .. }) = meaning else {
        return meaning.clone();
    };
    match &alias(db, item).ty {
        Type::Con(Con::Data(name), _) => Meaning::Item(data_item(db, name)),
        Type::Con(con, _) => Meaning::Con(con.clone()),
        Type::Error => Meaning::Error,
        _ => Meaning::Unset,
    }
}

/// The type written at `id`, with the item's type parameters as [`Type::Param`].
pub fn lower_type(
    db: &dyn Db,
    item: &ItemRef,
    id: TypeId,
    diagnostics: &mut Vec<Diagnostic<Place>>,
) -> Type {
    let Some(tree) = item.tree(db) else { return Type::Error };
    let mut lower_all = |ids: &[TypeId]| -> Vec<Type> {
        ids.iter().map(|id| deep(|| lower_type(db, item, *id, diagnostics))).collect()
    };
    let lowered = match &tree[id] {
        TypeExpr::Error => Ok(Type::Error),
        TypeExpr::Tuple(parts) => Ok(Type::new(Con::Tuple, lower_all(parts))),
        TypeExpr::Fn { params, result } => {
            Ok(Type::new(Con::Fn, lower_all(params).into_iter().chain(lower_all(&[*result]))))
        }
        TypeExpr::Named { path, args } => {
            let name = path.last().map_or("", |last| &tree[*last]);
            apply(db, resolve(db, item).path(path), name, lower_all(args), item.at(id))
        }
    };
    let problem = match lowered {
        Ok(ty) if ty.is_larger_than(limits::TYPE_SIZE) => limits::type_too_large(item.at(id)),
        // Keeping the sound parts would let one oversized type be reported again further out.
        Ok(ty) if ty.args().contains(&Type::Error) => return Type::Error,
        Ok(ty) => return ty,
        Err(problem) => *problem,
    };
    diagnostics.push(problem);
    Type::Error
}

fn apply(
    db: &dyn Db,
    meaning: &Meaning,
    name: &str,
    args: Vec<Type>,
    at: Place,
) -> Result<Type, Box<Diagnostic<Place>>> {
    let given = args.len();
    let (wanted, ty) = match meaning {
        Meaning::Generic(index) => (0, Type::Param(*index)),
        Meaning::Con(con) => (arity(con), Type::new(con.clone(), args)),
        Meaning::Item(item) if item.kind == Kind::Alias => {
            let alias = alias(db, item);
            (alias.arity, alias.ty.substitute(&args))
        }
        Meaning::Item(item) => {
            let head = data_head(db, item);
            (head.arity, Type::new(Con::Data(head.name.clone()), args))
        }
        Meaning::Variant(..) | Meaning::Some | Meaning::None | Meaning::Builtin(_) => {
            let message = format!("`{name}` is a value, not a type");
            return Err(Diagnostic::new(Code::TypeMismatch, at, message).into());
        }
        _ => return Ok(Type::Error),
    };
    if wanted == given {
        return Ok(ty);
    }
    let message = format!("`{name}` takes {}", words::count(wanted, "type argument"));
    let problem = Diagnostic::new(Code::TypeMismatch, at, message).label(format!("given {given}"));
    Err(Box::new(match wanted {
        0 => problem,
        _ => problem.help(format!("as in `{name}<{}>`", vec!["int"; wanted].join(", "))),
    }))
}
