//! Text that is read before its turn, so that other threads can decode it.
//!
//! What they find is only a cache. It is used where the text at hand turns out to be the text that
//! they saw, and the decoder is in the state that they had.

use std::collections::VecDeque;
use std::io;
use std::ops::Range;
use std::sync::Arc;

use lola_theory::Batch;

use super::CHUNK;
use super::columns::Evidence;
use crate::Workers;
use crate::workers::Pending;

/// Less text than this is decoded sooner than it is handed over.
const MIN_JOB: usize = if cfg!(test) { 1 } else { 8 << 10 };
const CHUNKS_FOR_EACH_WORKER: usize = 8;
const MAX_CHUNKS: usize = 64;

/// Reads the lines that are each one event, and that mean the same wherever they stand.
pub(super) trait PlainLines: Send + Sync {
    /// Appends at most `room` events from the start of `bytes`, up to the first line of another kind.
    fn read(&self, bytes: &[u8], room: usize, batch: &mut Batch) -> Progress;
}

#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    pub bytes: usize,
    pub lines: usize,
    pub evidence: Evidence,
}

/// What one read of the source gave.
#[derive(Default)]
pub(super) struct Chunk {
    /// The new text starts at `start`. Before it is the end of the text so far.
    pub bytes: Arc<Vec<u8>>,
    pub start: usize,
    /// Places in `bytes`, as [`Decoder::returns`](lola_encoding::Decoder::returns) gives them.
    pub returns: Vec<usize>,
    pub is_last: bool,
    /// It comes after the text.
    pub error: Option<io::Error>,
}

/// The whole lines of a chunk, as batches.
pub(super) struct Decoding {
    reader: Arc<dyn PlainLines>,
    bytes: Arc<Vec<u8>>,
    unused: Range<usize>,
    pending: Option<Pending<VecDeque<(Batch, Progress)>>>,
    batches: VecDeque<(Batch, Progress)>,
}

impl Decoding {
    /// The next batch, if `reader` would give it from `text`.
    pub fn take<R>(&mut self, reader: &Arc<R>, text: &[u8]) -> Option<(Batch, Progress)> {
        if !std::ptr::addr_eq(Arc::as_ptr(reader), Arc::as_ptr(&self.reader)) {
            return None;
        }
        if let Some(pending) = self.pending.take() {
            self.batches = pending.wait();
        }
        let (batch, progress) = self.batches.pop_front()?;
        let seen = &self.bytes[self.unused.clone()][..progress.bytes];
        self.unused.start += progress.bytes;
        (text.as_ptr() == seen.as_ptr() || text.starts_with(seen)).then_some((batch, progress))
    }
}

/// How a reader may use other threads.
#[derive(Clone)]
pub(super) struct Sharing {
    pub workers: Workers,
    pub empty: Batch,
    pub max_batch: usize,
}

#[derive(Default)]
pub(super) struct ReadAhead {
    queue: VecDeque<(Chunk, Option<Decoding>)>,
    /// The end of the text so far: from its last line end on, or else its last byte.
    tail: Vec<u8>,
}

impl ReadAhead {
    /// The next chunk, or `None` if the source has nothing now. `pull` reads one after a given tail.
    pub fn next(
        &mut self,
        sharing: &Sharing,
        reader: Option<Arc<dyn PlainLines>>,
        mut pull: impl FnMut(&[u8]) -> Option<Chunk>,
    ) -> Option<(Chunk, Option<Decoding>)> {
        let has_lines = reader.is_some();
        let reader = reader.filter(|_| sharing.workers.count() > 0);
        let depth = (CHUNKS_FOR_EACH_WORKER * sharing.workers.count()).min(MAX_CHUNKS);
        let depth = if reader.is_some() { depth } else { 1 };
        // Several at a time, since waking a thread is slow.
        let is_low = self.queue.len() <= (depth - 1) / 2;
        while is_low
            && self.queue.len() < depth
            && self.queue.back().is_none_or(|(last, _)| !last.is_last && last.error.is_none())
            && let Some(chunk) = pull(&self.tail)
        {
            let bytes = &chunk.bytes;
            let last_end = memchr::memrchr(b'\n', bytes).filter(|_| has_lines);
            let lines = last_end.filter(|_| bytes[0] == b'\n').map(|end| 1..end + 1);
            let decoding = reader.clone().zip(lines.filter(|it| it.len() >= MIN_JOB));
            let decoding = decoding.map(|(reader, lines)| sharing.decode(reader, bytes, lines));
            let tail = last_end.filter(|end| bytes.len() - end < CHUNK);
            self.tail = bytes[tail.unwrap_or(bytes.len().saturating_sub(1))..].to_vec();
            self.queue.push_back((chunk, decoding));
        }
        self.queue.pop_front()
    }
}

impl Sharing {
    fn decode(
        &self,
        reader: Arc<dyn PlainLines>,
        bytes: &Arc<Vec<u8>>,
        lines: Range<usize>,
    ) -> Decoding {
        let (empty, room) = (self.empty.clone(), self.max_batch);
        let given = (reader.clone(), bytes.clone(), lines.clone());
        let pending = self.workers.start(move || {
            let (reader, bytes, mut lines) = given;
            let mut batches = VecDeque::new();
            while batches.back().is_none_or(|(last, _): &(Batch, _)| last.len == room) {
                let mut batch = empty.clone();
                let progress = reader.read(&bytes[lines.clone()], room, &mut batch);
                lines.start += progress.bytes;
                batches.push_back((batch, progress));
            }
            batches
        });
        let (bytes, batches) = (bytes.clone(), VecDeque::new());
        Decoding { reader, bytes, unused: lines, pending: Some(pending), batches }
    }
}
