//! What follows an operand: calls, fields, methods, offsets and windows.

use chumsky::prelude::*;

use super::brackets::{Elements, close, list, open};
use super::combinators::{Grammar, Rule, step, token, when};
use super::state::{Context, State};
use crate::TokenKind::*;
use crate::ast::{BinaryOp, Expr, ExprId, NameId, UnaryOp};
use crate::{Span, SyntaxError};

#[derive(Clone)]
pub(super) enum Suffix {
    Call(Vec<ExprId>),
    Member(NameId, Option<Vec<ExprId>>),
    Index(ExprId, Option<ExprId>),
    /// `[now]` or `[0]`, which add nothing.
    Now(Span),
}

pub(super) fn suffix<'t>(expr: Rule<'t, ExprId>) -> Rule<'t, Suffix> {
    let args = list(OpenParen, Elements::EXPRESSIONS, expr.clone()).build(|state, mut args, _| {
        // The argument that is being typed.
        if matches!(state.kind_at(state.at - 1), Comma | OpenParen) {
            args.push(state.lost_expr());
        }
        args
    });
    let args = when(|state| !state.is_at_next_arm()).ignore_then(args);
    let position = step(|state| {
        let span = state.eat(Number)?;
        Some(state.name(state.source(span).into(), span))
    });
    let named =
        step(|state| Some(state.member_name("a field or a method"))).then(args.clone().or_not());
    let member = token(Dot)
        .ignore_then(position.map(|name| (name, None)).or(named))
        .map(|(name, args)| Suffix::Member(name, args));
    let default =
        step(default_separator).ignore_then(expr.clone()).then_ignore(token(Comma).or_not());
    let index = open(OpenBracket)
        .ignore_then(expr.within(Context::Offset))
        .then(default.or_not())
        .then_ignore(close())
        .map(|(offset, default)| Suffix::Index(offset, default));
    when(|state| matches!(state.peek(), OpenParen | Dot | OpenBracket))
        .ignore_then(choice((args.map(Suffix::Call), member, step(now), index)).boxed())
        .boxed()
}

fn default_separator(state: &mut State) -> Option<Span> {
    let Some(span) = state.eat(Bar) else { return state.eat(Comma) };
    let ours = if state.is_joined(state.at) { ", " } else { "," };
    let blanks = state.span_before(state.at - 1).after();
    let is_blank = state.source(blanks.to(span.before())).trim().is_empty();
    state.slip(
        SyntaxError::new(
            span,
            "an offset and its default are separated by `,`, not `|`",
            "write `,`",
        )
        .with_fix("replace with `,`", [(if is_blank { blanks.to(span) } else { span }, ours)]),
    );
    Some(span)
}

fn now(state: &mut State) -> Option<Suffix> {
    let is_now = state.is_at(OpenBracket)
        && matches!(state.source_at(state.at + 1), "now" | "0")
        && state.ahead(2) == CloseBracket;
    is_now.then(|| {
        state.at += 3;
        Suffix::Now(state.span_of(state.at - 3..state.at))
    })
}

impl Suffix {
    pub fn apply(self, state: &mut State, base: ExprId, span: Span) -> ExprId {
        let expr = match self {
            Suffix::Call(args) => Expr::Call { callee: base, args },
            Suffix::Member(name, None) => Expr::Field { base, name },
            Suffix::Member(name, Some(args)) => Expr::Method { receiver: base, name, args },
            Suffix::Index(offset, Some(default)) => Expr::Offset { stream: base, offset, default },
            Suffix::Index(index, None) => match state.nodes.exprs[index.index()] {
                // The range is the newest node, and the window takes its place.
                Expr::Binary { op: BinaryOp::Range(open), left, right } => {
                    state.nodes.exprs.pop();
                    state.spans.exprs.pop();
                    Expr::Window { stream: base, from: left, to: right, open }
                }
                _ => {
                    state.fail(no_default(state, base, index));
                    let default = state.expr(Expr::Error, state.spans.of(index).after());
                    Expr::Offset { stream: base, offset: index, default }
                }
            },
            Suffix::Now(brackets) => {
                let message = "a stream's current value needs no offset";
                let mut error = SyntaxError::new(brackets, message, "remove this")
                    .with_fix("remove the offset", [(brackets, "")]);
                if state.source_at(state.at - 2) == "0" {
                    error = error.with_note("For the first element of a list, write `.get(0)`.");
                }
                state.slip(error);
                return base;
            }
        };
        state.expr(expr, span)
    }
}

fn no_default(state: &State, stream: ExprId, offset: ExprId) -> SyntaxError {
    let span = state.spans.of(offset);
    let error = SyntaxError::new(
        span,
        "this offset has no default",
        "expected `,` and a default after this",
    )
    .with_note(
        "`s[k, d]` is `s` at offset `k`, or `d` where that lies outside the trace. \
             For an element of a list, write `.get(i)`.",
    );
    // The stream's current value has the right type, but a stream cannot depend on its own.
    let is_past =
        matches!(state.nodes.exprs[offset.index()], Expr::Unary { op: UnaryOp::Negate, .. });
    let name = state.source(state.spans.of(stream));
    let is_own = (0..2)
        .any(|at| state.source_at(at) == name && matches!(state.kind_at(at + 1), Equals | Colon));
    if is_past && !is_own && matches!(state.nodes.exprs[stream.index()], Expr::Path(_)) {
        return error
            .with_fix("default to the current value", [(span.after(), format!(", {name}"))]);
    }
    error
}
