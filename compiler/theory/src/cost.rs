//! What work on large values counts for against a call's budget, in steps of about one operator.
//!
//! A step pays for at most four bytes, so that a runaway ends before memory does.

/// Adding an element to a new list.
pub const ELEMENT: usize = 8;

/// Making a pair, sorting an element, or putting one in a set or a map.
pub const ENTRY: usize = 32;

/// Reading or making a whole string.
#[inline]
pub fn text(text: &str) -> usize {
    text.len() / 4
}
