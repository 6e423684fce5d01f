//! MCAP files, as ROS 2 records them. No index is needed, so a recording that crashed can be read.

use lola_theory::json::Datum;
use mcap::records::op;
use mcap::sans_io::{LinearReadEvent, LinearReader, LinearReaderOptions};
use mcap::{MAGIC, McapError};
use rustc_hash::FxHashMap;

use super::records::{Container, Encoding, Flaw, Found, RecordFile};
use super::{MAX_BLOCK, ros, too_large};
use crate::InputFormat;
use crate::read::CHUNK;

#[derive(Default)]
pub(super) struct Mcap {
    /// The name, the encoding and the text of each.
    schemas: FxHashMap<u16, [String; 3]>,
}

impl From<McapError> for Flaw {
    fn from(error: McapError) -> Flaw {
        match error {
            McapError::UnsupportedCompression(name) => Flaw::Refusal(format!(
                "the MCAP file is packed with `{name}`, and only zstd and lz4 are read"
            )),
            McapError::RecordTooLarge { len, .. } | McapError::ChunkTooLarge(len) => {
                Flaw::Damage(too_large("a record", len))
            }
            McapError::Parse(_) => Flaw::Damage("a record is malformed".to_owned()),
            other => Flaw::Damage(other.to_string()),
        }
    }
}

impl Container for Mcap {
    fn format(&self) -> InputFormat {
        InputFormat::Mcap
    }

    fn next_record(
        &mut self,
        file: &mut RecordFile,
        take: &mut dyn FnMut(Found<'_>),
    ) -> Result<bool, Flaw> {
        if file.position == 0 {
            file.take(MAGIC.len())?;
        }
        let head @ [opcode, length @ ..] = file.take_array::<9>()?;
        let length = u64::from_le_bytes(length);
        match opcode {
            0 => {
                return Err(Flaw::Damage(format!(
                    "no record starts at byte {}",
                    file.position - 9
                )));
            }
            op::FOOTER => return file.take(20 + MAGIC.len()).map(|_| false),
            op::CHUNK => self.chunk(head, length, file, take)?,
            op::SCHEMA | op::CHANNEL | op::MESSAGE if length > MAX_BLOCK as u64 => {
                return Err(Flaw::Damage(too_large("a record", length)));
            }
            op::SCHEMA | op::CHANNEL | op::MESSAGE => {
                self.record(opcode, file.take(length as usize)?, take)?
            }
            _ => file.go_to(file.position.saturating_add(length))?,
        }
        Ok(true)
    }

    fn log_time<'a>(&self, nanos: u64) -> Datum<'a> {
        let time = i64::try_from(nanos).map(|nanos| Datum::Time { nanos, is_local: false });
        time.unwrap_or_else(|_| Datum::Unreadable(format!("{nanos} ns is out of range for a time")))
    }
}

impl Mcap {
    /// Unpacks a little at a time, so a chunk that is cut gives the records that are whole.
    fn chunk(
        &mut self,
        head: [u8; 9],
        mut left: u64,
        file: &mut RecordFile,
        take: &mut dyn FnMut(Found<'_>),
    ) -> Result<(), Flaw> {
        let options =
            (LinearReaderOptions::default().with_skip_start_magic(true).with_skip_end_magic(true))
                .with_validate_chunk_crcs(true)
                .with_record_length_limit(MAX_BLOCK);
        let mut reader = LinearReader::new_with_options(options);
        let feed = |reader: &mut LinearReader, bytes: &[u8]| {
            reader.insert(bytes.len()).copy_from_slice(bytes);
            reader.notify_read(bytes.len());
        };
        feed(&mut reader, &head);
        while let Some(event) = reader.next_event() {
            match event? {
                LinearReadEvent::Record { opcode, data } => self.record(opcode, data, take)?,
                LinearReadEvent::ReadRequest(_) if left > 0 && file.left() == 0 => {
                    return Err(Flaw::Cut);
                }
                LinearReadEvent::ReadRequest(_) => {
                    let length = left.min(file.left()).min(CHUNK as u64);
                    feed(&mut reader, file.take(length as usize)?);
                    left -= length;
                }
            }
        }
        Ok(())
    }

    fn record(
        &mut self,
        opcode: u8,
        body: &[u8],
        take: &mut dyn FnMut(Found<'_>),
    ) -> Result<(), Flaw> {
        let mut fields = Fields(body);
        match opcode {
            op::MESSAGE => {
                let (topic, _sequence) = (fields.id()?, fields.bytes::<4>()?);
                let (time, _published) =
                    (u64::from_le_bytes(fields.bytes()?), fields.bytes::<8>()?);
                take(Found::Message { topic, time, bytes: fields.0 });
            }
            op::SCHEMA => {
                _ = self
                    .schemas
                    .insert(fields.id()?, [fields.text()?, fields.text()?, fields.text()?])
            }
            op::CHANNEL => {
                let (id, schema, name) = (fields.id()?, fields.id()?, fields.text()?);
                let encoding = encoding(&fields.text()?, self.schemas.get(&schema));
                take(Found::Topic { id, name, encoding });
            }
            _ => {}
        }
        Ok(())
    }
}

fn encoding(name: &str, schema: Option<&[String; 3]>) -> Result<Encoding, String> {
    match (name, schema) {
        ("json", _) => Ok(Encoding::Json),
        ("cdr", Some([name, kind, text]))
            if kind == "ros2msg" && (!text.is_empty() || name.ends_with("/Empty")) =>
        {
            ros::layout(name, text).map(Encoding::Cdr)
        }
        ("cdr", Some([_, kind, text])) if !text.is_empty() => {
            Err(format!("its schema is in `{kind}`, and only `ros2msg` is read"))
        }
        ("cdr", _) => Err("the file does not hold its schema".to_owned()),
        (other, _) => {
            Err(format!("its messages are in `{other}`, and only `json` and `cdr` are read"))
        }
    }
}

/// The rest of a record. The library's own parser allocates whatever length a string claims.
struct Fields<'a>(&'a [u8]);

impl Fields<'_> {
    fn take(&mut self, length: usize) -> Result<&[u8], Flaw> {
        self.0
            .split_off(..length)
            .ok_or_else(|| Flaw::Damage("a record is shorter than its fields".to_owned()))
    }

    fn bytes<const N: usize>(&mut self) -> Result<[u8; N], Flaw> {
        self.take(N).map(|bytes| bytes.try_into().expect("it is that long"))
    }

    fn id(&mut self) -> Result<u16, Flaw> {
        self.bytes().map(u16::from_le_bytes)
    }

    fn text(&mut self) -> Result<String, Flaw> {
        let length = u32::from_le_bytes(self.bytes()?);
        Ok(String::from_utf8_lossy(self.take(length as usize)?).into_owned())
    }
}
