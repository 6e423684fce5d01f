//! Takes bytes from a source, and unpacks them if they are gzip or zstd.

use std::io::{self, ErrorKind, Read, Write};
use std::ops::Range;

use flate2::write::GzDecoder;

use super::CHUNK;

/// Gzip grows about a thousand times at most, so this bounds what one step can unpack.
const PACKED_STEP: usize = 1024;
const GZIP: &[u8] = &[0x1F, 0x8B];
/// A frame, and the skippable one with which `pzstd` starts.
const ZSTD: [&[u8]; 2] = [&[0x28, 0xB5, 0x2F, 0xFD], &[0x50, 0x2A, 0x4D, 0x18]];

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
    #[cfg(feature = "zstd")]
    Zstd(Zstd),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pulled {
    /// The source has nothing now.
    Nothing,
    More,
    End,
}

impl Unpacker {
    pub fn new() -> Unpacker {
        Unpacker { raw: vec![0; CHUNK], unread: 0..0, packing: Packing::Unknown }
    }

    pub fn is_plain(&self) -> bool {
        matches!(self.packing, Packing::Plain)
    }

    /// Reads at most once, and hands on what that gave.
    pub fn pull(&mut self, source: &mut impl Read, take: impl FnOnce(&[u8])) -> io::Result<Pulled> {
        let needs_bytes = match &self.packing {
            Packing::Unknown => true,
            #[cfg(feature = "zstd")]
            Packing::Zstd(zstd) if zstd.out.len() == zstd.out.capacity() => false,
            _ => self.unread.is_empty(),
        };
        let mut has_ended = false;
        if needs_bytes {
            let kept = self.unread.len();
            let length = match source.read(&mut self.raw[kept..]) {
                Err(error)
                    if matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::WouldBlock) =>
                {
                    return Ok(Pulled::Nothing);
                }
                read => read?,
            };
            (self.unread, has_ended) = (0..kept + length, length == 0);
        }
        if let Packing::Unknown = self.packing {
            self.packing = Packing::of(&self.raw[self.unread.clone()], has_ended)?;
        }
        let mut bytes = &self.raw[self.unread.clone()];
        let unpacked = match &mut self.packing {
            Packing::Unknown => Ok(()),
            Packing::Plain => {
                take(std::mem::take(&mut bytes));
                Ok(())
            }
            Packing::Gzip(gzip) => {
                let unpacked = gunzip(gzip, &mut bytes, has_ended);
                take(gzip.get_ref());
                gzip.get_mut().clear();
                let what = if has_ended { "cut short or damaged" } else { "damaged" };
                unpacked.map_err(|_| io::Error::other(format!("the gzip data is {what}")))
            }
            #[cfg(feature = "zstd")]
            Packing::Zstd(zstd) => {
                let unpacked = zstd.unpack(&mut bytes, has_ended);
                take(&zstd.out);
                unpacked
            }
        };
        self.unread.start = self.unread.end - bytes.len();
        unpacked.map(|()| if has_ended { Pulled::End } else { Pulled::More })
    }
}

impl Packing {
    fn of(start: &[u8], has_ended: bool) -> io::Result<Packing> {
        let may_become = |magic: &&[u8]| !has_ended && magic.starts_with(start);
        Ok(match ZSTD.iter().any(|magic| start.starts_with(magic)) {
            _ if start.starts_with(GZIP) => Packing::Gzip(Box::new(GzDecoder::new(Vec::new()))),
            #[cfg(feature = "zstd")]
            true => Packing::Zstd(Zstd {
                decoder: zstd::stream::raw::Decoder::new()?,
                out: Vec::with_capacity(2 * CHUNK),
                is_in_frame: true,
            }),
            _ if may_become(&GZIP) || ZSTD.iter().any(may_become) => Packing::Unknown,
            _ => Packing::Plain,
        })
    }
}

fn gunzip(gzip: &mut GzDecoder<Vec<u8>>, bytes: &mut &[u8], has_ended: bool) -> io::Result<()> {
    while !bytes.is_empty() && gzip.get_ref().len() < CHUNK {
        let step = &bytes[..bytes.len().min(PACKED_STEP)];
        let mut used = gzip.write(step)?;
        // A member has ended. Tapes and block devices pad with zeros behind it.
        if used == 0 {
            gzip.try_finish()?;
            used = step.iter().take_while(|byte| **byte == 0).count();
            if used < step.len() {
                *gzip = GzDecoder::new(std::mem::take(gzip.get_mut()));
            }
        }
        *bytes = &bytes[used..];
    }
    if has_ended { gzip.try_finish() } else { gzip.flush() }
}

#[cfg(feature = "zstd")]
struct Zstd {
    decoder: zstd::stream::raw::Decoder<'static>,
    /// What the last step gave. If it is full, the decoder may hold more.
    out: Vec<u8>,
    is_in_frame: bool,
}

#[cfg(feature = "zstd")]
impl Zstd {
    fn unpack(&mut self, bytes: &mut &[u8], has_ended: bool) -> io::Result<()> {
        use zstd::stream::raw::{InBuffer, Operation, OutBuffer};
        self.out.clear();
        if has_ended && self.is_in_frame {
            return Err(io::Error::other("the zstd data is cut short"));
        }
        let mut input = InBuffer::around(bytes);
        let wanted = self.decoder.run(&mut input, &mut OutBuffer::around(&mut self.out));
        let wanted =
            wanted.map_err(|why| io::Error::other(format!("the zstd data is damaged: {why}")))?;
        if input.pos() > 0 || !self.out.is_empty() {
            self.is_in_frame = wanted > 0;
        }
        *bytes = &bytes[input.pos()..];
        Ok(())
    }
}
