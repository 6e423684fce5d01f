//! The things that a name can stand for.

use lola_frontend::items::{ItemRef, Kind};
use lola_frontend::names::Meaning;
use lola_frontend::types::through_alias;
use lola_frontend::{Db, Location, SourceFile};
use lola_syntax::Span;
use lola_syntax::ast::{FieldDecl, Item, ItemKind, Name, NameId, PayloadDecl};
use lola_theory::{BuiltinId, Con, Implementation, Owner};

use crate::source::Entry;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Symbol {
    Item(ItemRef),
    Variant(ItemRef, u32),
    /// Of a struct, which counts as its own variant 0, or of a variant.
    Field(ItemRef, u32, Name),
    /// A field of the item's n-th type parameter: only its callers know of which struct.
    OpenField(ItemRef, u32, Name),
    Local(ItemRef, NameId),
    Generic(ItemRef, u32),
    Module(SourceFile),
    Builtin(BuiltinId),
    Con(Con),
    Some,
    None,
}

/// The sort of thing that a name stands for, as far as an icon or a colour shows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Category {
    Stream,
    Constant,
    Template,
    Function,
    Method,
    Struct,
    Enum,
    Type,
    Generic,
    Variant,
    Field,
    Parameter,
    Local,
    Module,
    Trigger,
    Test,
    Keyword,
}

impl Category {
    pub(super) fn of(kind: Kind) -> Category {
        match kind {
            Kind::Input | Kind::Output | Kind::Define | Kind::Clock => Category::Stream,
            Kind::Const => Category::Constant,
            Kind::Template => Category::Template,
            Kind::Fn | Kind::Simplify => Category::Function,
            Kind::Trigger => Category::Trigger,
            Kind::Struct => Category::Struct,
            Kind::Enum => Category::Enum,
            Kind::Alias => Category::Type,
            Kind::Use | Kind::Every => Category::Module,
            Kind::Test => Category::Test,
        }
    }
}

impl Symbol {
    /// `meaning`, as found in `item`.
    pub fn of(meaning: &Meaning, item: &ItemRef) -> Option<Symbol> {
        Some(match meaning {
            Meaning::Unset | Meaning::Error => return None,
            Meaning::Local(name) => Symbol::Local(item.clone(), *name),
            Meaning::Generic(index) => Symbol::Generic(item.clone(), *index),
            Meaning::Item(item) => Symbol::Item(item.clone()),
            Meaning::Variant(item, index) => Symbol::Variant(item.clone(), *index),
            Meaning::Some => Symbol::Some,
            Meaning::None => Symbol::None,
            Meaning::Builtin(id) => Symbol::Builtin(*id),
            Meaning::Module(file) => Symbol::Module(*file),
            Meaning::Con(con) => Symbol::Con(con.clone()),
        })
    }

    /// The item and the name in it that declare this.
    pub fn declaration<'db>(&self, db: &'db dyn Db) -> Option<(Entry<'db>, NameId)> {
        let (Symbol::Item(item)
        | Symbol::Variant(item, _)
        | Symbol::Field(item, ..)
        | Symbol::Local(item, _)
        | Symbol::Generic(item, _)) = self
        else {
            return None;
        };
        let entry = Entry::of(db, item)?;
        let name = match (self, &entry.tree.kind) {
            (Symbol::Variant(_, index), ItemKind::Enum { variants, .. }) => {
                variants.get(*index as usize)?.name
            }
            (Symbol::Field(_, variant, name), _) => {
                fields(entry.tree, *variant).iter().find(|it| entry.tree[it.name] == *name)?.name
            }
            (Symbol::Local(_, name), _) => *name,
            (Symbol::Generic(_, index), _) => *generics(entry.tree).get(*index as usize)?,
            _ => entry.tree.name()?,
        };
        Some((entry, name))
    }

    pub fn location(&self, db: &dyn Db) -> Option<Location> {
        if let Symbol::Module(file) = *self {
            return Some(Location { file, span: Span::default() });
        }
        let (entry, name) = self.declaration(db)?;
        Some(Location { file: entry.item.file, span: entry.spans.of(name) })
    }

    pub fn category(&self, db: &dyn Db) -> Category {
        match self {
            Symbol::Item(item) => Category::of(item.kind),
            Symbol::Variant(..) | Symbol::Some | Symbol::None => Category::Variant,
            Symbol::Field(..) | Symbol::OpenField(..) => Category::Field,
            Symbol::Local(item, name) => {
                match item.tree(db).is_some_and(|it| is_param(it, *name)) {
                    true => Category::Parameter,
                    false => Category::Local,
                }
            }
            Symbol::Generic(..) => Category::Generic,
            Symbol::Module(_) => Category::Module,
            Symbol::Con(_) => Category::Type,
            Symbol::Builtin(id) => match &db.theory()[*id] {
                it if matches!(it.owner, Owner::Method(_)) => Category::Method,
                it if it.ty.as_function().is_some() => Category::Function,
                it if matches!(it.implementation, Implementation::Intrinsic(_)) => Category::Stream,
                _ => Category::Constant,
            },
        }
    }

    pub fn is_field(&self) -> bool {
        matches!(self, Symbol::Field(..) | Symbol::OpenField(..))
    }
}

fn is_param(tree: &Item, name: NameId) -> bool {
    match &tree.kind {
        ItemKind::Template(it) | ItemKind::Fn(it) => it.params.iter().any(|it| it.name == name),
        ItemKind::Simplify { params, .. } => params.contains(&name),
        _ => false,
    }
}

pub fn generics(tree: &Item) -> &[NameId] {
    match &tree.kind {
        ItemKind::Template(it) | ItemKind::Fn(it) => &it.generics,
        ItemKind::Struct { generics, .. }
        | ItemKind::Enum { generics, .. }
        | ItemKind::Alias { generics, .. } => generics,
        _ => &[],
    }
}

/// The named fields of a struct, or of one variant of an enum.
pub fn fields(tree: &Item, variant: u32) -> &[FieldDecl] {
    match &tree.kind {
        ItemKind::Struct { fields, .. } => fields,
        ItemKind::Enum { variants, .. } => match variants.get(variant as usize) {
            Some(it) if let PayloadDecl::Named(fields) = &it.payload => fields,
            _ => &[],
        },
        _ => &[],
    }
}

/// The struct or the variant that a path before `{` names.
pub fn record(db: &dyn Db, meaning: &Meaning) -> Option<(ItemRef, u32)> {
    match through_alias(db, meaning) {
        Meaning::Item(item) if item.kind == Kind::Struct => Some((item, 0)),
        Meaning::Variant(item, index) => Some((item, index)),
        _ => None,
    }
}
