//! Values. They carry no type: a [`Shape`](crate::Shape) gives them names and a JSON form.

use std::any::Any;
use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use ecow::EcoString;

use crate::{List, Repr, Stop, Versioned, deep};

pub type Set = imbl::OrdSet<Value>;
pub type Map = imbl::OrdMap<Value, Value>;

/// `Eq` and `Ord` are the total order of set elements and map keys, where NaN equals itself and
/// comes last. The language's `==` and `<` are [`Value::compare`].
#[derive(Clone, Debug)]
// With a tag of one byte, a move is made of overlapping pieces, which stalls the next read.
#[repr(u32)]
pub enum Value {
    Bool(bool),
    Int(i64),
    Float(f64),
    /// `None` inside this many `Some`s. Any other `Some(x)` is `x` itself, so an `Option` never
    /// allocates. Use [`Value::some`] and [`Value::into_option`].
    Nothing(u32),
    /// A tuple, struct or variant without fields, by its position in the enum (else 0).
    Tag(u32),
    /// A tuple, struct or variant with fields, in the order declared.
    Record(u32, Fields),
    String(EcoString),
    List(List),
    Set(Arc<Versioned<Set>>),
    Map(Arc<Versioned<Map>>),
    Closure(Arc<Closure>),
    Lifted(Arc<dyn Lifted>),
    /// Held by a closure or a local slot in place of a value that it may turn out not to need.
    /// It is never an argument or a result.
    Missing(Stop),
}

/// Compiled code, which only the evaluator can read, and the values that it captured.
pub struct Closure {
    pub code: Arc<dyn Any + Send + Sync>,
    pub captures: Fields,
}

impl fmt::Debug for Closure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("<function>")
    }
}

/// A value of a lifted Rust type.
pub trait Lifted: Any + fmt::Debug + Send + Sync {
    /// `None` if the two are unordered, or unequal in a type with no order.
    fn compare(&self, other: &dyn Lifted) -> Option<Ordering>;

    fn has_total_order(&self) -> bool;

    /// In Lola.
    fn type_name(&self) -> &str;
}

/// Shared values. Every recursive type and every chain of closures passes through one of these,
/// so its `Drop` is where a deep value is kept from overflowing the stack.
#[derive(Clone)]
pub struct Fields(Arc<[Value]>);

impl fmt::Debug for Fields {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        deep(|| self.0.fmt(f))
    }
}

impl Drop for Fields {
    #[inline]
    fn drop(&mut self) {
        if Arc::strong_count(&self.0) == 1
            && self.0.iter().any(Value::has_children)
            && let Some(values) = Arc::get_mut(&mut self.0)
        {
            deep(|| values.fill(Value::NONE));
        }
    }
}

impl std::ops::Deref for Fields {
    type Target = [Value];

    #[inline]
    fn deref(&self) -> &[Value] {
        &self.0
    }
}

impl FromIterator<Value> for Fields {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> Fields {
        Fields(crate::list::share(values.into_iter()))
    }
}

impl Default for Value {
    fn default() -> Value {
        Value::NONE
    }
}

impl Value {
    pub const NONE: Value = Value::Nothing(0);

    /// A tuple or a struct (`tag` 0), or a variant.
    #[inline]
    pub fn record(tag: u32, fields: impl ExactSizeIterator<Item = Value>) -> Value {
        if fields.len() == 0 { Value::Tag(tag) } else { Value::Record(tag, fields.collect()) }
    }

    pub fn set(elements: Set) -> Value {
        Value::Set(Versioned::new(elements))
    }

    pub fn map(entries: Map) -> Value {
        Value::Map(Versioned::new(entries))
    }

    #[inline]
    pub fn some(inner: Value) -> Value {
        match inner {
            Value::Nothing(depth) => Value::Nothing(depth + 1),
            other => other,
        }
    }

    #[inline]
    pub fn from_option(option: Option<Value>) -> Value {
        option.map_or(Value::NONE, Value::some)
    }

    /// Opens a value whose type is `Option`.
    #[inline]
    pub fn into_option(self) -> Option<Value> {
        match self {
            Value::Nothing(depth) => depth.checked_sub(1).map(Value::Nothing),
            other => Some(other),
        }
    }

    #[inline]
    pub fn is_none(&self) -> bool {
        matches!(self, Value::Nothing(0))
    }

    /// The variant and fields of a tuple, struct or enum value.
    #[inline]
    pub fn as_record(&self) -> Option<(u32, &[Value])> {
        match self {
            Value::Tag(tag) => Some((*tag, &[])),
            Value::Record(tag, fields) => Some((*tag, fields)),
            _ => None,
        }
    }

    /// The unboxed form: 0 or 1, the bits of the number, or the tag. Other values give 0.
    #[inline]
    pub fn to_word(&self) -> u64 {
        match self {
            Value::Bool(value) => u64::from(*value),
            Value::Int(value) => *value as u64,
            Value::Float(value) => value.to_bits(),
            Value::Tag(tag) => u64::from(*tag),
            _ => 0,
        }
    }

    #[inline]
    pub fn from_word(repr: Repr, word: u64) -> Value {
        match repr {
            Repr::Bool => Value::Bool(word != 0),
            Repr::Int => Value::Int(word as i64),
            Repr::Float => Value::Float(f64::from_bits(word)),
            Repr::Tag | Repr::Boxed => Value::Tag(word as u32),
        }
    }

    /// The language's structural comparison: `None` once a NaN decides it.
    pub fn compare(&self, other: &Value) -> Option<Ordering> {
        self.compare_counting(other, &mut 0)
    }

    /// As [`Value::compare`], and adds the work that it took to `steps`.
    #[inline]
    pub fn compare_counting(&self, other: &Value, steps: &mut usize) -> Option<Ordering> {
        self.compare_by(other, Floats::Ieee, steps)
    }

    /// Whether no program can tell the two apart. Unlike `==`, it separates `0.0` from `-0.0`.
    pub fn is_identical(&self, other: &Value) -> bool {
        self.compare_by(other, Floats::Bits, &mut 0) == Some(Ordering::Equal)
    }

    /// Whether dropping it may drop other values.
    #[inline]
    fn has_children(&self) -> bool {
        matches!(
            self,
            Value::Record(..) | Value::List(_) | Value::Set(_) | Value::Map(_) | Value::Closure(_)
        )
    }

    fn compare_by(&self, other: &Value, floats: Floats, steps: &mut usize) -> Option<Ordering> {
        *steps += 1;
        match (self, other) {
            (Value::Bool(a), Value::Bool(b)) => Some(a.cmp(b)),
            (Value::Int(a), Value::Int(b)) => Some(a.cmp(b)),
            (Value::Float(a), Value::Float(b)) => floats.compare(*a, *b),
            (Value::String(a), Value::String(b)) => Some(a.cmp(b)),
            (Value::Nothing(a), Value::Nothing(b)) => Some(a.cmp(b)),
            (Value::Nothing(_), _) => Some(Ordering::Less),
            (_, Value::Nothing(_)) => Some(Ordering::Greater),
            (Value::List(a), Value::List(b)) => compare_all(a.iter(), b.iter(), floats, steps),
            (Value::Set(a), Value::Set(b)) => compare_all(a.iter(), b.iter(), floats, steps),
            (Value::Map(a), Value::Map(b)) => compare_all(
                a.iter().flat_map(|(key, value)| [key, value]),
                b.iter().flat_map(|(key, value)| [key, value]),
                floats,
                steps,
            ),
            (Value::Lifted(a), Value::Lifted(b)) if floats != Floats::Bits => a.compare(&**b),
            (Value::Lifted(a), Value::Lifted(b)) => Arc::ptr_eq(a, b).then_some(Ordering::Equal),
            (Value::Closure(a), Value::Closure(b)) => Arc::ptr_eq(a, b).then_some(Ordering::Equal),
            _ => {
                let ((a_tag, a), (b_tag, b)) = (self.as_record()?, other.as_record()?);
                match a_tag.cmp(&b_tag) {
                    Ordering::Equal => deep(|| compare_all(a.iter(), b.iter(), floats, steps)),
                    unequal => Some(unequal),
                }
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Floats {
    Ieee,
    NanLast,
    Bits,
}

impl Floats {
    fn compare(self, a: f64, b: f64) -> Option<Ordering> {
        match self {
            Floats::Ieee => a.partial_cmp(&b),
            Floats::NanLast => a.partial_cmp(&b).or(Some(a.is_nan().cmp(&b.is_nan()))),
            Floats::Bits => Some(a.total_cmp(&b)),
        }
    }
}

fn compare_all<'a>(
    mut left: impl Iterator<Item = &'a Value>,
    mut right: impl Iterator<Item = &'a Value>,
    floats: Floats,
    steps: &mut usize,
) -> Option<Ordering> {
    loop {
        match (left.next(), right.next()) {
            (Some(a), Some(b)) => match a.compare_by(b, floats, steps) {
                Some(Ordering::Equal) => {}
                decided => return decided,
            },
            (a, b) => return Some(a.is_some().cmp(&b.is_some())),
        }
    }
}

impl Ord for Value {
    #[inline]
    fn cmp(&self, other: &Value) -> Ordering {
        match (self, other) {
            (Value::Int(a), Value::Int(b)) => a.cmp(b),
            _ => self.compare_by(other, Floats::NanLast, &mut 0).unwrap_or(Ordering::Less),
        }
    }
}

impl PartialOrd for Value {
    fn partial_cmp(&self, other: &Value) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Value {
    #[inline]
    fn eq(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::String(a), Value::String(b)) => a == b,
            _ => self.cmp(other) == Ordering::Equal,
        }
    }
}

impl Eq for Value {}
