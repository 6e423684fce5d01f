//! Text to tokens. A string ends with its line, so that an unclosed one harms nothing below it.

pub(crate) mod number;
pub(crate) mod text;

use crate::token::{continues_identifier, starts_identifier};
use crate::{Keyword, Span, SyntaxError, Token, TokenKind};

/// Every token of the text, comments included, in order. Only blanks lie between them.
pub fn lex(text: &str) -> Vec<Token> {
    let mut tokens = scan(text).tokens;
    tokens.retain(|token| !token.span.is_empty());
    tokens
}

pub(crate) struct Scanned {
    /// Every string and hole is closed, by an empty token if need be.
    pub tokens: Vec<Token>,
    pub errors: Vec<SyntaxError>,
    /// Where something that was never closed may have swallowed code, in order.
    pub losses: Vec<u32>,
}

pub(crate) fn scan(text: &str) -> Scanned {
    let mut lexer = Lexer {
        text,
        at: if text.starts_with('\u{feff}') { '\u{feff}'.len_utf8() } else { 0 },
        starts_line: true,
        previous: TokenKind::End,
        strings: Vec::new(),
        has_unclosed_comment: false,
        out: Scanned {
            tokens: Vec::with_capacity(text.len() / 3),
            errors: Vec::new(),
            losses: Vec::new(),
        },
    };
    lexer.run();
    lexer.out
}

pub(crate) fn is_line_break(c: char) -> bool {
    c == '\n' || c == '\r'
}

/// How many lines end in the text, whichever way they end.
pub(crate) fn line_breaks(text: &str) -> usize {
    text.matches(is_line_break).count() - text.matches("\r\n").count()
}

struct Lexer<'t> {
    text: &'t str,
    at: usize,
    starts_line: bool,
    /// The last token that is not a comment.
    previous: TokenKind,
    /// The strings around this point, outermost first.
    strings: Vec<text::OpenString>,
    has_unclosed_comment: bool,
    out: Scanned,
}

impl<'t> Lexer<'t> {
    fn run(&mut self) {
        loop {
            let next = self.rest().chars().next();
            if next.is_none_or(is_line_break) {
                self.abandon_strings();
                self.starts_line = true;
            }
            match next {
                None => return,
                Some(_) if self.is_in_text() => self.text_piece(),
                Some(c) if c.is_whitespace() => self.at += c.len_utf8(),
                Some(c) => self.token(c),
            }
        }
    }

    fn rest(&self) -> &'t str {
        &self.text[self.at..]
    }

    fn rest_of_line(&self) -> &'t str {
        let rest = self.rest();
        &rest[..rest.find(is_line_break).unwrap_or(rest.len())]
    }

    fn push(&mut self, kind: TokenKind, length: usize) -> Span {
        let span = Span::new(self.at, self.at + length);
        self.out.tokens.push(Token { kind, span, starts_line: self.starts_line });
        self.at += length;
        if !kind.is_comment() {
            self.starts_line = false;
            self.previous = kind;
        }
        span
    }

    fn lose(&mut self, error: SyntaxError) {
        self.out.losses.push(error.span.start);
        self.out.errors.push(error);
    }

    fn token(&mut self, first: char) {
        let rest = self.rest();
        match rest.as_bytes() {
            [b'r', b'"' | b'#', ..] if rest[1..].trim_start_matches('#').starts_with('"') => {
                self.raw_text();
            }
            _ if starts_identifier(first) => {
                let length = rest.find(|c| !continues_identifier(c)).unwrap_or(rest.len());
                let keyword = Keyword::from_text(&rest[..length]);
                self.push(keyword.map_or(TokenKind::Name, TokenKind::Keyword), length);
            }
            [b'0'..=b'9', ..] if self.previous == TokenKind::Dot => {
                self.push(TokenKind::Number, rest.bytes().take_while(u8::is_ascii_digit).count());
            }
            [b'0'..=b'9', ..] => self.number(),
            [b'.', b'0'..=b'9', ..] if !self.previous.ends_operand() => self.number(),
            [b'`', ..] => self.quoted_name(),
            [b'"', ..] => self.quote(),
            [b'\'', ..] => self.single_quoted(),
            [b'{' | b'}', ..] => self.brace(first),
            [b':', ..] if let Some(length) = self.format_length() => {
                self.push(TokenKind::HoleFormat, length);
            }
            [b'/', b'*', ..] => self.block_comment(),
            [b'/', b'/', ..] => {
                let is_doc = rest.starts_with("///") && !rest.starts_with("////");
                let kind = if is_doc { TokenKind::DocComment } else { TokenKind::LineComment };
                self.push(kind, self.rest_of_line().len());
            }
            [b'#', ..] if self.strings.is_empty() => self.foreign_comment("#"),
            [b'-', b'-', ..] if self.is_dash_comment() => self.foreign_comment("--"),
            bytes => {
                let (kind, length) = sign(bytes).unwrap_or((TokenKind::Unknown, first.len_utf8()));
                self.push(kind, length);
            }
        }
    }

    fn number(&mut self) {
        let (kind, length) = number::measure(self.rest());
        self.push(kind, length);
    }

    fn quoted_name(&mut self) {
        let rest = self.rest();
        let mut length = 1;
        while let Some(offset) = rest[length..].find(['`', '\n', '\r']) {
            length += offset;
            match rest.as_bytes()[length..] {
                [b'`', b'`', ..] => length += 2,
                [b'`', ..] => {
                    let span = self.push(TokenKind::QuotedName, length + 1);
                    if length == 1 {
                        self.lose(SyntaxError::new(span, "a name cannot be empty", "empty"));
                    }
                    return;
                }
                _ => break,
            }
        }
        let after = rest[1..].trim_start_matches(|c| c == ' ' || continues_identifier(c));
        let span =
            self.push(TokenKind::QuotedName, rest[..rest.len() - after.len()].trim_end().len());
        self.lose(
            SyntaxError::new(span, "this name has no closing backtick", "the name starts here")
                .with_fix("add the backtick", [(span.after(), "`")]),
        );
    }

    /// `a--b` subtracts a negation, but `a -- b` and a line that opens with `--` are comments.
    fn is_dash_comment(&self) -> bool {
        if self.text[..self.at].ends_with('-') {
            return false;
        }
        let after = self.rest().trim_start_matches('-').chars().next();
        let opens_line = self.text[..self.at].ends_with(is_line_break);
        self.strings.is_empty() && (opens_line || after.is_none_or(char::is_whitespace))
    }

    fn foreign_comment(&mut self, marker: &str) {
        let span = Span::new(self.at, self.at + marker.len());
        let message = format!("a comment starts with `//`, not `{marker}`");
        self.out.errors.push(SyntaxError::respell(span, message, "//"));
        self.push(TokenKind::LineComment, self.rest_of_line().len());
    }

    fn block_comment(&mut self) {
        // After one fruitless search to the end of the file, more would take quadratic time.
        let mut end = comment_end(self.rest(), self.has_unclosed_comment);
        if end.is_err() {
            self.has_unclosed_comment = true;
            end = comment_end(self.rest(), true);
            let span = Span::new(self.at, self.at + 2);
            self.lose(
                SyntaxError::new(span, "this comment is never closed", "it starts here")
                    .with_note("Comments nest: every `/*` needs a `*/` of its own."),
            );
        }
        let (Ok(length) | Err(length)) = end;
        let has_lines = self.rest()[..length].contains(is_line_break);
        self.push(TokenKind::BlockComment, length);
        self.starts_line |= has_lines;
    }
}

/// The length of the block comment that opens `text`, or where the search for its end stopped.
fn comment_end(text: &str, stop_at_item: bool) -> Result<usize, usize> {
    let (mut at, mut depth) = (0, 0_usize);
    loop {
        match text.as_bytes()[at..] {
            [] => return Err(at),
            [b'/', b'*', ..] => (at, depth) = (at + 2, depth + 1),
            [b'*', b'/', ..] if depth == 1 => return Ok(at + 2),
            [b'*', b'/', ..] => (at, depth) = (at + 2, depth - 1),
            [b'\n' | b'\r', ..] if stop_at_item && opens_with_item(&text[at + 1..]) => {
                return Err(at);
            }
            _ => at += 1,
        }
    }
}

fn opens_with_item(line: &str) -> bool {
    let word = line.split(char::is_whitespace).next();
    word.and_then(Keyword::from_text).is_some_and(Keyword::starts_item)
}

/// A sign from another language gets the kind of ours; the parser tells them apart by their text.
fn sign(bytes: &[u8]) -> Option<(TokenKind, usize)> {
    use TokenKind::*;
    Some(match bytes {
        [b'(', ..] => (OpenParen, 1),
        [b')', ..] => (CloseParen, 1),
        [b'[', ..] => (OpenBracket, 1),
        [b']', ..] => (CloseBracket, 1),
        [b',', ..] => (Comma, 1),
        [b';', ..] => (Semicolon, 1),
        [b':', b':', ..] => (ColonColon, 2),
        [b':', b'=', ..] => (Equals, 2),
        [b':', ..] => (Colon, 1),
        [b'<', b'.', b'.', b'<', ..] => (OpenRange, 4),
        [b'<', b'.', b'.', ..] | [b'.', b'.', b'<', ..] => (OpenRange, 3),
        [b'.', b'.', b'=', ..] => (DotDot, 3),
        [b'.', b'.', ..] => (DotDot, 2),
        [b'.', ..] => (Dot, 1),
        [b'=', b'=', b'=', ..] => (EqualEqual, 3),
        [b'=', b'=', b'>', ..] => (Arrow, 3),
        [b'=', b'=', ..] => (EqualEqual, 2),
        [b'=', b'>', ..] => (FatArrow, 2),
        [b'=', ..] => (Equals, 1),
        [b'!', b'=', b'=', ..] => (NotEqual, 3),
        [b'!' | b'/', b'=', ..] | [b'<', b'>', ..] => (NotEqual, 2),
        [b'!', ..] => (Bang, 1),
        [b'<', b'=', ..] => (LessEqual, 2),
        [b'<', ..] => (Less, 1),
        [b'>', b'=', ..] => (GreaterEqual, 2),
        [b'>', ..] => (Greater, 1),
        [b'|', b'|', ..] => (BarBar, 2),
        [b'|', ..] => (Bar, 1),
        [b'&', b'&', ..] => (AndAnd, 2),
        [b'&', ..] => (AndAnd, 1),
        [b'-', b'>', ..] => (Arrow, 2),
        [b'-', ..] => (Minus, 1),
        [b'+', ..] => (Plus, 1),
        [b'*', b'*', ..] => (Unknown, 2),
        [b'*', ..] => (Star, 1),
        [b'/', ..] => (Slash, 1),
        [b'%', ..] => (Percent, 1),
        _ => return None,
    })
}
