//! Which file each `use` leads to.

use std::path::{Path, PathBuf};

use lola_syntax::ast::{Item, ItemKind, NameId, UseTail};

use crate::db::{Db, ReadError, SourceFile};
use crate::diagnostic::{Code, Diagnostic, Place, words};
use crate::items::{ItemRef, Kind, items};
use crate::library;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Import {
    pub item: ItemRef,
    /// `None` after an error.
    pub module: Option<SourceFile>,
    /// Whether the path's last name is an item of the module, rather than the module itself.
    pub ends_in_item: bool,
    pub problem: Option<Diagnostic<Place>>,
}

#[salsa::tracked]
pub fn imports(db: &dyn Db, file: SourceFile) -> Vec<Import> {
    let uses = items(db, file).iter().filter(|item| item.kind == Kind::Use);
    uses.filter_map(|item| Some(follow(db, item, item.tree(db)?))).collect()
}

/// The files that `file` imports, directly or not, each after those that it imports.
#[salsa::tracked]
pub fn imported_files(db: &dyn Db, file: SourceFile) -> Vec<SourceFile> {
    let mut order = Vec::new();
    let mut seen = rustc_hash::FxHashSet::default();
    let mut path = vec![(file, imports(db, file).iter())];
    while let Some((_, rest)) = path.last_mut() {
        match rest.next().map(|import| import.module) {
            Some(Some(next)) if seen.insert(next) => path.push((next, imports(db, next).iter())),
            Some(_) => {}
            None => order.extend(path.pop().map(|(done, _)| done)),
        }
    }
    order.pop();
    order
}

fn follow(db: &dyn Db, item: &ItemRef, tree: &Item) -> Import {
    let mut import =
        Import { item: item.clone(), module: None, ends_in_item: false, problem: None };
    let ItemKind::Use { path, tail } = &tree.kind else { return import };
    let may_end_in_item = matches!(tail, UseTail::Single { .. }) && path.len() > 1;
    let lengths = [path.len()].into_iter().chain(may_end_in_item.then(|| path.len() - 1));
    for length in lengths {
        let Some(file) = module_at(db, item.file, tree, &path[..length]) else { continue };
        match file.contents(db) {
            Ok(_) => {
                return Import { module: Some(file), ends_in_item: length < path.len(), ..import };
            }
            Err(ReadError::Unreadable(cause)) => {
                let message = format!("cannot read `{}`: {cause}", file.name(db));
                let at = item.at(path[length - 1]);
                import.problem = Some(Diagnostic::new(Code::UnknownName, at, message));
                return import;
            }
            Err(ReadError::NotFound) => {}
        }
    }
    if !tree.damaged && !path.is_empty() {
        import.problem = Some(not_found(db, item, tree, path));
    }
    import
}

fn module_at(db: &dyn Db, from: SourceFile, tree: &Item, path: &[NameId]) -> Option<SourceFile> {
    match path {
        [first, name] if tree[*first] == "std" => library::module(db, &tree[*name]),
        [first, ..] if tree[*first] != "std" => Some(db.file(&file_path(db, from, tree, path))),
        _ => None,
    }
}

fn file_path(db: &dyn Db, from: SourceFile, tree: &Item, path: &[NameId]) -> PathBuf {
    let names: Vec<&str> = path.iter().map(|name| tree[*name].as_str()).collect();
    from.path(db).parent().unwrap_or(Path::new("")).join(names.join("/") + ".lola")
}

fn not_found(db: &dyn Db, item: &ItemRef, tree: &Item, path: &[NameId]) -> Diagnostic<Place> {
    let modules = library::MODULES.map(|(name, _)| name);
    let unknown = |at: NameId, message: String| {
        Diagnostic::new(Code::UnknownName, item.at(at), message).label("not found")
    };
    match path {
        [first, name, ..] if tree[*first] == "std" && !modules.contains(&&*tree[*name]) => {
            unknown_std_module(&tree[*name], item.at(*name))
        }
        [first, .., last] | [first @ last] if tree[*first] == "std" => {
            unknown(*last, "this is not a module of the standard library, or an item of one".into())
                .help("write `use std::ltl`, `use std::ltl::once` or `use std::ltl::*`")
        }
        _ => {
            let written: Vec<&str> = path.iter().map(|name| tree[*name].as_str()).collect();
            let looked_at = file_path(db, item.file, tree, path);
            let problem = unknown(path[0], format!("there is no module `{}`", written.join("::")))
                .note(format!("there is no file `{}`", looked_at.display()))
                .note("a path that does not start with `std::` names a file beside this one");
            if modules.contains(&written[0]) {
                problem.wrap("the standard library has one", item.at(path[0]), "std::", "")
            } else {
                problem
            }
        }
    }
}

pub(super) fn unknown_std_module(name: &str, at: Place) -> Diagnostic<Place> {
    let modules = library::MODULES.map(|(name, _)| name);
    Diagnostic::new(Code::UnknownName, at, format!("the standard library has no module `{name}`"))
        .note(format!("its modules are {}", words::quoted_list(modules)))
        .suggest(name, modules)
}
