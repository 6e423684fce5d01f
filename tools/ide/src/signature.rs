//! The parameters of the call that the cursor is in. Tokens find the call, since it is seldom whole.

use std::ops::Range;

use lola_frontend::Db;
use lola_syntax::{Token, TokenKind, lex};

use crate::Cursor;
use crate::describe::{documentation, heading};
use crate::occurrences::{Role, occurrence_at};
use crate::source::{closes, ends_operand, infer_in_order, opens, tokens_before};

#[derive(Debug, PartialEq, Eq)]
pub struct Signature {
    pub label: String,
    /// Ranges of bytes in the label.
    pub params: Vec<Range<usize>>,
    pub active: usize,
    pub documentation: String,
}

/// A bracket that is open at the cursor.
struct Open {
    kind: TokenKind,
    before: Option<Token>,
    commas: usize,
    is_window: bool,
    /// Between the bars of a lambda, where a comma ends no argument.
    is_in_bars: bool,
}

pub fn signature(db: &dyn Db, cursor: Cursor) -> Option<Signature> {
    infer_in_order(db, cursor.file);
    let tokens = tokens_before(db, cursor, &lex(cursor.file.text(db)));
    open_brackets(&tokens).iter().rev().find_map(|open| {
        let before = open.before.filter(ends_operand)?;
        match open.kind {
            TokenKind::OpenParen => call(db, Cursor { offset: before.span.start, ..cursor }, open),
            TokenKind::OpenBracket => Some(access(open)),
            _ => None,
        }
    })
}

fn open_brackets(tokens: &[Token]) -> Vec<Open> {
    let mut open: Vec<Open> = Vec::new();
    let mut before = None;
    for token in tokens {
        match (token.kind, open.last_mut()) {
            (kind, _) if opens(kind) => {
                open.push(Open { kind, before, commas: 0, is_window: false, is_in_bars: false });
            }
            (kind, _) if closes(kind) => drop(open.pop()),
            (TokenKind::Comma, Some(it)) if !it.is_in_bars => it.commas += 1,
            (TokenKind::DotDot | TokenKind::OpenRange, Some(it)) if it.commas == 0 => {
                it.is_window = true
            }
            (TokenKind::Bar, Some(it)) => {
                it.is_in_bars = !it.is_in_bars && !before.as_ref().is_some_and(ends_operand);
            }
            _ => {}
        }
        before = Some(*token);
    }
    open
}

fn call(db: &dyn Db, callee: Cursor, open: &Open) -> Option<Signature> {
    let (_, found) = occurrence_at(db, callee)?;
    if found.role == Role::Declaration || found.span.start != callee.offset {
        return None;
    }
    let heading = heading(db, &found.symbol);
    let mut start = heading.before.len() + "(".len();
    let params = heading.params.as_ref()?.iter().map(|(_, text)| {
        let range = start..start + text.len();
        start = range.end + ", ".len();
        range
    });
    Some(Signature {
        params: params.collect(),
        label: heading.text(),
        active: open.commas,
        documentation: documentation(db, &found.symbol),
    })
}

fn access(open: &Open) -> Signature {
    let (first, separator, second, documentation) = if open.is_window {
        ("from", "..", "to", "The list of the values at these offsets that lie inside the trace.")
    } else {
        let doc = "The value `offset` instants from now, or `default` outside the trace.";
        ("offset", ", ", "default", doc)
    };
    let label = format!("stream[{first}{separator}{second}]");
    let (start, end) = ("stream[".len(), label.len() - "]".len());
    Signature {
        label,
        params: vec![start..start + first.len(), end - second.len()..end],
        active: if open.is_window { 1 } else { open.commas },
        documentation: documentation.to_owned(),
    }
}
