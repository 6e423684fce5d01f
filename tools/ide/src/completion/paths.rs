//! Candidates that involve modules: after `::`, in a `use`, and modules that are not imported yet.

use std::path::{Path, PathBuf};

use lola_frontend::diagnostic::{Part, Place};
use lola_frontend::items::{Kind, items};
use lola_frontend::names::{Meaning, Space, resolve, scope, variant_names};
use lola_frontend::types::through_alias;
use lola_frontend::{SourceFile, library};
use lola_syntax::ast::{Name, NameId};
use lola_syntax::quote_name;
use lola_theory::{Con, Owner};

use super::Completion;
use super::candidates::{Candidates, Rank, escape, plain};
use super::context::Position;
use crate::symbol::Symbol;
use crate::{Category, Edit};

impl Candidates<'_> {
    pub fn module(&mut self, name: &str, symbol: &Symbol, rank: Rank) -> &mut Completion {
        let is_continued = self.is_continued;
        let completion = self.add(name, symbol, rank);
        completion.snippet = (!is_continued).then(|| escape(&completion.label) + "::");
        completion
    }

    pub fn unimported_modules(&mut self, position: Position) {
        for (name, file) in self.library() {
            let is_taken =
                !scope(self.db, self.entry.item.file).get(Space::Module, &name.into()).is_empty();
            // Where anything fits, the module need not be parsed.
            let is_useful = position == Position::Expression && self.sees_streams()
                || items(self.db, file).iter().any(|it| self.fits(it.kind, position));
            if !is_taken && is_useful {
                let import = self.import_of(name);
                self.module(name, &Symbol::Module(file), Rank::NotImported).import = Some(import);
            }
        }
    }

    pub fn in_path(&mut self, position: Position, qualifier: NameId) {
        let (db, name) = (self.db, &self.entry.tree[qualifier]);
        match through_alias(db, &resolve(db, self.entry.item).meanings[qualifier.index()]) {
            Meaning::Module(file) => self.exported(file, Some(position), &[], None),
            Meaning::Item(item) if item.kind == Kind::Enum => {
                for (variant, index) in variant_names(db, &item).0.iter().zip(0..) {
                    self.add(variant, &Symbol::Variant(item.clone(), index), Rank::Declared);
                }
            }
            Meaning::Con(Con::Option) => self.option_variants(),
            Meaning::Con(con) => self.builtins(&Owner::Associated(con)),
            _ if name == "std" => {
                for (name, file) in self.library() {
                    self.module(name, &Symbol::Module(file), Rank::Declared);
                }
            }
            _ => {
                if let Some(file) = library::module(db, name) {
                    self.exported(file, Some(position), &[], Some(self.import_of(name)));
                }
            }
        }
    }

    pub fn imports(&mut self, path: &[Name], given: &[Name], list: &dyn Fn(&Path) -> Vec<PathBuf>) {
        self.is_continued = true;
        let (db, own_path) = (self.db, self.entry.item.file.path(self.db));
        match path {
            [first] if first == "std" => {
                for (name, file) in self.library() {
                    self.add(name, &Symbol::Module(file), Rank::Declared);
                }
            }
            [first, module] if first == "std" => {
                if let Some(file) = library::module(db, module) {
                    self.exported(file, None, given, None);
                }
            }
            _ => {
                let mut folder = own_path.parent().unwrap_or(Path::new("")).to_owned();
                folder.extend(path.iter().map(Name::as_str));
                if path.is_empty() {
                    let detail = "the standard library".to_owned();
                    let std = plain("std".to_owned(), Category::Module, detail);
                    self.push(Rank::Near, Completion { snippet: Some("std::".to_owned()), ..std });
                } else {
                    self.exported(db.file(&folder.with_added_extension("lola")), None, given, None);
                }
                for found in list(&folder).iter().filter(|it| *it != own_path && given.is_empty()) {
                    let [name, file_name] = [found.file_stem(), found.file_name()]
                        .map(|it| it.unwrap_or_default().to_string_lossy().into_owned());
                    let label = quote_name(&name).into_owned();
                    self.push(Rank::Declared, plain(label, Category::Module, file_name));
                }
            }
        }
    }

    /// With no position, all that a `use` can name.
    fn exported(
        &mut self,
        module: SourceFile,
        position: Option<Position>,
        given: &[Name],
        import: Option<Edit>,
    ) {
        for item in items(self.db, module).iter() {
            let is_named = item.kind.is_value() || item.kind.is_type();
            let is_new = !item.name.starts_with('_') && !given.contains(&item.name);
            if is_named && is_new && position.is_none_or(|it| self.fits(item.kind, it)) {
                let symbol = Symbol::Item(item.clone());
                self.add(&item.name, &symbol, Rank::Declared).import = import.clone();
            }
        }
    }

    fn library(&self) -> Vec<(&'static str, SourceFile)> {
        let modules = library::MODULES.iter();
        modules.filter_map(|(name, _)| Some((*name, library::module(self.db, name)?))).collect()
    }

    fn import_of(&self, module: &str) -> Edit {
        let top = Place { part: Part::Imports, ..self.entry.item.head() };
        Edit { span: top.locate(self.db).span, text: format!("use std::{module}\n") }
    }
}
