//! Lists in brackets, and the parts of the language that need no tree: types, patterns, paths.

use pretty::DocAllocator;

use super::INDENT;
use super::printer::{Doc, Gap, Printer};
use crate::TokenKind::{self, *};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Layout {
    /// `(a, b)`, or one element a line.
    Snug,
    /// Like `Snug`, but the comma after a lone element is what makes it a tuple.
    Tuple,
    /// As many elements as fit on each line.
    Filled,
    /// `{ a, b }`, or one element a line.
    Padded,
    /// Always one element a line.
    Block,
    /// Like `Block`, with no commas.
    Steps,
    /// Never broken between the elements.
    Inline,
}

impl<'a> Printer<'a> {
    /// The list that opens at the next token. `element` prints the one with the given index.
    pub fn list(
        &mut self,
        layout: Layout,
        mut element: impl FnMut(&mut Self, usize) -> Doc<'a>,
    ) -> Doc<'a> {
        let opener = self.peek();
        let closer = opener.closer().unwrap_or(if opener == Less { Greater } else { opener });
        let open = self.token();
        let (edge, between) = match layout {
            _ if self.peek() == closer => (Gap::Soft, Gap::Line),
            Layout::Snug | Layout::Tuple | Layout::Filled => (Gap::Soft, Gap::Line),
            Layout::Padded => (Gap::Line, Gap::Line),
            Layout::Block | Layout::Steps => (Gap::Hard, Gap::Paragraph),
            Layout::Inline => (Gap::Tight, Gap::Space),
        };
        let mut inner = self.nil();
        let mut count = 0;
        while self.peek() != closer && self.peek() != End {
            let keeps_blank = layout == Layout::Padded && self.is_at_paragraph();
            inner += match count {
                0 => self.gap(edge),
                _ if layout == Layout::Filled => self.gap(between).group(),
                _ => self.gap(if keeps_blank { Gap::Paragraph } else { between }),
            };
            inner += element(self, count);
            count += 1;
            let had_comma = self.skip_comma();
            let is_lone = layout == Layout::Tuple && count == 1;
            inner += match layout {
                Layout::Steps => self.nil(),
                _ if self.peek() != closer || is_lone && had_comma => self.literal(","),
                _ if is_lone || layout == Layout::Inline => self.nil(),
                _ => self.arena.text(",").flat_alt(self.nil()),
            };
        }
        if layout == Layout::Inline {
            return open + inner + self.token();
        }
        let is_bare = count == 0 && !self.has_comment_before_next();
        let (comments, last) = self.gap_parts(if is_bare { Gap::Tight } else { edge });
        (open + (inner + comments).nest(INDENT) + last + self.token()).group()
    }

    /// Brackets around one thing.
    pub fn enclosed(&mut self, edge: Gap, content: impl FnOnce(&mut Self) -> Doc<'a>) -> Doc<'a> {
        let open = self.token();
        let inner = self.gap(edge) + content(self);
        let (comments, last) = self.gap_parts(edge);
        (open + (inner + comments).nest(INDENT) + last + self.token()).group()
    }

    /// Tokens that hold no expression, up to a comma, a closing bracket, or where `ends` says.
    pub fn plain(&mut self, ends: &dyn Fn(&Self) -> bool) -> Doc<'a> {
        let mut doc = self.nil();
        let mut previous = End;
        while !(matches!(self.peek(), End | Comma | Greater)
            || self.peek().is_closer()
            || ends(self))
        {
            let next = self.peek();
            doc += match next {
                _ if previous == End => self.nil(),
                Bar => self.gap(Gap::Line).group(),
                _ => self.gap(if is_spaced(previous, next) { Gap::Space } else { Gap::Tight }),
            };
            let layout = match next {
                OpenParen if previous.is_word() => Some(Layout::Snug),
                OpenParen => Some(Layout::Tuple),
                OpenBrace if previous == ColonColon => Some(Layout::Filled),
                OpenBrace => Some(Layout::Padded),
                Less => Some(Layout::Inline),
                _ => None,
            };
            doc += match layout {
                Some(layout) => super::with_stack(|| self.plain_list(layout)),
                None => self.token(),
            };
            previous = self.previous();
        }
        doc
    }

    pub fn plain_until(&mut self, end: impl Into<TokenKind>) -> Doc<'a> {
        let end = end.into();
        self.plain(&|printer| printer.peek() == end)
    }

    pub fn plain_before(&mut self, byte: u32) -> Doc<'a> {
        self.plain(&|printer| printer.position(0) >= byte)
    }

    pub fn plain_list(&mut self, layout: Layout) -> Doc<'a> {
        self.list(layout, |printer, _| printer.plain(&|_| false))
    }
}

fn is_spaced(previous: TokenKind, next: TokenKind) -> bool {
    match (previous, next) {
        (ColonColon | Minus, _) => false,
        (Keyword(crate::Keyword::From | crate::Keyword::Tagged), TextStart | RawText) => true,
        (Colon | Arrow | Bar | Equals, _) | (_, Arrow | Equals | OpenBrace) => true,
        _ => next.is_word(),
    }
}
