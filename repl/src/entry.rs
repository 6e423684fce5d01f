//! What kind of entry a text is, and whether more lines must follow.

use lola_syntax::{Keyword, Token, TokenKind, lex, parse, parse_expression};

pub const BLOCK_START: &str = ":{";
const BLOCK_END: &str = ":}";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Blank,
    Command,
    /// A JSON object.
    Object,
    /// `p=true x=3`
    Assignments,
    Declarations,
    Expression,
}

pub fn code_tokens(text: &str) -> Vec<Token> {
    lex(text).into_iter().filter(|token| !token.kind.is_comment()).collect()
}

/// The text without the marks of a block, and without blanks around it.
pub fn content(text: &str) -> &str {
    let text = text.trim();
    match text.strip_prefix(BLOCK_START) {
        Some(block) => block.strip_suffix(BLOCK_END).unwrap_or(block).trim(),
        None => text,
    }
}

/// Words such as `clock` and `test` start a declaration, unless a stream has that name.
pub fn kind(text: &str, is_stream: impl Fn(&str) -> bool) -> Kind {
    if text.starts_with(':') {
        return Kind::Command;
    }
    let tokens = code_tokens(text);
    let Some(first) = tokens.first() else { return Kind::Blank };
    match (first.kind, tokens.get(1).map(|token| token.kind)) {
        (TokenKind::OpenBrace, _) => Kind::Object,
        (name, Some(TokenKind::Equals)) if name.is_name() => Kind::Assignments,
        (TokenKind::Keyword(word), _)
            if word.starts_item()
                && !(is_stream(word.text()) && parse_expression(text).errors.is_empty()) =>
        {
            Kind::Declarations
        }
        _ if !lola_syntax::parse(text).blocks.is_empty() => Kind::Declarations,
        _ => Kind::Expression,
    }
}

/// An empty line ends any entry but a block.
pub fn is_unfinished(text: &str) -> bool {
    if text.trim_start().starts_with(BLOCK_START) {
        return !text.trim_end().ends_with(BLOCK_END);
    }
    if text.rsplit_once('\n').is_some_and(|(_, last)| last.trim().is_empty()) {
        return false;
    }
    let tokens = code_tokens(text);
    match kind(text.trim(), |_| false) {
        Kind::Command | Kind::Assignments => false,
        Kind::Blank => lex(text).last().is_some_and(|token| match token.kind {
            TokenKind::BlockComment => !text.trim_end().ends_with("*/"),
            other => other == TokenKind::DocComment,
        }),
        Kind::Object => {
            serde_json::from_str::<serde_json::Value>(text).is_err_and(|error| error.is_eof())
        }
        Kind::Declarations | Kind::Expression => {
            awaits_more(&tokens)
                && !parse(text).errors.is_empty()
                && !parse_expression(text).errors.is_empty()
        }
    }
}

fn awaits_more(tokens: &[Token]) -> bool {
    use TokenKind::*;
    use lola_syntax::Keyword::{And, Else, If, Implies, In, Let, Not, Or, Then, When};
    let (mut brackets, mut open_forms) = (0_i64, 0_i64);
    for token in tokens {
        match token.kind {
            OpenParen | OpenBracket | OpenBrace => brackets += 1,
            CloseParen | CloseBracket | CloseBrace => brackets -= 1,
            Keyword(If | Let) if brackets == 0 => open_forms += 1,
            Keyword(Else | In) if brackets == 0 => open_forms -= 1,
            _ => {}
        }
    }
    let is_dangling = |kind: TokenKind| {
        matches!(kind, Equals | Arrow | FatArrow | Bar | BarBar | AndAnd | Bang | DotDot)
            || matches!(kind, EqualEqual | NotEqual | Less | LessEqual | Greater | GreaterEqual)
            || matches!(kind, Plus | Minus | Star | Slash | Percent | OpenRange)
            || matches!(kind, Keyword(And | Or | Not | Implies | Then | Else | In | When))
    };
    brackets > 0 || open_forms > 0 || tokens.last().is_some_and(|last| is_dangling(last.kind))
}

/// Whether this use of a word that can also be a name is as a keyword, as far as tokens tell.
pub fn is_keyword(word: Keyword, next: Option<&Token>) -> bool {
    let starts_operand =
        |kind: TokenKind| kind.is_name() || matches!(kind, TokenKind::Bang | TokenKind::TextStart);
    word.is_reserved() || next.is_some_and(|next| starts_operand(next.kind))
}
