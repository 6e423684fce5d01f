//! The JSON form of every type, read and written by following a [`Shape`](crate::Shape).
//!
//! Keys that a type does not name are ignored. One that it does name may appear only once, since
//! either choice between the two values could be a wrong verdict.

mod bare;
mod datum;
mod external;
mod flat;
mod from_datum;
mod inputs;
mod mismatch;
mod number;
mod presence;
mod record;
mod seed;
mod temporal;
#[cfg(test)]
mod tests;
mod token_reader;
mod tokens;
mod tree;
mod variants;
mod write;

use serde::Serialize;
use serde::de::DeserializeSeed;

pub use bare::read_allowing_bare;
pub use datum::Datum;
pub use inputs::Inputs;
pub use mismatch::{Mismatch, MismatchKind, excerpt, list_names, nearest};
pub use number::{Inexact, cell_float, cell_integer, rounded_integer, scaled_integer};
pub use presence::UnseenKey;
pub(crate) use tree::{from_tree, to_tree};
pub use variants::{Leniency, bare_variant, variant_named};
pub use write::{non_finite_json, write, write_int, write_string};

use crate::time::TimeReader;
use crate::{ShapeId, Shapes, Value};
use seed::{Scratch, Walk};

/// How deep a value that is read may be nested. Ignored keys may hold any depth.
pub const MAX_DEPTH: usize = 1000;

/// Reads the whole of `json` as one value. Integers are read from their digits, so exactly.
pub fn from_text(shapes: &Shapes, id: ShapeId, json: &str) -> Result<Value, Mismatch> {
    from_text_with(shapes, &TimeReader::default(), id, json)
}

/// As [`from_text`], for a value that is part of a trace.
pub fn from_text_with(
    shapes: &Shapes,
    times: &TimeReader,
    id: ShapeId,
    json: &str,
) -> Result<Value, Mismatch> {
    let mut scratch = Scratch::default();
    read_allowing_bare(json, |json| {
        let mut walk = Walk::new(shapes, times, &mut scratch, true);
        let mut from = text_deserializer(serde_json::Deserializer::from_str(json));
        let value = walk.seed(id).deserialize(&mut from);
        value
            .and_then(|value| from.end().map(|()| value))
            .map_err(|error| walk.explain_text(&error))
    })
}

/// Reads a Rust value as its JSON form would be read, except that NaN and infinities survive.
pub fn from_serialize<T: Serialize + ?Sized>(
    shapes: &Shapes,
    id: ShapeId,
    value: &T,
) -> Result<Value, Mismatch> {
    let (mut buffer, mut scratch) = (tokens::TokenBuffer::default(), Scratch::default());
    buffer.record(value)?;
    let times = TimeReader::default();
    let mut walk = Walk::new(shapes, &times, &mut scratch, false);
    walk.seed(id).deserialize(&mut buffer.reader()).map_err(|error| walk.explain(&error))
}

/// The JSON text of a value. It fails only for functions and for lifted values that refuse.
pub fn to_text(shapes: &Shapes, id: ShapeId, value: &Value) -> Result<String, String> {
    let mut out = Vec::new();
    write(&mut out, shapes, id, value)?;
    String::from_utf8(out).map_err(|error| error.to_string())
}

/// The walk counts the depth itself, and grows the stack as it needs.
fn text_deserializer<'de, R: serde_json::de::Read<'de>>(
    mut from: serde_json::Deserializer<R>,
) -> serde_json::Deserializer<R> {
    from.disable_recursion_limit();
    from
}
