//! Lifting Rust types and functions into Lola.
//!
//! Users name only [`TheoryBuilder`], [`TheoryError`] and [`lift_type!`](crate::lift_type). The
//! traits have a marker parameter that the compiler infers: it keeps their implementations apart,
//! and lets a crate implement one for a type that it does not own.

mod builder;
mod convert;
mod error;
mod function;
#[doc(hidden)]
pub mod opaque;

pub use builder::TheoryBuilder;
pub use error::TheoryError;
