//! Matches inputs with columns.

use lola_theory::json::{Inputs, Leniency, excerpt, list_names, nearest};
use lola_theory::{Key, Need, Shape, ShapeId, Shapes, Style, VariantShape};
use rustc_hash::{FxHashMap, FxHashSet};

/// How many parts a dotted column's name may have.
const MAX_PARTS: usize = 64;
/// Past so many values, a type is not taken apart any further.
const MAX_BOUND: usize = 100_000;

/// Where a value comes from.
#[derive(Clone)]
pub(in crate::read) enum Source {
    Column(usize, ShapeId),
    /// A struct, a tuple or a variant, from dotted columns.
    Record(u32, Vec<Source>),
    /// From columns such as `q[0]`.
    List(Vec<Source>),
    /// The column that names the variant, and each variant.
    Tagged(usize, ShapeId, Vec<Source>),
    /// `None` when all its cells are empty.
    Optional(Box<Source>),
    /// A value with no column.
    Absent,
}

impl Source {
    /// How many cells a row needs for this value.
    pub fn least_width(&self, shapes: &Shapes) -> usize {
        match self {
            Source::Column(_, id) if shapes.is_optional(*id) => 0,
            Source::Column(column, _) | Source::Tagged(column, ..) => column + 1,
            Source::Record(_, parts) | Source::List(parts) => {
                parts.iter().map(|it| it.least_width(shapes)).fold(0, usize::max)
            }
            Source::Optional(_) | Source::Absent => 0,
        }
    }

    /// Whether `test` holds for each column that shows if the value is there.
    pub fn all_columns(&self, test: &dyn Fn(usize) -> bool) -> bool {
        match self {
            Source::Column(column, _) | Source::Tagged(column, ..) => test(*column),
            Source::Record(_, parts) | Source::List(parts) => {
                parts.iter().all(|part| part.all_columns(test))
            }
            Source::Optional(inner) => inner.all_columns(test),
            Source::Absent => true,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::read) enum Matching {
    /// Exactly, or else ignoring case. The search for a header tries this first.
    Close,
    /// Also ignoring spaces, `_` and `-`, and with columns such as `q[0]`.
    Loose,
}

#[derive(Default)]
pub(in crate::read) struct Binding {
    /// One for each input.
    pub sources: Vec<Source>,
    /// For each column, the name that took it.
    pub takers: Vec<Option<String>>,
    /// Optional values with no column.
    pub absent: Vec<String>,
    pub missing: Vec<String>,
    /// Names that several columns fit.
    pub doubled: Vec<String>,
    /// Inputs that the trace may or may not have, and has not.
    unseen: Vec<String>,
    /// An input with no column, whose fields the columns are named after.
    row_input: Option<String>,
    /// Whether the columns give anything to go by.
    has_enough: bool,
}

fn has_field_among(shapes: &Shapes, id: ShapeId, names: &[String]) -> bool {
    match &shapes[id] {
        Shape::Option(inner) => has_field_among(shapes, *inner, names),
        Shape::Struct(parts) => {
            parts.fields.iter().any(|(field, _)| names.iter().any(|it| field == it))
        }
        _ => false,
    }
}

impl Binding {
    pub fn new(names: &[String], inputs: &Inputs, matching: Matching) -> Binding {
        let mut binder = Binder::new(inputs, names.len());
        let close =
            (matching == Matching::Loose).then(|| Binding::new(names, inputs, Matching::Close));
        for (column, name) in names.iter().enumerate().filter(|(_, name)| !name.is_empty()) {
            binder.exact.entry(name.clone()).or_default().push(column);
            let mut add = |leniency: Leniency, marks: &[char], has_column: bool| {
                let spell = |name: &str| letters(leniency, name);
                if has_column {
                    binder.inexact.entry(spell(name)).or_default().push(column);
                }
                let steps = name.match_indices(marks).take(MAX_PARTS);
                binder.parents.extend(steps.map(|(end, _)| spell(&name[..end])));
            };
            // A column that one input names exactly is not lent to another.
            add(Leniency::Case, &['.'], inputs.position(name).is_none());
            if let Some(close) = &close {
                add(Leniency::Separators, &['.', '['], close.takers[column].is_none());
            }
        }
        binder.has_lists = close.is_some();
        let mut binding = binder.bind_inputs(inputs);
        let is_unbound = |key: &&Key| binding.unbound().iter().take(20).any(|it| key.path == *it);
        let mut unbound = inputs.keys().iter().filter(is_unbound);
        let row_input = unbound.find(|key| has_field_among(inputs.shapes(), key.shape, names));
        binding.row_input = row_input.map(|key| key.path.to_string());
        // An optional value that nearly fits must not spoil a header that was good without it.
        close.filter(|close| close.fits() && !binding.fits()).unwrap_or(binding)
    }

    /// For a format with no header: the names that the inputs would have as columns.
    pub fn open(inputs: &Inputs) -> (Vec<String>, Binding) {
        let mut binder = Binder { is_open: true, ..Binder::new(inputs, 0) };
        let binding = binder.bind_inputs(inputs);
        (binding.takers.iter().flatten().cloned().collect(), binding)
    }

    pub fn used(&self) -> usize {
        self.takers.iter().flatten().count()
    }

    pub fn fits(&self) -> bool {
        self.missing.is_empty() && self.doubled.is_empty() && self.has_enough
    }

    /// The unused column that `name` most likely means.
    pub fn near<'a>(&self, name: &str, names: &'a [String]) -> Option<&'a str> {
        let unused = names.iter().zip(&self.takers).filter(|(_, taker)| taker.is_none());
        nearest(name, unused.map(|(name, _)| name.as_str()))
    }

    /// The names that have no column, and matter most.
    pub fn unbound(&self) -> &[String] {
        [&self.missing, &self.absent].into_iter().find(|it| !it.is_empty()).unwrap_or(&self.unseen)
    }

    /// Why it does not fit, and the way out.
    pub fn complaint(&self, names: &[String]) -> (String, String) {
        if let Some(name) = self.doubled.first() {
            return (
                format!("more than one column fits `{name}`"),
                "rename one of them".to_owned(),
            );
        }
        let missing = self.unbound();
        let message =
            format!("there is no column for {}", list_names(missing.iter().map(|n| &**n)));
        let help = match missing.iter().take(20).find_map(|name| self.near(name, names)) {
            Some(near) => {
                let near = excerpt(near);
                format!(
                    "there is a column `{near}`; rename it or the input, or add `from {near:?}`"
                )
            }
            None if let Some(input) = &self.row_input => {
                format!("to fill `{input}` from each row, give the trace as `{input}=PATH`")
            }
            None if self.used() > 0 => {
                format!("the columns are {}", list_names(names.iter().map(|name| &**name)))
            }
            None => format!(
                "this line holds {}; `--columns` names the columns of a file with no header, \
                 `--delimiter` sets the separator, and `--pattern` reads a log of plain text",
                list_names(names.iter().map(|name| &**name))
            ),
        };
        (message, help)
    }
}

/// A [`Leniency`], and what it leaves of a name.
type Letters = (usize, String);

struct Binder<'a> {
    shapes: &'a Shapes,
    exact: FxHashMap<String, Vec<usize>>,
    inexact: FxHashMap<Letters, Vec<usize>>,
    /// What stands before a step in some column's name.
    parents: FxHashSet<Letters>,
    has_lists: bool,
    /// Every name that is asked for becomes a column.
    is_open: bool,
    /// The types that are being taken apart, each with its name.
    enclosing: Vec<(ShapeId, String)>,
    bound: usize,
    binding: Binding,
}

impl<'a> Binder<'a> {
    fn new(inputs: &'a Inputs, width: usize) -> Binder<'a> {
        Binder {
            shapes: inputs.shapes(),
            exact: FxHashMap::default(),
            inexact: FxHashMap::default(),
            parents: FxHashSet::default(),
            has_lists: false,
            is_open: false,
            enclosing: Vec::new(),
            bound: 0,
            binding: Binding { takers: vec![None; width], ..Binding::default() },
        }
    }

    fn bind_inputs(&mut self, inputs: &Inputs) -> Binding {
        let (mut sources, mut has_chosen) = (Vec::new(), false);
        for key in inputs.keys() {
            let (missing, absent) = (self.binding.missing.len(), self.binding.absent.len());
            let mut source =
                if key.need == Need::Never { Source::Absent } else { self.bind_key("", key) };
            if key.need == Need::OnceSeen && source.all_columns(&|_| false) {
                self.binding.missing.truncate(missing);
                self.binding.absent.truncate(absent);
                self.binding.unseen.push(key.path.to_string());
                source = Source::Absent;
            } else {
                has_chosen |= key.need == Need::OnceSeen;
            }
            sources.push(source);
        }
        let reads_nothing = inputs.keys().iter().all(|key| key.need == Need::Never);
        let has_enough = has_chosen
            || self.binding.unseen.is_empty() && (self.binding.used() > 0 || reads_nothing);
        Binding { sources, has_enough, ..std::mem::take(&mut self.binding) }
    }

    fn bind_key(&mut self, parent: &str, key: &Key) -> Source {
        let name = step(parent, &key.path);
        let is_spread = key.is_whole() && !self.exact.contains_key(&name);
        let spread = is_spread.then(|| self.bind_parts(parent, key.shape)).flatten();
        spread.unwrap_or_else(|| self.bind(&name, key.shape))
    }

    fn bind(&mut self, name: &str, id: ShapeId) -> Source {
        self.bound += 1;
        if self.is_open
            && let Some(source) = self.bind_parts(name, id)
        {
            return source;
        }
        let is_parent = |binder: &Self, leniency| binder.parents.contains(&letters(leniency, name));
        for leniency in [Leniency::Case, Leniency::Separators] {
            match self.take(name, leniency) {
                Ok(Some(column)) => return Source::Column(column, id),
                Ok(None) => {}
                Err(()) => return Source::Absent,
            }
            if is_parent(self, leniency)
                && let Some(source) = self.bind_parts(name, id)
            {
                return source;
            }
        }
        match self.shapes.is_optional(id) {
            true => self.binding.absent.push(name.to_owned()),
            false => self.binding.missing.push(name.to_owned()),
        }
        Source::Absent
    }

    /// The column of this name. `Err` if several fit.
    fn take(&mut self, name: &str, leniency: Leniency) -> Result<Option<usize>, ()> {
        let takers = &mut self.binding.takers;
        if self.is_open && !self.exact.contains_key(name) {
            self.exact.insert(name.to_owned(), vec![takers.len()]);
            takers.push(None);
        }
        let exact = self.exact.get(name);
        match exact.or_else(|| self.inexact.get(&letters(leniency, name))).map(Vec::as_slice) {
            Some(&[column])
                if exact.is_some() || takers[column].as_ref().is_none_or(|it| it == name) =>
            {
                takers[column] = Some(name.to_owned());
                Ok(Some(column))
            }
            Some(&[first, _, ..]) => {
                takers[first] = Some(name.to_owned());
                self.binding.doubled.push(name.to_owned());
                Err(())
            }
            _ => Ok(None),
        }
    }

    fn has(&self, name: &str) -> bool {
        let mut spellings =
            [Leniency::Case, Leniency::Separators].map(|it| letters(it, name)).into_iter();
        self.exact.contains_key(name)
            || spellings.any(|it| self.inexact.contains_key(&it) || self.parents.contains(&it))
    }

    fn bind_parts(&mut self, name: &str, id: ShapeId) -> Option<Source> {
        // With no header to end it, a recursive type would go on for ever.
        let recurs = self.enclosing.iter().any(|it| it.0 == id && (self.is_open || it.1 == name));
        if recurs || self.bound > MAX_BOUND {
            return None;
        }
        self.enclosing.push((id, name.to_owned()));
        let source = self.take_apart(name, id);
        self.enclosing.pop();
        source
    }

    fn take_apart(&mut self, name: &str, id: ShapeId) -> Option<Source> {
        let element = |n: usize| format!("{name}[{n}]");
        let has_element = |binder: &Self, n: usize| binder.has_lists && binder.has(&element(n));
        Some(match &self.shapes[id] {
            Shape::Option(inner) => Source::Optional(self.bind_parts(name, *inner)?.into()),
            Shape::Struct(record) => self.bind_record(name, 0, record),
            Shape::Tuple(ids) => {
                let is_indexed = has_element(self, 0) && !self.has(&step(name, "0"));
                let part =
                    |n: usize| if is_indexed { element(n) } else { step(name, &n.to_string()) };
                Source::Record(
                    0,
                    ids.iter().enumerate().map(|(n, id)| self.bind(&part(n), *id)).collect(),
                )
            }
            Shape::List(id) if has_element(self, 0) => {
                let length = (0..).take_while(|n| has_element(self, *n)).count();
                Source::List((0..length).map(|n| self.bind(&element(n), *id)).collect())
            }
            Shape::Enum(variants) => {
                let tag = step(name, self.shapes.tag_key(id)?);
                let mut tries = [Leniency::Case, Leniency::Separators].into_iter();
                let Some(Ok(column)) = tries.find_map(|it| self.take(&tag, it).transpose()) else {
                    self.binding.missing.push(tag);
                    return Some(Source::Absent);
                };
                let variants =
                    variants.iter().zip(0..).map(|(it, tag)| self.bind_record(name, tag, it));
                Source::Tagged(column, id, variants.collect())
            }
            _ => return None,
        })
    }

    fn bind_record(&mut self, name: &str, tag: u32, record: &VariantShape) -> Source {
        let parts = record.keys.iter().map(|key| match record.style {
            // The struct in a tagged variant has its fields beside the tag.
            Style::Tuple => self.bind_key(name, &Key::new("", Some("."), key.shape)),
            _ => self.bind_key(name, key),
        });
        Source::Record(tag, parts.collect())
    }
}

fn letters(leniency: Leniency, name: &str) -> Letters {
    (leniency as usize, leniency.letters(name).collect())
}

fn step(parent: &str, part: &str) -> String {
    if parent.is_empty() { part.to_owned() } else { format!("{parent}.{part}") }
}
