//! Between Rust types and JSON trees. serde_json makes `null` of NaN and the infinities; here they
//! are the strings that they are in any other value.

use std::fmt;

use serde::de::value::{MapAccessDeserializer, MapDeserializer, SeqDeserializer};
use serde::de::{DeserializeOwned, Error as _, IntoDeserializer, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::{Error, Value as Json};

use super::non_finite_json;
use super::tokens::{Token, TokenBuffer};
use crate::deep;

pub fn to_tree<T: Serialize>(value: &T) -> Result<Json, Error> {
    let mut buffer = TokenBuffer::default();
    let has_no_digits = |it: &Token| matches!(it, Token::Float(float) if !float.is_finite());
    if buffer.record(value).is_err() || !buffer.tokens.iter().any(has_no_digits) {
        return serde_json::to_value(value);
    }
    Tree::deserialize(&mut buffer.reader()).map(|tree| tree.0).map_err(Error::custom)
}

pub fn from_tree<T: DeserializeOwned>(json: Json) -> Result<T, Error> {
    T::deserialize(&json).or_else(|error| T::deserialize(Reader::Value(&json)).map_err(|_| error))
}

pub(super) struct Tree(pub Json);

impl<'de> Deserialize<'de> for Tree {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Tree, D::Error> {
        deep(|| from.deserialize_any(TreeVisitor)).map(Tree)
    }
}

struct TreeVisitor;

macro_rules! visit_scalars {
    ($($method:ident($ty:ty))*) => {$(
        fn $method<E>(self, value: $ty) -> Result<Json, E> {
            Ok(value.into())
        }
    )*};
}

impl<'de> Visitor<'de> for TreeVisitor {
    type Value = Json;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any JSON value")
    }

    visit_scalars!(visit_bool(bool) visit_i64(i64) visit_u64(u64) visit_str(&str));

    fn visit_unit<E>(self) -> Result<Json, E> {
        Ok(Json::Null)
    }

    fn visit_f64<E>(self, value: f64) -> Result<Json, E> {
        Ok(non_finite_json(value).map_or(value.into(), |it| it.trim_matches('"').into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut array: A) -> Result<Json, A::Error> {
        let items = std::iter::from_fn(|| array.next_element().transpose());
        items.map(|item| item.map(|Tree(it)| it)).collect()
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<Json, A::Error> {
        let entries = std::iter::from_fn(|| object.next_entry::<String, Tree>().transpose());
        entries.map(|entry| entry.map(|(key, Tree(it))| (key, it))).collect()
    }
}

/// Reads a tree as serde_json does, and also takes those strings where a float is wanted.
enum Reader<'a> {
    Value(&'a Json),
    Key(&'a str),
}

fn entries(
    object: &serde_json::Map<String, Json>,
) -> MapDeserializer<'_, impl Iterator<Item = (Reader<'_>, Reader<'_>)>, Error> {
    MapDeserializer::new(object.iter().map(|(key, it)| (Reader::Key(key), Reader::Value(it))))
}

macro_rules! read_scalars {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
            match self {
                Reader::Key(text) => serde_json::Deserializer::from_str(text).$method(visitor),
                Reader::Value(Json::String(text))
                    if let "NaN" | "Infinity" | "-Infinity" = text.as_str() =>
                {
                    visitor.visit_f64(text.parse().map_err(Error::custom)?)
                }
                Reader::Value(json) => json.$method(visitor),
            }
        }
    )*};
}

impl<'de> Deserializer<'de> for Reader<'de> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self {
            Reader::Key(text) => visitor.visit_borrowed_str(text),
            Reader::Value(Json::Array(items)) => {
                SeqDeserializer::new(items.iter().map(Reader::Value)).deserialize_any(visitor)
            }
            Reader::Value(Json::Object(object)) => entries(object).deserialize_any(visitor),
            Reader::Value(json) => json.deserialize_any(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self {
            Reader::Value(Json::Null) => visitor.visit_none(),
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
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        match self {
            Reader::Key(text) => visitor.visit_enum(text.into_deserializer()),
            Reader::Value(Json::Object(object)) if object.len() == 1 => {
                visitor.visit_enum(MapAccessDeserializer::new(entries(object)))
            }
            Reader::Value(json) => json.deserialize_enum(name, variants, visitor),
        }
    }

    read_scalars! {
        deserialize_bool deserialize_f32 deserialize_f64
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128
        deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128
    }

    serde::forward_to_deserialize_any! {
        char str string bytes byte_buf unit unit_struct seq tuple tuple_struct map struct
        identifier ignored_any
    }
}

impl<'de> IntoDeserializer<'de, Error> for Reader<'de> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}
