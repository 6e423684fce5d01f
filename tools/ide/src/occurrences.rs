//! Finds the symbol of every name in an item.

use lola_frontend::Db;
use lola_frontend::items::{ItemRef, Kind};
use lola_frontend::names::{Meaning, Resolved, Space, declared, imports, resolve};
use lola_frontend::types::data_item;
use lola_syntax::Span;
use lola_syntax::ast::{Expr, ItemKind, NameId, Pattern, TypeExpr, UseTail};
use lola_theory::{Con, Type};

use crate::Cursor;
use crate::source::{Entry, touches};
use crate::symbol::{Symbol, fields, generics, record};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Declaration,
    /// What a `use` brings in.
    Import,
    /// After `as`.
    Alias,
    /// Looked up in scope.
    Bare,
    /// After `::` or `.`, or a field in braces.
    Member,
}

#[derive(Clone, Debug)]
pub struct Occurrence {
    pub name: NameId,
    pub span: Span,
    pub symbol: Symbol,
    pub role: Role,
}

/// In source order. A field's short form gives two with one span: the value, then the field.
pub fn occurrences(db: &dyn Db, entry: Entry<'_>) -> Vec<Occurrence> {
    let resolved = resolve(db, entry.item);
    let mut finder = Finder { db, entry, resolved, found: Vec::new() };
    finder.resolved_names();
    finder.declarations();
    finder.members();
    finder.found.sort_by_key(|it| (it.span, it.symbol.is_field()));
    finder.found
}

pub fn occurrence_at(db: &dyn Db, cursor: Cursor) -> Option<(Entry<'_>, Occurrence)> {
    let entry = Entry::at(db, cursor)?;
    let found = occurrences(db, entry).into_iter().find(|it| touches(it.span, cursor.offset))?;
    Some((entry, found))
}

struct Finder<'a> {
    db: &'a dyn Db,
    entry: Entry<'a>,
    resolved: &'a Resolved,
    found: Vec<Occurrence>,
}

impl Finder<'_> {
    fn add(&mut self, name: NameId, symbol: Symbol, role: Role) {
        let span = self.entry.spans.of(name);
        if !span.is_empty() {
            self.found.push(Occurrence { name, span, symbol, role });
        }
    }

    fn resolved_names(&mut self) {
        let Entry { item, tree, .. } = self.entry;
        let mut roles = vec![Role::Bare; tree.nodes.names.len()];
        for name in paths(self.entry).flat_map(|path| path.iter().skip(1)) {
            roles[name.index()] = Role::Member;
        }
        generics(tree).iter().for_each(|name| roles[name.index()] = Role::Declaration);
        for ((meaning, role), name) in self.resolved.meanings.iter().zip(roles).zip(0..) {
            let name = NameId(name);
            let role = if *meaning == Meaning::Local(name) { Role::Declaration } else { role };
            if let Some(symbol) = Symbol::of(meaning, item) {
                self.add(name, symbol, role);
            }
        }
    }

    fn declarations(&mut self) {
        let Entry { item, tree, .. } = self.entry;
        if let Some(name) = tree.name() {
            self.add(name, Symbol::Item(item.clone()), Role::Declaration);
        }
        match &tree.kind {
            ItemKind::Struct { .. } => self.declared_fields(0),
            ItemKind::Enum { variants, .. } => {
                for (variant, index) in variants.iter().zip(0..) {
                    self.add(variant.name, Symbol::Variant(item.clone(), index), Role::Declaration);
                    self.declared_fields(index);
                }
            }
            ItemKind::Use { path, tail } => self.imports(path, tail),
            _ => {}
        }
    }

    fn declared_fields(&mut self, variant: u32) {
        let Entry { item, tree, .. } = self.entry;
        for field in fields(tree, variant) {
            let symbol = Symbol::Field(item.clone(), variant, tree[field.name].clone());
            self.add(field.name, symbol, Role::Declaration);
        }
    }

    fn imports(&mut self, path: &[NameId], tail: &UseTail) {
        let (db, Entry { item, tree, .. }) = (self.db, self.entry);
        let Some(import) = imports(db, item.file).iter().find(|it| it.item == *item) else {
            return;
        };
        let (Some(module), Some((&last, folders))) = (import.module, path.split_last()) else {
            return;
        };
        let entries = match tail {
            UseTail::Single { alias } if !import.ends_in_item => {
                return self.import(last, *alias, Symbol::Module(module));
            }
            UseTail::Single { alias } => vec![(last, *alias)],
            UseTail::Group(entries) => entries.iter().map(|it| (it.name, it.alias)).collect(),
            UseTail::Glob => Vec::new(),
        };
        if let Some(name) = if import.ends_in_item { folders.last() } else { Some(&last) } {
            self.add(*name, Symbol::Module(module), Role::Member);
        }
        for (name, alias) in entries {
            for space in [Space::Value, Space::Type] {
                if let Some(found) = declared(db, module).exported(space, &tree[name]) {
                    self.import(name, alias, Symbol::Item(found.clone()));
                }
            }
        }
    }

    fn import(&mut self, name: NameId, alias: Option<NameId>, symbol: Symbol) {
        if let Some(alias) = alias {
            self.add(alias, symbol.clone(), Role::Alias);
        }
        self.add(name, symbol, if alias.is_some() { Role::Member } else { Role::Import });
    }

    fn members(&mut self) {
        let (db, Entry { item, tree, .. }) = (self.db, self.entry);
        let types = self.entry.types(db).map_or(&[][..], |it| &it.exprs);
        for expr in &tree.nodes.exprs {
            match expr {
                Expr::Struct { path, fields, .. } => {
                    self.record_fields(path, fields.iter().map(|it| it.0));
                }
                Expr::Field { base, name } => match types.get(base.index()) {
                    Some(Type::Con(Con::Data(data), _)) => match data_item(db, data) {
                        owner if owner.kind == Kind::Struct => self.field(&owner, 0, *name),
                        _ => {}
                    },
                    Some(Type::Param(index)) => {
                        let symbol = Symbol::OpenField(item.clone(), *index, tree[*name].clone());
                        self.add(*name, symbol, Role::Member);
                    }
                    _ => {}
                },
                Expr::Method { receiver, name, .. } => {
                    let receiver = types.get(receiver.index());
                    if let Some(id) = receiver.and_then(|it| item.file.method(db, it, &tree[*name]))
                    {
                        self.add(*name, Symbol::Builtin(id), Role::Member);
                    }
                }
                _ => {}
            }
        }
        for pattern in &tree.nodes.patterns {
            if let Pattern::Struct { path, fields, .. } = pattern {
                self.record_fields(path, fields.iter().map(|it| it.0));
            }
        }
    }

    fn record_fields(&mut self, path: &[NameId], names: impl Iterator<Item = NameId>) {
        if let Some((owner, variant)) = record(self.db, self.resolved.path(path)) {
            names.for_each(|name| self.field(&owner, variant, name));
        }
    }

    fn field(&mut self, owner: &ItemRef, variant: u32, name: NameId) {
        let symbol = Symbol::Field(owner.clone(), variant, self.entry.tree[name].clone());
        if symbol.declaration(self.db).is_some() {
            self.add(name, symbol, Role::Member);
        }
    }
}

/// The paths in an item's expressions, patterns and types.
fn paths<'db>(Entry { tree, .. }: Entry<'db>) -> impl Iterator<Item = &'db [NameId]> {
    let in_exprs = tree.nodes.exprs.iter().filter_map(|expr| match expr {
        Expr::Path(path) | Expr::Struct { path, .. } => Some(path),
        _ => None,
    });
    let in_patterns = tree.nodes.patterns.iter().filter_map(|pattern| match pattern {
        Pattern::Path(path) | Pattern::Variant { path, .. } | Pattern::Struct { path, .. } => {
            Some(path)
        }
        _ => None,
    });
    let in_types = tree.nodes.types.iter().filter_map(|ty| match ty {
        TypeExpr::Named { path, .. } => Some(path),
        _ => None,
    });
    in_exprs.chain(in_patterns).chain(in_types).map(Vec::as_slice)
}
