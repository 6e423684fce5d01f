//! Reads the text of one cell as a type.

use lola_theory::json::{self, Inexact, Mismatch, MismatchKind, excerpt};
use lola_theory::time::{TimeReader, rounded_nanos};
use lola_theory::{Shape, ShapeId, Shapes, Value};

use super::number::{Evidence, respell};
use crate::DecimalMark;

const TRUE: [&str; 7] = ["true", "1", "yes", "t", "y", "on", "1.0"];
const FALSE: [&str; 7] = ["false", "0", "no", "f", "n", "off", "0.0"];
/// These are `None` only where they are no value of the type.
const ABSENT: [&str; 5] = ["null", "none", "na", "n/a", "#n/a"];

#[derive(Clone, Copy)]
pub(crate) struct Dialect {
    pub delimiter: u8,
    pub decimal: Option<DecimalMark>,
    /// As the header shows. Quotes around an empty cell then say nothing.
    pub quotes_everything: bool,
}

pub(crate) struct Cells<'a> {
    pub shapes: &'a Shapes,
    pub times: &'a TimeReader,
    pub dialect: Dialect,
    /// What the cells read so far have shown.
    pub evidence: Evidence,
}

impl Cells<'_> {
    pub fn read(&mut self, id: ShapeId, text: &str) -> Result<Value, Mismatch> {
        let shapes = self.shapes;
        let is_among =
            |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text.trim()));
        match &shapes[id] {
            Shape::String => Ok(Value::String(text.into())),
            Shape::Int if let Ok(plain) = text.parse() => Ok(Value::Int(plain)),
            Shape::Option(_) if text.is_empty() => Ok(Value::NONE),
            // These come before a variant that is spelt loosely, or that is marked `else`.
            Shape::Option(inner)
                if matches!(&shapes[*inner], Shape::Enum(all) if all.iter().all(|it| it.name != text))
                    && is_among(&ABSENT) =>
            {
                Ok(Value::NONE)
            }
            Shape::Option(inner) => match self.read(*inner, text) {
                Err(_) if is_among(&ABSENT) => Ok(Value::NONE),
                read => read.map(Value::some),
            },
            _ if text.is_empty() => {
                Err(Mismatch::expected(shapes, id, "an empty cell").with_gap_help(shapes, id))
            }
            Shape::Bool if is_among(&TRUE) => Ok(Value::Bool(true)),
            Shape::Bool if is_among(&FALSE) => Ok(Value::Bool(false)),
            Shape::Bool => Err(self.unfit(id, text)),
            Shape::Int | Shape::Float => self.number(id, text.trim()),
            Shape::Time | Shape::Duration => self.temporal(id, text.trim()).map(Value::Int),
            Shape::Enum(_) if !text.starts_with(['{', '"']) => json::bare_variant(shapes, id, text),
            Shape::Lifted(_) => json::from_text(shapes, id, text)
                .or_else(|first| json::from_serialize(shapes, id, text).map_err(|_| first)),
            _ => {
                json::from_text_with(shapes, self.times, id, text).map_err(
                    |mismatch| match mismatch.kind {
                        MismatchKind::Syntax | MismatchKind::Unfinished => {
                            self.unfit(id, text).with_help(format!(
                                "the cell must hold JSON, but {}",
                                mismatch.problem
                            ))
                        }
                        MismatchKind::Value | MismatchKind::Missing => mismatch,
                    },
                )
            }
        }
    }

    /// Whether `""` is `Some("")` for this type.
    pub fn tells_empty_from_none(&self, id: ShapeId) -> bool {
        !self.dialect.quotes_everything && self.shapes.is_optional_string(id)
    }

    fn number(&mut self, id: ShapeId, text: &str) -> Result<Value, Mismatch> {
        let (plain, evidence) =
            respell(text, self.dialect.decimal).ok_or_else(|| self.unfit(id, text))?;
        let value = if matches!(self.shapes[id], Shape::Int) {
            // An int seldom has three decimals, so a likelier reading competes with this one.
            let is_continental = self.dialect.delimiter == b';';
            if evidence.has(Evidence::DOUBTFUL_COMMA)
                || (evidence.has(Evidence::DOUBTFUL_POINT) && is_continental)
            {
                return Err(ambiguous(text));
            }
            json::cell_integer(&plain).map(Value::Int)
        } else {
            json::cell_float(&plain).map(Value::Float)
        };
        let help = |why: Inexact| why.help().map(str::to_owned);
        let value = value.map_err(|why| {
            let unfit = self.unfit(id, text);
            Mismatch { help: help(why).or(unfit.help), ..unfit }
        })?;
        self.evidence = self.evidence.and(evidence);
        Ok(value)
    }

    fn temporal(&mut self, id: ShapeId, text: &str) -> Result<i64, Mismatch> {
        let (times, is_time) = (self.times, matches!(self.shapes[id], Shape::Time));
        let read = |text: &str| times.read(Some(id), is_time, text);
        let is_number = |plain: &str| rounded_nanos(plain) != Err(Inexact::NotANumber);
        match respell(text, self.dialect.decimal) {
            Some((plain, evidence)) if is_number(&plain) => {
                let nanos = read(&plain)?;
                self.evidence = self.evidence.and(evidence);
                Ok(nanos)
            }
            _ if is_number(text) || is_absent(text) => Err(self.unfit(id, text)),
            _ => read(text),
        }
    }

    #[cold]
    fn unfit(&self, id: ShapeId, text: &str) -> Mismatch {
        let mismatch = Mismatch::expected(self.shapes, id, format_args!("`{}`", excerpt(text)));
        if is_absent(text) {
            return mismatch.with_gap_help(self.shapes, id);
        }
        mismatch
    }
}

/// Whether a cell looks like data rather than like a name.
pub(in crate::read) fn is_value(cell: &str) -> bool {
    cell.starts_with(|first: char| first.is_ascii_digit() || first == '-')
        || ["true", "false"].iter().any(|word| word.eq_ignore_ascii_case(cell))
}

pub(crate) fn is_absent(text: &str) -> bool {
    ABSENT.iter().any(|word| word.eq_ignore_ascii_case(text))
}

pub(super) const DECIMAL_HELP: &str =
    "say which mark starts the decimals, with `--decimal point` or `--decimal comma`";

pub(super) fn ambiguous(text: &str) -> Mismatch {
    let mark = if text.contains(',') { "comma" } else { "point" };
    let text = excerpt(text);
    Mismatch::new(format!(
        "`{text}` is ambiguous: the {mark} may start decimals or separate thousands"
    ))
    .with_help(DECIMAL_HELP)
}
