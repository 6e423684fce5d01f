//! A monitor that takes events one by one.

use std::collections::BTreeMap;
use std::time::Duration;

use pyo3::prelude::*;
use serde::Deserialize;

use crate::errors::of_monitor;
use crate::spec::Spec;

#[pyclass(module = "lola._native")]
pub struct Monitor(lola::Monitor);

/// A value in its JSON form, but for floats that are not finite.
#[derive(Deserialize, IntoPyObject)]
#[serde(untagged)]
enum Plain {
    Bool(bool),
    Int(i64),
    Float(f64),
    Text(String),
    List(Vec<Option<Plain>>),
    Map(BTreeMap<String, Option<Plain>>),
}

type Verdict = (String, u64, Option<Plain>, Option<u64>, Option<f64>);
type Firing = (u64, bool, String, Option<f64>, Option<String>);

#[pymethods]
impl Monitor {
    #[new]
    fn new(spec: &Spec, state: Option<&[u8]>) -> PyResult<Monitor> {
        let restored =
            state.map(|state| spec.inner.restore(state)).transpose().map_err(of_monitor)?;
        Ok(Monitor(restored.unwrap_or_else(|| spec.inner.monitor())))
    }

    fn push(&mut self, json: &str) -> PyResult<()> {
        self.0.push_json(json).map_err(of_monitor)
    }

    fn advance(&mut self, nanos: u64) -> PyResult<()> {
        self.0.advance(Duration::from_nanos(nanos)).map_err(of_monitor)
    }

    fn end(&mut self) -> PyResult<()> {
        self.0.end().map_err(of_monitor)
    }

    fn save(&self) -> PyResult<Vec<u8>> {
        self.0.save().map_err(of_monitor)
    }

    fn verdicts(&mut self) -> PyResult<Vec<Verdict>> {
        let verdicts = self.0.verdicts().map(|it| {
            let every = it.every().map(|period| period.as_secs_f64());
            Ok((it.stream().to_owned(), it.instant(), it.value()?, it.decided_at(), every))
        });
        verdicts.collect::<Result<_, _>>().map_err(of_monitor)
    }

    fn firings(&mut self) -> Vec<Firing> {
        let firings = self.0.firings().map(|it| {
            let (every, name) =
                (it.every().map(|it| it.as_secs_f64()), it.trigger().map(str::to_owned));
            (it.instant(), it.is_at_end(), it.message().to_owned(), every, name)
        });
        firings.collect()
    }
}
