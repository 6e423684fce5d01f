//! The value of one expression at one instant.
//!
//! Expressions are compiled to typed closures that run on a [`Machine`], which holds the streams'
//! columns. This crate does not know when a cell should be evaluated, or for how long it must be
//! kept. It is internal to `lola`.

mod calls;
mod code;
mod column;
mod compiler;
mod constant;
mod formula;
mod kernel;
pub mod lanes;
mod machine;
mod nested;
mod operators;
mod scope;
mod stack;

pub use column::{Column, ColumnId, State};
pub use compiler::{Compiler, Functions, Lambda, Source};
pub use constant::Evaluator;
pub use formula::Formula;
pub use machine::{Fault, Machine};
pub use nested::{MonitorCache, Monitors};
