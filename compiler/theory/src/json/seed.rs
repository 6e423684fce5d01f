//! Reads one value of a known shape from any serde deserializer.

use std::fmt;

use serde::Deserialize;
use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::from_datum::buffer;
use super::presence::Presence;
use super::temporal::Temporal;
use super::tree::Tree;
use super::{
    Datum, Inexact, MAX_DEPTH, Mismatch, MismatchKind, bare_variant, cell_float, cell_integer,
    excerpt, scaled_integer,
};
use crate::time::TimeReader;
use crate::{LiftedType, Map, Shape, ShapeId, Shapes, Style, Value, deep};

/// Memory that is kept from one reading to the next.
#[derive(Clone, Debug, Default)]
pub(super) struct Scratch {
    /// The parts of the values that are being read.
    pub parts: Vec<Value>,
    /// The ignored keys of the open objects, one a line, to suggest when a key is missing.
    pub ignored: String,
    pub presence: Presence,
}

pub(super) struct Walk<'a> {
    pub shapes: &'a Shapes,
    pub times: &'a TimeReader,
    pub scratch: &'a mut Scratch,
    /// Whether the deserializer is serde_json's own over text, which can give a number's digits.
    pub is_text: bool,
    depth: usize,
    /// Serde's errors are only text, so the cause travels here.
    failure: Option<Box<Mismatch>>,
}

impl<'a> Walk<'a> {
    pub fn new(
        shapes: &'a Shapes,
        times: &'a TimeReader,
        scratch: &'a mut Scratch,
        is_text: bool,
    ) -> Walk<'a> {
        scratch.parts.clear();
        scratch.ignored.clear();
        Walk { shapes, times, scratch, is_text, depth: 0, failure: None }
    }

    pub fn seed<'w>(&'w mut self, id: ShapeId) -> Seed<'w, 'a> {
        Seed { walk: self, id, is_key: false }
    }

    #[cold]
    pub fn fail<T, E: de::Error>(&mut self, mismatch: Mismatch) -> Result<T, E> {
        self.failure = Some(Box::new(mismatch));
        Err(E::custom("mismatch"))
    }

    /// Adds a step to the path of an error on its way out.
    #[cold]
    pub fn inside<E>(&mut self, step: impl fmt::Display, error: E) -> E {
        if let Some(failure) = &mut self.failure {
            failure.prefix(&step.to_string());
        }
        error
    }

    /// Takes serde's own complaint about a type as the cause, so that it gains a path.
    #[cold]
    pub fn adopt(&mut self, error: &impl fmt::Display) {
        if self.failure.is_none()
            && let Some(complaint) = error.to_string().strip_prefix("invalid type: ")
            && let Some((found, expected)) = complaint.split_once(", expected ")
        {
            let expected = expected.split(" at line ").next().unwrap_or_default();
            let problem = format!("expected {expected}, found {found}");
            self.failure = Some(Box::new(Mismatch::new(problem)));
        }
    }

    pub fn explain(&mut self, error: &impl fmt::Display) -> Mismatch {
        self.failure.take().map_or_else(|| Mismatch::new(error.to_string()), |failure| *failure)
    }

    pub fn explain_text(&mut self, error: &serde_json::Error) -> Mismatch {
        let mut mismatch = self.explain(error);
        if mismatch.kind != MismatchKind::Missing && !error.is_eof() && error.line() > 0 {
            mismatch.position = Some((error.line(), error.column().max(1)));
        }
        if error.is_eof() {
            mismatch.kind = MismatchKind::Unfinished;
            mismatch.problem = "the JSON is cut short".to_owned();
        } else if error.is_syntax() {
            let cause = mismatch.problem.split(" at line ").next().unwrap_or_default();
            mismatch.kind = MismatchKind::Syntax;
            mismatch.problem = format!("invalid JSON: {cause}");
        }
        mismatch
    }

    /// Reads what is inside an array or an object.
    pub fn nested<E: de::Error>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<Value, E>,
    ) -> Result<Value, E> {
        if self.depth == MAX_DEPTH {
            let problem = format!("the value is nested more than {MAX_DEPTH} levels deep");
            return self.fail(Mismatch::new(problem));
        }
        self.depth += 1;
        let value = if self.depth.is_multiple_of(8) { deep(|| read(self)) } else { read(self) };
        self.depth -= 1;
        value
    }

    fn elements<'de, A: SeqAccess<'de>>(
        &mut self,
        element: ShapeId,
        mut array: A,
    ) -> Result<std::vec::Drain<'_, Value>, A::Error> {
        let base = self.scratch.parts.len();
        loop {
            let index = self.scratch.parts.len() - base;
            match array.next_element_seed(self.seed(element)) {
                Ok(Some(value)) => self.scratch.parts.push(value),
                Ok(None) => return Ok(self.scratch.parts.drain(base..)),
                Err(error) => return Err(self.inside(format_args!("[{index}]"), error)),
            }
        }
    }

    pub fn insert<E: de::Error>(
        &mut self,
        map: &mut Map,
        key: Value,
        value: Value,
    ) -> Result<(), E> {
        match map.insert(key, value) {
            None => Ok(()),
            Some(_) => self.fail(Mismatch::new("the key appears twice")),
        }
    }

    fn entries<'de, A: MapAccess<'de>>(
        &mut self,
        (key_id, value_id): (ShapeId, ShapeId),
        mut object: A,
    ) -> Result<Value, A::Error> {
        let mut map = Map::new();
        while let Some(key) = object.next_key_seed(Seed { walk: self, id: key_id, is_key: true })? {
            let value = object.next_value_seed(self.seed(value_id));
            if let Err(error) = value.and_then(|value| self.insert(&mut map, key.clone(), value)) {
                let key = super::to_text(self.shapes, key_id, &key).unwrap_or_default();
                return Err(self.inside(format_args!("[{}]", excerpt(&key)), error));
            }
        }
        Ok(Value::map(map))
    }
}

pub(super) struct Seed<'w, 'a> {
    walk: &'w mut Walk<'a>,
    id: ShapeId,
    /// An object's key is a string even where it stands for a number.
    is_key: bool,
}

impl<'a> Seed<'_, 'a> {
    fn shape(&self) -> &'a Shape {
        &self.walk.shapes[self.id]
    }

    #[cold]
    fn found<E: de::Error>(self, what: impl fmt::Display, help: Option<&str>) -> Result<Value, E> {
        let mut mismatch = Mismatch::expected(self.walk.shapes, self.id, what);
        mismatch.help = help.map(str::to_owned);
        self.walk.fail(mismatch)
    }

    fn exact_int<E: de::Error>(self, json: &str) -> Result<Value, E> {
        match scaled_integer(json, 0) {
            Ok(value) => Ok(Value::Int(value)),
            Err(inexact) => match serde_json::from_str::<String>(json) {
                Ok(text) if !self.is_key => self.visit_str(&text),
                _ => self.found_json(json, inexact.help()),
            },
        }
    }

    fn quoted_number<E: de::Error>(self, text: &str) -> Result<Value, E> {
        let read = match self.shape() {
            Shape::Int => cell_integer(text).map(Value::Int),
            _ => cell_float(text).map(Value::Float),
        };
        read.or_else(|why| self.found(format_args!("the string \"{}\"", excerpt(text)), why.help()))
    }

    #[cold]
    fn found_json<E: de::Error>(self, json: &str, help: Option<&str>) -> Result<Value, E> {
        match json.as_bytes().first() {
            Some(b'n') => self.visit_unit(),
            Some(b'[') => self.found("an array", None),
            Some(b'{') => self.found("an object", None),
            Some(b'"') => self.found(format_args!("the string {}", excerpt(json)), None),
            _ => self.found(excerpt(json), help),
        }
    }

    fn temporal(&self) -> Temporal<'a> {
        let is_time = matches!(self.shape(), Shape::Time);
        Temporal { times: self.walk.times, place: self.id, is_time }
    }

    fn nanos<E: de::Error>(self, read: Result<i64, Mismatch>) -> Result<Value, E> {
        read.map(Value::Int).or_else(|mismatch| self.walk.fail(mismatch))
    }

    #[inline(never)]
    fn temporal_text<E: de::Error>(self, text: &str) -> Result<Value, E> {
        let read = self.temporal().text(text);
        self.nanos(read)
    }

    fn lifted<'de, D: Deserializer<'de>>(
        self,
        ty: &LiftedType,
        from: D,
    ) -> Result<Value, D::Error> {
        let Some(from_json) = ty.from_json else { return self.formless() };
        let json = if self.walk.is_text && !self.is_key {
            // Parsing it apart puts serde_json's own limit on the depth of the tree.
            serde_json::from_str(<&RawValue>::deserialize(from)?.get()).map_err(|e| e.to_string())
        } else {
            Ok(Tree::deserialize(from)?.0)
        };
        json.and_then(from_json)
            .or_else(|why| self.walk.fail(Mismatch::new(format!("not a `{}`: {why}", ty.name))))
    }

    fn formless<E: de::Error>(self) -> Result<Value, E> {
        let ty = self.walk.shapes.type_of(self.id);
        self.walk.fail(Mismatch::new(format!("`{ty}` has no JSON form")))
    }
}

impl<'de> DeserializeSeed<'de> for Seed<'_, '_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<Value, D::Error> {
        match self.shape() {
            Shape::Int if self.walk.is_text && !self.is_key => {
                self.exact_int(<&RawValue>::deserialize(from)?.get())
            }
            Shape::Time | Shape::Duration if self.walk.is_text && !self.is_key => {
                let json = <&RawValue>::deserialize(from)?.get();
                match self.temporal().json(json) {
                    Some(read) => self.nanos(read),
                    None => self.found_json(json, None),
                }
            }
            Shape::String if self.is_key => from.deserialize_str(self),
            Shape::Option(_) => from.deserialize_option(self),
            Shape::Lifted(ty) => self.lifted(ty, from),
            Shape::Formless => self.formless(),
            Shape::Struct(_) | Shape::Enum(_) if self.walk.needs_datum(self.id) => {
                let read = match buffer(from, self.walk.is_text)? {
                    Datum::Json(json) if !json.starts_with('{') => {
                        let mut from = serde_json::Deserializer::from_str(&json);
                        let read = from.deserialize_any(self.walk.seed(self.id));
                        read.map_err(|error| self.walk.explain(&error))
                    }
                    object => self.walk.datum(self.id, &object),
                };
                read.or_else(|mismatch| self.walk.fail(mismatch))
            }
            _ => from.deserialize_any(self),
        }
    }
}

impl<'de> Visitor<'de> for Seed<'_, '_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}`", self.walk.shapes.type_of(self.id))
    }

    fn visit_none<E: de::Error>(self) -> Result<Value, E> {
        self.visit_unit()
    }

    fn visit_some<D: Deserializer<'de>>(self, from: D) -> Result<Value, D::Error> {
        match self.shape() {
            Shape::Option(inner) => Seed { id: *inner, ..self }.deserialize(from).map(Value::some),
            _ => self.deserialize(from),
        }
    }

    fn visit_unit<E: de::Error>(self) -> Result<Value, E> {
        match self.shape() {
            Shape::Option(_) => Ok(Value::NONE),
            Shape::Tuple(fields) if fields.is_empty() => Ok(Value::Tag(0)),
            Shape::Struct(record) if record.fields.is_empty() => Ok(Value::Tag(0)),
            _ => {
                let (shapes, id) = (self.walk.shapes, self.id);
                self.walk.fail(Mismatch::expected(shapes, id, "null").with_gap_help(shapes, id))
            }
        }
    }

    fn visit_bool<E: de::Error>(self, value: bool) -> Result<Value, E> {
        match self.shape() {
            Shape::Bool => Ok(Value::Bool(value)),
            _ => self.found(value, None),
        }
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Value, E> {
        self.visit_i128(value.into())
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Value, E> {
        self.visit_i128(value.into())
    }

    #[inline]
    fn visit_i128<E: de::Error>(self, value: i128) -> Result<Value, E> {
        match (self.shape(), i64::try_from(value)) {
            (Shape::Int, Ok(value)) => Ok(Value::Int(value)),
            (Shape::Int, Err(_)) => self.found(value, Inexact::TooLarge.help()),
            (Shape::Float, Ok(value)) => Ok(Value::Float(value as f64)),
            (Shape::Float, Err(_)) => Ok(Value::Float(value as f64)),
            (Shape::Time | Shape::Duration, _) => {
                self.temporal_text(itoa::Buffer::new().format(value))
            }
            (Shape::Enum(_), _) => self.visit_str(itoa::Buffer::new().format(value)),
            _ => self.found(format_args!("the number {value}"), None),
        }
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Value, E> {
        /// From here on, a float may be the rounding of a neighbouring integer.
        const EXACT: f64 = (1_u64 << 53) as f64;
        match self.shape() {
            Shape::Float => Ok(Value::Float(value)),
            Shape::Int if value.fract() == 0.0 && value.abs() < EXACT => {
                Ok(Value::Int(value as i64))
            }
            Shape::Enum(_) if value.fract() == 0.0 => self.visit_i128(value as i128),
            Shape::Int => self.found(format_args!("{value:?}"), Inexact::Fraction.help()),
            Shape::Time | Shape::Duration => self.temporal_text(zmij::Buffer::new().format(value)),
            _ => self.found(format_args!("the number {value:?}"), None),
        }
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Value, E> {
        match (self.shape(), text) {
            (Shape::String, _) => Ok(Value::String(text.into())),
            (Shape::Bool, "true" | "false") if self.is_key => Ok(Value::Bool(text == "true")),
            (Shape::Time | Shape::Duration, _) => self.temporal_text(text),
            (Shape::Int, _) if self.is_key => self.exact_int(text),
            (Shape::Int | Shape::Float, _) => self.quoted_number(text),
            (Shape::Enum(_), _) => bare_variant(self.walk.shapes, self.id, text)
                .or_else(|mismatch| self.walk.fail(mismatch)),
            _ => self.found(format_args!("the string \"{}\"", excerpt(text)), None),
        }
    }

    fn visit_seq<A: SeqAccess<'de>>(self, array: A) -> Result<Value, A::Error> {
        match self.shape() {
            Shape::List(element) => {
                self.walk.nested(|walk| Ok(Value::List(walk.elements(*element, array)?.collect())))
            }
            Shape::Set(element) => {
                self.walk.nested(|walk| Ok(Value::set(walk.elements(*element, array)?.collect())))
            }
            Shape::Map(key, value) => self.walk.nested(|walk| walk.pairs([*key, *value], array)),
            Shape::Tuple(fields) => {
                self.walk.nested(|walk| walk.tuple(0, fields.iter().copied(), array))
            }
            Shape::Struct(record) if record.style == Style::Tuple => {
                self.walk.nested(|walk| walk.tuple(0, record.fields.iter().map(|f| f.1), array))
            }
            _ => self.found("an array", None),
        }
    }

    fn visit_map<A: MapAccess<'de>>(self, object: A) -> Result<Value, A::Error> {
        match self.shape() {
            Shape::Struct(record) => self.walk.nested(|walk| walk.record(0, &record.keys, object)),
            Shape::Map(key, value) => self.walk.nested(|walk| walk.entries((*key, *value), object)),
            Shape::Enum(variants) => {
                self.walk.nested(|walk| walk.variant(self.id, variants, object))
            }
            Shape::Time | Shape::Duration => {
                let read = self.temporal().parts(object);
                self.nanos(read)
            }
            _ => self.found("an object", None),
        }
    }
}
