//! A database of its own in which to try edits, which the real one must not see.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use lola_frontend::{Database, Db, Files, ReadError};
use rustc_hash::FxHashMap;

struct Copied<Rest> {
    known: FxHashMap<PathBuf, Result<Arc<str>, ReadError>>,
    rest: Rest,
}

impl<Rest: Files> Files for Copied<Rest> {
    fn read(&self, path: &Path) -> Result<String, ReadError> {
        match self.known.get(path) {
            Some(contents) => contents.clone().map(|text| text.to_string()),
            None => self.rest.read(path),
        }
    }
}

/// Has the texts that `db` has read so far, and reads others from `rest`.
pub fn copy(db: &Database, rest: impl Files + 'static) -> Database {
    let files = db.known_files().into_iter();
    let known = files.map(|file| (file.path(db).clone(), file.contents(db).clone())).collect();
    Database::new(db.theory().clone(), Copied { known, rest })
}
