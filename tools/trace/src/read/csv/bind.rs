//! Matches inputs with columns.

use lola_theory::json::{Inputs, excerpt, list_names, nearest};
use lola_theory::{Shape, ShapeId, Shapes};
use rustc_hash::{FxHashMap, FxHashSet};

/// How many parts a dotted column's name may have.
const MAX_PARTS: usize = 64;

/// Where a value comes from.
#[derive(Clone)]
pub(super) enum Source {
    Column(usize, ShapeId),
    /// A struct or a tuple, from dotted columns.
    Record(Vec<Source>),
    /// `None` when all its cells are empty.
    Optional(Box<Source>),
    /// An optional value with no column, or a missing one in a binding that failed.
    Absent,
}

impl Source {
    /// How many cells a row needs for this value.
    pub fn least_width(&self, shapes: &Shapes) -> usize {
        match self {
            Source::Column(_, id) if matches!(shapes[*id], Shape::Option(_)) => 0,
            Source::Column(column, _) => column + 1,
            Source::Record(parts) => {
                parts.iter().map(|it| it.least_width(shapes)).fold(0, usize::max)
            }
            Source::Optional(_) | Source::Absent => 0,
        }
    }
}

#[derive(Default)]
pub(super) struct Binding {
    /// One for each input.
    pub sources: Vec<Source>,
    pub is_used: Vec<bool>,
    /// Optional values with no column.
    pub absent: Vec<String>,
    pub missing: Vec<String>,
    /// Names that several columns fit.
    pub doubled: Vec<String>,
}

impl Binding {
    pub fn new(names: &[String], inputs: &Inputs) -> Binding {
        let mut binder = Binder {
            shapes: inputs.shapes(),
            exact: FxHashMap::default(),
            loose: FxHashMap::default(),
            parents: FxHashSet::default(),
            binding: Binding { is_used: vec![false; names.len()], ..Binding::default() },
        };
        for (column, name) in names.iter().enumerate().filter(|(_, name)| !name.is_empty()) {
            binder.exact.entry(name).or_default().push(column);
            // A column that one input names exactly is not lent to another.
            if inputs.position(name).is_none() {
                binder.loose.entry(loosen(name)).or_default().push(column);
            }
            let dots = name.match_indices('.').take(MAX_PARTS);
            binder.parents.extend(dots.map(|(dot, _)| loosen(&name[..dot])));
        }
        let sources = inputs.fields().iter().map(|(name, id)| binder.bind(name, *id)).collect();
        Binding { sources, ..binder.binding }
    }

    pub fn used(&self) -> usize {
        self.is_used.iter().filter(|is_used| **is_used).count()
    }

    pub fn fits(&self) -> bool {
        self.missing.is_empty()
            && self.doubled.is_empty()
            && (self.used() > 0 || self.sources.is_empty())
    }

    /// The unused column that `name` most likely means.
    pub fn near<'a>(&self, name: &str, names: &'a [String]) -> Option<&'a str> {
        let unused = names.iter().zip(&self.is_used).filter(|(_, is_used)| !**is_used);
        nearest(name, unused.map(|(name, _)| name.as_str()))
    }

    /// Why it does not fit, and the way out.
    pub fn complaint(&self, names: &[String]) -> (String, String) {
        if let Some(name) = self.doubled.first() {
            return (
                format!("more than one column fits `{name}`"),
                "rename one of them".to_owned(),
            );
        }
        let missing = if self.missing.is_empty() { &self.absent } else { &self.missing };
        let message =
            format!("there is no column for {}", list_names(missing.iter().map(|n| &**n)));
        let help = match missing.iter().take(20).find_map(|name| self.near(name, names)) {
            Some(near) => format!("there is a column `{}`; rename it or the input", excerpt(near)),
            None if self.used() > 0 => {
                format!("the columns are {}", list_names(names.iter().map(|name| &**name)))
            }
            None => format!(
                "this line holds {}; `--columns` names the columns of a file with no header, and \
                 `--delimiter` sets the separator",
                list_names(names.iter().map(|name| &**name))
            ),
        };
        (message, help)
    }
}

fn loosen(name: &str) -> String {
    name.trim().to_lowercase()
}

struct Binder<'a> {
    shapes: &'a Shapes,
    exact: FxHashMap<&'a str, Vec<usize>>,
    loose: FxHashMap<String, Vec<usize>>,
    /// What stands before a dot in some column's name.
    parents: FxHashSet<String>,
    binding: Binding,
}

impl Binder<'_> {
    fn bind(&mut self, name: &str, id: ShapeId) -> Source {
        let loose = loosen(name);
        match self.exact.get(name).or_else(|| self.loose.get(&loose)).map(Vec::as_slice) {
            Some(&[column]) if !self.binding.is_used[column] || self.exact.contains_key(name) => {
                self.binding.is_used[column] = true;
                return Source::Column(column, id);
            }
            Some(&[first, _, ..]) => {
                self.binding.is_used[first] = true;
                self.binding.doubled.push(name.to_owned());
                return Source::Absent;
            }
            _ => {}
        }
        if self.parents.contains(&loose)
            && let Some(source) = self.bind_parts(name, id)
        {
            return source;
        }
        match self.shapes[id] {
            Shape::Option(_) => self.binding.absent.push(name.to_owned()),
            _ => self.binding.missing.push(name.to_owned()),
        }
        Source::Absent
    }

    fn bind_parts(&mut self, name: &str, id: ShapeId) -> Option<Source> {
        let parts = match &self.shapes[id] {
            Shape::Option(inner) => {
                return Some(Source::Optional(self.bind_parts(name, *inner)?.into()));
            }
            Shape::Struct(record) => record.fields.clone(),
            Shape::Tuple(ids) => {
                ids.iter().enumerate().map(|(n, id)| (n.to_string().into(), *id)).collect()
            }
            _ => return None,
        };
        let parts = parts.iter().map(|(part, id)| self.bind(&format!("{name}.{part}"), *id));
        Some(Source::Record(parts.collect()))
    }
}
