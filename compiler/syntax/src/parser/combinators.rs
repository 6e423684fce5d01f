//! The few primitives from which the grammar is combined.
//!
//! A parser may fail only before it has taken a token or made a node. From then on it is
//! committed: what is missing is reported and stands in the tree as an error node. So nothing is
//! parsed twice, and the arenas hold no orphans.

use chumsky::error::EmptyErr;
use chumsky::extra::{Full, SimpleState};
use chumsky::input::{InputRef, MapExtra};
use chumsky::prelude::*;

use super::state::{Context, State};
use crate::ast::{Expr, ExprId};
use crate::{Span, Token, TokenKind};

pub(super) type Extra<'t> = Full<EmptyErr, SimpleState<State<'t>>, ()>;
pub(super) type Rule<'t, O> = Boxed<'t, 't, &'t [Token], O, Extra<'t>>;
pub(super) type Input<'t, 'p> = InputRef<'t, 'p, &'t [Token], Extra<'t>>;
pub(super) type Parsed<'t, 'p> = MapExtra<'t, 'p, &'t [Token], Extra<'t>>;

pub(super) trait Grammar<'t, O>: Parser<'t, &'t [Token], O, Extra<'t>> + Clone + 't {
    /// Like `map`, with the state and the span of what was parsed.
    fn build<U: 't>(self, f: impl Fn(&mut State<'t>, O, Span) -> U + Clone + 't) -> Rule<'t, U>
    where
        O: 't,
    {
        self.map_with(move |out, parsed| {
            let (state, span) = finished(parsed);
            f(state, out, span)
        })
        .boxed()
    }

    /// Like `map`, and adds the result to the tree.
    fn node(self, f: impl Fn(O) -> Expr + Clone + 't) -> Rule<'t, ExprId>
    where
        O: 't,
    {
        self.build(move |state, out, span| state.expr(f(out), span))
    }

    fn within(self, context: Context) -> impl Grammar<'t, O>
    where
        O: 't,
    {
        custom(move |input: &mut Input<'t, '_>| {
            let outer = std::mem::replace(&mut input.state().context, context);
            let out = input.parse(&self);
            input.state().context = outer;
            out
        })
    }
}

impl<'t, O, P: Parser<'t, &'t [Token], O, Extra<'t>> + Clone + 't> Grammar<'t, O> for P {}

/// The state, placed just after what was parsed, and the span of that.
pub(super) fn finished<'t, 'a>(parsed: &'a mut Parsed<'t, '_>) -> (&'a mut State<'t>, Span) {
    let tokens = parsed.span().into_range();
    let state = &mut parsed.state().0;
    state.at = tokens.end;
    let span = state.span_of(tokens);
    (state, span)
}

/// Runs `f` at the input's position, and takes the tokens that it passed.
#[inline]
pub(super) fn advance<'t, O>(input: &mut Input<'t, '_>, f: impl FnOnce(&mut State<'t>) -> O) -> O {
    let start = *input.cursor().inner();
    input.state().at = start;
    let out = f(input.state());
    for _ in start..input.state().at {
        input.skip();
    }
    out
}

/// Reads tokens through the state. `None` is a failure.
pub(super) fn step<'t, O: 't>(
    f: impl Fn(&mut State<'t>) -> Option<O> + Clone + 't,
) -> impl Grammar<'t, O> {
    custom(move |input: &mut Input<'t, '_>| advance(input, &f).ok_or_else(EmptyErr::default))
}

/// A step that cannot fail.
pub(super) fn always<'t, O: 't>(
    f: impl Fn(&mut State<'t>) -> O + Clone + 't,
) -> impl Grammar<'t, O> {
    step(move |state| Some(f(state)))
}

/// Looks ahead, and takes nothing.
pub(super) fn when<'t>(f: impl Fn(&State<'t>) -> bool + Clone + 't) -> impl Grammar<'t, ()> {
    step(move |state| f(state).then_some(()))
}

pub(super) fn token<'t>(kind: impl Into<TokenKind>) -> impl Grammar<'t, Span> {
    let kind = kind.into();
    step(move |state| state.eat(kind))
}

/// Takes the token, or reports that `what` is missing.
pub(super) fn expect<'t>(kind: impl Into<TokenKind>, what: &'static str) -> impl Grammar<'t, ()> {
    let kind = kind.into();
    always(move |state| {
        if state.eat(kind).is_none() {
            state.fail_expecting(what);
        }
    })
}
