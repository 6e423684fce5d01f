//! A file of records. In MCAP and ULog, some of them are the messages of several topics.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::rc::Rc;

use lola_theory::json::Datum;

use super::message::Layout;
use crate::InputFormat;

pub(super) trait Container {
    fn format(&self) -> InputFormat;

    /// Reads the record at the file's position. Gives false at the proper end of the data.
    ///
    /// The file is read once from its start. Then some of its records are read again, in any order.
    fn next_record(
        &mut self,
        file: &mut RecordFile,
        take: &mut dyn FnMut(Found<'_>),
    ) -> Result<bool, Flaw>;

    /// A message's time of logging as a value.
    fn log_time<'a>(&self, time: u64) -> Datum<'a>;
}

pub(super) enum Found<'a> {
    Topic {
        id: u16,
        name: String,
        encoding: Result<Encoding, String>,
    },
    Message {
        topic: u16,
        time: u64,
        bytes: &'a [u8],
    },
    /// The logger could not keep up, and lost so many milliseconds.
    Dropout(u16),
}

pub(super) enum Encoding {
    #[cfg_attr(not(feature = "mcap"), expect(dead_code))]
    Json,
    /// Little-endian, with nothing between the fields.
    Packed(Rc<Layout>),
    #[cfg_attr(not(feature = "mcap"), expect(dead_code))]
    Cdr(Rc<Layout>),
}

pub(super) enum Flaw {
    /// The file ends too soon. The messages found so far are whole.
    Cut,
    /// Nothing in this record can be trusted.
    Damage(String),
    /// The file may be sound, but it cannot be read.
    Refusal(String),
}

impl From<io::Error> for Flaw {
    fn from(error: io::Error) -> Flaw {
        Flaw::Refusal(format!("cannot read the trace: {error}"))
    }
}

/// A file as long as it was when it was opened.
pub(super) struct RecordFile {
    file: BufReader<File>,
    pub position: u64,
    pub length: u64,
    buffer: Vec<u8>,
}

impl RecordFile {
    pub fn new(mut file: File) -> io::Result<RecordFile> {
        let length = file.seek(SeekFrom::End(0))?;
        file.rewind()?;
        let file = BufReader::with_capacity(crate::read::CHUNK, file);
        Ok(RecordFile { file, position: 0, length, buffer: Vec::new() })
    }

    pub fn left(&self) -> u64 {
        self.length - self.position
    }

    /// The next bytes. Nothing is allocated for more than the file has.
    pub fn take(&mut self, length: usize) -> Result<&[u8], Flaw> {
        if length as u64 > self.left() {
            return Err(Flaw::Cut);
        }
        self.buffer.resize(length, 0);
        self.file.read_exact(&mut self.buffer)?;
        self.position += length as u64;
        Ok(&self.buffer)
    }

    pub fn take_array<const N: usize>(&mut self) -> Result<[u8; N], Flaw> {
        self.take(N).map(|bytes| bytes.try_into().expect("it is that long"))
    }

    pub fn go_to(&mut self, position: u64) -> Result<(), Flaw> {
        if position > self.length {
            return Err(Flaw::Cut);
        }
        self.file.seek_relative(position as i64 - self.position as i64)?;
        self.position = position;
        Ok(())
    }
}
