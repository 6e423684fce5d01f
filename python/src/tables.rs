//! A run's rows and firings, as Arrow record batches.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::{RecordBatch, RecordBatchOptions};
use arrow_schema::{Field, Schema};
use lola_engine::{RowRun, Step};
use lola_plan::{Pace, Plan, StreamId};
use lola_theory::{Repr, ShapeId, Shapes, Type, Value};
use lola_trace::{LineMap, Observer};

use crate::arrays::Cells;

/// What a column holds.
#[derive(Clone, Copy, PartialEq)]
enum Content {
    /// Which of several traces, counted from 0.
    Trace,
    Instant,
    Time,
    Every,
    Observed(usize),
    Line,
    AtEnd,
    Message,
    Trigger,
}

#[derive(Default)]
struct Table {
    columns: Vec<(String, Content, ShapeId, Cells)>,
    len: usize,
}

pub struct Tables {
    plan: Arc<Plan>,
    shapes: Shapes,
    rows: Table,
    firings: Table,
    /// The number of the trace that the steps belong to.
    pub trace: i64,
}

impl Tables {
    /// With `several` traces, every line says where it is from. Otherwise the columns are those that
    /// `lola run` prints.
    pub fn new(plan: &Arc<Plan>, observed: &[StreamId], several: bool) -> Tables {
        let (mut shapes, has_ticks) = (Shapes::default(), !plan.blocks.is_empty());
        let mut table = |columns: &mut dyn Iterator<Item = (&str, Content, &Type)>| {
            let column = |(name, content, ty): (&str, Content, &Type)| {
                let has_nulls = has_ticks && !matches!(content, Content::Trace | Content::Instant);
                let cells = Cells::new(if has_nulls { Repr::Boxed } else { ty.repr() });
                (name.to_owned(), content, shapes.add(ty, &plan.types), cells)
            };
            Table { columns: columns.map(column).collect(), len: 0 }
        };
        let (int, duration, flag, text) = (Type::INT, Type::DURATION, Type::BOOL, Type::STRING);
        let places = [
            several.then_some(("trace", Content::Trace, &int)),
            Some(("instant", Content::Instant, &int)),
            plan.clock.map(|clock| ("time", Content::Time, &plan[clock].ty)),
            has_ticks.then_some(("every", Content::Every, &duration)),
        ];
        let streams = observed
            .iter()
            .enumerate()
            .map(|(at, id)| (&*plan[*id].name, Content::Observed(at), &plan[*id].ty));
        let has_names = plan.triggers.iter().any(|trigger| plan.is_named_trigger(*trigger));
        let of_firing = [
            (!several).then_some(("line", Content::Line, &int)),
            Some(("at_end", Content::AtEnd, &flag)),
            Some(("message", Content::Message, &text)),
            has_names.then_some(("trigger", Content::Trigger, &text)),
        ];
        let rows = table(&mut places.into_iter().flatten().filter(|_| several).chain(streams));
        let firings = table(&mut places.into_iter().chain(of_firing).flatten());
        Tables { plan: plan.clone(), shapes, rows, firings, trace: 0 }
    }

    pub fn add(&mut self, step: &Step<'_>, lines: Option<&LineMap>) {
        let int = |number: Option<i64>| number.map_or(Value::NONE, Value::Int);
        let place = |content: Content, pace: Pace, instant: u64| match content {
            Content::Trace => Value::Int(self.trace),
            Content::Time => int(step.time(pace, instant)),
            Content::Every => int(pace.period()),
            Content::Line => {
                int(lines.filter(|_| pace == Pace::EVENTS).map(|it| it.place(instant).line as i64))
            }
            _ => Value::Int(instant as i64),
        };
        for RowRun { pace, instants } in step.rows() {
            self.rows.len += instants.clone().count();
            for (_, content, _, cells) in &mut self.rows.columns {
                match *content {
                    Content::Observed(at) if step.pace(at) == pace => {
                        extend(cells, step.cells(at), instants.clone())
                    }
                    Content::Observed(_) => instants.clone().for_each(|_| cells.push(Value::NONE)),
                    other => {
                        instants.clone().for_each(|instant| cells.push(place(other, pace, instant)))
                    }
                }
            }
        }
        for firing in step.firings() {
            self.firings.len += 1;
            for (_, content, _, cells) in &mut self.firings.columns {
                cells.push(match *content {
                    Content::AtEnd => Value::Bool(firing.at_end),
                    Content::Message => Value::String(firing.message.into()),
                    Content::Trigger => Value::String(
                        self.plan[self.plan.triggers[firing.trigger]].name.as_str().into(),
                    ),
                    other => place(other, firing.pace, firing.instant),
                });
            }
        }
    }

    /// The rows and the firings since the last call.
    pub fn take(&mut self) -> Result<[RecordBatch; 2], String> {
        Ok([self.rows.take(&self.shapes)?, self.firings.take(&self.shapes)?])
    }
}

impl Observer for Tables {
    fn step(&mut self, step: &Step<'_>, lines: &LineMap) {
        self.add(step, Some(lines));
    }
}

impl Table {
    fn take(&mut self, shapes: &Shapes) -> Result<RecordBatch, String> {
        let arrays = self.columns.iter_mut().map(|(_, _, shape, cells)| cells.take(shapes, *shape));
        let arrays = arrays.collect::<Result<Vec<_>, _>>()?;
        let fields = self
            .columns
            .iter()
            .zip(&arrays)
            .map(|(it, array)| Field::new(&it.0, array.data_type().clone(), true));
        let options = RecordBatchOptions::new().with_row_count(Some(std::mem::take(&mut self.len)));
        let schema = Schema::new(fields.collect::<Vec<_>>());
        RecordBatch::try_new_with_options(schema.into(), arrays, &options)
            .map_err(|why| why.to_string())
    }
}

fn extend(to: &mut Cells, from: lola_engine::Cells<'_>, rows: Range<u64>) {
    match to {
        Cells::Flags(flags) => {
            for start in rows.clone().step_by(64) {
                let chunk = start..rows.end.min(start + 64);
                flags.append_word(from.flags(chunk.clone()), chunk.count());
            }
        }
        Cells::Words(words) => {
            let start = words.len();
            words.resize(start + rows.clone().count(), 0);
            from.copy_words(rows, &mut words[start..]);
        }
        Cells::Values(values) => values.extend(rows.map(|row| from.value(row).unwrap_or_default())),
    }
}
