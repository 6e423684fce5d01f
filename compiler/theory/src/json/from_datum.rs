//! Reads a [`Datum`] as a type. Binary formats come this way, and so does JSON where one pass will
//! not do: under `from` paths and `tagged` enums.

use serde::Deserialize;
use serde::de::{DeserializeSeed, Deserializer, Visitor};
use serde_json::value::RawValue;

use super::seed::Walk;
use super::tree::Tree;
use super::variants::variant_named;
use super::{Datum, Mismatch, text_deserializer};
use crate::time::{duration_text, time_text};
use crate::{Key, Need, Shape, ShapeId, Style, Value, VariantShape};

type Read = Result<Value, Mismatch>;

/// Takes the next value whole.
pub(super) fn buffer<'de, D: Deserializer<'de>>(
    from: D,
    is_text: bool,
) -> Result<Datum<'de>, D::Error> {
    if is_text {
        return <&RawValue>::deserialize(from).map(|raw| Datum::Json(raw.get().into()));
    }
    let mut json = Vec::new();
    super::write::write_tree(&mut json, &Tree::deserialize(from)?.0)
        .map_err(serde::de::Error::custom)?;
    Ok(Datum::Json(String::from_utf8_lossy(&json).into_owned().into()))
}

impl Walk<'_> {
    pub fn datum(&mut self, id: ShapeId, datum: &Datum<'_>) -> Read {
        let shapes = self.shapes;
        let visited: Result<Value, serde_json::Error> = match (&shapes[id], datum) {
            (_, Datum::Unreadable(why)) => return Err(Mismatch::new(why)),
            (_, Datum::Deferred(decode)) => return self.datum(id, &decode()),
            (_, Datum::Null) => self.seed(id).visit_unit(),
            (_, Datum::Json(json)) if json == "null" => self.seed(id).visit_unit(),
            (Shape::Option(inner), _) => return self.datum(*inner, datum).map(Value::some),
            (_, Datum::Json(json)) if json.starts_with('{') && self.needs_datum(id) => {
                return datum.open(|opened| self.datum(id, opened));
            }
            (_, Datum::Json(json)) => return self.json(id, json),
            (Shape::Bool, Datum::Int(flag @ (0 | 1))) => Ok(Value::Bool(*flag == 1)),
            (_, Datum::Bool(value)) => self.seed(id).visit_bool(*value),
            (_, Datum::Int(value)) => self.seed(id).visit_i128(*value),
            (_, Datum::Float(value)) => self.seed(id).visit_f64(*value),
            (_, Datum::Text(text)) => self.seed(id).visit_str(text),
            (Shape::Time | Shape::Duration, Datum::Micros(micros)) => {
                let nanos = i64::try_from(i128::from(*micros) * 1000).map(Value::Int);
                return nanos.map_err(|_| Mismatch::new(format!("{micros} µs is out of range")));
            }
            (_, Datum::Micros(micros)) => self.seed(id).visit_u64(*micros),
            (Shape::Time, Datum::Time { nanos, is_local: true }) if self.times.has_zone() => {
                return self.times.local_time(Some(id), *nanos).map(Value::Int);
            }
            (Shape::Time, Datum::Time { nanos, .. })
            | (Shape::Duration, Datum::Duration(nanos)) => Ok(Value::Int(*nanos)),
            (_, Datum::Time { nanos, .. }) => {
                return Err(Mismatch::expected(
                    shapes,
                    id,
                    format_args!("the time {}", time_text(*nanos)),
                ));
            }
            (_, Datum::Duration(nanos)) => {
                let found = format!("the duration {}", duration_text(*nanos));
                return Err(Mismatch::expected(shapes, id, found));
            }
            (Shape::List(_), Datum::Bytes(bytes)) => {
                let numbers = bytes.iter().map(|byte| Datum::Int((*byte).into()));
                return self.datum(id, &Datum::List(numbers.collect()));
            }
            (Shape::List(element), Datum::List(items)) => {
                self.nested(|walk| walk.list(*element, items).or_else(|it| walk.fail(it)))
            }
            (Shape::Struct(record), Datum::Object(_)) => {
                self.nested(|walk| walk.fields_of(0, record, datum).or_else(|it| walk.fail(it)))
            }
            (Shape::Enum(variants), Datum::Object(_)) if let Some(key) = shapes.tag_key(id) => self
                .nested(|walk| walk.tagged(id, key, variants, datum).or_else(|it| walk.fail(it))),
            _ => return self.json(id, &datum.to_json().map_err(Mismatch::new)?),
        };
        visited.map_err(|error| self.explain(&error))
    }

    /// Whether an object of this shape cannot be read in one pass.
    pub fn needs_datum(&self, id: ShapeId) -> bool {
        match &self.shapes[id] {
            Shape::Struct(record) => !record.has_plain_keys,
            _ => self.shapes.tag_key(id).is_some(),
        }
    }

    pub fn json(&mut self, id: ShapeId, json: &str) -> Read {
        let was_text = std::mem::replace(&mut self.is_text, true);
        let mut from = text_deserializer(serde_json::Deserializer::from_str(json));
        let read = self.seed(id).deserialize(&mut from);
        self.is_text = was_text;
        read.map_err(|error| self.explain(&error))
    }

    fn list(&mut self, element: ShapeId, items: &[Datum<'_>]) -> Read {
        let read = |(index, item)| {
            self.datum(element, item).map_err(|it| it.inside(&format!("[{index}]")))
        };
        let values: Result<Vec<Value>, Mismatch> = items.iter().enumerate().map(read).collect();
        Ok(Value::List(values?.into_iter().collect()))
    }

    pub fn fields_of(&mut self, tag: u32, record: &VariantShape, object: &Datum<'_>) -> Read {
        let base = self.scratch.parts.len();
        self.keys(&record.keys, object)?;
        Ok(Value::record(tag, self.scratch.parts.drain(base..)))
    }

    /// Leaves one value for each key on top of the scratch stack.
    pub fn keys(&mut self, keys: &[Key], object: &Datum<'_>) -> Result<(), Mismatch> {
        self.scratch.presence.note_object(keys);
        for key in keys {
            let value = self.key(keys, key, object)?;
            self.scratch.parts.push(value);
        }
        Ok(())
    }

    pub fn key(&mut self, keys: &[Key], key: &Key, object: &Datum<'_>) -> Read {
        let found = match key.need {
            Need::Never => None,
            _ => (object.find(&key.path, key.has_steps, &mut |part| self.datum(key.shape, part)))
                .map_err(|it| if key.is_whole() { it } else { it.inside(&key.path) })?,
        };
        if let Some(value) = found {
            self.scratch.presence.note_key(keys, &key.path, true);
            return Ok(value);
        }
        let members = if let Datum::Object(members) = object { &members[..] } else { &[] };
        let others =
            || members.iter().map(|it| &*it.0).filter(|it| keys.iter().all(|key| key.path != *it));
        if self.scratch.presence.watches(keys) {
            others().for_each(|other| self.scratch.presence.note_key(keys, other, false));
        }
        self.absent(key)
            .ok_or_else(|| Mismatch::missing(self.shapes, key, others()).or_deeper(object))
    }

    fn tagged(
        &mut self,
        id: ShapeId,
        key: &str,
        variants: &[VariantShape],
        object: &Datum<'_>,
    ) -> Read {
        let shapes = self.shapes;
        let tag = object.find(key, false, &mut |tag| {
            let json = tag.to_json().map_err(Mismatch::new)?;
            match json.as_bytes() {
                [b'"', ..] => variant_named(
                    shapes,
                    id,
                    &serde_json::from_str::<String>(&json).unwrap_or_default(),
                ),
                [b'-' | b'0'..=b'9', ..] => variant_named(shapes, id, &json),
                _ => Err(Mismatch::expected(shapes, id, super::excerpt(&json))),
            }
        });
        let tag =
            tag.and_then(|tag| tag.ok_or_else(|| Mismatch::expected(shapes, id, "no such key")));
        let tag = tag.map_err(|it| it.inside(key))?;
        match (&variants[tag], tag as u32) {
            (VariantShape { style: Style::Tuple, fields, .. }, tag)
                if let [(_, only)] = fields[..] =>
            {
                Ok(Value::record(tag, [self.datum(only, object)?].into_iter()))
            }
            (variant, tag) => self.fields_of(tag, variant, object),
        }
    }
}
