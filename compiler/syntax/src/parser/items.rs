//! The grammar of each kind of item, after its keyword.

use chumsky::prelude::*;
use ecow::EcoString;

use super::brackets::{Elements, list, required};
use super::combinators::{Grammar, Rule, always, expect, step, token, when};
use super::control::definition;
use super::data::source_path;
use super::expressions;
use super::state::State;
use super::types::{self, annotation};
use crate::TokenKind::{self, *};
use crate::ast::{
    Callable, Equation, Expr, ExprId, ItemKind, NameId, Param, TestStep, TypeId, UseEntry, UseTail,
};
use crate::{Keyword, Span, SyntaxError};

/// The rules that items are made of.
pub(super) struct Items<'t> {
    expr: Rule<'t, ExprId>,
    pub ty: Rule<'t, TypeId>,
}

pub(super) fn name<'t>(what: &'static str) -> impl Grammar<'t, NameId> {
    always(move |state| state.declared_name(what))
}

fn names<'t>(opener: TokenKind, what: &'static str) -> Rule<'t, Vec<NameId>> {
    list(opener, Elements::new(what, TokenKind::is_word), name(what))
}

pub(super) fn generics<'t>() -> impl Grammar<'t, Vec<NameId>> {
    names(Less, "a type parameter").or_not().map(Option::unwrap_or_default)
}

impl<'t> Items<'t> {
    pub fn new() -> Self {
        let ty = types::ty();
        Items { expr: expressions::expression(ty.clone()), ty }
    }

    /// The rule for what follows `keyword`.
    pub fn rule(&self, keyword: Keyword) -> Rule<'t, ItemKind> {
        let rule = match keyword {
            Keyword::Input => self.input(),
            Keyword::Output | Keyword::Define | Keyword::Const | Keyword::Fn => {
                self.equation(keyword)
            }
            Keyword::Trigger => self.trigger(),
            Keyword::Struct => self.structure(),
            Keyword::Enum => self.enumeration(),
            Keyword::Type => self.alias(),
            Keyword::Use => import(),
            Keyword::Simplify => self.simplify(),
            Keyword::Test => self.test(),
            _ => self.expr.clone().map(ItemKind::Clock).boxed(),
        };
        rule.then_ignore(always(leftovers)).boxed()
    }

    fn classic_type(&self) -> impl Grammar<'t, TypeId> + use<'t> {
        when(State::is_at_classic_type).ignore_then(self.ty.clone())
    }

    fn input(&self) -> Rule<'t, ItemKind> {
        let name = name("the input's name");
        let classic = self.classic_type().then(name.clone()).map(|(ty, name)| (name, ty));
        let colon =
            always(|state| type_colon(state, "An input needs a type, as in `input speed: float`."));
        (classic.or(name.then_ignore(colon).then(self.ty.clone())))
            .then(always(source_path))
            .map(|((name, ty), from)| ItemKind::Input { name, ty, from })
            .boxed()
    }

    /// `output`, `define`, `const` and `fn` share one shape, so a mix-up gets a precise error.
    fn equation(&self, keyword: Keyword) -> Rule<'t, ItemKind> {
        let signature =
            when(move |state| keyword == Keyword::Fn || matches!(state.peek(), Less | OpenParen))
                .ignore_then(generics().then(self.parameters()));
        let head = name("a name").then(signature.or_not()).boxed();
        let classic = when(move |_| keyword != Keyword::Fn)
            .ignore_then(self.classic_type())
            .then(head.clone())
            .map(|(ty, head)| (head, Some(ty)));
        let modern = head.then(step(result_colon).ignore_then(self.ty.clone()).or_not());
        (classic.or(modern).then(definition(self.expr.clone()))).build(
            move |state, (((name, signature), ty), body), _| {
                let Some((generics, params)) = signature else {
                    let equation = Equation { name, ty, body };
                    return match keyword {
                        Keyword::Output => ItemKind::Output(equation),
                        Keyword::Const => ItemKind::Const(equation),
                        _ => ItemKind::Define(equation),
                    };
                };
                let callable = Callable { name, generics, params, result: ty, body };
                let (message, ours) = match keyword {
                    Keyword::Output => ("an output cannot have parameters", "define"),
                    Keyword::Const => ("a constant cannot have parameters", "fn"),
                    Keyword::Fn => return ItemKind::Fn(callable),
                    _ => return ItemKind::Template(callable),
                };
                state.slip(SyntaxError::respell(state.lead, message, ours));
                if keyword == Keyword::Const {
                    ItemKind::Fn(callable)
                } else {
                    ItemKind::Template(callable)
                }
            },
        )
    }

    fn parameters(&self) -> Rule<'t, Vec<Param>> {
        let marker = step(|state| (state.ahead(1).is_word()).then(|| state.eat(Keyword::Const))?);
        let classic = when(|state| {
            state.ahead(1) != Keyword::Where.into()
                && state.peek().is_name()
                && state.ahead(1).is_name()
        });
        let swapped = classic.ignore_then(self.ty.clone()).then(name("a parameter")).build(
            |state, (ty, name), span| {
                let ours = format!(
                    "{}: {}",
                    state.source(state.spans.of(name)),
                    state.source(state.spans.of(ty))
                );
                let error =
                    SyntaxError::respell(span, "a parameter is written `name: type`", &ours);
                state.slip(error);
                (name, Some(ty))
            },
        );
        let is_type_first = when(|state| {
            let word = state.source_at(state.at);
            matches!(word, "bool" | "int" | "float" | "string")
                || word.starts_with(char::is_uppercase)
        });
        let param = marker
            .or_not()
            .then(
                is_type_first
                    .ignore_then(swapped)
                    .or(name("a parameter").then(annotation(self.ty.clone()))),
            )
            .then(token(Keyword::Where).ignore_then(self.expr.clone()).or_not())
            .map(|((marker, (name, ty)), condition)| Param {
                name,
                is_const: marker.is_some(),
                ty,
                condition,
            });
        let shape = Elements::new("a parameter", TokenKind::is_word);
        required(list(OpenParen, shape, param), "`(` and the parameters")
    }

    fn trigger(&self) -> Rule<'t, ItemKind> {
        let name = step(|state| {
            has_trigger_name(state, state.at).then(|| {
                let name = state.declared_name("the trigger's name");
                state.bump();
                name
            })
        });
        let condition = self.expr.clone().build(|state, condition, _| (condition, one_line(state)));
        let comma = step(|state| {
            let span = state.ahead(1).starts_text().then(|| state.eat(Comma))??;
            let error =
                SyntaxError::new(span, "a trigger's message follows with no comma", "remove this");
            state.slip(error.with_fix("remove the comma", [(span, "")]));
            Some(())
        });
        (name.or_not().then(condition))
            .then_ignore(comma.or_not())
            .then(expressions::text(self.expr.clone()).or_not())
            .map(|((name, (condition, source)), message)| ItemKind::Trigger {
                name,
                condition,
                message,
                source,
            })
            .boxed()
    }

    fn alias(&self) -> Rule<'t, ItemKind> {
        (name("the type's name").then(generics()))
            .then_ignore(always(State::equals))
            .then(self.ty.clone())
            .map(|((name, generics), ty)| ItemKind::Alias { name, generics, ty })
            .boxed()
    }

    fn simplify(&self) -> Rule<'t, ItemKind> {
        name("a function's name")
            .then(required(names(OpenParen, "a parameter"), "`(` and the parameters"))
            .then(definition(self.expr.clone()))
            .map(|((function, params), body)| ItemKind::Simplify { function, params, body })
            .boxed()
    }

    fn test(&self) -> Rule<'t, ItemKind> {
        let title = always(|state| {
            state.fixed_text("a test's name").unwrap_or_else(|| {
                state.fail_expecting("the test's name in double quotes");
                state.eat(Name).map(|span| state.source(span).into()).unwrap_or_default()
            })
        });
        let stream = always(|state| {
            let path = state.peek().is_word().then(|| state.path());
            path.unwrap_or_else(|| vec![state.declared_name("a stream's name")])
        });
        let example = stream.node(Expr::Path).then(definition(self.expr.clone()));
        let step = choice((
            token(Keyword::Given)
                .ignore_then(example.clone())
                .map(|(stream, values)| TestStep::Given { stream, values }),
            token(Keyword::Expect)
                .ignore_then(example)
                .map(|(stream, values)| TestStep::Expect { stream, values }),
            token(Keyword::Assume).ignore_then(self.expr.clone()).map(TestStep::Assume),
            expect(Keyword::Assert, "`assert`")
                .ignore_then(self.expr.clone())
                .map(TestStep::Assert),
        ));
        let shape = Elements {
            what: "`given`, `expect`, `assume`, `assert` or `}`",
            starts: |kind| matches!(kind, Keyword(word) if word.starts_test_step()),
            needs_commas: false,
        };
        title
            .then(required(list(OpenBrace, shape, step), "`{` and the steps of the test"))
            .map(|(title, steps)| ItemKind::Test { title, steps })
            .boxed()
    }
}

fn import<'t>() -> Rule<'t, ItemKind> {
    let path = always(|state| {
        let mut path = vec![state.declared_name("a module, such as `std::ltl`")];
        while !matches!(state.ahead(1), OpenBrace | Star) && path_separator(state).is_some() {
            path.push(state.member_name("a name, `*` or `{`"));
        }
        path
    });
    let alias = token(Keyword::As).ignore_then(name("a new name")).or_not();
    let entry = name("a name").then(alias.clone()).map(|(name, alias)| UseEntry { name, alias });
    let group = list(OpenBrace, Elements::new("a name", TokenKind::is_word), entry);
    let many = step(path_separator)
        .ignore_then(token(Star).to(UseTail::Glob).or(group.map(UseTail::Group)));
    path.then(many.or(alias.map(|alias| UseTail::Single { alias })))
        .map(|(path, tail)| ItemKind::Use { path, tail })
        .boxed()
}

fn path_separator(state: &mut State) -> Option<Span> {
    if let Some(span) = state.eat(Dot).or_else(|| state.eat(Slash)) {
        state.slip(SyntaxError::respell(span, "the parts of a path are joined with `::`", "::"));
        return Some(span);
    }
    state.eat(ColonColon)
}

/// The `:` before a type that must be there.
pub(super) fn type_colon(state: &mut State, note: &str) {
    if state.eat(Colon).is_some() {
        return;
    }
    let error = state.expected("`:` and a type").with_note(note);
    if state.peek().is_name() && !state.starts_line(state.at) {
        state.slip(error.with_fix("add `:`", [(state.gap(), ":")]));
    } else {
        state.fail(error);
    }
}

/// The `:` before the type of a stream or of a result.
fn result_colon(state: &mut State) -> Option<Span> {
    let is_basic = matches!(state.source_at(state.at), "bool" | "int" | "float" | "string");
    if is_basic && state.ahead(1) == Equals {
        state.slip(state.expected("`:` before the type").with_fix("add `:`", [(state.gap(), ":")]));
        return Some(state.gap());
    }
    let gap = state.gap();
    let Some(span) = state.eat(Arrow).or_else(|| state.eat(ColonColon)) else {
        return state.eat(Colon);
    };
    let is_blank = state.source(gap.to(span.before())).trim().is_empty();
    let message = format!("the result's type follows `:`, not `{}`", state.source(span));
    state.slip(
        SyntaxError::new(span, message, "write `:`")
            .with_fix("replace with `:`", [(if is_blank { gap.to(span) } else { span }, ":")]),
    );
    Some(span)
}

fn has_trigger_name(state: &State, at: usize) -> bool {
    state.kind_at(at).is_word() && state.kind_at(at + 1) == Colon
}

/// The tokens of a trigger's condition, which has just been read, on one line.
fn one_line(state: &State) -> EcoString {
    let mut line = EcoString::new();
    let first = if has_trigger_name(state, 0) { 2 } else { 0 };
    for at in first..state.at {
        let (kind, is_broken) = (state.kind_at(at), state.starts_line(at));
        if kind == Comma && state.starts_line(at + 1) && state.kind_at(at + 1).is_closer() {
            continue;
        }
        let is_tight = at == first
            || state.is_joined(at)
            || is_broken && matches!(kind, Dot | CloseParen | CloseBracket)
            || is_broken && matches!(state.kind_at(at - 1), OpenParen | OpenBracket);
        if !is_tight {
            line.push(' ');
        }
        line.push_str(state.source_at(at));
    }
    line
}

fn leftovers(state: &mut State) {
    if state.is_at(End) {
        return;
    }
    let (span, source) = (state.span_at(state.at), state.source_at(state.at));
    let is_after_expression =
        state.spans.exprs.last().is_some_and(|last| last.end == state.gap().end);
    let error = if state.peek().is_closer() {
        SyntaxError::new(span, format!("this `{source}` closes nothing"), "no bracket is open here")
    } else if is_after_expression {
        state.expected("an operator or a new item")
    } else {
        state.expected("a new item")
    };
    // An earlier error is the likely reason why the item ended too soon.
    if !state.damaged {
        state.fail(error);
    }
    state.skip_to(state.tokens.len());
}
