//! A run over a whole table, or over files.

use std::path::PathBuf;

use arrow_array::RecordBatch;
use arrow_pyarrow::PyArrowType;
use lola_debugger::why::{Question, Wording};
use lola_debugger::{Key, Options, Recording, Reread};
use lola_engine::Report;
use lola_frontend::analyse;
use lola_report::{Caption, write_html, write_svg};
use lola_trace::{
    Console, Escaping, Form, Format, Level, Observers, Outcome, Summary, Tally, Text, Workers,
    streams_named, summary_lines,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::{FaultError, TraceError};
use crate::input::{Input, Source};
use crate::interrupt::interruptible;
use crate::spec::{Spec, database};
use crate::tables::Tables;

/// Of an explanation, in characters.
const WIDTH: usize = 100;

#[pyclass(frozen, module = "lola._native")]
pub struct Run {
    spec: Py<Spec>,
    input: Input,
    summary: Summary,
    results: [RecordBatch; 2],
    /// The run's warnings.
    #[pyo3(get)]
    warnings: Vec<String>,
    /// What stopped it: whether a fault, the text, the row and the column.
    #[pyo3(get)]
    error: Option<(bool, String, Option<u64>, Option<String>)>,
}

#[pymethods]
impl Run {
    #[new]
    fn new(
        py: Python<'_>,
        spec: Py<Spec>,
        file: Option<PathBuf>,
        source: Source,
        flags: Vec<String>,
        show: Vec<String>,
        is_open_ended: bool,
    ) -> PyResult<Run> {
        let plan = spec.get().inner.plan().clone();
        let input =
            Input::new(source, file, &flags, is_open_ended).map_err(PyValueError::new_err)?;
        let observed = match show.is_empty() {
            true => plan.outputs.clone(),
            false => streams_named(&plan, &show).map_err(PyValueError::new_err)?,
        };
        let (mut tables, mut warnings) =
            (Tables::new(&plan, &observed, false), Warnings(Vec::new()));
        let outcome = interruptible(py, |stop| {
            let workers = Workers::new(None);
            let mut events = input.open(&plan, stop, &workers)?;
            let (format, escaping, stop) = (Format::JsonLines, Escaping::default(), stop.clone());
            let (plan, report) = (plan.clone(), Report::Rows);
            let tally = &mut Tally::new(&plan);
            let run = lola_trace::Run {
                plan,
                observed,
                report,
                format,
                escaping,
                max_gap: None,
                stop,
                workers,
                state: None,
            };
            let observers =
                Observers { text: Text::Nothing, tally: Some(tally), others: vec![&mut tables] };
            Ok(run.drive_with(&mut events, &mut warnings, observers))
        })?;
        let Outcome { error, summary, culprit, .. } =
            outcome.map_err(|why: String| TraceError::new_err(why))?;
        let summary = summary.expect("the run had a tally");
        let first_line = u64::from(input.table.is_some());
        let (row, column) =
            culprit.map(|(line, path)| (line.saturating_sub(first_line), path)).unzip();
        let error = error.map(|text| (summary.extent.fault.is_some(), text, row, column.flatten()));
        let results = tables.take().map_err(FaultError::new_err)?;
        Ok(Run { spec, input, summary, results, warnings: warnings.0, error })
    }

    /// As JSON Lines, as a table, and as HTML.
    fn summary(&self) -> [String; 3] {
        let text = |format: Format| {
            let form = Form { format, escaping: Escaping::default(), names_traces: false };
            String::from_utf8_lossy(&summary_lines(&self.summary, form)).into_owned()
        };
        [text(Format::JsonLines), text(Format::Table), lola_report::summary_html(&self.summary)]
    }

    /// As text, and as JSON.
    fn why(&self, py: Python<'_>, question: &str) -> PyResult<[String; 2]> {
        let subject =
            Question::parse(&self.summary.plan, question).and_then(|it| it.settle(&self.summary));
        let subject =
            subject.and_then(|it| it.ok_or_else(|| "there was no such firing".to_owned()));
        let subject = subject.map_err(PyValueError::new_err)?;
        let explained = interruptible(py, |stop| {
            let (db, file) = database(&self.spec.get().sources);
            let checked = analyse(&db, file).checked.as_ref().expect("it has been checked");
            let open = || self.input.open(&checked.plan, stop, &Workers::default());
            let history = Reread::new(&open, &self.summary.extent);
            let explanation = Wording::new(&db, checked).why(&history, subject, stop);
            explanation.map(|it| [it.plain_text(WIDTH), it.json()]).map_err(|why| why.to_string())
        });
        explained?.map_err(TraceError::new_err)
    }

    fn plot(
        &self,
        py: Python<'_>,
        is_page: bool,
        show: Vec<String>,
        key: Option<&str>,
    ) -> PyResult<String> {
        let plan = self.spec.get().inner.plan();
        let streams = (!show.is_empty()).then(|| streams_named(plan, &show)).transpose();
        let streams = streams.map_err(PyValueError::new_err)?;
        let key =
            key.map(|key| Key::parse(plan, key)).transpose().map_err(PyValueError::new_err)?;
        let drawn = interruptible(py, |stop| {
            let mut events = self.input.open(plan, stop, &Workers::default())?;
            let (is_open_ended, stop) = (self.input.is_open_ended, stop.clone());
            let options = Options { streams, key, is_open_ended, stop, max_values: None };
            let recording =
                Recording::record(plan.clone(), &mut events, &options).ok_or("interrupted")?;
            let notes =
                recording.early_end_text().map(|why| format!("The run stopped early: {why}"));
            let caption = Caption {
                title: self.spec.get().sources[0].0.clone(),
                notes: Vec::from_iter(notes),
            };
            let mut out = Vec::new();
            let written = match is_page {
                true => write_html(&recording, &caption, &mut out),
                false => write_svg(&recording, &caption, &mut out),
            };
            written
                .map(|()| String::from_utf8_lossy(&out).into_owned())
                .map_err(|why| why.to_string())
        });
        drawn?.map_err(TraceError::new_err)
    }

    #[getter]
    fn rows(&self) -> PyArrowType<RecordBatch> {
        PyArrowType(self.results[0].clone())
    }

    #[getter]
    fn firings(&self) -> PyArrowType<RecordBatch> {
        PyArrowType(self.results[1].clone())
    }
}

struct Warnings(Vec<String>);

impl Console for Warnings {
    fn results(&mut self, _: &[u8]) -> std::io::Result<()> {
        Ok(())
    }

    fn message(&mut self, level: Level, text: &str) {
        self.0.extend((level == Level::Warning).then(|| text.to_owned()));
    }

    fn flush_messages(&mut self) {}
}
