//! Looks up paths: locals first, then the file's scope, then the prelude.

use lola_syntax::ast::{Expr, Name, NameId, Pattern, PatternId};
use lola_theory::{Con, Owner};

use super::meaning::Meaning;
use super::modules::unknown_std_module;
use super::resolve::Resolver;
use super::unknown;
use super::visible::{Space, declared, not_in_module, variant_names};
use crate::db::Db;
use crate::items::Kind;
use crate::library;
use crate::types::{builtin_type, through_alias};

impl Resolver<'_> {
    pub(super) fn path(&mut self, path: &[NameId], space: Space) {
        self.path_in(path, &[space]);
    }

    /// The path before `{`: a struct or a variant.
    pub(super) fn record_path(&mut self, path: &[NameId]) {
        self.path_in(path, &[Space::Type, Space::Variant]);
    }

    /// A variant or a constant. Locals do not count: a pattern cannot compare with one.
    pub(super) fn pattern_path(&mut self, path: &[NameId]) {
        let locals = std::mem::take(&mut self.locals);
        self.path_in(path, &[Space::Variant, Space::Value]);
        self.locals = locals;
    }

    /// A capitalised name does not bind, or a misspelt variant would match everything. It does in
    /// a field's short form, and where a test would make no sense.
    pub(super) fn is_new_variable(&self, id: NameId, pattern: PatternId) -> bool {
        let name = &self.tree[id];
        let is_constant = (self.scope.get(Space::Value, name).iter())
            .any(|it| matches!(&it.meaning, Meaning::Item(item) if item.kind == Kind::Const));
        let is_taken = is_constant
            || !self.scope.get(Space::Variant, name).is_empty()
            || name.starts_with(char::is_uppercase);
        !is_taken || self.is_short_field(name, pattern) || self.is_sole_binder(name, pattern)
    }

    /// Whether the pattern is all of a `let`, lambda or `for`, where it could test nothing.
    fn is_sole_binder(&self, name: &Name, pattern: PatternId) -> bool {
        name != "None"
            && self.tree.nodes.exprs.iter().any(|expr| match expr {
                Expr::Let { pattern: it, .. } | Expr::Comprehension { pattern: it, .. } => {
                    *it == pattern
                }
                Expr::Lambda { params, .. } => params.iter().any(|(it, _)| *it == pattern),
                _ => false,
            })
    }

    fn is_short_field(&self, name: &Name, pattern: PatternId) -> bool {
        self.tree.nodes.patterns[pattern.index()..].iter().any(|outer| {
            matches!(outer, Pattern::Struct { fields, .. }
                if fields.iter().any(|(field, it)| *it == pattern && self.tree[*field] == *name))
        })
    }

    /// The last name is looked up in each of `spaces` in turn.
    fn path_in(&mut self, path: &[NameId], spaces: &[Space]) {
        let (mut prefix, mut rest) = (None, path);
        if let [first, module, _, ..] = path
            && self.tree[*first] == "std"
        {
            let name = &self.tree[*module];
            let meaning = library::module(self.db, name)
                .map(Meaning::Module)
                .unwrap_or_else(|| self.fail(unknown_std_module(name, self.item.at(*module))));
            self.out.meanings[module.index()] = meaning.clone();
            (prefix, rest) = (Some(meaning), &path[2..]);
        }
        for (index, id) in rest.iter().enumerate() {
            let spaces =
                if index + 1 < rest.len() { &[Space::Module, Space::Type] } else { spaces };
            let meaning = match &prefix {
                _ if self.tree[*id].is_empty() => Meaning::Error,
                None => self.first_name(*id, spaces),
                Some(prefix) => self.member(prefix, *id, spaces),
            };
            self.out.meanings[id.index()] = meaning.clone();
            prefix = Some(meaning);
        }
    }

    fn first_name(&mut self, id: NameId, spaces: &[Space]) -> Meaning {
        if let Some(meaning) = spaces.iter().find_map(|space| self.lookup(id, *space)) {
            return meaning;
        }
        let name = &self.tree[id];
        let may_be_lost = self.scope.has_lost_names
            || (self.scope.has_lost_variants && name.starts_with(char::is_uppercase));
        if may_be_lost { Meaning::Error } else { self.fail(self.unknown_name(id, spaces)) }
    }

    fn lookup(&mut self, id: NameId, space: Space) -> Option<Meaning> {
        let (tree, theory) = (self.tree, self.db.theory());
        let name = &tree[id];
        match space {
            Space::Value => (self.locals.iter().rfind(|local| tree[**local] == *name))
                .map(|local| Meaning::Local(*local))
                .or_else(|| self.in_scope(id, Space::Value))
                .or_else(|| self.lookup(id, Space::Variant))
                .or_else(|| {
                    self.item.file.builtin(self.db, &Owner::Prelude, name).map(Meaning::Builtin)
                }),
            Space::Variant => self.in_scope(id, space).or_else(|| option_variant(name)),
            Space::Type => (self.generics.iter().position(|generic| tree[*generic] == *name))
                .map(|index| Meaning::Generic(index as u32))
                .or_else(|| self.in_scope(id, space))
                .or_else(|| builtin_type(theory, name).map(Meaning::Con)),
            Space::Module => self.in_scope(id, space),
        }
    }

    fn in_scope(&mut self, id: NameId, space: Space) -> Option<Meaning> {
        match self.scope.get(space, &self.tree[id]) {
            [] => None,
            [only] => {
                self.out.imports_used.extend(only.import.clone());
                Some(only.meaning.clone())
            }
            many => Some(self.fail(self.ambiguous(id, many))),
        }
    }

    fn member(&mut self, prefix: &Meaning, id: NameId, spaces: &[Space]) -> Meaning {
        let (db, name, at) = (self.db, &self.tree[id], self.item.at(id));
        match prefix {
            Meaning::Error => Meaning::Error,
            Meaning::Module(module) => {
                let declared = declared(db, *module);
                let item = spaces.iter().find_map(|space| declared.exported(*space, name));
                item.map(|item| Meaning::Item(item.clone()))
                    .unwrap_or_else(|| self.fail(not_in_module(db, *module, name, at)))
            }
            // In a type, a path through an alias would need the alias that is being resolved.
            Meaning::Item(alias) if alias.kind == Kind::Alias && !self.item.kind.is_type() => {
                self.member(&through_alias(db, prefix), id, spaces)
            }
            Meaning::Item(item) if item.kind == Kind::Enum => {
                let (variants, is_damaged) = variant_names(db, item);
                match variants.iter().position(|variant| variant == name) {
                    Some(index) => Meaning::Variant(item.clone(), index as u32),
                    None if *is_damaged => Meaning::Error,
                    None => self.fail(unknown::variant(item, variants, name, at)),
                }
            }
            _ => associated(db, prefix, name)
                .unwrap_or_else(|| self.fail(unknown::associated(db, prefix, name, at))),
        }
    }
}

fn option_variant(name: &str) -> Option<Meaning> {
    match name {
        "Some" => Some(Meaning::Some),
        "None" => Some(Meaning::None),
        _ => None,
    }
}

fn associated(db: &dyn Db, prefix: &Meaning, name: &str) -> Option<Meaning> {
    let Meaning::Con(con) = prefix else { return None };
    let function = db.theory().find(&Owner::Associated(con.clone()), name);
    function.map(Meaning::Builtin).or(option_variant(name).filter(|_| *con == Con::Option))
}
