//! Finding specifications in folders.

use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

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
