//! The formatter. It walks the tree and the tokens together: the tree decides where lines break,
//! and the tokens keep their spellings and the comments between them.

mod expressions;
mod items;
mod lists;
mod printer;

use pretty::Arena;

use self::printer::Printer;
use crate::ast::{Item, ItemKind};
use crate::lexer::is_line_break;
use crate::parser::{Source, parse_source};
use crate::{Parsed, Span, SyntaxError, parse};

const WIDTH: usize = 100;
const INDENT: isize = 2;

/// The text in the one style. Lines end in CRLF if the first line did.
///
/// # Errors
/// The text's syntax errors, if it has any.
pub fn format(text: &str) -> Result<String, Vec<SyntaxError>> {
    let source = Source::new(text);
    let parsed = parse_source(&source, &mut Default::default());
    if !parsed.errors.is_empty() {
        return Err(parsed.errors);
    }
    let arena = Arena::new();
    let printed = Printer::new(&arena, &source).file(&parsed.items).pretty(WIDTH).to_string();

    let has_crlf = text.find(is_line_break).is_some_and(|at| text[at..].starts_with("\r\n"));
    let mut formatted = String::with_capacity(printed.len());
    for line in printed.replace("\r\n", "\n").trim().split_terminator(is_line_break) {
        formatted.push_str(line.trim_end());
        formatted.push_str(if has_crlf { "\r\n" } else { "\n" });
    }
    match first_change(&parsed, &parse(&formatted)) {
        None => Ok(formatted),
        Some(span) => Err(vec![
            SyntaxError::new(span, "formatting would change how this is read", "left as it is")
                .with_note("If a keyword serves as a name here, put it in backticks."),
        ]),
    }
}

/// Layout helps to tell a keyword from a name, so the result is checked and never trusted.
fn first_change(before: &Parsed, after: &Parsed) -> Option<Span> {
    let changed = before.items.iter().enumerate().find(|(index, old)| {
        !after.items.get(*index).is_some_and(|new| is_same(&old.item, &new.item))
    });
    let is_intact = after.errors.is_empty()
        && after.items.len() == before.items.len()
        && after.comments.len() == before.comments.len();
    changed.map(|(_, old)| old.spans.item).or((!is_intact).then(Span::default))
}

/// A trigger's default message is its source, so that follows the new spacing.
fn is_same(old: &Item, new: &Item) -> bool {
    match (&old.kind, &new.kind) {
        (ItemKind::Trigger { message: a, .. }, ItemKind::Trigger { message: b, .. }) => {
            a == b && (&old.nodes, old.block) == (&new.nodes, new.block)
        }
        _ => old == new,
    }
}

/// Runs one level of a recursion whose depth the text decides.
fn with_stack<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(128 * 1024, 2 * 1024 * 1024, level)
}
