//! The frontend from the outside: source text in, diagnostics, types and plans out.

mod advice;
mod diagnostics;
mod expansion;
mod incremental;
mod inference;
mod robustness;
mod warnings;

use std::path::Path;

use lola_frontend::{Database, Fix, NoFiles, SourceFile, analyse};
use lola_theory::Theory;

/// `spec.lola`, followed by any other files, each after a line `//- PATH`.
fn open(source: &str) -> (Database, SourceFile) {
    let mut db = Database::new(Theory::standard(), NoFiles);
    let mut parts = source.split("//- ");
    let root = db.set_text(Path::new("spec.lola"), parts.next().unwrap());
    for part in parts {
        let (path, text) = part.split_once('\n').unwrap();
        db.set_text(Path::new(path), text);
    }
    (db, root)
}

/// The code and line of each error.
fn errors(source: &str) -> Vec<(&'static str, u32)> {
    let (db, file) = open(source);
    let found = analyse(&db, file).diagnostics.iter().filter(|it| it.is_error());
    found.map(|it| (it.code.name(), it.at.start(&db).0)).collect()
}

/// The text of one file after a fix. Insertions at one place keep their order.
fn fixed(text: &str, fix: &Fix) -> String {
    let (mut text, mut edits) = (text.to_owned(), fix.edits.clone());
    edits.sort_by_key(|(at, _)| at.span);
    edits.iter().rev().for_each(|(at, new)| text.replace_range(at.span.range(), new));
    text
}
