//! A value as its format has it, before it is read as a type. Its parts can be reached in any order.

use std::borrow::Cow;
use std::fmt;

use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::write::write_float;
use super::{Mismatch, write_string};
use crate::deep;
use crate::time::write_time;

/// How far down a missing key is looked for.
const SEARCH_DEPTH: usize = 4;

pub enum Datum<'a> {
    Null,
    Bool(bool),
    Int(i128),
    Float(f64),
    Text(Cow<'a, str>),
    /// A string or a list of numbers, whichever is wanted.
    Bytes(&'a [u8]),
    /// One well-formed JSON value.
    Json(Cow<'a, str>),
    /// Nanoseconds since 1970 in UTC, or in a zone that is not named.
    Time {
        nanos: i64,
        is_local: bool,
    },
    Duration(i64),
    /// A duration or a number, whichever is wanted.
    Micros(u64),
    List(Vec<Datum<'a>>),
    Object(Vec<(Cow<'a, str>, Datum<'a>)>),
    /// Decoded only if it is read.
    Deferred(Box<dyn Fn() -> Datum<'a> + 'a>),
    /// Why it cannot be read. That matters only if it is wanted.
    Unreadable(String),
}

impl<'a> Datum<'a> {
    /// Checks that `json` is well formed, and splits it if it is an object or an array.
    pub fn parse(json: &'a str) -> Result<Datum<'a>, serde_json::Error> {
        if !json.trim_start().starts_with(['{', '[']) {
            return serde_json::from_str(json).map(|raw: &RawValue| Datum::Json(raw.get().into()));
        }
        let mut from = serde_json::Deserializer::from_str(json);
        from.deserialize_any(OneLevel).and_then(|datum| from.end().map(|()| datum))
    }

    /// Calls `visit` with the datum in a form that shows its parts. It is then not `Deferred`, and
    /// `Json` only as a number, a string or a bool.
    pub fn open<T>(&self, visit: impl FnOnce(&Datum<'_>) -> T) -> T {
        match self {
            Datum::Deferred(decode) => decode().open(visit),
            Datum::Json(json) if json == "null" => visit(&Datum::Null),
            Datum::Json(json) if json.starts_with(['{', '[']) => {
                visit(&Datum::parse(json).unwrap_or_else(|it| Datum::Unreadable(it.to_string())))
            }
            _ => visit(self),
        }
    }

    /// Calls `visit` with the part at `path`. Of the keys that could start the path, the longest
    /// that leads somewhere wins.
    pub(super) fn find<T>(
        &self,
        path: &str,
        has_steps: bool,
        visit: &mut dyn FnMut(&Datum<'_>) -> Result<T, Mismatch>,
    ) -> Result<Option<T>, Mismatch> {
        let mut follow = |part: &Datum<'_>, rest: &str| match rest {
            "" => visit(part).map(Some),
            _ => deep(|| part.find(rest.strip_prefix('.').unwrap_or(rest), true, visit)),
        };
        self.open(|opened| {
            match opened {
                Datum::Object(members) => {
                    let steps = path.rmatch_indices(['.', '[']).filter(|_| has_steps);
                    for end in [path.len()].into_iter().chain(steps.map(|it| it.0)) {
                        let mut named = members.iter().filter(|member| member.0 == path[..end]);
                        match (named.next(), named.next()) {
                            (None, _) => {}
                            (Some(_), Some(_)) => {
                                return Err(Mismatch::new("the key appears twice"));
                            }
                            (Some((_, part)), None) => match follow(part, &path[end..])? {
                                None => {}
                                found => return Ok(found),
                            },
                        }
                    }
                }
                Datum::List(items) if has_steps => {
                    let step = path.strip_prefix('[').and_then(|it| it.split_once(']'));
                    let step = step
                        .and_then(|(n, rest)| Some((items.get(n.parse::<usize>().ok()?)?, rest)));
                    if let Some((item, rest)) = step {
                        return follow(item, rest);
                    }
                }
                Datum::Unreadable(why) => return Err(Mismatch::new(why)),
                _ => {}
            }
            if has_steps && path == "." { follow(opened, "") } else { Ok(None) }
        })
    }

    /// The path to a key that stands inside one of the object's members.
    pub(super) fn path_to(&self, key: &str, depth: usize) -> Option<String> {
        self.open(|opened| {
            let Datum::Object(members) = opened else { return None };
            if depth > 0 && members.iter().any(|member| member.0 == key) {
                return Some(key.to_owned());
            }
            let mut inner = members.iter().filter(|_| depth < SEARCH_DEPTH);
            inner.find_map(|(name, part)| Some(format!("{name}.{}", part.path_to(key, depth + 1)?)))
        })
    }

    /// The JSON text that reads as the same value.
    pub fn to_json(&self) -> Result<String, String> {
        let mut out = Vec::new();
        self.write(&mut out)?;
        String::from_utf8(out).map_err(|error| error.to_string())
    }

    fn write(&self, out: &mut Vec<u8>) -> Result<(), String> {
        match self {
            Datum::Null => out.extend(b"null"),
            Datum::Bool(value) => out.extend(value.to_string().bytes()),
            Datum::Int(value) => out.extend(value.to_string().bytes()),
            Datum::Micros(value) => out.extend(value.to_string().bytes()),
            Datum::Float(value) => write_float(out, *value),
            Datum::Text(text) => write_string(out, text),
            Datum::Bytes(bytes) => {
                write_string(out, str::from_utf8(bytes).map_err(|_| "the bytes are not UTF-8")?);
            }
            Datum::Json(json) => out.extend(json.bytes()),
            Datum::Time { nanos, is_local } => {
                out.push(b'"');
                write_time(out, *nanos);
                out.truncate(out.len() - usize::from(*is_local));
                out.push(b'"');
            }
            Datum::Duration(nanos) => out.extend(format!("\"{nanos}ns\"").bytes()),
            Datum::List(items) => super::write::sequence(out, b"[]", items.iter(), |out, item| {
                deep(|| item.write(out))
            })?,
            Datum::Object(members) => {
                super::write::sequence(out, b"{}", members.iter(), |out, (key, part)| {
                    write_string(out, key);
                    out.push(b':');
                    deep(|| part.write(out))
                })?;
            }
            Datum::Deferred(decode) => decode().write(out)?,
            Datum::Unreadable(why) => return Err(why.clone()),
        }
        Ok(())
    }
}

/// Splits an object or an array, and leaves its parts as text.
struct OneLevel;

#[derive(Deserialize)]
struct Name<'a>(#[serde(borrow)] Cow<'a, str>);

impl<'de> Visitor<'de> for OneLevel {
    type Value = Datum<'de>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object or an array")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut array: A) -> Result<Datum<'de>, A::Error> {
        let mut items = Vec::new();
        while let Some(raw) = array.next_element::<&RawValue>()? {
            items.push(Datum::Json(raw.get().into()));
        }
        Ok(Datum::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<Datum<'de>, A::Error> {
        let mut members = Vec::with_capacity(8);
        while let Some((Name(key), raw)) = object.next_entry::<Name, &RawValue>()? {
            members.push((key, Datum::Json(raw.get().into())));
        }
        Ok(Datum::Object(members))
    }
}
