//! Errors, warnings and notes, as data.

mod code;
mod place;
mod render;

pub use code::{Code, Severity};
use lola_syntax::SyntaxError;
pub use lola_theory::words;
pub(crate) use place::top_of_items;
pub use place::{Location, Part, Place};
pub use render::render;

use crate::db::{Db, SourceFile};

const SUGGESTION: &str = "did you mean";
const MAX_SUGGESTIONS: usize = 3;

/// Queries that must survive edits elsewhere report at a [`Place`]; users get a [`Location`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic<At = Location> {
    pub code: Code,
    pub message: String,
    pub at: At,
    /// Shown under `at`.
    pub label: String,
    pub related: Vec<(At, String)>,
    /// The rule, in plain words.
    pub notes: Vec<String>,
    pub help: Option<String>,
    pub fixes: Vec<Fix<At>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix<At = Location> {
    pub title: String,
    /// Each replaces the text at a place.
    pub edits: Vec<(At, String)>,
}

impl<At> Diagnostic<At> {
    pub(crate) fn new(code: Code, at: At, message: impl Into<String>) -> Self {
        Diagnostic {
            code,
            message: message.into(),
            at,
            label: String::new(),
            related: Vec::new(),
            notes: Vec::new(),
            help: None,
            fixes: Vec::new(),
        }
    }

    pub fn is_error(&self) -> bool {
        self.code.severity() == Severity::Error
    }

    pub(crate) fn label(self, label: impl Into<String>) -> Self {
        Diagnostic { label: label.into(), ..self }
    }

    pub(crate) fn related(mut self, at: At, label: impl Into<String>) -> Self {
        self.related.push((at, label.into()));
        self
    }

    pub(crate) fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub(crate) fn help(self, help: impl Into<String>) -> Self {
        Diagnostic { help: Some(help.into()), ..self }
    }

    pub(crate) fn fix(
        mut self,
        title: impl Into<String>,
        edits: impl IntoIterator<Item = (At, String)>,
    ) -> Self {
        self.fixes.push(Fix { title: title.into(), edits: edits.into_iter().collect() });
        self
    }
}

impl Diagnostic<Place> {
    /// Offers to replace the name at `self.at` by the nearest few of `candidates`. Of these,
    /// [`advice`](crate::advice) keeps the first that fits.
    pub(crate) fn suggest<'a>(
        mut self,
        name: &str,
        candidates: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let mut candidates = Vec::from_iter(candidates);
        for _ in 0..MAX_SUGGESTIONS {
            let Some(near) = words::nearest(name, candidates.iter().copied()) else { break };
            candidates.retain(|it| *it != near);
            let edit = (self.at.clone(), lola_syntax::quote_name(near).to_string());
            self = self.fix(format!("{SUGGESTION} `{near}`?"), [edit]);
        }
        self
    }

    /// Offers to put the text at `place` between `before` and `after`.
    pub(crate) fn wrap(self, title: &str, place: Place, before: &str, after: &str) -> Self {
        let start = Place { part: Part::Start, ..place.clone() };
        let end = Place { part: Part::End, ..place };
        let edits = [(start, before.to_owned()), (end, after.to_owned())];
        self.fix(title, edits.into_iter().filter(|(_, text)| !text.is_empty()))
    }

    pub(crate) fn locate(&self, db: &dyn Db) -> Diagnostic {
        let locate_all = |texts: &[(Place, String)]| -> Vec<(Location, String)> {
            texts.iter().map(|(place, text)| (place.locate(db), text.clone())).collect()
        };
        Diagnostic {
            code: self.code,
            message: self.message.clone(),
            at: self.at.locate(db),
            label: self.label.clone(),
            related: locate_all(&self.related),
            notes: self.notes.clone(),
            help: self.help.clone(),
            fixes: (self.fixes.iter())
                .map(|fix| Fix { title: fix.title.clone(), edits: locate_all(&fix.edits) })
                .collect(),
        }
    }
}

impl Diagnostic {
    pub(crate) fn keep_first_suggestion(&mut self) {
        self.fixes
            .dedup_by(|one, other| [one, other].iter().all(|it| it.title.starts_with(SUGGESTION)));
    }

    pub fn from_syntax(file: SourceFile, error: &SyntaxError) -> Diagnostic {
        let in_file = |texts: &[(lola_syntax::Span, String)]| -> Vec<(Location, String)> {
            texts.iter().cloned().map(|(span, text)| (Location { file, span }, text)).collect()
        };
        Diagnostic {
            label: error.label.clone(),
            related: in_file(&error.related),
            notes: error.note.iter().cloned().collect(),
            fixes: (error.fix.iter())
                .map(|fix| Fix { title: fix.title.clone(), edits: in_file(&fix.edits) })
                .collect(),
            ..Diagnostic::new(Code::Syntax, Location { file, span: error.span }, &error.message)
        }
    }
}
