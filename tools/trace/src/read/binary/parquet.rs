//! Parquet files, a page of each wanted column at a time.

use std::fs::File;
use std::io::{BufRead, BufReader};

use bytes::Bytes;
use lola_theory::Need;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{ParquetRecordBatchReader, ParquetRecordBatchReaderBuilder};
use parquet::basic::Compression;
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::reader::{ChunkReader, Length};

use super::rows::{Rows, projection, reads};
use super::{MAX_BLOCK, damaged, fatal, too_large};
use crate::read::MAX_BATCH;
use crate::read::sink::{Decoder, Sink, Step};
use crate::read::text::Text;
use crate::{InputFormat, Problem};

struct Parquet {
    batches: ParquetRecordBatchReader,
    rows: Rows,
    /// How many rows the footer says are still to come.
    left: i64,
}

pub(super) fn open(file: File, sink: &mut Sink) -> Result<Box<dyn Decoder>, Problem> {
    let file = Checked(file);
    match file.get_bytes(file.len().saturating_sub(4), 4).as_deref() {
        Ok(b"PAR1") => {}
        _ => {
            return Err(fatal(
                "the Parquet data is cut short, and without its footer no row can be read",
            ));
        }
    }
    let builder = ParquetRecordBatchReaderBuilder::try_new(file).map_err(damage)?;
    let (roots, schema) = (projection(builder.schema(), sink)?, builder.parquet_schema());
    let is_wanted = |leaf: &usize| {
        let (path, inputs) = (schema.column(*leaf).path().string(), &sink.inputs);
        inputs
            .keys()
            .iter()
            .any(|key| key.need == Need::Always && reads(key, &path, inputs.shapes(), 0))
    };
    let mut leaves = Vec::new();
    for root in roots {
        let all: Vec<usize> = (0..schema.num_columns())
            .filter(|it| schema.get_column_root_idx(*it) == root)
            .collect();
        let wanted: Vec<usize> = all.iter().copied().filter(is_wanted).collect();
        // The paths into lists and maps have steps that a key does not.
        let has_lists = all.iter().any(|leaf| schema.column(*leaf).max_rep_level() > 0);
        leaves.extend(if has_lists || wanted.is_empty() { all } else { wanted });
    }
    let groups = builder.metadata().row_groups();
    let mut codecs =
        groups.iter().flat_map(|group| leaves.iter().map(|it| group.column(*it).compression()));
    if let Some(codec) = codecs.find(|it| matches!(it, Compression::BROTLI(_) | Compression::LZO)) {
        let name = if codec == Compression::LZO { "LZO" } else { "Brotli" };
        let help = "write it with Snappy, zstd, gzip or LZ4";
        return Err(fatal(format!("the Parquet file is packed with {name}, which is not read"))
            .with_help(help));
    }
    let left = groups.iter().map(|group| group.num_rows()).fold(0, i64::saturating_add);
    let mask = ProjectionMask::leaves(schema, leaves);
    let batches =
        builder.with_projection(mask).with_batch_size(MAX_BATCH).build().map_err(damage)?;
    Ok(Box::new(Parquet { batches, rows: Rows::default(), left }))
}

fn damage(why: impl std::fmt::Display) -> Problem {
    let why = why.to_string();
    damaged(InputFormat::Parquet, why.rsplit("Parquet error: ").next().unwrap_or_default())
}

impl Decoder for Parquet {
    fn step(&mut self, _: &mut Text, sink: &mut Sink) -> Result<Step, Problem> {
        if self.rows.is_empty() {
            match self.batches.next().transpose().map_err(damage)? {
                Some(batch) if batch.num_rows() as i64 <= self.left => {
                    self.left -= batch.num_rows() as i64;
                    self.rows.start(batch);
                }
                None if self.left == 0 => return Ok(Step::Starved),
                _ => return Err(damage("the columns have not as many rows as the footer says")),
            }
        }
        self.rows.read(sink).map(|()| Step::Went)
    }
}

/// Checks the sizes that the file claims, since the library allocates them unseen.
struct Checked(File);

impl Length for Checked {
    fn len(&self) -> u64 {
        self.0.len()
    }
}

impl ChunkReader for Checked {
    type T = BufReader<File>;

    /// It is asked for the start of each page.
    fn get_read(&self, start: u64) -> ParquetResult<BufReader<File>> {
        let mut reader = self.0.get_read(start)?;
        match page_sizes(reader.fill_buf()?).max().filter(|size| *size > MAX_BLOCK as u64) {
            Some(size) if start + 8 < self.len() => {
                Err(ParquetError::General(too_large("a page", size)))
            }
            _ => Ok(reader),
        }
    }

    fn get_bytes(&self, start: u64, length: usize) -> ParquetResult<Bytes> {
        match length as u64 > self.len().saturating_sub(start) || length > MAX_BLOCK {
            true => Err(ParquetError::General(format!(
                "a part claims {length} bytes, which is too many"
            ))),
            false => self.0.get_bytes(start, length),
        }
    }
}

/// The sizes and the count of values in a page's header, which is a struct in Thrift's compact form.
fn page_sizes(mut header: &[u8]) -> impl Iterator<Item = u64> {
    const INT: u8 = 5;
    const STRUCT: u8 = 12;
    /// The most that an entry of a dictionary takes, which is allocated at once.
    const ENTRY_BYTES: u64 = 16;
    let (mut field, is_dictionary, mut unit) = (0, header.starts_with(&[0x15, 4]), 1);
    let numbers = std::iter::from_fn(move || {
        if header.first()? & 0xF == STRUCT {
            (header, field, unit) = (&header[1..], 0, if is_dictionary { ENTRY_BYTES } else { 1 });
        }
        let (kind, rest) = header.split_first().filter(|it| it.0 & 0xF == INT)?;
        let length = rest.iter().take(10).position(|byte| *byte < 0x80)? + 1;
        let zigzag =
            rest[..length].iter().rev().fold(0, |sum: u64, byte| sum << 7 | u64::from(byte & 0x7F));
        (header, field) = (&rest[length..], field + (kind >> 4));
        // The fourth field is a checksum.
        Some(if field == 4 { 0 } else { (zigzag >> 1).saturating_mul(unit) })
    });
    numbers.take(5)
}
