//! Generates docs/library.md. Run with `UPDATE_DOCS=1` to rewrite it.

use lola_theory::{Bounds, Builtin, Con, MAX_LIST_LENGTH, MAX_STRING_BYTES, Owner, Theory, Type};

use crate::modules::{self, Module};

#[test]
fn the_library_reference_is_current() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/library.md");
    let page = page();
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, &page).unwrap();
    }
    let written = std::fs::read_to_string(path).unwrap_or_default().replace("\r\n", "\n");
    assert!(written == page, "docs/library.md is stale: UPDATE_DOCS=1 cargo test --test library");
}

fn page() -> String {
    let links = modules::NAMES.map(|name| format!("[`std::{name}`](#std{name})")).join(", ");
    let mut page = format!(
        "<!-- Generated from doc comments by `UPDATE_DOCS=1 cargo test --test library`. -->

# Library reference

The [prelude](#prelude) needs no import. The modules do, as in `use std::mtl`:
{links}.

## Prelude

Values are immutable: a method such as `push` or `insert` gives a new collection, which shares
structure with the old one. Building a list of over {MAX_LIST_LENGTH} elements from a range or from
other lists is a fault, as is building a string of over {} MiB.

In signatures, `T`, `U` and `V` are any type, `N` is `int` or `float`, `Q` is either or a
`duration`, `W` is `time` or `duration`, `E` has equality, `K` has an order, and `S` has a text form.
",
        MAX_STRING_BYTES >> 20
    );
    let theory = Theory::standard();
    for con in [
        None,
        Some(Con::Option),
        Some(Con::List),
        Some(Con::Set),
        Some(Con::Map),
        Some(Con::String),
        Some(Con::Time),
        Some(Con::Int),
    ] {
        let title =
            con.as_ref().map_or("Functions and constants".into(), |it| format!("`{}`", it.name()));
        page += &format!("\n### {title}\n\n| signature | meaning |\n|---|---|\n");
        for (_, builtin) in theory.builtins() {
            let owner = match &builtin.owner {
                Owner::Prelude => None,
                Owner::Method(con) | Owner::Associated(con) => Some(con),
            };
            if owner == con.as_ref() && builtin.name != ".." && !builtin.name.starts_with('_') {
                page += &format!("| `{}` | {} |\n", signature(builtin), builtin.doc);
            }
        }
    }
    page += "
## Reading the examples

`given` lists a stream's values from instant 0, and `expect` those of an expression on that trace.
An `assert` is true. Each example assumes that all of its module is imported.
";
    page + &modules::all().iter().map(section).collect::<String>()
}

fn signature(builtin: &Builtin) -> String {
    let mut has_values =
        builtin.name != "group_by" && builtin.ty.any(&mut |ty| ty.con() == Some(&Con::Map));
    let mut unbounded = ["T", "U"].into_iter().skip(usize::from(has_values));
    let letters: Vec<&str> = (builtin.generics.iter())
        .map(|bounds| match *bounds {
            Bounds::NUMBER => "N",
            Bounds::QUANTITY => "Q",
            Bounds::TEMPORAL => "W",
            Bounds::EQUAL => "E",
            Bounds::ORDER => "K",
            Bounds::TEXT => "S",
            _ if std::mem::take(&mut has_values) => "V",
            _ => unbounded.next().unwrap(),
        })
        .collect();
    let letter = |leaf: &Type| match leaf {
        Type::Param(index) => letters[*index as usize].to_owned(),
        _ => unreachable!("a signature has no unknowns"),
    };
    let name = &builtin.name;
    let Some((params, result)) = builtin.ty.as_function() else {
        return format!("{name}: {}", builtin.ty);
    };
    let (prefix, skipped) = match &builtin.owner {
        Owner::Prelude => (String::new(), 0),
        Owner::Method(_) => (format!("{}.", params[0].spell(&letter)), 1),
        Owner::Associated(con) => (format!("{}::", con.name()), 0),
    };
    let params: Vec<String> = (builtin.param_names.iter().zip(params).skip(skipped))
        .map(|(name, ty)| format!("{name}: {}", ty.spell(&letter)))
        .collect();
    format!("{prefix}{name}({}): {}", params.join(", "), result.spell(&letter))
}

fn section(module: &Module) -> String {
    let mut section = format!("\n## `std::{}`\n\n{}\n", module.name, module.doc);
    for item in &module.items {
        let (name, signature, doc) = (&item.name, &item.signature, &item.doc);
        section += &format!("\n### `{}::{name}`\n`{signature}`\n\n{doc}\n", module.name);
    }
    section
}
