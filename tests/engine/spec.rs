//! A small tree for specifications, which owes nothing to the frontend, and its source text.

use std::fmt::{self, Display, Formatter};
use std::rc::Rc;

/// The inputs, and the functions and templates that `Call` and `Template` name.
const PREAMBLE: &str = "
enum Mode { Low, Mid, High }
input p: bool
input q: bool
input m: int
input n: int
input f: float
input mode: Mode
input t: time
fn pick(c, a, b) = if c then a else b
fn triangle(k: int): int = if k <= 0 then 0 else k + triangle(k - 1)
fn both(a: bool, b: bool): bool = toint(a) + toint(b) == 2
simplify both(a, b) = if a == Some(false) || b == Some(false) then Some(false) else None
define ever(s) = s || ever(s)[-1, false]
define upto(s, t) = t || (s && upto(s, t)[1, false])
define within(const k: int, s: bool): bool = if k == 0 then s else s[k, false] || within(k - 1, s)
";

pub const INPUTS: [(&str, Ty); 5] =
    [("p", Ty::Bool), ("q", Ty::Bool), ("m", Ty::Int), ("n", Ty::Int), ("f", Ty::Float)];
/// The input after those, of type `Mode`.
pub const MODE: usize = INPUTS.len();
/// The last input.
pub const TIME: usize = MODE + 1;

/// How a nested monitor makes every input but the time from its element, `m`.
const FROM_ELEMENT: &str = "let p = m > 0 in let q = m % 2 == 0 in let n = m in \
    let f = float(m % 4) + 0.25 in let mode = (if p then Low else High) in";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ty {
    Bool,
    Int,
    Float,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Val {
    Bool(bool),
    Int(i64),
    Float(f64),
}

#[derive(Clone, Copy)]
pub struct Bounds {
    pub from: i64,
    pub to: i64,
    /// Whether they are nanoseconds.
    pub is_timed: bool,
    /// Whether each end is left out.
    pub open: [bool; 2],
}

pub type Expr = Rc<Node>;

pub struct Node {
    /// Numbers the nodes of one specification.
    pub id: usize,
    pub ty: Ty,
    pub form: Form,
}

pub enum Form {
    Literal(Val),
    Instant,
    Input(usize),
    Stream(usize),
    /// `let` binds the first in the second, where `Bound` names it.
    Let(Expr, Expr),
    Bound(Expr),
    Offset(Expr, i64, Expr),
    /// An operator, or a function such as `abs`.
    Prefix(&'static str, Expr),
    Infix(Expr, &'static str, Expr),
    If([Expr; 3]),
    /// A guard and a body for `Low`, a body for `Low | Mid`, and one for `High`.
    Match([Expr; 4]),
    /// `Some` of the second if the first holds, and a default.
    UnwrapOr([Expr; 3]),
    /// `any` or `all` of a written-out list.
    Listed(&'static str, Vec<Expr>),
    Call(&'static str, Vec<Expr>),
    Template(&'static str, Vec<Expr>),
    Window(&'static str, Expr, Bounds),
    /// `min`, `max` or `mean`, and the default for an empty window.
    Optional(&'static str, Expr, Bounds, Expr),
    /// One of `statistics::METHODS`, on a window that is flattened if there is a condition for
    /// its elements, and the default.
    Statistic(&'static str, Option<Expr>, Expr, Bounds, Expr),
    /// `until` or `since`, the hold and the goal.
    Until(&'static str, Expr, Expr, Bounds),
    /// Folds a window with a closure that applies an operator to each element and a capture.
    Fold(Expr, Bounds, &'static str, Expr),
    /// A closure that adds the first, taken from a stream at an offset and applied to the second.
    Adder(Expr, i64, Expr),
    /// The key, the ending and the body.
    Per(Expr, Option<Expr>, Expr),
    /// A digest of the values of the first, run on a window of the second.
    Run(Expr, Expr, Bounds),
}

pub struct Spec {
    /// Each with whether it is an output.
    pub streams: Vec<(Expr, bool)>,
    pub triggers: Vec<Expr>,
    /// An expression whose value is `t`.
    pub clock: Option<&'static str>,
    pub nodes: usize,
}

impl Display for Spec {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(PREAMBLE)?;
        self.clock.iter().try_for_each(|clock| writeln!(f, "clock {clock}"))?;
        for (index, (body, is_output)) in self.streams.iter().enumerate() {
            let keyword = if *is_output { "output" } else { "define" };
            writeln!(f, "{keyword} s{index}: {} = {body}", body.ty)?;
        }
        self.triggers.iter().try_for_each(|it| writeln!(f, "trigger {it} \"at {{instant}}\""))
    }
}

impl Display for Ty {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

impl Display for Bounds {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let unit = if self.is_timed { "ns" } else { "" };
        let [after, before] = self.open.map(|is_open| if is_open { "<" } else { "" });
        write!(f, "[{}{unit}{after}..{before}{}{unit}]", self.from, self.to)
    }
}

fn list(items: &[Expr]) -> String {
    items.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}

impl Display for Node {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match &self.form {
            Form::Literal(Val::Bool(value)) => write!(f, "{value}"),
            Form::Literal(Val::Int(value)) => write!(f, "({value})"),
            Form::Literal(Val::Float(value)) => write!(f, "({value:?})"),
            Form::Instant => write!(f, "instant"),
            Form::Input(index) => f.write_str(INPUTS[*index].0),
            Form::Stream(index) => write!(f, "s{index}"),
            Form::Let(value, body) => write!(f, "(let v{} = {value} in {body})", value.id),
            Form::Bound(value) => write!(f, "v{}", value.id),
            Form::Offset(source, offset, default) => write!(f, "{source}[{offset}, {default}]"),
            Form::Prefix(op, arg) => write!(f, "({op}({arg}))"),
            Form::Infix(left, op, right) => write!(f, "({left} {op} {right})"),
            Form::If([c, a, b]) => write!(f, "(if {c} then {a} else {b})"),
            Form::Match([guard, a, b, c]) => {
                write!(f, "(match mode {{ Low if {guard} => {a}, Low | Mid => {b}, High => {c} }})")
            }
            Form::UnwrapOr([c, a, d]) if self.id.is_multiple_of(2) => {
                write!(f, "({a} when {c}).unwrap_or({d})")
            }
            Form::UnwrapOr([c, a, d]) => {
                write!(f, "(if {c} then Some({a}) else None).unwrap_or({d})")
            }
            Form::Listed(method, items) => write!(f, "[{}].{method}()", list(items)),
            Form::Call(name, args) | Form::Template(name, args) => {
                write!(f, "{name}({})", list(args))
            }
            Form::Window(method, source, bounds) => write!(f, "{source}{bounds}.{method}()"),
            Form::Optional(method, source, bounds, default) => {
                write!(f, "{source}{bounds}.{method}().unwrap_or({default})")
            }
            Form::Statistic(method, condition, source, bounds, default) => {
                match condition {
                    Some(it) => {
                        write!(f, "(if {it} then Some({source}) else None){bounds}.flatten()")
                    }
                    None => write!(f, "{source}{bounds}"),
                }?;
                write!(f, ".{}", method.replace('#', &default.to_string()))
            }
            Form::Until(method, hold, goal, bounds) => {
                write!(f, "{hold}{bounds}.{method}({goal}{bounds})")
            }
            Form::Fold(source, bounds, op, captured) => {
                write!(f, "{source}{bounds}.fold(0, |acc, x| acc % 1000 * 3 + x {op} {captured})")
            }
            Form::Per(key, None, body) => write!(f, "(per {key} {{ {body} }})"),
            Form::Per(key, Some(ending), body) => {
                write!(f, "(per {key} ending {ending} {{ {body} }})")
            }
            Form::Run(body, source, bounds) => {
                let digest = "fold(0, |acc, x| acc % 1000 * 3 + x % 7)";
                write!(f, "run(|m| {FROM_ELEMENT} {body}, {source}{bounds}).{digest}")
            }
            Form::Adder(captured, offset, arg) => {
                write!(f, "((|x| x + {captured})[{offset}, |y| y])({arg})")
            }
        }
    }
}
