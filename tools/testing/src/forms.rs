//! Types as generating and shrinking see them, and the parts of a value.

use std::sync::Arc;

use lola_theory::{Con, Shape, ShapeId, Shapes, Type, TypeTable, Value, VariantShape, deep};
use rustc_hash::FxHashMap;

pub type FormId = usize;

/// Positions among fields and list elements, outermost first. `Some` takes no step.
pub type Path = Vec<usize>;

/// The height of a type that has no finite value.
const ENDLESS: usize = usize::MAX;
/// Past this, a whole number is no reading or count, and the product of two can overflow.
const LARGEST_ORDINARY_INT: u64 = 1 << 31;
/// About 127 years, so that the sum of two does not overflow.
pub const LARGEST_ORDINARY_TIME: i64 = 4_000_000_000_000_000_000;
/// Past this, adding 1 to a float may do nothing.
const LARGEST_ORDINARY_FLOAT: f64 = 1e15;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Form {
    Bool,
    Int,
    Float,
    String,
    Time,
    Duration,
    Option(FormId),
    List(FormId),
    Set(FormId),
    Map(FormId, FormId),
    /// The fields of each variant. A struct or a tuple has one variant.
    Data(Vec<Vec<FormId>>),
}

#[derive(Clone, Default)]
pub struct Forms {
    forms: Vec<(Type, Form)>,
    known: FxHashMap<Type, FormId>,
    /// How deeply the flattest value of each form is nested.
    heights: Vec<usize>,
}

impl Forms {
    /// An `Err` says why values of the type cannot be made.
    pub fn add(&mut self, ty: &Type, table: &TypeTable) -> Result<FormId, String> {
        let mut shapes = Shapes::default();
        let (shape, mut grown) = (shapes.add(ty, table), self.clone());
        let id = grown.unfold(&shapes, shape)?;
        grown.measure();
        if grown.heights[id] == ENDLESS {
            return Err(format!("`{ty}` has no finite value"));
        }
        *self = grown;
        Ok(id)
    }

    fn unfold(&mut self, shapes: &Shapes, shape: ShapeId) -> Result<FormId, String> {
        let (ty, id) = (shapes.type_of(shape), self.forms.len());
        if let Some(known) = self.known.get(ty) {
            return Ok(*known);
        }
        self.known.insert(ty.clone(), id);
        self.forms.push((ty.clone(), Form::Data(Vec::new())));
        let mut part = |shape: &ShapeId| deep(|| self.unfold(shapes, *shape));
        let mut fields = |variant: &VariantShape| {
            variant.fields.iter().map(|field| part(&field.1)).collect::<Result<Vec<_>, _>>()
        };
        let form = match (ty.con(), &shapes[shape]) {
            (Some(Con::Fn), _) => return Err(format!("`{ty}` is a function")),
            (Some(Con::Lifted(_)), _) => return Err(format!("`{ty}` is a type lifted from Rust")),
            (Some(Con::Time), _) => Form::Time,
            (Some(Con::Duration), _) => Form::Duration,
            (_, Shape::Bool) => Form::Bool,
            (_, Shape::Int) => Form::Int,
            (_, Shape::Float) => Form::Float,
            (_, Shape::String) => Form::String,
            (_, Shape::Struct(only)) => Form::Data(vec![fields(only)?]),
            (_, Shape::Enum(all)) => Form::Data(all.iter().map(fields).collect::<Result<_, _>>()?),
            (_, Shape::Tuple(all)) => {
                Form::Data(vec![all.iter().map(part).collect::<Result<_, _>>()?])
            }
            (_, Shape::Option(inner)) => Form::Option(part(inner)?),
            (_, Shape::List(element)) => Form::List(part(element)?),
            (_, Shape::Set(element)) => Form::Set(part(element)?),
            (_, Shape::Map(key, value)) => Form::Map(part(key)?, part(value)?),
            // Too large to unfold, so values stop short of it.
            _ => Form::Data(Vec::new()),
        };
        self.forms[id].1 = form;
        Ok(id)
    }

    fn measure(&mut self) {
        self.heights.resize(self.forms.len(), ENDLESS);
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for id in (0..self.forms.len()).rev() {
                let height = match &self[id] {
                    Form::Data(all) => all.iter().map(|it| self.height(it)).min(),
                    _ => Some(0),
                };
                let height = height.unwrap_or(ENDLESS);
                has_changed |= std::mem::replace(&mut self.heights[id], height) != height;
            }
        }
    }

    fn height(&self, fields: &[FormId]) -> usize {
        fields.iter().map(|field| self.heights[*field].saturating_add(1)).max().unwrap_or(0)
    }

    pub fn have_values(&self, fields: &[FormId]) -> bool {
        self.height(fields) != ENDLESS
    }

    /// The first of the variants whose values can be flattest.
    pub fn plainest_variant(&self, variants: &[Vec<FormId>]) -> usize {
        (0..variants.len()).min_by_key(|tag| self.height(&variants[*tag])).unwrap_or(0)
    }

    pub fn find(&self, ty: &Type) -> Option<FormId> {
        self.known.get(ty).copied()
    }

    pub fn len(&self) -> usize {
        self.forms.len()
    }

    pub fn simplest(&self, id: FormId) -> Value {
        match &self[id] {
            Form::Bool => Value::Bool(false),
            Form::Int | Form::Time | Form::Duration => Value::Int(0),
            Form::Float => Value::Float(0.0),
            Form::String => Value::String("".into()),
            Form::Option(_) => Value::NONE,
            Form::List(_) => Value::List([].into_iter().collect()),
            Form::Set(_) => Value::Set(Arc::default()),
            Form::Map(..) => Value::Map(Arc::default()),
            Form::Data(variants) => self.simplest_of(variants, self.plainest_variant(variants)),
        }
    }

    pub fn simplest_of(&self, variants: &[Vec<FormId>], tag: usize) -> Value {
        deep(|| Value::record(tag as u32, variants[tag].iter().map(|it| self.simplest(*it))))
    }

    /// `value` and all that a path can reach in it, wholes before their parts.
    pub fn parts(&self, id: FormId, value: &Value) -> Vec<(Path, FormId)> {
        let mut found = vec![(Path::new(), id)];
        let mut next = 0;
        while let Some((path, id)) = found.get(next).cloned() {
            next += 1;
            let step = |(at, form): (usize, FormId)| ([&path[..], &[at]].concat(), form);
            match (&self[id], part(value, &path)) {
                (Form::Option(inner), Some(it)) if !it.is_none() => found.push((path, *inner)),
                (Form::List(element), Some(Value::List(list))) => {
                    found.extend((0..list.len()).map(|at| step((at, *element))));
                }
                (Form::Data(variants), Some(Value::Record(tag, _))) => {
                    found.extend(variants[*tag as usize].iter().copied().enumerate().map(step));
                }
                _ => {}
            }
        }
        found
    }

    /// Whether `value` holds a number far outside everyday use, in a form that passes `counts`.
    pub fn has_extreme(&self, id: FormId, value: &Value, counts: fn(&Form) -> bool) -> bool {
        let inside = |id: &FormId, value| deep(|| self.has_extreme(*id, value, counts));
        match (&self[id], value) {
            (Form::Option(inner), _) => inside(inner, value),
            (Form::List(id), Value::List(list)) => list.iter().any(|it| inside(id, it)),
            (Form::Set(id), Value::Set(set)) => set.iter().any(|it| inside(id, it)),
            (Form::Map(key, id), Value::Map(map)) => {
                map.iter().any(|pair| inside(key, pair.0) || inside(id, pair.1))
            }
            (Form::Data(variants), Value::Record(tag, fields)) => {
                variants[*tag as usize].iter().zip(fields.iter()).any(|(id, it)| inside(id, it))
            }
            (form, _) if !counts(form) => false,
            (Form::Int, Value::Int(int)) => int.unsigned_abs() > LARGEST_ORDINARY_INT,
            (_, Value::Int(time)) => time.unsigned_abs() > LARGEST_ORDINARY_TIME.unsigned_abs(),
            (_, Value::Float(float)) => is_extreme_float(*float),
            _ => false,
        }
    }
}

impl std::ops::Index<FormId> for Forms {
    type Output = Form;

    fn index(&self, id: FormId) -> &Form {
        &self.forms[id].1
    }
}

impl Form {
    pub fn has_parts(&self) -> bool {
        match self {
            Form::Data(variants) => variants.iter().any(|fields| !fields.is_empty()),
            other => {
                matches!(other, Form::Option(_) | Form::List(_) | Form::Set(_) | Form::Map(..))
            }
        }
    }

    pub fn is_number(&self) -> bool {
        matches!(self, Form::Int | Form::Float | Form::Time | Form::Duration)
    }
}

pub fn is_extreme_float(float: f64) -> bool {
    float != 0.0 && !(1.0 / LARGEST_ORDINARY_FLOAT..=LARGEST_ORDINARY_FLOAT).contains(&float.abs())
}

pub fn part<'a>(value: &'a Value, path: &[usize]) -> Option<&'a Value> {
    path.iter().try_fold(value, |value, at| match value {
        Value::Record(_, fields) => fields.get(*at),
        Value::List(list) => list.get(*at),
        _ => None,
    })
}

pub fn with_part(value: &Value, path: &[usize], new: &Value) -> Value {
    let Some((first, rest)) = path.split_first() else { return new.clone() };
    let child = |(at, old): (usize, &Value)| {
        if at == *first { with_part(old, rest, new) } else { old.clone() }
    };
    match value {
        Value::Record(tag, fields) => Value::record(*tag, fields.iter().enumerate().map(child)),
        Value::List(list) => Value::List(list.iter().enumerate().map(child).collect()),
        _ => value.clone(),
    }
}
