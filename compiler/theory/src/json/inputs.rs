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
use super::{Datum, Mismatch, MismatchKind, flat, from_datum, text_deserializer};
use crate::time::TimeReader;
use crate::{Batch, Key, Need, Shape, ShapeId, Shapes, Type, TypeTable, Value};

/// The names and types of a specification's inputs, in the order of a [`Batch`]'s columns, and
/// where one trace has each.
///
/// Reading an event of scalars allocates nothing, and a failed reading leaves the batch as it was.
#[derive(Clone, Debug, Default)]
pub struct Inputs {
    shapes: Shapes,
    pub times: TimeReader,
    names: Vec<EcoString>,
    keys: Vec<Key>,
    /// The inputs that are read, by their paths.
    index: FxHashMap<EcoString, usize>,
    has_plain_keys: bool,
    /// How many inputs have gone from [`Need::OnceSeen`] to [`Need::Always`].
    seen: usize,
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
            all.names.push(name.into());
            all.keys.push(Key::new(name, None, all.shapes.add(ty, table)));
            all.struct_keys.push(None);
        }
        all.change_keys(|_, _| {});
        all
    }

    /// Call it before [`watch_keys`](Inputs::watch_keys).
    pub fn change_keys(&mut self, mut change: impl FnMut(usize, &mut Key)) {
        self.keys.iter_mut().enumerate().for_each(|(input, key)| change(input, key));
        let read = self.keys.iter().enumerate().filter(|(_, key)| key.need != Need::Never);
        self.index = read.map(|(input, key)| (key.path.clone(), input)).collect();
        self.has_plain_keys = Key::are_plain(&self.keys);
    }

    pub fn shapes(&self) -> &Shapes {
        &self.shapes
    }

    pub fn names(&self) -> &[EcoString] {
        &self.names
    }

    pub fn keys(&self) -> &[Key] {
        &self.keys
    }

    /// An input that is read from this path.
    pub fn position(&self, path: &str) -> Option<usize> {
        self.index.get(path).copied()
    }

    /// Whether an event may lack the input.
    pub fn may_lack(&self, input: usize) -> bool {
        self.keys[input].need != Need::Always || self.shapes.is_optional(self.keys[input].shape)
    }

    /// Notes that the trace has an input, which every later event must then have too.
    pub fn note_seen(&mut self, input: usize) {
        if self.keys[input].need == Need::OnceSeen {
            self.keys[input].need = Need::Always;
            self.seen += 1;
        }
    }

    /// Grows whenever [`note_seen`](Inputs::note_seen) changes something.
    pub fn seen_count(&self) -> usize {
        self.seen
    }

    /// Starts to note which optional keys occur. A clone does not go on with it.
    pub fn watch_keys(&mut self) {
        self.scratch.presence = Presence::new(&self.keys, &self.shapes);
    }

    /// As [`position`](Inputs::position), for a key that an event has.
    pub fn note_key(&mut self, key: &str) -> Option<usize> {
        let position = self.position(key);
        self.scratch.presence.note_key(&self.keys, key, position.is_some());
        position
    }

    /// Whether values must still be read here, so that their optional fields are noted.
    #[inline]
    pub fn watches_fields(&self) -> bool {
        self.scratch.presence.watches_more_than(&self.keys)
    }

    pub fn unseen_keys(&self) -> Vec<UnseenKey> {
        self.scratch.presence.unseen()
    }

    pub fn empty_batch(&self) -> Batch {
        Batch::new(self.keys.iter().map(|key| self.shapes.type_of(key.shape).repr()))
    }

    /// Adds the event that `json` spells.
    pub fn push_text(&mut self, json: &str, batch: &mut Batch) -> Result<(), Mismatch> {
        let read = read_allowing_bare(json, |json| {
            let mut walk = Walk::new(&self.shapes, &self.times, &mut self.scratch, true);
            if !self.has_plain_keys && json.trim_start().starts_with('{') {
                let event = Datum::parse(json).map_err(|error| walk.explain_text(&error))?;
                return walk.keys(&self.keys, &event);
            }
            let mut from = text_deserializer(serde_json::Deserializer::from_str(json));
            let read =
                Parts(&mut walk, Layout::Event(&self.keys, &self.index)).deserialize(&mut from);
            read.and_then(|_| from.end()).map_err(|error| walk.explain_text(&error))
        });
        read.map_err(|mismatch| match mismatch.kind {
            MismatchKind::Missing => mismatch.or_deeper(&Datum::Json(json.into())),
            _ => mismatch,
        })?;
        self.push_parts(batch);
        Ok(())
    }

    /// Adds an event that has the inputs at other `keys`, as one topic of a log does.
    pub fn push_datum(
        &mut self,
        keys: &[Key],
        event: &Datum<'_>,
        batch: &mut Batch,
    ) -> Result<(), Mismatch> {
        Walk::new(&self.shapes, &self.times, &mut self.scratch, false).keys(keys, event)?;
        batch.push(self.scratch.parts.drain(..).map(placeholder_if_missing));
        Ok(())
    }

    /// Reads one input from an event.
    pub fn read_key(&mut self, input: usize, event: &Datum<'_>) -> Result<Value, Mismatch> {
        let mut walk = Walk::new(&self.shapes, &self.times, &mut self.scratch, false);
        walk.key(&self.keys, &self.keys[input], event).map(placeholder_if_missing)
    }

    pub fn read_datum(&mut self, shape: ShapeId, datum: &Datum<'_>) -> Result<Value, Mismatch> {
        Walk::new(&self.shapes, &self.times, &mut self.scratch, false).datum(shape, datum)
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
        let inputs = (&self.keys[..], &self.index);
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
        if !self.has_plain_keys {
            let event = from_datum::buffer(from, false).map_err(|error| walk.explain(&error))?;
            let pushed = self.push_text(&event.to_json().map_err(Mismatch::new)?, batch);
            return pushed.map_err(|mismatch| Mismatch { position: None, ..mismatch });
        }
        let read = Parts(&mut walk, Layout::Event(&self.keys, &self.index)).deserialize(from);
        read.map_err(|error| walk.explain(&error))?;
        self.push_parts(batch);
        Ok(())
    }

    /// Adds the event whose values are on the scratch stack.
    fn push_parts(&mut self, batch: &mut Batch) {
        for input in 0..self.keys.len() {
            match (&mut self.scratch.parts[input], &self.shapes[self.keys[input].shape]) {
                // Where no trace fills it in, `source` is empty.
                (part @ Value::Missing(_), Shape::String) => *part = Value::String("".into()),
                (part @ Value::Missing(_), _) => *part = Value::NONE,
                _ => self.note_seen(input),
            }
        }
        batch.push(self.scratch.parts.drain(..));
    }

    /// The value of one input at the start of `json`, and its length in bytes. What is ignored
    /// inside it is not checked to be UTF-8.
    pub fn leading_value(&mut self, input: usize, json: &[u8]) -> Option<(Value, usize)> {
        let mut walk = Walk::new(&self.shapes, &self.times, &mut self.scratch, true);
        let mut from = text_deserializer(serde_json::Deserializer::from_slice(json));
        let value = walk.seed(self.keys[input].shape).deserialize(&mut from).ok()?;
        Some((value, from.into_iter::<()>().byte_offset()))
    }
}

fn placeholder_if_missing(value: Value) -> Value {
    if let Value::Missing(_) = value { Value::NONE } else { value }
}
