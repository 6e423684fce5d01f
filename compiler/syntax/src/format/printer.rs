//! Hands out the tokens in order, and the gaps between them with their comments.

use pretty::{Arena, DocAllocator, DocBuilder};

use super::{INDENT, WIDTH};
use crate::lexer::line_breaks;
use crate::parser::Source;
use crate::{Span, Token, TokenKind};

pub(super) type Doc<'a> = DocBuilder<'a, Arena<'a>>;

/// What stands between two tokens when no comment does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Gap {
    Tight,
    Space,
    /// Nothing, or a new line if the group does not fit.
    Soft,
    /// A space, or a new line if the group does not fit.
    Line,
    Hard,
    /// A new line, and a blank one too if the source has one.
    Paragraph,
}

pub(super) struct Printer<'a> {
    pub arena: &'a Arena<'a>,
    text: &'a str,
    tokens: &'a [Token],
    /// Those that are yet to be printed.
    comments: &'a [Token],
    /// How wide everything so far would be on one line. A forced break counts as a full line.
    pub flat_width: usize,
    previous: TokenKind,
}

impl<'a> Printer<'a> {
    pub fn new(arena: &'a Arena<'a>, source: &'a Source) -> Self {
        let Source { text, tokens, comments, .. } = source;
        Printer { arena, text, tokens, comments, flat_width: 0, previous: TokenKind::End }
    }

    pub fn nil(&self) -> Doc<'a> {
        self.arena.nil()
    }

    pub fn ahead(&self, distance: usize) -> TokenKind {
        self.tokens.get(distance).map_or(TokenKind::End, |token| token.kind)
    }

    pub fn peek(&self) -> TokenKind {
        self.ahead(0)
    }

    pub fn previous(&self) -> TokenKind {
        self.previous
    }

    /// The byte at which a token starts.
    pub fn position(&self, distance: usize) -> u32 {
        self.tokens.get(distance).map_or(self.text.len() as u32, |token| token.span.start)
    }

    /// The tokens other than commas that come before a byte.
    pub fn tokens_before(&self, byte: u32) -> impl Iterator<Item = &Token> {
        let before = self.tokens.iter().take_while(move |token| token.span.start < byte);
        before.filter(|token| token.kind != TokenKind::Comma)
    }

    pub fn has_comment_in(&self, span: Span) -> bool {
        let next = self.comments.partition_point(|comment| comment.span.start < span.start);
        self.comments.get(next).is_some_and(|comment| comment.span.start < span.end)
    }

    pub fn has_comment_before_next(&self) -> bool {
        self.comments.first().is_some_and(|comment| comment.span.start < self.position(0))
    }

    /// Drops a comma. The comments before it join those after it.
    pub fn skip_comma(&mut self) -> bool {
        let is_comma = self.peek() == TokenKind::Comma;
        if is_comma {
            self.tokens = &self.tokens[1..];
            self.previous = TokenKind::Comma;
        }
        is_comma
    }

    pub fn literal(&mut self, text: &'a str) -> Doc<'a> {
        self.flat_width += text.chars().count();
        self.arena.text(text)
    }

    /// The next token, or the whole of the next string, as it is written.
    pub fn token(&mut self) -> Doc<'a> {
        let gap = self.gap(Gap::Tight);
        let mut depth = 0;
        let last = self.tokens.iter().position(|token| {
            depth += i32::from(token.kind == TokenKind::TextStart);
            depth -= i32::from(token.kind == TokenKind::TextEnd);
            depth == 0
        });
        let Some(last) = last else { return gap };
        let span = self.tokens[0].span.to(self.tokens[last].span);
        self.previous = self.tokens[last].kind;
        self.tokens = &self.tokens[last + 1..];
        self.comments =
            &self.comments[self.comments.partition_point(|it| it.span.start < span.end)..];
        gap + self.literal(&self.text[span.range()])
    }

    /// A token with a space after it.
    pub fn word(&mut self) -> Doc<'a> {
        self.token() + self.gap(Gap::Space)
    }

    /// A token with a space on either side.
    pub fn spaced(&mut self) -> Doc<'a> {
        self.gap(Gap::Space) + self.word()
    }

    /// The comments before the next token, and what separates it from them.
    pub fn gap(&mut self, gap: Gap) -> Doc<'a> {
        let (comments, separator) = self.gap_parts(gap);
        let doc = comments + separator;
        if matches!(gap, Gap::Tight | Gap::Space) { doc.nest(INDENT) } else { doc }
    }

    pub fn gap_parts(&mut self, gap: Gap) -> (Doc<'a>, Doc<'a>) {
        let next = self.position(0);
        let count = self.comments.iter().take_while(|comment| comment.span.start < next).count();
        let (comments, later) = self.comments.split_at(count);
        self.comments = later;

        let mut doc = self.nil();
        let mut must_break = false;
        let mut is_on_own_line = false;
        for (index, comment) in comments.iter().enumerate() {
            let breaks = self.breaks_before(comment.span.start);
            let follows_opener = index == 0 && self.previous.closer().is_some();
            let is_block = comment.kind == TokenKind::BlockComment;
            if must_break || breaks > 0 || self.previous == TokenKind::End && index == 0 {
                doc += self.new_line(breaks > 1 && !follows_opener);
                is_on_own_line = true;
            } else if !(follows_opener && is_block && self.previous != TokenKind::OpenBrace) {
                doc += self.weightless(" ");
            }
            let text = &self.text[comment.span.range()];
            doc += if is_block { self.block_comment(text) } else { self.weightless(text) };
            must_break = !is_block;
        }

        let breaks = self.breaks_before(next);
        let is_closing = self.peek().is_closer();
        let separator = match gap {
            _ if must_break || is_on_own_line && breaks > 0 => self
                .new_line(breaks > 1 && !is_closing && (is_on_own_line || gap == Gap::Paragraph)),
            _ if is_on_own_line && !is_closing => self.literal(" "),
            Gap::Hard | Gap::Paragraph => self.new_line(breaks > 1 && gap == Gap::Paragraph),
            Gap::Tight if count == 0 || is_closing => self.nil(),
            Gap::Soft if count == 0 || is_closing => self.arena.line_(),
            Gap::Tight | Gap::Space => self.literal(" "),
            Gap::Soft | Gap::Line => {
                self.flat_width += 1;
                self.arena.line()
            }
        };
        (doc, separator)
    }

    /// The line breaks in the blanks just before a byte.
    fn breaks_before(&self, byte: u32) -> usize {
        let before = &self.text[..byte as usize];
        line_breaks(&before[before.trim_end().len()..])
    }

    /// Whether the source has a blank line before the next token, or among its comments.
    pub fn is_at_paragraph(&self) -> bool {
        let next = self.position(0);
        let comments = self.comments.iter().map(|it| it.span.start).take_while(|&at| at < next);
        comments.chain([next]).any(|at| self.breaks_before(at) > 1)
    }

    fn new_line(&mut self, is_blank: bool) -> Doc<'a> {
        self.flat_width += WIDTH;
        let line = self.arena.hardline();
        if is_blank { line.clone() + line } else { line }
    }

    /// Text that takes no room, so that a comment at the end of a line never breaks the code.
    fn weightless(&self, text: &'a str) -> Doc<'a> {
        let text = self.arena.alloc(pretty::Doc::BorrowedText(text));
        DocBuilder(self.arena, pretty::Doc::RenderLen(0, text).into())
    }

    fn block_comment(&mut self, text: &'a str) -> Doc<'a> {
        if line_breaks(text) > 0 { self.weightless(text) } else { self.literal(text) }
    }

    /// What `print` gives, and how wide it would be on one line.
    pub fn measured(&mut self, print: impl FnOnce(&mut Self) -> Doc<'a>) -> (Doc<'a>, usize) {
        let before = self.flat_width;
        let doc = print(self);
        (doc, self.flat_width - before)
    }
}
