//! The grammar of types.

use chumsky::prelude::*;

use super::brackets::{Elements, list, required, too_deep};
use super::combinators::{Grammar, Input, Rule, advance, always, step, token};
use super::state::State;
use crate::TokenKind::*;
use crate::ast::{TypeExpr, TypeId};
use crate::{Keyword, MAX_NESTING, SyntaxError};

pub(super) const TYPES: Elements = Elements::new("a type", |kind| {
    kind.is_name() || matches!(kind, OpenParen | OpenBracket | Keyword(Keyword::Fn))
});

pub(super) fn ty<'t>() -> Rule<'t, TypeId> {
    recursive(|ty| {
        let named = step(|state| state.peek().is_name().then(|| state.path()))
            .then(list(Less, TYPES, ty.clone()).or_not())
            .build(|state, (path, args), span| {
                state.ty(TypeExpr::Named { path, args: args.unwrap_or_default() }, span)
            });
        let in_brackets = list(OpenParen, TYPES, ty.clone());
        let tuple = in_brackets.clone().build(|state, elements, span| match elements[..] {
            [only] if !state.had_trailing_comma() => only,
            _ => state.ty(TypeExpr::Tuple(elements), span),
        });
        let function = token(Keyword::Fn)
            .ignore_then(required(in_brackets, "`(` and the parameters' types"))
            .then_ignore(always(result_arrow))
            .then(ty)
            .build(|state, (params, result), span| state.ty(TypeExpr::Fn { params, result }, span));
        capped(choice((named, tuple, function, always(missing))).boxed())
    })
    .boxed()
}

/// `: T`
pub(super) fn annotation<'t>(ty: Rule<'t, TypeId>) -> Rule<'t, Option<TypeId>> {
    token(Colon).ignore_then(ty).or_not().boxed()
}

fn result_arrow(state: &mut State) {
    if let Some(span) = state.eat(Colon).or_else(|| state.eat(FatArrow)) {
        state.slip(SyntaxError::respell(span, "a function type gives its result after `->`", "->"));
    } else if state.eat(Arrow).is_none() {
        state.fail_expecting("`->` and the result's type");
    }
}

fn missing(state: &mut State) -> TypeId {
    let error = state.expected("a type");
    if state.is_at(OpenBracket) {
        state.fail(error.with_note("The type of a list is written `List<T>`."));
        state.skip_group();
    } else {
        state.fail(error);
    }
    state.lost_type()
}

/// Angle brackets cannot be told from comparisons before parsing, so their depth is counted here.
fn capped<'t>(ty: Rule<'t, TypeId>) -> impl Grammar<'t, TypeId> {
    custom(move |input: &mut Input<'t, '_>| {
        if input.state().type_depth > MAX_NESTING {
            return Ok(advance(input, |state| {
                state.fail(too_deep(state.span_at(state.at)));
                state.skip_to(state.tokens.len());
                state.lost_type()
            }));
        }
        input.state().type_depth += 1;
        let out = input.parse(&ty);
        input.state().type_depth -= 1;
        out
    })
}

impl State<'_> {
    /// Whether a type and then a name are next, as in classic Lola's `output bool b`.
    pub fn is_at_classic_type(&self) -> bool {
        let Some(name) = self.type_end().filter(|&end| self.kind_at(end).is_word()) else {
            return false;
        };
        let is_basic = |at| matches!(self.source_at(at), "bool" | "int" | "float" | "string");
        if name > self.at + 1 || is_basic(self.at) {
            return true;
        }
        // Of two plain words, the first may be the name, with a `:` or `=` forgotten after it.
        match self.kind_at(name + 1) {
            _ if is_basic(name) => false,
            Equals | End => true,
            OpenParen | Less => {
                let is_type = self.source_at(self.at).starts_with(char::is_uppercase);
                is_type || self.tokens[name..].iter().any(|token| token.kind == Equals)
            }
            _ => self.source_at(self.at).starts_with(char::is_uppercase),
        }
    }

    fn type_end(&self) -> Option<usize> {
        let (mut at, mut angles) = (self.at, 0_usize);
        loop {
            let kind = self.kind_at(at);
            at = match kind {
                OpenParen => self.partner(at)? + 1,
                _ => at + 1,
            };
            match kind {
                Less => angles += 1,
                Greater => angles = angles.checked_sub(1)?,
                Comma if angles > 0 => {}
                ColonColon | Arrow | Keyword(Keyword::Fn) => continue,
                _ if kind == OpenParen || kind.is_name() => {}
                _ => return None,
            }
            let goes_on = match self.kind_at(at) {
                Less | ColonColon => kind.is_name(),
                Arrow => kind == OpenParen,
                _ => false,
            };
            if angles == 0 && !goes_on {
                return Some(at);
            }
        }
    }
}
