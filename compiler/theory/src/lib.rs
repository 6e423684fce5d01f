//! Data: types, values, their JSON and text forms, built-in functions, and lifting from Rust.
//!
//! This crate knows nothing of syntax, streams or time. It is internal to `lola`.

mod aggregate;
mod batch;
mod builtin;
pub mod json;
mod list;
pub mod monoid;
mod shape;
mod stop;
mod types;
mod value;

pub use aggregate::Aggregate;
pub use batch::{Batch, BatchColumn};
pub use builtin::{
    Builtin, BuiltinId, Caller, Implementation, Intrinsic, Native, Owner, Specialise, Theory, Usage,
};
pub use list::List;
pub use shape::{Shape, ShapeId, Shapes, VariantShape};
pub use stop::{FaultKind, SiteId, Stop};
pub use types::{
    Bounds, Con, DataDef, DataName, Field, LiftedType, Repr, Style, Type, TypeTable, Variant,
};
pub use value::{Closure, Fields, Lifted, Map, Set, Value};

/// Runs `recurse` with enough stack. Call it at each level of a recursion that input can deepen.
#[inline]
pub fn deep<R>(recurse: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(256 * 1024, 4 * 1024 * 1024, recurse)
}
