//! Whether two paths lead to one file.

use std::path::Path;

/// Equal for paths that symbolic links join, and on Unix for hard links too.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct FileId(#[cfg(unix)] (u64, u64), #[cfg(not(unix))] std::path::PathBuf);

impl FileId {
    /// `None` if there is no such file.
    #[cfg(unix)]
    pub fn of(path: &Path) -> Option<FileId> {
        use std::os::unix::fs::MetadataExt;
        path.metadata().ok().map(|it| FileId((it.dev(), it.ino())))
    }

    #[cfg(not(unix))]
    pub fn of(path: &Path) -> Option<FileId> {
        path.canonicalize().ok().map(FileId)
    }
}
