//! The package's exceptions, which its Python side declares.

use lola::ErrorKind;
use pyo3::prelude::*;

pyo3::import_exception!(lola._errors, SpecError);
pyo3::import_exception!(lola._errors, TraceError);
pyo3::import_exception!(lola._errors, FaultError);
pyo3::import_exception!(lola._errors, StateError);

pub fn of_monitor(error: lola::Error) -> PyErr {
    match error.kind() {
        ErrorKind::Fault => FaultError::new_err(error.to_string()),
        ErrorKind::State => StateError::new_err(error.to_string()),
        _ => TraceError::new_err(error.to_string()),
    }
}
