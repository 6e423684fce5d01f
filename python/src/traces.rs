//! One trace after another, each for a key of a Spark data frame.

use std::convert::Infallible;
use std::io::Cursor;

use arrow_array::RecordBatch;
use arrow_pyarrow::PyArrowType;
use lola_engine::state::Extra;
use lola_engine::{Halt, Monitor, Options, Report, Step, Undecided};
use lola_theory::Batch;
use lola_trace::{Events, InputFormat, ReadOptions, Timing, Trace};
use pyo3::prelude::*;

use crate::errors::{FaultError, StateError, TraceError};
use crate::spec::Spec;
use crate::tables::Tables;

#[pyclass(module = "lola._native")]
pub struct Traces {
    new: Monitor,
    current: Monitor,
    tables: Tables,
    gives_rows: bool,
}

#[pymethods]
impl Traces {
    #[new]
    fn new(spec: &Spec, gives_rows: bool) -> Traces {
        let (plan, report) =
            (spec.inner.plan(), if gives_rows { Report::Rows } else { Report::Triggers });
        let new = Monitor::new(
            plan.clone(),
            Options { observed: plan.outputs.clone(), report, ..Options::default() },
        );
        Traces {
            current: new.clone(),
            new,
            tables: Tables::new(plan, &plan.outputs, true),
            gives_rows,
        }
    }

    /// The number of the current trace.
    #[getter]
    fn trace(&self) -> i64 {
        self.tables.trace
    }

    /// At each of the rows in `starts`, the current trace ends and the next begins.
    fn push(
        &mut self,
        py: Python<'_>,
        rows: PyArrowType<RecordBatch>,
        starts: Vec<usize>,
    ) -> PyResult<()> {
        py.detach(|| {
            let table = Some((rows.0.schema(), vec![rows.0]));
            let trace =
                Trace { table, ..Trace::new("<batch>", std::io::empty(), ReadOptions::default()) };
            self.read(trace, &starts)
        })
    }

    fn push_json(&mut self, lines: String) -> PyResult<()> {
        let options = ReadOptions { format: Some(InputFormat::Json), ..ReadOptions::default() };
        self.read(Trace::new("<batch>", Cursor::new(lines), options), &[])
    }

    fn advance(&mut self, nanos: i64) -> PyResult<()> {
        self.with_sink(|monitor, sink| monitor.advance(nanos, sink))
    }

    /// Ends the current trace, and begins the next.
    fn end(&mut self) -> PyResult<()> {
        self.with_sink(|monitor, sink| monitor.end(sink))?;
        self.tables.trace += 1;
        self.restore(None)
    }

    /// Whether time alone could give a result.
    #[getter]
    fn is_waiting(&self) -> bool {
        !self.new.plan().blocks.is_empty() || self.current.undecided() != Undecided::default()
    }

    fn save(&self) -> PyResult<Vec<u8>> {
        self.current.save(Extra::default()).map_err(StateError::new_err)
    }

    /// Puts a saved trace, or a new one, in place of the current one.
    fn restore(&mut self, state: Option<&[u8]>) -> PyResult<()> {
        self.current = match state {
            Some(state) => {
                self.new.restore(state).map_err(|why| StateError::new_err(why.to_string()))?.0
            }
            None => self.new.clone(),
        };
        Ok(())
    }

    /// The results since the last call.
    fn take(&mut self) -> PyResult<PyArrowType<RecordBatch>> {
        let [rows, firings] = self.tables.take().map_err(FaultError::new_err)?;
        Ok(PyArrowType(if self.gives_rows { rows } else { firings }))
    }
}

type Sink<'a> = &'a mut dyn FnMut(&Step<'_>) -> Result<(), Infallible>;

impl Traces {
    fn read(&mut self, trace: Trace, mut starts: &[usize]) -> PyResult<()> {
        let plan = self.new.plan().clone();
        let mut events =
            Events::new(vec![trace], &plan, Timing::default()).map_err(TraceError::new_err)?;
        let ([mut batch, mut own], mut first): ([Batch; 2], _) =
            ([(); 2].map(|()| plan.empty_batch()), 0);
        loop {
            if let Some(rest) = starts.strip_prefix(&[first]) {
                self.end()?;
                starts = rest;
            }
            batch.clear();
            let count = events.read(&mut batch).map_err(|it| {
                TraceError::new_err((it.message, None::<u64>, it.path.map(String::from)))
            })?;
            if count == 0 {
                return Ok(());
            }
            let mut next = 0;
            while next < count {
                let end = starts.first().map_or(count, |start| count.min(start - first));
                own.clear();
                own.extend_from(&batch, next..end);
                self.with_sink(|monitor, sink| monitor.push(&own, sink))?;
                if starts.first() == Some(&(first + end)) {
                    self.end()?;
                    starts = &starts[1..];
                }
                next = end;
            }
            first += count;
        }
    }

    fn with_sink(
        &mut self,
        act: impl FnOnce(&mut Monitor, Sink<'_>) -> Result<(), Halt<Infallible>>,
    ) -> PyResult<()> {
        let outcome = act(&mut self.current, &mut |step| {
            self.tables.add(step, None);
            Ok(())
        });
        let Err(Halt::Fault(fault)) = outcome else { return Ok(()) };
        let (plan, cause) = (self.new.plan(), &fault.cause);
        let (stream, place) = (&plan[fault.stream], plan.site(cause.site));
        let instant = stream.pace.instant_text(fault.instant);
        Err(FaultError::new_err(format!("{place}: {cause}, in `{}` at {instant}", stream.name)))
    }
}
