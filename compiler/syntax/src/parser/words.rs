//! Names, paths, literals and the `=` of a declaration.

use ecow::EcoString;

use super::LOOKAHEAD;
use super::state::State;
use crate::TokenKind::*;
use crate::ast::{Literal, Name, NameId, Path};
use crate::lexer::{number, text};
use crate::{Keyword, SyntaxError};

impl State<'_> {
    /// Takes the next word as a name, even if it is reserved.
    pub fn take_name(&mut self) -> NameId {
        let (kind, span) = (self.peek(), self.span_at(self.at));
        let source = self.source(span);
        if let Keyword(keyword) = kind
            && keyword.is_reserved()
        {
            let message = format!("`{source}` is a reserved word");
            self.slip(
                SyntaxError::new(span, message, "not a name")
                    .with_note("Any word can be a name if it stands in backticks.")
                    .with_fix("add backticks", [(span, format!("`{source}`"))]),
            );
            if !self.misused.contains(&keyword) {
                self.misused.push(keyword);
            }
        }
        self.bump();
        let name = match source.strip_prefix('`') {
            Some(inner) => inner.strip_suffix('`').unwrap_or(inner).replace("``", "`").into(),
            None => Name::from(source),
        };
        self.name(name, span)
    }

    /// The name that something is given, which is empty if there is none.
    pub fn declared_name(&mut self, what: &str) -> NameId {
        if self.peek().is_word() { self.take_name() } else { self.lost_name(what) }
    }

    fn lost_name(&mut self, what: &str) -> NameId {
        self.fail_expecting(what);
        self.name(Name::new(), self.gap())
    }

    /// The name after `.` or `::`. A keyword further off belongs to what follows a half-typed line.
    pub fn member_name(&mut self, what: &str) -> NameId {
        if self.peek().is_name() && !self.is_at_next_step()
            || self.peek().is_word() && self.is_joined(self.at)
        {
            self.take_name()
        } else {
            self.lost_name(what)
        }
    }

    /// Whether the next word is a name, or a reserved word that is clearly meant as one.
    pub fn is_at_name(&self) -> bool {
        use Keyword::*;
        let Keyword(keyword) = self.peek() else { return self.peek().is_name() };
        let next = self.ahead(1);
        let is_declared = self.misused.contains(&keyword);
        let is_at_end =
            next.is_closer() || next.is_word() || matches!(next, End | Comma | OpenBrace);
        match keyword {
            _ if !keyword.is_reserved() => !self.is_at_next_step(),
            True | False => false,
            Const | Enum | Fn | Struct => !next.only_starts_operand(),
            _ if next == OpenBracket => is_declared && self.is_joined(self.at + 1),
            _ if next.starts_operand() => is_declared && next == BarBar,
            _ => is_declared || !is_at_end,
        }
    }

    /// Whether the next line is a step of a test, whose first word must not complete this one.
    pub fn is_at_next_step(&self) -> bool {
        matches!(self.peek(), Keyword(word) if word.starts_test_step())
            && self.starts_line(self.at)
            && !self.starts_line(self.at + 1)
            && self.ahead(1).only_starts_operand()
            && !matches!(self.ahead(1), Keyword(Keyword::Ending | Keyword::As | Keyword::If))
            && self.source(self.lead) == "test"
    }

    /// Reads a path from the word that is next.
    pub fn path(&mut self) -> Path {
        let mut path = vec![self.take_name()];
        while self.eat(ColonColon).is_some() {
            path.push(self.member_name("a name"));
        }
        path
    }

    /// Reads the literal that is next. It is `None` if it has no value.
    pub fn literal(&mut self) -> Option<Literal> {
        let kind = self.peek();
        let span = self.bump();
        if let Keyword(word) = kind {
            return Some(Literal::Bool(word == Keyword::True));
        }
        let mut source = self.source(span);
        let joined;
        if kind == Number
            && self.is_at(Name)
            && !self.starts_line(self.at)
            && self.ahead(1) != FatArrow
        {
            let unit = self.source_at(self.at);
            joined = format!("{source}{unit}");
            if number::is_unit(unit) && source.ends_with(|c: char| c.is_ascii_digit()) {
                let whole = span.to(self.bump());
                self.slip(SyntaxError::respell(
                    whole,
                    "a unit follows its number with no space",
                    &joined,
                ));
                source = &joined;
            }
        }
        let literal = number::value(source, span, &mut self.errors);
        self.damaged |= literal.is_none();
        literal
    }

    /// Reads a piece of a string, or the whole of a raw or single-quoted one.
    pub fn plain_text(&mut self) -> Option<EcoString> {
        let kind = self.peek();
        if !matches!(kind, Text | RawText | SingleQuoted) {
            return None;
        }
        let span = self.bump();
        let source = self.source(span);
        Some(match kind {
            RawText => text::raw_content(source).into(),
            Text if self.lost_from.is_some_and(|from| from < span.start) => source.into(),
            Text => text::unescape(source, span.start as usize, &mut self.errors),
            _ => {
                let inner = &source[1..source.len() - 1];
                let ours = format!("\"{}\"", inner.replace('"', "\\\""));
                self.slip(
                    SyntaxError::new(span, "a string stands in double quotes", "single quotes")
                        .with_fix("use double quotes", [(span, ours)]),
                );
                inner.into()
            }
        })
    }

    /// Reads a string in a place that allows no holes.
    pub fn fixed_text(&mut self, place: &str) -> Option<EcoString> {
        if self.eat(TextStart).is_none() {
            return self.plain_text();
        }
        let mut value = EcoString::new();
        while self.eat(TextEnd).is_none() && !self.is_at(End) {
            if let Some(piece) = self.plain_text() {
                value.push_str(&piece);
                continue;
            }
            let hole = self.span_of(self.at..self.partner(self.at).unwrap_or(self.at) + 1);
            self.fail(
                SyntaxError::new(hole, format!("{place} cannot show a value"), "not allowed here")
                    .with_note("For a brace in a string, write `{{` or `}}`."),
            );
            self.skip_group();
        }
        Some(value)
    }

    /// Reads the `=` before a definition.
    pub fn equals(&mut self) {
        let (span, source) = (self.span_at(self.at), self.source_at(self.at));
        if matches!(self.peek(), Equals | EqualEqual | FatArrow) {
            if source != "=" {
                let message = format!("a definition is written with `=`, not `{source}`");
                self.slip(SyntaxError::respell(span, message, "="));
            }
            self.bump();
            return;
        }
        self.fail_expecting("`=` and a definition");
        let start = self.at;
        let is_in_reach = |state: &Self| {
            state.at < start + LOOKAHEAD && !state.is_at(End) && !state.peek().is_closer()
        };
        while self.open.is_empty() && is_in_reach(self) && !self.is_at(Equals) {
            self.at = self.partner(self.at).unwrap_or(self.at) + 1;
        }
        let is_found = self.is_at(Equals);
        self.skip_to(if is_found { self.at + 1 } else { start });
    }
}
