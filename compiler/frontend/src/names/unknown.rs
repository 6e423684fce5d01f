//! Messages for names that mean nothing, or too much.

use lola_syntax::ast::{Name, NameId};
use lola_syntax::quote_name;
use lola_theory::Owner;

use super::meaning::Meaning;
use super::resolve::Resolver;
use super::visible::{Binding, Space, declared};
use crate::db::Db;
use crate::diagnostic::{Code, Diagnostic, Part, Place, words};
use crate::items::ItemRef;
use crate::library;
use crate::types::builtin_type_names;

/// What related tools and common languages call our types.
const FOREIGN_TYPES: &[(&str, &[&str])] = &[
    ("bool", &["Bool", "Boolean", "boolean"]),
    ("int", &["Int", "Int8", "Int16", "Int32", "Int64", "Integer", "integer", "long"]),
    ("int", &["UInt", "UInt8", "UInt16", "UInt32", "UInt64", "usize", "isize"]),
    ("int", &["i8", "i16", "i32", "i64", "u8", "u16", "u32", "u64"]),
    ("float", &["Float", "Float16", "Float32", "Float64", "Double", "double", "f32", "f64"]),
    ("float", &["real", "Real", "number"]),
    ("string", &["String", "str", "Text", "char"]),
    ("Option", &["Maybe", "Optional"]),
    ("List", &["Vec", "Array", "Seq"]),
    ("Set", &["HashSet", "BTreeSet"]),
    ("Map", &["HashMap", "BTreeMap", "Dict", "dict"]),
];

const FOREIGN_VALUES: &[(&str, &[&str])] = &[
    ("true", &["True", "TRUE"]),
    ("false", &["False", "FALSE"]),
    ("Some", &["Just"]),
    ("None", &["Nothing", "null", "nil"]),
    ("instant", &["instantN"]),
    ("INFINITY", &["inf", "Infinity"]),
    ("ln", &["log"]),
];

impl Resolver<'_> {
    pub(super) fn unknown_name(&self, id: NameId, spaces: &[Space]) -> Diagnostic<Place> {
        let (name, at) = (&self.tree[id], self.item.at(id));
        let (noun, foreign) = match spaces {
            [Space::Module, ..] => ("module or type", FOREIGN_TYPES),
            [Space::Type] => ("type", FOREIGN_TYPES),
            [Space::Type, ..] => ("struct or variant", &[][..]),
            [Space::Variant, ..] => ("variant or constant", FOREIGN_VALUES),
            _ => ("name", FOREIGN_VALUES),
        };
        let problem =
            Diagnostic::new(Code::UnknownName, at.clone(), format!("unknown {noun} `{name}`"))
                .label("not declared or imported");
        if let Some((ours, _)) = foreign.iter().find(|(_, theirs)| theirs.contains(&name.as_str()))
        {
            return problem.fix(format!("Lola spells it `{ours}`"), [(at, (*ours).to_owned())]);
        }
        let imports = self.imports_that_give(name, spaces);
        if !imports.is_empty() {
            let top = Place { part: Part::Imports, ..at };
            return imports.into_iter().fold(problem, |problem, path| {
                problem.fix(format!("import `{path}`"), [(top.clone(), format!("use {path}\n"))])
            });
        }
        if let Some(help) = self.misplaced(name, spaces) {
            return problem.help(help);
        }
        let problem = problem.suggest(name, self.candidates(name, spaces));
        match spaces {
            [Space::Variant, ..] => problem.note(
                "in a pattern, a capitalised name is a variant or a constant, never a new name",
            ),
            [Space::Value] if problem.fixes.is_empty() && self.item.kind.is_stream() => {
                let name = quote_name(name);
                problem.help(format!("if the trace has it, declare it: `input {name}: TYPE`"))
            }
            _ => problem,
        }
    }

    fn imports_that_give(&self, name: &Name, spaces: &[Space]) -> Vec<String> {
        let modules = library::MODULES.iter().map(|(module, _)| *module);
        if spaces.contains(&Space::Module) {
            return modules.filter(|it| name == it).map(|it| format!("std::{it}")).collect();
        }
        let has_it = |module: &&str| {
            library::module(self.db, module).is_some_and(|file| {
                spaces.iter().any(|space| declared(self.db, file).exported(*space, name).is_some())
            })
        };
        modules.filter(has_it).map(|module| format!("std::{module}::{name}")).collect()
    }

    /// Advice for a name that exists, but not as the kind of thing that is wanted.
    fn misplaced(&self, name: &Name, spaces: &[Space]) -> Option<String> {
        let exists = |space: Space| !self.scope.get(space, name).is_empty();
        let mut builtins = self.db.theory().builtins().map(|(_, builtin)| builtin);
        if exists(Space::Module) {
            Some(format!("`{name}` is a module: name something in it, as in `{name}::item`"))
        } else if exists(Space::Type) {
            Some(format!("`{name}` is a type: build a value with its fields or a variant"))
        } else if exists(Space::Value) || exists(Space::Variant) {
            Some(format!("`{name}` is a value, and a type is needed here"))
        } else if spaces == [Space::Value]
            && builtins.any(|it| it.name == *name && matches!(it.owner, Owner::Method(_)))
        {
            Some(format!("there is a method of that name, written `x.{name}(...)`"))
        } else {
            None
        }
    }

    fn candidates(&self, name: &str, spaces: &[Space]) -> Vec<&str> {
        let mut names: Vec<&str> =
            spaces.iter().flat_map(|it| self.scope.names_like(*it, name)).collect();
        let theory = self.db.theory();
        if spaces.contains(&Space::Value) {
            names.extend(self.locals.iter().map(|local| self.tree[*local].as_str()));
            names.extend(self.scope.names_like(Space::Variant, name));
            let prelude = theory.builtins().filter(|(_, it)| it.owner == Owner::Prelude);
            names.extend(prelude.map(|(_, builtin)| builtin.name.as_str()));
            names.extend(["Some", "None"]);
        }
        if spaces.contains(&Space::Type) {
            names.extend(self.generics.iter().map(|generic| self.tree[*generic].as_str()));
            names.extend(builtin_type_names(theory));
        }
        names
    }

    pub(super) fn ambiguous(&self, id: NameId, bindings: &[Binding]) -> Diagnostic<Place> {
        let (name, at) = (&self.tree[id], self.item.at(id));
        let message = format!("`{name}` could mean more than one thing");
        let mut problem = Diagnostic::new(Code::AmbiguousName, at.clone(), message).label("which?");
        for binding in bindings {
            let (item, prefix) = match &binding.meaning {
                Meaning::Variant(item, _) => (item, quote_name(&item.name).to_string()),
                Meaning::Item(item) if item.file.is_std(self.db) => {
                    (item, format!("std::{}", item.file.module_name(self.db)))
                }
                Meaning::Item(item) => (item, item.file.module_name(self.db)),
                _ => continue,
            };
            let source = binding.import.clone().unwrap_or_else(|| item.head());
            problem = problem.related(source, format!("`{prefix}::{name}` comes from here"));
            // A `*` import of a user's file does not bring the module's name.
            if matches!(binding.meaning, Meaning::Variant(..)) || item.file.is_std(self.db) {
                let title = format!("write `{prefix}::{name}`");
                problem = problem.wrap(&title, at.clone(), &format!("{prefix}::"), "");
            }
        }
        problem.note("write the full path, or import the one you mean by name")
    }
}

pub(super) fn variant(
    item: &ItemRef,
    variants: &[Name],
    name: &str,
    at: Place,
) -> Diagnostic<Place> {
    Diagnostic::new(Code::UnknownName, at, format!("enum `{}` has no variant `{name}`", item.name))
        .label("not a variant")
        .note(format!("its variants are {}", words::quoted_list(variants)))
        .suggest(name, variants.iter().map(Name::as_str))
}

pub(super) fn associated(
    db: &dyn Db,
    prefix: &Meaning,
    name: &str,
    at: Place,
) -> Diagnostic<Place> {
    let problem =
        Diagnostic::new(Code::UnknownName, at, format!("there is no `{name}` in this type"))
            .label("not found");
    let Meaning::Con(con) = prefix else {
        return problem.note("`::` follows a module, an enum, or a type such as `Set`");
    };
    let owner = Owner::Associated(con.clone());
    let functions = db.theory().builtins().filter(|(_, builtin)| builtin.owner == owner);
    problem.suggest(name, functions.map(|(_, builtin)| builtin.name.as_str()))
}
