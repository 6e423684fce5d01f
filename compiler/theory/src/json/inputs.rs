//! Reads events: objects with a key for each input.

use ecow::EcoString;
use rustc_hash::FxHashMap;
use serde::de::DeserializeSeed;
use serde::{Deserializer, Serialize};

use super::bare::read_allowing_bare;
use super::presence::{Presence, UnseenKey};
use super::record::{Layout, Parts};
use super::seed::{Scratch, Walk};
use super::tokens::TokenBuffer;
use super::{Mismatch, flat, text_deserializer};
use crate::time::{TimeFormat, TimeReader};
use crate::{Batch, ShapeId, Shapes, Type, TypeTable, Value};

/// The names and types of a specification's inputs, in the order of a [`Batch`]'s columns.
///
/// Reading an event of scalars allocates nothing, and a failed reading leaves the batch as it was.
#[derive(Clone, Debug, Default)]
pub struct Inputs {
    shapes: Shapes,
    times: TimeReader,
    fields: Vec<(EcoString, ShapeId)>,
    index: FxHashMap<EcoString, usize>,
    scratch: Scratch,
    buffer: TokenBuffer,
    struct_keys: Vec<Option<&'static str>>,
}

impl Inputs {
    pub fn new<'a>(
        inputs: impl IntoIterator<Item = (&'a str, &'a Type)>,
        table: &TypeTable,
    ) -> Self {
        let mut all = Inputs::default();
        for (name, ty) in inputs {
            all.index.insert(name.into(), all.fields.len());
            all.fields.push((name.into(), all.shapes.add(ty, table)));
            all.struct_keys.push(None);
        }
        all
    }

    pub fn shapes(&self) -> &Shapes {
        &self.shapes
    }

    pub fn times(&self) -> &TimeReader {
        &self.times
    }

    /// Starts a trace whose times have this form, or any of the usual ones.
    pub fn set_time_format(&mut self, format: Option<TimeFormat>) {
        self.times = TimeReader::new(format);
    }

    pub fn fields(&self) -> &[(EcoString, ShapeId)] {
        &self.fields
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.index.get(name).copied()
    }

    /// Starts to note which optional keys occur. A clone does not go on with it.
    pub fn watch_keys(&mut self) {
        self.scratch.presence = Presence::new(&self.fields, &self.shapes);
    }

    /// As [`position`](Inputs::position), for a key that an event has.
    pub fn note_key(&mut self, key: &str) -> Option<usize> {
        let position = self.position(key);
        self.scratch.presence.note_key(&self.fields, key, position.is_some());
        position
    }

    /// Whether values must still be read here, so that their optional fields are noted.
    #[inline]
    pub fn watches_fields(&self) -> bool {
        self.scratch.presence.watches_more_than(&self.fields)
    }

    pub fn unseen_keys(&self) -> Vec<UnseenKey> {
        self.scratch.presence.unseen()
    }

    pub fn empty_batch(&self) -> Batch {
        Batch::new(self.fields.iter().map(|field| self.shapes.type_of(field.1).repr()))
    }

    /// Adds the event that `json` spells.
    pub fn push_text(&mut self, json: &str, batch: &mut Batch) -> Result<(), Mismatch> {
        read_allowing_bare(json, |json| {
            let mut walk = Walk::new(&self.shapes, &self.times, &mut self.scratch, true);
            let mut from = text_deserializer(serde_json::Deserializer::from_str(json));
            let read =
                Parts(&mut walk, Layout::Event(&self.fields, &self.index)).deserialize(&mut from);
            read.and_then(|_| from.end()).map_err(|error| walk.explain_text(&error))
        })?;
        batch.push(self.scratch.parts.drain(..));
        Ok(())
    }

    /// Adds a Rust value, read as its JSON form would be, except that NaN and infinities survive.
    pub fn push_serialize<T: Serialize + ?Sized>(
        &mut self,
        event: &T,
        batch: &mut Batch,
    ) -> Result<(), Mismatch> {
        self.buffer.record(event)?;
        self.push_recorded(batch)
    }

    fn push_recorded(&mut self, batch: &mut Batch) -> Result<(), Mismatch> {
        let inputs = (&self.fields[..], &self.index);
        let tokens = &self.buffer.tokens;
        if flat::read(tokens, &self.shapes, inputs, &mut self.struct_keys, batch).is_some() {
            batch.len += 1;
            return Ok(());
        }
        batch.truncate(batch.len);
        let buffer = std::mem::take(&mut self.buffer);
        let pushed = self.push_from(&mut buffer.reader(), batch);
        self.buffer = buffer;
        pushed
    }

    /// Adds an event from any self-describing format.
    pub fn push_from<'de>(
        &mut self,
        from: impl Deserializer<'de>,
        batch: &mut Batch,
    ) -> Result<(), Mismatch> {
        let mut walk = Walk::new(&self.shapes, &self.times, &mut self.scratch, false);
        let read = Parts(&mut walk, Layout::Event(&self.fields, &self.index)).deserialize(from);
        read.map_err(|error| walk.explain(&error))?;
        batch.push(self.scratch.parts.drain(..));
        Ok(())
    }

    /// The value of one input at the start of `json`, and its length in bytes. What is ignored
    /// inside it is not checked to be UTF-8.
    pub fn leading_value(&mut self, input: usize, json: &[u8]) -> Option<(Value, usize)> {
        let mut walk = Walk::new(&self.shapes, &self.times, &mut self.scratch, true);
        let mut from = text_deserializer(serde_json::Deserializer::from_slice(json));
        let value = walk.seed(self.fields[input].1).deserialize(&mut from).ok()?;
        Some((value, from.into_iter::<()>().byte_offset()))
    }
}
