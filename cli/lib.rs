//! Lola.
