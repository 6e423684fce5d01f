//! What a name can stand for.

use lola_syntax::ast::{Expr, ExprId, Item, NameId};
use lola_theory::{BuiltinId, Con};

use crate::db::SourceFile;
use crate::diagnostic::{Diagnostic, Place};
use crate::items::ItemRef;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Meaning {
    /// A name that declares an item, or a field or method, which only types can resolve.
    #[default]
    Unset,
    /// An error was reported, here or where the name comes from.
    Error,
    /// A parameter or a pattern's variable, by the name that first binds it.
    Local(NameId),
    Item(ItemRef),
    /// An enum and a position in it.
    Variant(ItemRef, u32),
    Some,
    None,
    Builtin(BuiltinId),
    Module(SourceFile),
    /// A type parameter of this item, by position.
    Generic(u32),
    /// A built-in or lifted type.
    Con(Con),
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Resolved {
    /// In step with the item's names.
    pub meanings: Vec<Meaning>,
    /// The parts of `use` items that this item needs.
    pub imports_used: Vec<Place>,
    pub diagnostics: Vec<Diagnostic<Place>>,
}

impl Resolved {
    /// What a whole path means.
    pub fn path(&self, path: &[NameId]) -> &Meaning {
        path.last().map_or(&Meaning::Error, |last| &self.meanings[last.index()])
    }

    /// What an expression means if it is a path, and else [`Meaning::Unset`].
    pub fn expr(&self, tree: &Item, expr: ExprId) -> &Meaning {
        match &tree[expr] {
            Expr::Path(path) => self.path(path),
            _ => &Meaning::Unset,
        }
    }

    /// The items that are named, with repeats.
    pub fn items(&self) -> impl Iterator<Item = &ItemRef> {
        self.meanings.iter().filter_map(|meaning| match meaning {
            Meaning::Item(item) | Meaning::Variant(item, _) => Some(item),
            _ => None,
        })
    }

    pub fn has_errors(&self) -> bool {
        !self.diagnostics.is_empty() || self.meanings.contains(&Meaning::Error)
    }
}
