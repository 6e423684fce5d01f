//! Reads a `time` or a `duration`: a number of seconds, a string, or seconds and nanoseconds.

use std::fmt;

use serde::Deserialize;
use serde::de::{self, Deserializer, MapAccess, Visitor};

use super::Mismatch;
use crate::ShapeId;
use crate::time::{TimeReader, from_parts};

/// How serde writes `std::time::Duration` and `SystemTime`, and how ROS writes its times.
#[derive(Deserialize)]
struct Parts {
    #[serde(alias = "secs_since_epoch", alias = "sec")]
    secs: i64,
    #[serde(alias = "nanos_since_epoch", alias = "nanosec", alias = "nsec")]
    nanos: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Temporal<'a> {
    pub times: &'a TimeReader,
    pub place: ShapeId,
    pub is_time: bool,
}

type Read = Result<i64, Mismatch>;

impl Temporal<'_> {
    pub fn text(self, text: &str) -> Read {
        self.times.read(Some(self.place), self.is_time, text)
    }

    /// A number is read from its digits. `None` if `json` is of a kind that no time is.
    pub fn json(self, json: &str) -> Option<Read> {
        match json.as_bytes().first()? {
            b'-' | b'0'..=b'9' => Some(self.text(json)),
            b'"' | b'{' => serde_json::Deserializer::from_str(json).deserialize_any(self).ok(),
            _ => None,
        }
    }

    pub fn parts<'de, A: MapAccess<'de>>(self, object: A) -> Read {
        let ty = if self.is_time { "time" } else { "duration" };
        let parts = Parts::deserialize(de::value::MapAccessDeserializer::new(object));
        let Parts { secs, nanos } = parts.map_err(|_| {
            Mismatch::new(format!(
                "expected a {ty}, found an object with no usable `secs` and `nanos`"
            ))
        })?;
        from_parts(secs, nanos.into())
            .ok_or_else(|| Mismatch::new(format!("{secs} seconds is out of range for a {ty}")))
    }
}

impl<'de> Visitor<'de> for Temporal<'_> {
    type Value = Read;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a time or a duration")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Read, E> {
        Ok(self.text(text))
    }

    fn visit_map<A: MapAccess<'de>>(self, object: A) -> Result<Read, A::Error> {
        Ok(self.parts(object))
    }
}
