//! Hands a value to serde, so that Rust code can take it as a type of its own. It looks as its
//! JSON form would, except that NaN and the infinities stay floats.

use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{self, DeserializeOwned, DeserializeSeed, Error as _, IntoDeserializer, Visitor};
use serde::{Deserializer, forward_to_deserialize_any};
use serde_json::Error;

use crate::time::SECOND;
use crate::{Shape, ShapeId, Shapes, Style, Value, VariantShape, deep};

#[derive(Clone, Copy)]
pub struct Typed<'a> {
    shapes: &'a Shapes,
    shape: ShapeId,
    value: &'a Value,
    /// A map is one even to a type that does not ask for a map, and whatever its keys.
    keeps_maps: bool,
    /// Of a variant of a `tagged` enum, it stands for the name alone.
    is_tag: bool,
}

impl<'a> Typed<'a> {
    #[inline]
    pub fn new(shapes: &'a Shapes, shape: ShapeId, value: &'a Value) -> Typed<'a> {
        Typed { shapes, shape, value, keeps_maps: false, is_tag: false }
    }

    #[inline]
    pub fn read<T: DeserializeOwned>(self) -> Result<T, Error> {
        T::deserialize(self).or_else(|error| self.read_otherwise().ok_or(error))
    }

    /// serde's tagged, untagged and flattened types read a value before they know what it is to be.
    /// And JSON is looser than types: `Some(1)` is a number there, and a key `"1"` may be one.
    #[cold]
    fn read_otherwise<T: DeserializeOwned>(self) -> Option<T> {
        let with_maps = T::deserialize(Typed { keeps_maps: true, ..self }).ok();
        with_maps.or_else(|| crate::json::from_tree(self.json().ok()?).ok())
    }

    fn part(self, shape: ShapeId, value: &'a Value) -> Typed<'a> {
        Typed { shape, value, ..self }
    }

    fn fields(self) -> &'a [Value] {
        self.value.as_record().map_or(&[], |(_, fields)| fields)
    }

    fn variant(self, variants: &'a [VariantShape]) -> Variant<'a> {
        let tag = self.value.as_record().map_or(0, |(tag, _)| tag);
        Variant { whole: self, shape: &variants[tag as usize] }
    }

    fn visit<'de, V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match (&self.shapes[self.shape], self.value) {
            (Shape::Option(inner), value) => match value.clone().into_option() {
                Some(value) => visitor.visit_some(Typed { shape: *inner, value: &value, ..self }),
                None => visitor.visit_none(),
            },
            (Shape::String, Value::String(value)) => visitor.visit_str(value),
            (Shape::Tuple(parts), _) if parts.is_empty() => visitor.visit_unit(),
            (Shape::Tuple(parts), _) => sequence(
                parts.iter().zip(self.fields()).map(|(id, it)| self.part(*id, it)),
                visitor,
            ),
            (Shape::List(id), Value::List(list)) => {
                sequence(list.iter().map(|it| self.part(*id, it)), visitor)
            }
            (Shape::Set(id), Value::Set(set)) => {
                sequence(set.iter().map(|it| self.part(*id, it)), visitor)
            }
            (Shape::Map(key, _), _) => {
                let is_object = self.keeps_maps || matches!(self.shapes[*key], Shape::String);
                self.visit_map(is_object, visitor)
            }
            (Shape::Struct(shape), _) => Variant { whole: self, shape }.deserialize_any(visitor),
            (Shape::Enum(variants), _) if self.is_tag => {
                visitor.visit_str(&self.variant(variants).shape.name)
            }
            (Shape::Enum(variants), _) if let Some(key) = self.shapes.tag_key(self.shape) => {
                let variant = self.variant(variants);
                let inner =
                    variant.only_field().and_then(|whole| match &self.shapes[whole.shape] {
                        Shape::Struct(shape) => Some(Variant { whole, shape }),
                        _ => None,
                    });
                let tag = [(key.as_str(), Typed { is_tag: true, ..self })].into_iter();
                MapDeserializer::new(tag.chain(inner.unwrap_or(variant).fields()))
                    .deserialize_any(visitor)
            }
            (Shape::Enum(variants), _) => match self.variant(variants) {
                unit if unit.shape.style == Style::Unit => visitor.visit_str(&unit.shape.name),
                variant => {
                    let entry = (variant.shape.name.as_str(), variant);
                    MapDeserializer::new([entry].into_iter()).deserialize_any(visitor)
                }
            },
            _ => self.json()?.deserialize_any(visitor),
        }
    }

    /// As a map, or else as a list of pairs.
    fn visit_map<'de, V: Visitor<'de>>(self, as_map: bool, visitor: V) -> Result<V::Value, Error> {
        let (Shape::Map(key, value), Value::Map(map)) = (&self.shapes[self.shape], self.value)
        else {
            return self.deserialize_any(visitor);
        };
        let entries = map.iter().map(|(k, v)| (self.part(*key, k), self.part(*value, v)));
        let entries = MapDeserializer::new(entries);
        if as_map { entries.deserialize_map(visitor) } else { entries.deserialize_seq(visitor) }
    }

    fn json(self) -> Result<serde_json::Value, Error> {
        serde_json::from_str(
            &crate::json::to_text(self.shapes, self.shape, self.value).map_err(Error::custom)?,
        )
    }
}

fn sequence<'de, 'a, V: Visitor<'de>>(
    parts: impl Iterator<Item = Typed<'a>>,
    visitor: V,
) -> Result<V::Value, Error> {
    SeqDeserializer::new(parts).deserialize_any(visitor)
}

impl<'de> Deserializer<'de> for Typed<'_> {
    type Error = Error;

    #[inline]
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match (&self.shapes[self.shape], self.value) {
            (Shape::Bool, Value::Bool(value)) => visitor.visit_bool(*value),
            (Shape::Int, Value::Int(value)) => visitor.visit_i64(*value),
            (Shape::Float, Value::Float(value)) => visitor.visit_f64(*value),
            (_, Value::Record(..)) => deep(|| self.visit(visitor)),
            _ => self.visit(visitor),
        }
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.visit_map(true, visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.shapes[self.shape] {
            Shape::Option(_) => self.deserialize_any(visitor),
            _ => visitor.visit_some(self),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        names: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        match &self.shapes[self.shape] {
            Shape::Enum(variants) => deep(|| visitor.visit_enum(self.variant(variants))),
            _ => self.json()?.deserialize_enum(name, names, visitor),
        }
    }

    /// `Duration` and `SystemTime` ask for a struct of seconds and nanoseconds.
    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        match (&self.shapes[self.shape], name, self.value) {
            (Shape::Duration, "Duration", Value::Int(nanos))
            | (Shape::Time, "SystemTime", Value::Int(nanos)) => {
                if *nanos < 0 {
                    let value = self.shapes.abridged_text(self.shape, self.value, 40);
                    return Err(Error::custom(format!("serde cannot make a `{name}` of {value}")));
                }
                let parts = [nanos / SECOND, nanos % SECOND];
                SeqDeserializer::new(parts.into_iter()).deserialize_any(visitor)
            }
            _ => self.deserialize_any(visitor),
        }
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf unit
        unit_struct seq tuple tuple_struct identifier ignored_any
    }
}

/// As a deserializer, this is the payload alone.
#[derive(Clone, Copy)]
struct Variant<'a> {
    whole: Typed<'a>,
    shape: &'a VariantShape,
}

impl<'a> Variant<'a> {
    fn fields(self) -> impl Iterator<Item = (&'a str, Typed<'a>)> {
        let fields = self.shape.fields.iter().zip(self.whole.fields());
        fields.map(move |((name, id), value)| (name.as_str(), self.whole.part(*id, value)))
    }

    fn only_field(self) -> Option<Typed<'a>> {
        let is_single = self.shape.style == Style::Tuple && self.shape.fields.len() == 1;
        self.fields().next().filter(|_| is_single).map(|(_, field)| field)
    }
}

impl<'de> Deserializer<'de> for Variant<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match (self.shape.style, self.only_field()) {
            (_, Some(field)) => field.deserialize_any(visitor),
            (Style::Unit, _) => visitor.visit_unit(),
            (Style::Tuple, _) => sequence(self.fields().map(|(_, field)| field), visitor),
            (Style::Named, _) => MapDeserializer::new(self.fields()).deserialize_any(visitor),
        }
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf option
        unit unit_struct newtype_struct seq tuple tuple_struct map struct enum identifier ignored_any
    }
}

impl<'de> de::EnumAccess<'de> for Variant<'_> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self), Error> {
        seed.deserialize(self.shape.name.as_str().into_deserializer()).map(|name| (name, self))
    }
}

impl<'de> de::VariantAccess<'de> for Variant<'_> {
    type Error = Error;

    fn unit_variant(self) -> Result<(), Error> {
        serde::Deserialize::deserialize(self)
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, Error> {
        match self.only_field() {
            Some(field) => seed.deserialize(field),
            None => seed.deserialize(self),
        }
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value, Error> {
        self.deserialize_any(visitor)
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        self.deserialize_any(visitor)
    }
}

impl IntoDeserializer<'_, Error> for Typed<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl IntoDeserializer<'_, Error> for Variant<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}
