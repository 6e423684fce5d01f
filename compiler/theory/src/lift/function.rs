//! Rust functions and closures as native code.

use std::sync::Arc;

use super::convert::{Converted, FromLola, IntoLola, Mentioned, wrong_type};
use crate::{Native, Type, Value, unwind};

/// A whole parameter. Unlike a part of one, it can borrow from a store that lasts for the call.
pub trait Parameter<M> {
    type Store: Default;
    type Item<'a>;

    fn lola_type(mentioned: &mut Mentioned) -> Type;

    fn load<'a>(value: &'a Value, store: &'a mut Self::Store) -> Converted<Self::Item<'a>>;
}

/// Marks a parameter that needs no store.
pub struct Direct<M>(M);

/// Marks a slice.
pub struct Slice<M>(M);

impl<T: FromLola<M>, M> Parameter<Direct<M>> for T {
    type Store = ();
    type Item<'a> = T::Item<'a>;

    fn lola_type(mentioned: &mut Mentioned) -> Type {
        T::lola_type(mentioned)
    }

    fn load<'a>(value: &'a Value, (): &'a mut ()) -> Converted<Self::Item<'a>> {
        T::from_lola(value, 0)
    }
}

impl<T, M> Parameter<Slice<M>> for &[T]
where
    T: for<'a> FromLola<M, Item<'a> = T> + 'static,
{
    type Store = Vec<T>;
    type Item<'a> = &'a [T];

    fn lola_type(mentioned: &mut Mentioned) -> Type {
        Type::list(T::lola_type(mentioned))
    }

    fn load<'a>(value: &'a Value, store: &'a mut Vec<T>) -> Converted<&'a [T]> {
        *store = <Vec<T> as FromLola<Vec<M>>>::from_lola(value, 0)?;
        Ok(store)
    }
}

#[diagnostic::on_unimplemented(
    message = "this function cannot be lifted into Lola",
    note = "it may take up to 8 parameters, and a closure must annotate their types",
    note = "each type must be a number, `bool`, a string, or one declared with `lift_type!`, or an \
            `Option`, `Vec`, array or tuple of those"
)]
pub trait Function<M>: Send + Sync + 'static {
    fn lola_type(mentioned: &mut Mentioned) -> Type;

    fn invoke(&self, args: &[Value]) -> Converted<Value>;
}

/// Calls `function`, and makes its `Err` or its panic a fault.
pub fn native<M>(name: &str, function: impl Function<M>) -> Native {
    let name = name.to_owned();
    Native::General(Arc::new(move |caller, args| match unwind::catch(|| function.invoke(args)) {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(message)) => Err(caller.fail(format!("`{name}` failed: {message}"))),
        Err(message) => Err(caller.fail(format!("`{name}` panicked: {message}"))),
    }))
}

macro_rules! functions {
    ($(($($param:ident $marker:ident $name:ident),*))*) => {$(
        // The first bound lets the compiler infer the types; the second lets them borrow.
        impl<Fun, R, MR, $($param, $marker),*> Function<(R, MR, $(($param, $marker)),*)> for Fun
        where
            Fun: Fn($($param),*) -> R + for<'a> Fn($($param::Item<'a>),*) -> R,
            Fun: Send + Sync + 'static,
            R: IntoLola<MR>,
            $($param: Parameter<$marker>,)*
        {
            fn lola_type(mentioned: &mut Mentioned) -> Type {
                Type::function([$($param::lola_type(mentioned)),*], R::lola_type(mentioned))
            }

            fn invoke(&self, args: &[Value]) -> Converted<Value> {
                fn apply<R, $($param),*>(
                    function: impl Fn($($param),*) -> R,
                    ($($name,)*): ($($param,)*),
                ) -> R {
                    function($($name),*)
                }
                let [$($name),*] = args else { return Err(wrong_type()) };
                $(let mut $name = ($name, $param::Store::default());)*
                apply(self, ($($param::load($name.0, &mut $name.1)?,)*)).into_lola()
            }
        }
    )*};
}

functions! {
    ()
    (A MA a)
    (A MA a, B MB b)
    (A MA a, B MB b, C MC c)
    (A MA a, B MB b, C MC c, D MD d)
    (A MA a, B MB b, C MC c, D MD d, E ME e)
    (A MA a, B MB b, C MC c, D MD d, E ME e, F MF f)
    (A MA a, B MB b, C MC c, D MD d, E ME e, F MF f, G MG g)
    (A MA a, B MB b, C MC c, D MD d, E ME e, F MF f, G MG g, H MH h)
}
