//! The decoded input that has not been used yet, and its place in the trace.

use std::borrow::Cow;
use std::sync::Arc;

use super::ahead::{Chunk, Decoding};
use super::{CHUNK, MAX_RECORD};
use crate::Problem;

pub(super) struct Text {
    bytes: Arc<Vec<u8>>,
    start: usize,
    pub line: u64,
    /// How many bytes of the current line have been used.
    pub column: usize,
    pub has_ended: bool,
    /// Whether the rest of the current line is to be thrown away as it arrives.
    is_discarding: bool,
    /// Places in `bytes`, as [`Decoder::returns`](lola_encoding::Decoder::returns) gives them.
    returns: Vec<usize>,
    /// What other threads have made of the last chunk.
    pub decoding: Option<Decoding>,
}

impl Text {
    pub fn new() -> Text {
        Text {
            bytes: Arc::default(),
            start: 0,
            line: 1,
            column: 0,
            has_ended: false,
            is_discarding: false,
            returns: Vec::new(),
            decoding: None,
        }
    }

    pub fn rest(&self) -> &[u8] {
        &self.bytes[self.start..]
    }

    /// As much of the rest as a record and its line end may take.
    pub fn window(&self) -> &[u8] {
        let rest = self.rest();
        &rest[..rest.len().min(MAX_RECORD + 1)]
    }

    /// Whether another thread has read the record at hand from its start, which is not far back.
    pub fn is_decoded(&self) -> bool {
        self.decoding.is_some() && self.rest().len() <= 4 * CHUNK
    }

    pub fn is_overfull(&self) -> bool {
        self.rest().len() > MAX_RECORD
    }

    pub fn append(&mut self, write: impl FnOnce(&mut Vec<u8>)) {
        self.prepend(&[]);
        write(Arc::make_mut(&mut self.bytes));
        if self.is_discarding {
            self.discard_line();
        }
    }

    pub fn append_chunk(&mut self, Chunk { bytes, start, returns, is_last, .. }: &Chunk) {
        // Mostly the chunk starts with the rest, and need not be copied.
        let end = if bytes[..*start].ends_with(self.rest()) && !self.is_discarding {
            self.move_start(start - self.rest().len());
            self.bytes = bytes.clone();
            *start
        } else {
            let end = self.rest().len();
            self.append(|out| out.extend_from_slice(&bytes[*start..]));
            end
        };
        self.returns.extend(returns.iter().filter_map(|at| (end + at).checked_sub(*start)));
        self.has_ended |= is_last;
    }

    pub fn prepend(&mut self, bytes: &[u8]) {
        Arc::make_mut(&mut self.bytes).splice(..self.start, bytes.iter().copied());
        self.move_start(bytes.len());
        self.start = 0;
    }

    fn move_start(&mut self, start: usize) {
        self.returns.retain(|at| *at >= self.start);
        self.returns.iter_mut().for_each(|at| *at = *at - self.start + start);
        self.start = start;
    }

    /// The start of the rest, with the carriage returns that the decoder took for line ends.
    pub fn with_returns(&self, length: usize) -> Cow<'_, [u8]> {
        let (mut from, end) = (self.start, self.start + length);
        let [first, last] = [from, end].map(|limit| self.returns.partition_point(|at| *at < limit));
        if first == last {
            return Cow::Borrowed(&self.bytes[from..end]);
        }
        let mut restored = Vec::new();
        for &at in &self.returns[first..last] {
            restored.extend_from_slice(&self.bytes[from.min(at)..at]);
            restored.push(if at < from { b'\n' } else { b'\r' });
            from = at + 1;
        }
        restored.extend_from_slice(&self.bytes[from..end]);
        Cow::Owned(restored)
    }

    pub fn consume(&mut self, length: usize) {
        self.advance(length, self.line_at(length));
    }

    /// Like `consume`, for a caller that has counted the lines.
    pub fn advance(&mut self, length: usize, line: u64) {
        self.column = match memchr::memrchr(b'\n', &self.rest()[..length]) {
            Some(end) => length - end - 1,
            None => self.column + length,
        };
        self.start += length;
        self.line = line;
    }

    pub fn line_at(&self, offset: usize) -> u64 {
        self.line + memchr::memchr_iter(b'\n', &self.rest()[..offset]).count() as u64
    }

    /// Gives up a record that has passed the limit.
    pub fn refuse_overlong(&mut self) -> Problem {
        let message = format!("the line or record is longer than {} MiB", MAX_RECORD >> 20);
        let problem = Problem::bad_line(self.line, message);
        self.consume(MAX_RECORD);
        self.discard_line();
        problem.with_help("look for a missing line end, quote or bracket")
    }

    /// Throws away the rest of the line, also what has yet to arrive.
    pub fn discard_line(&mut self) {
        let end = memchr::memchr(b'\n', self.rest());
        self.is_discarding = end.is_none();
        self.consume(end.map_or(self.rest().len(), |end| end + 1));
    }
}
