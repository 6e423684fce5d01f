//! Turns written types into [`Type`]s, and struct and enum items into definitions.

use std::path::Path;
use std::sync::Arc;

use lola_syntax::ast::{FieldDecl, Item, ItemKind, Node, PayloadDecl, TypeExpr, TypeId};
use lola_theory::{Con, DataDef, DataName, Field, Style, Theory, Type, Variant, deep};

use crate::db::Db;
use crate::diagnostic::{Code, Diagnostic, Place, words};
use crate::items::{ItemRef, Kind};
use crate::limits;
use crate::names::{Meaning, resolve};

static NAMED_CONS: [Con; 8] =
    [Con::Bool, Con::Int, Con::Float, Con::String, Con::Option, Con::List, Con::Set, Con::Map];

pub fn builtin_type_names(theory: &Theory) -> impl Iterator<Item = &str> {
    NAMED_CONS.iter().map(Con::name).chain(theory.lifted_types().iter().map(|it| &*it.name))
}

pub(crate) fn builtin_type(theory: &Theory, name: &str) -> Option<Con> {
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
    let file = db.file(Path::new(name.module.as_str()));
    let as_enum = ItemRef { file, kind: Kind::Enum, name: name.name.clone(), nth: 0 };
    let as_struct = ItemRef { kind: Kind::Struct, ..as_enum.clone() };
    if as_struct.tree(db).is_some() && !name.is_plain_enum { as_struct } else { as_enum }
}

#[derive(Debug, PartialEq, Eq)]
pub struct Data {
    pub def: Arc<DataDef>,
    /// A syntax error may have lost fields or variants.
    pub is_damaged: bool,
    /// Also for an alias, whose `def` is empty.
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
        let fields =
            fields.iter().map(|it| Field { name: tree[it.name].clone(), ty: lower(it.ty) });
        (Style::Named, fields.collect::<Vec<Field>>())
    };
    match tree.map(|tree| (tree, &tree.kind)) {
        Some((tree, ItemKind::Struct { fields, .. })) => {
            let (style, fields) = named(tree, fields, &mut lower);
            def.variants.push(Variant { name: item.name.clone(), style, fields });
        }
        Some((tree, ItemKind::Enum { variants, .. })) => {
            for variant in variants {
                let (style, fields) = match &variant.payload {
                    PayloadDecl::Unit => (Style::Unit, Vec::new()),
                    PayloadDecl::Named(fields) => named(tree, fields, &mut lower),
                    PayloadDecl::Tuple(types) => {
                        let field = |(index, ty): (usize, &TypeId)| Field {
                            name: index.to_string().into(),
                            ty: lower(*ty),
                        };
                        (Style::Tuple, types.iter().enumerate().map(field).collect())
                    }
                };
                def.variants.push(Variant { name: tree[variant.name].clone(), style, fields });
            }
        }
        Some((_, ItemKind::Alias { ty, .. })) => drop(lower(*ty)),
        _ => {}
    }
    Data { def: Arc::new(def), is_damaged: tree.is_none_or(|tree| tree.damaged), diagnostics }
}

/// The struct, enum or built-in type that an alias stands for. Other meanings stay as they are.
pub fn through_alias(db: &dyn Db, meaning: &Meaning) -> Meaning {
    let Meaning::Item(alias @ ItemRef { kind: Kind::Alias, .. }) = meaning else {
        return meaning.clone();
    };
    let Some(ItemKind::Alias { ty, .. }) = alias.tree(db).map(|tree| &tree.kind) else {
        return Meaning::Error;
    };
    match lower_type(db, alias, *ty, &mut Vec::new()) {
        Type::Con(Con::Data(name), _) => Meaning::Item(data_item(db, &name)),
        Type::Con(con, _) => Meaning::Con(con),
        Type::Error => Meaning::Error,
        _ => Meaning::Unset,
    }
}

/// The type written at `ty`, with the item's type parameters as [`Type::Param`].
pub fn lower_type(
    db: &dyn Db,
    item: &ItemRef,
    ty: TypeId,
    diagnostics: &mut Vec<Diagnostic<Place>>,
) -> Type {
    let mut lowering = Lowering { db, path: vec![item.clone()], steps: 0, diagnostics };
    let lowered = lowering.lower(item, ty);
    if lowering.steps > limits::TYPE_SIZE {
        diagnostics.push(limits::type_too_large(item.at(ty)));
        return Type::Error;
    }
    lowered
}

struct Lowering<'a> {
    db: &'a dyn Db,
    /// The item being lowered, then the aliases being expanded.
    path: Vec<ItemRef>,
    steps: usize,
    diagnostics: &'a mut Vec<Diagnostic<Place>>,
}

impl Lowering<'_> {
    fn lower(&mut self, item: &ItemRef, id: TypeId) -> Type {
        self.steps += 1;
        let Some(tree) = item.tree(self.db).filter(|_| self.steps <= limits::TYPE_SIZE) else {
            return Type::Error;
        };
        deep(|| match &tree[id] {
            TypeExpr::Error => Type::Error,
            TypeExpr::Tuple(parts) => Type::new(Con::Tuple, self.lower_all(item, parts)),
            TypeExpr::Fn { params, result } => {
                Type::function(self.lower_all(item, params), self.lower(item, *result))
            }
            TypeExpr::Named { path, args } => {
                let args = self.lower_all(item, args);
                let name = path.last().map_or("", |last| &tree[*last]);
                self.apply(resolve(self.db, item).path(path), name, args, item.at(id))
            }
        })
    }

    fn lower_all(&mut self, item: &ItemRef, ids: &[TypeId]) -> Vec<Type> {
        ids.iter().map(|id| self.lower(item, *id)).collect()
    }

    fn apply(&mut self, meaning: &Meaning, name: &str, args: Vec<Type>, at: Place) -> Type {
        let (wanted, ty) = match meaning {
            Meaning::Generic(index) => (0, Type::Param(*index)),
            Meaning::Con(con) => (arity(con), Type::new(con.clone(), args.iter().cloned())),
            Meaning::Item(alias) if alias.kind == Kind::Alias => self.expand(alias, &args),
            Meaning::Item(item) => {
                let head = data_head(self.db, item);
                (head.arity, Type::new(Con::Data(head.name.clone()), args.iter().cloned()))
            }
            Meaning::Variant(..) | Meaning::Some | Meaning::None | Meaning::Builtin(_) => {
                let message = format!("`{name}` is a value, not a type");
                return self.fail(Diagnostic::new(Code::TypeMismatch, at, message));
            }
            _ => return Type::Error,
        };
        if wanted == args.len() {
            return ty;
        }
        let message = format!("`{name}` takes {}", words::count(wanted, "type argument"));
        let problem =
            Diagnostic::new(Code::TypeMismatch, at, message).label(format!("given {}", args.len()));
        self.fail(match wanted {
            0 => problem,
            _ => problem.help(format!("as in `{name}<{}>`", vec!["int"; wanted].join(", "))),
        })
    }

    /// How many arguments the alias takes, and what it gives for `args`.
    fn expand(&mut self, alias: &ItemRef, args: &[Type]) -> (usize, Type) {
        let Some(ItemKind::Alias { generics, ty, .. }) = alias.tree(self.db).map(|it| &it.kind)
        else {
            return (args.len(), Type::Error);
        };
        if self.path.contains(alias) {
            // Only the first alias of a cycle reports it.
            if self.path[0] == *alias && self.path.iter().all(|other| other.name >= alias.name) {
                let message = format!("the type alias `{}` contains itself", alias.name);
                self.diagnostics.push(
                    Diagnostic::new(Code::CyclicDefinition, alias.at(Node::Type(*ty)), message)
                        .note("an alias is only another name for a type")
                        .help("use an `enum` or a `struct`, which may be recursive"),
                );
            }
            return (args.len(), Type::Error);
        }
        self.path.push(alias.clone());
        let expanded = self.lower(alias, *ty).substitute(args);
        self.path.pop();
        if expanded.is_larger_than(limits::TYPE_SIZE) {
            self.steps += limits::TYPE_SIZE;
            return (generics.len(), Type::Error);
        }
        (generics.len(), expanded)
    }

    /// A mistake inside an alias is reported when that alias is checked.
    fn fail(&mut self, problem: Diagnostic<Place>) -> Type {
        if self.path.len() == 1 {
            self.diagnostics.push(problem);
        }
        Type::Error
    }
}
