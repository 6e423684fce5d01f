//! the value of one expression at one instant
