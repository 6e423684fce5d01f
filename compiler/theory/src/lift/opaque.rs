//! Rust types that Lola code can pass around but not look into. Only `lift_type!` names this.

use std::any::{Any, TypeId, type_name};
use std::cmp::Ordering;
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value as Json;

use crate::{Bounds, Lifted, LiftedType, Value, unwind};

/// Gives a Rust type a name in Lola, so that lifted functions can take and return it.
///
/// The type may come from any crate, and must be `Send + Sync + 'static`. A function that takes it
/// by value also needs `Clone`. After a colon, list the traits that Lola may use:
///
/// | trait | allows |
/// |---|---|
/// | `Deserialize` | inputs of the type |
/// | `Serialize` | outputs of the type |
/// | `PartialEq` | `==` and `!=` |
/// | `Ord` | those, `<`, `min`, `max`, `sort`, set elements and map keys |
/// | `PartialOrd` | the same, but a set or a map is reliable only if its keys are all comparable, and `per` searches its keys one by one |
/// | `Display` or `Debug` | `string(x)` and `"{x}"` |
///
/// A doc comment becomes the type's description. Lift each type once in a program.
///
/// ```
/// # use lola_theory as lola;
/// lola::lift_type! {
///     /// An IPv4 or IPv6 address.
///     Address = std::net::IpAddr: Deserialize + Serialize + Ord + Display
/// }
///
/// let theory =
///     lola::Theory::builder().method("is_loopback", std::net::IpAddr::is_loopback).build()?;
/// # Ok::<(), lola::TheoryError>(())
/// ```
#[macro_export]
macro_rules! lift_type {
    ($(#[doc = $doc:literal])* $name:ident = $ty:ty $(: $first:ident $(+ $more:ident)*)?) => {
        const _: () = {
            pub struct LiftedHere;

            impl $crate::opaque::Opaque<LiftedHere> for $ty {
                const DESCRIPTION: $crate::opaque::Description<Self> =
                    $crate::opaque::Description::<Self>::new(
                        stringify!($name),
                        concat!($($doc, "\n"),*),
                    )$(.$first()$(.$more())*)?;
            }
        };
    };
}

/// `Local` is a type of the implementing crate, which satisfies the orphan rule.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no type in Lola",
    note = "declare it with `lift_type!(Name = {Self})`"
)]
pub trait Opaque<Local>: Sized + Send + Sync + 'static {
    const DESCRIPTION: Description<Self>;
}

type Compare<T> = fn(&T, &T) -> Option<Ordering>;
type Show<T> = fn(&T, &mut fmt::Formatter<'_>) -> fmt::Result;

pub struct Description<T> {
    name: &'static str,
    doc: &'static str,
    equal: Option<fn(&T, &T) -> bool>,
    order: Option<Compare<T>>,
    has_total_order: bool,
    show: Option<Show<T>>,
    read: Option<fn(Json) -> serde_json::Result<T>>,
    print: Option<fn(&T) -> serde_json::Result<Json>>,
}

#[expect(non_snake_case, reason = "the macro calls each by the name of its trait")]
impl<T> Description<T> {
    pub const fn new(name: &'static str, doc: &'static str) -> Self {
        Description {
            name,
            doc,
            equal: None,
            order: None,
            has_total_order: false,
            show: None,
            read: None,
            print: None,
        }
    }

    pub const fn PartialEq(self) -> Self
    where
        T: PartialEq,
    {
        Description { equal: Some(T::eq), ..self }
    }

    pub const fn Eq(self) -> Self
    where
        T: Eq,
    {
        self.PartialEq()
    }

    pub const fn PartialOrd(self) -> Self
    where
        T: PartialOrd,
    {
        Description { order: Some(T::partial_cmp), ..self.PartialEq() }
    }

    pub const fn Ord(self) -> Self
    where
        T: Ord,
    {
        Description { has_total_order: true, ..self.PartialOrd() }
    }

    pub const fn Display(self) -> Self
    where
        T: fmt::Display,
    {
        Description { show: Some(T::fmt), ..self }
    }

    pub const fn Debug(self) -> Self
    where
        T: fmt::Debug,
    {
        if self.show.is_some() { self } else { Description { show: Some(T::fmt), ..self } }
    }

    pub const fn Deserialize(self) -> Self
    where
        T: DeserializeOwned,
    {
        Description { read: Some(crate::json::from_tree), ..self }
    }

    pub const fn Serialize(self) -> Self
    where
        T: Serialize,
    {
        Description { print: Some(crate::json::to_tree), ..self }
    }
}

/// A lifted type, and the Rust type behind it.
pub(super) struct Registration {
    pub lifted: Arc<LiftedType>,
    pub rust_type: TypeId,
    pub rust_name: &'static str,
}

/// A value of a lifted type. The type's own trait code may panic, so all of it runs under `catch`.
pub(super) struct Held<T, L>(T, PhantomData<fn() -> L>);

impl<T: Opaque<L>, L: 'static> Held<T, L> {
    pub fn wrap(value: T) -> Value {
        Value::Lifted(Arc::new(Held::<T, L>(value, PhantomData)))
    }

    pub fn open(value: &Value) -> Option<&T> {
        let Value::Lifted(lifted) = value else { return None };
        Self::downcast(&**lifted)
    }

    pub fn registration() -> Registration {
        let description = T::DESCRIPTION;
        let offered = [
            (description.equal.is_some(), Bounds::EQUAL),
            (description.order.is_some(), Bounds::ORDER),
            (description.show.is_some(), Bounds::TEXT),
        ];
        let lines = description.doc.lines().map(|line| line.strip_prefix(' ').unwrap_or(line));
        let lifted = LiftedType {
            name: description.name.into(),
            doc: lines.collect::<Vec<_>>().join("\n").into(),
            bounds: offered.iter().filter(|it| it.0).fold(Bounds::NONE, |all, it| all.and(it.1)),
            from_json: description.read.and(Some(Self::read)),
            to_json: description.print.and(Some(Self::print)),
        };
        let (rust_type, rust_name) = (TypeId::of::<Self>(), type_name::<T>());
        Registration { lifted: Arc::new(lifted), rust_type, rust_name }
    }

    fn downcast(lifted: &dyn Lifted) -> Option<&T> {
        (lifted as &dyn Any).downcast_ref::<Self>().map(|held| &held.0)
    }

    fn read(json: Json) -> Result<Value, String> {
        let read = T::DESCRIPTION.read.ok_or("the type cannot be read")?;
        unwind::catch(|| read(json))?.map(Self::wrap).map_err(|error| error.to_string())
    }

    fn print(value: &Value) -> Result<Json, String> {
        let (print, value) =
            T::DESCRIPTION.print.zip(Self::open(value)).ok_or("the type cannot be printed")?;
        unwind::catch(|| print(value))?.map_err(|error| error.to_string())
    }
}

impl<T: Opaque<L>, L: 'static> Lifted for Held<T, L> {
    fn compare(&self, other: &dyn Lifted) -> Option<Ordering> {
        let other = Self::downcast(other)?;
        let compare = || match (T::DESCRIPTION.order, T::DESCRIPTION.equal) {
            (Some(order), _) => order(&self.0, other),
            (None, equal) => equal?(&self.0, other).then_some(Ordering::Equal),
        };
        unwind::catch(compare).ok()?
    }

    fn type_name(&self) -> &str {
        T::DESCRIPTION.name
    }

    fn has_total_order(&self) -> bool {
        T::DESCRIPTION.has_total_order
    }
}

/// This is the value's text form.
impl<T: Opaque<L>, L> fmt::Debug for Held<T, L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = T::DESCRIPTION.show.and_then(|show| unwind::catch(|| show(&self.0, f)).ok());
        shown.unwrap_or_else(|| write!(f, "<{}>", T::DESCRIPTION.name))
    }
}
