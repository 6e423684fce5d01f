//! trace readers and result writers
