//! The native part of the Python package, `lola._native`.
//!
//! It is a thin shell: the package's Python side gives it plain arguments, and columns cross through
//! the Arrow C interface.

mod arrays;
mod errors;
mod input;
mod interrupt;
mod monitor;
mod run;
mod spec;
mod tables;
mod traces;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{monitor::Monitor, run::Run, spec::Spec, traces::Traces};

    /// The `lola` command. Gives its exit status.
    #[pyfunction]
    fn main(py: Python<'_>, args: Vec<OsString>) -> u8 {
        py.detach(|| lola::main_with(args, &lola::Theory::standard()))
    }
}
