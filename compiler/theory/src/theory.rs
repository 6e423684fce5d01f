//! The table of built-in and lifted names.

use std::fmt;
use std::sync::Arc;

use ecow::EcoString;
use rustc_hash::FxHashMap;

use crate::{Builtin, Con, LiftedType, Owner, Type, prelude};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BuiltinId(u32);

/// The functions and types that a specification can use without declaring them: the prelude, and
/// whatever was lifted from Rust.
#[derive(Clone)]
pub struct Theory {
    builtins: Vec<Builtin>,
    /// How many of those are the prelude's, which come first.
    standard: usize,
    /// The first entry of each name, and the lifted one that hides it, or else the first again.
    by_name: FxHashMap<(Owner, EcoString), (BuiltinId, BuiltinId)>,
    types: Vec<Arc<LiftedType>>,
}

impl Theory {
    /// Just the prelude.
    pub fn standard() -> Theory {
        Theory::new(prelude::builtins(), Vec::new(), Vec::new())
    }

    pub(crate) fn new(
        mut builtins: Vec<Builtin>,
        lifted: Vec<Builtin>,
        types: Vec<Arc<LiftedType>>,
    ) -> Theory {
        let standard = builtins.len();
        builtins.extend(lifted);
        let mut by_name = FxHashMap::default();
        for (builtin, id) in builtins.iter().zip((0..u32::MAX).map(BuiltinId)) {
            let name = (builtin.owner.clone(), builtin.name.clone());
            let entry = by_name.entry(name).or_insert((id, id));
            if id.0 as usize >= standard {
                entry.1 = id;
            }
        }
        Theory { builtins, standard, by_name, types }
    }

    #[doc(hidden)]
    pub fn builtins(&self) -> impl Iterator<Item = (BuiltinId, &Builtin)> {
        self.builtins.iter().enumerate().map(|(index, it)| (BuiltinId(index as u32), it))
    }

    #[doc(hidden)]
    pub fn lifted_types(&self) -> &[Arc<LiftedType>] {
        &self.types
    }

    #[doc(hidden)]
    pub fn find(&self, owner: &Owner, name: &str) -> Option<BuiltinId> {
        self.by_name.get(&(owner.clone(), name.into())).map(|(_, last)| *last)
    }

    /// As [`Theory::find`], but a lifted name does not hide the prelude's. The standard library
    /// must mean the same under every theory.
    #[doc(hidden)]
    pub fn find_standard(&self, owner: &Owner, name: &str) -> Option<BuiltinId> {
        self.by_name.get(&(owner.clone(), name.into())).map(|(first, _)| *first)
    }

    /// What a method of `List` is instead for one kind of element, and that kind.
    #[doc(hidden)]
    pub fn overload(&self, id: BuiltinId) -> Option<(BuiltinId, &Con)> {
        let next = self.builtins[..self.standard].get(id.0 as usize + 1)?;
        let is_overload = next.name == self[id].name && next.owner == self[id].owner;
        let element = next.ty.args().first().filter(|_| is_overload)?.args().first()?.con()?;
        Some((BuiltinId(id.0 + 1), element))
    }

    /// The method `id`, or its overload if that is the one for `receiver`.
    #[doc(hidden)]
    pub fn method_for(&self, id: BuiltinId, receiver: &Type) -> BuiltinId {
        let element = receiver.args().first().and_then(Type::con);
        self.overload(id).filter(|(_, kind)| element == Some(kind)).map_or(id, |(other, _)| other)
    }
}

impl Default for Theory {
    fn default() -> Theory {
        Theory::standard()
    }
}

impl fmt::Debug for Theory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Theory").field("types", &self.types).finish_non_exhaustive()
    }
}

#[doc(hidden)]
impl std::ops::Index<BuiltinId> for Theory {
    type Output = Builtin;

    fn index(&self, id: BuiltinId) -> &Builtin {
        &self.builtins[id.0 as usize]
    }
}
