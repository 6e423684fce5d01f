//! The grammar of expressions: the operands, and how the other modules' rules fit together.

use chumsky::prelude::*;

use super::brackets::{Elements, close, elements, list, open};
use super::combinators::{Grammar, Rule, always, expect, step, token, when};
use super::state::{Context, State};
use super::{control, operators, patterns, postfix};
use crate::TokenKind::*;
use crate::ast::{Expr, ExprId, NameId, PatternId, TextPart, TypeId};
use crate::{Keyword, SyntaxError};

pub(super) fn expression<'t>(ty: Rule<'t, TypeId>) -> Rule<'t, ExprId> {
    recursive(|expr| {
        let expr = expr.boxed();
        let pattern = patterns::pattern();
        let atom = choice([
            control::per(expr.clone(), pattern.clone()),
            path_or_struct(expr.clone()),
            step(|state| state.peek().is_literal().then(|| state.literal()))
                .node(|literal| literal.map_or(Expr::Error, Expr::Literal)),
            round_brackets(expr.clone()),
            control::conditional(expr.clone()),
            text(expr.clone()),
            square_brackets(expr.clone(), pattern.clone()),
            control::binding(expr.clone(), pattern.clone(), ty.clone()),
            control::lambda(expr.clone(), pattern.clone(), ty),
            control::matching(expr.clone(), pattern),
            always(missing).node(|()| Expr::Error),
        ]);
        operators::with_operators(atom.boxed(), postfix::suffix(expr))
    })
    .boxed()
}

fn missing(state: &mut State) {
    let mut error = state.expected("an expression");
    match state.peek() {
        HoleEnd | HoleFormat => {
            error.note =
                Some("Braces in a string hold an expression. For a brace, write `{{`.".into())
        }
        OpenBrace if state.context == Context::Plain || state.context == Context::Arm => {
            state.fail(error.with_note(
                "There are no blocks. Group with `( )`, and name a value with `let x = a in b`.",
            ));
            return state.skip_group();
        }
        _ => {}
    }
    state.fail(error);
    if state.is_at(Unknown) {
        state.skip_group();
    }
}

pub(super) fn text<'t>(expr: Rule<'t, ExprId>) -> Rule<'t, ExprId> {
    let plain = step(State::plain_text).map(TextPart::Plain);
    let format = step(|state| state.eat(HoleFormat).map(|span| state.source(span)[1..].into()));
    let hole = (open(HoleStart).ignore_then(expr).then(format.or_not()).then_ignore(close()))
        .map(|(value, format)| TextPart::Hole(value, format));
    let quoted = token(TextStart)
        .ignore_then(plain.clone().or(hole).repeated().collect())
        .then_ignore(token(TextEnd).or_not());
    let whole = when(|state| state.peek().starts_text()).ignore_then(plain.map(|part| vec![part]));
    quoted.or(whole).node(Expr::Text)
}

fn round_brackets<'t>(expr: Rule<'t, ExprId>) -> Rule<'t, ExprId> {
    list(OpenParen, Elements::EXPRESSIONS, expr).build(|state, elements, span| {
        let expr = match elements[..] {
            [only] if !state.had_trailing_comma() && state.kind_at(state.at - 1) != Comma => {
                Expr::Paren(only)
            }
            [] if state.source(span).len() == 1 => Expr::Error,
            _ => Expr::Tuple(elements),
        };
        state.expr(expr, span)
    })
}

fn square_brackets<'t>(expr: Rule<'t, ExprId>, pattern: Rule<'t, PatternId>) -> Rule<'t, ExprId> {
    let generator = token(Keyword::For)
        .ignore_then(pattern)
        .then_ignore(expect(Keyword::In, "`in` and a list"))
        .then(expr.clone())
        .then(token(Keyword::If).ignore_then(expr.clone()).or_not());
    let others = elements(Elements::EXPRESSIONS, true, expr.clone());
    let filled =
        expr.then(generator.map(Ok).or(others.map(Err))).map(|(element, rest)| match rest {
            Ok(((pattern, source), filter)) => {
                Expr::Comprehension { element, pattern, source, filter }
            }
            Err(others) => Expr::List([element].into_iter().chain(others).collect()),
        });
    let empty = when(|state| state.is_at(CloseBracket)).to(Expr::List(Vec::new()));
    open(OpenBracket).ignore_then(empty.or(filled)).then_ignore(close()).node(|expr| expr)
}

fn path_or_struct<'t>(expr: Rule<'t, ExprId>) -> Rule<'t, ExprId> {
    let field = always(|state| state.declared_name("a field"))
        .then(step(field_colon).ignore_then(expr.clone()).or_not())
        .build(|state, (name, value), _| {
            (Some(name), value.unwrap_or_else(|| short_field(state, name)))
        });
    let base =
        token(DotDot).ignore_then(expr).then_ignore(always(end_of_fields)).map(|base| (None, base));
    let shape = Elements::new("a field", |kind| kind.is_word() || kind == DotDot);
    let fields = when(State::is_at_fields).ignore_then(list(OpenBrace, shape, base.or(field)));
    step(|state| state.is_at_name().then(|| state.path())).then(fields.or_not()).build(
        |state, (path, fields), span| {
            let Some(entries) = fields else { return state.expr(Expr::Path(path), span) };
            if state.context == Context::Head {
                state.slip(
                    SyntaxError::new(span, "a struct needs brackets here", "put this in brackets")
                        .with_note("Otherwise its `{` would open the body of the `match` or `per`.")
                        .with_fix("add brackets", [(span.before(), "("), (span.after(), ")")]),
                );
            }
            let base = entries.iter().find(|(name, _)| name.is_none()).map(|(_, base)| *base);
            let fields = entries.into_iter().filter_map(|(name, value)| Some((name?, value)));
            state.expr(Expr::Struct { path, fields: fields.collect(), base }, span)
        },
    )
}

fn field_colon(state: &mut State) -> Option<()> {
    if let Some(span) = state.eat(Equals) {
        state.slip(SyntaxError::respell(span, "a field's value follows `:`, not `=`", ":"));
        return Some(());
    }
    state.eat(Colon).map(drop)
}

/// Nothing may follow `..base`.
fn end_of_fields(state: &mut State) {
    let next = if state.is_at(Comma) { state.ahead(1) } else { state.peek() };
    if next != End && !next.is_closer() {
        state.eat(Comma);
        state.fail(state.expected("`}`").with_note("`..base` comes last in a struct."));
        while !state.is_at(End) && !state.peek().is_closer() {
            state.skip_group();
        }
    }
}

fn short_field(state: &mut State, field: NameId) -> ExprId {
    let name = state.copy_name(field);
    state.expr(Expr::Path(vec![name]), state.spans.of(field))
}

impl State<'_> {
    /// Whether a `{` is next that opens the fields of a struct, and not a body.
    fn is_at_fields(&self) -> bool {
        if !self.is_at(OpenBrace) {
            return false;
        }
        let after = self.kind_after_group(self.at);
        let has_value = self.ahead(1).is_word() && self.ahead(2) == Colon;
        match self.context {
            Context::Head => has_value && matches!(after, OpenBrace | Keyword(Keyword::Ending)),
            Context::Condition => {
                let has_short =
                    self.ahead(1).is_name() && matches!(self.ahead(2), Comma | CloseBrace);
                let may_be_fields = has_short || matches!(self.ahead(1), CloseBrace | DotDot);
                has_value || may_be_fields && !matches!(after, End | Keyword(Keyword::Else))
            }
            _ => true,
        }
    }
}
