//! The grammar of patterns.

use chumsky::prelude::*;

use super::brackets::{Elements, list};
use super::combinators::{Grammar, Rule, always, step, token};
use super::state::State;
use crate::TokenKind::{self, *};
use crate::ast::{Literal, NameId, Pattern, PatternId};
use crate::{Keyword, SyntaxError};

pub(super) const PATTERNS: Elements = Elements::new("a pattern", starts_pattern);

fn starts_pattern(kind: TokenKind) -> bool {
    kind.is_name()
        || kind.is_literal()
        || kind.starts_text()
        || matches!(kind, OpenParen | OpenBracket | Minus)
}

/// A pattern, with alternatives.
pub(super) fn pattern<'t>() -> Rule<'t, PatternId> {
    recursive(|pattern| {
        let single = single_pattern(pattern.boxed());
        let others = step(bar).ignore_then(single.clone()).repeated().collect::<Vec<_>>();
        single.then(others).build(|state, (first, mut all), span| {
            if all.is_empty() {
                return first;
            }
            all.insert(0, first);
            state.pattern(Pattern::Or(all), span)
        })
    })
    .boxed()
}

/// A pattern whose alternatives, if any, are in brackets: a lambda's parameter ends at a `|`.
pub(super) fn single_pattern<'t>(pattern: Rule<'t, PatternId>) -> Rule<'t, PatternId> {
    let in_brackets = list(OpenParen, PATTERNS, pattern.clone());
    let tuple = in_brackets.clone().build(|state, elements, span| match elements[..] {
        [only] if !state.had_trailing_comma() => only,
        _ => state.pattern(Pattern::Tuple(elements), span),
    });

    let field = always(|state| state.declared_name("a field"))
        .then(token(Colon).ignore_then(pattern).or_not())
        .build(|state, (name, pattern), _| {
            Some((name, pattern.unwrap_or_else(|| short_field(state, name))))
        });
    let shape = Elements::new("a field", |kind| kind.is_word() || kind == DotDot);
    let fields = list(OpenBrace, shape, token(DotDot).to(None).or(field));
    let named = step(|state| state.is_at_name().then(|| state.path()))
        .then(in_brackets.map(Ok).or(fields.map(Err)).or_not())
        .map(|(path, payload)| match payload {
            None => Pattern::Path(path),
            Some(Ok(args)) => Pattern::Variant { path, args },
            Some(Err(fields)) => {
                let has_rest = fields.contains(&None);
                Pattern::Struct { path, fields: fields.into_iter().flatten().collect(), has_rest }
            }
        });

    let other = choice((step(leaf), named, always(missing)))
        .build(|state, pattern, span| state.pattern(pattern, span));
    tuple.or(other).boxed()
}

fn bar(state: &mut State) -> Option<()> {
    if let Some(span) = state.eat(BarBar).or_else(|| state.eat(Keyword::Or)) {
        state.slip(SyntaxError::respell(span, "patterns are joined with `|`", "|"));
        return Some(());
    }
    state.eat(Bar).map(drop)
}

fn short_field(state: &mut State, field: NameId) -> PatternId {
    let name = state.copy_name(field);
    state.pattern(Pattern::Path(vec![name]), state.spans.of(field))
}

fn leaf(state: &mut State) -> Option<Pattern> {
    if state.source_at(state.at) == "_" {
        state.bump();
        return Some(Pattern::Wildcard);
    }
    let is_negative = state.is_at(Minus) && matches!(state.ahead(1), Number | Duration);
    if is_negative {
        state.bump();
    } else if !state.peek().is_literal() {
        return state.fixed_text("a pattern").map(Pattern::Text);
    }
    Some(state.literal().map_or(Pattern::Error, |literal| {
        Pattern::Literal(match literal {
            Literal::Whole(whole) if is_negative => Literal::Whole(-whole),
            Literal::Float(bits) if is_negative => {
                Literal::Float((-f64::from_bits(bits)).to_bits())
            }
            Literal::Duration(count) if is_negative => Literal::Duration(-count),
            literal => literal,
        })
    }))
}

fn missing(state: &mut State) -> Pattern {
    let error = state.expected("a pattern");
    if state.is_at(OpenBracket) {
        state.fail(
            error.with_note("A list has no pattern. Take it apart with `.first()` or `.get(i)`."),
        );
        state.skip_group();
    } else {
        state.fail(error);
    }
    Pattern::Error
}
