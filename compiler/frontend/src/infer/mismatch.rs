//! Explains why two types had to agree, and how to make them.

use lola_syntax::ast::{BinaryOp, Expr, ExprId};
use lola_theory::{Bounds, Con, Type};

use super::checker::{Checker, Reason};
use super::table::UnifyError;
use crate::diagnostic::{Code, Diagnostic, Place};
use crate::quotient;

impl Checker<'_, '_> {
    pub fn mismatch(
        &mut self,
        id: ExprId,
        expected: &Type,
        found: &Type,
        reason: Reason,
        error: UnifyError,
    ) {
        let (wanted, got) = (self.describe(expected), self.describe(found));
        let at = self.at(id);
        let mut problem = match &error {
            UnifyError::Unmet(part, bound) if bound.scalars().is_none() => {
                self.unmet(at, part, *bound)
            }
            UnifyError::Infinite => {
                Diagnostic::new(Code::TypeMismatch, at, "this type would contain itself")
                    .label(format!("this is {got}, and so is a part of it"))
                    .help("a recursive type needs a name: declare an `enum`")
            }
            _ => Diagnostic::new(Code::TypeMismatch, at, format!("expected {wanted}, found {got}"))
                .label(format!("this is {got}")),
        };
        if wanted == got && matches!(error, UnifyError::Different) {
            problem = problem.note("these are different types with the same name");
        }
        let is = format!("this is {wanted}");
        problem = match reason {
            Reason::Plain => problem,
            Reason::Annotation(ty) => problem.related(self.at(ty), "expected because of this"),
            Reason::OwnUses => (problem)
                .related(self.own.item.head(), format!("its own uses make this {wanted}"))
                .note("a recursive definition has one type, at every instant and in every default"),
            Reason::Condition(keyword) => problem.note(format!("`{keyword}` takes a `bool`")),
            Reason::Logic(op) => problem.note(format!("`{op}` works on `bool` values")),
            Reason::Operand(op, left) => (problem.related(self.at(left), is))
                .note(format!("both sides of `{op}` must have the same type")),
            Reason::Branch(first) => {
                (problem.related(self.at(first), is)).note("every branch must have the same type")
            }
            Reason::Element(first) => (problem.related(self.at(first), is))
                .note("all elements of a list have the same type; a tuple may mix them"),
            Reason::Argument(callee, index) => {
                let parameter = self.parameter(callee, index);
                problem.related(self.at(callee), format!("{parameter} must be {wanted}"))
            }
            Reason::Receiver(method) => {
                problem.related(self.at(method), format!("this needs {wanted}"))
            }
            Reason::Default(stream) => (problem.related(self.at(stream), is))
                .note("a default stands in for the stream outside the trace, so it has its type"),
            Reason::Offset => problem.note("an offset counts events, so it is an `int`"),
            Reason::Bound => problem.note("a window's bounds both count events, or are both durations"),
            Reason::Clock => problem.help("`from_seconds(n)`, `from_millis(n)` and their like make a time of a number"),
            Reason::Temporal => problem
                .note("times differ by a duration, and a duration can be added to a time or scaled by a number"),
            Reason::Range => problem.note("`..` makes a list of `int` values"),
            Reason::Source => problem.note("`for` runs over a list"),
            Reason::Rule => problem.note("a simplifier gives `Some(result)`, or `None` if unsure"),
        };
        let problem = self.advise(problem, id, expected, found, reason);
        self.report(problem);
    }

    /// Reports an operand that lacks what its operator, or a string's `{}`, needs.
    pub fn unmet_by_operand(
        &mut self,
        id: ExprId,
        ty: &Type,
        operator: Option<&str>,
        error: &UnifyError,
    ) -> Type {
        let (part, op) = match (error, operator) {
            (UnifyError::Unmet(part, bound), _) if bound.scalars().is_none() => {
                let problem = self.unmet(self.at(id), part, *bound);
                return self.report(problem);
            }
            (_, op) => (&self.group.table.shallow(ty), op.unwrap_or("this")),
        };
        let got = self.describe(ty);
        let problem = Diagnostic::new(
            Code::TypeMismatch,
            self.at(id),
            format!("expected a number, found {got}"),
        )
        .label(format!("this is {got}"))
        .note(format!("`{op}` works on `int` and `float` values"));
        let problem = match part.con() {
            Some(Con::String) if op == "+" => problem.help("join strings like this: \"{a}{b}\""),
            Some(Con::List) if op == "+" => problem.help("join lists with `a.concat(b)`"),
            _ => self.advise(problem, id, &Type::INT, part, Reason::Plain),
        };
        self.report(problem)
    }

    fn unmet(&mut self, at: Place, part: &Type, bound: Bounds) -> Diagnostic<Place> {
        let ability = match bound {
            Bounds::EQUAL => "compared",
            Bounds::ORDER => "put in order",
            Bounds::TEXT => "written into a string",
            _ => "read or printed",
        };
        let message =
            format!("values of type `{}` cannot be {ability}", self.group.table.spell(part));
        let problem = Diagnostic::new(Code::TypeMismatch, at, message).label("needed here");
        match part.con() {
            Some(Con::Lifted(_)) => problem.note("its theory does not provide that"),
            Some(Con::Fn) => problem.help("to use the function's result, call it"),
            _ => problem.note("it holds a function, or a Rust type that cannot"),
        }
    }

    /// "`int`", or "a number" for a literal that has not settled.
    fn describe(&mut self, ty: &Type) -> String {
        match self.group.table.spell(ty).as_str() {
            "{number}" => "a number".to_owned(),
            "{number or duration}" => "a number or a duration".to_owned(),
            "{int or duration}" => "an `int` or a duration".to_owned(),
            "{time or duration}" => "a time or a duration".to_owned(),
            spelt => format!("`{spelt}`"),
        }
    }

    fn parameter(&self, callee: ExprId, index: usize) -> String {
        let names = match &self.own.tree[callee] {
            Expr::Path(path) => self.param_names(self.own.resolved.path(path)),
            _ => None,
        };
        match names.as_ref().and_then(|names| names.get(index)) {
            Some(name) => format!("its parameter `{name}`"),
            None => format!("its argument {}", index + 1),
        }
    }

    fn advise(
        &mut self,
        problem: Diagnostic<Place>,
        id: ExprId,
        expected: &Type,
        found: &Type,
        reason: Reason,
    ) -> Diagnostic<Place> {
        const NO_CONVERSION: &str = "nothing converts by itself";
        let wants_number = self.describe(expected).starts_with("a number");
        let (expected, found) =
            (self.group.table.shallow(expected), self.group.table.shallow(found));
        let (db, item, tree) = (self.group.db, self.own.item, self.own.tree);
        let convert = |problem: Diagnostic<Place>, function: &str, expr: ExprId| {
            if function == "float" && quotient::behind(db, item, expr).is_some() {
                let problem = problem.note("on `int` values, `/` drops the fraction");
                return quotient::advise(problem, db, item, expr);
            }
            let title = format!("{NO_CONVERSION}: use `{function}`");
            problem.fix(title, quotient::call_on(item, tree, function, expr))
        };
        match (expected.con(), found.con(), reason) {
            (Some(Con::Duration), ..) if self.is_bare_number(id) => problem.wrap(
                "a duration has a unit, such as `ms`, `s` or `min`",
                self.at(id),
                "",
                "s",
            ),
            (Some(Con::Duration), Some(Con::Int | Con::Float), _) => {
                problem.help(format!("{NO_CONVERSION}: multiply by a unit, as in `n * 1ms`"))
            }
            (Some(Con::Int), Some(Con::Duration), Reason::Offset) => {
                problem.help("to look by time, use a window, such as `x[-5s..0s]`")
            }
            (Some(Con::Int | Con::Float), Some(Con::Duration), _) => {
                problem.help(format!("{NO_CONVERSION}: divide by a unit, as in `d / 1s`"))
            }
            (Some(Con::Float), Some(Con::Int), _) => convert(problem, "float", id),
            (
                Some(Con::Int),
                Some(Con::Float),
                Reason::Operand(_, other) | Reason::Branch(other),
            ) => convert(problem, "float", other),
            (Some(Con::Int), Some(Con::Float), _) => {
                problem.help(format!("{NO_CONVERSION}: `int(x)` drops the fraction"))
            }
            (con, Some(Con::Bool), _) if con == Some(&Con::Int) || wants_number => {
                convert(problem, "toint", id)
            }
            (Some(Con::Bool), Some(Con::Int | Con::Float), _) => {
                problem.help("compare the number with something, as in `x != 0`")
            }
            (Some(Con::Bool), Some(Con::List), _) => {
                problem.help("`.any()` or `.all()` makes one `bool` of a list or a window")
            }
            (Some(Con::Option), Some(Con::Option), _) | (Some(Con::Fn), Some(Con::Fn), _) => {
                problem
            }
            _ if matches!(self.own.tree[id], Expr::Binary { op: BinaryOp::When, .. }) => {
                problem.note("`e when c` is `Some(e)` or `None`").help(match reason {
                    Reason::Branch(_) => "to filter the whole choice, put it in brackets",
                    _ if expected == Type::BOOL => {
                        "to require both conditions, join them with `&&`"
                    }
                    _ => "say what to do where it is `None`, with `unwrap_or`",
                })
            }
            (Some(Con::Option), _, Reason::Operand(..)) => problem.help(
                "the left side may be `None`: say what to do then, with `unwrap_or` or `match`",
            ),
            (Some(Con::Option), ..) => problem.help("`Some(x)` makes an `Option` of a value"),
            (_, Some(Con::Option), _) => {
                problem.help("this may be `None`: say what to do then, with `unwrap_or` or `match`")
            }
            (_, Some(Con::Fn), _) => {
                problem.help("this is a function or a template: give it its arguments")
            }
            (None, Some(Con::Data(name)), Reason::Argument(..))
                if wants_number && name.is_plain_enum =>
            {
                problem.help("`int(x)` gives a variant's number, once it has one, as in `Idle = 0`")
            }
            (Some(Con::Data(_)), Some(Con::String), _) => {
                problem.help("a variant is written without quotes")
            }
            _ => problem,
        }
    }
}
