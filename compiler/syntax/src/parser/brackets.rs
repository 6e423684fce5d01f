//! Brackets and the lists in them, which is where the parser finds its feet after an error.

use chumsky::prelude::*;

use super::combinators::{Grammar, Input, Rule, advance, always, step};
use super::state::{Context, State};
use crate::TokenKind::{self, *};
use crate::{Keyword, MAX_NESTING, Span, SyntaxError, Token};

/// A bracket that the parser is inside.
pub(super) struct Open {
    at: usize,
    closer: TokenKind,
    outer: Context,
}

/// Finds the token that closes each bracket. Stops at a token that is nested too deeply, and
/// gives its index.
pub(super) fn pair(tokens: &[Token], partners: &mut Vec<Option<usize>>) -> Option<usize> {
    partners.clear();
    partners.resize(tokens.len(), None);
    // Each open bracket, with the depth just outside it and its prefix operators.
    let mut open: Vec<(usize, usize)> = Vec::new();
    let (mut depth, mut prefixes) = (0, 0);
    for (at, token) in tokens.iter().enumerate() {
        let is_prefix = matches!(token.kind, Bang | Keyword(Keyword::Not))
            || token.kind == Minus && (at == 0 || !tokens[at - 1].kind.ends_operand());
        if token.kind.closer().is_some() {
            open.push((at, depth));
            depth += prefixes + 1;
        } else if token.kind.is_closer() {
            let closes = |index: usize| tokens[open[index].0].kind.closer() == Some(token.kind);
            let inside_hole =
                |index: &usize| token.kind == HoleEnd || tokens[open[*index].0].kind != HoleStart;
            let mut candidates = (0..open.len()).rev().take_while(inside_hole);
            let innermost = candidates.clone().next();
            // A closer that fits nothing was meant for the innermost bracket.
            if let Some(index) = candidates.find(|&index| closes(index)).or(innermost) {
                partners[open[index].0] = Some(at);
                depth = open[index].1;
                open.truncate(index);
            }
        }
        prefixes = if is_prefix { prefixes + 1 } else { 0 };
        if depth + prefixes > MAX_NESTING {
            return Some(at);
        }
    }
    None
}

pub(super) fn too_deep(span: Span) -> SyntaxError {
    let message = format!("this is nested more than {MAX_NESTING} levels deep");
    SyntaxError::new(span, message, "too deep")
        .with_note("Give the inner parts names of their own.")
}

fn spelling(closer: TokenKind) -> &'static str {
    match closer {
        CloseParen => "`)`",
        CloseBracket => "`]`",
        Greater => "`>`",
        Bar => "`|`",
        _ => "`}`",
    }
}

/// How the elements of a list are told apart.
#[derive(Clone, Copy)]
pub(super) struct Elements {
    /// One element, in plain words.
    pub what: &'static str,
    pub starts: fn(TokenKind) -> bool,
    pub needs_commas: bool,
}

impl Elements {
    pub const EXPRESSIONS: Elements =
        Elements::new("an expression", |kind| kind.starts_operand() || kind.is_word());

    pub const fn new(what: &'static str, starts: fn(TokenKind) -> bool) -> Elements {
        Elements { what, starts, needs_commas: true }
    }
}

impl State<'_> {
    pub fn open(&mut self, opener: TokenKind) -> Option<Span> {
        let at = self.at;
        let span = self.eat(opener)?;
        let closer = opener.closer().unwrap_or(if opener == Less { Greater } else { opener });
        self.open.push(Open { at, closer, outer: std::mem::take(&mut self.context) });
        Some(span)
    }

    pub fn close(&mut self) {
        let Some(open) = self.open.pop() else { return };
        self.context = open.outer;
        if self.eat(open.closer).is_some() {
            return;
        }
        let closer = spelling(open.closer);
        let opener = self.span_at(open.at);
        let partner = self.partner(open.at);
        let mut error = self.expected(closer);
        if partner.is_none() {
            // The bracket belongs at the end of the line before, not at what was found instead.
            if self.starts_line(self.at) {
                error.span = self.gap();
            }
            error = error
                .with_related(opener, format!("this `{}` is never closed", self.source(opener)));
        } else {
            error = error.with_related(opener, format!("to close this `{}`", self.source(opener)));
        }
        if open.closer == HoleEnd {
            error.note =
                Some("Braces in a string hold one expression. For a brace, write `{{`.".into());
        }
        if partner == Some(self.at) {
            error = error.with_fix(
                format!("replace with {closer}"),
                [(self.span_at(self.at), &closer[1..2])],
            );
        }
        self.fail(error);
        if let Some(partner) = partner.filter(|&partner| partner >= self.at) {
            self.skip_to(partner + 1);
        }
    }

    /// Whether the innermost bracket is an item's parameter list with no end, so `=` ends it.
    pub fn is_in_unclosed_parameters(&self) -> bool {
        matches!(&self.open[..], [open] if self.partner(open.at).is_none()
            && self.tokens[..open.at].iter().take(super::LOOKAHEAD).all(|token| token.kind != Equals))
    }

    fn is_at_list_end(&self) -> bool {
        let kind = self.peek();
        kind == End || kind.is_closer() || self.open.last().is_some_and(|open| open.closer == kind)
    }

    /// Passes the separator, and whatever cannot be read, up to the next element if there is one.
    fn next_element(&mut self, elements: Elements, is_first: bool) -> bool {
        let Some(&Open { at: opener, closer, .. }) = self.open.last() else { return false };
        let is_closed = self.partner(opener).is_some();
        let mut is_separated = is_first || self.eat(Comma).is_some();
        if !is_separated && is_closed && self.is_at(Semicolon) {
            let span = self.bump();
            self.slip(if elements.needs_commas {
                SyntaxError::respell(span, "expected `,`, found `;`", ",")
            } else {
                stray_semicolon(span)
            });
            is_separated = true;
        }
        if self.is_at_list_end() {
            return false;
        }
        let is_at_element = (elements.starts)(self.peek());
        if is_at_element && (is_separated || !elements.needs_commas) && self.at >= self.quiet_until
        {
            return true;
        }
        if is_at_element && (is_separated || !elements.needs_commas && self.starts_line(self.at)) {
            return true;
        }
        if !is_closed {
            return false;
        }
        if is_separated || !elements.needs_commas {
            self.fail_expecting(elements.what);
        } else {
            let mut error = self.expected(&format!("`,` or {}", spelling(closer)));
            let is_plain =
                self.starts_line(self.at) && self.peek().is_name() || self.peek().is_literal();
            if is_at_element && is_plain {
                if self.starts_line(self.at) {
                    error.span = self.gap();
                }
                self.slip(error.with_fix("add a comma", [(self.gap(), ",")]));
                return true;
            }
            self.fail(error);
        }
        while !self.is_at_list_end() {
            let was_comma = self.is_at(Comma);
            self.skip_group();
            let is_fresh = was_comma || !elements.needs_commas && self.starts_line(self.at);
            if is_fresh && (elements.starts)(self.peek()) {
                self.quiet_until = self.at;
                return true;
            }
        }
        false
    }

    /// Whether the list that was just closed ended with a comma.
    pub fn had_trailing_comma(&self) -> bool {
        self.at >= 2 && self.kind_at(self.at - 2) == Comma
    }
}

pub(super) fn stray_semicolon(span: Span) -> SyntaxError {
    SyntaxError::new(span, "no `;` is needed here", "remove this")
        .with_fix("remove the `;`", [(span, "")])
}

pub(super) fn open<'t>(opener: TokenKind) -> impl Grammar<'t, Span> {
    step(move |state| state.open(opener))
}

pub(super) fn close<'t>() -> impl Grammar<'t, ()> {
    always(State::close)
}

/// The remaining elements inside the innermost bracket.
pub(super) fn elements<'t, O: 't>(
    shape: Elements,
    has_first: bool,
    element: Rule<'t, O>,
) -> impl Grammar<'t, Vec<O>> {
    custom(move |input: &mut Input<'t, '_>| {
        let mut all = Vec::new();
        while advance(input, |state| state.next_element(shape, all.is_empty() && !has_first)) {
            let start = *input.cursor().inner();
            all.push(input.parse(&element)?);
            if *input.cursor().inner() == start {
                break;
            }
        }
        Ok(all)
    })
}

/// A list in brackets, with an optional comma at its end.
pub(super) fn list<'t, O: 't>(
    opener: TokenKind,
    shape: Elements,
    element: impl Grammar<'t, O>,
) -> Rule<'t, Vec<O>> {
    open(opener).ignore_then(elements(shape, false, element.boxed())).then_ignore(close()).boxed()
}

/// A list that must be there.
pub(super) fn required<'t, O: 't>(list: Rule<'t, Vec<O>>, what: &'static str) -> Rule<'t, Vec<O>> {
    let missing = always(move |state| {
        state.fail_expecting(what);
        Vec::new()
    });
    list.or(missing).boxed()
}
