//! PX4's flight logs, as <https://docs.px4.io/main/en/dev_log/ulog_file_format> describes them.

use std::ops::RangeInclusive;
use std::rc::Rc;

use lola_theory::json::Datum;
use rustc_hash::FxHashMap;

use super::message::{Fields, Layout, Types};
use super::records::{Container, Encoding, Flaw, Found, RecordFile};
use crate::InputFormat;

const PADDING: &str = "_padding";

#[derive(Default)]
pub(super) struct Ulog {
    types: Types,
    /// `None` for a topic whose format is of no use.
    topics: FxHashMap<u16, Option<Topic>>,
    /// Where data was added later. The message before such a place may be cut.
    appended_at: Vec<u64>,
}

struct Topic {
    timestamp_at: usize,
    /// A message may leave out the padding at its end.
    sizes: RangeInclusive<usize>,
}

impl Container for Ulog {
    fn format(&self) -> InputFormat {
        InputFormat::Ulog
    }

    fn next_record(
        &mut self,
        file: &mut RecordFile,
        take: &mut dyn FnMut(Found<'_>),
    ) -> Result<bool, Flaw> {
        if file.position == 0 {
            file.take(16)?;
        }
        if file.left() == 0 {
            return Ok(false);
        }
        let start = file.position;
        let [low, high, kind] = file.take_array()?;
        let size = u16::from_le_bytes([low, high]);
        if let Some(next) = self
            .appended_at
            .iter()
            .find(|it| (start + 1..file.position + u64::from(size)).contains(it))
        {
            return file.go_to(*next).map(|()| true);
        }
        if !kind.is_ascii_uppercase() {
            return Err(Flaw::Damage(format!("no message starts at byte {start}")));
        }
        let damage = |why: &str| Flaw::Damage(format!("the message at byte {start} {why}"));
        match (kind, file.take(size.into())?) {
            (b'D', [low, high, bytes @ ..]) => {
                let id = u16::from_le_bytes([*low, *high]);
                let time =
                    match self.topics.get(&id).ok_or_else(|| damage("has an unknown topic"))? {
                        Some(topic) if !topic.sizes.contains(&bytes.len()) => {
                            return Err(damage("has not the size of its format"));
                        }
                        Some(topic) => number(&bytes[topic.timestamp_at..]),
                        None => 0,
                    };
                take(Found::Message { topic: id, time, bytes });
            }
            (b'F', bytes) => {
                let text = String::from_utf8_lossy(bytes);
                let (name, fields) = text.split_once(':').ok_or_else(|| damage("is no format"))?;
                self.types.definitions.insert(name.to_owned(), fields.to_owned());
            }
            (b'A', [instance, low, high, name @ ..]) => {
                let (id, name) = (u16::from_le_bytes([*low, *high]), String::from_utf8_lossy(name));
                let (layout, topic) = match self.subscribe(&name) {
                    Ok((layout, topic)) => (Ok(layout), Some(topic)),
                    Err(why) => (Err(why), None),
                };
                self.topics.entry(id).or_insert(topic);
                let name =
                    if *instance == 0 { name.into_owned() } else { format!("{name}/{instance}") };
                take(Found::Topic { id, name, encoding: layout.map(Encoding::Packed) });
            }
            (b'B', flags) if flags.len() >= 40 => {
                if number(&flags[8..]) > 1 {
                    return Err(Flaw::Refusal(
                        "the log needs a feature of ULog that is not known".to_owned(),
                    ));
                }
                self.appended_at =
                    flags[16..40].chunks(8).map(number).filter(|_| flags[8] == 1).collect();
            }
            (b'O', [low, high, ..]) => take(Found::Dropout(u16::from_le_bytes([*low, *high]))),
            (b'D' | b'A' | b'B', _) => return Err(damage("is too short")),
            // Parameters, information, logged text, and the kinds that later versions add.
            _ => {}
        }
        Ok(true)
    }

    fn log_time<'a>(&self, micros: u64) -> Datum<'a> {
        Datum::Micros(micros)
    }
}

impl Ulog {
    fn subscribe(&mut self, name: &str) -> Result<(Rc<Layout>, Topic), String> {
        let whole = self.types.layout(name, fields)?;
        let Layout::Struct(fields) = &*whole else { unreachable!("a format is a struct") };
        let size = |count: usize| {
            Layout::Struct(fields[..count].to_vec()).packed_size().ok_or("its format is too large")
        };
        let is_time = |field: &(String, Rc<Layout>)| {
            field.0 == "timestamp" && matches!(*field.1, Layout::Micros)
        };
        let timestamp = fields.iter().position(is_time).ok_or("it has no `uint64_t timestamp`")?;
        let logged =
            fields.iter().rposition(|field| !field.0.starts_with(PADDING)).unwrap_or(0) + 1;
        let topic =
            Topic { timestamp_at: size(timestamp)?, sizes: size(logged)?..=size(fields.len())? };
        Ok((Rc::new(Layout::Struct(fields[..logged].to_vec())), topic))
    }
}

/// The little-endian number in the first eight bytes.
fn number(bytes: &[u8]) -> u64 {
    bytes.first_chunk().map_or(0, |first| u64::from_le_bytes(*first))
}

/// Reads `uint64_t timestamp;float[4] q;`.
fn fields(types: &mut Types, _: &str, definition: &str) -> Result<Fields, String> {
    let field = |text: &str| {
        let malformed = || format!("its format has the malformed field `{text}`");
        let (ty, name) = text.split_once(' ').ok_or_else(malformed)?;
        let (ty, length) = match ty.strip_suffix(']').and_then(|it| it.split_once('[')) {
            Some((ty, length)) => (ty, Some(length.parse::<usize>().map_err(|_| malformed())?)),
            None => (ty, None),
        };
        let element = match ty {
            "char" => return Ok((name.to_owned(), Rc::new(Layout::Text(length.or(Some(1)))))),
            "bool" => Rc::new(Layout::Bool),
            "float" => Rc::new(Layout::Float(4)),
            "double" => Rc::new(Layout::Float(8)),
            "uint64_t" if matches!(name, "timestamp" | "timestamp_sample") => {
                Rc::new(Layout::Micros)
            }
            _ if let Some(number) = ty.strip_suffix("_t").and_then(Layout::number) => {
                Rc::new(number)
            }
            _ => types.layout(ty, fields)?,
        };
        Ok((
            name.to_owned(),
            if length.is_some() { Rc::new(Layout::Array(element, length)) } else { element },
        ))
    };
    definition.split(';').filter(|text| !text.is_empty()).map(field).collect()
}
