//! Reads a source that may block for ever on a thread of its own.

use std::io::{self, Cursor, ErrorKind, Read};
use std::sync::mpsc::{Receiver, TryRecvError, sync_channel};

use super::{POLL, StopFlag};
use crate::read::CHUNK;

pub struct Pipe {
    chunks: Receiver<io::Result<Vec<u8>>>,
    current: Cursor<Vec<u8>>,
    stop: StopFlag,
}

impl Pipe {
    /// Each chunk unparks the calling thread. The new thread ends with the source, or at its first
    /// read after the `Pipe` is dropped.
    pub fn new(mut source: impl Read + Send + 'static, stop: StopFlag) -> io::Result<Pipe> {
        let (sender, chunks) = sync_channel(2);
        let (reader, watched) = (std::thread::current(), stop.clone());
        std::thread::Builder::new().name("trace".to_owned()).spawn(move || {
            let mut buffer = vec![0; CHUNK];
            while !watched.is_raised() {
                let chunk = match source.read(&mut buffer) {
                    Ok(0) => break,
                    Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                    Err(error) if error.kind() == ErrorKind::WouldBlock => {
                        std::thread::sleep(POLL);
                        continue;
                    }
                    read => read.map(|length| buffer[..length].to_vec()),
                };
                let is_last = chunk.is_err();
                if sender.send(chunk).is_err() || is_last {
                    break;
                }
                reader.unpark();
            }
            drop(sender);
            reader.unpark();
        })?;
        Ok(Pipe { chunks, current: Cursor::default(), stop })
    }
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.current.position() == self.current.get_ref().len() as u64 {
            // What has been taken from the source is given even after a stop, or it would be lost.
            match self.chunks.try_recv() {
                Ok(chunk) => self.current = Cursor::new(chunk?),
                Err(TryRecvError::Empty) => {
                    return self.stop.check().and(Err(ErrorKind::WouldBlock.into()));
                }
                // Ctrl-C also ends the program that writes to the pipe, which is no end of the trace.
                Err(TryRecvError::Disconnected) => return self.stop.check().map(|()| 0),
            }
        }
        self.current.read(buffer)
    }
}
