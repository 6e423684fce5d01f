//! From text to a plan: modules, names, types, expansion, the dependency check and diagnostics.
//!
//! Everything is a salsa query, so an editor pays only for what an edit changed. This crate does
//! no I/O, and does not know how a plan is run. It is internal to `lola`.

mod advice;
mod analysis;
mod cycles;
pub mod db;
pub mod diagnostic;
mod expand;
pub mod infer;
pub mod items;
pub mod library;
pub mod limits;
mod lints;
pub mod names;
mod overrides;
mod paces;
mod parts;
mod quotient;
pub mod report;
mod resources;
mod spellings;
mod triggers;
pub mod types;

use std::path::Path;

pub use analysis::{Analysis, Checked, analyse};
pub use db::{Database, Db, Files, NoFiles, ReadError, SourceFile};
pub use diagnostic::{Code, Diagnostic, Fix, Location, Severity, render};
pub use expand::{StreamSource, Written};
pub use lints::allow::allow_fix;
use lola_plan::Plan;
use lola_theory::Theory;
pub use overrides::set_constant;
pub use resources::{Resources, StreamResources};

/// Compiles a specification that imports only the standard library. An `Err` holds its errors.
pub fn compile_text(text: &str) -> Result<Plan, String> {
    let mut db = Database::new(Theory::standard(), NoFiles);
    let file = db.set_text(Path::new("spec.lola"), text);
    let analysis = analyse(&db, file);
    let errors = analysis.diagnostics.iter().filter(|diagnostic| diagnostic.is_error());
    match &analysis.checked {
        Some(checked) => Ok(Plan::clone(&checked.plan)),
        None => Err(errors.map(|error| render(&db, error, false) + "\n").collect()),
    }
}
