//! How much work a specification may ask of the frontend. `docs/limits.md` states these.

use crate::diagnostic::{Code, Diagnostic, Place};

/// Constructors in one type.
pub const TYPE_SIZE: usize = 1_000;
/// Steps to check one `match`.
pub const MATCH_STEPS: usize = 20_000_000;
/// Field and method requirements of one generic function.
pub const REQUIREMENTS: usize = 1_000;
/// Template instances.
pub const INSTANCES: usize = 100_000;
/// Expressions visited while expanding.
pub const EXPANSION_STEPS: usize = 3_000_000;
/// Functions and lambdas inlined into each other.
pub const INLINE_DEPTH: usize = 2_000;
/// A comprehension over a longer constant list runs as a loop.
pub const UNROLLED_ELEMENTS: usize = 100_000;
/// `per` inside `per`.
pub const PER_DEPTH: usize = 12;
/// Streams, counted once for each `per` that holds them.
pub const STREAMS_IN_PARTS: usize = 200_000;

pub(crate) fn type_too_large(at: Place) -> Diagnostic<Place> {
    Diagnostic::new(Code::ExpansionLimit, at, "a type here is too large")
        .note(format!("a type may have up to {TYPE_SIZE} parts"))
        .help("name its parts with a `struct`")
}
