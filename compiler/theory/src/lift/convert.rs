//! The Lola type of a Rust type, and conversions of values both ways.

use std::any::type_name;
use std::fmt::Display;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::opaque::{Held, Opaque, Registration};
use crate::{Con, Type, Value};

pub type Converted<T> = Result<T, String>;

/// The lifted types that signatures have mentioned.
#[derive(Default)]
pub struct Mentioned(pub(super) Vec<Registration>);

/// Marks the types that Lola has of its own.
pub struct Plain;

/// Marks a lifted type.
pub struct Foreign<L>(L);

/// Marks a reference to a lifted type.
pub struct Borrowed<L>(L);

#[diagnostic::on_unimplemented(
    message = "`{Self}` has no type in Lola",
    note = "declare your own and other crates' types with `lift_type!`"
)]
pub trait Typed<M> {
    fn lola_type(mentioned: &mut Mentioned) -> Type;
}

pub trait FromLola<M>: Typed<M> {
    /// `Self`, borrowing from the value.
    type Item<'a>;

    /// `opened` counts the `Some`s already taken off `value`: see [`Value::Nothing`].
    fn from_lola(value: &Value, opened: u32) -> Converted<Self::Item<'_>>;
}

#[diagnostic::on_unimplemented(
    message = "`{Self}` has no type in Lola",
    note = "declare your own and other crates' types with `lift_type!`"
)]
pub trait IntoLola<M>: Typed<M> {
    fn into_lola(self) -> Converted<Value>;
}

pub fn wrong_type() -> String {
    "an argument has the wrong type".to_owned()
}

macro_rules! plain {
    ($($rust:ty),* => $ty:ident, $variant:ident, |$x:ident| $from:expr, $into:expr) => {$(
        impl Typed<Plain> for $rust {
            fn lola_type(_: &mut Mentioned) -> Type {
                Type::$ty
            }
        }

        impl FromLola<Plain> for $rust {
            type Item<'a> = $rust;

            #[inline]
            fn from_lola(value: &Value, _: u32) -> Converted<$rust> {
                if let Value::$variant($x) = value { $from } else { Err(wrong_type()) }
            }
        }

        impl IntoLola<Plain> for $rust {
            #[inline]
            fn into_lola(self) -> Converted<Value> {
                let $x = self;
                $into.map(Value::$variant)
            }
        }
    )*};
}

plain!(bool => BOOL, Bool, |x| Ok(*x), Ok(x));
plain!(f64 => FLOAT, Float, |x| Ok(*x), Ok(x));
plain!(f32 => FLOAT, Float, |x| Ok(*x as f32), Ok(x.into()));
plain!(String => STRING, String, |x| Ok(x.as_str().to_owned()), Ok(x.into()));
plain!(i8, i16, i32, i64, i128, isize => INT, Int, |x| fit(*x), fit(x));
plain!(u8, u16, u32, u64, u128, usize => INT, Int, |x| fit(*x), fit(x));
plain!(Duration => DURATION, Int, |x| to_duration(*x), from_duration(x));
plain!(SystemTime => TIME, Int, |x| to_system_time(*x), from_system_time(x));

fn to_duration(nanos: i64) -> Converted<Duration> {
    let refuse = |_| format!("{} does not fit in a `Duration`", crate::time::duration_text(nanos));
    nanos.try_into().map(Duration::from_nanos).map_err(refuse)
}

fn from_duration(duration: Duration) -> Converted<i64> {
    duration
        .as_nanos()
        .try_into()
        .map_err(|_| format!("{duration:?} is out of range for a duration"))
}

fn to_system_time(time: i64) -> Converted<SystemTime> {
    let gap = Duration::from_nanos(time.unsigned_abs());
    let moved = if time < 0 { UNIX_EPOCH.checked_sub(gap) } else { UNIX_EPOCH.checked_add(gap) };
    moved.ok_or_else(|| format!("{} does not fit in a `SystemTime`", crate::time::time_text(time)))
}

fn from_system_time(time: SystemTime) -> Converted<i64> {
    let nanos = match time.duration_since(UNIX_EPOCH) {
        Ok(after) => after.as_nanos() as i128,
        Err(before) => -(before.duration().as_nanos() as i128),
    };
    nanos.try_into().map_err(|_| "the `SystemTime` is out of range for a time".to_owned())
}

#[inline]
fn fit<From: Copy + Display, To: TryFrom<From>>(number: From) -> Converted<To> {
    To::try_from(number).map_err(|_| format!("{number} does not fit in `{}`", type_name::<To>()))
}

impl Typed<Plain> for &str {
    fn lola_type(_: &mut Mentioned) -> Type {
        Type::STRING
    }
}

impl FromLola<Plain> for &str {
    type Item<'a> = &'a str;

    fn from_lola(value: &Value, _: u32) -> Converted<&str> {
        if let Value::String(text) = value { Ok(text) } else { Err(wrong_type()) }
    }
}

impl IntoLola<Plain> for &str {
    fn into_lola(self) -> Converted<Value> {
        Ok(Value::String(self.into()))
    }
}

impl<T: Opaque<L>, L: 'static> Typed<Foreign<L>> for T {
    fn lola_type(mentioned: &mut Mentioned) -> Type {
        let registration = Held::<T, L>::registration();
        let ty = Type::new(Con::Lifted(registration.lifted.clone()), []);
        if mentioned.0.iter().all(|known| known.rust_type != registration.rust_type) {
            mentioned.0.push(registration);
        }
        ty
    }
}

impl<T: Opaque<L> + Clone, L: 'static> FromLola<Foreign<L>> for T {
    type Item<'a> = T;

    fn from_lola(value: &Value, _: u32) -> Converted<T> {
        Held::<T, L>::open(value).cloned().ok_or_else(wrong_type)
    }
}

impl<T: Opaque<L>, L: 'static> IntoLola<Foreign<L>> for T {
    fn into_lola(self) -> Converted<Value> {
        Ok(Held::<T, L>::wrap(self))
    }
}

impl<T: Opaque<L>, L: 'static> Typed<Borrowed<L>> for &T {
    fn lola_type(mentioned: &mut Mentioned) -> Type {
        <T as Typed<Foreign<L>>>::lola_type(mentioned)
    }
}

impl<T: Opaque<L>, L: 'static> FromLola<Borrowed<L>> for &T {
    type Item<'a> = &'a T;

    fn from_lola(value: &Value, _: u32) -> Converted<&T> {
        Held::<T, L>::open(value).ok_or_else(wrong_type)
    }
}

impl<T: Typed<M>, M> Typed<Option<M>> for Option<T> {
    fn lola_type(mentioned: &mut Mentioned) -> Type {
        Type::option(T::lola_type(mentioned))
    }
}

impl<T: FromLola<M>, M> FromLola<Option<M>> for Option<T> {
    type Item<'a> = Option<T::Item<'a>>;

    fn from_lola(value: &Value, opened: u32) -> Converted<Self::Item<'_>> {
        match value {
            Value::Nothing(depth) if *depth == opened => Ok(None),
            _ => T::from_lola(value, opened + 1).map(Some),
        }
    }
}

impl<T: IntoLola<M>, M> IntoLola<Option<M>> for Option<T> {
    fn into_lola(self) -> Converted<Value> {
        self.map(T::into_lola).transpose().map(Value::from_option)
    }
}

impl<T: Typed<M>, E, M> Typed<Result<M, ()>> for Result<T, E> {
    fn lola_type(mentioned: &mut Mentioned) -> Type {
        T::lola_type(mentioned)
    }
}

impl<T: IntoLola<M>, E: Display, M> IntoLola<Result<M, ()>> for Result<T, E> {
    fn into_lola(self) -> Converted<Value> {
        self.map_err(|error| error.to_string())?.into_lola()
    }
}

impl<T: Typed<M>, M> Typed<Vec<M>> for Vec<T> {
    fn lola_type(mentioned: &mut Mentioned) -> Type {
        Type::list(T::lola_type(mentioned))
    }
}

impl<T: FromLola<M>, M> FromLola<Vec<M>> for Vec<T> {
    type Item<'a> = Vec<T::Item<'a>>;

    fn from_lola(value: &Value, _: u32) -> Converted<Self::Item<'_>> {
        let Value::List(list) = value else { return Err(wrong_type()) };
        list.iter().map(|element| T::from_lola(element, 0)).collect()
    }
}

impl<T: IntoLola<M>, M> IntoLola<Vec<M>> for Vec<T> {
    fn into_lola(self) -> Converted<Value> {
        self.into_iter().map(T::into_lola).collect::<Converted<_>>().map(Value::List)
    }
}

impl<T: Typed<M>, M, const N: usize> Typed<Vec<M>> for [T; N] {
    fn lola_type(mentioned: &mut Mentioned) -> Type {
        Type::list(T::lola_type(mentioned))
    }
}

impl<T: FromLola<M>, M, const N: usize> FromLola<Vec<M>> for [T; N] {
    type Item<'a> = [T::Item<'a>; N];

    fn from_lola(value: &Value, _: u32) -> Converted<Self::Item<'_>> {
        let elements = <Vec<T> as FromLola<Vec<M>>>::from_lola(value, 0)?;
        let length = elements.len();
        elements.try_into().map_err(|_| format!("expected a list of {N} elements, got {length}"))
    }
}

impl<T: IntoLola<M>, M, const N: usize> IntoLola<Vec<M>> for [T; N] {
    fn into_lola(self) -> Converted<Value> {
        <Vec<T> as IntoLola<Vec<M>>>::into_lola(self.into())
    }
}

macro_rules! tuples {
    ($(($($part:ident $marker:ident $name:ident),*))*) => {$(
        impl<$($part: Typed<$marker>, $marker),*> Typed<($($marker,)*)> for ($($part,)*) {
            fn lola_type(mentioned: &mut Mentioned) -> Type {
                Type::new(Con::Tuple, [$($part::lola_type(mentioned)),*])
            }
        }

        impl<$($part: FromLola<$marker>, $marker),*> FromLola<($($marker,)*)> for ($($part,)*) {
            type Item<'a> = ($($part::Item<'a>,)*);

            fn from_lola(value: &Value, _: u32) -> Converted<Self::Item<'_>> {
                let Some((_, [$($name),*])) = value.as_record() else { return Err(wrong_type()) };
                Ok(($($part::from_lola($name, 0)?,)*))
            }
        }

        impl<$($part: IntoLola<$marker>, $marker),*> IntoLola<($($marker,)*)> for ($($part,)*) {
            fn into_lola(self) -> Converted<Value> {
                let ($($name,)*) = self;
                Ok(Value::record(0, [$($name.into_lola()?),*].into_iter()))
            }
        }
    )*};
}

tuples! {
    (A MA a, B MB b)
    (A MA a, B MB b, C MC c)
    (A MA a, B MB b, C MC c, D MD d)
    (A MA a, B MB b, C MC c, D MD d, E ME e)
    (A MA a, B MB b, C MC c, D MD d, E ME e, F MF f)
}
