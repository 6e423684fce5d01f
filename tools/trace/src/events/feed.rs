//! The events of one trace, with the inputs that no trace has filled in.

use std::fs::File;
use std::io::Seek;
use std::path::PathBuf;

use lola_plan::Plan;
use lola_theory::json::list_names;
use lola_theory::{Batch, BatchColumn, Key, Need, Shape, Value};

use super::Timing;
use super::cursor::Cursor;
use crate::{Problem, Reader, Trace, WallClock, escape_controls};

pub(super) struct Feed {
    pub reader: Reader,
    pub is_live: bool,
    /// Whether it gives its whole events to one input.
    pub is_named: bool,
    pub path: Option<PathBuf>,
    /// How far the file has been read, if the run is to be saved.
    pub cursor: Option<Cursor>,
    /// The files that follow this one, the next one last.
    pub later: Vec<(Reader, Option<Cursor>)>,
    /// The regular file that is read to its end.
    file: Option<File>,
    /// The column of `source`, and its value where an event has no topic.
    source: Option<(usize, Value)>,
    /// The column that takes the time of arrival.
    arrival: Option<(usize, WallClock)>,
}

impl Feed {
    /// If it is `one_of_several`, only the clock's inputs need be in it.
    pub fn new(
        trace: Trace,
        plan: &Plan,
        timing: &Timing,
        is_one_of_several: bool,
    ) -> Result<Feed, String> {
        let column = |stream| plan.inputs.iter().position(|input| *input == stream);
        let source = plan.source.and_then(column);
        let arrival =
            timing.arrival.as_ref().and_then(|it| Some((column(it.input)?, it.clock.clone())));
        let clock = plan.clock_streams();
        let clock_inputs: Vec<bool> =
            plan.inputs.iter().map(|input| clock.contains(input)).collect();
        let mut inputs = plan.input_fields();
        let named = trace.input.as_ref().map(|name| {
            let names = || inputs.names().iter().enumerate().filter(|it| Some(it.0) != source);
            names().find(|it| it.1 == name).map(|it| it.0).ok_or_else(|| {
                let help = format!("the inputs are {}", list_names(names().map(|it| &**it.1)));
                let message =
                    format!("there is no file `{name}={}`, and no input `{name}`", trace.name);
                format!("{}\n  help: {}", escape_controls(&message), escape_controls(&help))
            })
        });
        let named = named.transpose()?;
        // A lone value cannot be a whole event, so it is taken from its own key.
        let is_whole = named.is_some_and(|input| {
            let (shapes, id) = (inputs.shapes(), inputs.shapes().content(inputs.keys()[input].shape));
            matches!(shapes[id], Shape::Struct(_) | Shape::Map(..) | Shape::Lifted(_))
                || matches!(&shapes[id], Shape::Enum(all) if all.iter().any(|it| !it.fields.is_empty()))
                || shapes.tag_key(id).is_some()
        });
        inputs.change_keys(|input, key| match named {
            _ if arrival.as_ref().is_some_and(|it| it.0 == input) => key.need = Need::Never,
            Some(named) if named == input && is_whole => *key = Key::new("", Some("."), key.shape),
            _ if clock_inputs[input] || named == Some(input) || key.need == Need::Never => {}
            Some(_) => key.need = Need::Never,
            None if is_one_of_several => key.need = Need::OnceSeen,
            None => {}
        });
        let label = Value::String(trace.input.as_deref().unwrap_or(&trace.name).into());
        let file =
            trace.file.as_ref().filter(|_| !trace.is_live).and_then(|it| it.try_clone().ok());
        let (is_live, path) = (trace.is_live, trace.path.clone());
        let mut reader = Reader::new(trace, inputs);
        reader.clock_inputs = clock_inputs;
        Ok(Feed {
            reader,
            is_live,
            path,
            cursor: None,
            later: Vec::new(),
            is_named: named.is_some(),
            file,
            source: source.map(|it| (it, label)),
            arrival,
        })
    }

    /// Whether it fills in this column itself.
    pub fn supplies(&self, input: usize) -> bool {
        self.source.as_ref().is_some_and(|it| it.0 == input)
            || self.arrival.as_ref().is_some_and(|it| it.0 == input)
    }

    /// How many of the file's bytes have been read, and how many it has.
    pub fn progress(&self) -> Option<(u64, u64)> {
        let mut file = self.file.as_ref()?;
        Some((file.stream_position().ok()?, file.metadata().ok()?.len()))
    }

    /// How far the trace has been read, under the name that it was given.
    pub fn place(&self) -> Option<Cursor> {
        let mut cursor = self.cursor.clone()?;
        let length = cursor.path.metadata().map_or(0, |it| it.len());
        cursor.unfinished =
            cursor.before_last().filter(|_| self.reader.ended_in_line()).zip(Some(length));
        if let Some((_, Some(given))) = self.later.first() {
            cursor.path.clone_from(&given.path);
        }
        Some(cursor)
    }

    /// No event so far will be put back.
    pub fn settle(&mut self) {
        self.cursor.iter_mut().for_each(Cursor::settle);
    }

    /// As [`Reader::read_buffered`].
    pub fn read(&mut self, batch: &mut Batch) -> Result<usize, Problem> {
        let count = self.reader.read_buffered(batch)?;
        if let Some((mut next, cursor)) =
            self.later.pop_if(|_| count == 0 && self.reader.has_ended())
        {
            next.origins = std::mem::take(&mut self.reader.origins);
            next.skipped = std::mem::take(&mut self.reader.skipped);
            (self.reader, self.cursor) = (next, cursor);
            return self.read(batch);
        }
        if let Some(cursor) = &mut self.cursor {
            if std::mem::take(&mut self.reader.has_begun_anew) {
                *cursor = Cursor::at_start_of(&cursor.path).unwrap_or_default();
            }
            if !self.reader.is_on_renamed() {
                cursor.advance(batch, count, &self.reader.inputs);
            }
        }
        let first = batch.len - count;
        if let Some((column, clock)) = &self.arrival
            && let BatchColumn::Word(times) = &mut batch.columns[*column]
        {
            times[first..].fill(clock.now() as u64);
        }
        if let Some((column, label)) = &self.source
            && let BatchColumn::Boxed(labels) = &mut batch.columns[*column]
        {
            let origins = &self.reader.origins;
            for (cell, origin) in labels[first..].iter_mut().zip(&origins.of_events) {
                let topic = origins.all[*origin as usize].topic.as_deref();
                *cell = topic.map_or_else(|| label.clone(), |topic| Value::String(topic.into()));
            }
        }
        Ok(count)
    }
}
