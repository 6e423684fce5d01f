//! Tokens, grouped by their brackets, and how far an operand reaches among them.

use std::ops::Range;

use crate::{Keyword, Span, Token, TokenKind, lex};

const MAX_DEPTH: usize = 32;
/// The signs of other languages that our lexer takes apart.
const LONG_SIGNS: [&str; 6] = ["<->", "<=>", "/\\", "\\/", "**", ":="];

/// How tightly an operator binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    Loosest,
    Equivalence,
    Logic,
    Comparison,
    Arithmetic,
}

/// What stands between two brackets.
#[derive(Default)]
pub(super) struct Phrase(pub Vec<Piece>);

pub(super) struct Piece {
    /// The blanks and comments before it.
    lead: String,
    /// Of a group, the opening bracket.
    pub text: String,
    pub span: Span,
    pub is_operand: bool,
    pub inside: Phrase,
    /// The closing bracket of a group, with the blanks before it.
    closing: String,
}

impl Piece {
    pub fn rewritten(first: &Piece, span: Span, text: String) -> Piece {
        let is_operand = level(&text).is_none() && !matches!(&text[..], "!" | "else if");
        let (lead, inside) = (first.lead.clone(), Phrase::default());
        Piece { lead, text, span, is_operand, inside, closing: String::new() }
    }

    pub fn is_joined(&self) -> bool {
        self.lead.is_empty()
    }
}

fn level(sign: &str) -> Option<Level> {
    Some(match sign {
        "<->" | "<=>" | "↔" | "⇔" | "iff" => Level::Equivalence,
        "->" | "implies" | "||" | "or" | "&&" | "and" | "&" | "xor" => Level::Logic,
        "==" | "!=" | "<" | "<=" | ">" | ">=" => Level::Comparison,
        "+" | "-" | "*" | "/" | "%" => Level::Arithmetic,
        _ => return None,
    })
}

impl Phrase {
    /// `None` if the brackets do not match.
    pub fn read(text: &str) -> Option<Phrase> {
        let mut tokens = lex(text).into_iter().filter(|token| !token.kind.is_comment());
        let (mut open, mut end) = (vec![Phrase::default()], 0);
        while let Some(Token { kind, mut span, .. }) = tokens.next() {
            let rest = &text[span.start as usize..];
            if let Some(sign) = LONG_SIGNS.iter().find(|sign| rest.starts_with(**sign)) {
                while span.range().len() < sign.len() {
                    span = span.to(tokens.next()?.span);
                }
            }
            let mut strings = usize::from(kind == TokenKind::TextStart);
            while strings > 0 {
                let next = tokens.next()?;
                strings += usize::from(next.kind == TokenKind::TextStart);
                strings -= usize::from(next.kind == TokenKind::TextEnd);
                span = span.to(next.span);
            }
            let lead = text[end..span.start as usize].to_owned();
            let text = text[span.range()].to_owned();
            end = span.end as usize;
            if matches!(&text[..], ")" | "]" | "}") {
                let inside = open.pop()?;
                let group = open.last_mut()?.0.last_mut()?;
                (group.inside, group.closing, group.span) =
                    (inside, lead + &text, group.span.to(span));
                continue;
            }
            let is_group = matches!(&text[..], "(" | "[" | "{");
            let is_operand = is_group || is_operand(kind) && level(&text).is_none();
            let (inside, closing) = Default::default();
            open.last_mut()?.0.push(Piece { lead, text, span, is_operand, inside, closing });
            open.extend(is_group.then(Phrase::default));
            (open.len() < MAX_DEPTH).then_some(())?;
        }
        open.pop().filter(|_| open.is_empty())
    }

    /// The word, sign or opening bracket at an index, and nothing outside the phrase.
    pub fn at(&self, index: usize) -> &str {
        self.0.get(index).map_or("", |piece| &piece.text)
    }

    pub fn before(&self, index: usize) -> &str {
        self.at(index.wrapping_sub(1))
    }

    pub fn find(&self, from: usize, word: &str) -> Option<usize> {
        (from..self.0.len()).find(|at| self.at(*at) == word)
    }

    pub fn text(&self, pieces: Range<usize>) -> String {
        self.spell(pieces).trim_start().to_owned()
    }

    fn spell(&self, pieces: Range<usize>) -> String {
        let spell = |it: &Piece| {
            format!("{}{}{}{}", it.lead, it.text, it.inside.spell(0..it.inside.0.len()), it.closing)
        };
        self.0[pieces].iter().map(spell).collect()
    }

    /// The text, without parentheses around all of it.
    pub fn bare(&self, pieces: Range<usize>) -> String {
        match &self.0[pieces.clone()] {
            [group] if group.text == "(" && group.inside.find(0, ",").is_none() => {
                group.inside.whole()
            }
            _ => self.text(pieces),
        }
    }

    /// The text, with parentheses if a method or an operator would take only part of it.
    pub fn tight(&self, pieces: Range<usize>) -> String {
        let is_tight = self.chain_start(pieces.end) == Some(pieces.start);
        if is_tight { self.text(pieces) } else { format!("({})", self.text(pieces)) }
    }

    pub fn whole(&self) -> String {
        self.text(0..self.0.len())
    }

    /// What is inside the group at an index, if it opens with this bracket.
    pub fn group(&self, index: usize, bracket: &str) -> Option<&Phrase> {
        (self.at(index) == bracket).then(|| &self.0[index].inside)
    }

    pub fn split(&self, separator: &str) -> Vec<String> {
        let ends = (0..=self.0.len()).filter(|at| [separator, ""].contains(&self.at(*at)));
        ends.scan(0, |start, end| Some(self.text(std::mem::replace(start, end + 1).min(end)..end)))
            .collect()
    }

    fn is_operand(&self, index: usize) -> bool {
        self.0.get(index).is_some_and(|piece| piece.is_operand)
    }

    /// Where the chain of calls, offsets and members starts that ends before `end`.
    pub fn chain_start(&self, end: usize) -> Option<usize> {
        let mut start = end.checked_sub(1).filter(|last| self.is_operand(*last))?;
        loop {
            let is_applied = matches!(self.at(start), "(" | "[") && self.0[start].is_joined();
            let step =
                if matches!(self.before(start), "." | "::") { 2 } else { usize::from(is_applied) };
            if step == 0 || !self.is_operand(start.wrapping_sub(step)) {
                return Some(start);
            }
            start -= step;
        }
    }

    /// Where the operand ends that starts at `start`.
    pub fn operand_end(&self, start: usize) -> Option<usize> {
        let first = (start..).find(|at| !matches!(self.at(*at), "!" | "-" | "not"))?;
        let mut end = self.is_operand(first).then_some(first + 1)?;
        loop {
            end += match self.at(end) {
                "(" | "[" if self.0[end].is_joined() => 1,
                "." | "::" if self.is_operand(end + 1) => 2,
                _ => return Some(end),
            };
        }
    }

    /// What stands after an operator: operands, joined by what binds tighter than `limit`.
    pub fn right_of(&self, operator: usize, limit: Level) -> Option<Range<usize>> {
        let mut end = self.operand_end(operator + 1)?;
        while level(self.at(end)) > Some(limit) {
            end = self.operand_end(end + 1)?;
        }
        Some(operator + 1..end)
    }

    pub fn left_of(&self, operator: usize, limit: Level) -> Option<Range<usize>> {
        let mut start = self.chain_start(operator)?;
        loop {
            let follows_operand = self.is_operand(start.wrapping_sub(2));
            start = match self.before(start) {
                "!" | "-" if !follows_operand => start - 1,
                "not" if limit < Level::Comparison => start - 1,
                sign if level(sign) > Some(limit) => self.chain_start(start - 1)?,
                _ => return Some(start..operator),
            };
        }
    }

    pub fn around(&self, operator: usize, limit: Level) -> Option<[Range<usize>; 2]> {
        Some([self.left_of(operator, limit)?, self.right_of(operator, limit)?])
    }
}

fn is_operand(kind: TokenKind) -> bool {
    use TokenKind::{Duration, Name, Number, QuotedName, RawText, SingleQuoted, TextStart};
    matches!(kind, Name | QuotedName | Number | Duration | TextStart | RawText | SingleQuoted)
        || matches!(kind, TokenKind::Keyword(Keyword::True | Keyword::False))
}
