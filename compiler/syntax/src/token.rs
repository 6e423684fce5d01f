//! The words and signs of the language.

use std::borrow::Cow;

use crate::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
    /// Only blanks and comments stand before it on its line.
    pub starts_line: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TokenKind {
    Name,
    /// A name in backticks.
    QuotedName,
    /// Unless it [is reserved](Keyword::is_reserved), it may be serving as a name.
    Keyword(Keyword),
    Number,
    Duration,
    /// The opening quote of a string. Its text and holes follow, then [`TokenKind::TextEnd`].
    TextStart,
    Text,
    TextEnd,
    HoleStart,
    /// What follows the expression of a hole, such as `:.2`, with its colon.
    HoleFormat,
    HoleEnd,
    /// A whole raw string, with its quotes.
    RawText,
    /// A whole string in single quotes, which is an error.
    SingleQuoted,
    LineComment,
    DocComment,
    BlockComment,
    OpenParen,
    CloseParen,
    OpenBracket,
    CloseBracket,
    OpenBrace,
    CloseBrace,
    Comma,
    Colon,
    ColonColon,
    Semicolon,
    Dot,
    DotDot,
    /// `<..`, `..<` or `<..<`
    OpenRange,
    Equals,
    Arrow,
    FatArrow,
    Bar,
    BarBar,
    AndAnd,
    Bang,
    EqualEqual,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Plus,
    Minus,
    Star,
    Slash,
    Percent,
    /// A character that means nothing here.
    Unknown,
    /// What the parser sees past an item's last token. The lexer never gives it.
    End,
}

macro_rules! keywords {
    (reserved: $($hard:ident $hard_text:literal)*; contextual: $($soft:ident $soft_text:literal)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Keyword { $($hard,)* $($soft,)* }

        impl Keyword {
            pub const ALL: &[Keyword] = &[$(Keyword::$hard,)* $(Keyword::$soft,)*];

            pub fn text(self) -> &'static str {
                match self {
                    $(Keyword::$hard => $hard_text,)*
                    $(Keyword::$soft => $soft_text,)*
                }
            }

            pub fn from_text(text: &str) -> Option<Keyword> {
                match text {
                    $($hard_text => Some(Keyword::$hard),)*
                    $($soft_text => Some(Keyword::$soft),)*
                    _ => None,
                }
            }

            /// Whether it needs backticks to be a name.
            pub fn is_reserved(self) -> bool {
                matches!(self, $(Keyword::$hard)|*)
            }
        }
    };
}

keywords! {
    reserved:
        And "and" Const "const" Else "else" Enum "enum" False "false" Fn "fn" For "for" If "if"
        Implies "implies" In "in" Let "let" Match "match" Not "not" Or "or" Struct "struct"
        Then "then" True "true";
    contextual:
        As "as" Assert "assert" Assume "assume" Clock "clock" Define "define" Ending "ending"
        Expect "expect" From "from" Given "given" Input "input" Output "output" Per "per"
        Simplify "simplify" Tagged "tagged" Test "test" Trigger "trigger" Type "type" Use "use"
        When "when" Where "where"
}

impl Keyword {
    pub fn starts_item(self) -> bool {
        use Keyword::*;
        matches!(self, Input | Output | Define | Trigger | Const | Fn | Struct | Enum)
            || matches!(self, Type | Use | Simplify | Clock | Test)
    }

    pub(crate) fn starts_test_step(self) -> bool {
        matches!(self, Keyword::Given | Keyword::Expect | Keyword::Assume | Keyword::Assert)
    }
}

impl From<Keyword> for TokenKind {
    fn from(keyword: Keyword) -> TokenKind {
        TokenKind::Keyword(keyword)
    }
}

impl TokenKind {
    pub fn is_comment(self) -> bool {
        matches!(self, Self::LineComment | Self::DocComment | Self::BlockComment)
    }

    /// Whether it can serve as a name.
    pub fn is_name(self) -> bool {
        match self {
            Self::Keyword(keyword) => !keyword.is_reserved(),
            other => matches!(other, Self::Name | Self::QuotedName),
        }
    }

    /// A name or any keyword.
    pub(crate) fn is_word(self) -> bool {
        matches!(self, Self::Name | Self::QuotedName | Self::Keyword(_))
    }

    pub(crate) fn starts_text(self) -> bool {
        matches!(self, Self::TextStart | Self::RawText | Self::SingleQuoted)
    }

    pub(crate) fn is_literal(self) -> bool {
        matches!(
            self,
            Self::Number | Self::Duration | Self::Keyword(Keyword::True | Keyword::False)
        )
    }

    /// The token that closes this one, if it opens something.
    pub(crate) fn closer(self) -> Option<TokenKind> {
        match self {
            Self::OpenParen => Some(Self::CloseParen),
            Self::OpenBracket => Some(Self::CloseBracket),
            Self::OpenBrace => Some(Self::CloseBrace),
            Self::TextStart => Some(Self::TextEnd),
            Self::HoleStart => Some(Self::HoleEnd),
            _ => None,
        }
    }

    pub(crate) fn is_closer(self) -> bool {
        use TokenKind::*;
        matches!(self, CloseParen | CloseBracket | CloseBrace | TextEnd | HoleEnd)
    }

    pub(crate) fn ends_operand(self) -> bool {
        use TokenKind::*;
        self.is_name()
            || self.is_literal()
            || matches!(self, CloseParen | CloseBracket | CloseBrace)
            || matches!(self, TextEnd | RawText | SingleQuoted)
    }

    /// Whether it starts an expression and cannot continue one.
    pub(crate) fn only_starts_operand(self) -> bool {
        use Keyword::{If, Let, Match, Not};
        self.is_name()
            || self.is_literal()
            || self.starts_text()
            || matches!(self, Self::Bang | Self::Keyword(If | Let | Match | Not))
    }

    pub(crate) fn starts_operand(self) -> bool {
        use TokenKind::*;
        self.only_starts_operand() || matches!(self, OpenParen | OpenBracket | Minus | Bar | BarBar)
    }
}

pub(crate) fn starts_identifier(c: char) -> bool {
    c == '_' || unicode_ident::is_xid_start(c)
}

pub(crate) fn continues_identifier(c: char) -> bool {
    unicode_ident::is_xid_continue(c)
}

/// The name as it is written in source: in backticks if it needs them.
pub fn quote_name(name: &str) -> Cow<'_, str> {
    let is_plain = name.starts_with(starts_identifier)
        && name.chars().all(continues_identifier)
        && name != "_"
        && !Keyword::from_text(name).is_some_and(Keyword::is_reserved);
    if is_plain { name.into() } else { format!("`{}`", name.replace('`', "``")).into() }
}
