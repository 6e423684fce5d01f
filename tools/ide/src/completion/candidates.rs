//! Collects and ranks the names that fit a context.

use std::path::{Path, PathBuf};

use lola_frontend::Db;
use lola_frontend::items::{ItemRef, Kind, items};
use lola_frontend::names::{Space, scope};
use lola_frontend::types::{builtin_type, builtin_type_names, data, data_item};
use lola_syntax::ast::{Name, NameId};
use lola_syntax::quote_name;
use lola_theory::{Bounds, Con, Owner, Type};
use rustc_hash::FxHashSet;

use super::context::{Context, Position};
use super::{Completion, keywords};
use crate::Category;
use crate::describe::{Heading, documentation, heading};
use crate::navigation::type_of;
use crate::source::Entry;
use crate::symbol::{Symbol, generics};

/// Likeliest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    OfExpectedType,
    Near,
    Declared,
    /// A type or a module, where it can only lead to a value.
    Qualifier,
    BuiltIn,
    Keyword,
    NotImported,
}

pub struct Candidates<'db> {
    pub db: &'db dyn Db,
    pub entry: Entry<'db>,
    /// Whether the arguments, or the rest of the path, are written already.
    pub is_continued: bool,
    expected: Option<Type>,
    found: Vec<(Rank, Completion)>,
}

impl<'db> Candidates<'db> {
    pub fn new(db: &'db dyn Db, entry: Entry<'db>, is_continued: bool) -> Self {
        Candidates { db, entry, is_continued, expected: None, found: Vec::new() }
    }

    pub fn fill(&mut self, context: Context, list: &dyn Fn(&Path) -> Vec<PathBuf>) {
        match context {
            Context::Scope { position, locals, expected } => {
                self.expected = expected;
                self.in_scope(position, &locals);
            }
            Context::Path { position, qualifier } => self.in_path(position, qualifier),
            Context::Member(receiver) => self.members(&receiver),
            Context::Field { owner, variant, given } => self.fields(&owner, variant, &given),
            Context::Import { path, given } => self.imports(&path, &given, list),
            Context::TestedStream { inputs_only } => {
                self.own_items(|it| if inputs_only { it == Kind::Input } else { it.is_stream() });
            }
            Context::OwnFunction => self.own_items(|kind| kind == Kind::Fn),
        }
    }

    /// Of two with one name, the one that was added first hides the other.
    pub fn finish(mut self) -> Vec<Completion> {
        let mut seen = FxHashSet::default();
        self.found
            .retain(|(_, it)| seen.insert((it.label.clone(), it.category == Category::Module)));
        self.found.sort_by_cached_key(|(rank, it)| (*rank, it.label.to_lowercase()));
        self.found.into_iter().map(|(_, completion)| completion).collect()
    }

    pub fn add(&mut self, name: &str, symbol: &Symbol, rank: Rank) -> &mut Completion {
        let (label, heading) = (quote_name(name).into_owned(), heading(self.db, symbol));
        let is_expected = self.expected.as_ref().is_some_and(|ty| self.has_type(symbol, ty));
        let completion = Completion {
            category: symbol.category(self.db),
            detail: match symbol {
                Symbol::Item(item) if item.kind.is_type() => item.kind.noun().to_owned(),
                _ => heading.text(),
            },
            documentation: documentation(self.db, symbol),
            snippet: call_snippet(&label, &heading).filter(|_| !self.is_continued),
            import: None,
            label,
        };
        self.push(if is_expected { Rank::OfExpectedType } else { rank }, completion)
    }

    pub fn push(&mut self, rank: Rank, completion: Completion) -> &mut Completion {
        &mut self.found.push_mut((rank, completion)).1
    }

    fn has_type(&self, symbol: &Symbol, ty: &Type) -> bool {
        match symbol {
            Symbol::Some | Symbol::None => ty.con() == Some(&Con::Option),
            Symbol::Variant(..) => type_of(self.db, symbol).is_some_and(|it| it.con() == ty.con()),
            Symbol::Builtin(_) => false,
            _ => type_of(self.db, symbol).as_ref() == Some(ty),
        }
    }

    /// Whether an item of this kind can be named at `position` in the item being written.
    pub fn fits(&self, kind: Kind, position: Position) -> bool {
        match position {
            Position::Type => kind.is_type(),
            Position::Pattern => kind.is_type() || kind == Kind::Const,
            Position::Expression if kind.is_stream() => self.sees_streams(),
            Position::Expression => {
                kind != Kind::Template || !matches!(self.entry.item.kind, Kind::Fn | Kind::Simplify)
            }
        }
    }

    pub fn sees_streams(&self) -> bool {
        !matches!(self.entry.item.kind, Kind::Fn | Kind::Simplify | Kind::Const)
    }

    fn in_scope(&mut self, position: Position, locals: &[NameId]) {
        let Entry { item, tree, .. } = self.entry;
        if position == Position::Pattern && self.variants_of_expected() {
            return;
        }
        if position == Position::Expression {
            for name in locals {
                self.add(&tree[*name], &Symbol::Local(item.clone(), *name), Rank::Near);
            }
        }
        if position == Position::Type {
            for (name, index) in generics(tree).iter().zip(0..) {
                self.add(&tree[*name], &Symbol::Generic(item.clone(), index), Rank::Near);
            }
        }
        for space in [Space::Value, Space::Type, Space::Variant, Space::Module] {
            self.declared(space, position);
        }
        self.built_in(position);
        self.unimported_modules(position);
    }

    /// In a pattern for an enum or an `Option`, nothing but its variants makes sense.
    fn variants_of_expected(&mut self) -> bool {
        match self.expected.as_ref().and_then(Type::con) {
            Some(Con::Option) => self.option_variants(),
            Some(Con::Data(name)) if data_item(self.db, name).kind == Kind::Enum => {
                let owner = data_item(self.db, name);
                for (variant, index) in data(self.db, &owner).def.variants.iter().zip(0..) {
                    self.variant(&variant.name, &owner, index);
                }
            }
            _ => return false,
        }
        true
    }

    /// With its enum's name, if it would be unknown or ambiguous without.
    fn variant(&mut self, name: &Name, owner: &ItemRef, index: u32) {
        let symbol = Symbol::Variant(owner.clone(), index);
        let bindings = scope(self.db, self.entry.item.file).get(Space::Variant, name);
        let is_clear = matches!(bindings, [only]
            if Symbol::of(&only.meaning, owner).as_ref() == Some(&symbol));
        let completion = self.add(name, &symbol, Rank::Declared);
        if !is_clear {
            let prefix = format!("{}::", quote_name(&owner.name));
            completion.label.insert_str(0, &prefix);
            completion.snippet.iter_mut().for_each(|it| it.insert_str(0, &escape(&prefix)));
        }
    }

    pub fn option_variants(&mut self) {
        self.add("Some", &Symbol::Some, Rank::BuiltIn);
        self.add("None", &Symbol::None, Rank::BuiltIn);
    }

    fn declared(&mut self, space: Space, position: Position) {
        let item = self.entry.item;
        for ((_, name), bindings) in
            scope(self.db, item.file).names.iter().filter(|it| it.0.0 == space)
        {
            for symbol in bindings.iter().filter_map(|it| Symbol::of(&it.meaning, item)) {
                match &symbol {
                    Symbol::Item(it) if !self.fits(it.kind, position) => {}
                    Symbol::Variant(..) if position == Position::Type => {}
                    Symbol::Variant(owner, index) => self.variant(name, owner, *index),
                    Symbol::Module(_) => drop(self.module(name, &symbol, Rank::Qualifier)),
                    Symbol::Item(it) if it.kind.is_type() && position != Position::Type => {
                        self.add(name, &symbol, Rank::Qualifier);
                    }
                    _ => drop(self.add(name, &symbol, Rank::Declared)),
                }
            }
        }
    }

    fn built_in(&mut self, position: Position) {
        let theory = self.db.theory();
        for con in builtin_type_names(theory).filter_map(|name| builtin_type(theory, name)) {
            let owner = Owner::Associated(con.clone());
            let has_functions = || theory.builtins().any(|(_, it)| it.owner == owner);
            if position == Position::Type || position == Position::Expression && has_functions() {
                self.add(con.name(), &Symbol::Con(con.clone()), Rank::BuiltIn);
            }
        }
        if position != Position::Type {
            self.option_variants();
        }
        if position == Position::Expression {
            self.builtins(&Owner::Prelude);
            self.found
                .extend(keywords::completions(keywords::OPERANDS).map(|it| (Rank::Keyword, it)));
        }
    }

    pub fn builtins(&mut self, owner: &Owner) {
        for (id, builtin) in self.db.theory().builtins().filter(|(_, it)| it.owner == *owner) {
            let symbol = Symbol::Builtin(id);
            let is_operator = quote_name(&builtin.name) != builtin.name.as_str();
            let is_private = builtin.name.starts_with('_');
            if !is_operator
                && !is_private
                && (self.sees_streams() || symbol.category(self.db) != Category::Stream)
            {
                self.add(&builtin.name, &symbol, Rank::BuiltIn);
            }
        }
    }

    fn own_items(&mut self, is_wanted: impl Fn(Kind) -> bool) {
        self.is_continued = true;
        for item in items(self.db, self.entry.item.file).iter().filter(|it| is_wanted(it.kind)) {
            self.add(&item.name, &Symbol::Item(item.clone()), Rank::Declared);
        }
    }

    fn members(&mut self, receiver: &Type) {
        let Type::Con(con, args) = receiver else { return };
        match con {
            Con::Data(name) => match data_item(self.db, name) {
                owner if owner.kind == Kind::Struct => self.fields(&owner, 0, &[]),
                _ => {}
            },
            Con::Tuple => {
                for (index, ty) in args.iter().enumerate() {
                    let detail = format!("{index}: {ty}");
                    self.push(Rank::Near, plain(index.to_string(), Category::Field, detail));
                }
            }
            _ => {}
        }
        let owner = Owner::Method(con.clone());
        for (id, method) in self.db.theory().builtins().filter(|(_, it)| it.owner == owner) {
            let own_type = method.ty.args().first().unwrap_or(&Type::Error);
            if could_be(receiver, own_type, &method.generics) {
                self.add(&method.name, &Symbol::Builtin(id), Rank::BuiltIn);
            }
        }
    }

    fn fields(&mut self, owner: &ItemRef, variant: u32, given: &[Name]) {
        let variant_def = data(self.db, owner).def.variants.get(variant as usize);
        for field in variant_def.iter().flat_map(|it| &it.fields) {
            let symbol = Symbol::Field(owner.clone(), variant, field.name.clone());
            if !given.contains(&field.name) && symbol.declaration(self.db).is_some() {
                self.add(&field.name, &symbol, Rank::Near);
            }
        }
    }
}

/// Whether `ty` is an instance of `wanted`, as far as both are known.
fn could_be(ty: &Type, wanted: &Type, bounds: &[Bounds]) -> bool {
    match (ty, wanted) {
        (Type::Con(con, args), Type::Con(other, params)) => {
            con == other && args.iter().zip(params).all(|(arg, it)| could_be(arg, it, bounds))
        }
        (Type::Con(con, _), Type::Param(index)) => {
            let bounds = bounds.get(*index as usize).copied().unwrap_or_default();
            !bounds.contains(Bounds::NUMBER) || matches!(con, Con::Int | Con::Float)
        }
        _ => true,
    }
}

pub fn plain(label: String, category: Category, detail: String) -> Completion {
    Completion {
        label,
        category,
        detail,
        documentation: String::new(),
        snippet: None,
        import: None,
    }
}

fn call_snippet(label: &str, heading: &Heading) -> Option<String> {
    let params = heading.params.as_ref()?.iter().zip(1..);
    let holes: Vec<String> = params.map(|(it, n)| format!("${{{n}:{}}}", escape(&it.0))).collect();
    Some(format!("{}({})", escape(label), holes.join(", ")))
}

pub fn escape(text: &str) -> String {
    text.replace('\\', "\\\\").replace('$', "\\$").replace('}', "\\}")
}
