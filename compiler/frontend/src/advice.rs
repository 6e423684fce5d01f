//! Makes errors teach: translates the notation of other languages, and keeps only the suggestions
//! that fit. Both try their edits on a copy of the specification.

use lola_syntax::ast::ItemKind;
use lola_syntax::{Span, Surroundings, Translation, translate};
use lola_theory::Owner;

use crate::analysis::{analyse_plainly, check_items};
use crate::db::{Database, Db, SourceFile};
use crate::diagnostic::{Code, Diagnostic, Fix, Location, top_of_items};
use crate::items::parse;
use crate::names::{Space, scope};

/// A trial starts from nothing, so these keep a keystroke quick.
const MAX_TRIALS: usize = 24;
const MAX_TRIAL_BYTES: usize = 32 << 10;
const MAX_ITEMS: usize = 50;

/// Improves the errors of `file`, which is one of `files`.
pub(crate) fn improve(
    db: &dyn Db,
    file: SourceFile,
    files: &[SourceFile],
    found: &mut Vec<Diagnostic>,
) {
    let is_small = files.iter().map(|it| it.text(db).len()).sum::<usize>() <= MAX_TRIAL_BYTES;
    let mut trials =
        Trials { db, file, files, copy: None, left: if is_small { MAX_TRIALS } else { 0 } };
    let items = parse(db, file).items.iter().map(|item| item.spans.item);
    let faulty: Vec<Span> = items
        .filter(|item| found.iter().any(|it| is_error_in(it, *item)))
        .take(MAX_ITEMS)
        .collect();
    for item in faulty {
        if !explain_foreign(&mut trials, item, found) {
            keep_fitting_names(&mut trials, item, found);
        }
    }
    found.iter_mut().for_each(Diagnostic::keep_first_suggestion);
}

fn is_error_in(diagnostic: &Diagnostic, item: Span) -> bool {
    diagnostic.is_error() && (item.start..=item.end).contains(&diagnostic.at.span.start)
}

/// Gives one error in place of all that a foreign form has caused.
fn explain_foreign(trials: &mut Trials, item: Span, found: &mut Vec<Diagnostic>) -> bool {
    let Trials { db, file, .. } = *trials;
    let is_declared = |name: &str| {
        let spaces = [Space::Value, Space::Variant, Space::Module];
        spaces.iter().any(|space| !scope(db, file).get(*space, &name.into()).is_empty())
            || name != "now" && file.builtin(db, &Owner::Prelude, name).is_some()
    };
    let clock = parse(db, file).items.iter().find_map(|it| match it.item.kind {
        ItemKind::Clock(root) => Some(&file.text(db)[it.spans.of(root).range()]),
        _ => None,
    });
    let text = &file.text(db)[item.range()];
    let [first, second] = [true, false].map(|is_first_guess| {
        translate(text, Surroundings { is_declared: &is_declared, clock, is_first_guess })
    });
    for translation in [&first, &second].into_iter().flatten() {
        let fix = fix_of(db, file, item, translation);
        if trials.errors_after(&fix, item, true).is_some_and(|errors| errors.is_empty()) {
            found.retain(|it| !is_error_in(it, item));
            found.push(Diagnostic { fixes: vec![fix], ..lesson(file, item, translation) });
            return true;
        }
    }
    // With no fix to confirm it, a lesson counts only where there is an error.
    let Some(mut translation) = second else { return false };
    let causes = |lesson: &lola_syntax::Lesson, it: &Diagnostic| {
        is_error_in(it, shift(lesson.span, item.start))
    };
    translation.lessons.retain(|lesson| found.iter().any(|it| causes(lesson, it)));
    found.retain(|it| !translation.lessons.iter().any(|lesson| causes(lesson, it)));
    found.extend(translation.lessons.first().map(|_| lesson(file, item, &translation)));
    !translation.lessons.is_empty()
}

fn shift(span: Span, by: u32) -> Span {
    Span { start: span.start + by, end: span.end + by }
}

fn lesson(file: SourceFile, item: Span, Translation { lessons, .. }: &Translation) -> Diagnostic {
    let at = Location { file, span: shift(lessons[0].span, item.start) };
    let mut error = Diagnostic::new(Code::Syntax, at, &lessons[0].message).label("not Lola");
    let others = lessons.iter().map(|it| &it.message[..]).filter(|it| *it != lessons[0].message);
    for note in others.chain(lessons.iter().map(|it| it.note)) {
        if !note.is_empty() && !error.notes.iter().any(|it| it == note) {
            error.notes.push(note.to_owned());
        }
    }
    error
}

fn fix_of(db: &dyn Db, file: SourceFile, item: Span, translation: &Translation) -> Fix {
    let top = top_of_items(db, file) as usize;
    let imports = translation
        .modules
        .iter()
        .map(|module| (Span::new(top, top), format!("use std::{module}\n")));
    let edits = imports.chain([(item, translation.text.clone())]);
    Fix {
        title: "write it in Lola".to_owned(),
        edits: edits.map(|(span, text)| (Location { file, span }, text)).collect(),
    }
}

/// Drops each fix of an unknown or ambiguous name that would bring a new error into the item.
fn keep_fitting_names(trials: &mut Trials, item: Span, found: &mut [Diagnostic]) {
    let before: Vec<String> =
        found.iter().filter(|it| is_error_in(it, item)).map(|it| it.message.clone()).collect();
    for error in found.iter_mut().filter(|it| {
        matches!(it.code, Code::UnknownName | Code::AmbiguousName) && is_error_in(it, item)
    }) {
        let offered: Vec<_> =
            error.fixes.iter().map(|fix| fix.edits[0].1.trim().to_owned()).collect();
        error.fixes.retain(|fix| {
            trials
                .errors_after(fix, item, false)
                .is_none_or(|after| after.iter().all(|it| before.contains(it)))
        });
        if let (Code::UnknownName, Some(first), []) =
            (error.code, offered.first(), &error.fixes[..])
        {
            error.notes.push(format!(
                "there is `{}`, but it does not fit here",
                first.trim_start_matches("use ")
            ));
        }
    }
}

struct Trials<'a> {
    db: &'a dyn Db,
    file: SourceFile,
    files: &'a [SourceFile],
    copy: Option<Database>,
    left: usize,
}

impl Trials<'_> {
    /// The errors that the item would have, or `None` if there is no trial left. Only names and
    /// types are checked unless `is_thorough`.
    fn errors_after(
        &mut self,
        fix: &Fix,
        mut item: Span,
        is_thorough: bool,
    ) -> Option<Vec<String>> {
        let db = self.db;
        self.left = self.left.checked_sub(1)?;
        let mut text = self.file.text(db).to_owned();
        let (mut edits, original): (Vec<_>, _) = (fix.edits.iter().collect(), item);
        edits.sort_by_key(|edit| edit.0.span.start);
        for (at, new) in edits.into_iter().rev() {
            text.replace_range(at.span.range(), new);
            let moved = |place: u32| place + new.len() as u32 - (at.span.end - at.span.start);
            item.end = moved(item.end);
            item.start = if at.span.end <= original.start { moved(item.start) } else { item.start };
        }
        let sources: Vec<_> = self.files.iter().map(|it| (it.path(db), it.text(db))).collect();
        let (is_new, path) = (self.copy.is_none(), self.file.path(db));
        let copy = self.copy.get_or_insert_with(|| db.fresh());
        let trial = || {
            sources
                .iter()
                .filter(|_| is_new)
                .for_each(|(path, text)| _ = copy.set_text(path, text));
            let file = copy.set_text(path, &text);
            let found = if is_thorough {
                analyse_plainly(copy, file).diagnostics
            } else {
                check_items(copy, file)
            };
            let errors = found.into_iter().filter(|it| it.at.file == file && is_error_in(it, item));
            errors.map(|it| it.message).collect()
        };
        // A thread can be inside the queries of only one database.
        std::thread::scope(|scope| {
            std::thread::Builder::new()
                .stack_size(8 << 20)
                .spawn_scoped(scope, trial)
                .ok()?
                .join()
                .ok()
        })
    }
}
