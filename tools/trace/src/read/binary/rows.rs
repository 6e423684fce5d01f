//! Takes the rows of Arrow's record batches as events. Parquet comes this way too.

use arrow_array::cast::AsArray;
use arrow_array::{Array, RecordBatch};
use arrow_schema::{Schema, SchemaRef};
use lola_theory::json::{Datum, Mismatch, excerpt, list_names, nearest};
use lola_theory::{Key, Need, Shape, Shapes, Value};

use super::arrays::{copy, datum};
use super::fatal;
use crate::read::sink::{Decoder, Sink, Step};
use crate::read::text::Text;
use crate::{Problem, ProblemKind};

pub(super) struct Rows {
    batch: Option<RecordBatch>,
    /// The first of its rows that has not been read.
    next: usize,
    /// How many rows have been read in all.
    count: u64,
    /// So many are tried at once. It shrinks at a bad row, so that many of those cost little.
    stride: usize,
}

pub(in crate::read) fn in_memory(schema: SchemaRef, batches: Vec<RecordBatch>) -> Box<dyn Decoder> {
    Box::new(InMemory { schema: Some(schema), batches: batches.into_iter(), rows: Rows::default() })
}

struct InMemory {
    /// Until it has been checked.
    schema: Option<SchemaRef>,
    batches: std::vec::IntoIter<RecordBatch>,
    rows: Rows,
}

impl Decoder for InMemory {
    fn step(&mut self, _: &mut Text, sink: &mut Sink) -> Result<Step, Problem> {
        if let Some(schema) = self.schema.take() {
            projection(&schema, sink)?;
        } else if !self.rows.is_empty() {
            self.rows.read(sink)?;
        } else {
            let Some(batch) = self.batches.next() else { return Ok(Step::Starved) };
            self.rows.start(batch);
        }
        Ok(Step::Went)
    }
}

/// The columns that the inputs read.
pub(super) fn projection(schema: &Schema, sink: &mut Sink) -> Result<Vec<usize>, Problem> {
    let names = || schema.fields().iter().map(|field| &**field.name());
    let mut is_read = vec![sink.survey.is_some(); schema.fields().len()];
    let (mut is_needed, mut is_found) = (false, false);
    for (input, key) in
        sink.inputs.keys().to_vec().iter().enumerate().filter(|it| it.1.need != Need::Never)
    {
        let reading =
            names().enumerate().filter(|(_, name)| reads(key, name, sink.inputs.shapes(), 0));
        let found = reading.map(|(column, _)| is_read[column] = true).count();
        if key.need == Need::OnceSeen {
            (is_needed, is_found) = (true, is_found || found > 0);
        }
        if found > 0 {
            sink.inputs.note_seen(input);
        } else if key.need == Need::Always {
            let message = format!("there is no column for `{}`", key.path);
            let help = match nearest(&key.path, names()) {
                Some(near) => {
                    format!("there is a column `{0}`, which `from \"{0}\"` reads", excerpt(near))
                }
                None => format!("the columns are {}", list_names(names())),
            };
            if !sink.inputs.may_lack(input) {
                return Err(fatal(message).with_help(help));
            }
            let warning =
                Problem::new(ProblemKind::Warning, None, message + ", so it is always `None`");
            sink.warnings.pending.push(warning.with_help(help));
        }
    }
    if is_needed && !is_found {
        let help = format!("the columns are {}", list_names(names()));
        return Err(fatal("the file has no input but the clock's").with_help(help));
    }
    Ok((0..is_read.len()).filter(|column| is_read[*column]).collect())
}

/// Whether a key leads to or into the part of a row at a dotted `path`.
pub(super) fn reads(key: &Key, path: &str, shapes: &Shapes, depth: usize) -> bool {
    let is_step = |rest: &str| rest.is_empty() || rest.starts_with(['.', '[']);
    let inside = match path.strip_prefix(&*key.path).filter(|rest| is_step(rest)) {
        _ if key.is_whole() && path != "." => path,
        Some("") => return true,
        Some(rest) => &rest[1..],
        None => return key.has_steps && key.path.strip_prefix(path).is_some_and(is_step),
    };
    match &shapes[shapes.content(key.shape)] {
        Shape::Struct(record) if depth < 16 => {
            record.keys.iter().any(|it| reads(it, inside, shapes, depth + 1))
        }
        Shape::Bool | Shape::Int | Shape::Float | Shape::String => key.is_whole(),
        _ => true,
    }
}

impl Default for Rows {
    fn default() -> Rows {
        Rows { batch: None, next: 0, count: 0, stride: usize::MAX }
    }
}

impl Rows {
    pub fn is_empty(&mut self) -> bool {
        self.batch.take_if(|batch| self.next == batch.num_rows());
        self.batch.is_none()
    }

    pub fn start(&mut self, batch: RecordBatch) {
        (self.batch, self.next) = (Some(batch), 0);
    }

    /// Reads one row or more.
    pub fn read(&mut self, sink: &mut Sink) -> Result<(), Problem> {
        let Some(batch) = &self.batch else { return Ok(()) };
        let length = (batch.num_rows() - self.next).min(sink.room()).min(self.stride);
        let rows = self.next..self.next + length;
        let read = match &mut sink.survey {
            Some(survey) => {
                rows.for_each(|row| survey.add(&event(batch, row)));
                Ok(())
            }
            None => read_columns(batch, rows, sink),
        };
        let first = self.count + 1;
        if let Err(mismatch) = read {
            sink.batch.truncate(sink.batch.len);
            self.stride = length.div_ceil(2);
            if length > 1 {
                return Ok(());
            }
            (self.next, self.count) = (self.next + 1, first);
            return Err(Problem::mismatch(first, &mismatch));
        }
        if sink.survey.is_none() {
            sink.batch.len += length;
            sink.lines.extend(first..first + length as u64);
        }
        (self.next, self.count) = (self.next + length, self.count + length as u64);
        self.stride = self.stride.saturating_mul(2);
        Ok(())
    }
}

fn event(batch: &RecordBatch, row: usize) -> Datum<'_> {
    let columns = batch.schema_ref().fields().iter().zip(batch.columns());
    Datum::Object(columns.map(|(field, array)| (field.name().into(), datum(array, row))).collect())
}

fn read_columns(
    batch: &RecordBatch,
    rows: std::ops::Range<usize>,
    sink: &mut Sink,
) -> Result<(), Mismatch> {
    let Sink { inputs, batch: events, .. } = sink;
    for (input, column) in events.columns.iter_mut().enumerate() {
        let key = inputs.keys()[input].clone();
        if key.need != Need::Always {
            rows.clone().for_each(|_| column.push(Value::NONE));
            continue;
        }
        let Some(array) = array_of(batch, &key) else {
            for row in rows.clone() {
                column.push(inputs.read_key(input, &event(batch, row))?);
            }
            continue;
        };
        if copy(array, rows.clone(), &inputs.shapes()[key.shape], inputs.times.has_zone(), column)
            .is_none()
        {
            for row in rows.clone() {
                column.push(
                    inputs
                        .read_datum(key.shape, &datum(array, row))
                        .map_err(|it| it.inside(&key.path))?,
                );
            }
        }
    }
    Ok(())
}

/// The one array that holds a key's values, if it is a column or lies in structs with no nulls.
fn array_of<'a>(batch: &'a RecordBatch, key: &Key) -> Option<&'a dyn Array> {
    let column = |name: &str| {
        let mut named = batch
            .schema_ref()
            .fields()
            .iter()
            .zip(batch.columns())
            .filter(|it| it.0.name() == name);
        named.next().filter(|_| named.next().is_none()).map(|it| &**it.1)
    };
    column(&key.path).or_else(|| {
        let mut steps = key.path.split('.').filter(|_| key.has_steps);
        let first = column(steps.next()?)?;
        steps.try_fold(first, |array, step| {
            Some(&**array.as_struct_opt().filter(|it| it.null_count() == 0)?.column_by_name(step)?)
        })
    })
}
