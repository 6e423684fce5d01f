//! Values as Arrow arrays.

use std::sync::Arc;

use arrow_array::{
    ArrayRef, BooleanArray, DurationNanosecondArray, Float64Array, Int64Array, LargeListArray,
    LargeStringArray, MapArray, StructArray, TimestampNanosecondArray,
};
use arrow_buffer::{BooleanBufferBuilder, NullBuffer, OffsetBuffer, ScalarBuffer};
use arrow_schema::{Field, Fields};
use lola_theory::json::to_text;
use lola_theory::{Repr, Shape, ShapeId, Shapes, Value};

/// A column that grows. Its cells are as plain as its type allows.
pub enum Cells {
    Flags(BooleanBufferBuilder),
    Words(Vec<u64>),
    /// `None` stands for a null of any type.
    Values(Vec<Value>),
}

impl Cells {
    pub fn new(repr: Repr) -> Cells {
        match repr {
            Repr::Bool => Cells::Flags(BooleanBufferBuilder::new(0)),
            Repr::Int | Repr::Float => Cells::Words(Vec::new()),
            Repr::Tag | Repr::Boxed => Cells::Values(Vec::new()),
        }
    }

    pub fn push(&mut self, value: Value) {
        match self {
            Cells::Flags(flags) => flags.append(value.to_word() != 0),
            Cells::Words(words) => words.push(value.to_word()),
            Cells::Values(values) => values.push(value),
        }
    }

    /// Leaves it empty.
    pub fn take(&mut self, shapes: &Shapes, id: ShapeId) -> Result<ArrayRef, String> {
        match self {
            Cells::Flags(flags) => Ok(Arc::new(BooleanArray::new(flags.finish(), None))),
            Cells::Words(words) => Ok(numbers(&shapes[id], std::mem::take(words), None)),
            Cells::Values(values) => {
                array(shapes, &[id], &Vec::from_iter(std::mem::take(values).iter()))
            }
        }
    }
}

fn numbers(shape: &Shape, words: Vec<u64>, nulls: Option<NullBuffer>) -> ArrayRef {
    let bytes = ScalarBuffer::from(words).into_inner();
    match shape {
        Shape::Float => Arc::new(Float64Array::new(bytes.into(), nulls)),
        Shape::Time => {
            Arc::new(TimestampNanosecondArray::new(bytes.into(), nulls).with_timezone("UTC"))
        }
        Shape::Duration => Arc::new(DurationNanosecondArray::new(bytes.into(), nulls)),
        _ => Arc::new(Int64Array::new(bytes.into(), nulls)),
    }
}

/// `path` has the shapes that lead to that of `values`, which is its last. What Arrow has no plain
/// type for is its JSON text.
fn array(shapes: &Shapes, path: &[ShapeId], values: &[&Value]) -> Result<ArrayRef, String> {
    static NULL: Value = Value::NONE;
    let id = path[path.len() - 1];
    let is_valid = |value: &&Value| !matches!(value, Value::Nothing(_));
    let nulls =
        Some(NullBuffer::from_iter(values.iter().map(is_valid))).filter(|it| it.null_count() > 0);
    let inside = |id: ShapeId, values: &[&Value]| array(shapes, &[path, &[id]].concat(), values);
    let field = |name: &str, array: &ArrayRef| Field::new(name, array.data_type().clone(), true);
    let texts = |text: &dyn Fn(&Value) -> Result<String, String>| {
        let texts = values.iter().map(|it| is_valid(it).then(|| text(it)).transpose());
        Ok(Arc::new(texts.collect::<Result<LargeStringArray, String>>()?) as ArrayRef)
    };
    let record = |parts: Vec<(String, ShapeId)>| {
        let column = |(at, (_, id)): (usize, &(String, ShapeId))| {
            inside(
                *id,
                &Vec::from_iter(
                    values.iter().map(|it| it.as_record().map_or(&NULL, |it| &it.1[at])),
                ),
            )
        };
        let arrays = parts.iter().enumerate().map(column).collect::<Result<Vec<_>, _>>()?;
        let fields: Fields =
            parts.iter().zip(&arrays).map(|(it, array)| field(&it.0, array)).collect();
        let array = StructArray::try_new_with_length(fields, arrays, nulls.clone(), values.len());
        Ok(Arc::new(array.map_err(|why| why.to_string())?) as ArrayRef)
    };
    let is_recursive =
        path[..path.len() - 1].iter().any(|it| shapes.type_of(*it) == shapes.type_of(id));
    match &shapes[id] {
        _ if is_recursive => texts(&|it| to_text(shapes, id, it)),
        Shape::Option(inner) => inside(*inner, values),
        Shape::Bool => Ok(Arc::new(BooleanArray::new(
            values.iter().map(|it| it.to_word() != 0).collect(),
            nulls,
        ))),
        shape @ (Shape::Int | Shape::Float | Shape::Time | Shape::Duration) => {
            Ok(numbers(shape, values.iter().map(|it| it.to_word()).collect(), nulls))
        }
        Shape::String => texts(&|it| {
            Ok(if let Value::String(text) = it { text.to_string() } else { String::new() })
        }),
        Shape::Enum(variants) if variants.iter().all(|it| it.fields.is_empty()) => {
            texts(&|it| Ok(variants[it.to_word() as usize].name.to_string()))
        }
        Shape::Tuple(parts) => {
            record(parts.iter().enumerate().map(|(at, id)| (at.to_string(), *id)).collect())
        }
        Shape::Struct(parts) => {
            record(parts.fields.iter().map(|(name, id)| (name.to_string(), *id)).collect())
        }
        Shape::List(element) | Shape::Set(element) => {
            let lists: Vec<Vec<&Value>> = values.iter().map(|it| elements(it)).collect();
            let all = inside(*element, &lists.concat())?;
            let offsets = OffsetBuffer::from_lengths(lists.iter().map(Vec::len));
            Ok(Arc::new(LargeListArray::new(field("item", &all).into(), offsets, all, nulls)))
        }
        Shape::Map(key, value) if !shapes.is_optional(*key) => {
            let maps: Vec<Vec<&Value>> = values.iter().map(|it| elements(it)).collect();
            let every_other = |first: usize| {
                Vec::from_iter(maps.iter().flatten().copied().skip(first).step_by(2))
            };
            let (keys, values) = (inside(*key, &every_other(0))?, inside(*value, &every_other(1))?);
            let fields = vec![field("key", &keys).with_nullable(false), field("value", &values)];
            let entries = StructArray::new(fields.into(), vec![keys, values], None);
            let own = Field::new_struct("entries", entries.fields().clone(), false);
            let offsets = OffsetBuffer::from_lengths(maps.iter().map(|map| map.len() / 2));
            Ok(Arc::new(MapArray::new(own.into(), offsets, entries, nulls, false)))
        }
        _ => texts(&|it| to_text(shapes, id, it)),
    }
}

/// Of a map: keys and values in turn.
fn elements(value: &Value) -> Vec<&Value> {
    match value {
        Value::List(list) => list.iter().collect(),
        Value::Set(set) => set.iter().collect(),
        Value::Map(map) => map.iter().flat_map(|(key, it)| [key, it]).collect(),
        _ => Vec::new(),
    }
}
