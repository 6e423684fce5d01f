//! Specifications on disk: reading them, noticing changes, and finding them in a workspace.

use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use etcetera::BaseStrategy;
use lola_frontend::{Files, ReadError, library};
use rustc_hash::FxHashMap;
use walkdir::{DirEntry, WalkDir};

/// What changes when a file does. `None` if there is no file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stamp(Option<(Option<SystemTime>, u64)>);

impl Stamp {
    pub fn of(path: &Path) -> Stamp {
        Stamp(path.metadata().ok().map(|it| (it.modified().ok(), it.len())))
    }

    pub fn is_longer_than(self, other: Stamp) -> bool {
        self.0.zip(other.0).is_some_and(|((_, length), (_, other))| length > other)
    }
}

/// Remembers how each file looked when it was read. Clones share that memory.
#[derive(Clone, Default)]
pub(crate) struct Disk(Arc<Mutex<FxHashMap<PathBuf, Stamp>>>);

impl Disk {
    /// The files that changed since they were read. Each change is given once.
    pub fn changed(&self) -> Vec<PathBuf> {
        let mut stamps = self.stamps();
        let stale = stamps.extract_if(|path, stamp| Stamp::of(path) != *stamp);
        stale.map(|(path, _)| path).collect()
    }

    fn stamps(&self) -> MutexGuard<'_, FxHashMap<PathBuf, Stamp>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Files for Disk {
    fn read(&self, path: &Path) -> Result<String, ReadError> {
        self.stamps().insert(path.to_owned(), Stamp::of(path));
        Unwatched.read(path)
    }
}

/// Reads files and remembers nothing.
pub(crate) struct Unwatched;

impl Files for Unwatched {
    fn read(&self, path: &Path) -> Result<String, ReadError> {
        // Opening a named pipe would wait for ever.
        if path.metadata().is_ok_and(|it| !it.is_file()) {
            return Err(ReadError::Unreadable("it is not a regular file".to_owned()));
        }
        let mut text = std::fs::read_to_string(path).map_err(|error| match error.kind() {
            ErrorKind::NotFound | ErrorKind::NotADirectory => ReadError::NotFound,
            _ => ReadError::Unreadable(error.to_string()),
        })?;
        // Editors do not count a byte order mark as a column.
        if text.starts_with('\u{feff}') {
            text.remove(0);
        }
        Ok(text)
    }
}

/// Walks `folder` in order of name, and leaves out hidden folders and what build tools made.
pub fn walk(
    folder: &Path,
    depth: usize,
) -> impl Iterator<Item = Result<DirEntry, walkdir::Error>> + use<> {
    let is_wanted = |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy();
        let is_built = || name == "node_modules" || entry.path().join("CACHEDIR.TAG").exists();
        entry.depth() == 0 || !(name.starts_with('.') || entry.file_type().is_dir() && is_built())
    };
    WalkDir::new(folder).max_depth(depth).sort_by_file_name().into_iter().filter_entry(is_wanted)
}

/// The specifications and the folders in `folder`.
pub fn modules_in(folder: &Path) -> Vec<PathBuf> {
    let paths = walk(folder, 1).skip(1).flatten().map(DirEntry::into_path);
    paths.filter(|path| path.is_dir() || is_specification(path)).collect()
}

pub fn is_specification(path: &Path) -> bool {
    path.extension().is_some_and(|it| it == "lola") && path.is_file()
}

/// Gives a file new contents all at once, so that a full disk cannot leave half of it. A symbolic
/// link is followed, and the permissions stay.
pub fn replace(path: &Path, text: &str) -> io::Result<()> {
    let path = path.canonicalize()?;
    let metadata = path.metadata()?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    if metadata.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    let mut draft = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(&path))?;
    draft.write_all(text.as_bytes())?;
    draft.as_file().set_permissions(metadata.permissions())?;
    draft.persist(&path)?;
    Ok(())
}

/// The standard library as read-only files, so that any editor can show a definition in it.
#[derive(Clone)]
pub(crate) struct LibraryCopy {
    folder: Option<PathBuf>,
}

impl LibraryCopy {
    pub fn in_cache() -> LibraryCopy {
        let cache = etcetera::choose_base_strategy().ok().map(|it| it.cache_dir());
        let folder = cache.map(|it| it.join("lola").join(env!("CARGO_PKG_VERSION")).join("std"));
        LibraryCopy { folder }
    }

    /// The frontend's path for `path`, if that is one of the copies.
    pub fn original(&self, path: &Path) -> Option<PathBuf> {
        let (folder, parent) = (self.folder.as_deref()?, path.parent()?);
        let is_module = library::MODULES.iter().any(|it| path.file_stem() == Some(it.0.as_ref()));
        let is_ours = || {
            parent == folder
                || folder.canonicalize().is_ok_and(|it| parent.canonicalize().ok() == Some(it))
        };
        (is_module && is_ours())
            .then(|| Some(Path::new(library::FOLDER).join(path.file_name()?)))?
    }

    /// Writes the copy of a module unless it is there and right.
    pub fn provide(&self, module: &Path, text: &str) -> io::Result<PathBuf> {
        let folder = self.folder.as_ref().ok_or(io::Error::other("there is no cache folder"))?;
        let path = folder.join(module.file_name().unwrap_or_default());
        if std::fs::read_to_string(&path).is_ok_and(|found| found == text) {
            return Ok(path);
        }
        std::fs::create_dir_all(folder)?;
        // Another server may be reading it, so it appears all at once.
        let mut draft = tempfile::NamedTempFile::new_in(folder)?;
        draft.write_all(text.as_bytes())?;
        let file = draft.persist(&path)?;
        let mut permissions = file.metadata()?.permissions();
        permissions.set_readonly(true);
        file.set_permissions(permissions)?;
        Ok(path)
    }
}
