//! The names that a file sees. This reads no item's body, so editing one changes nothing here.

use lola_syntax::ast::{Item, ItemKind, Name, NameId, Node, UseTail};
use lola_theory::Owner;
use rustc_hash::FxHashMap;

use super::meaning::Meaning;
use super::modules::{Import, imported_files, imports};
use crate::db::{Db, SourceFile};
use crate::diagnostic::{Code, Diagnostic, Place, words};
use crate::items::{ItemRef, Kind, items};
use crate::library::ADDED_NAMES;

/// The same name may mean one thing in each space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Space {
    Value,
    Type,
    Module,
    /// Consulted for a value that nothing else names.
    Variant,
}

impl Space {
    fn of(kind: Kind) -> Option<Space> {
        (kind.is_value().then_some(Space::Value)).or(kind.is_type().then_some(Space::Type))
    }
}

/// A file's own declarations. Of two with one name, the first counts.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Declared {
    pub by_name: FxHashMap<(Space, Name), ItemRef>,
    pub duplicates: Vec<Diagnostic<Place>>,
}

impl Declared {
    /// What another file may import: all but the names that start with `_`.
    pub fn exported(&self, space: Space, name: &Name) -> Option<&ItemRef> {
        self.by_name.get(&(space, name.clone())).filter(|_| !name.starts_with('_'))
    }
}

#[salsa::tracked]
pub fn declared(db: &dyn Db, file: SourceFile) -> Declared {
    let mut declared = Declared::default();
    for item in items(db, file).iter().filter(|item| !item.name.is_empty()) {
        if item.kind == Kind::Trigger && item.nth > 0 {
            let first = ItemRef { nth: 0, ..item.clone() };
            declared.duplicates.push(
                duplicate(&item.name, item.head(), first.head())
                    .note("results tell triggers apart by their names"),
            );
        }
        let Some(space) = Space::of(item.kind) else { continue };
        let first = declared.by_name.entry((space, item.name.clone())).or_insert(item.clone());
        if first != item {
            declared.duplicates.push(
                duplicate(&item.name, item.head(), first.head())
                    .note("each stream, constant, function and type has exactly one definition"),
            );
        }
    }
    declared
}

/// An enum's variants, and whether a syntax error may have lost some.
pub fn variant_names<'db>(db: &'db dyn Db, item: &ItemRef) -> &'db (Vec<Name>, bool) {
    variants_of(db, item.clone(), ())
}

#[salsa::tracked]
fn variants_of(db: &dyn Db, item: ItemRef, _key: ()) -> (Vec<Name>, bool) {
    match item.tree(db).map(|tree| (tree, &tree.kind)) {
        Some((tree, ItemKind::Enum { variants, .. })) => {
            (variants.iter().map(|variant| tree[variant.name].clone()).collect(), tree.damaged)
        }
        _ => (Vec::new(), false),
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Binding {
    pub meaning: Meaning,
    /// The part of a `use` that brought it.
    pub import: Option<Place>,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Scope {
    /// More than one binding makes a name ambiguous.
    pub names: FxHashMap<(Space, Name), Vec<Binding>>,
    /// Each name with its [`letters`].
    spellings: Vec<(u64, Space, Name)>,
    /// Positions among those, in the order of their starts and of their ends.
    sorted: [Vec<usize>; 2],
    /// What each `use` brings: the name there, and its meaning (the module, for a `*`).
    pub imported: Vec<(Place, Meaning)>,
    /// A broken `*` import may have hidden any name.
    pub has_lost_names: bool,
    /// A broken enum may have hidden a variant.
    pub has_lost_variants: bool,
    pub diagnostics: Vec<Diagnostic<Place>>,
}

impl Scope {
    pub fn get(&self, space: Space, name: &Name) -> &[Binding] {
        self.names.get(&(space, name.clone())).map_or(&[], Vec::as_slice)
    }

    /// The few names that `name` may be a slip for. A file can have thousands of names and as many
    /// mistakes, so only these are compared with it closely.
    pub fn names_like(&self, space: Space, name: &str) -> Vec<&str> {
        const MOST: usize = 32;
        let wanted = letters(name);
        // A slip leaves the start of a name or its end, so a large file is searched only near those.
        const REACH: usize = 200;
        let mut around: Vec<usize> = (self.sorted.iter().zip([false, true]))
            .flat_map(|(all, is_reversed)| {
                let key = |at: &usize| sort_key(&self.spellings[*at].2, is_reversed);
                let wanted = sort_key(name, is_reversed);
                let start = all.partition_point(|at| key(at) < wanted).saturating_sub(REACH);
                all[start.min(all.len().saturating_sub(2 * REACH))..]
                    .iter()
                    .take(2 * REACH)
                    .copied()
            })
            .collect();
        around.sort_unstable();
        around.dedup();
        let in_space = around.iter().map(|at| &self.spellings[*at]).filter(|it| it.1 == space);
        let mut near: Vec<(u32, &Name)> =
            in_space.map(|(letters, _, name)| ((letters ^ wanted).count_ones(), name)).collect();
        if near.len() > MOST {
            near.select_nth_unstable_by_key(MOST, |(distance, _)| *distance);
            near.truncate(MOST);
        }
        near.into_iter().map(|(_, name)| name.as_str()).collect()
    }

    pub fn names_in(&self, space: Space) -> impl Iterator<Item = &str> {
        self.names.keys().filter(move |key| key.0 == space).map(|key| key.1.as_str())
    }
}

fn sort_key(name: &str, is_reversed: bool) -> Vec<u8> {
    let lower = name.bytes().map(|byte| byte.to_ascii_lowercase());
    if is_reversed { lower.rev().collect() } else { lower.collect() }
}

/// The set of a name's letters, roughly. A slip changes it little.
fn letters(name: &str) -> u64 {
    name.bytes().fold(0, |set, byte| set | 1 << (byte.to_ascii_lowercase().wrapping_sub(b'0') % 64))
}

#[salsa::tracked]
pub fn scope(db: &dyn Db, file: SourceFile) -> Scope {
    let mut builder = Builder { db, scope: Scope::default(), globs: Vec::new() };
    for (space, item) in declarations(db, file) {
        builder.bind(
            space,
            &item.name,
            Binding { meaning: Meaning::Item(item.clone()), import: None },
        );
    }
    builder.scope.diagnostics.extend(declared(db, file).duplicates.iter().cloned());
    for import in imports(db, file) {
        if let Some(tree) = import.item.tree(db) {
            builder.import(import, tree);
        }
    }
    let (of_std, of_files) =
        std::mem::take(&mut builder.globs).into_iter().partition(|(module, _)| module.is_std(db));
    builder.bind_globs(of_files);
    builder.bind_globs(of_std);
    let names = builder.scope.names.keys();
    builder.scope.spellings =
        names.map(|(space, name)| (letters(name), *space, name.clone())).collect();
    builder.scope.sorted = [false, true].map(|is_reversed| {
        let mut all = Vec::from_iter(0..builder.scope.spellings.len());
        all.sort_by_cached_key(|at| sort_key(&builder.scope.spellings[*at].2, is_reversed));
        all
    });
    builder.scope
}

/// The declarations that count, in source order.
fn declarations(db: &dyn Db, file: SourceFile) -> impl Iterator<Item = (Space, &ItemRef)> {
    let declared = declared(db, file);
    items(db, file).iter().filter_map(move |item| {
        let space = Space::of(item.kind)?;
        (declared.by_name.get(&(space, item.name.clone())) == Some(item)).then_some((space, item))
    })
}

struct Builder<'db> {
    db: &'db dyn Db,
    scope: Scope,
    globs: Vec<(SourceFile, Place)>,
}

impl Builder<'_> {
    fn bind(&mut self, space: Space, name: &Name, binding: Binding) {
        if let Meaning::Item(item) = &binding.meaning
            && item.kind == Kind::Enum
        {
            let (variants, is_damaged) = variant_names(self.db, item);
            self.scope.has_lost_variants |= is_damaged;
            for (index, variant) in variants.iter().enumerate() {
                let bindings =
                    self.scope.names.entry((Space::Variant, variant.clone())).or_default();
                let is_of_item =
                    |it: &Binding| matches!(&it.meaning, Meaning::Variant(of, _) if of == item);
                if !bindings.iter().any(is_of_item) {
                    let meaning = Meaning::Variant(item.clone(), index as u32);
                    bindings.push(Binding { meaning, import: binding.import.clone() });
                }
            }
        }
        let bindings = self.scope.names.entry((space, name.clone())).or_default();
        if bindings.iter().all(|it| it.meaning != binding.meaning) {
            bindings.push(binding);
        }
    }

    fn import(&mut self, import: &Import, tree: &Item) {
        let ItemKind::Use { path, tail } = &tree.kind else { return };
        self.scope.diagnostics.extend(import.problem.clone());
        self.scope.has_lost_names |= tree.damaged;
        let module = import.module.filter(|module| !self.report_cycle(&import.item, *module));
        let Some(last) = path.last() else { return };
        let item = &import.item;
        match (tail, module) {
            (UseTail::Glob, None) => self.scope.has_lost_names = true,
            (UseTail::Glob, Some(module)) => {
                self.globs.push((module, item.at(*last)));
                self.scope.imported.push((item.at(*last), Meaning::Module(module)));
            }
            (UseTail::Single { alias }, Some(module)) if !import.ends_in_item => {
                let name = &tree[alias.unwrap_or(*last)];
                self.bind_import(Space::Module, name, Meaning::Module(module), item.at(*last));
            }
            (UseTail::Single { alias }, _) => self.import_item(item, tree, module, *last, *alias),
            (UseTail::Group(entries), _) => {
                for entry in entries {
                    self.import_item(item, tree, module, entry.name, entry.alias);
                }
            }
        }
    }

    fn import_item(
        &mut self,
        item: &ItemRef,
        tree: &Item,
        module: Option<SourceFile>,
        name: NameId,
        alias: Option<NameId>,
    ) {
        let (db, local_name) = (self.db, &tree[alias.unwrap_or(name)]);
        let mut is_found = false;
        for space in [Space::Value, Space::Type] {
            if let Some(found) = module.and_then(|it| declared(db, it).exported(space, &tree[name]))
            {
                self.bind_import(space, local_name, Meaning::Item(found.clone()), item.at(name));
                is_found = true;
            }
        }
        if is_found {
            return;
        }
        if let Some(module) = module.filter(|_| !tree.damaged) {
            self.scope.diagnostics.push(not_in_module(db, module, &tree[name], item.at(name)));
        }
        // It may have been an enum, and then its variants are lost with it.
        self.scope.has_lost_variants |= local_name.starts_with(char::is_uppercase);
        for space in [Space::Value, Space::Type, Space::Module] {
            if self.scope.get(space, local_name).is_empty() {
                self.bind(space, local_name, Binding { meaning: Meaning::Error, import: None });
            }
        }
    }

    fn bind_import(&mut self, space: Space, name: &Name, meaning: Meaning, at: Place) {
        self.scope.imported.push((at.clone(), meaning.clone()));
        let first = match self.scope.get(space, name).first() {
            None => return self.bind(space, name, Binding { meaning, import: Some(at) }),
            Some(other) if other.meaning == meaning => return,
            Some(Binding { import: Some(first), .. }) => first.clone(),
            Some(Binding { meaning: Meaning::Item(first), .. }) => first.head(),
            Some(_) => return,
        };
        let problem = duplicate(name, at, first).label("imported here");
        self.scope.diagnostics.push(problem.help("import it under another name, with `as`"));
    }

    /// A `*` brings only the names that nothing else has taken.
    fn bind_globs(&mut self, globs: Vec<(SourceFile, Place)>) {
        let mut fresh = Vec::new();
        for (module, at) in globs {
            for (space, item) in declarations(self.db, module) {
                let is_taken = !self.scope.get(space, &item.name).is_empty()
                    || module.is_std(self.db) && self.had_other_meaning(&item.name);
                if !item.name.starts_with('_') && !is_taken {
                    fresh.push((space, item, at.clone()));
                }
            }
        }
        for (space, item, at) in fresh {
            let binding = Binding { meaning: Meaning::Item(item.clone()), import: Some(at) };
            self.bind(space, &item.name, binding);
        }
    }

    /// Whether `name` meant something here before the standard library had it.
    fn had_other_meaning(&self, name: &Name) -> bool {
        ADDED_NAMES.contains(&name.as_str())
            && (!self.scope.get(Space::Variant, name).is_empty()
                || self.db.theory().find(&Owner::Prelude, name).is_some())
    }

    /// Whether `module` leads back to the importing file. Types are inferred file by file, so
    /// such an import is cut.
    fn report_cycle(&mut self, item: &ItemRef, module: SourceFile) -> bool {
        let db = self.db;
        let is_cyclic = !module.is_std(db)
            && (module == item.file || imported_files(db, module).contains(&item.file));
        // Every file of the cycle finds it, and the one whose name comes last reports it.
        let is_later = |other: &SourceFile| {
            other.path(db) > item.file.path(db) && imported_files(db, *other).contains(&item.file)
        };
        if is_cyclic && !imported_files(db, item.file).iter().any(is_later) {
            let (this, other) = (item.file.name(db), module.name(db));
            let label = if module == item.file {
                "this is the file itself".to_owned()
            } else {
                format!("`{other}` imports `{this}` in turn, directly or through others")
            };
            let message = format!("`{this}` imports itself");
            self.scope.diagnostics.push(
                Diagnostic::new(Code::CyclicDefinition, item.at(Node::Item), message)
                    .label(label)
                    .help("move what the files share into a file that imports none of them"),
            );
        }
        is_cyclic
    }
}

pub(super) fn duplicate(name: &str, at: Place, first: Place) -> Diagnostic<Place> {
    Diagnostic::new(Code::DuplicateName, at, format!("the name `{name}` is used twice"))
        .label("used again here")
        .related(first, "first used here")
}

pub(super) fn not_in_module(
    db: &dyn Db,
    module: SourceFile,
    name: &Name,
    at: Place,
) -> Diagnostic<Place> {
    let mut names: Vec<&str> = declared(db, module).by_name.keys().map(|key| &*key.1).collect();
    let is_declared = names.contains(&name.as_str());
    names.retain(|name| !name.starts_with('_'));
    names.sort_unstable();
    let message = format!("module `{}` has no `{name}`", module.module_name(db));
    let problem = Diagnostic::new(Code::UnknownName, at, message).label("not found");
    match (is_declared, name.starts_with('_')) {
        (true, true) => problem.note("a name that starts with `_` is private to its file"),
        (true, false) => problem.note("it has that name, but not for this kind of thing"),
        _ if names.is_empty() => problem,
        _ => problem.note(format!("it has {}", words::quoted_list(&names))).suggest(name, names),
    }
}
