//! Types, and the definitions of users' structs and enums.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use ecow::{EcoString, EcoVec};
use rustc_hash::FxHashMap;

use crate::{Bounds, Value};

/// A plan holds only `Con`; the other forms belong to signatures and to inference.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Con(Con, EcoVec<Type>),
    /// The n-th parameter of a generic signature or definition.
    Param(u32),
    /// Not yet inferred.
    Var(u32),
    /// Stands where an error was reported, and fits anything.
    Error,
}

/// A type constructor.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Con {
    Bool,
    Int,
    Float,
    String,
    /// Nanoseconds since 1970 began in UTC, held as an int.
    Time,
    /// Nanoseconds, held as an int.
    Duration,
    Tuple,
    Option,
    List,
    Set,
    Map,
    /// Its arguments are the parameters and then the result.
    Fn,
    Data(Arc<DataName>),
    Lifted(Arc<LiftedType>),
}

/// Identifies a struct or an enum.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct DataName {
    pub module: EcoString,
    pub name: EcoString,
    /// An enum with no payloads, whose values fit a machine word.
    pub is_plain_enum: bool,
}

/// A Rust type that Lola code can pass around but not look into.
pub struct LiftedType {
    pub name: EcoString,
    pub doc: EcoString,
    /// Which of `EQUAL`, `ORDER` and `TEXT` it meets.
    pub bounds: Bounds,
    pub from_json: Option<FromJson>,
    pub to_json: Option<ToJson>,
}

type FromJson = fn(serde_json::Value) -> Result<Value, String>;
type ToJson = fn(&Value) -> Result<serde_json::Value, String>;

impl PartialEq for LiftedType {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for LiftedType {}

impl Hash for LiftedType {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name.hash(state);
    }
}

impl fmt::Debug for LiftedType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

/// How values of a type are stored. All but `Boxed` fit a `u64`: see [`Value::to_word`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repr {
    Bool,
    Int,
    Float,
    Tag,
    Boxed,
}

impl Type {
    pub const BOOL: Type = Type::Con(Con::Bool, EcoVec::new());
    pub const INT: Type = Type::Con(Con::Int, EcoVec::new());
    pub const FLOAT: Type = Type::Con(Con::Float, EcoVec::new());
    pub const STRING: Type = Type::Con(Con::String, EcoVec::new());
    pub const TIME: Type = Type::Con(Con::Time, EcoVec::new());
    pub const DURATION: Type = Type::Con(Con::Duration, EcoVec::new());

    pub fn new(con: Con, args: impl IntoIterator<Item = Type>) -> Type {
        Type::Con(con, args.into_iter().collect())
    }

    pub fn option(inner: Type) -> Type {
        Type::new(Con::Option, [inner])
    }

    pub fn list(element: Type) -> Type {
        Type::new(Con::List, [element])
    }

    pub fn function(params: impl IntoIterator<Item = Type>, result: Type) -> Type {
        Type::new(Con::Fn, params.into_iter().chain([result]))
    }

    pub fn con(&self) -> Option<&Con> {
        match self {
            Type::Con(con, _) => Some(con),
            _ => None,
        }
    }

    pub fn args(&self) -> &[Type] {
        match self {
            Type::Con(_, args) => args,
            _ => &[],
        }
    }

    /// The parameters and the result of a function type.
    pub fn as_function(&self) -> Option<(&[Type], &Type)> {
        let (result, params) = self.args().split_last()?;
        (self.con() == Some(&Con::Fn)).then_some((params, result))
    }

    pub fn repr(&self) -> Repr {
        match self.con() {
            Some(Con::Bool) => Repr::Bool,
            Some(Con::Int | Con::Time | Con::Duration) => Repr::Int,
            Some(Con::Float) => Repr::Float,
            Some(Con::Data(name)) if name.is_plain_enum => Repr::Tag,
            _ => Repr::Boxed,
        }
    }

    /// Replaces each `Param(n)` by `args[n]`.
    #[must_use]
    pub fn substitute(&self, args: &[Type]) -> Type {
        match self {
            Type::Param(n) => args.get(*n as usize).cloned().unwrap_or(Type::Error),
            Type::Con(con, inner) if !inner.is_empty() => {
                Type::new(con.clone(), inner.iter().map(|ty| ty.substitute(args)))
            }
            _ => self.clone(),
        }
    }

    /// Whether `test` holds for this type or one of its arguments, at any depth.
    pub fn any(&self, test: &mut impl FnMut(&Type) -> bool) -> bool {
        test(self) || self.args().iter().any(|arg| arg.any(test))
    }

    /// Whether the type is written with more than `limit` constructors. Stops counting there.
    pub fn is_larger_than(&self, limit: usize) -> bool {
        let mut size = 0;
        self.any(&mut |_| {
            size += 1;
            size > limit
        })
    }

    /// The type as a user writes it, with `leaf` naming parameters and variables.
    pub fn spell(&self, leaf: &dyn Fn(&Type) -> String) -> String {
        let join = |types: &[Type]| -> String {
            types.iter().map(|ty| ty.spell(leaf)).collect::<Vec<_>>().join(", ")
        };
        if let Some((params, result)) = self.as_function() {
            return format!("fn({}) -> {}", join(params), result.spell(leaf));
        }
        match self {
            Type::Con(Con::Tuple, args) if args.len() == 1 => format!("({},)", join(args)),
            Type::Con(Con::Tuple, args) => format!("({})", join(args)),
            Type::Con(con, args) if args.is_empty() => con.name().to_owned(),
            Type::Con(con, args) => format!("{}<{}>", con.name(), join(args)),
            _ => leaf(self),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spell(&|leaf| match leaf {
            Type::Param(n @ 0..4) => ["T", "U", "V", "W"][*n as usize].to_owned(),
            Type::Param(n) => format!("T{n}"),
            _ => "_".to_owned(),
        }))
    }
}

impl Con {
    pub fn name(&self) -> &str {
        match self {
            Con::Bool => "bool",
            Con::Int => "int",
            Con::Float => "float",
            Con::String => "string",
            Con::Time => "time",
            Con::Duration => "duration",
            Con::Tuple => "tuple",
            Con::Option => "Option",
            Con::List => "List",
            Con::Set => "Set",
            Con::Map => "Map",
            Con::Fn => "fn",
            Con::Data(data) => &data.name,
            Con::Lifted(lifted) => &lifted.name,
        }
    }
}

/// A struct, which has one variant that bears its name, or an enum.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DataDef {
    pub is_enum: bool,
    pub variants: Vec<Variant>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variant {
    pub name: EcoString,
    pub style: Style,
    pub fields: Vec<Field>,
    pub spelling: Spelling,
}

/// How a trace may give a variant, other than by its name alone.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Spelling {
    /// In a `tagged` enum, the key that stands among the fields and names the variant.
    pub tag_key: Option<EcoString>,
    pub number: Option<i64>,
    /// It takes every name and number that no other variant has.
    pub is_fallback: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Unit,
    Tuple,
    Named,
}

/// The fields of a tuple variant are named by position.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    pub name: EcoString,
    /// May mention the definition's parameters.
    pub ty: Type,
    /// The path that it is read from, if that is not its name.
    pub from: Option<EcoString>,
}

/// The definition of every struct and enum that a plan mentions.
#[derive(Clone, Debug, Default)]
pub struct TypeTable(pub FxHashMap<Arc<DataName>, Arc<DataDef>>);

impl TypeTable {
    /// With each field named by its `from`, so that what is written can be read back.
    pub fn named_by_paths(&self) -> TypeTable {
        let mut table = self.clone();
        let variants = table.0.values_mut().flat_map(|def| &mut Arc::make_mut(def).variants);
        for field in variants.flat_map(|variant| &mut variant.fields) {
            field.name = field.from.clone().unwrap_or(field.name.clone());
        }
        table
    }

    /// Whether a value of `ty` can hold a closure somewhere inside.
    pub fn may_hold_function(&self, ty: &Type) -> bool {
        self.may_hold(ty, |con| *con == Con::Fn)
    }

    /// Whether a value of `ty` can be, or have a part, of a kind that `is_sought`.
    pub fn may_hold(&self, ty: &Type, is_sought: impl Fn(&Con) -> bool) -> bool {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut pending = vec![ty];
        while let Some(ty) = pending.pop() {
            pending.extend(ty.args());
            match ty.con() {
                Some(con) if is_sought(con) => return true,
                Some(Con::Data(name)) if seen.insert(name) => {
                    let variants = self.0.get(name).into_iter().flat_map(|def| &def.variants);
                    pending.extend(variants.flat_map(|v| &v.fields).map(|field| &field.ty));
                }
                _ => {}
            }
        }
        false
    }
}
