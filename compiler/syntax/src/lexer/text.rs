//! Strings: their pieces, holes and escapes.

use ecow::EcoString;

use super::{Lexer, is_line_break};
use crate::{Span, SyntaxError, TokenKind};

pub(super) struct OpenString {
    quote: Span,
    /// The `{` of the hole that is open in this string.
    hole: Option<Span>,
    /// How many braces are open inside that hole.
    braces: usize,
}

impl Lexer<'_> {
    pub(super) fn is_in_text(&self) -> bool {
        self.strings.last().is_some_and(|string| string.hole.is_none())
    }

    /// A `"` in code.
    pub(super) fn quote(&mut self) {
        // The last quote of a line cannot open a string, so it ends the one around this hole.
        let is_last = || self.rest()[1..].matches(['"', '\n', '\r']).next() != Some("\"");
        if let Some(hole) = self.strings.last().and_then(|string| string.hole)
            && is_last()
        {
            self.lose(
                SyntaxError::new(hole, "this `{` in a string is never closed", "expected a `}`")
                    .with_note("In a string, `{x}` shows the value of `x`, and `{{` is a brace."),
            );
            self.push(TokenKind::HoleEnd, 0);
            self.push(TokenKind::TextEnd, 1);
            self.strings.pop();
        } else {
            let quote = self.push(TokenKind::TextStart, 1);
            self.strings.push(OpenString { quote, hole: None, braces: 0 });
        }
    }

    /// A brace in code.
    pub(super) fn brace(&mut self, brace: char) {
        let mut kind = if brace == '{' { TokenKind::OpenBrace } else { TokenKind::CloseBrace };
        match self.strings.last_mut() {
            Some(string) if brace == '{' => string.braces += 1,
            Some(string) if string.braces > 0 => string.braces -= 1,
            Some(string) => (string.hole, kind) = (None, TokenKind::HoleEnd),
            None => {}
        }
        self.push(kind, 1);
    }

    /// The length of the format that this `:` starts, if it does. Any other colon of a hole is in a
    /// path or in brackets, or has a `=` or a `|` after it.
    pub(super) fn format_length(&self) -> Option<usize> {
        self.strings.last().filter(|string| string.braces == 0)?;
        let rest = self.rest();
        let end =
            rest.find(['{', '}', '"', '\n', '\r']).filter(|at| rest[*at..].starts_with('}'))?;
        let mut letters = rest[1..end].chars();
        let has_fill = letters.clone().nth(1).is_some_and(|it| matches!(it, '<' | '^' | '>'));
        if has_fill {
            letters.next();
        }
        (!letters.any(|it| matches!(it, ':' | '=' | '|' | ')' | ']'))).then_some(end)
    }

    /// Reads text up to the next hole, closing quote or line break.
    pub(super) fn text_piece(&mut self) {
        let bytes = self.rest().as_bytes();
        let mut length = 0;
        loop {
            length += match bytes[length..] {
                [b'{', b'{', ..] | [b'\\', b'"' | b'\\' | b'{', ..] => 2,
                [b'\\', b'u', b'{', ..] | [b'\\', b'\n' | b'\r', b' ' | b'\t', ..] => 3,
                [b'\\', b'\r', b'\n', b' ' | b'\t', ..] => 4,
                [] | [b'"' | b'{' | b'\n' | b'\r', ..] => break,
                _ => 1,
            };
        }
        if length > 0 {
            self.push(TokenKind::Text, length);
        }
        match bytes.get(length) {
            Some(b'"') => {
                self.push(TokenKind::TextEnd, 1);
                self.strings.pop();
            }
            Some(b'{') => {
                let hole = self.push(TokenKind::HoleStart, 1);
                if let Some(string) = self.strings.last_mut() {
                    string.hole = Some(hole);
                }
            }
            _ => self.abandon_strings(),
        }
    }

    /// Closes whatever is still open at the end of a line.
    pub(super) fn abandon_strings(&mut self) {
        let Some(outermost) = self.strings.first() else { return };
        self.lose(unclosed(Span::new(outermost.quote.start as usize, self.at), "\""));
        while let Some(string) = self.strings.pop() {
            if string.hole.is_some() {
                self.push(TokenKind::HoleEnd, 0);
            }
            self.push(TokenKind::TextEnd, 0);
        }
    }

    pub(super) fn raw_text(&mut self) {
        let rest = self.rest();
        let hashes = rest[1..].bytes().take_while(|&byte| byte == b'#').count();
        let closer = format!("\"{}", "#".repeat(hashes));
        let start = hashes + 2;
        let end = (rest[start..].match_indices(['"', '\n', '\r']))
            .map(|(offset, _)| start + offset)
            .find(|&at| !rest[at..].starts_with('"') || rest[at..].starts_with(&closer))
            .unwrap_or(rest.len());
        if rest[end..].starts_with('"') {
            self.push(TokenKind::RawText, end + closer.len());
        } else {
            let span = self.push(TokenKind::RawText, end);
            self.lose(unclosed(span, &closer));
        }
    }

    pub(super) fn single_quoted(&mut self) {
        match self.rest()[1..].match_indices(['\'', '\n', '\r']).next() {
            Some((offset, "'")) => self.push(TokenKind::SingleQuoted, offset + 2),
            _ => self.push(TokenKind::Unknown, 1),
        };
    }
}

fn unclosed(span: Span, closer: &str) -> SyntaxError {
    SyntaxError::new(span, "this string is never closed", format!("expected a closing `{closer}`"))
        .with_note("A string ends on the line where it starts.")
}

/// What stands between the quotes of a raw string.
pub(crate) fn raw_content(source: &str) -> &str {
    let quoted = source[1..].trim_start_matches('#');
    let hashes = &source[1..source.len() - quoted.len()];
    let content = &quoted[1..];
    content.strip_suffix(hashes).and_then(|it| it.strip_suffix('"')).unwrap_or(content)
}

/// The value of a piece of text that starts at `offset` in the file.
pub(crate) fn unescape(source: &str, offset: usize, errors: &mut Vec<SyntaxError>) -> EcoString {
    let mut value = EcoString::new();
    let mut at = 0;
    while let Some(plain) = source[at..].find(['\\', '{', '}']) {
        value.push_str(&source[at..at + plain]);
        at += plain;
        let rest = &source[at..];
        let first = Span::new(offset + at, offset + at + 1);
        if rest.starts_with("{{") || rest.starts_with("}}") {
            value.push_str(&rest[..1]);
            at += 2;
        } else if !rest.starts_with('\\') {
            let doubled = rest[..1].repeat(2);
            errors.push(SyntaxError::respell(
                first,
                "a brace in a string is written twice",
                &doubled,
            ));
            value.push_str(&rest[..1]);
            at += 1;
        } else if rest[1..].starts_with(is_line_break) {
            at = source.len() - rest[1..].trim_start().len();
        } else if let Some((c, length)) = escape(rest) {
            value.push(c);
            at += length;
        } else {
            let length = bad_escape_length(rest);
            let written = &rest[..length];
            // A backslash on its own ends an unclosed string, which has its error already.
            if length > 1 {
                errors.push(bad_escape(written, Span::new(offset + at, offset + at + length)));
            }
            value.push_str(if matches!(written, "\\{" | "\\}") { &written[1..] } else { written });
            at += length;
        }
    }
    value.push_str(&source[at..]);
    value
}

fn escape(text: &str) -> Option<(char, usize)> {
    let simple = match *text.as_bytes().get(1)? {
        b'n' => '\n',
        b'r' => '\r',
        b't' => '\t',
        b'0' => '\0',
        byte @ (b'\\' | b'"' | b'\'') => char::from(byte),
        b'u' => {
            let digits = text[..bad_escape_length(text)].strip_prefix("\\u{")?.strip_suffix('}')?;
            let c = char::from_u32(u32::from_str_radix(digits, 16).ok()?)?;
            return Some((c, digits.len() + 4));
        }
        _ => return None,
    };
    Some((simple, 2))
}

fn bad_escape_length(text: &str) -> usize {
    let Some(digits) = text.strip_prefix("\\u{") else {
        return 1 + text[1..].chars().next().map_or(0, char::len_utf8);
    };
    let after = digits.trim_start_matches(|c: char| c.is_ascii_alphanumeric());
    text.len() - after.strip_prefix('}').unwrap_or(after).len()
}

fn bad_escape(written: &str, span: Span) -> SyntaxError {
    if matches!(written, "\\{" | "\\}") {
        let doubled = written[1..].repeat(2);
        return SyntaxError::respell(span, "a brace in a string is written twice", &doubled);
    }
    if written.starts_with("\\u") {
        return SyntaxError::new(span, "this escape names no character", "not a character")
            .with_note("Give the code point in hexadecimal, as in `\\u{e9}`.");
    }
    SyntaxError::new(span, "unknown escape in a string", "not an escape")
        .with_note(
            "The escapes are `\\n`, `\\r`, `\\t`, `\\0`, `\\\\`, `\\\"` and `\\u{e9}`. \
             A raw string, such as `r\"\\d+\"`, has none.",
        )
        .with_fix("double the backslash", [(span.before(), "\\")])
}
