//! Opens the traces of a run again. What comes from a pipe is copied to a temporary file for that.

use std::fs::File;
use std::io::{self, Read, Write};
use std::sync::Arc;

use lola_plan::Plan;
use tempfile::{NamedTempFile, TempPath};

use crate::{Events, ReadOptions, StopFlag, Timing, Trace, TraceName, Workers};

/// A stream may never end, so only its start is copied.
const MOST_BYTES_COPIED: usize = 1 << 30;

pub struct Reopener {
    traces: Vec<Recipe>,
    is_open_ended: bool,
}

struct Recipe {
    name: Arc<str>,
    origin: TraceName,
    options: ReadOptions,
    workers: Workers,
    _copy: Option<TempPath>,
}

impl Reopener {
    /// `traces` were opened from `names`, and have not been read yet.
    pub fn new(
        traces: &mut [Trace],
        names: &[TraceName],
        is_open_ended: bool,
    ) -> Result<Reopener, String> {
        let recipe = |(index, trace): (usize, &mut Trace)| -> io::Result<Recipe> {
            let (mut origin, mut copy) = (names.get(index).cloned().unwrap_or_default(), None);
            if trace.file.is_none() {
                let (file, path) = NamedTempFile::new()?.into_parts();
                let source = std::mem::replace(&mut trace.source, Box::new(io::empty()));
                trace.source = Box::new(Copying { source, file, room: MOST_BYTES_COPIED });
                (origin.path, copy) = (Some(path.to_path_buf()), Some(path));
            }
            let (name, options) = (trace.name.clone(), trace.options.clone());
            Ok(Recipe { name, origin, options, workers: trace.workers.clone(), _copy: copy })
        };
        let traces = traces.iter_mut().enumerate().map(recipe).collect::<Result<_, _>>();
        let traces = traces.map_err(|error| format!("cannot keep a copy of the trace: {error}"))?;
        Ok(Reopener { traces, is_open_ended })
    }

    pub fn traces(&self, stop: &StopFlag) -> Result<Vec<Trace>, String> {
        let open = |it: &Recipe| {
            let trace = Trace::open(&it.origin, it.options.clone(), false, stop)?;
            Ok(Trace { name: it.name.clone(), workers: it.workers.clone(), ..trace })
        };
        self.traces.iter().map(open).collect()
    }

    pub fn events(&self, plan: &Arc<Plan>, stop: &StopFlag) -> Result<Events, String> {
        let timing = Timing { is_open_ended: self.is_open_ended, ..Timing::default() };
        Events::new(self.traces(stop)?, plan, timing)
    }
}

struct Copying {
    source: Box<dyn Read>,
    file: File,
    room: usize,
}

impl Read for Copying {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.source.read(buffer)?;
        let copied = length.min(self.room);
        // A full disk must not stop the run.
        self.room = self.file.write_all(&buffer[..copied]).map_or(0, |()| self.room - copied);
        Ok(length)
    }
}
