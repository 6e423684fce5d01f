//! The functions and types that a specification gets without declaring them.

use std::sync::Arc;

use ecow::EcoString;

use crate::{Aggregate, Bounds, Con, FaultKind, Stop, Type, TypeTable, Value};

/// What native code may ask of the evaluator that runs it.
pub trait Caller {
    /// Applies a [`Value::Closure`].
    fn call(&mut self, function: &Value, args: &[Value]) -> Result<Value, Stop>;

    /// Counts work against the call around this one, in steps of about one operator.
    fn charge(&mut self, steps: usize);

    /// A fault at the place of the native call in progress.
    fn fault(&mut self, kind: FaultKind) -> Stop;

    /// A [`FaultKind::Failed`] at the place of the native call in progress.
    fn fail(&mut self, message: String) -> Stop;
}

type General = dyn Fn(&mut dyn Caller, &[Value]) -> Result<Value, Stop> + Send + Sync;

/// A function for one choice of types. It runs only when all its arguments are known.
#[derive(Clone)]
pub enum Native {
    Float1(fn(f64) -> f64),
    Float2(fn(f64, f64) -> f64),
    General(Arc<General>),
}

/// One use of a built-in function.
pub struct Usage<'a> {
    /// The types chosen for the signature's parameters.
    pub generics: &'a [Type],
    /// The arguments that are known at compile time.
    pub constants: &'a [Option<Value>],
    pub types: &'a TypeTable,
}

/// An `Err` says what is wrong with a constant argument, such as a malformed regex.
pub type Specialise = Arc<dyn Fn(&Usage<'_>) -> Result<Native, String> + Send + Sync>;

/// Built-ins that have an operator of their own in the plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intrinsic {
    /// The stream `instant`.
    Instant,
    /// The stream `_now`: the time of the present instant, for the standard library.
    Time,
    /// The streams `now` and `partial` of an `every` block.
    Now,
    Partial,
    /// The stream `source`.
    Source,
    /// `latest(stream)`
    Latest,
    /// `_value_at(duration, stream)`
    ValueAt,
    /// `_silent_for(duration)`
    SilentFor,
    /// `toint(bool)`
    BoolToInt,
    /// `int(number)`
    ToInt,
    /// `float(number)`
    ToFloat,
    Abs,
    Min,
    Max,
    /// Needs its default only for `None`.
    UnwrapOr,
    /// `run(monitor, list)`
    Run,
}

/// Methods that need no list if their receiver comes from a window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Windowed {
    /// Of `Option`s.
    Flatten,
    /// With a constant argument, or with none for the median.
    Percentile,
    /// With a function that reads no stream.
    GroupBy,
    /// Of `to_set()`.
    SetLen,
}

#[derive(Clone)]
pub enum Implementation {
    Constant(Value),
    Intrinsic(Intrinsic),
    Native(Specialise),
    /// An engine operator on a window, and native code on any other list.
    Aggregate(Aggregate, Specialise),
    /// Likewise, where the operator depends on the call.
    Windowed(Windowed, Specialise),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Owner {
    /// `sqrt(x)`, `PI`
    Prelude,
    /// `xs.len()`: the receiver is the first parameter.
    Method(Con),
    /// `Set::new()`
    Associated(Con),
}

#[derive(Clone)]
pub struct Builtin {
    pub owner: Owner,
    pub name: EcoString,
    pub doc: EcoString,
    /// The bounds of each [`Type::Param`] in `ty`.
    pub generics: Vec<Bounds>,
    pub param_names: Vec<EcoString>,
    /// A function type, except for constants and `instant`.
    pub ty: Type,
    pub implementation: Implementation,
    /// Takes each argument as an `Option` that is `None` while unknown, and gives an `Option`.
    pub simplifier: Option<Native>,
}

impl Builtin {
    pub fn intrinsic(&self) -> Option<Intrinsic> {
        match self.implementation {
            Implementation::Intrinsic(intrinsic) => Some(intrinsic),
            _ => None,
        }
    }
}
