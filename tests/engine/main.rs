//! The engine against a naive evaluator of the language's definition, and its limits on memory
//! and work.

mod agreement;
mod behaviour;
mod clock;
mod deciding;
mod drive;
mod generate;
mod keyed;
mod naive;
mod naive_parts;
mod nested;
mod paces;
mod parts;
mod resources;
mod spec;
mod statistics;
