//! The core expression language, stored as a graph in which equal expressions are one node.
//!
//! There is no `let`: a bound value is a node with several parents, which an evaluator should
//! compute at most once, and only when it is needed.

use std::fmt;
use std::hash::{Hash, Hasher};

use lola_theory::{Native, SiteId, Type, Value};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::{FunctionId, StreamId};

/// A node's children have smaller ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ExprId(pub u32);

/// Identifies a lambda or a function. Nodes with an id below it were built outside its body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Binder(pub u32);

#[derive(Clone, Debug)]
pub enum Expr {
    /// Never holds a closure.
    Constant(Value),
    Instant,
    /// `default` is there exactly when `offset` is not 0.
    Read {
        stream: StreamId,
        offset: i64,
        default: Option<ExprId>,
    },
    Param {
        binder: Binder,
        index: u32,
    },
    Lambda {
        binder: Binder,
        arity: u32,
        body: ExprId,
    },
    /// `site` is where a fault is reported.
    Op {
        op: Op,
        args: SmallVec<[ExprId; 3]>,
        site: SiteId,
    },
    /// Stands where an error was reported. A plan that holds one is never run.
    Error,
}

/// Unless its comment says otherwise, an operator needs all its arguments. It is pending while
/// any is pending, and otherwise takes the first fault among them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// Condition, then, else. Needs the condition and the branch taken.
    If,
    /// Any number of arguments, of which one false is enough.
    And,
    /// Any number of arguments, of which one true is enough.
    Or,
    Not,
    /// Comparisons are [`Value::compare`].
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Add,
    Subtract,
    /// On ints, one zero is enough.
    Multiply,
    Divide,
    Remainder,
    Negate,
    Abs,
    /// On any ordered type. On floats, a NaN loses to a number.
    Min,
    Max,
    BoolToInt,
    IntToFloat,
    /// Truncates; an overflow if the float is NaN or out of range.
    FloatToInt,
    /// Builds a tuple or a struct (tag 0), or a variant.
    Record(u32),
    List,
    Some,
    IsSome,
    /// The content of a `Some`. Like `Field`, it is a fault on the other variant.
    Unwrap,
    /// Needs its second argument only for `None`.
    UnwrapOr,
    /// Whether an enum value is this variant.
    Is(u32),
    /// A fault on another variant, which only code run ahead of its guard can meet.
    Field {
        tag: u32,
        index: u32,
    },
    /// The last argument. It stands for a field of a record that need not be built.
    Last,
    /// Joins strings.
    Concat,
    /// A closure, then its arguments.
    Apply,
    Call(FunctionId),
    Native(NativeCall),
    /// The values of the plan's n-th nested monitor, with a list as its whole trace. A fault among
    /// them is its fault. It cannot be evaluated at compile time.
    Run(u32),
    /// `Some` of its argument if that is known, else `None`. Only under `Anticipate`'s rule.
    Known,
    /// A call, a rule, then the call's arguments. It is the call if that is known; else `x` if the
    /// rule gives `Some(x)`; else pending while the call or an argument is; else the call's fault.
    Anticipate,
}

/// Two calls with the same `key` and argument types compute the same function.
#[derive(Clone)]
pub struct NativeCall {
    pub key: String,
    pub code: Native,
}

impl NativeCall {
    /// The function's name, with which the key starts.
    pub fn name(&self) -> &str {
        self.key.split(' ').next().unwrap_or_default()
    }
}

impl PartialEq for NativeCall {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl Eq for NativeCall {}

impl Hash for NativeCall {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key.hash(state);
    }
}

impl fmt::Debug for NativeCall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.key)
    }
}

impl Expr {
    pub fn children(&self) -> &[ExprId] {
        match self {
            Expr::Read { default, .. } => default.as_slice(),
            Expr::Lambda { body, .. } => std::slice::from_ref(body),
            Expr::Op { args, .. } => args,
            Expr::Constant(_) | Expr::Instant | Expr::Param { .. } | Expr::Error => &[],
        }
    }

    /// The same form over other children.
    #[must_use]
    pub fn map_children(&self, mut map: impl FnMut(ExprId) -> ExprId) -> Expr {
        let mut copy = self.clone();
        let children: &mut [ExprId] = match &mut copy {
            Expr::Read { default, .. } => default.as_mut_slice(),
            Expr::Lambda { body, .. } => std::slice::from_mut(body),
            Expr::Op { args, .. } => args,
            Expr::Constant(_) | Expr::Instant | Expr::Param { .. } | Expr::Error => &mut [],
        };
        children.iter_mut().for_each(|child| *child = map(*child));
        copy
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Expr) -> bool {
        use Expr::{Constant, Error, Instant, Lambda, Op, Param, Read};
        let same_head = match (self, other) {
            (Constant(a), Constant(b)) => a.is_identical(b),
            (Instant, Instant) | (Error, Error) => true,
            (Read { stream, offset, .. }, Read { stream: s, offset: o, .. }) => {
                (stream, offset) == (s, o)
            }
            (Param { binder, index }, Param { binder: b, index: i }) => (binder, index) == (b, i),
            (Lambda { binder, .. }, Lambda { binder: b, .. }) => binder == b,
            (Op { op, site, .. }, Op { op: o, site: s, .. }) => (op, site) == (o, s),
            _ => false,
        };
        same_head && self.children() == other.children()
    }
}

impl Eq for Expr {}

impl Hash for Expr {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.children().hash(state);
        match self {
            Expr::Constant(value) => hash_outline(value, 3, state),
            Expr::Read { stream, offset, .. } => (stream, offset).hash(state),
            Expr::Param { binder, index } => (binder, index).hash(state),
            Expr::Op { op, site, .. } => (op, site).hash(state),
            Expr::Instant | Expr::Lambda { .. } | Expr::Error => {}
        }
    }
}

/// Hashes only the top of a value, which keeps large constants cheap.
fn hash_outline<H: Hasher>(value: &Value, depth: u32, state: &mut H) {
    let mut hash_parts = |len: usize, parts: &mut dyn Iterator<Item = &Value>| {
        len.hash(state);
        if depth > 0 {
            parts.take(8).for_each(|part| hash_outline(part, depth - 1, state));
        }
    };
    match value {
        Value::Record(tag, fields) => hash_parts(*tag as usize, &mut fields.iter()),
        Value::List(list) => hash_parts(list.len(), &mut list.iter()),
        Value::Set(set) => hash_parts(set.len(), &mut set.iter()),
        Value::Map(map) => hash_parts(map.len(), &mut map.keys()),
        Value::String(text) => (text.len(), &text.as_bytes()[..text.len().min(256)]).hash(state),
        other => other.to_word().hash(state),
    }
}

#[derive(Clone, Debug)]
struct Node {
    expr: Expr,
    ty: Type,
    free: SmallVec<[Binder; 2]>,
    reads_streams: bool,
    calls_functions: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Exprs {
    nodes: Vec<Node>,
    known: FxHashMap<(Expr, Type), ExprId>,
}

impl Exprs {
    pub fn add(&mut self, expr: Expr, ty: Type) -> ExprId {
        let key = (expr, ty);
        if let Some(id) = self.known.get(&key) {
            return *id;
        }
        let (expr, ty) = key.clone();
        let children = || expr.children().iter().map(|child| self.node(*child));
        let mut free: SmallVec<[Binder; 2]> =
            children().flat_map(|child| child.free.iter().copied()).collect();
        match expr {
            Expr::Param { binder, .. } => free.push(binder),
            Expr::Lambda { binder, .. } => free.retain(|other| *other != binder),
            _ => {}
        }
        free.sort_unstable();
        free.dedup();
        let reads_streams = matches!(expr, Expr::Read { .. } | Expr::Instant)
            || children().any(|child| child.reads_streams);
        let calls_functions = matches!(expr, Expr::Op { op: Op::Call(_), .. })
            || children().any(|child| child.calls_functions);

        let id = ExprId(self.nodes.len() as u32);
        self.nodes.push(Node { expr, ty, free, reads_streams, calls_functions });
        self.known.insert(key, id);
        id
    }

    /// A binder for a body that is about to be built, parameters first.
    pub fn fresh_binder(&self) -> Binder {
        Binder(self.nodes.len() as u32)
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    pub fn ty(&self, id: ExprId) -> &Type {
        &self.node(id).ty
    }

    /// The lambdas and functions around `id` whose parameters it uses.
    pub fn free_binders(&self, id: ExprId) -> &[Binder] {
        &self.node(id).free
    }

    /// Whether it reads a stream or `instant`.
    pub fn reads_streams(&self, id: ExprId) -> bool {
        self.node(id).reads_streams
    }

    /// Whether it calls a recursive function.
    pub fn calls_functions(&self, id: ExprId) -> bool {
        self.node(id).calls_functions
    }

    fn node(&self, id: ExprId) -> &Node {
        &self.nodes[id.0 as usize]
    }
}

impl std::ops::Index<ExprId> for Exprs {
    type Output = Expr;

    fn index(&self, id: ExprId) -> &Expr {
        &self.node(id).expr
    }
}
