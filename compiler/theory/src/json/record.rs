//! Reads values with a fixed set of parts: tuples, structs, variants and events.

use std::fmt;

use ecow::EcoString;
use rustc_hash::FxHashMap;
use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::Mismatch;
use super::seed::Walk;
use crate::{Key, Map, Need, ShapeId, Stop, Style, Value, VariantShape};

/// Holds the place of a field whose key has not come yet.
pub(super) const UNSET: Value = Value::Missing(Stop::PENDING);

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
                Ok(_) => return Ok(Value::map(map)),
                Err(error) => Err(error),
            };
            inserted.map_err(|error| self.inside(format_args!("[{index}]"), error))?;
        }
    }

    pub fn record<'de, A: MapAccess<'de>>(
        &mut self,
        tag: u32,
        fields: &[Key],
        object: A,
    ) -> Result<Value, A::Error> {
        let base = self.scratch.parts.len();
        self.fields(fields, None, object)?;
        Ok(Value::record(tag, self.scratch.parts.drain(base..)))
    }

    /// Leaves one value for each field on top of the scratch stack.
    fn fields<'de, A: MapAccess<'de>>(
        &mut self,
        fields: &[Key],
        index: Option<&FxHashMap<EcoString, usize>>,
        mut object: A,
    ) -> Result<(), A::Error> {
        let (base, ignored_base) = (self.scratch.parts.len(), self.scratch.ignored.len());
        self.scratch.parts.resize_with(base + fields.len(), || UNSET);
        self.scratch.presence.note_object(fields);
        let (mut likely, mut found) = (0, 0);
        while let Some(position) = object.next_key_seed(Name(|key: &str| {
            let position = match (fields.get(likely), index) {
                (Some(field), _) if field.path == key && field.need != Need::Never => Some(likely),
                (_, Some(index)) => index.get(key).copied(),
                (_, None) => fields.iter().position(|field| field.path == key),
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
            let Key { path: name, shape: id, .. } = &fields[position];
            let value = match self.scratch.parts[base + position] {
                Value::Missing(_) => object.next_value_seed(self.seed(*id)),
                _ => self.fail(Mismatch::new("the key appears twice")),
            };
            self.scratch.parts[base + position] = value.map_err(|e| self.inside(name, e))?;
            (likely, found) = (position + 1, found + 1);
        }
        if found < fields.len() {
            for (at, key) in (base..).zip(fields) {
                if let Value::Missing(_) = self.scratch.parts[at] {
                    let Some(value) = self.absent(key) else {
                        let ignored = self.scratch.ignored[ignored_base..].lines();
                        return self.fail(Mismatch::missing(self.shapes, key, ignored));
                    };
                    self.scratch.parts[at] = value;
                }
            }
        }
        self.scratch.ignored.truncate(ignored_base);
        Ok(())
    }

    /// What stands for a key that an object lacks, unless that is an error.
    pub fn absent(&self, key: &Key) -> Option<Value> {
        match key.need {
            Need::Always => self.shapes.is_optional(key.shape).then_some(Value::NONE),
            Need::OnceSeen | Need::Never => Some(UNSET),
        }
    }
}

/// Something with parts that has no shape of its own.
#[derive(Clone, Copy)]
pub(super) enum Layout<'a> {
    Pair([ShapeId; 2]),
    Variant(u32, &'a VariantShape),
    /// Its values are left on the scratch stack.
    Event(&'a [Key], &'a FxHashMap<EcoString, usize>),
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
                self.0.record(tag, &variant.keys, object)
            }
            _ => Err(de::Error::invalid_type(de::Unexpected::Other("an object"), &self)),
        }
    }
}

/// Hands a key to a function, without copying it.
pub(super) struct Name<F>(pub F);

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
