//! Tokens to trees. The file is cut into items, and a chumsky grammar parses each on its own.

mod blocks;
mod brackets;
mod cache;
mod combinators;
mod control;
mod data;
mod expressions;
mod items;
mod lead;
mod operators;
mod patterns;
mod postfix;
mod split;
mod state;
mod types;
mod words;

use std::sync::Arc;

use chumsky::Parser as _;
use chumsky::extra::SimpleState;

use self::blocks::Blocks;
pub use self::cache::ItemCache;
use self::combinators::Rule;
use self::items::Items;
use self::split::Piece;
use self::state::State;
use crate::ast::{ExprId, Item, ItemKind};
use crate::lexer::{self, line_breaks};
use crate::{
    Comment, Keyword, Parsed, ParsedExpression, ParsedItem, Span, Spans, SyntaxError, Token,
    TokenKind,
};

/// How deeply brackets, prefix operators and types may nest. Chains such as `a + b + ...`,
/// `else if` and `let ... in` have no limit, so a tree may still be far deeper than this.
pub const MAX_NESTING: usize = 256;

/// How many tokens to search for the `=` of a declaration.
const LOOKAHEAD: usize = 64;

/// Parses a file. An error costs at most the item that it is in.
pub fn parse(text: &str) -> Parsed {
    parse_again(text, &mut ItemCache::default())
}

/// As [`parse`], for one version of a file after another.
pub fn parse_again(text: &str, cache: &mut ItemCache) -> Parsed {
    parse_source(&Source::new(text), cache)
}

pub(crate) fn parse_source(source: &Source, cache: &mut ItemCache) -> Parsed {
    cache.begin();
    let mut parser = ItemParser::new(source);
    let mut items = Vec::new();
    let (mut previous_end, mut blocks) = (0, Blocks::default());
    for (piece, range) in split::split(source.text, &source.tokens) {
        let tokens = &source.tokens[range];
        let (first, last) = (tokens[0], tokens[tokens.len() - 1]);
        let whole = first.span.to(last.span);
        let above = std::mem::replace(&mut previous_end, whole.end);
        let brace = (last.kind == TokenKind::OpenBrace).then_some(last.span);
        let text = &source.text[whole.range()];
        let (mut item, spans) = match piece {
            Piece::BlockEnd => {
                blocks.end(whole);
                continue;
            }
            Piece::BlockHead => {
                let period = &tokens[1..tokens.len() - usize::from(brace.is_some())];
                let (item, period, spans) = parser.expression(first.span, period);
                (Arc::new(Item { kind: ItemKind::Every(period), ..item }), spans)
            }
            Piece::Item if let Some(known) = cache.get(text, whole.start) => known,
            Piece::Item => {
                let errors = &mut parser.state.errors;
                let errors_before = errors.len();
                let Some((keyword, taken)) = lead::lead(source.text, tokens, errors) else {
                    continue;
                };
                let lead = if taken == 0 { whole.before() } else { first.span };
                let (item, spans) = parser.parse(keyword, lead, &tokens[taken..]);
                let (item, state) = (Arc::new(item), &parser.state);
                cache.parsed += 1;
                if state.errors.len() == errors_before && state.misused.is_empty() && !item.damaged
                {
                    cache.add(text, &item, &spans);
                }
                (item, spans)
            }
        };
        let misplaced = blocks.check_member(&item.kind, first.span);
        if let Some(block) = blocks.current().filter(|_| misplaced.is_none()) {
            Arc::make_mut(&mut item).block = Some(block);
        }
        parser.state.errors.extend(misplaced);
        if piece == Piece::BlockHead {
            blocks.begin(whole, brace, &mut parser.state.errors);
        }
        if item.name().is_none_or(|name| !item[name].is_empty()) {
            items.push(ParsedItem { item, spans, doc: source.doc(above, whole.start) });
        }
    }
    parser.state.errors.extend(blocks.unclosed());
    let comments = source.comments.iter().map(|token| Comment { span: token.span }).collect();
    Parsed { items, blocks: blocks.spans, comments, errors: parser.into_errors() }
}

/// Parses a text that is one expression.
pub fn parse_expression(text: &str) -> ParsedExpression {
    let source = Source::new(text);
    let mut parser = ItemParser::new(&source);
    let (item, root, spans) = parser.expression(Span::default(), &source.tokens);
    let mut errors = parser.into_errors();
    for error in &mut errors {
        error.message = error.message.replace(" or a new item", "");
        error.label = error.label.replace(" or a new item", "");
    }
    ParsedExpression { item: Arc::new(item), root, spans, errors }
}

/// A text, with its comments set apart from the tokens that the grammar reads.
pub(crate) struct Source<'t> {
    pub text: &'t str,
    /// Here `>=` is two tokens, since its `>` may close a type: `xs: List<int>= []`.
    pub tokens: Vec<Token>,
    pub comments: Vec<Token>,
    errors: Vec<SyntaxError>,
    losses: Vec<u32>,
}

impl<'t> Source<'t> {
    pub fn new(text: &'t str) -> Self {
        if u32::try_from(text.len()).is_err() {
            let error = SyntaxError::new(Span::default(), "this file is larger than 4 GiB", "");
            return Source { errors: vec![error], ..Source::new("") };
        }
        let scanned = lexer::scan(text);
        let mut tokens = Vec::with_capacity(scanned.tokens.len());
        let mut comments = Vec::new();
        for token in scanned.tokens {
            if token.kind.is_comment() {
                comments.push(token);
            } else if token.kind == TokenKind::GreaterEqual {
                let Span { start, end } = token.span;
                let (first, second) =
                    (Span { start, end: end - 1 }, Span { start: start + 1, end });
                tokens.push(Token { kind: TokenKind::Greater, span: first, ..token });
                tokens.push(Token { kind: TokenKind::Equals, span: second, starts_line: false });
            } else {
                tokens.push(token);
            }
        }
        let mut losses = scanned.losses;
        losses.sort_unstable();
        Source { text, tokens, comments, errors: scanned.errors, losses }
    }

    /// The documentation between two bytes that reaches down to the second with no blank line.
    fn doc(&self, from: u32, mut to: u32) -> String {
        let above = &self.comments[..self.comments.partition_point(|it| it.span.start < to)];
        let mut lines = Vec::new();
        for comment in above.iter().rev().take_while(|it| it.span.start >= from && it.starts_line) {
            if line_breaks(&self.text[comment.span.end as usize..to as usize]) > 1 {
                break;
            }
            to = comment.span.start;
            if comment.kind == TokenKind::DocComment {
                let line = &self.text[comment.span.range()][3..];
                lines.push(line.strip_prefix(' ').unwrap_or(line).trim_end());
            }
        }
        lines.reverse();
        lines.join("\n")
    }
}

struct ItemParser<'t> {
    losses: &'t [u32],
    items: Items<'t>,
    /// Each kind of item's rule, built when it is first needed.
    rules: Vec<Option<Rule<'t, ItemKind>>>,
    state: SimpleState<State<'t>>,
}

impl<'t> ItemParser<'t> {
    fn new(source: &'t Source) -> Self {
        let state = State { text: source.text, errors: source.errors.clone(), ..State::default() };
        let rules = vec![None; Keyword::ALL.len()];
        ItemParser { losses: &source.losses, items: Items::new(), rules, state: state.into() }
    }

    fn parse(&mut self, keyword: Keyword, lead: Span, mut tokens: &'t [Token]) -> (Item, Spans) {
        let state = &mut self.state;
        let whole = tokens.last().map_or(lead, |last| lead.to(last.span));
        let first_loss = self.losses.get(self.losses.partition_point(|&at| at < whole.start));
        state.lost_from = first_loss.copied().filter(|&at| at < whole.end);

        let end =
            tokens.iter().rposition(|it| it.kind != TokenKind::Semicolon).map_or(0, |at| at + 1);
        if let Some(semicolon) = tokens.get(end) {
            state.errors.push(brackets::stray_semicolon(semicolon.span.to(whole.after())));
            tokens = &tokens[..end];
        }
        if let Some(at) = brackets::pair(tokens, &mut state.partners) {
            state.errors.push(brackets::too_deep(tokens[at].span));
            tokens = &tokens[..at];
            state.lost_from = Some(lead.end);
        }
        (state.lead, state.tokens, state.quiet_until) = (lead, tokens, 0);
        (state.chain, state.braced_if, state.damaged) = (None, None, false);

        let rule = self.rules[keyword as usize].get_or_insert_with(|| self.items.rule(keyword));
        let kind = rule.parse_with_state(tokens, state).into_output();
        let kind = kind.expect("an item's rule is committed from the start, and takes every token");
        let damaged = state.damaged || state.lost_from.is_some();
        let item = Item { kind, nodes: std::mem::take(&mut state.nodes), block: None, damaged };
        (item, Spans { item: whole, ..std::mem::take(&mut state.spans) })
    }

    fn expression(&mut self, lead: Span, tokens: &'t [Token]) -> (Item, ExprId, Spans) {
        let (item, spans) = self.parse(Keyword::Clock, lead, tokens);
        let ItemKind::Clock(root) = item.kind else { unreachable!("a clock's rule gives a clock") };
        (item, root, spans)
    }

    fn into_errors(self) -> Vec<SyntaxError> {
        let mut errors = self.state.0.errors;
        errors.sort_by_key(|error| error.span.start);
        errors
    }
}
