//! Reads a file that is still being written.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use same_file::Handle;

use super::{Change, POLL, Signal, StopFlag};

/// How many of the last bytes read must still be in place for the file to count as the same.
const TAIL: usize = 1024;
/// A renamed file is read until it has been quiet for so long.
const RENAMED_WAIT: Duration = Duration::from_secs(60);
/// How long the new file waits for a half-written line to be finished in the renamed one.
const LINE_WAIT: Duration = Duration::from_millis(500);

/// Waits at the end of the file instead of ending. When the file is truncated or replaced, it
/// tells the [`Reader`](crate::Reader) and goes on from the start.
pub struct Follow {
    path: PathBuf,
    current: Growing,
    /// The file that had the name before, which some writer may still hold open.
    renamed: Option<Growing>,
    is_on_renamed: bool,
    /// The file that has the name now, and since when it has been seen.
    replacement: Option<(Handle, Instant)>,
    /// How far the file had been read when it was truncated.
    truncated_at: Option<u64>,
    stop: StopFlag,
}

impl Follow {
    pub fn new(path: PathBuf, file: File, stop: StopFlag) -> io::Result<Follow> {
        Ok(Follow {
            path,
            current: Growing::new(Handle::from_file(file)?),
            renamed: None,
            is_on_renamed: false,
            replacement: None,
            truncated_at: None,
            stop,
        })
    }

    /// Gives 0 if nothing has been added.
    fn read_added(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(renamed) = &mut self.renamed {
            if !self.is_on_renamed && renamed.has_more()? {
                self.is_on_renamed = true;
                return Err(Change::ToRenamed.into());
            }
            if self.is_on_renamed {
                match renamed.read(buffer)? {
                    Some(0) => {}
                    Some(length) => return Ok(length),
                    None => self.renamed = None,
                }
                self.is_on_renamed = false;
                return Err(Change::ToCurrent.into());
            }
            self.renamed.take_if(|renamed| renamed.last_growth.elapsed() > RENAMED_WAIT);
        }
        if self.current.tail.is_empty() {
            let Some(hole) = self.current.skip_hole(&self.stop)? else { return Ok(0) };
            if let Some(read) = self.truncated_at.take().filter(|read| hole > *read) {
                return Err(Change::Missed(hole - read).into());
            }
        }
        self.current.read(buffer)?.ok_or_else(|| {
            self.truncated_at = Some(std::mem::take(&mut self.current.position));
            self.current.tail.clear();
            self.renamed = None;
            Change::Truncated.into()
        })
    }

    /// Call it when the current file has nothing more.
    fn move_to_replacement(&mut self) -> io::Result<()> {
        let is_in_line = self.current.tail.last().is_some_and(|last| !b"\r\n".contains(last));
        let wait = if is_in_line { LINE_WAIT } else { POLL };
        if let Some((new, _)) = self.replacement.take_if(|new| new.1.elapsed() >= wait) {
            let old = std::mem::replace(&mut self.current, Growing::new(new));
            self.renamed = Some(Growing { last_growth: Instant::now(), ..old });
            self.truncated_at = None;
            return Err(Change::Replaced.into());
        }
        // A logger may write to the old file until it has begun the new one.
        if self.replacement.is_none()
            && self.path.metadata().is_ok_and(|new| new.is_file() && new.len() > 0)
        {
            let new = Handle::from_path(&self.path).ok().filter(|new| *new != self.current.file);
            self.replacement = new.map(|new| (new, Instant::now()));
        }
        Ok(())
    }
}

impl Read for Follow {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.stop.check()?;
        let length = self.read_added(buffer)?;
        if length > 0 || buffer.is_empty() {
            return Ok(length);
        }
        self.move_to_replacement()?;
        Err(io::ErrorKind::WouldBlock.into())
    }
}

impl From<Change> for io::Error {
    fn from(change: Change) -> io::Error {
        io::Error::other(Signal::Changed(change))
    }
}

/// An open file, and how far it has been read.
struct Growing {
    file: Handle,
    position: u64,
    tail: Vec<u8>,
    last_growth: Instant,
}

impl Growing {
    fn new(file: Handle) -> Growing {
        Growing { file, position: 0, tail: Vec::new(), last_growth: Instant::now() }
    }

    fn has_more(&self) -> io::Result<bool> {
        Ok(self.file.as_file().metadata()?.len() > self.position)
    }

    fn bytes_at(&self, position: u64, length: usize) -> io::Result<Vec<u8>> {
        let (mut file, mut bytes) = (self.file.as_file(), Vec::with_capacity(length));
        file.seek(SeekFrom::Start(position))?;
        file.take(length as u64).read_to_end(&mut bytes).map(|_| bytes)
    }

    /// `None` if the file has been truncated.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<Option<usize>> {
        let file = self.file.as_file_mut();
        file.seek(SeekFrom::Start(self.position))?;
        let length = file.read(buffer)?;
        // The length alone would miss a file that was emptied and has grown again. Checking after
        // the read leaves no moment in which that could go unseen.
        if self.bytes_at(self.position - self.tail.len() as u64, self.tail.len())? != self.tail {
            return Ok(None);
        }
        if length > 0 {
            self.last_growth = Instant::now();
        }
        self.position += length as u64;
        self.tail.extend_from_slice(&buffer[length.saturating_sub(TAIL)..length]);
        self.tail.drain(..self.tail.len().saturating_sub(TAIL));
        Ok(Some(length))
    }

    /// Passes the NULs that a writer leaves when it keeps its offset in a truncated file. Gives
    /// where the text starts, once there is some.
    fn skip_hole(&mut self, stop: &StopFlag) -> io::Result<Option<u64>> {
        let mut start = 0;
        loop {
            stop.check()?;
            let bytes = self.bytes_at(start, crate::read::CHUNK)?;
            match bytes.iter().position(|byte| *byte != 0) {
                None if bytes.is_empty() => return Ok(None),
                None => start += bytes.len() as u64,
                Some(zeros) => break start += zeros as u64,
            }
        }
        // In big-endian UTF-16, the last NUL is half of the first character.
        let is_half = start % 2 == 1 && matches!(self.bytes_at(start, 2)?[..], [_, 0]);
        self.position = start - u64::from(is_half);
        Ok(Some(self.position))
    }
}
