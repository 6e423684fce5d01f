//! The checked, expanded specification: what the frontend gives and the engine takes.
//!
//! A plan has no names to resolve, no generics and no templates. This crate knows nothing of
//! syntax or of evaluation. It is internal to `lola`.

mod cycles;
mod expr;
mod graph;
mod identity;
mod inputs;
mod keyed;
mod offsets;
mod plan;
mod test;
mod triggers;

pub use cycles::{Cycle, ZeroWalk};
pub use expr::{Binder, Expr, ExprId, Exprs, NativeCall, Op};
pub use graph::{
    Component, Direction, Edge, FAR, Graph, Growth, edges_of, edges_with_parts, has_several_paces,
    reachable, strongly_connected,
};
pub use identity::Identity;
pub use keyed::{Keyed, lower_parts};
pub use offsets::lower_offsets;
pub use plan::{
    Block, Definition, Function, FunctionId, MAX_OFFSET, MAX_SPAN, Nested, Pace, Per, Plan, Role,
    Site, Stream, StreamId, Window,
};
pub use test::{SimplifierCheck, Test, TestStep};
pub use triggers::{KeyLabels, TriggerDetails, TriggerProbes};
