//! The standard library as read-only files, so that any editor can show a definition in it.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use etcetera::BaseStrategy;
use lola_frontend::library;

#[derive(Clone)]
pub struct LibraryCopy {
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
        // Two requests may want it at once.
        static WRITING: Mutex<()> = Mutex::new(());
        let _alone = WRITING.lock();
        if std::fs::read_to_string(&path).is_ok_and(|found| found == text) {
            return Ok(path);
        }
        std::fs::create_dir_all(folder)?;
        // A copy from another build is read-only too.
        let _ = std::fs::remove_file(&path);
        lola_files::replace(&path, |out| out.write_all(text.as_bytes()))?;
        let mut permissions = path.metadata()?.permissions();
        permissions.set_readonly(true);
        std::fs::set_permissions(&path, permissions)?;
        Ok(path)
    }
}
