//! Reads a file that is still being written.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::PathBuf;

use same_file::Handle;

use super::{POLL, Signal, StopFlag};

/// How many of the last bytes read must still be in place for the file to count as the same.
const TAIL: usize = 1024;

/// Waits at the end of the file instead of ending. When the file is truncated or replaced, it
/// tells the [`Reader`](crate::Reader) and goes on from the start.
pub struct Follow {
    path: PathBuf,
    file: Handle,
    position: u64,
    tail: Vec<u8>,
    stop: StopFlag,
}

impl Follow {
    pub fn new(path: PathBuf, file: File, stop: StopFlag) -> io::Result<Follow> {
        Ok(Follow { path, file: Handle::from_file(file)?, position: 0, tail: Vec::new(), stop })
    }

    fn read_on(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let file = self.file.as_file_mut();
        file.seek(SeekFrom::Start(self.position))?;
        let length = file.read(buffer)?;
        // The length alone would miss a file that was emptied and has grown again. Checking after
        // the read leaves no moment in which that could go unseen.
        let mut tail = Vec::with_capacity(self.tail.len());
        file.seek(SeekFrom::Start(self.position - self.tail.len() as u64))?;
        file.take(self.tail.len() as u64).read_to_end(&mut tail)?;
        if tail != self.tail {
            return self.restart(Signal::Truncated);
        }
        self.position += length as u64;
        self.tail.extend_from_slice(&buffer[length.saturating_sub(TAIL)..length]);
        self.tail.drain(..self.tail.len().saturating_sub(TAIL));
        Ok(length)
    }

    /// A logger may write to the old file until it has begun the new one.
    fn replacement(&self) -> Option<Handle> {
        let has_begun = self.path.metadata().is_ok_and(|new| new.is_file() && new.len() > 0);
        has_begun.then(|| Handle::from_path(&self.path).ok())?.filter(|new| *new != self.file)
    }

    fn restart(&mut self, why: Signal) -> io::Result<usize> {
        self.position = 0;
        self.tail.clear();
        Err(io::Error::other(why))
    }
}

impl Read for Follow {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut replacement = None;
        loop {
            self.stop.check()?;
            let length = self.read_on(buffer)?;
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            }
            if let Some(new) = replacement {
                self.file = new;
                return self.restart(Signal::Replaced);
            }
            std::thread::sleep(POLL);
            replacement = self.replacement();
        }
    }
}
