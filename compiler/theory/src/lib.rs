//! Data: types, values, their JSON and text forms, built-in functions, and lifting from Rust.
//!
//! This crate knows nothing of syntax, streams or clocks. It is internal to `lola`.

mod aggregate;
mod batch;
mod bounds;
mod builtin;
pub mod cost;
pub mod json;
mod key_index;
mod lift;
mod list;
pub mod monoid;
pub mod percentile;
mod prelude;
mod shape;
mod stop;
mod text;
mod theory;
pub mod time;
mod typed;
mod types;
mod unwind;
mod value;
mod versioned;
pub mod words;

pub use aggregate::{Aggregate, Element};
pub use batch::{Batch, BatchColumn, retain_at};
pub use bounds::Bounds;
pub use builtin::{
    Builtin, Caller, Implementation, Intrinsic, Native, Owner, Specialise, Usage, Windowed,
};
pub use key_index::{KeyIndex, Slot};
#[doc(hidden)]
pub use lift::opaque;
pub use lift::{TheoryBuilder, TheoryError};
pub use list::List;
pub use prelude::{TextFormat, groups};
pub use shape::{Key, Need, Shape, ShapeId, Shapes, VariantShape};
pub use stop::{FaultKind, SiteId, Stop};
pub use theory::{BuiltinId, Theory};
pub use typed::Typed;
pub use types::{
    Con, DataDef, DataName, Field, LiftedType, Repr, Spelling, Style, Type, TypeTable, Variant,
};
pub use unwind::catch as catch_panic;
pub use value::{Closure, Fields, Lifted, Map, Set, Value};
pub use versioned::Versioned;

/// No operation that can multiply a list's length gives a longer one.
pub const MAX_LIST_LENGTH: usize = 10_000_000;

/// No operation that can multiply a string's length gives a longer one.
pub const MAX_STRING_BYTES: usize = 64 << 20;

/// Runs `recurse` with enough stack. Call it at each level of a recursion that input can deepen.
#[inline]
pub fn deep<R>(recurse: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(256 * 1024, 4 * 1024 * 1024, recurse)
}
