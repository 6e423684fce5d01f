//! A specification's results on a trace, shown beside its source.

mod annotations;
mod pairing;
mod replay;
mod run;

pub use annotations::{Lens, Mark, lenses, marks};
pub use pairing::{TraceComment, trace_comment, traces_beside};
pub use replay::{Move, Phase, Replay, Spec};
pub use run::{Job, Run, Setback};
