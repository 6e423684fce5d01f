//! The keyword that opens an item, and the guess when it is missing or wrong.

use crate::TokenKind::*;
use crate::{Keyword, SyntaxError, Token};

/// The kind of an item, and how many tokens say so: none if the keyword is missing.
pub(super) fn lead(
    text: &str,
    tokens: &[Token],
    errors: &mut Vec<SyntaxError>,
) -> Option<(Keyword, usize)> {
    let first = tokens.first()?;
    if let Keyword(keyword) = first.kind
        && keyword.starts_item()
    {
        return Some((keyword, 1));
    }
    let (span, word) = (first.span, &text[first.span.range()]);
    let second = tokens.get(1).map_or(End, |token| token.kind);
    let has_equals = tokens.iter().any(|token| token.kind == Equals);
    let has_parameters = |at: usize| tokens.get(at).is_some_and(|token| token.kind == OpenParen);

    let missing = match second {
        _ if !first.kind.is_name() => None,
        Equals | Colon if has_equals => Some(Keyword::Output),
        Colon => Some(Keyword::Input),
        OpenParen if has_equals => Some(Keyword::Define),
        _ => None,
    };
    if let Some(keyword) = missing {
        let ours = keyword.text();
        errors.push(
            SyntaxError::new(
                span,
                "this item has no keyword",
                format!("expected `{ours}` before this"),
            )
            .with_note(ITEMS)
            .with_fix(format!("add `{ours}`"), [(span.before(), format!("{ours} "))]),
        );
        return Some((keyword, 0));
    }

    let meant = match word {
        _ if !first.kind.is_word() || !(second.starts_operand() || second.is_word()) => None,
        "import" | "include" | "using" => Some(Keyword::Use),
        "let" | "var" | "val" => Some(Keyword::Define),
        "def" if !has_parameters(2) => Some(Keyword::Define),
        "def" | "fun" | "func" | "function" => Some(Keyword::Fn),
        "constant" => Some(Keyword::Const),
        "in" => Some(Keyword::Input),
        "out" => Some(Keyword::Output),
        _ if first.kind == Name => nearest(word),
        _ => None,
    };
    if let Some(keyword) = meant {
        let ours = keyword.text();
        let message = format!("an item cannot start with `{word}`; did you mean `{ours}`?");
        let error = SyntaxError::respell(span, message, ours);
        errors.push(match word {
            "let" => error
                .with_note("`let` names a value inside an expression. `define` names a stream."),
            _ => error,
        });
        return Some((keyword, 1));
    }

    let mut error = SyntaxError::new(span, "expected an item", "an item cannot start with this")
        .with_note(ITEMS);
    if matches!(first.kind, Keyword(word) if word.starts_test_step()) {
        error = error.with_note(format!(
            "`{word}` belongs in a `test`. To report a condition in a run, use `trigger`."
        ));
    }
    errors.push(error);
    // A name is kept where one is clearly declared, so that its uses raise no more errors.
    match tokens.get(2).map(|token| token.kind) {
        Some(Equals | Colon) if first.kind == Name && second.is_name() => {
            Some((if has_equals { Keyword::Output } else { Keyword::Input }, 1))
        }
        _ => None,
    }
}

const ITEMS: &str = "An item starts with `input`, `output`, `define`, `trigger`, `const`, `fn`, \
                     `struct`, `enum`, `type`, `use`, `simplify`, `clock`, `every` or `test`.";

fn nearest(word: &str) -> Option<Keyword> {
    let word = word.to_lowercase();
    (Keyword::ALL.iter().copied().filter(|keyword| keyword.starts_item()))
        .map(|keyword| (strsim::osa_distance(&word, keyword.text()), keyword))
        .filter(|(distance, keyword)| *distance <= keyword.text().len() / 3)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, keyword)| keyword)
}
