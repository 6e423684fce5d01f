//! The grammar of structs and enums, and of where a trace has their parts.

use chumsky::prelude::*;
use ecow::EcoString;

use super::brackets::{Elements, list, required};
use super::combinators::{Rule, always, step};
use super::items::{Items, generics, name, type_colon};
use super::state::State;
use super::types::TYPES;
use crate::TokenKind::{self, *};
use crate::ast::{FieldDecl, ItemKind, PayloadDecl, VariantDecl};
use crate::{Keyword, SyntaxError};

impl<'t> Items<'t> {
    fn fields(&self) -> Rule<'t, Vec<FieldDecl>> {
        let field = name("a field")
            .then_ignore(always(|state| {
                type_colon(state, "A field needs a type, as in `x: float`.")
            }))
            .then(self.ty.clone())
            .then(always(source_path))
            .map(|((name, ty), from)| FieldDecl { name, ty, from });
        list(OpenBrace, Elements::new("a field", TokenKind::is_word), field)
    }

    pub fn structure(&self) -> Rule<'t, ItemKind> {
        (name("the struct's name").then(generics()))
            .then(required(self.fields(), "`{` and the fields"))
            .map(|((name, generics), fields)| ItemKind::Struct { name, generics, fields })
            .boxed()
    }

    pub fn enumeration(&self) -> Rule<'t, ItemKind> {
        let payload = choice((
            list(OpenParen, TYPES, self.ty.clone()).map(PayloadDecl::Tuple),
            self.fields().map(PayloadDecl::Named),
            empty().to(PayloadDecl::Unit),
        ));
        let fallback = step(|state| state.ahead(1).is_word().then(|| state.eat(Keyword::Else))?);
        let variant = (fallback.or_not().then(name("a variant")).then(payload))
            .then(always(variant_number))
            .map(|(((fallback, name), payload), number)| VariantDecl {
                name,
                payload,
                number,
                is_fallback: fallback.is_some(),
            });
        let variants = list(OpenBrace, Elements::new("a variant", TokenKind::is_word), variant);
        (name("the enum's name").then(generics()))
            .then(always(tag_key))
            .then(required(variants, "`{` and the variants"))
            .map(|(((name, generics), tag), variants)| ItemKind::Enum {
                name,
                generics,
                tag,
                variants,
            })
            .boxed()
    }
}

/// `from "path"`. On its own, the word may be the next field's name after a forgotten comma.
pub(super) fn source_path(state: &mut State) -> Option<EcoString> {
    (state.ahead(1) != Colon).then(|| state.eat(Keyword::From))??;
    quoted(state, "a path", "the key or the column in double quotes")
}

fn tag_key(state: &mut State) -> Option<EcoString> {
    state.eat(Keyword::Tagged)?;
    quoted(state, "a key", "the key that names the variant, in double quotes")
}

fn quoted(state: &mut State, place: &str, wanted: &str) -> Option<EcoString> {
    state.fixed_text(place).or_else(|| {
        state.fail_expecting(wanted);
        None
    })
}

/// `= n`
fn variant_number(state: &mut State) -> Option<i64> {
    state.eat(Equals)?;
    let sign = if state.eat(Minus).is_some() { "-" } else { "" };
    let Some(span) = state.eat(Number) else {
        state.fail_expecting("the variant's number");
        return None;
    };
    let digits = state.source(span).replace('_', "");
    let (digits, radix) = match digits.split_at_checked(2) {
        Some(("0x", rest)) => (rest, 16),
        Some(("0o", rest)) => (rest, 8),
        Some(("0b", rest)) => (rest, 2),
        _ => (&*digits, 10),
    };
    let number = i64::from_str_radix(&format!("{sign}{digits}"), radix).ok();
    if number.is_none() {
        state.fail(SyntaxError::new(span, "a variant's number is an `int`", "not an `int`"));
    }
    number
}
