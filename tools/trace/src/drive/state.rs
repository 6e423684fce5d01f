//! The file that a run starts from and is saved to.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use lola_engine::Monitor;
use lola_engine::state::{Extra, RestoreError};
use serde::{Deserialize, Serialize};

use super::tally::TallyState;
use super::{Ending, Output, Tally};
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
    /// Its keys are positions among the values.
    tally: Option<TallyState<usize>>,
}

pub(super) struct Saver {
    file: StateFile,
    last: Instant,
    /// How far the monitor had come at the last save.
    saved: (u64, Option<i64>, usize),
    pub has_resumed: bool,
}

impl Output<'_, '_> {
    /// Goes back to where the state file left off, if there is one. An error is ready to print.
    pub(super) fn resume(
        &mut self,
        monitor: &mut Monitor,
        events: &mut Events,
    ) -> Result<(), String> {
        let Some(file) = &self.run.state else { return Ok(()) };
        let saver = Saver::open(file, monitor, events, &mut self.lines, self.observing.tally())?;
        let saver = self.saver.insert(saver);
        if saver.has_resumed && self.run.format == Format::Csv {
            // The header has been written.
            _ = self.writer.drain(|_| Ok::<(), ()>(()));
            _ = self.observing.flush(&mut super::Silent);
        }
        Ok(())
    }

    /// All that the monitor has decided must have been written.
    pub(super) fn save(&mut self, monitor: &Monitor, events: &Events) -> Result<(), String> {
        let tally = self.observing.tally();
        self.saver
            .as_mut()
            .map_or(Ok(()), |it| it.save(monitor, events, &self.lines, tally.as_deref()))
    }

    /// Whether the run has stopped, without ending its trace, in a state that is to be saved.
    pub(super) fn can_go_on(&self, ending: &Ending, monitor: &Monitor, events: &Events) -> bool {
        match ending {
            _ if self.saver.is_none() || monitor.has_ended() => false,
            _ if monitor.fault() != monitor.bad_time().map(|it| &it.fault) => false,
            Ending::Unwritable(_) | Ending::Unsaved(_) => false,
            Ending::Fault => events.is_direct(),
            Ending::Exhausted | Ending::Interrupted | Ending::BadTrace(_) => true,
        }
    }

    pub(super) fn save_at(
        &mut self,
        ending: &Ending,
        monitor: &Monitor,
        events: &mut Events,
    ) -> Result<(), String> {
        if !self.can_go_on(ending, monitor, events) {
            return Ok(());
        }
        events.put_back((self.lines.events() - monitor.events_read()) as usize);
        self.save(monitor, events)
    }
}

impl Saver {
    fn open(
        file: &StateFile,
        monitor: &mut Monitor,
        events: &mut Events,
        lines: &mut LineMap,
        mut tally: Option<&mut Tally>,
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
                if let (Some(tally), Some(state)) = (&mut tally, saved.tally) {
                    tally.state =
                        state.map_keys(|_, at| values.get(at).cloned().unwrap_or_default());
                }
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

    fn save(
        &mut self,
        monitor: &Monitor,
        events: &Events,
        lines: &LineMap,
        tally: Option<&Tally>,
    ) -> Result<(), String> {
        let mut values = Vec::new();
        let lines = lines.save(monitor.oldest_open_event()..monitor.events_read());
        let held = events.save(&mut values);
        let keep = |_, key| {
            values.push(key);
            values.len() - 1
        };
        let tally = tally.map(|it| it.state.clone().map_keys(keep));
        let run = SavedRun { events: held, lines, tally };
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
