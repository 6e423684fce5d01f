//! Type inference: one group of mutually recursive items at a time, behind a signature query for
//! each item, so that an edit which keeps a type stops there.

mod arithmetic;
mod bounds;
mod call;
mod exhaustive;
mod expr;
mod generalise;
mod group;
mod member;
mod mismatch;
mod pattern;
mod phases;
mod table;

use std::sync::Arc;

use lola_syntax::ast::{ItemKind, Name, NameId};
use lola_theory::{Bounds, Type, deep};
use rustc_hash::FxHashMap;

use crate::db::Db;
use crate::diagnostic::{Diagnostic, Place};
use crate::items::ItemRef;
use crate::names::{is_annotated_stream, members, membership};
use crate::types::lower_type;

/// The type of an item, in terms of [`Type::Param`]s.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scheme {
    pub generics: Vec<Generic>,
    pub ty: Type,
    pub requirements: Vec<Requirement>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Generic {
    /// Only if the user declared it.
    pub name: Option<Name>,
    pub bounds: Bounds,
}

/// A field or method of a type that only the caller will know.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Requirement {
    pub receiver: Type,
    pub name: Name,
    /// `None` for a field.
    pub args: Option<Vec<Type>>,
    pub result: Type,
}

impl Requirement {
    fn map(&self, mut map: impl FnMut(&Type) -> Type) -> Requirement {
        Requirement {
            receiver: map(&self.receiver),
            name: self.name.clone(),
            args: self.args.as_ref().map(|args| args.iter().map(&mut map).collect()),
            result: map(&self.result),
        }
    }
}

impl Scheme {
    fn plain(ty: Type) -> Scheme {
        Scheme { generics: Vec::new(), ty, requirements: Vec::new() }
    }

    /// Spells a type from this item, with the user's names for its parameters where it has them.
    pub fn spell(&self, ty: &Type) -> String {
        ty.spell(&|leaf| match leaf {
            Type::Param(index) => (self.generics.get(*index as usize))
                .and_then(|generic| generic.name.as_ref())
                .map_or_else(|| leaf.to_string(), Name::to_string),
            _ => leaf.to_string(),
        })
    }
}

/// The types inside one item, in step with its arenas.
#[derive(Debug, PartialEq, Eq)]
pub struct Inferred {
    pub scheme: Arc<Scheme>,
    pub exprs: Vec<Type>,
    pub patterns: Vec<Type>,
    pub locals: FxHashMap<NameId, Type>,
    /// The type arguments at each mention of a generic item.
    pub instances: FxHashMap<NameId, Vec<Type>>,
    /// Whether the body may be expanded. It may still mention items that are broken.
    pub is_sound: bool,
    pub diagnostics: Vec<Diagnostic<Place>>,
}

/// `None` for items without a body or a value, such as types.
pub fn inferred<'db>(db: &'db dyn Db, item: &ItemRef) -> Option<&'db Inferred> {
    // A chain of streams is a chain of queries.
    deep(|| infer_group(db, membership(db, item).leader.clone(), ()).get(item))
}

#[salsa::tracked]
fn infer_group(db: &dyn Db, leader: ItemRef, _key: ()) -> FxHashMap<ItemRef, Inferred> {
    group::infer(db, members(db, &leader))
}

pub fn signature<'db>(db: &'db dyn Db, item: &ItemRef) -> &'db Scheme {
    signature_of(db, item.clone(), ())
}

#[salsa::tracked]
fn signature_of(db: &dyn Db, item: ItemRef, _key: ()) -> Arc<Scheme> {
    if !is_annotated_stream(db, &item) {
        let scheme = inferred(db, &item).map(|inferred| inferred.scheme.clone());
        return scheme.unwrap_or_else(|| Arc::new(Scheme::plain(Type::Error)));
    }
    let written = item.tree(db).and_then(|tree| match &tree.kind {
        ItemKind::Input { ty, .. } => Some(*ty),
        ItemKind::Output(equation) | ItemKind::Define(equation) => equation.ty,
        _ => None,
    });
    let ty = written.map_or(Type::Error, |ty| lower_type(db, &item, ty, &mut Vec::new()));
    Arc::new(Scheme::plain(ty))
}
