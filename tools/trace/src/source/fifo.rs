//! Named pipes, which only Unix has among its files.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::POLL;

/// Opens its pipe at the first read, since that waits for a writer.
pub(super) struct Fifo {
    path: PathBuf,
    file: Option<File>,
    /// Wait for the next writer instead of ending with the first.
    is_followed: bool,
}

impl Fifo {
    /// `None` if there is no named pipe at `path`.
    pub fn at(path: &Path, is_followed: bool) -> Option<Fifo> {
        // `/dev/stdin` and a shell's `<(...)` lead to pipes with no name, and so no next writer.
        let name = path.canonicalize().ok().filter(|name| !name.starts_with("/dev/fd"))?;
        identity(name.metadata()).map(|_| Fifo { path: path.to_owned(), file: None, is_followed })
    }
}

impl Read for Fifo {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let file = match &mut self.file {
                Some(file) => file,
                None => self.file.insert(File::open(&self.path)?),
            };
            // It stays open between writers, so that none finds it without a reader.
            let length = file.read(buffer)?;
            if length > 0 || !self.is_followed {
                return Ok(length);
            }
            let named = identity(self.path.metadata());
            if named.is_some() && named != identity(file.metadata()) {
                self.file = None;
            }
            std::thread::sleep(POLL);
        }
    }
}

/// The device and inode of a pipe. `None` for any other file.
#[cfg(unix)]
fn identity(metadata: io::Result<std::fs::Metadata>) -> Option<(u64, u64)> {
    use std::os::unix::fs::{FileTypeExt, MetadataExt};

    metadata.ok().filter(|it| it.file_type().is_fifo()).map(|it| (it.dev(), it.ino()))
}

#[cfg(not(unix))]
fn identity(_: io::Result<std::fs::Metadata>) -> Option<(u64, u64)> {
    None
}
