//! The file that a run starts from and is saved to.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use lola_engine::state::{Extra, RestoreError};
use lola_engine::{ClockFaultKind, Monitor};
use serde::{Deserialize, Serialize};

use super::{Ending, Output};
use crate::events::SavedEvents;
use crate::places::SavedLines;
use crate::{Events, Format, LineMap, escape_controls};

#[derive(Clone)]
pub struct StateFile {
    pub path: PathBuf,
    pub save_every: Duration,
}

/// What a run keeps beside its monitor.
#[derive(Serialize, Deserialize)]
struct SavedRun {
    events: SavedEvents,
    lines: SavedLines,
}

pub(super) struct Saver {
    file: StateFile,
    last: Instant,
    /// How far the monitor had come at the last save.
    saved: (u64, Option<i64>, usize),
    has_resumed: bool,
}

impl Output<'_, '_> {
    /// Goes back to where the state file left off, if there is one. An error is ready to print.
    pub(super) fn resume(
        &mut self,
        monitor: &mut Monitor,
        events: &mut Events,
    ) -> Result<(), String> {
        let Some(file) = &self.run.state else { return Ok(()) };
        let saver = self.saver.insert(Saver::open(file, monitor, events, &mut self.lines)?);
        if saver.has_resumed && self.run.format == Format::Csv {
            // The header has been written.
            _ = self.writer.drain(|_| Ok::<(), ()>(()));
        }
        Ok(())
    }

    /// All that the monitor has decided must have been written.
    pub(super) fn save(&mut self, monitor: &Monitor, events: &Events) -> Result<(), String> {
        self.saver.as_mut().map_or(Ok(()), |saver| saver.save(monitor, events, &self.lines))
    }

    /// Saves a run that has stopped without ending its trace, unless a fault has stopped it.
    pub(super) fn save_at(
        &mut self,
        ending: &Ending,
        monitor: &Monitor,
        events: &mut Events,
    ) -> Result<(), String> {
        let bad_time = monitor.clock_fault().filter(|it| it.kind != ClockFaultKind::Equation);
        match ending {
            _ if monitor.has_ended() || monitor.fault() != bad_time.map(|it| &it.fault) => Ok(()),
            Ending::Unwritable(_) | Ending::Unsaved(_) => Ok(()),
            Ending::Fault if !events.is_direct() => Ok(()),
            Ending::Fault | Ending::Exhausted | Ending::Interrupted | Ending::BadTrace(_) => {
                events.put_back((self.lines.events() - monitor.events_read()) as usize);
                self.save(monitor, events)
            }
        }
    }
}

impl Saver {
    fn open(
        file: &StateFile,
        monitor: &mut Monitor,
        events: &mut Events,
        lines: &mut LineMap,
    ) -> Result<Saver, String> {
        let path = file.path.canonicalize().unwrap_or_else(|_| file.path.clone());
        let name = escape_controls(&file.path.to_string_lossy()).into_owned();
        monitor.check_saving().map_err(|why| format!("`--state` cannot be used: {why}"))?;
        events.keep_places();
        let bytes = match path.metadata() {
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            Ok(about) if !about.is_file() => return Err(format!("`{name}` is not a regular file")),
            _ => Some(fs::read(&path).map_err(|why| format!("cannot read `{name}`: {why}"))?),
        };
        if let Some(bytes) = &bytes {
            let mut restore = || {
                let (restored, Extra { json, values }) = monitor.restore(bytes).map_err(explain)?;
                let saved = SavedRun::deserialize(json)
                    .map_err(|_| "the saved state is not that of `lola run`")?;
                lines.restore(saved.lines, restored.events_read());
                events.restore(saved.events, &mut values.into_iter(), restored.clock())?;
                Ok(restored)
            };
            *monitor = restore().map_err(|why: String| format!("`{name}`: {why}"))?;
        }
        // Better now than after hours of monitoring.
        File::create(draft(&path))
            .and_then(|_| fs::remove_file(draft(&path)))
            .map_err(|why| format!("cannot write `{name}`: {why}"))?;
        let (file, saved) = (StateFile { path, ..*file }, progress(monitor, events));
        Ok(Saver { file, last: Instant::now(), saved, has_resumed: bytes.is_some() })
    }

    pub fn is_due(&self, monitor: &Monitor, events: &Events) -> bool {
        // The run is about to stop at a fault, and the last state before it stays.
        monitor.fault().is_none()
            && self.last.elapsed() >= self.file.save_every
            && self.saved != progress(monitor, events)
    }

    fn save(&mut self, monitor: &Monitor, events: &Events, lines: &LineMap) -> Result<(), String> {
        let mut values = Vec::new();
        let lines = lines.save(monitor.oldest_open_event()..monitor.events_read());
        let run = SavedRun { events: events.save(&mut values), lines };
        let json = serde_json::to_value(run).expect("every key is a string");
        let saved = monitor.save(Extra { json, values });
        let written =
            saved.and_then(|bytes| replace(&self.file.path, &bytes).map_err(|why| why.to_string()));
        (self.last, self.saved) = (Instant::now(), progress(monitor, events));
        written.map_err(|why| {
            let message = format!("cannot save the state to `{}`: {why}", self.file.path.display());
            format!("{}\n  note: the file is as it was", escape_controls(&message))
        })
    }
}

fn progress(monitor: &Monitor, events: &Events) -> (u64, Option<i64>, usize) {
    (monitor.events_read(), monitor.now(), events.held())
}

fn explain(error: RestoreError) -> String {
    let help = match error {
        RestoreError::OtherReport(_) => {
            "give the same `--emit` and `--show` as then, or remove the file"
        }
        _ => "to start afresh, remove the file",
    };
    format!("{}\n  help: {help}", escape_controls(&error.to_string()))
}

fn draft(path: &Path) -> PathBuf {
    path.with_added_extension("part")
}

/// After a crash at any moment, the file has its old contents or the new ones.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let draft = draft(path);
    let write = || {
        let mut file = File::create(&draft)?;
        if let Ok(old) = path.metadata() {
            // Some file systems have no permissions to set.
            _ = file.set_permissions(old.permissions());
        }
        file.write_all(bytes)?;
        file.sync_all()?;
        fs::rename(&draft, path)
    };
    write().inspect_err(|_| _ = fs::remove_file(&draft))?;
    // The new name is safe once the folder is written too. Not every system can open one.
    let folder = std::path::absolute(path)?.parent().map(File::open);
    folder.and_then(Result::ok).map_or(Ok(()), |folder| folder.sync_all())
}
