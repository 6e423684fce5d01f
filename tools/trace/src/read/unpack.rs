//! Takes bytes from a source, and unpacks them if they are gzip.

use std::io::{self, ErrorKind, Read, Write};
use std::ops::Range;

use flate2::write::GzDecoder;

use super::CHUNK;

/// Gzip grows about a thousand times at most, so this bounds what one step can unpack.
const PACKED_STEP: usize = 1024;

pub(super) struct Unpacker {
    raw: Vec<u8>,
    unread: Range<usize>,
    packing: Packing,
}

enum Packing {
    Unknown,
    Plain,
    /// The writing decoder gives all that it can without asking the source for more.
    Gzip(Box<GzDecoder<Vec<u8>>>),
}

impl Unpacker {
    pub fn new() -> Unpacker {
        Unpacker { raw: vec![0; CHUNK], unread: 0..0, packing: Packing::Unknown }
    }

    /// Reads at most once, hands on what that gave, and says whether the source has ended.
    pub fn pull(&mut self, source: &mut impl Read, take: impl FnOnce(&[u8])) -> io::Result<bool> {
        let is_unknown = matches!(self.packing, Packing::Unknown);
        let mut has_ended = false;
        if self.unread.is_empty() || is_unknown {
            let kept = self.unread.len();
            let length = match source.read(&mut self.raw[kept..]) {
                Err(error) if error.kind() == ErrorKind::Interrupted => return Ok(false),
                read => read?,
            };
            (self.unread, has_ended) = (0..kept + length, length == 0);
        }
        if is_unknown {
            self.packing = match self.raw[self.unread.clone()] {
                [0x1F] if !has_ended => return Ok(false),
                [0x1F, 0x8B, ..] => Packing::Gzip(Box::new(GzDecoder::new(Vec::new()))),
                _ => Packing::Plain,
            };
        }
        let Packing::Gzip(gzip) = &mut self.packing else {
            take(&self.raw[std::mem::take(&mut self.unread)]);
            return Ok(has_ended);
        };
        let mut unpack = || {
            while !self.unread.is_empty() && gzip.get_ref().len() < CHUNK {
                let step = &self.raw[self.unread.start..][..self.unread.len().min(PACKED_STEP)];
                let mut used = gzip.write(step)?;
                // A member has ended. Tapes and block devices pad with zeros behind it.
                if used == 0 {
                    gzip.try_finish()?;
                    used = step.iter().take_while(|byte| **byte == 0).count();
                    if used < step.len() {
                        **gzip = GzDecoder::new(std::mem::take(gzip.get_mut()));
                    }
                }
                self.unread.start += used;
            }
            if has_ended { gzip.try_finish() } else { gzip.flush() }
        };
        let unpacked = unpack();
        take(gzip.get_ref());
        gzip.get_mut().clear();
        match unpacked {
            Ok(()) => Ok(has_ended),
            Err(_) if has_ended => Err(io::Error::other("the gzip data is cut short or damaged")),
            Err(_) => Err(io::Error::other("the gzip data is damaged")),
        }
    }
}
