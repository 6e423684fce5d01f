//! Types unfolded for walking beside a value. Values carry no names, so readers and printers
//! follow a shape.

use std::sync::Arc;

use ecow::EcoString;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Con, LiftedType, Spelling, Style, Type, TypeTable, deep};

/// A generic type that mentions itself at ever larger arguments has no finite shape.
const MAX_TYPE_SIZE: usize = 10_000;
const MAX_SHAPES: usize = 20_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ShapeId(u32);

#[derive(Clone, Debug)]
pub enum Shape {
    Bool,
    Int,
    Float,
    Time,
    Duration,
    String,
    Tuple(Vec<ShapeId>),
    Option(ShapeId),
    List(ShapeId),
    Set(ShapeId),
    Map(ShapeId, ShapeId),
    Struct(VariantShape),
    Enum(Vec<VariantShape>),
    Lifted(Arc<LiftedType>),
    /// A function, or a type too large to unfold.
    Formless,
}

#[derive(Clone, Debug)]
pub struct VariantShape {
    pub name: EcoString,
    pub style: Style,
    pub fields: Vec<(EcoString, ShapeId)>,
    /// Where each field is read from.
    pub keys: Vec<Key>,
    /// As [`Key::are_plain`].
    pub has_plain_keys: bool,
    pub spelling: Spelling,
}

/// Where an input or a field stands in an object.
#[derive(Clone, Debug)]
pub struct Key {
    /// Its `from`, or else its name.
    pub path: EcoString,
    /// Whether `.` and `[n]` in the path lead into objects and arrays. In a name they do not.
    pub has_steps: bool,
    pub shape: ShapeId,
    pub need: Need,
}

/// Which events of a trace give an input. It has a placeholder in the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    Always,
    /// Those from the first one that has it.
    OnceSeen,
    Never,
}

impl Key {
    pub fn new(name: &str, from: Option<&str>, shape: ShapeId) -> Key {
        let has_steps = from.is_some_and(|path| path.contains(['.', '[']));
        Key { path: from.unwrap_or(name).into(), has_steps, shape, need: Need::Always }
    }

    /// Whether each has a member of the object to itself, so that one pass reads them all.
    pub fn are_plain(keys: &[Key]) -> bool {
        let (mut seen, mut read) = (FxHashSet::default(), keys.iter());
        read.all(|key| key.need == Need::Never || !key.has_steps && seen.insert(&key.path))
    }

    /// Whether it is `from "."`.
    pub fn is_whole(&self) -> bool {
        self.has_steps && self.path == "."
    }
}

/// A graph of shapes, with a cycle for each recursive type.
#[derive(Clone, Debug, Default)]
pub struct Shapes {
    shapes: Vec<(Type, Shape)>,
    known: FxHashMap<Type, ShapeId>,
}

impl Shapes {
    pub fn add(&mut self, ty: &Type, table: &TypeTable) -> ShapeId {
        // Each place that holds a time has a shape of its own, by which a reader tells them apart.
        let is_temporal = |part: &Type| matches!(part.con(), Some(Con::Time | Con::Duration));
        let is_shared = || {
            matches!(ty.con(), Some(Con::Data(_)))
                || self.shapes.len() > MAX_SHAPES / 4
                || !ty.any(&mut { is_temporal })
        };
        if let Some(id) =
            self.known.get(ty).filter(|_| ty.is_larger_than(MAX_TYPE_SIZE) || is_shared())
        {
            return *id;
        }
        let id = ShapeId(self.shapes.len() as u32);
        self.shapes.push((ty.clone(), Shape::Formless));
        self.known.insert(ty.clone(), id);
        if self.shapes.len() < MAX_SHAPES && !ty.is_larger_than(MAX_TYPE_SIZE) {
            self.shapes[id.0 as usize].1 = deep(|| self.unfold(ty, table));
        }
        id
    }

    pub fn has_collections(&self) -> bool {
        self.shapes.iter().any(|it| matches!(it.1, Shape::List(_) | Shape::Set(_) | Shape::Map(..)))
    }

    pub fn is_optional_string(&self, id: ShapeId) -> bool {
        matches!(self[id], Shape::Option(inner) if matches!(self[inner], Shape::String))
    }

    pub fn is_optional(&self, id: ShapeId) -> bool {
        matches!(self[id], Shape::Option(_))
    }

    /// The shape inside any `Option`s.
    pub fn content(&self, mut id: ShapeId) -> ShapeId {
        while let Shape::Option(inner) = self[id] {
            id = inner;
        }
        id
    }

    /// The key that names the variant, if the shape is a `tagged` enum.
    pub fn tag_key(&self, id: ShapeId) -> Option<&EcoString> {
        let Shape::Enum(variants) = &self[id] else { return None };
        variants.first()?.spelling.tag_key.as_ref()
    }

    /// The shapes of one field of a type, wherever that type occurs.
    pub fn field_of(&self, ty: &Type, tag: usize, index: usize) -> Vec<ShapeId> {
        let field = |(_, shape): &(Type, Shape)| match shape {
            Shape::Tuple(parts) => parts.get(index).copied(),
            Shape::Struct(record) => Some(record.fields.get(index)?.1),
            Shape::Enum(variants) => Some(variants.get(tag)?.fields.get(index)?.1),
            _ => None,
        };
        self.shapes.iter().filter(|it| it.0 == *ty).filter_map(field).collect()
    }

    /// Every struct and every variant of an enum.
    pub fn records(&self) -> impl Iterator<Item = &VariantShape> {
        self.shapes.iter().flat_map(|(_, shape)| match shape {
            Shape::Struct(record) => std::slice::from_ref(record),
            Shape::Enum(variants) => variants,
            _ => &[],
        })
    }

    /// The type that `id` was made from, for messages.
    pub fn type_of(&self, id: ShapeId) -> &Type {
        &self.shapes[id.0 as usize].0
    }

    fn unfold(&mut self, ty: &Type, table: &TypeTable) -> Shape {
        let Type::Con(con, args) = ty else { return Shape::Formless };
        match con {
            Con::Bool => Shape::Bool,
            Con::Int => Shape::Int,
            Con::Time => Shape::Time,
            Con::Duration => Shape::Duration,
            Con::Float => Shape::Float,
            Con::String => Shape::String,
            Con::Tuple => Shape::Tuple(args.iter().map(|arg| self.add(arg, table)).collect()),
            Con::Option => Shape::Option(self.add(&args[0], table)),
            Con::List => Shape::List(self.add(&args[0], table)),
            Con::Set => Shape::Set(self.add(&args[0], table)),
            Con::Map => Shape::Map(self.add(&args[0], table), self.add(&args[1], table)),
            Con::Fn => Shape::Formless,
            Con::Lifted(lifted) => Shape::Lifted(lifted.clone()),
            Con::Data(name) => {
                let Some(def) = table.0.get(name) else { return Shape::Formless };
                let mut variants = def.variants.iter().map(|variant| {
                    let (mut fields, mut keys) = (Vec::new(), Vec::new());
                    for field in &variant.fields {
                        let shape = self.add(&field.ty.substitute(args), table);
                        fields.push((field.name.clone(), shape));
                        keys.push(Key::new(&field.name, field.from.as_deref(), shape));
                    }
                    VariantShape {
                        name: variant.name.clone(),
                        style: variant.style,
                        has_plain_keys: Key::are_plain(&keys),
                        spelling: variant.spelling.clone(),
                        fields,
                        keys,
                    }
                });
                if def.is_enum {
                    Shape::Enum(variants.collect())
                } else {
                    variants.next().map_or(Shape::Formless, Shape::Struct)
                }
            }
        }
    }
}

impl std::ops::Index<ShapeId> for Shapes {
    type Output = Shape;

    #[inline]
    fn index(&self, id: ShapeId) -> &Shape {
        &self.shapes[id.0 as usize].1
    }
}
