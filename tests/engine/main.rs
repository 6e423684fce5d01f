//! The engine against a naive evaluator of the language's definition, and its limits on memory
//! and work.

mod agreement;
mod behaviour;
mod drive;
mod generate;
mod naive;
mod resources;
mod spec;
