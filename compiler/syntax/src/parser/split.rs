//! Cuts a file's tokens into items before any is parsed, so that an error stays in its own item.
//!
//! Most item keywords are also good names. Such a word starts an item where the one before may
//! end; anywhere else it does so only if it opens a line that cannot be read as an expression.

use std::ops::Range;

use super::LOOKAHEAD;
use crate::Keyword::{self, *};
use crate::Token;
use crate::TokenKind::{self, Keyword as Word};
use crate::lexer::is_line_break;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Piece {
    Item,
    /// From `every` to the `{`, or to the next item if that is missing.
    BlockHead,
    /// The `}` of a block.
    BlockEnd,
}

pub(super) fn split(text: &str, tokens: &[Token]) -> Vec<(Piece, Range<usize>)> {
    let mut pieces = Vec::new();
    let (mut start, mut indent, mut open_blocks) = (0, 0, 0);
    while start < tokens.len() {
        let mut item = OpenItem::new(text, tokens, start, indent);
        let piece = match item.kind(start) {
            TokenKind::CloseBrace if open_blocks > 0 => Piece::BlockEnd,
            _ if item.is_every(start)
                && !matches!(item.kind(start + 1), TokenKind::Colon | TokenKind::Equals) =>
            {
                Piece::BlockHead
            }
            _ => Piece::Item,
        };
        let mut end = start + 1;
        while piece != Piece::BlockEnd && end < tokens.len() && !item.ends_before(end) {
            if item.kind(end) == TokenKind::CloseBrace && item.braces == 0 && open_blocks > 0 {
                break;
            }
            item.take(end);
            end += 1;
            if piece == Piece::BlockHead && (item.depth, item.braces) == (1, 1) {
                open_blocks += 1;
                break;
            }
        }
        open_blocks -= usize::from(piece == Piece::BlockEnd);
        pieces.push((piece, start..end));
        (start, indent) = (end, item.indent);
    }
    pieces
}

struct OpenItem<'t> {
    text: &'t str,
    tokens: &'t [Token],
    start: usize,
    indent: usize,
    depth: usize,
    /// How many of the open brackets are braces.
    braces: usize,
    /// The declared name may be yet to come, as after the type in `input bool clock`.
    awaits_name: bool,
    has_per: bool,
    /// The last `when` that is an operator, and not a name.
    filter: Option<usize>,
}

impl<'t> OpenItem<'t> {
    fn new(text: &'t str, tokens: &'t [Token], start: usize, line_indent: usize) -> Self {
        let mut item = OpenItem {
            text,
            tokens,
            start,
            indent: line_indent,
            depth: 0,
            braces: 0,
            awaits_name: false,
            has_per: false,
            filter: None,
        };
        item.awaits_name = matches!(item.kind(start), Word(Input | Output | Define | Const));
        if tokens.get(start).is_some_and(|token| token.starts_line) {
            item.indent = item.column(start);
        }
        item
    }

    fn kind(&self, at: usize) -> TokenKind {
        self.tokens.get(at).map_or(TokenKind::End, |token| token.kind)
    }

    /// The kind of a token, unless it is on a new line.
    fn kind_in_line(&self, at: usize) -> TokenKind {
        let token = self.tokens.get(at).filter(|token| !token.starts_line);
        token.map_or(TokenKind::End, |token| token.kind)
    }

    fn column(&self, at: usize) -> usize {
        let before = &self.text[..self.tokens[at].span.start as usize];
        before.chars().rev().take_while(|&c| !is_line_break(c) && c != '\u{feff}').count()
    }

    fn is_outdented(&self, at: usize) -> bool {
        self.tokens[at].starts_line && self.column(at) <= self.indent
    }

    fn take(&mut self, at: usize) {
        let kind = self.kind(at);
        self.has_per |= kind == Word(Per);
        if kind == Word(When) && !self.awaits_name && self.follows_whole(at) {
            self.filter = Some(at);
        }
        if self.awaits_name && self.depth == 0 {
            let is_name = kind.is_word() && self.follows_whole(at);
            self.awaits_name = !is_name && !matches!(kind, TokenKind::Colon | TokenKind::Equals);
        }
        self.braces += usize::from(kind == TokenKind::OpenBrace);
        self.braces = self.braces.saturating_sub(usize::from(kind == TokenKind::CloseBrace));
        if kind.closer().is_some() {
            self.depth += 1;
        } else if kind.is_closer() {
            self.depth = self.depth.saturating_sub(1);
        }
    }

    /// Whether a whole expression, type or path ends just before this token.
    fn follows_whole(&self, at: usize) -> bool {
        let first = self.kind(self.start);
        match self.kind(at - 1) {
            Word(_) if at - 1 == self.start => false,
            _ if at - 1 == self.start && self.is_every(self.start) => false,
            // These are names themselves only where an operand is due.
            Word(As) if first == Word(Use) => !self.kind(at - 2).ends_operand(),
            Word(Ending) if self.has_per => !self.kind(at - 2).ends_operand(),
            Word(When) => self.filter != Some(at - 1),
            Word(Per) => !self.is_key(at),
            TokenKind::Greater => self.awaits_name || matches!(first, Word(Input | Type)),
            TokenKind::Star => first == Word(Use),
            TokenKind::Semicolon => true,
            previous => previous.ends_operand(),
        }
    }

    /// Whether the word after a `per` is its key, and not the start of the next item.
    fn is_key(&self, at: usize) -> bool {
        let next = self.kind(at + 1);
        next == Word(Ending)
            || !(next.is_name() || self.tokens[at].starts_line && next.starts_operand())
    }

    fn ends_before(&self, at: usize) -> bool {
        let kind = self.kind(at);
        if !kind.is_word() {
            return false;
        }
        let may_end = || self.depth == 0 && !self.awaits_name && self.follows_whole(at);
        match kind {
            _ if self.is_every(at) && self.kind_in_line(at + 1) == TokenKind::Duration => {
                may_end() || self.tokens[at].starts_line
            }
            _ if self.is_every(at) && may_end() => true,
            Word(Const) if matches!(self.kind(at - 1), TokenKind::OpenParen | TokenKind::Comma) => {
                self.tokens[at].starts_line && self.reaches_equals(at)
            }
            Word(keyword) if keyword.starts_item() => {
                may_end() || self.tokens[at].starts_line && self.is_header(keyword, at)
            }
            Word(As | Ending | Where) => false,
            Word(When) if self.kind(at + 1).starts_operand() => false,
            Word(keyword) if keyword.is_reserved() && keyword != Let => false,
            // What is left may open an item whose keyword is missing or wrong.
            _ if self.awaits_name || !self.is_outdented(at) => false,
            _ => may_end() || kind == TokenKind::Name && self.is_declaration(at + 1),
        }
    }

    /// It is no keyword, since only the start of an item can be a block.
    fn is_every(&self, at: usize) -> bool {
        self.kind(at) == TokenKind::Name && &self.text[self.tokens[at].span.range()] == "every"
    }

    fn is_declaration(&self, name: usize) -> bool {
        self.kind_in_line(name).is_word()
            && matches!(self.kind(name + 1), TokenKind::Colon | TokenKind::Equals)
    }

    /// Whether the line that this keyword opens can only be an item.
    fn is_header(&self, keyword: Keyword, at: usize) -> bool {
        let next = self.kind_in_line(at + 1);
        let is_name = match next {
            Word(As | Ending | When | Where) => false,
            Word(next) if next.starts_test_step() => false,
            next => next.is_name(),
        };
        let is_spaced_bracket = next == TokenKind::OpenParen
            && self.tokens[at].span.end < self.tokens[at + 1].span.start
            && self.is_outdented(at);
        match keyword {
            Test => next.starts_text() && self.is_title(at + 1),
            Trigger | Clock if next.starts_text() => false,
            Trigger | Clock if next.is_word() && !next.only_starts_operand() => false,
            Trigger | Clock if !next.is_name() => {
                is_spaced_bracket || next.only_starts_operand() && self.is_outdented(at)
            }
            Input | Output | Define | Const | Trigger | Clock if is_spaced_bracket => true,
            _ => is_name || self.is_declaration(at + 1),
        }
    }

    fn is_title(&self, at: usize) -> bool {
        let end = (at..at + 3)
            .find(|&at| !matches!(self.kind(at), TokenKind::TextStart | TokenKind::Text));
        end.is_some_and(|end| self.kind(end + 1) == TokenKind::OpenBrace)
    }

    /// Tells a `const` item after an unclosed bracket from a `const` parameter.
    fn reaches_equals(&self, at: usize) -> bool {
        let mut depth = 0;
        for token in self.tokens[at + 1..].iter().take(LOOKAHEAD) {
            match token.kind {
                TokenKind::Equals => return true,
                Word(Where) => return false,
                TokenKind::OpenParen => depth += 1,
                TokenKind::CloseParen if depth == 0 => return false,
                TokenKind::CloseParen => depth -= 1,
                _ => {}
            }
        }
        false
    }
}
