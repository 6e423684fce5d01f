//! Expressions that open with a word or a bar: `if`, `let`, `match`, `per` and lambdas.

use chumsky::prelude::*;

use super::brackets::{Elements, close, list, open, required};
use super::combinators::{Grammar, Rule, always, step, token};
use super::patterns::{PATTERNS, single_pattern};
use super::state::{Context, State};
use super::types::annotation;
use crate::TokenKind::*;
use crate::ast::{Arm, Expr, ExprId, PatternId, TypeId};
use crate::{Keyword, Span, SyntaxError};

pub(super) fn conditional<'t>(expr: Rule<'t, ExprId>) -> Rule<'t, ExprId> {
    let block = open(OpenBrace).ignore_then(expr.clone()).then_ignore(close()).boxed();
    let otherwise = |branch| token(Keyword::Else).ignore_then(branch).or_not();
    let braced = step(braced_branches)
        .ignore_then(block.clone())
        .then(otherwise(block.or(expr.clone()).boxed()));
    let worded = always(then_word)
        .ignore_then(expr.clone().within(Context::Plain))
        .then(otherwise(expr.clone()));
    token(Keyword::If).then(expr.within(Context::Condition)).then(braced.or(worded)).build(
        |state, ((word, condition), (then, otherwise)), span| {
            let otherwise = otherwise.unwrap_or_else(|| no_else(state, word));
            state.expr(Expr::If { condition, then, otherwise }, span)
        },
    )
}

fn then_word(state: &mut State) {
    if state.eat(Keyword::Then).is_some() {
        return;
    }
    let error = state.expected("`then`");
    if let Some(colon) = state.eat(Colon) {
        state.slip(error.with_fix("replace with `then`", [(colon, " then")]));
    } else {
        state.fail(error.with_note("A choice is written `if c then a else b`."));
    }
}

fn no_else(state: &mut State, word: Span) -> ExprId {
    let error = if state.peek().is_closer() || matches!(state.peek(), End | Comma) {
        SyntaxError::new(state.gap(), "this `if` has no `else`", "expected `else` and a value")
    } else {
        state.expected("`else`")
    };
    state.fail(error.with_related(word, "the `if` is here").with_note(
        "An `if` gives a value either way. For \"whenever `c` holds, so does `p`\", write `c -> p`.",
    ));
    state.lost_expr()
}

/// Reports `if c { a } else { b }`, once for a whole chain, and takes nothing.
fn braced_branches(state: &mut State) -> Option<()> {
    if !state.is_at(OpenBrace) {
        return None;
    }
    let close = state.partner(state.at);
    let else_at =
        close.map(|close| close + 1).filter(|&at| state.kind_at(at) == Keyword::Else.into());
    let else_block = else_at.map(|at| at + 1).filter(|&at| state.kind_at(at) == OpenBrace);
    let word = if state.is_joined(state.at) { " then" } else { "then" };
    let mut edits = Vec::new();
    for (open, word) in [(Some(state.at), word), (else_block, "")] {
        let Some((open, close)) = open.and_then(|at| Some((at, state.partner(at)?))) else {
            continue;
        };
        // Without brackets, the last branch would swallow whatever follows it.
        let is_followed = !state.kind_at(close + 1).is_closer()
            && !matches!(
                state.kind_at(close + 1),
                End | Comma | Keyword(Keyword::Else | Keyword::In)
            );
        if is_followed {
            edits.clear();
            break;
        }
        edits.push(state.replacement(open, word));
        edits.push(state.replacement(close, ""));
    }
    let message = "the branches of an `if` follow `then` and `else`, with no braces";
    let mut error = SyntaxError::new(state.span_at(state.at), message, "expected `then`")
        .with_note("A choice is written `if c then a else b`.");
    let (chain_start, earlier) = state.braced_if.unwrap_or((usize::MAX, usize::MAX));
    let continues = chain_start < state.at;
    let mut index = state.errors.len();
    if let Some(first) = state.errors.get_mut(earlier).filter(|_| continues) {
        index = earlier;
        first.fix = first.fix.take().filter(|_| !edits.is_empty());
        first.fix.iter_mut().for_each(|fix| fix.edits.append(&mut edits));
    } else {
        if !edits.is_empty() {
            error = error.with_fix("use `then` and `else`", edits);
        }
        state.slip(error);
    }
    let next_if = else_at.map(|at| at + 1).filter(|&at| state.kind_at(at) == Keyword::If.into());
    if continues || next_if.is_some() {
        state.braced_if = next_if.filter(|_| index < state.errors.len()).map(|at| (at, index));
    }
    Some(())
}

impl State<'_> {
    /// An edit that turns a token into `word`, or removes it and the blanks before it.
    fn replacement(&self, at: usize, word: &str) -> (Span, String) {
        let span = self.span_at(at);
        let blanks = self.span_before(at).after().to(span.before());
        let is_blank = self.source(blanks).trim().is_empty();
        let is_tight = self.is_joined(at + 1) && self.kind_at(at + 1).starts_operand()
            || self.is_joined(at + 1) && self.kind_at(at + 1).is_word();
        let text = format!("{word}{}", if is_tight { " " } else { "" });
        (if word.is_empty() && is_blank { blanks.to(span) } else { span }, text)
    }

    /// Whether the `per` that is next opens a per-key monitor, and is not a name.
    fn is_at_per(&self) -> bool {
        if !self.is_at(Keyword::Per) {
            return false;
        }
        let (next, after) = (self.ahead(1), self.ahead(2));
        match next {
            OpenParen => {
                let has_body = matches!(
                    self.kind_after_group(self.at + 1),
                    OpenBrace | Keyword(Keyword::Ending)
                );
                !self.is_joined(self.at + 1) || has_body && self.context != Context::Head
            }
            Keyword(word) if word == Keyword::Ending || word.starts_test_step() => {
                matches!(after, OpenBrace | Dot | Keyword(Keyword::Ending))
            }
            Keyword(Keyword::When) if after.only_starts_operand() => {
                after == Keyword(Keyword::Ending)
            }
            // As in `[x for x in per if x > 0]`.
            Keyword(Keyword::If) => false,
            _ if self.context == Context::Arm
                && self.starts_line(self.at + 1)
                && after == FatArrow =>
            {
                false
            }
            _ => next.only_starts_operand() && !next.starts_text(),
        }
    }
}

pub(super) fn binding<'t>(
    expr: Rule<'t, ExprId>,
    pattern: Rule<'t, PatternId>,
    ty: Rule<'t, TypeId>,
) -> Rule<'t, ExprId> {
    token(Keyword::Let)
        .ignore_then(pattern)
        .then(annotation(ty))
        .then(definition(expr.clone().within(Context::Plain).boxed()))
        .then_ignore(always(in_word))
        .then(expr)
        .node(|(((pattern, ty), value), body)| Expr::Let { pattern, ty, value, body })
}

/// `= e`
pub(super) fn definition<'t>(expr: Rule<'t, ExprId>) -> Rule<'t, ExprId> {
    always(State::equals).ignore_then(expr).boxed()
}

fn in_word(state: &mut State) {
    if state.eat(Keyword::In).is_some() {
        return;
    }
    let mut error = state.expected("`in`").with_note("A value is named with `let x = a in b`.");
    if let Some(semicolon) = state.eat(Semicolon) {
        state.slip(error.with_fix("replace with `in`", [(semicolon, " in")]));
    } else if state.starts_line(state.at) && state.peek().only_starts_operand() {
        error.span = state.gap();
        state.slip(error.with_fix("add `in`", [(state.gap(), " in")]));
    } else {
        state.fail(error);
    }
}

pub(super) fn lambda<'t>(
    expr: Rule<'t, ExprId>,
    pattern: Rule<'t, PatternId>,
    ty: Rule<'t, TypeId>,
) -> Rule<'t, ExprId> {
    let params = list(Bar, PATTERNS, single_pattern(pattern).then(annotation(ty)));
    (params.or(token(BarBar).to(Vec::new())).then(expr))
        .node(|(params, body)| Expr::Lambda { params, body })
}

pub(super) fn matching<'t>(
    expr: Rule<'t, ExprId>,
    pattern: Rule<'t, PatternId>,
) -> Rule<'t, ExprId> {
    let guard = token(Keyword::If).ignore_then(expr.clone().within(Context::Guard));
    let arm = pattern
        .then(guard.or_not())
        .then_ignore(always(arm_arrow))
        .then(expr.clone().within(Context::Arm))
        .map(|((pattern, guard), body)| Arm { pattern, guard, body });
    let shape = Elements { what: "a pattern or `}`", needs_commas: false, ..PATTERNS };
    token(Keyword::Match)
        .ignore_then(expr.within(Context::Head))
        .then(required(list(OpenBrace, shape, arm), "`{` and the arms of the `match`"))
        .node(|(scrutinee, arms)| Expr::Match { scrutinee, arms })
}

fn arm_arrow(state: &mut State) {
    if matches!(state.peek(), Arrow | Colon | Equals) {
        let span = state.bump();
        let message = format!("a pattern is followed by `=>`, not `{}`", state.source(span));
        state.slip(SyntaxError::respell(span, message, "=>"));
    } else if state.eat(FatArrow).is_none() {
        state.fail_expecting("`=>`");
    }
}

pub(super) fn per<'t>(expr: Rule<'t, ExprId>, pattern: Rule<'t, PatternId>) -> Rule<'t, ExprId> {
    let head = expr.clone().within(Context::Head);
    let missing = always(|state| {
        state.fail_expecting("`{` and the body of the `per`");
        state.lost_expr()
    });
    let body = open(OpenBrace).ignore_then(expr).then_ignore(close()).or(missing).boxed();
    let is_over_set = |state: &State| {
        let after_member = state.partner(state.at + 1).unwrap_or(state.at + 1) + 1;
        state.ahead(after_member - state.at) == Keyword::In.into()
    };
    let over_set =
        step(move |state| (state.is_at_per() && is_over_set(state)).then(|| state.bump()))
            .ignore_then(pattern)
            .then_ignore(token(Keyword::In))
            .then(head.clone())
            .then(body.clone())
            .node(|((member, set), body)| Expr::PerMember { member, set, body });
    let by_key = step(|state| state.is_at_per().then(|| state.bump()))
        .ignore_then(head.clone())
        .then(token(Keyword::Ending).ignore_then(head).or_not())
        .then(body)
        .node(|((key, ending), body)| Expr::Per { key, ending, body });
    over_set.or(by_key).boxed()
}
