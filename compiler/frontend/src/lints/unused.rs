//! Items, imports and imported triggers that have no effect.

use lola_plan::reachable;
use lola_syntax::ast::Node;
use rustc_hash::FxHashSet;

use crate::db::{Db, SourceFile};
use crate::diagnostic::{Code, Diagnostic, Place};
use crate::items::{ItemRef, Kind, items};
use crate::names::{Meaning, imports, resolve, scope, simplifier_of};

pub fn check(db: &dyn Db, file: SourceFile) -> Vec<Diagnostic<Place>> {
    let mut warnings = unused_items(db, file);
    warnings.extend(unused_imports(db, file));
    warnings.extend(imported_triggers(db, file));
    warnings
}

fn unused_items(db: &dyn Db, file: SourceFile) -> Vec<Diagnostic<Place>> {
    let items = items(db, file);
    // A file that reports nothing is a library, and its users are elsewhere.
    if !items.iter().any(|item| matches!(item.kind, Kind::Output | Kind::Trigger)) {
        return Vec::new();
    }
    let is_root = |item: &&ItemRef| {
        matches!(item.kind, Kind::Output | Kind::Trigger | Kind::Test | Kind::Clock | Kind::Every)
            || item.name.starts_with('_')
    };
    let used = reachable(items.iter().filter(is_root).cloned(), |item| {
        let named = resolve(db, &item).items().cloned().chain(simplifier_of(db, &item));
        named.filter(|it| it.file == file)
    });
    let unused =
        items.iter().filter(|it| (it.kind.is_value() || it.kind.is_type()) && !used.contains(it));
    let warn = |item: &ItemRef| {
        let message = format!("the {} `{}` is never used", item.kind.noun(), item.name);
        let warning = Diagnostic::new(Code::Unused, item.head(), message)
            .label("no output, trigger or test needs this");
        warning.help(match item.kind {
            Kind::Input => {
                "remove it: a trace may hold columns that the specification does not name"
            }
            Kind::Define => "make it an `output` to print it, or remove it",
            _ => "remove it, or start its name with `_` to keep it",
        })
    };
    unused.map(warn).collect()
}

fn unused_imports(db: &dyn Db, file: SourceFile) -> Vec<Diagnostic<Place>> {
    let uses = items(db, file).iter().flat_map(|item| &resolve(db, item).imports_used);
    let mut seen: FxHashSet<(&ItemRef, Node)> =
        uses.map(|place| (&place.item, place.node)).collect();
    let needed: FxHashSet<&ItemRef> = seen.iter().map(|(item, _)| *item).collect();
    let unused =
        scope(db, file).imported.iter().filter(|(place, _)| seen.insert((&place.item, place.node)));
    let warn = |(place, _): &(Place, Meaning)| {
        let warning = Diagnostic::new(Code::Unused, place.clone(), "this import is never used");
        if needed.contains(&place.item) {
            return warning;
        }
        warning.fix("remove the `use`", [(place.item.at(Node::Item), String::new())])
    };
    unused.map(warn).collect()
}

fn imported_triggers(db: &dyn Db, file: SourceFile) -> Vec<Diagnostic<Place>> {
    let warnings = imports(db, file).iter().filter_map(|import| {
        let trigger = items(db, import.module?).iter().find(|item| item.kind == Kind::Trigger)?;
        let message = format!("the triggers of `{}` do not run here", trigger.file.name(db));
        Some(
            Diagnostic::new(Code::ImportedTrigger, import.item.at(Node::Item), message)
                .related(trigger.head(), "this fires only when its own file is run")
                .help(
                    "name the condition with `define` there, and write the `trigger` in this file",
                ),
        )
    });
    warnings.collect()
}
