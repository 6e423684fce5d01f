//! Types unfolded for walking beside a value. Values carry no names, so readers and printers
//! follow a shape.

use std::sync::Arc;

use ecow::EcoString;
use rustc_hash::FxHashMap;

use crate::{Con, LiftedType, Style, Type, TypeTable, deep};

/// A generic type that mentions itself at ever larger arguments has no finite shape.
const MAX_TYPE_SIZE: usize = 10_000;
const MAX_SHAPES: usize = 20_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
}

/// A graph of shapes, with a cycle for each recursive type.
#[derive(Clone, Debug, Default)]
pub struct Shapes {
    shapes: Vec<(Type, Shape)>,
    known: FxHashMap<Type, ShapeId>,
}

impl Shapes {
    pub fn add(&mut self, ty: &Type, table: &TypeTable) -> ShapeId {
        if let Some(id) = self.known.get(ty) {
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
                let mut variants = def.variants.iter().map(|variant| VariantShape {
                    name: variant.name.clone(),
                    style: variant.style,
                    fields: (variant.fields.iter())
                        .map(|f| (f.name.clone(), self.add(&f.ty.substitute(args), table)))
                        .collect(),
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
