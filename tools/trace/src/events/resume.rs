//! What a run remembers of its traces, and how it goes on from there.

use std::path::Path;

use lola_engine::Clock;
use lola_theory::Value;
use serde::{Deserialize, Serialize};

use super::Events;
use super::cursor::Cursor;
use super::feed::Feed;
use super::hold::{Holding, SavedHolding};
use super::late::LateEventFilter;
use crate::read::Origin;
use crate::{Problem, ProblemKind, Reader, Trace, TraceName};

/// Part of saved state. Its values are kept apart: the held events of each trace, and then the
/// value that each input holds.
#[derive(Serialize, Deserialize)]
pub(crate) struct SavedEvents {
    traces: Vec<SavedTrace>,
    holding: Option<SavedHolding>,
}

#[derive(Serialize, Deserialize)]
struct SavedTrace {
    cursor: Option<Cursor>,
    latest: Option<i64>,
    origins: Vec<Origin>,
    /// The time, the line and the origin of each event that waits for its turn.
    held: Vec<(i64, u64, u32)>,
}

impl Events {
    /// Starts to note how far each file has been read.
    pub(crate) fn keep_places(&mut self) {
        self.merge.reads_to_end = true;
        for feed in self.merge.queues.iter_mut().map(|queue| &mut queue.feed) {
            feed.cursor = feed.path.as_deref().and_then(Cursor::at_start_of);
        }
    }

    /// The monitor did not take the last `count` events that were read.
    pub(crate) fn put_back(&mut self, count: usize) {
        if let Some(cursor) = &mut self.merge.queues[0].feed.cursor {
            cursor.put_back(count);
        }
    }

    /// Whether events can be put back, since they come straight from one trace.
    pub(crate) fn is_direct(&self) -> bool {
        self.holding.is_none() && self.filter.is_none()
    }

    pub(crate) fn save(&self, values: &mut Vec<Value>) -> SavedEvents {
        let traces = self.merge.queues.iter().map(|queue| {
            let held = queue.pending().iter().map(|&(time, index)| {
                values.extend(self.plan.event(&queue.events, index as usize));
                (time, queue.lines[index as usize], queue.origins[index as usize])
            });
            let held: Vec<_> = held.collect();
            let mut origins = queue.feed.reader.origins.all.clone();
            origins.truncate(held.iter().map(|it| it.2 as usize + 1).max().unwrap_or(0));
            SavedTrace { cursor: queue.feed.place(), latest: queue.greatest, origins, held }
        });
        let traces = traces.collect();
        SavedEvents { traces, holding: self.holding.as_ref().map(|it| it.save(&self.plan, values)) }
    }

    /// `clock` is that of the restored monitor. The error is ready to print.
    pub(crate) fn restore(
        &mut self,
        saved: SavedEvents,
        values: &mut impl Iterator<Item = Value>,
        clock: Option<Clock>,
    ) -> Result<(), String> {
        let (before, now) = (saved.traces.len(), self.merge.queues.len());
        if before != now {
            return Err(format!("the saved state is that of a run on {before} traces, not {now}"));
        } else if !self.is_ordered && saved.traces.iter().any(|trace| !trace.held.is_empty()) {
            return Err(
                "the saved state holds events that wait for `--reorder` or `--join`".to_owned()
            );
        }
        for (queue, trace) in self.merge.queues.iter_mut().zip(saved.traces) {
            if let Some(cursor) = trace.cursor {
                queue.feed.go_on_from(&cursor, &mut self.warnings).map_err(|it| it.render())?;
            }
            queue.feed.reader.origins.all = trace.origins;
            queue.greatest = trace.latest.or(queue.greatest);
            for (time, line, origin) in trace.held {
                queue.hold(time, line, origin, values.by_ref().take(self.plan.inputs.len()));
            }
        }
        self.holding = saved.holding.map(|it| Holding::restored(&self.plan, it, values));
        let clock = self.filter.as_ref().and(clock);
        self.filter = clock.map(|clock| LateEventFilter::new(clock, self.plan.empty_batch()));
        self.has_events = true;
        Ok(())
    }
}

impl Feed {
    /// Passes over what has been read, if this is that file. If it is that file's successor, the
    /// rest of that file comes first, and then any that were rotated after it.
    fn go_on_from(&mut self, saved: &Cursor, warnings: &mut Vec<Problem>) -> Result<(), Problem> {
        let Some(own) = self.cursor.clone() else { return Ok(()) };
        let is_same_file = |other: &Cursor| other.file.is_some() && other.file == saved.file;
        if own.path != saved.path && !is_same_file(&own) {
            return Ok(());
        }
        let rotated = if own.path == saved.path { saved.rotated() } else { Vec::new() };
        let files: Vec<Cursor> =
            rotated.iter().filter_map(|it| Cursor::at_start_of(it)).chain([own]).collect();
        // The very file comes first, and then the newest that may be a copy of it.
        let mut order: Vec<usize> = (0..files.len()).rev().collect();
        order.sort_by_key(|at| !is_same_file(&files[*at]));
        for at in order {
            let Some(cursor) = self.find(saved, &files[at], warnings)? else { continue };
            for file in files[at..files.len() - 1].iter().rev() {
                let reader = self.open(&file.path)?;
                let later = (
                    std::mem::replace(&mut self.reader, reader),
                    self.cursor.replace(file.clone()),
                );
                self.later.push(later);
            }
            self.cursor = Some(cursor);
            self.reader.events_to_skip = saved.events;
            return Ok(());
        }
        Ok(())
    }

    /// The place in `file` after the events of `saved`, if it starts with those.
    fn find(
        &self,
        saved: &Cursor,
        file: &Cursor,
        warnings: &mut Vec<Problem>,
    ) -> Result<Option<Cursor>, Problem> {
        let (mut reader, mut cursor) = (self.open(&file.path)?, file.clone());
        let mut batch = reader.inputs.empty_batch();
        reader.options.skip_bad_lines = true;
        while cursor.events < saved.events {
            batch.clear();
            match reader.read(&mut batch) {
                Err(stop) if stop.kind == ProblemKind::Stopped => return Err(stop),
                Ok(0) | Err(_) => return Ok(None),
                Ok(_) => batch.truncate(batch.len.min((saved.events - cursor.events) as usize)),
            }
            cursor.settle();
            cursor.advance(&batch, batch.len, &reader.inputs);
        }
        let length = file.path.metadata().map_or(0, |it| it.len());
        let was_cut = saved.unfinished.is_some_and(|(digest, earlier)| {
            cursor.digest != saved.digest
                && cursor.before_last() == Some(digest)
                && length > earlier
        });
        if was_cut {
            let message = "the last event of the run before was read before its line was finished";
            let help = "`--follow` waits for the end of a line";
            warnings.push(
                Problem::new(ProblemKind::Warning, None, message)
                    .with_help(help)
                    .in_trace(&self.reader.name),
            );
        }
        Ok((cursor.digest == saved.digest || was_cut).then_some(cursor))
    }

    /// Another reader like this one, which must have read nothing.
    fn open(&self, path: &Path) -> Result<Reader, Problem> {
        let Reader { options, stop, inputs, clock_inputs, .. } = &self.reader;
        let trace = Trace::open(&TraceName::of_file(path), options.clone(), false, stop);
        let trace = trace.map_err(|why| Problem::new(ProblemKind::Fatal, None, why))?;
        let mut reader = Reader::new(trace, inputs.clone());
        reader.clock_inputs.clone_from(clock_inputs);
        Ok(reader)
    }
}
