//! Reads a variant that stands as the key of an object: `{"Hold": 2}`.

use ecow::EcoString;
use serde::de::{DeserializeSeed, Deserializer, IgnoredAny, MapAccess};

use super::record::{Layout, Name, Parts};
use super::seed::Walk;
use super::{Datum, Mismatch, from_datum, variants};
use crate::{ShapeId, Style, Value, VariantShape};

impl Walk<'_> {
    pub fn variant<'de, A: MapAccess<'de>>(
        &mut self,
        id: ShapeId,
        variants: &[VariantShape],
        mut object: A,
    ) -> Result<Value, A::Error> {
        let (shapes, mut value) = (self.shapes, None);
        let (mut unknown, mut loose) = (None, Vec::new());
        while let Some(key) = object.next_key_seed(Name(|key: &str| EcoString::from(key)))? {
            if let Some(tag) = variants.iter().position(|variant| variant.name == key) {
                if value.is_some() {
                    return self.fail(Mismatch::expected(shapes, id, TWO_VARIANTS));
                }
                value = Some(object.next_value_seed(Payload(self, tag as u32, &variants[tag]))?);
            } else if let (None, Ok(Some(tag))) = (&value, variants::find(variants, &key)) {
                // It counts only if no key is spelt exactly.
                loose.push((tag, object.next_value_seed(Buffered(self.is_text))?));
            } else {
                unknown.get_or_insert(key);
                object.next_value::<IgnoredAny>()?;
            }
        }
        let read = match (value, &loose[..], unknown) {
            (Some(value), ..) => Ok(value),
            (_, [(tag, Datum::Json(json))], _) => {
                let was_text = std::mem::replace(&mut self.is_text, true);
                let mut from = super::text_deserializer(serde_json::Deserializer::from_str(json));
                let read = Payload(self, *tag as u32, &variants[*tag]).deserialize(&mut from);
                self.is_text = was_text;
                read.map_err(|error| self.explain(&error))
            }
            (_, [], Some(name)) => variants::bare_variant(shapes, id, &name).map_err(|mismatch| {
                match variants.iter().any(|it| !it.fields.is_empty()) && TAG_KEYS.contains(&&*name) {
                    true => mismatch.with_help(format!(
                        "if this key names the variant, add `tagged \"{name}\"` after the enum's name"
                    )),
                    false => mismatch,
                }
            }),
            (_, [], None) => Err(Mismatch::expected(shapes, id, "an empty object")),
            _ => Err(Mismatch::expected(shapes, id, TWO_VARIANTS)),
        };
        read.or_else(|mismatch| self.fail(mismatch))
    }
}

const TWO_VARIANTS: &str = "an object with two variants";
/// The keys that commonly name an event's kind.
const TAG_KEYS: [&str; 5] = ["type", "kind", "event", "tag", "op"];

/// What stands behind a variant's name.
struct Payload<'w, 'a>(&'w mut Walk<'a>, u32, &'w VariantShape);

impl<'de> DeserializeSeed<'de> for Payload<'_, '_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<Value, D::Error> {
        let Payload(walk, tag, variant) = self;
        let value = match (variant.style, &variant.fields[..]) {
            (Style::Tuple, [(_, only)]) => {
                walk.seed(*only).deserialize(from).map(|it| Value::record(tag, [it].into_iter()))
            }
            _ if variant.has_plain_keys => {
                Parts(walk, Layout::Variant(tag, variant)).deserialize(from)
            }
            _ => from_datum::buffer(from, walk.is_text)?
                .open(|object| match object {
                    Datum::Object(_) => walk.fields_of(tag, variant, object),
                    _ => Err(Mismatch::new("expected an object")),
                })
                .or_else(|mismatch| walk.fail(mismatch)),
        };
        value.map_err(|error| walk.inside(&variant.name, error))
    }
}

/// Takes a value whole. It holds whether the deserializer is over JSON text.
struct Buffered(bool);

impl<'de> DeserializeSeed<'de> for Buffered {
    type Value = Datum<'de>;

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<Datum<'de>, D::Error> {
        from_datum::buffer(from, self.0)
    }
}
