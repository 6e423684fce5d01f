//! Diagnostics as text for a terminal.

use annotate_snippets::{AnnotationKind, Group, Level, Patch, Renderer, Snippet};

use super::words::visible;
use super::{Diagnostic, Location, Severity};
use crate::db::{Db, SourceFile};

/// A fix is drawn as a patch only on lines that fit a screen.
const LONGEST_PATCHED_LINE: u32 = 200;

/// `styled` adds colour escapes. No other control character gets through.
pub fn render(db: &dyn Db, diagnostic: &Diagnostic, styled: bool) -> String {
    let level = match diagnostic.code.severity() {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Note => Level::NOTE,
    };
    let title = level.primary_title(visible(&diagnostic.message)).id(diagnostic.code.name());
    let mut main = Group::with_title(title);

    let primary = (diagnostic.at, &diagnostic.label, AnnotationKind::Primary);
    let related = diagnostic.related.iter().map(|(at, text)| (*at, text, AnnotationKind::Context));
    let labels: Vec<(Location, &String, AnnotationKind)> =
        std::iter::once(primary).chain(related).collect();
    let mut files: Vec<SourceFile> = Vec::new();
    for (at, ..) in &labels {
        if !files.contains(&at.file) {
            files.push(at.file);
        }
    }
    for file in files {
        let annotations =
            labels.iter().filter(|(at, ..)| at.file == file).map(|(at, text, kind)| {
                kind.span(at.span.range()).label((!text.is_empty()).then(|| visible(text)))
            });
        main = main.element(source(db, file).annotations(annotations));
    }
    main = main.elements(diagnostic.notes.iter().map(|note| Level::NOTE.message(visible(note))));
    main = main.elements(diagnostic.help.iter().map(|help| Level::HELP.message(visible(help))));

    let mut patches = Vec::new();
    for fix in &diagnostic.fixes {
        let title = visible(&fix.title);
        match fix.edits.first() {
            Some((first, _)) if first.end(db).1 <= LONGEST_PATCHED_LINE => {
                let edits = fix.edits.iter();
                let edits = edits.map(|(at, text)| Patch::new(at.span.range(), visible(text)));
                let snippet = source(db, first.file).patches(edits);
                patches.push(Level::HELP.secondary_title(title).element(snippet));
            }
            _ => main = main.element(Level::HELP.message(title)),
        }
    }
    let report: Vec<Group<'_>> = std::iter::once(main).chain(patches).collect();
    if styled { Renderer::styled() } else { Renderer::plain() }.render(&report)
}

fn source<T: Clone>(db: &dyn Db, file: SourceFile) -> Snippet<'_, T> {
    // The renderer pictures ASCII controls itself. The C1 ones become `¤`, of the same length.
    let is_c1 = |c: char| c.is_control() && !c.is_ascii();
    let text = file.text(db);
    let snippet = if text.contains(is_c1) {
        Snippet::source(text.replace(is_c1, "¤"))
    } else {
        Snippet::source(text)
    };
    snippet.path(visible(&file.name(db)))
}
