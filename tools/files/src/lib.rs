//! The file system, as the frontend and the shells see it.
//!
//! This crate knows nothing of traces or of any one shell. It is internal to `lola`.

mod identity;
mod replace;
#[cfg(feature = "walk")]
mod walk;

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

pub use identity::FileId;
use lola_frontend::{Database, Db, Files, ReadError, SourceFile};
use lola_theory::Theory;
pub use replace::replace;
#[cfg(feature = "walk")]
pub use walk::{is_specification, modules_in, walk};

pub const NOT_REGULAR: &str = "it is not a regular file";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Disk {
    /// Pipes too, such as a shell's `<(...)`.
    AnyFile,
    /// For a server, since opening a named pipe may wait for ever.
    RegularFiles,
}

impl Files for Disk {
    fn read(&self, path: &Path) -> Result<String, ReadError> {
        if *self == Disk::RegularFiles && path.metadata().is_ok_and(|it| !it.is_file()) {
            return Err(ReadError::Unreadable(NOT_REGULAR.to_owned()));
        }
        let bytes = std::fs::read(path).map_err(|error| match error.kind() {
            ErrorKind::NotFound | ErrorKind::NotADirectory => ReadError::NotFound,
            _ => ReadError::Unreadable(error.to_string()),
        })?;
        lola_encoding::decode_text(&bytes).map_err(ReadError::Unreadable)
    }

    fn is_symbolic_link(&self, path: &Path) -> bool {
        // Windows takes `..` out of a path before it follows links.
        !cfg!(windows) && path.is_symlink()
    }
}

/// The path as a database on disk keeps it.
pub fn normalise(path: &Path) -> PathBuf {
    lola_frontend::db::normalise(&Disk::AnyFile, path)
}

/// A database that holds the specification at `path`.
pub fn open(path: &Path, theory: Theory) -> Result<(Database, SourceFile), String> {
    let db = Database::new(theory, Disk::AnyFile);
    let file = db.file(path);
    match file.contents(&db) {
        Ok(_) => Ok((db, file)),
        Err(error) => Err(format!("cannot read `{}`: {error}", path.display())),
    }
}

/// What changes when a file does. `None` if there is no file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FileVersion(Option<(Option<SystemTime>, u64)>);

impl FileVersion {
    pub fn of(path: &Path) -> FileVersion {
        FileVersion(path.metadata().ok().map(|it| (it.modified().ok(), it.len())))
    }

    pub fn is_longer_than(self, other: FileVersion) -> bool {
        self.0.zip(other.0).is_some_and(|((_, length), (_, other))| length > other)
    }
}
