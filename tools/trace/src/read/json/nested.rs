//! Reads lists, tuples and structs straight from bytes, if they are plain and on one line.
//!
//! It either gives what serde_json would give, or declines.

use lola_theory::{Shape, ShapeId, Shapes, Style, Value};

use super::layout::{after_spaces, skip};
use crate::read::scan;

/// Anything deeper is left to the general reader, which guards the stack.
const MAX_DEPTH: usize = 8;

/// A value of the shape `id`, and what follows it. `parts` is scratch space.
pub(super) fn read<'a>(
    bytes: &'a [u8],
    id: ShapeId,
    shapes: &Shapes,
    parts: &mut Vec<Value>,
) -> Option<(Value, &'a [u8])> {
    parts.clear();
    let rest = Walk { shapes, parts, depth: 0 }.value(bytes, id)?;
    Some((parts.pop()?, rest))
}

struct Walk<'w> {
    shapes: &'w Shapes,
    parts: &'w mut Vec<Value>,
    depth: usize,
}

impl Walk<'_> {
    /// Adds one part, and gives what follows it.
    #[inline(always)]
    fn value<'a>(&mut self, bytes: &'a [u8], id: ShapeId) -> Option<&'a [u8]> {
        match self.shapes[id] {
            Shape::Float => scan::float(bytes).map(|(it, rest)| self.add(Value::Float(it), rest)),
            _ => self.other(bytes, id),
        }
    }

    #[inline(always)]
    fn add<'a>(&mut self, value: Value, rest: &'a [u8]) -> &'a [u8] {
        self.parts.push(value);
        rest
    }

    fn other<'a>(&mut self, bytes: &'a [u8], id: ShapeId) -> Option<&'a [u8]> {
        let (shapes, base) = (self.shapes, self.parts.len());
        let (value, rest) = match &shapes[id] {
            Shape::Bool => scan::boolean(bytes, false).map(|(it, rest)| (Value::Bool(it), rest))?,
            Shape::Int => scan::int(bytes).map(|(it, rest)| (Value::Int(it), rest))?,
            Shape::String if let Some((text, rest)) = scan::string(bytes) => {
                (Value::String(str::from_utf8(text).ok()?.into()), rest)
            }
            Shape::String if bytes.starts_with(b"\"") => {
                let mut from = serde_json::Deserializer::from_slice(bytes).into_iter::<String>();
                (Value::String(from.next()?.ok()?.into()), &bytes[from.byte_offset()..])
            }
            Shape::Enum(_) => {
                let (name, rest) = scan::string(bytes)?;
                (Value::Tag(scan::tag(shapes, id, name)?), rest)
            }
            Shape::Option(inner) => match bytes.strip_prefix(b"null") {
                Some(rest) => (Value::NONE, rest),
                // `Some(x)` is stored as `x`.
                None => return self.value(bytes, *inner),
            },
            Shape::List(element) => {
                let rest = self.items(bytes, *b"[]", |walk, item| walk.value(item, *element))?;
                (Value::List(self.parts.drain(base..).collect()), rest)
            }
            Shape::Tuple(fields) if !fields.is_empty() => {
                let mut left = fields.iter();
                let rest =
                    self.items(bytes, *b"[]", |walk, item| walk.value(item, *left.next()?))?;
                left.next().is_none().then(|| (Value::record(0, self.parts.drain(base..)), rest))?
            }
            Shape::Struct(record) if record.style == Style::Named && record.has_plain_keys => {
                let mut left = &record.keys[..];
                let rest = self.items(bytes, *b"{}", |walk, member| {
                    let (key, after_key) = scan::string(member)?;
                    let value = after_spaces(after_spaces(after_key).strip_prefix(b":")?);
                    match left {
                        [next, later @ ..] if next.path.as_bytes().iter().eq(key) => {
                            left = later;
                            walk.value(value, next.shape)
                        }
                        // It is out of order, or there twice.
                        _ if record.keys.iter().any(|other| other.path.as_bytes() == key) => None,
                        _ => skip(value).filter(|_| scan::is_utf8(key)),
                    }
                })?;
                left.is_empty().then(|| (Value::record(0, self.parts.drain(base..)), rest))?
            }
            _ => return None,
        };
        Some(self.add(value, rest))
    }

    /// Reads what stands between two brackets, with commas between.
    #[inline(always)]
    fn items<'a>(
        &mut self,
        bytes: &'a [u8],
        [open, close]: [u8; 2],
        mut item: impl FnMut(&mut Self, &'a [u8]) -> Option<&'a [u8]>,
    ) -> Option<&'a [u8]> {
        let mut rest =
            after_spaces(bytes.strip_prefix(&[open]).filter(|_| self.depth < MAX_DEPTH)?);
        if *rest.first()? != close {
            self.depth += 1;
            loop {
                rest = after_spaces(item(self, rest)?);
                let [b',', next @ ..] = rest else { break };
                rest = after_spaces(next);
            }
            self.depth -= 1;
        }
        rest.strip_prefix(&[close])
    }
}
