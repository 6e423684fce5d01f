//! Reads an object by predicting that all but its values are spelt as in the one before.
//!
//! It either gives what serde_json would give, or declines. It never reports an error itself.

use std::fmt::Write;
use std::ops::Range;

use lola_theory::json::Inputs;
use lola_theory::{BatchColumn, Need, Value};
use rustc_hash::FxHashSet;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::nested;
use crate::read::scan::{self, Scalar};

#[derive(Default)]
pub(super) struct Layout {
    members: Vec<Member>,
    /// `None` while nothing has been learnt.
    closing: Option<Literal>,
    /// As [`parents`], once it has been worked out.
    parents: Option<Option<FxHashSet<String>>>,
    /// The inputs that have no key.
    absent: Vec<usize>,
    spelling: Vec<u8>,
    is_present: Vec<bool>,
    /// Scratch space for nested values.
    parts: Vec<Value>,
}

struct Member {
    /// Everything between the value before and this one.
    lead: Literal,
    /// `None` for a key that is ignored.
    input: Option<(usize, Scalar)>,
}

/// Some bytes of the spelling. A short run is compared in one step.
struct Literal {
    word: u128,
    mask: u128,
    range: Range<usize>,
}

impl Literal {
    fn new(bytes: &[u8], spelling: &mut Vec<u8>) -> Literal {
        let (mut word, mut mask, length) = ([0; 16], [0; 16], bytes.len().min(16));
        word[..length].copy_from_slice(&bytes[..length]);
        mask[..length].fill(0xFF);
        spelling.extend_from_slice(bytes);
        let range = spelling.len() - bytes.len()..spelling.len();
        Literal { word: u128::from_le_bytes(word), mask: u128::from_le_bytes(mask), range }
    }

    #[inline(always)]
    fn strip<'a>(&self, bytes: &'a [u8], spelling: &[u8]) -> Option<&'a [u8]> {
        let length = self.range.end - self.range.start;
        match bytes.first_chunk() {
            Some(first) if length <= 16 => {
                (u128::from_le_bytes(*first) & self.mask == self.word).then(|| &bytes[length..])
            }
            _ => bytes.strip_prefix(&spelling[self.range.clone()]),
        }
    }
}

impl Layout {
    /// Adds a cell to each column and gives what follows the object. If it declines, some columns
    /// may have gained a cell.
    #[inline(always)]
    pub fn read<'a>(
        &mut self,
        mut rest: &'a [u8],
        inputs: &mut Inputs,
        columns: &mut [BatchColumn],
    ) -> Option<&'a [u8]> {
        let closing = self.closing.as_ref()?;
        for member in &self.members {
            rest = member.lead.strip(rest, &self.spelling)?;
            rest = match member.input {
                None => skip(rest)?,
                Some((input, scalar)) => {
                    match read_scalar(rest, scalar, inputs, &mut columns[input]) {
                        Some(after) => after,
                        None => {
                            read_any(rest, input, inputs, &mut columns[input], &mut self.parts)?
                        }
                    }
                }
            };
        }
        for input in &self.absent {
            columns[*input].push(Value::NONE);
        }
        closing.strip(rest, &self.spelling)
    }

    /// Takes the layout of the object at the start of `bytes`, if it is plain and on one line.
    pub fn learn(&mut self, bytes: &[u8], inputs: &mut Inputs) -> bool {
        self.members.clear();
        self.spelling.clear();
        self.is_present.clear();
        self.is_present.resize(inputs.keys().len(), false);
        self.closing = self.learn_event(bytes, inputs);
        self.closing.is_some()
    }

    fn learn_event(&mut self, bytes: &[u8], inputs: &mut Inputs) -> Option<Literal> {
        let parents = self.parents.take().unwrap_or_else(|| parents(inputs));
        let (mut lead, mut path) = (bytes, String::new());
        let after = parents
            .as_ref()
            .filter(|_| bytes.starts_with(b"{"))
            .and_then(|parents| self.learn_parts(bytes, &mut path, &mut lead, parents, inputs));
        self.parents = Some(parents);
        let after = after_spaces(after?);
        self.absent.clear();
        self.absent.extend((0..self.is_present.len()).filter(|input| !self.is_present[*input]));
        let closing = Literal::new(&lead[..lead.len() - after.len()], &mut self.spelling);
        self.absent.iter().all(|input| inputs.may_lack(*input)).then_some(closing)
    }

    /// Learns the object or the array at `path`, and gives what follows it. `lead` starts after the
    /// last value.
    fn learn_parts<'a>(
        &mut self,
        bytes: &'a [u8],
        path: &mut String,
        lead: &mut &'a [u8],
        parents: &FxHashSet<String>,
        inputs: &mut Inputs,
    ) -> Option<&'a [u8]> {
        let (closer, stem) = (if bytes[0] == b'{' { b"}" } else { b"]" }, path.len());
        let (mut rest, mut entered) = (after_spaces(&bytes[1..]), Vec::new());
        for index in 0.. {
            if index == 0 && rest.starts_with(closer) {
                break;
            }
            path.truncate(stem);
            let mut value = rest;
            if closer == b"]" {
                write!(path, "[{index}]").ok()?;
            } else {
                let (key, after_key) = scan::string(rest)?;
                value = after_spaces(after_spaces(after_key).strip_prefix(b":")?);
                path.extend([if stem > 0 { "." } else { "" }, str::from_utf8(key).ok()?]);
            }
            if parents.contains(path) {
                // A key that is there twice is an error, which is for the general reader to give.
                (!entered.contains(path)).then(|| entered.push(path.clone()))?;
            }
            rest = match value.first()? {
                b'{' | b'[' if parents.contains(path) => {
                    self.learn_parts(value, path, lead, parents, inputs)?
                }
                // The next event may have parts where this one has none.
                _ if parents.contains(path) => return None,
                _ => {
                    let input = inputs.note_key(path);
                    if let Some(input) = input {
                        let is_new = !std::mem::replace(&mut self.is_present[input], true);
                        let key = &inputs.keys()[input];
                        (is_new && key.need == Need::Always && (stem == 0 || key.has_steps))
                            .then_some(())?;
                    }
                    self.members.push(Member {
                        lead: Literal::new(&lead[..lead.len() - value.len()], &mut self.spelling),
                        input: input.map(|n| (n, Scalar::of(inputs, inputs.keys()[n].shape))),
                    });
                    *lead = skip(value)?;
                    lead
                }
            };
            rest = after_spaces(rest);
            let Some(next) = rest.strip_prefix(b",") else { break };
            rest = after_spaces(next);
        }
        rest.strip_prefix(closer)
    }
}

/// The paths that lead to an input. `None` if inputs overlap, which one pass cannot read.
fn parents(inputs: &Inputs) -> Option<FxHashSet<String>> {
    const MAX_STEPS: usize = 16;
    let (mut parents, mut paths) = (FxHashSet::default(), FxHashSet::default());
    for key in inputs.keys().iter().filter(|key| key.need != Need::Never) {
        let steps = key.path.match_indices(['.', '[']).filter(|_| key.has_steps);
        let steps: Vec<String> = steps.map(|(end, _)| key.path[..end].to_owned()).collect();
        let is_plain = steps.len() < MAX_STEPS && steps.iter().all(|step| !step.is_empty());
        (paths.insert(&*key.path) && is_plain).then(|| parents.extend(steps))?;
    }
    parents.iter().all(|parent| !paths.contains(&**parent)).then_some(parents)
}

#[inline(always)]
pub(super) fn after_spaces(bytes: &[u8]) -> &[u8] {
    let mut rest = bytes;
    while let [b' ' | b'\t', after @ ..] = rest {
        rest = after;
    }
    rest
}

#[inline(always)]
fn read_scalar<'a>(
    bytes: &'a [u8],
    scalar: Scalar,
    inputs: &Inputs,
    column: &mut BatchColumn,
) -> Option<&'a [u8]> {
    match scalar {
        Scalar::Bool => scan::boolean(bytes, false).map(|(value, rest)| {
            scan::push_bool(column, value);
            rest
        }),
        Scalar::Int => scan::int(bytes).map(|(value, rest)| {
            scan::push_int(column, value);
            rest
        }),
        Scalar::Float => scan::float(bytes).map(|(value, rest)| {
            scan::push_float(column, value);
            rest
        }),
        Scalar::Time | Scalar::Duration => read_nanos(bytes, scalar, column),
        Scalar::Count(unit) => scan::count(bytes, unit).map(|(nanos, rest)| {
            scan::push_int(column, nanos);
            rest
        }),
        Scalar::String => {
            let (text, rest) = scan::string(bytes)?;
            column.push(Value::String(str::from_utf8(text).ok()?.into()));
            Some(rest)
        }
        Scalar::Enum(id) => {
            let (name, rest) = scan::string(bytes)?;
            column.push(Value::Tag(scan::tag(inputs.shapes(), id, name)?));
            Some(rest)
        }
        Scalar::Other => None,
    }
}

#[inline(never)]
fn read_nanos<'a>(bytes: &'a [u8], scalar: Scalar, column: &mut BatchColumn) -> Option<&'a [u8]> {
    let is_date = scalar == Scalar::Time && bytes.first() == Some(&b'"');
    let (nanos, rest) = if is_date { scan::quoted_time(bytes) } else { scan::seconds(bytes) }?;
    scan::push_int(column, nanos);
    Some(rest)
}

#[inline(never)]
fn read_any<'a>(
    bytes: &'a [u8],
    input: usize,
    inputs: &mut Inputs,
    column: &mut BatchColumn,
    parts: &mut Vec<Value>,
) -> Option<&'a [u8]> {
    if let Some((value, rest)) = nested::read(bytes, inputs.keys()[input].shape, inputs, parts) {
        column.push(value);
        return Some(rest);
    }
    let (value, length) = inputs.leading_value(input, bytes)?;
    column.push(value);
    after_plain(bytes, length)
}

#[inline(always)]
pub(super) fn skip(bytes: &[u8]) -> Option<&[u8]> {
    let rest = match bytes.first()? {
        b'-' | b'0'..=b'9' => scan::after_number(bytes),
        b'"' => scan::string(bytes).filter(|(text, _)| scan::is_utf8(text)).map(|(_, rest)| rest),
        _ => scan::boolean(bytes, false).map(|(_, rest)| rest),
    };
    rest.or_else(|| skip_any(bytes))
}

#[inline(never)]
fn skip_any(bytes: &[u8]) -> Option<&[u8]> {
    let mut from = serde_json::Deserializer::from_slice(bytes);
    IgnoredAny::deserialize(&mut from).ok()?;
    after_plain(bytes, from.into_iter::<IgnoredAny>().byte_offset())
}

/// What follows a value, if the value is UTF-8 and on one line.
fn after_plain(bytes: &[u8], length: usize) -> Option<&[u8]> {
    let (value, rest) = bytes.split_at_checked(length)?;
    (memchr::memchr(b'\n', value).is_none() && scan::is_utf8(value)).then_some(rest)
}
