//! Summaries as lists of plain values, for saved state. docs/state.md names each list, so the order
//! of a summary's fields is part of that format.

use crate::Value;

pub trait Flat: Sized {
    fn put(&self, out: &mut Vec<Value>);

    fn take(from: &mut dyn Iterator<Item = Value>) -> Option<Self>;
}

impl Flat for Value {
    fn put(&self, out: &mut Vec<Value>) {
        out.push(self.clone());
    }

    fn take(from: &mut dyn Iterator<Item = Value>) -> Option<Value> {
        from.next()
    }
}

macro_rules! flat_scalars {
    ($($ty:ty: $variant:ident),*) => {$(
        impl Flat for $ty {
            fn put(&self, out: &mut Vec<Value>) {
                out.push(Value::$variant(*self));
            }

            fn take(from: &mut dyn Iterator<Item = Value>) -> Option<$ty> {
                if let Value::$variant(it) = from.next()? { Some(it) } else { None }
            }
        }
    )*};
}

flat_scalars!(bool: Bool, i64: Int, f64: Float);

impl Flat for i128 {
    fn put(&self, out: &mut Vec<Value>) {
        ((self >> 64) as i64, *self as i64).put(out);
    }

    fn take(from: &mut dyn Iterator<Item = Value>) -> Option<i128> {
        <(i64, i64)>::take(from).map(|(high, low)| i128::from(high) << 64 | i128::from(low as u64))
    }
}

impl<A: Flat, B: Flat> Flat for (A, B) {
    fn put(&self, out: &mut Vec<Value>) {
        self.0.put(out);
        self.1.put(out);
    }

    fn take(from: &mut dyn Iterator<Item = Value>) -> Option<(A, B)> {
        Some((A::take(from)?, B::take(from)?))
    }
}

impl<T: Flat> Flat for Option<T> {
    fn put(&self, out: &mut Vec<Value>) {
        self.is_some().put(out);
        self.iter().for_each(|it| it.put(out));
    }

    fn take(from: &mut dyn Iterator<Item = Value>) -> Option<Option<T>> {
        if bool::take(from)? { T::take(from).map(Some) } else { Some(None) }
    }
}

macro_rules! flat_struct {
    ($name:ident $(<$flag:ident>)? { $($field:ident),* }) => {
        impl$(<const $flag: bool>)? $crate::monoid::Flat for $name$(<$flag>)? {
            fn put(&self, out: &mut Vec<$crate::Value>) {
                $($crate::monoid::Flat::put(&self.$field, out);)*
            }

            fn take(from: &mut dyn Iterator<Item = $crate::Value>) -> Option<Self> {
                Some($name { $($field: $crate::monoid::Flat::take(from)?),* })
            }
        }
    };
}

pub(super) use flat_struct;
