//! The standard library and the prelude, tested through Lola source.

mod builtins;
mod examples;
mod geometry;
mod harness;
mod lifted;
mod modules;
mod reference;
mod robustness;
mod statistics;
mod temporal;
mod timed;
mod windows;
