//! Binary formats, which are found from their first bytes.

#[cfg(feature = "arrow")]
mod arrays;
#[cfg(feature = "arrow")]
mod arrow;
#[cfg(feature = "mcap")]
mod mcap;
mod message;
#[cfg(feature = "parquet")]
mod parquet;
mod records;
#[cfg(feature = "mcap")]
mod ros;
#[cfg(feature = "arrow")]
mod rows;
mod topics;
mod ulog;

use std::fs::File;
use std::io::Write;

#[cfg(feature = "arrow")]
pub(super) use rows::in_memory;

use super::sink::{Decoder, Sink, Step};
use super::text::Text;
use crate::{InputFormat, Problem, ProblemKind};

/// The most bytes that a message, a page or a record batch may have or claim.
const MAX_BLOCK: usize = 256 << 20;

/// Parquet's has the byte after it, since a column of CSV may be called `PAR1`.
const SIGNATURES: [(&[u8], InputFormat); 6] = [
    (b"PAR1\x15", InputFormat::Parquet),
    (b"PAR1\0", InputFormat::Parquet),
    (b"ARROW1\0\0", InputFormat::Arrow),
    (b"\xFF\xFF\xFF\xFF", InputFormat::Arrow),
    (b"\x89MCAP0\r\n", InputFormat::Mcap),
    (b"ULog\x01\x12\x35", InputFormat::Ulog),
];

pub(super) fn format_of(start: &[u8]) -> Option<InputFormat> {
    SIGNATURES.iter().find(|it| start.starts_with(it.0)).map(|it| it.1)
}

/// Whether the first bytes could still become a signature.
pub(super) fn needs_more(start: &[u8]) -> bool {
    SIGNATURES.iter().any(|it| it.0.len() > start.len() && it.0.starts_with(start))
}

/// The trace begins with `start`. `file` holds it, if any regular file does.
pub(super) fn decoder(
    format: InputFormat,
    start: &[u8],
    file: Option<File>,
) -> Result<Box<dyn Decoder>, Problem> {
    let open: Open = match (format, start) {
        #[cfg(feature = "arrow")]
        (InputFormat::Arrow, [b'A', ..]) => arrow::open,
        #[cfg(feature = "arrow")]
        (InputFormat::Arrow, _) => return Ok(Box::new(Guarded(format, arrow::Stream::default()))),
        #[cfg(feature = "parquet")]
        (InputFormat::Parquet, _) => parquet::open,
        #[cfg(feature = "mcap")]
        (InputFormat::Mcap, _) => |file, _| topics::open(file, Box::new(mcap::Mcap::default())),
        (InputFormat::Ulog, _) => |file, _| topics::open(file, Box::new(ulog::Ulog::default())),
        _ => {
            let name = format.name();
            let help = format!("build it with the feature `{}`", name.to_lowercase());
            return Err(
                fatal(format!("the file is {name}, which this `lola` cannot read")).with_help(help)
            );
        }
    };
    let whole = WholeFile {
        open,
        is_complete: file.is_some(),
        is_own: file.is_some(),
        file,
        decoder: None,
    };
    Ok(Box::new(Guarded(format, whole)))
}

fn fatal(message: impl AsRef<str>) -> Problem {
    Problem::new(ProblemKind::Fatal, None, message)
}

fn damaged(format: InputFormat, why: impl std::fmt::Display) -> Problem {
    let why: String = why.to_string().chars().take(300).collect();
    fatal(format!("the {} data is damaged: {why}", format.name()))
}

#[cfg(any(feature = "arrow", feature = "mcap"))]
fn too_large(what: &str, bytes: impl std::fmt::Display) -> String {
    format!("{what} claims {bytes} bytes, and the limit is {} MiB", MAX_BLOCK >> 20)
}

/// The formats' own libraries panic on some damage.
struct Guarded<D>(InputFormat, D);

impl<D: Decoder> Decoder for Guarded<D> {
    fn step(&mut self, text: &mut Text, sink: &mut Sink) -> Result<Step, Problem> {
        lola_theory::catch_panic(|| self.1.step(text, sink)).unwrap_or_else(|why| {
            sink.batch.truncate(sink.batch.len);
            Err(damaged(self.0, why))
        })
    }

    fn stop_waiting(&mut self) -> bool {
        self.1.stop_waiting()
    }
}

type Open = fn(File, &mut Sink) -> Result<Box<dyn Decoder>, Problem>;

/// For a format that is not read from front to back. What comes through a pipe, or packed, is
/// first copied to a temporary file.
struct WholeFile {
    open: Open,
    file: Option<File>,
    /// Whether the file is the trace's own, and no copy.
    is_own: bool,
    is_complete: bool,
    decoder: Option<Box<dyn Decoder>>,
}

impl Decoder for WholeFile {
    fn step(&mut self, text: &mut Text, sink: &mut Sink) -> Result<Step, Problem> {
        if let Some(decoder) = &mut self.decoder {
            return decoder.step(text, sink);
        }
        let unwritable = |why| fatal(format!("cannot copy the trace to a temporary file: {why}"));
        let mut file = self.file.take().map_or_else(tempfile::tempfile, Ok).map_err(unwritable)?;
        if self.is_own {
            text.has_ended = true;
        } else {
            file.write_all(text.rest()).map_err(unwritable)?;
        }
        text.consume(text.rest().len());
        if !(self.is_complete || text.has_ended) {
            self.file = Some(file);
            return Ok(Step::Starved);
        }
        self.decoder = Some((self.open)(file, sink)?);
        Ok(Step::Went)
    }

    fn stop_waiting(&mut self) -> bool {
        self.decoder.is_none() && !std::mem::replace(&mut self.is_complete, true)
    }
}
