//! Decodes a message whose fields follow each other in a known layout, as in ULog and in ROS 2.

use std::rc::Rc;

use lola_theory::json::Datum;
use rustc_hash::FxHashMap;

/// How deep a message's types may be nested.
const MAX_DEPTH: usize = 32;
/// The most elements that an array may have, if it is read.
const MAX_ELEMENTS: usize = 1 << 20;
const TOO_SHORT: &str = "the message is shorter than its type";

/// Each number has its size in bytes.
pub(super) enum Layout {
    Bool,
    Signed(usize),
    Unsigned(usize),
    Float(usize),
    /// ULog's time since boot.
    Micros,
    /// So many bytes, or else as many as a count in front says. The text ends at a NUL.
    Text(Option<usize>),
    /// Likewise, so many elements.
    Array(Rc<Layout>, Option<usize>),
    Struct(Vec<(String, Rc<Layout>)>),
}

impl Layout {
    /// The number that both formats call `name`, as in `uint16` or `float64`.
    pub fn number(name: &str) -> Option<Layout> {
        let (kind, bits) = name.split_at(name.find(|it: char| it.is_ascii_digit())?);
        let size = bits.parse::<usize>().ok().filter(|bits| [8, 16, 32, 64].contains(bits))? / 8;
        match kind {
            "int" => Some(Layout::Signed(size)),
            "uint" => Some(Layout::Unsigned(size)),
            "float" if size >= 4 => Some(Layout::Float(size)),
            _ => None,
        }
    }

    fn number_size(&self) -> Option<usize> {
        match *self {
            Layout::Bool => Some(1),
            Layout::Micros => Some(8),
            Layout::Signed(size) | Layout::Unsigned(size) | Layout::Float(size) => Some(size),
            _ => None,
        }
    }

    /// Its size with no padding, if that is fixed.
    pub fn packed_size(&self) -> Option<usize> {
        match self {
            Layout::Text(length) => *length,
            Layout::Array(element, length) => element.packed_size()?.checked_mul((*length)?),
            Layout::Struct(fields) => fields
                .iter()
                .try_fold(0_usize, |sum, field| sum.checked_add(field.1.packed_size()?)),
            number => number.number_size(),
        }
    }
}

/// Builds the layouts of named types that refer to each other.
#[derive(Default)]
pub(super) struct Types {
    pub definitions: FxHashMap<String, String>,
    /// Each with its number of fields at all depths.
    built: FxHashMap<String, (Rc<Layout>, usize)>,
    depth: usize,
    fields: usize,
}

pub(super) type Fields = Vec<(String, Rc<Layout>)>;

impl Types {
    /// `parse` takes a type's name and its definition.
    pub fn layout(
        &mut self,
        name: &str,
        parse: fn(&mut Types, &str, &str) -> Result<Fields, String>,
    ) -> Result<Rc<Layout>, String> {
        const MAX_FIELDS: usize = 100_000;
        let before = if self.depth == 0 { 0 } else { self.fields };
        if !self.built.contains_key(name) {
            let definition = self.definitions.get(name).cloned();
            let definition =
                definition.ok_or_else(|| format!("the type `{name}` is not defined"))?;
            if self.depth == MAX_DEPTH {
                return Err(format!(
                    "the type `{name}` is nested more than {MAX_DEPTH} levels deep"
                ));
            }
            (self.depth, self.fields) = (self.depth + 1, 0);
            let fields = parse(self, name, &definition);
            self.depth -= 1;
            let fields = fields?;
            let count = self.fields + fields.len();
            self.built.insert(name.to_owned(), (Rc::new(Layout::Struct(fields)), count));
        }
        let (layout, count) = self.built[name].clone();
        self.fields = before + count;
        match self.fields > MAX_FIELDS {
            true => Err(format!("the type `{name}` makes more than {MAX_FIELDS} fields")),
            false => Ok(layout),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    bytes: &'a [u8],
    at: usize,
    /// In CDR, a number starts at a multiple of its size.
    is_aligned: bool,
    is_big_endian: bool,
}

impl<'a> Cursor<'a> {
    pub fn packed(bytes: &'a [u8]) -> Cursor<'a> {
        Cursor { bytes, at: 0, is_aligned: false, is_big_endian: false }
    }

    pub fn cdr(message: &'a [u8]) -> Result<Cursor<'a>, &'static str> {
        match message {
            [0, order @ (0 | 1), _, _, bytes @ ..] => {
                Ok(Cursor { bytes, at: 0, is_aligned: true, is_big_endian: *order == 0 })
            }
            [_, _, _, _, ..] => {
                Err("the message is not in plain CDR of version 1, the only kind that is read")
            }
            _ => Err(TOO_SHORT),
        }
    }

    pub fn read(&mut self, layout: &'a Layout) -> Result<Datum<'a>, &'static str> {
        Ok(match layout {
            Layout::Bool => Datum::Bool(self.number(1)? != 0),
            Layout::Micros => Datum::Micros(self.number(8)?),
            Layout::Unsigned(size) => Datum::Int(self.number(*size)?.into()),
            Layout::Signed(size) => {
                let unused = 64 - 8 * size;
                Datum::Int((((self.number(*size)? << unused) as i64) >> unused).into())
            }
            Layout::Float(4) => Datum::Float(f32::from_bits(self.number(4)? as u32).into()),
            Layout::Float(_) => Datum::Float(f64::from_bits(self.number(8)?)),
            Layout::Text(length) => {
                let bytes = self.count(*length).and_then(|length| self.take(length))?;
                match str::from_utf8(&bytes[..memchr::memchr(0, bytes).unwrap_or(bytes.len())]) {
                    Ok(text) => Datum::Text(text.into()),
                    Err(_) => Datum::Unreadable("the text is not UTF-8".to_owned()),
                }
            }
            Layout::Array(element, length) => {
                let count = self.count(*length)?;
                let start = *self;
                self.skip_elements(element, count)?;
                Datum::Deferred(Box::new(move || { start }.elements(element, count)))
            }
            Layout::Struct(fields) => {
                let (start, mut members) = (self.at, Vec::with_capacity(fields.len()));
                for (name, layout) in fields {
                    members.push((name.into(), self.read(layout)?));
                }
                // ROS gives a type with no fields one byte. So every element of an array takes some.
                if self.at == start {
                    self.take(1)?;
                }
                Datum::Object(members)
            }
        })
    }

    fn elements(&mut self, element: &'a Layout, count: usize) -> Datum<'a> {
        if count > MAX_ELEMENTS {
            return Datum::Unreadable(format!("the array has more than {MAX_ELEMENTS} elements"));
        }
        let items: Result<Vec<_>, _> = (0..count).map(|_| self.read(element)).collect();
        items.map_or_else(|why| Datum::Unreadable(why.to_owned()), Datum::List)
    }

    fn skip_elements(&mut self, element: &'a Layout, count: usize) -> Result<(), &'static str> {
        match element.number_size() {
            _ if count > self.bytes.len() => Err(TOO_SHORT),
            Some(size) if count > 0 => {
                self.number(size).and_then(|_| self.take(size * (count - 1))).map(drop)
            }
            _ => (0..count).try_for_each(|_| self.read(element).map(drop)),
        }
    }

    fn count(&mut self, fixed: Option<usize>) -> Result<usize, &'static str> {
        fixed.map_or_else(|| self.number(4).map(|count| count as usize), Ok)
    }

    fn number(&mut self, size: usize) -> Result<u64, &'static str> {
        if self.is_aligned {
            self.at = self.at.next_multiple_of(size);
        }
        let (bytes, append) =
            (self.take(size)?.iter(), |sum: u64, byte: &u8| sum << 8 | u64::from(*byte));
        Ok(if self.is_big_endian { bytes.fold(0, append) } else { bytes.rev().fold(0, append) })
    }

    fn take(&mut self, length: usize) -> Result<&'a [u8], &'static str> {
        let bytes =
            self.bytes.get(self.at..).and_then(|rest| rest.get(..length)).ok_or(TOO_SHORT)?;
        self.at += length;
        Ok(bytes)
    }
}
