//! The tree of one item. It holds no positions, so two items are equal whenever they differ only
//! in layout and comments. Nodes live in arenas, so comparing and dropping never recurse.

use ecow::EcoString;

/// An identifier, without its backticks.
pub type Name = EcoString;

macro_rules! node_ids {
    ($($id:ident => $variant:ident in $arena:ident: $node:ty),*) => {
        $(
            #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
            pub struct $id(pub u32);

            impl $id {
                pub fn index(self) -> usize {
                    self.0 as usize
                }
            }

            impl std::ops::Index<$id> for Item {
                type Output = $node;

                fn index(&self, id: $id) -> &$node {
                    &self.nodes.$arena[id.index()]
                }
            }

            impl From<$id> for Node {
                fn from(id: $id) -> Node {
                    Node::$variant(id)
                }
            }
        )*
    };
}

node_ids! {
    ExprId => Expr in exprs: Expr,
    PatternId => Pattern in patterns: Pattern,
    TypeId => Type in types: TypeExpr,
    NameId => Name in names: Name
}

/// Anything in an item that has a position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Item,
    Expr(ExprId),
    Pattern(PatternId),
    Type(TypeId),
    Name(NameId),
}

/// The arenas of an item. A node comes after its children, and every node has one parent.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Nodes {
    pub exprs: Vec<Expr>,
    pub patterns: Vec<Pattern>,
    pub types: Vec<TypeExpr>,
    pub names: Vec<Name>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Item {
    pub kind: ItemKind,
    pub nodes: Nodes,
    /// The `every` block that it stands in, counting the file's blocks from 0.
    pub block: Option<u32>,
    /// A syntax error lost part of this item: it may lack parameters, fields, variants or arms,
    /// or hold `Error` nodes. A foreign spelling whose meaning is plain does not set this.
    pub damaged: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ItemKind {
    Input {
        name: NameId,
        ty: TypeId,
        from: Option<EcoString>,
    },
    Output(Equation),
    Define(Equation),
    Const(Equation),
    /// A `define` with a parameter list.
    Template(Callable),
    Fn(Callable),
    /// `source` is the condition's text on one line, without comments: the default message.
    Trigger {
        name: Option<NameId>,
        condition: ExprId,
        message: Option<ExprId>,
        source: EcoString,
    },
    Struct {
        name: NameId,
        generics: Vec<NameId>,
        fields: Vec<FieldDecl>,
    },
    Enum {
        name: NameId,
        generics: Vec<NameId>,
        /// The key after `tagged`.
        tag: Option<EcoString>,
        variants: Vec<VariantDecl>,
    },
    Alias {
        name: NameId,
        generics: Vec<NameId>,
        ty: TypeId,
    },
    Use {
        path: Path,
        tail: UseTail,
    },
    Simplify {
        function: NameId,
        params: Vec<NameId>,
        body: ExprId,
    },
    Clock(ExprId),
    /// The head of a block, with its period. The block's items follow it in the file's list.
    Every(ExprId),
    Test {
        title: EcoString,
        steps: Vec<TestStep>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Equation {
    pub name: NameId,
    pub ty: Option<TypeId>,
    pub body: ExprId,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Callable {
    pub name: NameId,
    pub generics: Vec<NameId>,
    pub params: Vec<Param>,
    pub result: Option<TypeId>,
    pub body: ExprId,
}

/// `[const] name [: ty] [where condition]`. A condition may mention any constant parameter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Param {
    pub name: NameId,
    pub is_const: bool,
    pub ty: Option<TypeId>,
    pub condition: Option<ExprId>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FieldDecl {
    pub name: NameId,
    pub ty: TypeId,
    pub from: Option<EcoString>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VariantDecl {
    pub name: NameId,
    pub payload: PayloadDecl,
    pub number: Option<i64>,
    /// It is marked `else`.
    pub is_fallback: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PayloadDecl {
    Unit,
    Tuple(Vec<TypeId>),
    Named(Vec<FieldDecl>),
}

/// One or more names joined by `::`.
pub type Path = Vec<NameId>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum UseTail {
    /// `use a::b` or `use a::b as c`: the last name is a module or an item.
    Single { alias: Option<NameId> },
    /// `use a::{b, c as d}`
    Group(Vec<UseEntry>),
    /// `use a::*`
    Glob,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UseEntry {
    pub name: NameId,
    pub alias: Option<NameId>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TestStep {
    /// `stream` is an [`Expr::Path`].
    Given {
        stream: ExprId,
        values: ExprId,
    },
    Expect {
        stream: ExprId,
        values: ExprId,
    },
    Assume(ExprId),
    Assert(ExprId),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TypeExpr {
    Error,
    Named {
        path: Path,
        args: Vec<TypeId>,
    },
    /// No elements, or two and more; `(T,)` has one. `(T)` is just `T`.
    Tuple(Vec<TypeId>),
    Fn {
        params: Vec<TypeId>,
        result: TypeId,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Literal {
    Bool(bool),
    /// An `int` or a `float`, as its use demands. Negative only in a pattern.
    Whole(i128),
    /// The bits of the `f64`, so that trees can be compared.
    Float(u64),
    /// In nanoseconds.
    Duration(i64),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expr {
    Error,
    Literal(Literal),
    Text(Vec<TextPart>),
    Path(Path),
    Paren(ExprId),
    Tuple(Vec<ExprId>),
    List(Vec<ExprId>),
    /// `[element for pattern in source if filter]`
    Comprehension {
        element: ExprId,
        pattern: PatternId,
        source: ExprId,
        filter: Option<ExprId>,
    },
    /// `P { x: 1, y, ..base }`. The short form `y` has an [`Expr::Path`] with the field's span.
    Struct {
        path: Path,
        fields: Vec<(NameId, ExprId)>,
        base: Option<ExprId>,
    },
    Unary {
        op: UnaryOp,
        operand: ExprId,
    },
    Binary {
        op: BinaryOp,
        left: ExprId,
        right: ExprId,
    },
    If {
        condition: ExprId,
        then: ExprId,
        otherwise: ExprId,
    },
    Let {
        pattern: PatternId,
        ty: Option<TypeId>,
        value: ExprId,
        body: ExprId,
    },
    Lambda {
        params: Vec<(PatternId, Option<TypeId>)>,
        body: ExprId,
    },
    Match {
        scrutinee: ExprId,
        arms: Vec<Arm>,
    },
    Call {
        callee: ExprId,
        args: Vec<ExprId>,
    },
    Method {
        receiver: ExprId,
        name: NameId,
        args: Vec<ExprId>,
    },
    /// `.name`, or `.0` with the digits as its name. The name is empty in a half-typed `base.`.
    Field {
        base: ExprId,
        name: NameId,
    },
    /// `stream[offset, default]`
    Offset {
        stream: ExprId,
        offset: ExprId,
        default: ExprId,
    },
    /// `stream[from..to]`
    Window {
        stream: ExprId,
        from: ExprId,
        to: ExprId,
        open: Open,
    },
    Per {
        key: ExprId,
        ending: Option<ExprId>,
        body: ExprId,
    },
    /// `per member in set { body }`
    PerMember {
        member: PatternId,
        set: ExprId,
        body: ExprId,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TextPart {
    /// With escapes resolved.
    Plain(EcoString),
    /// With its format, if it has one: what follows the colon.
    Hole(ExprId, Option<EcoString>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Arm {
    pub pattern: PatternId,
    pub guard: Option<ExprId>,
    pub body: ExprId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    Negate,
    /// `!` or `not`
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    /// `value when condition`
    When,
    Implies,
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Range(Open),
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

/// The ends that a range or a window leaves out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Open {
    pub from: bool,
    pub to: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Pattern {
    Error,
    Wildcard,
    Literal(Literal),
    Text(EcoString),
    /// A new name, a constant, or a variant without a payload: only name resolution can tell.
    Path(Path),
    Tuple(Vec<PatternId>),
    /// `Some(x)`, `Shape::Circle(r)`
    Variant {
        path: Path,
        args: Vec<PatternId>,
    },
    /// `P { x: 0, y, .. }`. The short form `y` has a [`Pattern::Path`] with the field's span.
    Struct {
        path: Path,
        fields: Vec<(NameId, PatternId)>,
        has_rest: bool,
    },
    Or(Vec<PatternId>),
}

impl Item {
    /// Every expression, each after its parts.
    pub fn exprs(&self) -> impl Iterator<Item = (ExprId, &Expr)> {
        (0..).map(ExprId).zip(&self.nodes.exprs)
    }

    /// The expression inside any brackets around `id`.
    pub fn unbracketed(&self, mut id: ExprId) -> ExprId {
        while let Expr::Paren(inner) = self[id] {
            id = inner;
        }
        id
    }

    /// The expression that has `id` as a direct part.
    pub fn parent(&self, id: ExprId) -> Option<ExprId> {
        let mut later = (id.0..).map(ExprId).zip(&self.nodes.exprs[id.index()..]);
        later.find(|(_, expr)| expr.children().contains(&id)).map(|(parent, _)| parent)
    }

    /// The name that the item declares.
    pub fn name(&self) -> Option<NameId> {
        match &self.kind {
            ItemKind::Input { name, .. }
            | ItemKind::Struct { name, .. }
            | ItemKind::Enum { name, .. }
            | ItemKind::Alias { name, .. } => Some(*name),
            ItemKind::Output(it) | ItemKind::Define(it) | ItemKind::Const(it) => Some(it.name),
            ItemKind::Template(it) | ItemKind::Fn(it) => Some(it.name),
            ItemKind::Trigger { name, .. } => *name,
            ItemKind::Use { .. }
            | ItemKind::Simplify { .. }
            | ItemKind::Clock(_)
            | ItemKind::Every(_)
            | ItemKind::Test { .. } => None,
        }
    }

    /// Whether the expression is a `when`, inside any brackets, `let`s and `per`s.
    pub fn is_filter(&self, mut id: ExprId) -> bool {
        while let Expr::Paren(body) | Expr::Let { body, .. } | Expr::Per { body, .. } = self[id] {
            id = body;
        }
        matches!(self[id], Expr::Binary { op: BinaryOp::When, .. })
    }
}

impl Expr {
    /// The expressions directly inside this one, in source order.
    pub fn children(&self) -> Vec<ExprId> {
        match self {
            Expr::Error | Expr::Literal(_) | Expr::Path(_) => Vec::new(),
            Expr::Text(parts) => parts
                .iter()
                .filter_map(|part| match part {
                    TextPart::Plain(_) => None,
                    TextPart::Hole(hole, _) => Some(*hole),
                })
                .collect(),
            Expr::Paren(only)
            | Expr::Unary { operand: only, .. }
            | Expr::Lambda { body: only, .. }
            | Expr::Field { base: only, .. } => vec![*only],
            Expr::Tuple(elements) | Expr::List(elements) => elements.clone(),
            Expr::Comprehension { element, source, filter, .. } => {
                [*element, *source].into_iter().chain(*filter).collect()
            }
            Expr::Struct { fields, base, .. } => {
                fields.iter().map(|(_, value)| *value).chain(*base).collect()
            }
            Expr::Binary { left, right, .. } => vec![*left, *right],
            Expr::If { condition, then, otherwise } => vec![*condition, *then, *otherwise],
            Expr::Let { value, body, .. } => vec![*value, *body],
            Expr::Match { scrutinee, arms } => std::iter::once(*scrutinee)
                .chain(arms.iter().flat_map(|arm| arm.guard.into_iter().chain([arm.body])))
                .collect(),
            Expr::Call { callee: first, args } | Expr::Method { receiver: first, args, .. } => {
                std::iter::once(*first).chain(args.iter().copied()).collect()
            }
            Expr::Offset { stream, offset, default } => vec![*stream, *offset, *default],
            Expr::Window { stream, from, to, .. } => vec![*stream, *from, *to],
            Expr::PerMember { set, body, .. } => vec![*set, *body],
            Expr::Per { key, ending, body } => {
                std::iter::once(*key).chain(*ending).chain([*body]).collect()
            }
        }
    }
}
