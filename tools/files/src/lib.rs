//! The file system, as the frontend and the shells see it.
//!
//! This crate knows nothing of traces or of any one shell. It is internal to `lola`.

use std::io::ErrorKind;
use std::path::Path;

use lola_frontend::{Database, Db, Files, ReadError, SourceFile};
use lola_theory::Theory;

pub struct Disk;

impl Files for Disk {
    fn read(&self, path: &Path) -> Result<String, ReadError> {
        let bytes = std::fs::read(path).map_err(|error| match error.kind() {
            ErrorKind::NotFound | ErrorKind::NotADirectory => ReadError::NotFound,
            _ => ReadError::Unreadable(error.to_string()),
        })?;
        lola_encoding::decode_text(&bytes).map_err(ReadError::Unreadable)
    }
}

/// A database that holds the specification at `path`.
pub fn open(path: &Path, theory: Theory) -> Result<(Database, SourceFile), String> {
    let db = Database::new(theory, Disk);
    let file = db.file(path);
    match file.contents(&db) {
        Ok(_) => Ok((db, file)),
        Err(error) => Err(format!("cannot read `{}`: {error}", path.display())),
    }
}
