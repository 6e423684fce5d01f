//! What a run reads: a table, or files.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_pyarrow::{PyArrowType, Table};
use arrow_schema::SchemaRef;
use lola_plan::Plan;
use lola_trace::{
    Config, Events, Overrides, ReadOptions, StopFlag, Timing, Trace, TraceName, Workers,
};
use pyo3::prelude::*;

/// What messages call a table.
const FRAME: &str = "<frame>";

/// Events that can be read again.
pub struct Input {
    pub table: Option<(SchemaRef, Vec<RecordBatch>)>,
    paths: Vec<TraceName>,
    config: Config,
    pub is_open_ended: bool,
}

#[derive(FromPyObject)]
pub enum Source {
    Paths(Vec<OsString>),
    Table(PyArrowType<Table>),
}

impl Input {
    /// `file` is the specification's, whose `lola.toml` applies.
    pub fn new(
        source: Source,
        file: Option<PathBuf>,
        flags: &[String],
        is_open_ended: bool,
    ) -> Result<Input, String> {
        let reading = ReadOptions::from_flags(flags)?;
        let overrides = Overrides { reading, ignores_file: file.is_none(), ..Overrides::default() };
        let config = Config::of(&file.unwrap_or_default(), &overrides)?;
        let (table, paths) = match source {
            Source::Paths(paths) => (None, paths.iter().map(TraceName::from).collect()),
            Source::Table(PyArrowType(table)) => {
                (Some((table.schema(), table.into_inner().0)), Vec::new())
            }
        };
        Ok(Input { table, paths, config, is_open_ended })
    }

    pub fn open(
        &self,
        plan: &Arc<Plan>,
        stop: &StopFlag,
        workers: &Workers,
    ) -> Result<Events, String> {
        let options = |name: &TraceName| self.config.options_for(name).0;
        let files = self.paths.iter().map(|name| Trace::open(name, options(name), false, stop));
        let mut traces = files.collect::<Result<Vec<_>, _>>()?;
        if self.table.is_some() {
            let trace = Trace::new(FRAME, std::io::empty(), options(&TraceName::default()));
            traces.push(Trace { table: self.table.clone(), stop: stop.clone(), ..trace });
        }
        traces.iter_mut().for_each(|trace| trace.workers = workers.clone());
        Events::new(traces, plan, Timing { is_open_ended: self.is_open_ended, ..Timing::default() })
    }
}
