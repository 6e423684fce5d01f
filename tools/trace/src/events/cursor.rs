//! How far a file has been read, in a form by which it is known again.
//!
//! It counts events and not bytes, so it serves every format, and a bad line further on may be
//! mended. The price is that going on reads the file again from its start.

use std::fs::Metadata;
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use lola_theory::json::{Inputs, to_text};
use lola_theory::{Batch, BatchColumn, Value};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

/// Part of saved state, as is the way in which `digest` is worked out.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Cursor {
    pub path: PathBuf,
    /// What a renamed file keeps: its number on its device, and when it was made.
    pub file: Option<(u64, u64)>,
    pub events: u64,
    /// Of their values.
    pub digest: u64,
    /// If the last one had no line end: the digest without it, and the file's length.
    pub unfinished: Option<(u64, u64)>,
    /// The digest before each event that may still be put back.
    #[serde(skip)]
    recent: Vec<u64>,
}

impl Cursor {
    /// `None` unless it is a regular file.
    pub fn at_start_of(path: &Path) -> Option<Cursor> {
        let file = file_id(&path.metadata().ok().filter(Metadata::is_file)?);
        // The name stays when the link behind it moves on to another file.
        let folder = std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?;
        let path = folder.join(path.file_name()?).to_string_lossy().into_owned().into();
        Some(Cursor { path, file, ..Cursor::default() })
    }

    /// Passes the last `count` events of `batch`.
    pub fn advance(&mut self, batch: &Batch, count: usize, inputs: &Inputs) {
        let (first, start) = (batch.len - count, self.recent.len());
        self.recent.resize(start + count, 0);
        let own = &mut self.recent[start..];
        for (column, key) in batch.columns.iter().zip(inputs.keys()) {
            let word = |value: &Value| match value {
                Value::Nothing(_) => u64::MAX,
                Value::Bool(_) | Value::Int(_) | Value::Float(_) | Value::Tag(_) => value.to_word(),
                Value::String(text) => xxh3_64(text.as_bytes()),
                _ => xxh3_64(
                    to_text(inputs.shapes(), key.shape, value).unwrap_or_default().as_bytes(),
                ),
            };
            match column {
                BatchColumn::Bool(cells) => {
                    mix_all(own, cells[first..].iter().map(|it| u64::from(*it)))
                }
                BatchColumn::Word(cells) => mix_all(own, cells[first..].iter().copied()),
                BatchColumn::Boxed(cells) => mix_all(own, cells[first..].iter().map(word)),
            }
        }
        for event in own {
            self.digest = mix(self.digest, std::mem::replace(event, self.digest));
        }
        self.events += count as u64;
    }

    /// The digest without the last event.
    pub fn before_last(&self) -> Option<u64> {
        self.recent.last().copied()
    }

    /// No event so far will be put back.
    pub fn settle(&mut self) {
        self.recent.drain(..self.recent.len().saturating_sub(1));
    }

    /// The last `count` events were not taken after all.
    pub fn put_back(&mut self, count: usize) {
        let kept = self.recent.len().saturating_sub(count);
        if let Some(digest) = self.recent.get(kept) {
            (self.digest, self.unfinished) = (*digest, None);
            self.events -= (self.recent.len() - kept) as u64;
            self.recent.truncate(kept);
        }
    }

    /// The files beside `path` that may be this one under the name of a rotated log, oldest first.
    pub fn rotated(&self) -> Vec<PathBuf> {
        let own = self.path.file_name().unwrap_or_default().to_string_lossy();
        let is_rotated = |name: &str| {
            let suffix = name.strip_prefix(&*own).and_then(|it| it.strip_prefix(['.', '-', '_']));
            suffix.is_some_and(|it| it.starts_with(|first: char| first.is_ascii_digit()))
        };
        let entries =
            self.path.parent().and_then(|it| it.read_dir().ok()).into_iter().flatten().flatten();
        let mut found: Vec<_> = entries
            .filter_map(|entry| {
                let (name, about) =
                    (entry.file_name(), entry.metadata().ok().filter(Metadata::is_file)?);
                let is_same = self.file.is_some() && file_id(&about) == self.file;
                // Of two that are as old, the one with the higher number was rotated first.
                let order = (about.modified().ok(), std::cmp::Reverse(entry.path()));
                (entry.path() != self.path && (is_same || is_rotated(&name.to_string_lossy())))
                    .then_some(order)
            })
            .collect();
        found.sort();
        found.into_iter().map(|(_, path)| path.0).collect()
    }
}

fn file_id(about: &Metadata) -> Option<(u64, u64)> {
    #[cfg(unix)]
    let number = std::os::unix::fs::MetadataExt::ino(about);
    #[cfg(not(unix))]
    let number = 0;
    // A number alone is given to the next file once this one is removed.
    Some((number, about.created().ok()?.duration_since(UNIX_EPOCH).ok()?.as_nanos() as u64))
}

#[inline(always)]
fn mix(digest: u64, word: u64) -> u64 {
    (digest ^ word).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
}

#[inline(always)]
fn mix_all(digests: &mut [u64], words: impl Iterator<Item = u64>) {
    digests.iter_mut().zip(words).for_each(|(digest, word)| *digest = mix(*digest, word));
}
