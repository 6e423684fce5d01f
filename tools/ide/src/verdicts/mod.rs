//! A specification's results on a trace, shown beside its source.

mod annotations;
mod run;
mod state;
mod trace_path;
mod why;

pub use annotations::{Lens, ValueHint, lenses, value_hints};
pub use run::{Job, Run, RunDiagnostic};
pub use state::{Move, Phase, SpecState, VerdictState};
pub use trace_path::{TraceComment, trace_comment, traces_beside};
pub use why::{WhyJob, verdict_at, why_job};
