//! Writes one value in the spelling of a format.

use lola_engine::Cells;
use lola_theory::json::{self, non_finite_json, write_int, write_string};
use lola_theory::time::{duration_text, write_seconds, write_time};
use lola_theory::words::{escape_controls, escape_where};
use lola_theory::{Repr, Shape, ShapeId, Shapes, Value};

use super::{Escaping, Format};

const SHORT: usize = 32;

/// Text that is rendered once and copied for every line.
pub(super) struct Piece {
    /// Copying a fixed size and cutting it back is much faster than copying a variable one.
    padded: [u8; SHORT],
    bytes: Vec<u8>,
}

impl Piece {
    pub fn new(bytes: impl Into<Vec<u8>>) -> Piece {
        let bytes = bytes.into();
        Piece { padded: std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0)), bytes }
    }

    #[inline(always)]
    pub fn write(&self, out: &mut Vec<u8>) {
        if self.bytes.len() > SHORT {
            return out.extend_from_slice(&self.bytes);
        }
        let end = out.len() + self.bytes.len();
        out.extend_from_slice(&self.padded);
        out.truncate(end);
    }

    /// The bytes that [`Piece::put`] may touch.
    pub fn room(&self) -> usize {
        self.bytes.len().max(SHORT)
    }

    /// Writes at a position, and gives the position after it.
    #[inline(always)]
    pub fn put(&self, out: &mut [u8], at: usize) -> usize {
        let end = at + self.bytes.len();
        match out[at..].first_chunk_mut() {
            Some(place) if self.bytes.len() <= SHORT => *place = self.padded,
            _ => out[at..end].copy_from_slice(&self.bytes),
        }
        end
    }
}

/// How to write the values of one stream, each with the text in front of it.
pub(super) enum Column {
    /// A bool or a plain enum: one piece for each value.
    Choice(Vec<Piece>),
    Int(Piece),
    Float(Piece),
    /// A time or a duration.
    Nanos(Piece, ShapeId),
    Boxed(Piece, ShapeId),
    /// A `when`, which is left out where it is `None`.
    Filter(Piece, ShapeId),
}

impl Column {
    #[inline]
    pub fn leaves_out(&self, cells: Cells, at: u64) -> bool {
        matches!(self, Column::Filter(..)) && cells.boxed(at).is_none()
    }
}

/// The forms of all the values that a writer can meet.
pub(super) struct Spelling {
    pub format: Format,
    pub shapes: Shapes,
    pub escaping: Escaping,
}

impl Spelling {
    pub fn column(&self, lead: Vec<u8>, id: ShapeId, is_filter: bool) -> Column {
        let choice = |value: Value| {
            let mut piece = lead.clone();
            self.value(&mut piece, id, &value).expect("a bool or a variant has a form");
            Piece::new(piece)
        };
        match (self.shapes.type_of(id).repr(), &self.shapes[id]) {
            _ if is_filter => Column::Filter(Piece::new(lead), id),
            (Repr::Bool, _) => Column::Choice([false, true].map(Value::Bool).map(choice).into()),
            (Repr::Tag, Shape::Enum(variants)) => {
                Column::Choice((0..variants.len() as u32).map(Value::Tag).map(choice).collect())
            }
            (_, Shape::Time | Shape::Duration) => Column::Nanos(Piece::new(lead), id),
            (Repr::Int, _) => Column::Int(Piece::new(lead)),
            (Repr::Float, _) => Column::Float(Piece::new(lead)),
            (Repr::Tag | Repr::Boxed, _) => Column::Boxed(Piece::new(lead), id),
        }
    }

    #[inline(always)]
    pub fn cell(
        &self,
        out: &mut Vec<u8>,
        column: &Column,
        cells: Cells,
        at: u64,
    ) -> Result<(), String> {
        match column {
            Column::Choice(pieces) => pieces[cells.word(at) as usize].write(out),
            Column::Int(lead) => {
                lead.write(out);
                write_int(out, cells.word(at) as i64);
            }
            Column::Float(lead) => {
                lead.write(out);
                self.write_float(out, f64::from_bits(cells.word(at)));
            }
            Column::Nanos(lead, id) => {
                lead.write(out);
                return self.value(out, *id, &Value::Int(cells.word(at) as i64));
            }
            Column::Filter(lead, _) if column.leaves_out(cells, at) => {
                if self.format != Format::JsonLines {
                    lead.write(out);
                }
            }
            Column::Boxed(lead, id) | Column::Filter(lead, id) => {
                lead.write(out);
                return self.value(out, *id, cells.boxed(at));
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub fn float<'a>(&self, buffer: &'a mut zmij::Buffer, value: f64) -> &'a str {
        match non_finite_json(value) {
            None => buffer.format_finite(value),
            Some(quoted) if self.format == Format::JsonLines => quoted,
            Some(quoted) => &quoted[1..quoted.len() - 1],
        }
    }

    #[inline]
    fn write_float(&self, out: &mut Vec<u8>, value: f64) {
        out.extend_from_slice(self.float(&mut zmij::Buffer::new(), value).as_bytes());
    }

    pub fn value(&self, out: &mut Vec<u8>, id: ShapeId, value: &Value) -> Result<(), String> {
        match (&self.shapes[id], value) {
            _ if self.format == Format::JsonLines => json::write(out, &self.shapes, id, value)?,
            (_, Value::Nothing(_)) if self.format == Format::Table => out.extend(b"None"),
            (_, Value::Nothing(_)) => {}
            (Shape::Option(_), Value::String(text))
                if text.is_empty() && self.format == Format::Csv =>
            {
                out.extend(b"\"\"");
            }
            (Shape::Option(inner), _) => self.value(out, *inner, value)?,
            (Shape::Time, Value::Int(time)) => write_time(out, *time),
            (Shape::Duration, Value::Int(duration)) => match self.format {
                Format::Table => out.extend(duration_text(*duration).bytes()),
                _ => write_seconds(out, *duration),
            },
            (_, Value::Bool(_) | Value::Int(_)) => json::write(out, &self.shapes, id, value)?,
            (_, Value::Float(value)) => self.write_float(out, *value),
            (_, Value::String(text)) => self.text(out, text),
            (Shape::Enum(variants), Value::Tag(tag)) => {
                self.text(out, &variants[*tag as usize].name)
            }
            _ => {
                let json = json::to_text(&self.shapes, id, value)?;
                // A lifted value may be a negative number, which is no formula.
                if json.starts_with('-') { out.extend(json.bytes()) } else { self.text(out, &json) }
            }
        }
        Ok(())
    }

    pub fn text(&self, out: &mut Vec<u8>, text: &str) {
        match self.format {
            Format::JsonLines => write_string(out, text),
            Format::Table => out.extend(escape_controls(text).bytes()),
            Format::Csv => self.csv_text(out, text),
        }
    }

    fn csv_text(&self, out: &mut Vec<u8>, text: &str) {
        let Escaping { is_terminal, is_verbatim } = self.escaping;
        let is_formula = !is_verbatim && text.trim_start().starts_with(['=', '+', '-', '@']);
        let text = match (is_terminal, is_verbatim) {
            (true, _) => escape_controls(text),
            (false, true) => text.into(),
            (false, false) => {
                escape_where(text, |it| it.is_control() && !matches!(it, '\n' | '\r' | '\t'))
            }
        };
        // Some spreadsheets split at semicolons and tabs, which could set a formula free.
        let needs_quotes = text.contains(['"', ',', ';', '\t', '\n', '\r']) || text.trim() != text;
        out.extend(needs_quotes.then_some(b'"'));
        out.extend(is_formula.then_some(b'\''));
        if needs_quotes {
            out.extend(text.replace('"', "\"\"").bytes().chain([b'"']));
        } else {
            out.extend_from_slice(text.as_bytes());
        }
    }
}
