//! Reads values with a fixed set of parts: tuples, structs, variants and events.

use std::fmt;
use std::sync::Arc;

use ecow::EcoString;
use rustc_hash::FxHashMap;
use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::seed::Walk;
use super::{Mismatch, MismatchKind, excerpt, nearest};
use crate::{Map, Shape, ShapeId, Stop, Style, Value, VariantShape};

type Field = (EcoString, ShapeId);

/// Holds the place of a field whose key has not come yet.
const UNSET: Value = Value::Missing(Stop::PENDING);

impl Walk<'_> {
    pub fn tuple<'de, A: SeqAccess<'de>>(
        &mut self,
        tag: u32,
        fields: impl ExactSizeIterator<Item = ShapeId>,
        mut array: A,
    ) -> Result<Value, A::Error> {
        let (base, expected) = (self.scratch.parts.len(), fields.len());
        let mut found = 0;
        for id in fields {
            match array.next_element_seed(self.seed(id)) {
                Ok(Some(value)) => self.scratch.parts.push(value),
                Ok(None) => break,
                Err(error) => return Err(self.inside(format_args!("[{found}]"), error)),
            }
            found += 1;
        }
        while found >= expected && array.next_element::<IgnoredAny>()?.is_some() {
            found += 1;
        }
        if found != expected {
            let problem = format!("expected an array of {expected}, found one of {found}");
            return self.fail(Mismatch::new(problem));
        }
        Ok(Value::record(tag, self.scratch.parts.drain(base..)))
    }

    pub fn pairs<'de, A: SeqAccess<'de>>(
        &mut self,
        pair: [ShapeId; 2],
        mut array: A,
    ) -> Result<Value, A::Error> {
        let mut map = Map::new();
        loop {
            let index = map.len();
            let inserted = match array.next_element_seed(Parts(self, Layout::Pair(pair))) {
                Ok(Some(Value::Record(_, pair))) => {
                    self.insert(&mut map, pair[0].clone(), pair[1].clone())
                }
                Ok(_) => return Ok(Value::Map(Arc::new(map))),
                Err(error) => Err(error),
            };
            inserted.map_err(|error| self.inside(format_args!("[{index}]"), error))?;
        }
    }

    pub fn record<'de, A: MapAccess<'de>>(
        &mut self,
        tag: u32,
        fields: &[Field],
        object: A,
    ) -> Result<Value, A::Error> {
        let base = self.scratch.parts.len();
        self.fields(fields, None, object)?;
        Ok(Value::record(tag, self.scratch.parts.drain(base..)))
    }

    /// Leaves one value for each field on top of the scratch stack.
    fn fields<'de, A: MapAccess<'de>>(
        &mut self,
        fields: &[Field],
        index: Option<&FxHashMap<EcoString, usize>>,
        mut object: A,
    ) -> Result<(), A::Error> {
        let (base, ignored_base) = (self.scratch.parts.len(), self.scratch.ignored.len());
        self.scratch.parts.resize_with(base + fields.len(), || UNSET);
        self.scratch.presence.note_object(fields);
        let (mut likely, mut found) = (0, 0);
        while let Some(position) = object.next_key_seed(Name(|key: &str| {
            let position = match (fields.get(likely), index) {
                (Some(field), _) if field.0 == key => Some(likely),
                (_, Some(index)) => index.get(key).copied(),
                (_, None) => fields.iter().position(|field| field.0 == key),
            };
            self.scratch.presence.note_key(fields, key, position.is_some());
            if position.is_none() {
                self.scratch.ignored.extend([key, "\n"]);
            }
            position
        }))? {
            let Some(position) = position else {
                object.next_value::<IgnoredAny>()?;
                continue;
            };
            let (name, id) = &fields[position];
            let value = match self.scratch.parts[base + position] {
                Value::Missing(_) => object.next_value_seed(self.seed(*id)),
                _ => self.fail(Mismatch::new("the key appears twice")),
            };
            self.scratch.parts[base + position] = value.map_err(|e| self.inside(name, e))?;
            (likely, found) = (position + 1, found + 1);
        }
        if found < fields.len() {
            for (part, field) in self.scratch.parts[base..].iter_mut().zip(fields) {
                match (&part, &self.shapes[field.1]) {
                    (Value::Missing(_), Shape::Option(_)) => *part = Value::NONE,
                    (Value::Missing(_), _) => return self.missing(field, ignored_base),
                    _ => {}
                }
            }
        }
        self.scratch.ignored.truncate(ignored_base);
        Ok(())
    }

    #[cold]
    fn missing<E: de::Error>(&mut self, (name, id): &Field, ignored_base: usize) -> Result<(), E> {
        let mut mismatch = Mismatch::expected(self.shapes, *id, "no such key");
        (mismatch.path, mismatch.kind) = (name.to_string(), MismatchKind::Missing);
        let mismatch = match nearest(name, self.scratch.ignored[ignored_base..].lines()) {
            Some(near) => mismatch.with_help(format!("there is a key `{}`", excerpt(near))),
            None => mismatch.with_gap_help(self.shapes, *id),
        };
        self.fail(mismatch)
    }

    pub fn variant<'de, A: MapAccess<'de>>(
        &mut self,
        id: ShapeId,
        variants: &[VariantShape],
        mut object: A,
    ) -> Result<Value, A::Error> {
        let shapes = self.shapes;
        let mut unknown = None;
        let mut next_variant = |object: &mut A| {
            while let Some(tag) = object.next_key_seed(Name(|key: &str| {
                let tag = variants.iter().position(|variant| variant.name == key);
                if tag.is_none() && unknown.is_none() {
                    unknown = Some(EcoString::from(key));
                }
                tag
            }))? {
                if tag.is_some() {
                    return Ok(tag);
                }
                object.next_value::<IgnoredAny>()?;
            }
            Ok(None)
        };
        let Some(tag) = next_variant(&mut object)? else {
            return self.fail(match unknown {
                Some(name) => Mismatch::unknown_variant(shapes, id, &name),
                None => Mismatch::expected(shapes, id, "an empty object"),
            });
        };
        let variant = &variants[tag];
        let value = match (variant.style, &variant.fields[..]) {
            (Style::Tuple, [(_, only)]) => object
                .next_value_seed(self.seed(*only))
                .map(|value| Value::record(tag as u32, [value].into_iter())),
            _ => object.next_value_seed(Parts(self, Layout::Variant(tag as u32, variant))),
        };
        let value = value.map_err(|error| self.inside(&variant.name, error))?;
        match next_variant(&mut object)? {
            None => Ok(value),
            Some(_) => self.fail(Mismatch::expected(shapes, id, "an object with two variants")),
        }
    }
}

/// Something with parts that has no shape of its own.
#[derive(Clone, Copy)]
pub(super) enum Layout<'a> {
    Pair([ShapeId; 2]),
    Variant(u32, &'a VariantShape),
    /// Its values are left on the scratch stack.
    Event(&'a [Field], &'a FxHashMap<EcoString, usize>),
}

pub(super) struct Parts<'w, 'a>(pub &'w mut Walk<'a>, pub Layout<'w>);

impl<'de> DeserializeSeed<'de> for Parts<'_, '_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<Value, D::Error> {
        let Parts(walk, layout) = self;
        from.deserialize_any(Parts(walk, layout)).inspect_err(|error| walk.adopt(error))
    }
}

impl<'de> Visitor<'de> for Parts<'_, '_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.1 {
            Layout::Pair(_) => f.write_str("an array of a key and a value"),
            Layout::Event(..) => f.write_str("an object with a key for each input"),
            Layout::Variant(_, variant) => match variant.style {
                Style::Unit => f.write_str("null"),
                Style::Tuple => write!(f, "an array of {}", variant.fields.len()),
                Style::Named => f.write_str("an object"),
            },
        }
    }

    fn visit_unit<E: de::Error>(self) -> Result<Value, E> {
        match self.1 {
            Layout::Variant(tag, variant) if variant.fields.is_empty() => Ok(Value::Tag(tag)),
            Layout::Event([], _) => Ok(Value::NONE),
            _ => Err(E::invalid_type(de::Unexpected::Other("null"), &self)),
        }
    }

    fn visit_str<E: de::Error>(self, _: &str) -> Result<Value, E> {
        Err(E::invalid_type(de::Unexpected::Other("a string"), &self))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, array: A) -> Result<Value, A::Error> {
        match self.1 {
            Layout::Pair(pair) => self.0.tuple(0, pair.into_iter(), array),
            Layout::Variant(tag, variant) if variant.style == Style::Tuple => {
                self.0.tuple(tag, variant.fields.iter().map(|field| field.1), array)
            }
            _ => Err(de::Error::invalid_type(de::Unexpected::Other("an array"), &self)),
        }
    }

    fn visit_map<A: MapAccess<'de>>(self, object: A) -> Result<Value, A::Error> {
        match self.1 {
            Layout::Event(fields, index) => {
                self.0.fields(fields, Some(index), object).map(|()| Value::NONE)
            }
            Layout::Variant(tag, variant) if variant.style != Style::Tuple => {
                self.0.record(tag, &variant.fields, object)
            }
            _ => Err(de::Error::invalid_type(de::Unexpected::Other("an object"), &self)),
        }
    }
}

/// Hands a key to a function, without copying it.
struct Name<F>(F);

impl<'de, T, F: FnOnce(&str) -> T> DeserializeSeed<'de> for Name<F> {
    type Value = T;

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<T, D::Error> {
        from.deserialize_identifier(self)
    }
}

impl<T, F: FnOnce(&str) -> T> Visitor<'_> for Name<F> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a name")
    }

    fn visit_str<E: de::Error>(self, key: &str) -> Result<T, E> {
        Ok(self.0(key))
    }
}
