//! The JSON forms of values.
