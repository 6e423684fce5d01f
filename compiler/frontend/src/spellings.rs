//! Checks that `tagged`, `else` and the numbers of an enum leave one reading of each event.

use lola_syntax::ast::VariantDecl;
use lola_theory::{Con, DataDef, Style, Type, Variant};
use rustc_hash::FxHashMap;

use crate::db::Db;
use crate::diagnostic::{Code, Diagnostic, Place};
use crate::items::{ItemRef, Kind};
use crate::types::data_item;

pub fn check(
    db: &dyn Db,
    item: &ItemRef,
    declared: &[VariantDecl],
    def: &DataDef,
) -> Vec<Diagnostic<Place>> {
    let (mut problems, mut numbered) = (Vec::new(), FxHashMap::default());
    for (index, (written, variant)) in declared.iter().zip(&def.variants).enumerate() {
        let (at, Variant { name, spelling, fields, .. }) = (item.at(written.name), variant);
        let problem = |code: Code, message: String| Diagnostic::new(code, at.clone(), message);
        if let Some(number) = spelling.number
            && let Some(first) = numbered.insert(number, written.name)
        {
            let message = format!("two variants have the number {number}");
            problems.push(
                problem(Code::DuplicateName, message).related(item.at(first), "also this one"),
            );
        }
        if spelling.is_fallback && index + 1 < declared.len() {
            let message = "only the last variant can be marked `else`".to_owned();
            problems.push(problem(Code::Syntax, message).help(format!("move `{name}` to the end")));
        }
        match &spelling.tag_key {
            None if spelling.is_fallback && !fields.is_empty() => problems.push(
                problem(
                    Code::TypeMismatch,
                    format!("the `else` variant `{name}` cannot hold data"),
                )
                .note("only in a `tagged` enum does an unknown name have fields beside it"),
            ),
            Some(_) if variant.style == Style::Tuple && !holds_one_struct(db, variant) => problems
                .push(
                    problem(Code::TypeMismatch, format!("the fields of `{name}` need names"))
                        .note("in a `tagged` enum, they stand beside the tag as keys")
                        .help(format!(
                            "write `{name} {{ value: ... }}`, or let it hold one struct"
                        )),
                ),
            Some(key) if fields.iter().any(|it| it.name == *key) => problems.push(
                problem(
                    Code::DuplicateName,
                    format!("`{name}` has a field with the name of the tag"),
                )
                .help(format!(
                    "for the tag's text, give the field another name and `from {key:?}`"
                )),
            ),
            _ => {}
        }
    }
    problems
}

fn holds_one_struct(db: &dyn Db, variant: &Variant) -> bool {
    match variant.fields.iter().map(|field| &field.ty).collect::<Vec<_>>()[..] {
        [] | [Type::Error] => true,
        [Type::Con(Con::Data(name), _)] => data_item(db, name).kind == Kind::Struct,
        _ => false,
    }
}
