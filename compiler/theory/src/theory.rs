//! The table of built-in and lifted names.

use std::fmt;
use std::sync::Arc;

use ecow::EcoString;
use rustc_hash::FxHashMap;

use crate::{Builtin, LiftedType, Owner, prelude};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BuiltinId(u32);

/// The functions and types that a specification can use without declaring them: the prelude, and
/// whatever was lifted from Rust.
#[derive(Clone)]
pub struct Theory {
    builtins: Vec<Builtin>,
    /// The first and the last entry of each name.
    by_name: FxHashMap<(Owner, EcoString), (BuiltinId, BuiltinId)>,
    types: Vec<Arc<LiftedType>>,
}

impl Theory {
    /// Just the prelude.
    pub fn standard() -> Theory {
        Theory::new(prelude::builtins(), Vec::new())
    }

    pub(crate) fn new(builtins: Vec<Builtin>, types: Vec<Arc<LiftedType>>) -> Theory {
        let mut by_name = FxHashMap::default();
        for (builtin, id) in builtins.iter().zip((0..u32::MAX).map(BuiltinId)) {
            by_name.entry((builtin.owner.clone(), builtin.name.clone())).or_insert((id, id)).1 = id;
        }
        Theory { builtins, by_name, types }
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
