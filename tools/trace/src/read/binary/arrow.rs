//! Arrow's IPC format: a stream of messages, and a file that lists such messages in its footer.

use std::collections::HashMap;
use std::fs::File;
use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_buffer::Buffer;
use arrow_ipc::convert::try_fb_to_schema;
use arrow_ipc::reader::{read_dictionary, read_record_batch};
use arrow_ipc::{Message, root_as_footer, root_as_message};
use arrow_schema::{ArrowError, SchemaRef};

use super::records::{Flaw, RecordFile};
use super::rows::{Rows, projection};
use super::{MAX_BLOCK, damaged, fatal, too_large};
use crate::read::sink::{Decoder, Sink, Step};
use crate::read::text::Text;
use crate::{InputFormat, Problem};

const CUT: &str = "the Arrow data is cut short";
const CONTINUATION: [u8; 4] = [0xFF; 4];
/// Some writers put a whole table in one batch, so a body may be larger than other blocks.
const MAX_BODY: usize = 2 * MAX_BLOCK;

#[derive(Default)]
pub(super) struct Stream {
    /// With the columns that are read.
    schema: Option<(SchemaRef, Vec<usize>)>,
    dictionaries: HashMap<i64, ArrayRef>,
    rows: Rows,
}

impl Decoder for Stream {
    fn step(&mut self, text: &mut Text, sink: &mut Sink) -> Result<Step, Problem> {
        if !self.rows.is_empty() {
            return self.rows.read(sink).map(|()| Step::Went);
        }
        match self.message(text.rest(), sink)? {
            Some(used) => text.advance(used, 1),
            // A stream may end after any message.
            None if text.has_ended && !text.rest().is_empty() => return Err(fatal(CUT)),
            None => return Ok(Step::Starved),
        }
        Ok(Step::Went)
    }
}

struct ArrowFile {
    file: RecordFile,
    stream: Stream,
    /// The start and the length of each message that is left, the next one last.
    blocks: Vec<(i64, i64)>,
    /// If there is no footer, the file is read as a stream through this.
    text: Option<Text>,
}

pub(super) fn open(file: File, sink: &mut Sink) -> Result<Box<dyn Decoder>, Problem> {
    let mut file = RecordFile::new(file).map_err(|error| explain(error.into()))?;
    let (mut stream, mut blocks, mut text) = (Stream::default(), Vec::new(), None);
    file.go_to(file.length.saturating_sub(10)).map_err(explain)?;
    if let Ok([length @ .., b'A', b'R', b'R', b'O', b'W', b'1']) = file.take_array::<10>() {
        let malformed = || damaged(InputFormat::Arrow, "the footer is malformed");
        let length = u32::from_le_bytes(length);
        let start =
            (file.length - 10).checked_sub(length.into()).filter(|_| length as usize <= MAX_BLOCK);
        file.go_to(start.ok_or_else(malformed)?).map_err(explain)?;
        let footer = root_as_footer(file.take(length as usize).map_err(explain)?)
            .map_err(|_| malformed())?;
        stream.start(footer.schema().ok_or_else(malformed)?, sink)?;
        let listed = footer.dictionaries().into_iter().chain(footer.recordBatches()).flatten();
        blocks.extend(
            listed.map(|it| {
                (it.offset(), it.bodyLength().saturating_add(it.metaDataLength().into()))
            }),
        );
        blocks.reverse();
    } else {
        file.go_to(8).map_err(explain)?;
        text = Some(Text::new());
    }
    Ok(Box::new(ArrowFile { file, stream, blocks, text }))
}

fn explain(flaw: Flaw) -> Problem {
    match flaw {
        Flaw::Cut => damaged(InputFormat::Arrow, "a message lies outside the file"),
        Flaw::Damage(why) | Flaw::Refusal(why) => fatal(why),
    }
}

impl Decoder for ArrowFile {
    fn step(&mut self, _: &mut Text, sink: &mut Sink) -> Result<Step, Problem> {
        if !self.stream.rows.is_empty() {
            return self.stream.rows.read(sink).map(|()| Step::Went);
        }
        if let Some(text) = &mut self.text {
            match self.stream.step(text, sink) {
                Ok(Step::Starved) if self.file.left() > 0 => {
                    let bytes =
                        self.file.take(self.file.left().min(1 << 20) as usize).map_err(explain)?;
                    text.append(|out| out.extend_from_slice(bytes));
                }
                Ok(Step::Went) => {}
                // What follows the last message is the start of a footer, and no damage.
                _ => return Err(fatal(CUT)),
            }
            return Ok(Step::Went);
        }
        let Some((start, length)) = self.blocks.pop() else { return Ok(Step::Starved) };
        check_size(length as u64)?;
        self.file.go_to(start as u64).map_err(explain)?;
        let used = self.stream.message(self.file.take(length as usize).map_err(explain)?, sink)?;
        used.filter(|used| *used > 8).map(|_| Step::Went).ok_or_else(|| explain(Flaw::Cut))
    }
}

fn check_size(size: u64) -> Result<(), Problem> {
    if size <= MAX_BODY as u64 {
        return Ok(());
    }
    let message =
        format!("a record batch claims {size} bytes, and the limit is {} MiB", MAX_BODY >> 20);
    Err(fatal(message).with_help("write the file in smaller batches"))
}

impl Stream {
    /// Takes a message and its body once all of them is there, and gives their size.
    fn message(&mut self, bytes: &[u8], sink: &mut Sink) -> Result<Option<usize>, Problem> {
        let damaged = |why: String| damaged(InputFormat::Arrow, why);
        // Old writers have no such mark.
        let unmarked = bytes.strip_prefix(&CONTINUATION).unwrap_or(bytes);
        let Some((length, rest)) = unmarked.split_first_chunk() else { return Ok(None) };
        let (length, prefix) = (u32::from_le_bytes(*length) as usize, bytes.len() - rest.len());
        if length > MAX_BLOCK {
            return Err(damaged(too_large("a message", length)));
        }
        // No length is padding, or the end of a stream. Another stream may follow it.
        let Some((head, rest)) = rest.split_at_checked(length).filter(|_| length > 0) else {
            return Ok((length == 0).then_some(prefix));
        };
        let message =
            root_as_message(head).map_err(|_| damaged("a message is malformed".to_owned()))?;
        check_size(message.bodyLength() as u64)?;
        let Some(body) = rest.get(..message.bodyLength() as usize) else { return Ok(None) };
        check_size(unpacked_size(&message, body))?;
        match message.header_as_schema() {
            Some(schema) => self.start(schema, sink)?,
            None => {
                self.data(&message, &Buffer::from(body)).map_err(|why| damaged(why.to_string()))?
            }
        }
        Ok(Some(prefix + length + body.len()))
    }

    fn start(&mut self, schema: arrow_ipc::Schema<'_>, sink: &mut Sink) -> Result<(), Problem> {
        if !schema.endianness().equals_to_target_endianness() {
            return Err(fatal("the Arrow data has another byte order than this machine"));
        }
        let schema = try_fb_to_schema(schema).map_err(|why| damaged(InputFormat::Arrow, why))?;
        let columns = projection(&schema, sink)?;
        self.schema = Some((Arc::new(schema), columns));
        Ok(())
    }

    fn data(&mut self, message: &Message<'_>, body: &Buffer) -> Result<(), ArrowError> {
        let (version, dictionaries) = (message.version(), &mut self.dictionaries);
        match (&self.schema, message.header_as_record_batch(), message.header_as_dictionary_batch())
        {
            (Some((schema, columns)), Some(batch), _)
                if (0..=i32::MAX.into()).contains(&batch.length()) =>
            {
                let batch = read_record_batch(
                    body,
                    batch,
                    schema.clone(),
                    dictionaries,
                    Some(columns),
                    &version,
                )?;
                self.rows.start(batch);
                Ok(())
            }
            (Some((schema, _)), _, Some(batch)) => {
                read_dictionary(body, batch, schema, dictionaries, &version)
            }
            _ => Err(ArrowError::IpcError("a message is out of place".to_owned())),
        }
    }
}

/// What the packed buffers of a message say that they hold.
fn unpacked_size(message: &Message<'_>, body: &[u8]) -> u64 {
    let batch =
        message.header_as_record_batch().or_else(|| message.header_as_dictionary_batch()?.data());
    let buffers = batch.filter(|it| it.compression().is_some()).and_then(|it| it.buffers());
    let sizes =
        buffers.into_iter().flatten().filter(|buffer| buffer.length() >= 8).filter_map(|buffer| {
            let first = body.get(usize::try_from(buffer.offset()).ok()?..)?.first_chunk()?;
            u64::try_from(i64::from_le_bytes(*first)).ok()
        });
    sizes.fold(0, u64::saturating_add)
}
