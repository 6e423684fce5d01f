//! Why JSON could not be read as a type.

use std::fmt::{self, Write};

use super::Datum;
use crate::{Key, Shape, ShapeId, Shapes};

/// The text may quote the input, so escape it before it goes to a terminal.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Mismatch {
    /// Where in the value, such as `position.alt` or `nofly[0][2]`. Empty for the whole.
    pub path: String,
    pub problem: String,
    pub help: Option<String>,
    /// The line and the byte in it, from 1, if the value was text and one place is to blame.
    pub position: Option<(usize, usize)>,
    pub kind: MismatchKind,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum MismatchKind {
    /// A value is there, but does not fit.
    #[default]
    Value,
    /// A key is not there.
    Missing,
    /// The text is not JSON.
    Syntax,
    /// The text is the start of some JSON.
    Unfinished,
}

impl Mismatch {
    pub fn new(problem: impl Into<String>) -> Mismatch {
        Mismatch { problem: problem.into(), ..Mismatch::default() }
    }

    pub fn expected(shapes: &Shapes, id: ShapeId, found: impl fmt::Display) -> Mismatch {
        Mismatch::new(format!("expected {}, found {found}", describe(shapes, id)))
    }

    /// For a name that is none of the enum's variants.
    pub fn unknown_variant(shapes: &Shapes, id: ShapeId, name: &str) -> Mismatch {
        let Shape::Enum(variants) = &shapes[id] else { return Mismatch::default() };
        let names = || variants.iter().map(|variant| variant.name.as_str());
        let help = match (nearest(name, names()), name.parse::<i64>(), variants.first()) {
            (_, Ok(number), Some(first)) if first.spelling.number.is_none() => {
                format!("give the variants their numbers, as in `{} = {number}`", first.name)
            }
            (Some(near), ..) => format!("did you mean `{near}`?"),
            _ => format!(
                "the variants are {}; a last one marked `else` takes all others",
                list_names(names())
            ),
        };
        Mismatch::expected(shapes, id, format_args!("\"{}\"", excerpt(name))).with_help(help)
    }

    /// For a key that an object lacks. It has the `others`, which nothing reads.
    #[cold]
    pub fn missing<'a>(
        shapes: &Shapes,
        key: &Key,
        others: impl Iterator<Item = &'a str>,
    ) -> Mismatch {
        let mut mismatch = Mismatch::expected(shapes, key.shape, "no such key");
        (mismatch.path, mismatch.kind) = (key.path.to_string(), MismatchKind::Missing);
        match nearest(&key.path, others) {
            Some(near) => mismatch.with_help(format!("there is a key `{}`", excerpt(near))),
            None => mismatch.with_gap_help(shapes, key.shape),
        }
    }

    /// If a key that `object` lacks stands further down in it, says how to read it from there.
    #[cold]
    #[must_use]
    pub(super) fn or_deeper(self, object: &Datum<'_>) -> Mismatch {
        match object.path_to(&self.path, 0).filter(|_| self.kind == MismatchKind::Missing) {
            Some(path) => {
                self.with_help(format!("it is further down: add `from {:?}`", excerpt(&path)))
            }
            None => self,
        }
    }

    /// As [`prefix`](Mismatch::prefix).
    #[must_use]
    pub fn inside(mut self, step: &str) -> Mismatch {
        self.prefix(step);
        self
    }

    #[must_use]
    pub fn with_help(self, help: impl Into<String>) -> Mismatch {
        Mismatch { help: Some(help.into()), ..self }
    }

    /// Adds the way out for a value of type `id` that is sometimes absent.
    #[must_use]
    pub fn with_gap_help(self, shapes: &Shapes, id: ShapeId) -> Mismatch {
        self.with_help(format!(
            "if the value can be absent, declare it as `Option<{}>`; `signal::hold` fills the gaps",
            shapes.type_of(id)
        ))
    }

    /// Puts a field's name, or an index in brackets, in front of the path.
    pub fn prefix(&mut self, step: &str) {
        let dot = if self.path.is_empty() || self.path.starts_with('[') { "" } else { "." };
        self.path = format!("{step}{dot}{}", self.path);
    }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.path.is_empty() {
            write!(f, "`{}`: ", excerpt_of(&self.path, 200))?;
        }
        f.write_str(&self.problem)
    }
}

impl std::error::Error for Mismatch {}

fn describe(shapes: &Shapes, id: ShapeId) -> String {
    let ty = shapes.type_of(id);
    match &shapes[id] {
        Shape::Int => "an int".to_owned(),
        Shape::Bool | Shape::Float | Shape::Time | Shape::Duration | Shape::String => {
            format!("a {ty}")
        }
        Shape::Option(inner) => describe(shapes, *inner),
        Shape::Tuple(fields) => format!("an array of {} for `{ty}`", fields.len()),
        Shape::List(_) | Shape::Set(_) => format!("an array for `{ty}`"),
        Shape::Map(key, _) if !matches!(shapes[*key], Shape::String) => {
            format!("an array of pairs for `{ty}`")
        }
        Shape::Map(..) | Shape::Struct(_) => format!("an object for `{ty}`"),
        Shape::Enum(_) => format!("a variant of `{ty}`"),
        Shape::Lifted(_) | Shape::Formless => format!("a `{ty}`"),
    }
}

/// The start of a text that may be too long for a message.
pub fn excerpt(text: &str) -> String {
    excerpt_of(text, 60)
}

fn excerpt_of(text: &str, length: usize) -> String {
    match text.char_indices().nth(length) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

/// The first names, each in backticks.
pub fn list_names<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let mut names = names.into_iter();
    let shown: Vec<_> =
        names.by_ref().take(20).map(|name| format!("`{}`", excerpt(name))).collect();
    let mut list = shown.join(", ");
    if let more @ 1.. = names.count() {
        let _ = write!(list, " and {more} more");
    }
    list
}

/// The candidate that `name` most likely means, if one is close.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let letters = |text: &str| text.to_lowercase().replace([' ', '_', '-'], "");
    let name = letters(name);
    let allowed = name.chars().count().min(12) / 3;
    let distance = |candidate: &str| {
        let candidate = letters(candidate);
        // A unit may follow a name, as in `speed (m/s)`.
        if candidate.strip_prefix(&name).is_some_and(|rest| rest.starts_with(['(', '['])) {
            return Some(allowed);
        }
        let comparable = candidate.len() < 200 && candidate.len().abs_diff(name.len()) <= 16;
        comparable.then(|| strsim::osa_distance(&name, &candidate))
    };
    let scored = candidates.into_iter().filter_map(|other| Some((distance(other)?, other)));
    scored.filter(|(distance, _)| *distance <= allowed).min_by_key(|pair| pair.0).map(|pair| pair.1)
}
