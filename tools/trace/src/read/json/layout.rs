//! Reads an object by predicting that all but its values are spelt as in one before it.
//!
//! It either gives what serde_json would give, or declines. It never reports an error itself.

use std::fmt::Write;
use std::sync::Arc;

use lola_theory::json::Inputs;
use lola_theory::{Batch, BatchColumn, Need, ShapeId, Shapes, Value};
use rustc_hash::FxHashSet;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::nested;
use crate::read::ahead::{PlainLines, Progress};
use crate::read::scan::{self, Scalar};

/// More than this, and the keys are data that will not come again.
const MAX_MEMBERS: usize = 2000;
const MAX_ALTERNATIVES: usize = 32;

/// The spellings so far, as a tree: objects that start alike share their first members.
#[derive(Clone)]
pub(super) struct Layout {
    /// Each is followed by its next one, unless it closes the object.
    members: Vec<Member>,
    shapes: Arc<Shapes>,
    /// As [`parents`].
    parents: Option<Arc<FxHashSet<String>>>,
    /// As [`Inputs::watches_fields`].
    pub watches_fields: bool,
}

#[derive(Clone)]
struct Member {
    /// Everything between the value before and this one.
    lead: Literal,
    then: Then,
    /// The member to try if the lead is not there.
    otherwise: Option<usize>,
}

#[derive(Clone)]
enum Then {
    Skip,
    Read(usize, Scalar, ShapeId),
    /// With the inputs that had no key.
    Close(Vec<usize>),
}

/// A short one is compared in one step.
#[derive(Clone)]
struct Literal {
    word: u128,
    mask: u128,
    bytes: Box<[u8]>,
}

impl Literal {
    fn new(bytes: &[u8]) -> Literal {
        let (mut word, mut mask, length) = ([0; 16], [0; 16], bytes.len().min(16));
        word[..length].copy_from_slice(&bytes[..length]);
        mask[..length].fill(0xFF);
        let [word, mask] = [word, mask].map(u128::from_le_bytes);
        Literal { word, mask, bytes: bytes.into() }
    }

    #[inline(always)]
    fn strip<'a>(&self, bytes: &'a [u8]) -> Option<&'a [u8]> {
        let length = self.bytes.len();
        match bytes.first_chunk() {
            Some(first) if length <= 16 => {
                (u128::from_le_bytes(*first) & self.mask == self.word).then(|| &bytes[length..])
            }
            _ => bytes.strip_prefix(&*self.bytes),
        }
    }
}

impl PlainLines for Layout {
    fn read(&self, bytes: &[u8], room: usize, batch: &mut Batch) -> Progress {
        let (mut rest, mut lines, mut parts) = (bytes, 0, Vec::new());
        while lines < room
            && let Some([b'\n', next @ ..] | [b',', b'\n', next @ ..]) =
                self.read_object(rest, None, &mut batch.columns, &mut parts)
        {
            (rest, lines) = (next, lines + 1);
        }
        batch.len += lines;
        batch.truncate(batch.len);
        Progress { bytes: bytes.len() - rest.len(), lines, ..Progress::default() }
    }
}

impl Layout {
    pub fn new(inputs: &Inputs) -> Layout {
        let (shapes, parents) = (Arc::new(inputs.shapes().clone()), parents(inputs).map(Arc::new));
        Layout { members: Vec::new(), shapes, parents, watches_fields: inputs.watches_fields() }
    }

    /// Adds a cell to each column and gives what follows the object. If it declines, some columns
    /// may have gained a cell. With `inputs`, it reads values of any form. `parts` is scratch space.
    #[inline(never)]
    pub fn read_object<'a>(
        &self,
        mut rest: &'a [u8],
        mut inputs: Option<&mut Inputs>,
        columns: &mut [BatchColumn],
        parts: &mut Vec<Value>,
    ) -> Option<&'a [u8]> {
        let mut at = 0;
        loop {
            let member = self.members.get(at)?;
            let Some(value) = member.lead.strip(rest) else {
                at = member.otherwise?;
                continue;
            };
            rest = match member.then {
                Then::Skip => skip(value)?,
                Then::Read(input, scalar, shape) => {
                    let column = &mut columns[input];
                    read_scalar(value, scalar, &self.shapes, column).or_else(|| {
                        self.read_any(value, (input, shape), inputs.as_deref_mut(), column, parts)
                    })?
                }
                Then::Close(ref absent) => {
                    absent.iter().for_each(|input| columns[*input].push(Value::NONE));
                    return Some(value);
                }
            };
            at += 1;
        }
    }

    #[inline(never)]
    fn read_any<'a>(
        &self,
        bytes: &'a [u8],
        (input, shape): (usize, ShapeId),
        inputs: Option<&mut Inputs>,
        column: &mut BatchColumn,
        parts: &mut Vec<Value>,
    ) -> Option<&'a [u8]> {
        if !self.watches_fields
            && let Some((value, rest)) = nested::read(bytes, shape, &self.shapes, parts)
        {
            column.push(value);
            return Some(rest);
        }
        let (value, length) = inputs?.leading_value(input, bytes)?;
        column.push(value);
        after_plain(bytes, length)
    }

    /// Adds the spelling of the object at the start of `bytes`, if it is plain, on one line and new.
    pub fn learn(self: &mut Arc<Self>, bytes: &[u8], inputs: &mut Inputs) -> Option<()> {
        let parents = self.parents.clone().filter(|_| bytes.starts_with(b"{"))?;
        let is_present = vec![false; inputs.keys().len()];
        let mut object = Object { members: Vec::new(), is_present };
        let mut lead = bytes;
        let after = object.learn_parts(bytes, &mut String::new(), &mut lead, &parents, inputs)?;
        let absent = Vec::from_iter((0..inputs.keys().len()).filter(|it| !object.is_present[*it]));
        absent.iter().all(|input| inputs.may_lack(*input)).then_some(())?;
        object.add(&lead[..lead.len() - after_spaces(after).len()], Then::Close(absent));

        let mut at = 0;
        for (shared, new) in object.members.iter().enumerate() {
            let first = (at < self.members.len()).then_some(at);
            let known: Vec<usize> =
                std::iter::successors(first, |at| self.members[*at].otherwise).collect();
            let lead = |at: &usize| &*self.members[*at].lead.bytes;
            let matching = known.iter().find(|at| new.lead.bytes.starts_with(lead(at)));
            if let Some(same) = matching.filter(|at| *lead(at) == *new.lead.bytes) {
                at = same + 1;
                continue;
            }
            let has_room = known.len() < MAX_ALTERNATIVES && self.members.len() < MAX_MEMBERS;
            let members = &mut Arc::make_mut(self).members;
            // A lead that is the start of the new one would hide it.
            match known.last().filter(|_| has_room && matching.is_none()) {
                Some(last) => {
                    members[*last].otherwise = Some(members.len());
                    members.extend(object.members.drain(shared..));
                }
                None => *members = object.members,
            }
            return Some(());
        }
        None
    }
}

/// One object that is being learnt.
struct Object {
    members: Vec<Member>,
    /// For each input.
    is_present: Vec<bool>,
}

impl Object {
    fn add(&mut self, lead: &[u8], then: Then) {
        self.members.push(Member { lead: Literal::new(lead), then, otherwise: None });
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
                    let then = input.map_or(Then::Skip, |input| {
                        let shape = inputs.keys()[input].shape;
                        Then::Read(input, Scalar::of(inputs, shape), shape)
                    });
                    self.add(&lead[..lead.len() - value.len()], then);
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
    shapes: &Shapes,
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
            column.push(Value::Tag(scan::tag(shapes, id, name)?));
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
