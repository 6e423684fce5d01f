//! Some lines of a trace, as they were written.

use std::collections::{BTreeMap, BTreeSet};

use lola_encoding::{Decoder, record_text};

use super::unpack::{Pulled, Unpacker};
use crate::Trace;

/// A longer line is cut.
const MOST_BYTES: usize = 4096;

impl Trace {
    /// The wanted lines, by their numbers from 1, as far as they can be read. A binary trace has
    /// none.
    pub fn lines(mut self, wanted: &BTreeSet<u64>) -> BTreeMap<u64, String> {
        let (mut unpacker, mut decoder) = (Unpacker::new(), Decoder::new(self.options.encoding));
        let (mut found, mut text, mut line) = (BTreeMap::<u64, Vec<u8>>::new(), Vec::new(), 1);
        while let Some(&next) = wanted.range(line..).next().filter(|_| !self.stop.is_raised()) {
            text.clear();
            let pulled = unpacker.pull(&mut self.source, |it| decoder.feed(it, false, &mut text));
            let is_last = matches!(pulled, Ok(Pulled::End) | Err(_));
            if is_last {
                decoder.feed(&[], true, &mut text);
            }
            decoder.returns().for_each(drop);
            if line == 1 && text.iter().take(256).any(|byte| *byte == 0) {
                return BTreeMap::new();
            }
            let ends = memchr::memchr_iter(b'\n', &text).count() as u64;
            let pieces = (line..).zip(text.split_inclusive(|byte| *byte == b'\n'));
            for (number, piece) in pieces.take_while(|_| line + ends >= next) {
                if wanted.contains(&number) {
                    let kept = found.entry(number).or_default();
                    kept.extend(piece.iter().take(MOST_BYTES - kept.len()));
                }
            }
            line += ends;
            if is_last {
                break;
            }
        }
        let text = |bytes: &[u8]| {
            let text =
                record_text(bytes, decoder.encoding).unwrap_or(String::from_utf8_lossy(bytes));
            text.trim_end_matches('\n').to_owned()
        };
        found.iter().map(|(number, bytes)| (*number, text(bytes))).collect()
    }
}
