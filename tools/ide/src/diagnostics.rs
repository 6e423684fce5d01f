//! A specification's diagnostics as an editor shows them.

use lola_frontend::names::{imported_files, imports};
use lola_frontend::{Db, Diagnostic, Fix, Location, SourceFile, allow_fix, analyse};
use lola_syntax::Span;
use lola_syntax::ast::Node;

use crate::source::touches;

/// The diagnostics of the file and of its imports. An import with errors gets one more on its
/// `use`, since the file that holds them may not be on screen.
pub fn diagnostics(db: &dyn Db, file: SourceFile) -> Vec<Diagnostic> {
    let found = &analyse(db, file).diagnostics;
    let mut pointers: Vec<Diagnostic> = Vec::new();
    for error in found.iter().filter(|it| it.is_error() && it.at.file != file) {
        let at = import_of(db, file, error.at.file);
        let cause = (error.at, error.message.clone());
        match pointers.iter_mut().find(|it| it.at == at) {
            Some(pointer) => pointer.related.push(cause),
            None => pointers.push(Diagnostic {
                code: error.code,
                message: format!("in `{}.lola`: {}", error.at.file.module_name(db), error.message),
                at,
                label: String::new(),
                related: vec![cause],
                notes: Vec::new(),
                help: None,
                fixes: Vec::new(),
            }),
        }
    }
    pointers.into_iter().chain(found.iter().cloned()).collect()
}

/// For a file whose imports are out of reach, and so are not wrong.
pub fn without_imports(db: &dyn Db, file: SourceFile) -> Vec<Diagnostic> {
    let unfound = imports(db, file).iter().filter(|it| it.module.is_none());
    let mut uses: Vec<Location> = unfound.map(|it| it.item.at(Node::Item).locate(db)).collect();
    uses.retain(|it| !it.text(db).starts_with("use std::"));
    let mut found = diagnostics(db, file);
    found.retain(|it| !uses.iter().any(|import| touches(import.span, it.at.span.start)));
    found
}

/// The `use` in `file` that leads to `target`.
fn import_of(db: &dyn Db, file: SourceFile, target: SourceFile) -> Location {
    let find = |leads_there: &dyn Fn(SourceFile) -> bool| {
        imports(db, file).iter().find(|it| it.module.is_some_and(leads_there))
    };
    let import = find(&|module| module == target)
        .or_else(|| find(&|module| imported_files(db, module).contains(&target)));
    import.map_or(Location { file, span: Span::default() }, |it| it.item.at(Node::Item).locate(db))
}

/// The message with its label, notes and help, one to a line.
pub fn full_message(diagnostic: &Diagnostic) -> String {
    let label = Some(diagnostic.label.clone()).filter(|it| !it.is_empty());
    let notes = diagnostic.notes.iter().map(|note| format!("note: {note}"));
    let help = diagnostic.help.iter().chain(diagnostic.fixes.first().map(|fix| &fix.title));
    let lines = [diagnostic.message.clone()].into_iter().chain(label).chain(notes);
    lines.chain(help.map(|help| format!("help: {help}"))).collect::<Vec<_>>().join("\n")
}

/// The diagnostics that touch `at` and have fixes. A warning's last one is to allow it.
pub fn fixable(db: &dyn Db, at: Location) -> impl Iterator<Item = (&Diagnostic, Vec<Fix>)> {
    analyse(db, at.file).diagnostics.iter().filter_map(move |it| {
        let Span { start, end } = it.at.span;
        (it.at.file == at.file && start <= at.span.end && at.span.start <= end).then_some(())?;
        let fixes: Vec<Fix> = it.fixes.iter().cloned().chain(allow_fix(db, it)).collect();
        (!fixes.is_empty()).then_some((it, fixes))
    })
}
