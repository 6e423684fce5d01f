//! Writes small binary logs.

use std::collections::BTreeMap;
use std::io::Cursor;

use arrow_array::RecordBatch;
use arrow_ipc::writer::{FileWriter, IpcWriteOptions, StreamWriter};
use parquet::arrow::ArrowWriter;
use parquet::file::properties::WriterProperties;

pub fn parquet(batch: &RecordBatch, compression: parquet::basic::Compression) -> Vec<u8> {
    let properties = WriterProperties::builder().set_compression(compression).build();
    let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), Some(properties)).unwrap();
    writer.write(batch).unwrap();
    writer.into_inner().unwrap()
}

pub fn arrow_file(batch: &RecordBatch) -> Vec<u8> {
    let options =
        IpcWriteOptions::default().try_with_compression(Some(arrow_ipc::CompressionType::ZSTD));
    let mut writer =
        FileWriter::try_new_with_options(Vec::new(), &batch.schema(), options.unwrap()).unwrap();
    writer.write(batch).unwrap();
    writer.into_inner().unwrap()
}

/// With each row in a batch of its own.
pub fn arrow_stream(batch: &RecordBatch) -> Vec<u8> {
    let mut writer = StreamWriter::try_new(Vec::new(), &batch.schema()).unwrap();
    (0..batch.num_rows()).for_each(|row| writer.write(&batch.slice(row, 1)).unwrap());
    writer.into_inner().unwrap()
}

pub struct Ulog(pub Vec<u8>);

impl Ulog {
    pub fn new(formats: &[&str]) -> Ulog {
        let log = Ulog(b"ULog\x01\x12\x35\x01\0\0\0\0\0\0\0\0".to_vec()).record(b'B', &[0; 40]);
        formats.iter().fold(log, |log, format| log.record(b'F', format.as_bytes()))
    }

    pub fn record(mut self, kind: u8, body: &[u8]) -> Ulog {
        self.0.extend([&(body.len() as u16).to_le_bytes()[..], &[kind], body].concat());
        self
    }

    pub fn topic(self, id: u8, name: &str, instance: u8) -> Ulog {
        self.record(b'A', &[&[instance, id, 0], name.as_bytes()].concat())
    }

    pub fn message(self, id: u8, micros: u64, fields: &[u8]) -> Ulog {
        self.record(b'D', &[&[id, 0][..], &micros.to_le_bytes(), fields].concat())
    }
}

/// A topic's name, its encoding, and the name and the text of its schema.
pub type Topic<'a> = [&'a str; 4];

/// Each message has its topic's position, and its log time in milliseconds.
pub fn mcap(
    options: mcap::WriteOptions,
    topics: &[Topic],
    messages: &[(usize, u64, Vec<u8>)],
) -> Vec<u8> {
    let mut writer = options.library("lola tests").create(Cursor::new(Vec::new())).unwrap();
    let channels: Vec<u16> = (topics.iter())
        .map(|[topic, encoding, name, schema]| {
            let schema = writer.add_schema(name, "ros2msg", schema.as_bytes()).unwrap();
            writer.add_channel(schema, topic, encoding, &BTreeMap::new()).unwrap()
        })
        .collect();
    for (topic, millis, bytes) in messages {
        let (channel_id, log_time) = (channels[*topic], millis * 1_000_000);
        let header = mcap::records::MessageHeader {
            channel_id,
            sequence: 0,
            log_time,
            publish_time: log_time,
        };
        writer.write_to_known_channel(&header, bytes).unwrap();
    }
    writer.finish().unwrap();
    writer.into_inner().into_inner()
}

/// A message in CDR. Each part is aligned to the size that it comes with.
pub fn cdr(is_little_endian: bool, parts: &[(usize, &[u8])]) -> Vec<u8> {
    let mut body = Vec::new();
    for (size, bytes) in parts {
        body.resize(body.len().next_multiple_of(*size), 0);
        for number in bytes.chunks(*size) {
            if is_little_endian { body.extend(number) } else { body.extend(number.iter().rev()) }
        }
    }
    [vec![0, is_little_endian.into(), 0, 0], body].concat()
}
