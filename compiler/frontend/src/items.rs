//! Items, identified by kind and name. Later queries read them through here, without positions,
//! so that an edit to one item leaves the results for the others standing.

use std::sync::{Arc, PoisonError};

use indexmap::IndexSet;
use lola_syntax::ast::{Item, ItemKind, Name, Node};
use lola_syntax::{Parsed, ParsedItem};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::db::{Db, SourceFile};
use crate::diagnostic::{Part, Place};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Input,
    Output,
    Define,
    Const,
    Template,
    Fn,
    Trigger,
    Struct,
    Enum,
    Alias,
    Use,
    Simplify,
    Clock,
    /// The head of an `every` block.
    Every,
    Test,
}

impl Kind {
    pub fn of(item: &Item) -> Kind {
        match item.kind {
            ItemKind::Input { .. } => Kind::Input,
            ItemKind::Output(_) => Kind::Output,
            ItemKind::Define(_) => Kind::Define,
            ItemKind::Const(_) => Kind::Const,
            ItemKind::Template(_) => Kind::Template,
            ItemKind::Fn(_) => Kind::Fn,
            ItemKind::Trigger { .. } => Kind::Trigger,
            ItemKind::Struct { .. } => Kind::Struct,
            ItemKind::Enum { .. } => Kind::Enum,
            ItemKind::Alias { .. } => Kind::Alias,
            ItemKind::Use { .. } => Kind::Use,
            ItemKind::Simplify { .. } => Kind::Simplify,
            ItemKind::Clock(_) => Kind::Clock,
            ItemKind::Every(_) => Kind::Every,
            ItemKind::Test { .. } => Kind::Test,
        }
    }

    pub fn is_stream(self) -> bool {
        matches!(self, Kind::Input | Kind::Output | Kind::Define)
    }

    /// Whether an expression can name it.
    pub fn is_value(self) -> bool {
        self.is_stream() || matches!(self, Kind::Const | Kind::Template | Kind::Fn)
    }

    pub fn is_type(self) -> bool {
        matches!(self, Kind::Struct | Kind::Enum | Kind::Alias)
    }

    pub fn noun(self) -> &'static str {
        match self {
            Kind::Input => "input",
            Kind::Output => "output",
            Kind::Define => "stream",
            Kind::Const => "constant",
            Kind::Template => "template",
            Kind::Fn => "function",
            Kind::Trigger => "trigger",
            Kind::Struct => "struct",
            Kind::Enum => "enum",
            Kind::Alias => "type alias",
            Kind::Use => "import",
            Kind::Simplify => "simplifier",
            Kind::Clock => "clock",
            Kind::Every => "block",
            Kind::Test => "test",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ItemRef {
    pub file: SourceFile,
    pub kind: Kind,
    /// For a simplifier, its function's name. Empty for the other kinds that declare none.
    pub name: Name,
    /// Counts the earlier items of this kind and name.
    pub nth: u32,
}

impl ItemRef {
    /// `None` if an edit has removed the item.
    pub fn tree<'db>(&self, db: &'db dyn Db) -> Option<&'db Arc<Item>> {
        item_tree(db, self.clone(), ()).as_ref()
    }

    /// The item with its positions. A query that calls this runs again after every edit.
    pub fn parsed<'db>(&self, db: &'db dyn Db) -> Option<&'db ParsedItem> {
        parse(db, self.file).items.get(items(db, self.file).get_index_of(self)?)
    }

    /// The head of the `every` block that it stands in.
    pub fn block(&self, db: &dyn Db) -> Option<ItemRef> {
        let nth = self.tree(db)?.block?;
        Some(ItemRef { file: self.file, kind: Kind::Every, name: Name::default(), nth })
    }

    /// For an item in a block: its file's clock, whose type is that of `now`.
    pub fn clock_of_block(&self, db: &dyn Db) -> Option<ItemRef> {
        let clock = ItemRef { kind: Kind::Clock, nth: 0, ..self.block(db)? };
        clock.tree(db).map(|_| clock)
    }

    pub fn at(&self, node: impl Into<Node>) -> Place {
        Place { item: self.clone(), node: node.into(), part: Part::Whole }
    }

    /// Its name where it is declared, or all of it if it has none.
    pub fn head(&self) -> Place {
        Place { part: Part::Name, ..self.at(Node::Item) }
    }
}

#[salsa::tracked(no_eq)]
pub fn parse(db: &dyn Db, file: SourceFile) -> Parsed {
    let mut cache = file.item_cache(db).lock().unwrap_or_else(PoisonError::into_inner);
    lola_syntax::parse_again(file.text(db), &mut cache)
}

/// A file's items in source order. Equality minds that order.
#[derive(Debug, Default)]
pub struct Items(IndexSet<ItemRef, FxBuildHasher>);

impl PartialEq for Items {
    fn eq(&self, other: &Items) -> bool {
        self.0.iter().eq(&other.0)
    }
}

impl std::ops::Deref for Items {
    type Target = IndexSet<ItemRef, FxBuildHasher>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

#[salsa::tracked]
pub fn items(db: &dyn Db, file: SourceFile) -> Items {
    let mut seen: FxHashMap<(Kind, Name), u32> = FxHashMap::default();
    let refs = parse(db, file).items.iter().map(|parsed| {
        let item = &parsed.item;
        let name = match item.kind {
            ItemKind::Simplify { function, .. } => Some(function),
            _ => item.name(),
        };
        let (kind, name) = (Kind::of(item), name.map(|id| item[id].clone()).unwrap_or_default());
        let count = seen.entry((kind, name.clone())).or_default();
        *count += 1;
        ItemRef { file, kind, name, nth: *count - 1 }
    });
    Items(refs.collect())
}

// Here and in every per-item query, the `()` makes salsa intern the plain key itself, which keeps
// its lifetime out of all the results that mention an item.
#[salsa::tracked]
fn item_tree(db: &dyn Db, item: ItemRef, _key: ()) -> Option<Arc<Item>> {
    item.parsed(db).map(|parsed| parsed.item.clone())
}
