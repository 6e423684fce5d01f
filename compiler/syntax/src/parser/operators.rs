//! Prefix and infix operators, and their spellings in other languages.

use chumsky::pratt::{Associativity, Operator as _, infix, left, postfix, prefix, right};
use chumsky::prelude::*;

use super::combinators::{Parsed, Rule, finished, step, token};
use super::postfix::Suffix;
use super::state::{Context, State};
use crate::TokenKind::*;
use crate::ast::{BinaryOp, Expr, ExprId, Open, UnaryOp};
use crate::{Keyword, Span, SyntaxError};

const NOT: u16 = 4;
const COMPARISON: u16 = 5;
const PREFIX: u16 = 9;
const POSTFIX: u16 = 10;

/// The longest operand, in bytes, that is repeated to mend a chain of comparisons.
const MAX_REPEATED: usize = 120;

impl BinaryOp {
    /// Higher binds tighter.
    pub fn precedence(self) -> u16 {
        use BinaryOp::*;
        match self {
            When => 0,
            Implies => 1,
            Or => 2,
            And => 3,
            Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual => COMPARISON,
            Range(_) => 6,
            Add | Subtract => 7,
            Multiply | Divide | Remainder => 8,
        }
    }

    pub fn symbol(self) -> &'static str {
        use BinaryOp::*;
        match self {
            When => "when",
            Implies => "->",
            Or => "||",
            And => "&&",
            Equal => "==",
            NotEqual => "!=",
            Less => "<",
            LessEqual => "<=",
            Greater => ">",
            GreaterEqual => ">=",
            Range(Open { from: false, to: false }) => "..",
            Range(Open { from: true, to: false }) => "<..",
            Range(Open { from: false, to: true }) => "..<",
            Range(Open { from: true, to: true }) => "<..<",
            Add => "+",
            Subtract => "-",
            Multiply => "*",
            Divide => "/",
            Remainder => "%",
        }
    }
}

pub(super) fn with_operators<'t>(
    atom: Rule<'t, ExprId>,
    suffix: Rule<'t, Suffix>,
) -> Rule<'t, ExprId> {
    let unary = |op| {
        move |_: Span, operand, parsed: &mut Parsed<'t, '_>| {
            let (state, span) = finished(parsed);
            state.expr(Expr::Unary { op, operand }, span)
        }
    };
    let level = |associativity: fn(u16) -> Associativity, op: BinaryOp| {
        let precedence = op.precedence();
        let sign = step(move |state: &mut State<'t>| {
            let op = state.operator().filter(|op| op.precedence() == precedence)?;
            let at = state.at;
            state.at += if op == BinaryOp::GreaterEqual { 2 } else { 1 };
            Some((op, at))
        });
        infix(
            associativity(precedence),
            sign,
            |left, (op, at), right, parsed: &mut Parsed<'t, '_>| {
                let (state, span) = finished(parsed);
                state.binary(op, at, left, right, span)
            },
        )
    };
    let suffixes = postfix(POSTFIX, suffix, |base, suffix: Suffix, parsed: &mut Parsed<'t, '_>| {
        let (state, span) = finished(parsed);
        suffix.apply(state, base, span)
    });
    atom.pratt((
        suffixes.boxed(),
        prefix(PREFIX, token(Minus), unary(UnaryOp::Negate)),
        prefix(PREFIX, token(Bang), unary(UnaryOp::Not)),
        prefix(NOT, step(word_not), unary(UnaryOp::Not)),
        level(left, BinaryOp::Multiply),
        level(left, BinaryOp::Add),
        level(left, BinaryOp::Range(Open::default())),
        level(left, BinaryOp::Equal),
        level(left, BinaryOp::And),
        level(left, BinaryOp::Or),
        level(right, BinaryOp::Implies),
        level(left, BinaryOp::When),
    ))
    .boxed()
}

fn word_not(state: &mut State) -> Option<Span> {
    (state.is_at(Keyword::Not) && !state.is_at_name()).then(|| state.bump())
}

impl State<'_> {
    /// The infix operator that is next.
    #[inline]
    fn operator(&self) -> Option<BinaryOp> {
        Some(match self.peek() {
            Arrow | Keyword(Keyword::Implies) => BinaryOp::Implies,
            FatArrow if !matches!(self.context, Context::Guard | Context::Arm) => BinaryOp::Implies,
            BarBar | Keyword(Keyword::Or) => BinaryOp::Or,
            Bar if self.context != Context::Offset => BinaryOp::Or,
            AndAnd | Keyword(Keyword::And) => BinaryOp::And,
            Equals if self.is_in_unclosed_parameters() => return None,
            EqualEqual | Equals => BinaryOp::Equal,
            NotEqual => BinaryOp::NotEqual,
            Less => BinaryOp::Less,
            LessEqual => BinaryOp::LessEqual,
            Greater if self.source_at(self.at + 1) == "=" && self.is_joined(self.at + 1) => {
                BinaryOp::GreaterEqual
            }
            Greater => BinaryOp::Greater,
            DotDot | OpenRange => {
                let sign = self.source_at(self.at);
                BinaryOp::Range(Open { from: sign.starts_with('<'), to: sign.ends_with('<') })
            }
            Keyword(Keyword::When) if !self.is_when_a_pattern() => BinaryOp::When,
            Plus => BinaryOp::Add,
            Minus if self.is_at_next_arm() => return None,
            Minus => BinaryOp::Subtract,
            Star => BinaryOp::Multiply,
            Slash => BinaryOp::Divide,
            Percent => BinaryOp::Remainder,
            _ => return None,
        })
    }

    /// Whether the `when` that is next opens an arm, after one that has no comma.
    fn is_when_a_pattern(&self) -> bool {
        let next = match self.ahead(1) {
            OpenParen => self.kind_after_group(self.at + 1),
            next => next,
        };
        self.context == Context::Arm
            && matches!(next, FatArrow | Bar | ColonColon | OpenBrace | Keyword(Keyword::If))
    }

    /// Whether this line opens with a pattern that could also continue the arm before it.
    pub fn is_at_next_arm(&self) -> bool {
        if self.context != Context::Arm || !self.starts_line(self.at) {
            return false;
        }
        let after = if self.is_at(Minus) { self.ahead(2) } else { self.kind_after_group(self.at) };
        matches!(after, FatArrow | Bar) || after == Keyword(Keyword::If) && self.ahead(1) != Minus
    }

    fn binary(
        &mut self,
        op: BinaryOp,
        at: usize,
        left: ExprId,
        right: ExprId,
        span: Span,
    ) -> ExprId {
        let written = self.source_at(at);
        if written != op.symbol() && op != BinaryOp::GreaterEqual && !self.kind_at(at).is_word() {
            self.slip(foreign_operator(op, written, self.span_at(at)));
        }
        if op.precedence() == COMPARISON
            && let Some(middle) = self.last_compared(left)
        {
            return self.unchain(op, at, [left, middle, right], span);
        }
        if op == BinaryOp::When
            && matches!(self.nodes.exprs[left.index()], Expr::Binary { op: BinaryOp::When, .. })
        {
            self.fail(
                SyntaxError::new(self.span_at(at), "`when` cannot be chained", "a second `when`")
                    .with_note("Join the conditions with `&&`, as in `x when a && b`."),
            );
        }
        self.expr(Expr::Binary { op, left, right }, span)
    }

    /// The right operand of `expr`, if it is a comparison or a chain of them.
    fn last_compared(&self, expr: ExprId) -> Option<ExprId> {
        match self.nodes.exprs[expr.index()] {
            Expr::Binary { op, right, .. } if op.precedence() == COMPARISON => Some(right),
            Expr::Binary { op: BinaryOp::And, right, .. } => self.last_compared(right),
            _ => None,
        }
    }

    /// Reads `a < b < c` as `a < b && b < c`.
    fn unchain(
        &mut self,
        op: BinaryOp,
        at: usize,
        [left, middle, right]: [ExprId; 3],
        span: Span,
    ) -> ExprId {
        let shared = self.spans.of(middle);
        let is_repeatable = shared.range().len() <= MAX_REPEATED && self.is_copyable(middle);
        let edit = is_repeatable.then(|| (shared.after(), format!(" && {}", self.source(shared))));
        let index = self.chain.filter(|(chain, _)| *chain == left).map(|(_, index)| index);
        let index = index.unwrap_or_else(|| {
            let error = SyntaxError::new(
                self.span_at(at),
                "comparisons cannot be chained",
                "a second comparison",
            )
            .with_note("Join two comparisons with `&&`, as in `a < b && b < c`.");
            // `not` binds tighter than `&&`, so the plain fix would change what it negates.
            let is_negated = self.text[..span.start as usize].trim_end().ends_with("not");
            let count = self.errors.len();
            self.slip(if is_negated {
                error
            } else {
                error.with_fix::<String>("join with `&&`", [])
            });
            if self.errors.len() > count { count } else { usize::MAX }
        });
        if let Some(error) = self.errors.get_mut(index) {
            error.fix = error.fix.take().zip(edit).map(|(mut fix, edit)| {
                fix.edits.push(edit);
                fix
            });
        }
        self.damaged |= !is_repeatable;
        let copy = if is_repeatable { self.copy(middle) } else { self.expr(Expr::Error, shared) };
        let second = self.expr(Expr::Binary { op, left: copy, right }, shared.to(span.after()));
        let both = self.expr(Expr::Binary { op: BinaryOp::And, left, right: second }, span);
        self.chain = Some((both, index));
        both
    }

    fn is_copyable(&self, id: ExprId) -> bool {
        use Expr::*;
        let expr = &self.nodes.exprs[id.index()];
        let is_plain = match expr {
            // A mended chain holds copies already, and copies of those would multiply.
            Binary { op, .. } => op.precedence() > COMPARISON,
            Literal(_) | Path(_) | Paren(_) | Unary { .. } | Field { .. } => true,
            _ => matches!(expr, Call { .. } | Method { .. } | Offset { .. } | Window { .. }),
        };
        is_plain && expr.children().into_iter().all(|child| self.is_copyable(child))
    }

    fn copy(&mut self, id: ExprId) -> ExprId {
        let mut expr = self.nodes.exprs[id.index()].clone();
        let (children, names): (Vec<&mut ExprId>, Vec<_>) = match &mut expr {
            Expr::Path(path) => (vec![], path.iter_mut().collect()),
            Expr::Paren(operand) | Expr::Unary { operand, .. } => (vec![operand], vec![]),
            Expr::Binary { left, right, .. } => (vec![left, right], vec![]),
            Expr::Field { base, name } => (vec![base], vec![name]),
            Expr::Call { callee, args } => ([callee].into_iter().chain(args).collect(), vec![]),
            Expr::Method { receiver, name, args } => {
                ([receiver].into_iter().chain(args).collect(), vec![name])
            }
            Expr::Offset { stream, offset: a, default: b }
            | Expr::Window { stream, from: a, to: b, .. } => (vec![stream, a, b], vec![]),
            _ => (vec![], vec![]),
        };
        children.into_iter().for_each(|child| *child = self.copy(*child));
        names.into_iter().for_each(|name| *name = self.copy_name(*name));
        self.expr(expr, self.spans.of(id))
    }
}

fn foreign_operator(op: BinaryOp, written: &str, span: Span) -> SyntaxError {
    let ours = op.symbol();
    let meaning = match op {
        BinaryOp::Implies => "implication",
        BinaryOp::Or => "\"or\"",
        BinaryOp::And => "\"and\"",
        BinaryOp::NotEqual => "inequality",
        BinaryOp::Range(_) => "a range",
        _ => "equality",
    };
    let error =
        SyntaxError::respell(span, format!("{meaning} is written `{ours}`, not `{written}`"), ours);
    if let BinaryOp::Range(_) = op {
        error.with_note("`a..b` includes both of its ends.")
    } else {
        error
    }
}
