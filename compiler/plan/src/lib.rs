//! The checked, expanded specification: what the frontend gives and the engine takes.
//!
//! A plan has no names to resolve, no generics and no templates. This crate knows nothing of
//! syntax or of evaluation. It is internal to `lola`.

mod cycles;
mod expr;
mod graph;
mod plan;

pub use cycles::{Cycle, ZeroWalk};
pub use expr::{Binder, Expr, ExprId, Exprs, NativeCall, Op};
pub use graph::{Component, Direction, Edge, Graph, edges_of, strongly_connected};
pub use plan::{
    Definition, Function, FunctionId, MAX_OFFSET, Plan, Role, Site, Stream, StreamId, Window,
};
