//! What inference gives: an item's signature, and the types inside it.

use std::sync::Arc;

use lola_syntax::ast::{Name, NameId};
use lola_theory::{Bounds, Type};
use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Place};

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
    pub(super) fn map(&self, mut map: impl FnMut(&Type) -> Type) -> Requirement {
        Requirement {
            receiver: map(&self.receiver),
            name: self.name.clone(),
            args: self.args.as_ref().map(|args| args.iter().map(&mut map).collect()),
            result: map(&self.result),
        }
    }
}

impl Scheme {
    pub(super) fn plain(ty: Type) -> Scheme {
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
