//! The text form of values, which `string(x)` and interpolation give.

use std::fmt::{self, Write};

use crate::time::{duration_text, time_text};
use crate::{MAX_STRING_BYTES, Shape, ShapeId, Shapes, Style, Value, VariantShape, deep};

impl Shapes {
    /// `value` as written in Lola, except that a string on its own has no quotes. `None` if that
    /// takes more than [`MAX_STRING_BYTES`].
    pub fn text(&self, id: ShapeId, value: &Value) -> Option<String> {
        if let (Shape::String, Value::String(text)) = (&self[id], value) {
            return Some(text.as_str().to_owned());
        }
        let mut printer = Printer { shapes: self, text: String::new(), limit: MAX_STRING_BYTES };
        printer.value(id, value).ok().map(|()| printer.text)
    }

    /// `value` as written in Lola, strings quoted. Past `limit` bytes it is cut and ends in `…`.
    pub fn abridged_text(&self, id: ShapeId, value: &Value, limit: usize) -> String {
        let mut printer = Printer { shapes: self, text: String::new(), limit };
        if printer.value(id, value).is_err() {
            printer.text.push('…');
        }
        printer.text
    }
}

/// Fails at the limit, since a value that shares its parts can be exponentially long as text.
struct Printer<'a> {
    shapes: &'a Shapes,
    text: String,
    limit: usize,
}

impl Write for Printer<'_> {
    fn write_str(&mut self, piece: &str) -> fmt::Result {
        let fitting = piece.floor_char_boundary(self.limit - self.text.len());
        self.text.push_str(&piece[..fitting]);
        if fitting == piece.len() { Ok(()) } else { Err(fmt::Error) }
    }
}

impl Printer<'_> {
    fn value(&mut self, id: ShapeId, value: &Value) -> fmt::Result {
        let shapes = self.shapes;
        let (tag, fields) = value.as_record().unwrap_or((0, &[]));
        match (&shapes[id], value) {
            (Shape::Option(inner), _) => match value.clone().into_option() {
                Some(content) => self.join("Some(", [content], ")", |p, it| p.value(*inner, &it)),
                None => self.write_str("None"),
            },
            (Shape::Time, Value::Int(time)) => self.write_str(&time_text(*time)),
            (Shape::Duration, Value::Int(span)) => self.write_str(&duration_text(*span)),
            (_, Value::Bool(value)) => write!(self, "{value}"),
            (_, Value::Int(value)) => self.write_str(itoa::Buffer::new().format(*value)),
            (_, Value::Float(value)) => self.float(*value),
            (_, Value::String(text)) => write!(self, "{:?}", text.as_str()),
            (_, Value::Lifted(lifted)) => write!(self, "{lifted:?}"),
            (_, Value::Closure(_)) => self.write_str("<function>"),
            (Shape::Tuple(parts), _) => {
                let close = if parts.len() == 1 { ",)" } else { ")" };
                self.join("(", parts.iter().zip(fields), close, |p, (id, it)| p.value(*id, it))
            }
            (Shape::List(element), Value::List(list)) => {
                self.join("[", list.iter(), "]", |p, it| p.value(*element, it))
            }
            (Shape::Set(element), Value::Set(set)) => {
                self.join("{", set.iter(), "}", |p, it| p.value(*element, it))
            }
            (Shape::Map(key_shape, value_shape), Value::Map(map)) => {
                self.join("{", map.iter(), "}", |p, (key, value)| {
                    p.value(*key_shape, key)?;
                    p.write_str(": ")?;
                    p.value(*value_shape, value)
                })
            }
            (Shape::Struct(variant), _) => self.variant(variant, fields),
            (Shape::Enum(variants), _) if (tag as usize) < variants.len() => {
                self.variant(&variants[tag as usize], fields)
            }
            _ => self.write_str("…"),
        }
    }

    fn float(&mut self, value: f64) -> fmt::Result {
        match value {
            f64::INFINITY => self.write_str("Infinity"),
            f64::NEG_INFINITY => self.write_str("-Infinity"),
            _ if value.is_nan() => self.write_str("NaN"),
            _ => self.write_str(zmij::Buffer::new().format_finite(value)),
        }
    }

    fn variant(&mut self, variant: &VariantShape, values: &[Value]) -> fmt::Result {
        self.write_str(&variant.name)?;
        let fields = variant.fields.iter().zip(values);
        match variant.style {
            Style::Unit => Ok(()),
            Style::Tuple => self.join("(", fields, ")", |p, ((_, id), it)| p.value(*id, it)),
            Style::Named if values.is_empty() => self.write_str(" {}"),
            Style::Named => self.join(" { ", fields, " }", |p, ((name, id), it)| {
                write!(p, "{name}: ")?;
                p.value(*id, it)
            }),
        }
    }

    fn join<T>(
        &mut self,
        open: &str,
        items: impl IntoIterator<Item = T>,
        close: &str,
        print: impl Fn(&mut Self, T) -> fmt::Result,
    ) -> fmt::Result {
        self.write_str(open)?;
        deep(|| {
            items.into_iter().enumerate().try_for_each(|(index, item)| {
                self.write_str(if index == 0 { "" } else { ", " })?;
                print(self, item)
            })
        })?;
        self.write_str(close)
    }
}
