//! Compiling a specification.

use std::path::{Path, PathBuf};

use lola::{Diagnostic, Theory};
use lola_frontend::{Database, NoFiles, SourceFile};
use lola_trace::{Config, Overrides};
use pyo3::prelude::*;

use crate::errors::SpecError;

/// A path and its text.
pub type Source = (String, String);
type Fields = (String, String, String, u32, u32, String);

#[pyclass(frozen, module = "lola._native")]
pub struct Spec {
    pub inner: lola::Spec,
    /// The main file and its imports, with the constants as they were set. They are all that
    /// another process needs.
    #[pyo3(get)]
    pub sources: Vec<Source>,
}

#[pymethods]
impl Spec {
    #[new]
    fn new(
        py: Python<'_>,
        sources: Vec<Source>,
        constants: Vec<(String, String)>,
    ) -> PyResult<Spec> {
        py.detach(|| Spec::compile(database(&sources), &constants))
    }

    #[staticmethod]
    fn from_file(
        py: Python<'_>,
        path: PathBuf,
        constants: Vec<(String, String)>,
    ) -> PyResult<Spec> {
        py.detach(|| {
            let opened = lola_files::open(&path, Theory::standard()).map_err(SpecError::new_err)?;
            let config = Config::of(&path, &Overrides { constants, ..Overrides::default() });
            Spec::compile(opened, &config.map_err(SpecError::new_err)?.constants)
        })
    }

    #[getter]
    fn diagnostics(&self) -> Vec<Fields> {
        self.inner.diagnostics().iter().map(fields).collect()
    }

    #[getter]
    fn outputs(&self) -> Vec<&str> {
        self.inner.outputs().collect()
    }

    /// The keys that the inputs are read from.
    #[getter]
    fn keys(&self) -> Vec<&str> {
        self.inner.plan().keyed_inputs().into_iter().map(|(_, key)| key).collect()
    }

    /// The key of the input that is the clock, if one is.
    #[getter]
    fn clock(&self) -> Option<&str> {
        let plan = self.inner.plan();
        plan.key_of(*plan.inputs.iter().find(|input| plan.clock_names(**input))?)
    }
}

impl Spec {
    fn compile(
        (mut db, file): (Database, SourceFile),
        constants: &[(String, String)],
    ) -> PyResult<Spec> {
        for (name, value) in constants {
            lola_frontend::set_constant(&mut db, file, name, value)
                .map_err(|why| SpecError::new_err(format!("cannot set `{name}`: {why}")))?;
        }
        let inner = lola::Spec::of_file(&db, file).map_err(|error| {
            SpecError::new_err((
                error.to_string(),
                Vec::from_iter(error.diagnostics().iter().map(fields)),
            ))
        })?;
        let mut files = db.known_files();
        files.retain(|it| *it != file && !it.is_std(&db) && it.contents(&db).is_ok());
        let sources =
            [file].into_iter().chain(files).map(|it| (it.name(&db), it.text(&db).to_owned()));
        Ok(Spec { inner, sources: sources.collect() })
    }
}

/// The first of `sources` is the main file.
pub fn database(sources: &[Source]) -> (Database, SourceFile) {
    let mut db = Database::new(Theory::standard(), NoFiles);
    let files: Vec<_> =
        sources.iter().map(|(path, text)| db.set_text(Path::new(path), text)).collect();
    (db, files[0])
}

fn fields(it: &Diagnostic) -> Fields {
    let [code, message, file] = [it.code(), it.message(), it.file()].map(str::to_owned);
    (code, message, file, it.line(), it.column(), it.to_string())
}
