//! What the grammar reads and writes while it parses one item: tokens, arenas and errors.

use std::ops::Range;

use crate::ast::{Expr, ExprId, Name, NameId, Nodes, Pattern, PatternId, TypeExpr, TypeId};
use crate::{Keyword, Span, Spans, SyntaxError, Token, TokenKind};

/// After an error, this many tokens must be read before another counts as independent.
const TOKENS_TO_RECOVER: usize = 3;

/// What surrounds an expression, where that changes how a token is read. Brackets reset it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Context {
    #[default]
    Plain,
    /// Before the body of a `match` or `per`, which a `{` opens.
    Head,
    /// After `if`, where a `{` may be a block from another language.
    Condition,
    Guard,
    Arm,
    /// After the `[` of an offset, where a `|` may stand for the comma.
    Offset,
}

#[derive(Default)]
pub(super) struct State<'t> {
    pub text: &'t str,
    /// The item's keyword, or an empty span where it has none.
    pub lead: Span,
    /// The item's tokens after its keyword.
    pub tokens: &'t [Token],
    /// For each opening bracket, the token that closes it.
    pub partners: Vec<Option<usize>>,
    pub at: usize,
    pub context: Context,
    pub open: Vec<super::brackets::Open>,
    pub type_depth: usize,
    /// The last chain of comparisons that was mended, and the index of its error.
    pub chain: Option<(ExprId, usize)>,
    /// The `if` that continues a chain with braces, and the index of the chain's error.
    pub braced_if: Option<(usize, usize)>,
    pub nodes: Nodes,
    pub spans: Spans,
    pub damaged: bool,
    /// An error before this token would only echo an earlier one.
    pub quiet_until: usize,
    /// An error from this byte on would only echo an earlier one.
    pub lost_from: Option<u32>,
    /// Reserved words that this file declares as names.
    pub misused: Vec<Keyword>,
    pub errors: Vec<SyntaxError>,
}

/// Methods that add a node to its arena, and its span beside it.
macro_rules! adders {
    ($($method:ident($node:ty) -> $id:ident in $arena:ident),*) => {$(
        pub fn $method(&mut self, node: $node, span: Span) -> $id {
            self.nodes.$arena.push(node);
            self.spans.$arena.push(span);
            $id(self.nodes.$arena.len() as u32 - 1)
        }
    )*};
}

impl<'t> State<'t> {
    pub fn kind_at(&self, at: usize) -> TokenKind {
        self.tokens.get(at).map_or(TokenKind::End, |token| token.kind)
    }

    pub fn peek(&self) -> TokenKind {
        self.kind_at(self.at)
    }

    pub fn ahead(&self, distance: usize) -> TokenKind {
        self.kind_at(self.at + distance)
    }

    pub fn is_at(&self, kind: impl Into<TokenKind>) -> bool {
        self.peek() == kind.into()
    }

    pub fn starts_line(&self, at: usize) -> bool {
        self.tokens.get(at).is_some_and(|token| token.starts_line)
    }

    /// Whether nothing stands between this token and the one before.
    pub fn is_joined(&self, at: usize) -> bool {
        self.span_at(at).start == self.span_before(at).end
    }

    pub fn partner(&self, at: usize) -> Option<usize> {
        self.partners.get(at).copied().flatten()
    }

    /// The token after the brackets that open at `at`.
    pub fn kind_after_group(&self, at: usize) -> TokenKind {
        self.partner(at).map_or(TokenKind::End, |close| self.kind_at(close + 1))
    }

    pub fn span_at(&self, at: usize) -> Span {
        self.tokens.get(at).map_or_else(|| self.span_before(at).after(), |token| token.span)
    }

    pub fn span_before(&self, at: usize) -> Span {
        self.tokens[..at.min(self.tokens.len())].last().map_or(self.lead, |token| token.span)
    }

    /// The bytes of a range of tokens. An empty range lies just after the token before it.
    pub fn span_of(&self, tokens: Range<usize>) -> Span {
        if tokens.is_empty() {
            return self.span_before(tokens.start).after();
        }
        self.span_at(tokens.start).to(self.span_at(tokens.end - 1))
    }

    pub fn source(&self, span: Span) -> &'t str {
        &self.text[span.range()]
    }

    pub fn source_at(&self, at: usize) -> &'t str {
        self.source(self.span_at(at))
    }

    pub fn bump(&mut self) -> Span {
        let span = self.span_at(self.at);
        self.at = self.tokens.len().min(self.at + 1);
        span
    }

    pub fn eat(&mut self, kind: impl Into<TokenKind>) -> Option<Span> {
        self.is_at(kind).then(|| self.bump())
    }

    adders! {
        expr(Expr) -> ExprId in exprs, pattern(Pattern) -> PatternId in patterns,
        ty(TypeExpr) -> TypeId in types, name(Name) -> NameId in names
    }

    pub fn copy_name(&mut self, name: NameId) -> NameId {
        self.name(self.nodes.names[name.index()].clone(), self.spans.of(name))
    }

    /// Where something that is missing here belongs.
    pub fn gap(&self) -> Span {
        self.span_before(self.at).after()
    }

    pub fn lost_expr(&mut self) -> ExprId {
        self.damaged = true;
        self.expr(Expr::Error, self.gap())
    }

    pub fn lost_type(&mut self) -> TypeId {
        self.damaged = true;
        self.ty(TypeExpr::Error, self.gap())
    }

    fn is_lost(&self) -> bool {
        self.lost_from.is_some_and(|from| self.span_at(self.at).end >= from)
    }

    /// Reports a slip whose meaning is plain, so that nothing is lost.
    pub fn slip(&mut self, error: SyntaxError) {
        let is_echo = self.lost_from.is_some_and(|from| error.span.start >= from);
        if !is_echo && self.at >= self.quiet_until {
            self.errors.push(error);
        }
    }

    /// Reports an error that loses part of the item, unless an earlier one explains it.
    pub fn fail(&mut self, error: SyntaxError) {
        let is_echo = self.at < self.quiet_until
            || self.is_lost()
            || self.damaged && self.is_at(TokenKind::End);
        if !is_echo {
            self.errors.push(error);
        }
        self.damaged = true;
        self.skip_to(self.at);
    }

    /// Passes over tokens that an error has made unreadable.
    pub fn skip_to(&mut self, at: usize) {
        self.at = at.min(self.tokens.len());
        self.quiet_until = self.quiet_until.max(self.at + TOKENS_TO_RECOVER);
    }

    /// Passes over one token, or one pair of brackets.
    pub fn skip_group(&mut self) {
        self.skip_to(self.partner(self.at).unwrap_or(self.at) + 1);
    }

    /// The error for finding the next token where `what` should be.
    pub fn expected(&self, what: &str) -> SyntaxError {
        let source = self.source_at(self.at);
        let found = match self.peek() {
            kind if kind == TokenKind::End || self.is_at_next_step() => {
                let label = format!("expected {what}");
                return SyntaxError::new(self.gap(), format!("{label}{}", self.after()), label);
            }
            kind if kind.starts_text() => "a string".to_owned(),
            TokenKind::TextEnd => "the end of the string".to_owned(),
            TokenKind::QuotedName => "a name".to_owned(),
            TokenKind::Keyword(word) if word.is_reserved() => format!("the keyword `{source}`"),
            TokenKind::Unknown if source.chars().any(|c| !c.is_ascii_graphic()) => {
                format!("the character U+{:04X}", source.chars().next().map_or(0, u32::from))
            }
            _ => format!("`{source}`"),
        };
        let message = format!("expected {what}, found {found}");
        let mut error =
            SyntaxError::new(self.span_at(self.at), message, format!("expected {what}"));
        error.note = advice(source).map(String::from);
        error
    }

    fn after(&self) -> String {
        let last = self.source(self.span_before(self.at));
        let is_short = (1..=24).contains(&last.len()) && !last.contains(['`', '"', '\'']);
        if is_short { format!(" after `{}`", last.escape_debug()) } else { String::new() }
    }

    pub fn fail_expecting(&mut self, what: &str) {
        self.fail(self.expected(what));
    }
}

/// What to write in place of a sign from another language.
fn advice(sign: &str) -> Option<&'static str> {
    Some(match sign {
        "^" | "**" => "For a power, write `pow(x, y)`.",
        "?" => "To choose between two values, write `if c then a else b`.",
        "~" | "¬" => "Negation is written `!` or `not`.",
        "“" | "”" | "‘" | "’" | "'" => {
            "A string stands in straight double quotes: `\"text\"`."
        }
        "\\" => "An item may go on over several lines with no mark. A function is `|x| x + 1`.",
        "≤" | "≥" | "≠" => "Comparisons are written `<=`, `>=` and `!=`.",
        "∧" | "∨" | "→" => "The logical operators are written `&&`, `||` and `->`.",
        "−" | "–" => "A minus is written with the plain `-`.",
        _ => return None,
    })
}
