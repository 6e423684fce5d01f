//! The layout of expressions. A chain is laid out flat, in a loop, however long it is.

use super::lists::Layout;
use super::printer::{Doc, Gap, Printer};
use super::{INDENT, WIDTH, with_stack};
use crate::ast::{Arm, BinaryOp, Expr, ExprId, Literal};
use crate::{Keyword, ParsedItem, Span, TokenKind};

/// A `match` stays on one line only if its arms have at most this many tokens, commas aside.
const SHORT_MATCH: usize = 12;
/// A `let` stays on one line only if it has at most this many tokens, its body included.
const SHORT_LET: usize = 16;
/// A last argument opens on the line of its call only after at most this many tokens.
const SHORT_ARGUMENTS: usize = 16;

impl<'a> Printer<'a> {
    /// What stands before the next `=`, then that and the body.
    pub fn definition(&mut self, tree: &ParsedItem, body: ExprId) -> Doc<'a> {
        let head = self.plain_until(TokenKind::Equals);
        head + self.gap(Gap::Space) + self.token() + self.body(tree, body)
    }

    /// What follows `=`, `=>`, `then` and the like: on the same line, or else indented below.
    fn body(&mut self, tree: &ParsedItem, id: ExprId) -> Doc<'a> {
        let has_comment = self.has_comment_before_next();
        let gap = self.gap(Gap::Line);
        let (body, width) = self.measured(|this| this.on_own_line(tree, id));
        let stays = match &tree.item[id] {
            Expr::Call { callee: base, .. } | Expr::Method { receiver: base, .. } => {
                width + INDENT as usize > WIDTH && is_simple(tree, *base)
            }
            _ => is_bracketed(tree, id),
        };
        if stays && !has_comment {
            self.literal(" ") + body
        } else {
            (gap + body).nest(INDENT).group()
        }
    }

    /// An expression that starts a line if it breaks, so its operators need no more indentation.
    fn on_own_line(&mut self, tree: &ParsedItem, id: ExprId) -> Doc<'a> {
        match tree.item[id] {
            Expr::Binary { op, .. } => with_stack(|| self.operators(tree, id, op, 0)),
            _ => self.expr(tree, id),
        }
    }

    pub fn expr(&mut self, tree: &ParsedItem, id: ExprId) -> Doc<'a> {
        with_stack(|| match &tree.item[id] {
            Expr::Error | Expr::Literal(_) | Expr::Text(_) => self.token(),
            Expr::Path(_) => self.plain_before(tree.spans.of(id).end),
            Expr::Paren(inner) => self.enclosed(Gap::Soft, |this| this.on_own_line(tree, *inner)),
            Expr::Tuple(elements) => self.elements(tree, Layout::Tuple, elements),
            Expr::List(elements) => {
                let is_data = elements.iter().all(|&element| is_datum(tree, element));
                self.elements(tree, if is_data { Layout::Filled } else { Layout::Snug }, elements)
            }
            Expr::Comprehension { element, source, filter, .. } => {
                self.enclosed(Gap::Soft, |this| {
                    let doc = this.expr(tree, *element) + this.gap(Gap::Line) + this.word();
                    let doc = doc
                        + this.plain_until(Keyword::In)
                        + this.spaced()
                        + this.expr(tree, *source);
                    doc + filter
                        .map(|filter| this.gap(Gap::Line) + this.word() + this.expr(tree, filter))
                })
            }
            Expr::Struct { fields, base, .. } => {
                let path = self.plain_until(TokenKind::OpenBrace) + self.gap(Gap::Space);
                path + self.list(Layout::Padded, |this, index| match fields.get(index) {
                    Some(_) if this.ahead(1) != TokenKind::Colon => this.token(),
                    Some((_, value)) => this.token() + this.word() + this.expr(tree, *value),
                    None => this.token() + base.map(|base| this.expr(tree, base)),
                })
            }
            Expr::Unary { operand, .. } => {
                // Two minus signs in a row look like another language's comment.
                let is_doubled = [self.peek(), self.ahead(1)] == [TokenKind::Minus; 2];
                let gap = if is_doubled || self.peek().is_word() { Gap::Space } else { Gap::Tight };
                self.token() + self.gap(gap) + self.expr(tree, *operand)
            }
            Expr::Binary { op, .. } => self.operators(tree, id, *op, INDENT),
            Expr::If { .. } => self.conditional(tree, id),
            Expr::Let { .. } => self.bindings(tree, id),
            Expr::Lambda { body, .. } if self.peek() == TokenKind::BarBar => {
                self.token() + self.body(tree, *body)
            }
            Expr::Lambda { body, .. } => {
                self.list(Layout::Inline, |this, _| this.plain_until(TokenKind::Bar))
                    + self.body(tree, *body)
            }
            Expr::Match { scrutinee, arms } => {
                let head = self.word() + self.expr(tree, *scrutinee) + self.gap(Gap::Space);
                let is_long =
                    self.tokens_before(tree.spans.of(id).end).nth(SHORT_MATCH + 2).is_some();
                let layout = if is_long { Layout::Block } else { Layout::Padded };
                head + self.list(layout, |this, index| this.arm(tree, &arms[index]))
            }
            Expr::PerMember { set, body, .. } => {
                let head = self.word()
                    + self.plain(&|this| this.peek() == Keyword::In.into())
                    + self.spaced()
                    + self.expr(tree, *set);
                head + self.gap(Gap::Space)
                    + self.enclosed(Gap::Line, |this| this.on_own_line(tree, *body))
            }
            Expr::Per { key, ending, body } => {
                let head = self.word() + self.expr(tree, *key);
                let head = head + ending.map(|ending| self.spaced() + self.expr(tree, ending));
                head + self.gap(Gap::Space)
                    + self.enclosed(Gap::Line, |this| this.on_own_line(tree, *body))
            }
            Expr::Call { .. }
            | Expr::Method { .. }
            | Expr::Field { .. }
            | Expr::Offset { .. }
            | Expr::Window { .. } => self.suffixes(tree, id),
        })
    }

    fn elements(&mut self, tree: &ParsedItem, layout: Layout, elements: &[ExprId]) -> Doc<'a> {
        self.list(layout, |this, index| this.expr(tree, elements[index]))
    }

    fn arm(&mut self, tree: &ParsedItem, arm: &Arm) -> Doc<'a> {
        let ends = [TokenKind::FatArrow, Keyword::If.into()];
        let pattern = self.plain(&|this| ends.contains(&this.peek()));
        let guard = arm.guard.map(|guard| self.spaced() + self.expr(tree, guard));
        pattern + guard + self.gap(Gap::Space) + self.token() + self.body(tree, arm.body)
    }

    /// Operators of one precedence break together, each at the start of a line.
    fn operators(
        &mut self,
        tree: &ParsedItem,
        mut id: ExprId,
        top: BinaryOp,
        indent: isize,
    ) -> Doc<'a> {
        let leans_right = top == BinaryOp::Implies;
        let mut operands = Vec::new();
        while let Expr::Binary { op, left, right } = tree.item[id]
            && op.precedence() == top.precedence()
        {
            operands.push(if leans_right { left } else { right });
            id = if leans_right { right } else { left };
        }
        operands.push(id);
        if !leans_right {
            operands.reverse();
        }
        let (before, after) = match top {
            BinaryOp::Range(_) => (Gap::Tight, Gap::Tight),
            _ => (Gap::Line, Gap::Space),
        };
        let first = self.expr(tree, operands[0]);
        let mut rest = self.nil();
        for &operand in &operands[1..] {
            rest += self.gap(before) + self.token();
            if self.peek() == TokenKind::Equals {
                rest += self.token();
            }
            rest += self.gap(after) + self.expr(tree, operand);
        }
        (first + rest.nest(indent)).group()
    }

    fn conditional(&mut self, tree: &ParsedItem, mut id: ExprId) -> Doc<'a> {
        let mut doc = self.nil();
        let mut gap = Gap::Line;
        while let Expr::If { condition, then, otherwise } = tree.item[id] {
            let continues = matches!(tree.item[otherwise], Expr::If { .. });
            gap = if continues { Gap::Hard } else { gap };
            doc += self.word() + self.expr(tree, condition) + self.gap(Gap::Space) + self.token();
            doc += self.body(tree, then) + self.gap(gap);
            doc += if continues { self.word() } else { self.token() };
            id = otherwise;
        }
        (doc + self.body(tree, id)).group()
    }

    fn bindings(&mut self, tree: &ParsedItem, mut id: ExprId) -> Doc<'a> {
        let mut doc = self.nil();
        let is_long = self.tokens_before(tree.spans.of(id).end).nth(SHORT_LET).is_some();
        let mut gap = if is_long { Gap::Hard } else { Gap::Line };
        while let Expr::Let { value, body, .. } = tree.item[id] {
            gap = if matches!(tree.item[body], Expr::Let { .. }) { Gap::Hard } else { gap };
            let binding = self.word() + self.definition(tree, value);
            let before_in = if is_bracketed(tree, value) { Gap::Space } else { Gap::Line };
            doc += (binding + self.gap(before_in) + self.token()).group() + self.gap(gap);
            id = body;
        }
        (doc + self.on_own_line(tree, id)).group()
    }

    /// Calls, fields and offsets after an operand. Several methods break together, at their dots.
    fn suffixes(&mut self, tree: &ParsedItem, mut base: ExprId) -> Doc<'a> {
        let mut links = Vec::new();
        while let Some(inner) = suffixed(&tree.item[base]) {
            links.push(base);
            base = inner;
        }
        let methods =
            links.iter().filter(|&&id| matches!(tree.item[id], Expr::Method { .. })).count();
        let mut head = self.expr(tree, base);
        // `1 .0` is not `1.0`.
        if matches!(tree.item[base], Expr::Literal(Literal::Whole(_)))
            && [self.peek(), self.ahead(1)] == [TokenKind::Dot, TokenKind::Number]
        {
            head += self.gap(Gap::Space);
        }
        let mut chain = None;
        for &link in links.iter().rev() {
            let doc = match &tree.item[link] {
                Expr::Method { args, .. } => {
                    if methods > 1 {
                        *chain.get_or_insert_with(|| self.nil()) += self.gap(Gap::Soft);
                    }
                    self.token() + self.token() + self.arguments(tree, link, args)
                }
                Expr::Call { args, .. } => self.arguments(tree, link, args),
                Expr::Offset { offset, default, .. } => {
                    self.elements(tree, Layout::Inline, &[*offset, *default])
                }
                Expr::Window { from, to, .. } => {
                    let from = self.token() + self.gap(Gap::Tight) + self.expr(tree, *from);
                    from + self.token() + self.gap(Gap::Tight) + self.expr(tree, *to) + self.token()
                }
                _ => self.token() + self.token(),
            };
            *chain.as_mut().unwrap_or(&mut head) += doc;
        }
        match chain {
            Some(chain) => (head + chain.nest(INDENT)).group(),
            None => head,
        }
    }

    fn arguments(&mut self, tree: &ParsedItem, call: ExprId, args: &[ExprId]) -> Doc<'a> {
        let opens_in_line = args.last().is_some_and(|&last| {
            let span = tree.spans.of(last);
            is_bracketed(tree, last)
                && self.tokens_before(span.start).nth(SHORT_ARGUMENTS).is_none()
                && !self.has_comment_in(Span { start: self.position(0), end: span.start })
                && !self.has_comment_in(Span { start: span.end, end: tree.spans.of(call).end })
        });
        self.elements(tree, if opens_in_line { Layout::Inline } else { Layout::Snug }, args)
    }
}

/// The operand that a suffix follows.
fn suffixed(expr: &Expr) -> Option<ExprId> {
    match *expr {
        Expr::Call { callee: base, .. }
        | Expr::Method { receiver: base, .. }
        | Expr::Field { base, .. }
        | Expr::Offset { stream: base, .. }
        | Expr::Window { stream: base, .. } => Some(base),
        _ => None,
    }
}

/// Whether it ends in brackets that can break, so that its first line can stay where it is.
fn is_bracketed(tree: &ParsedItem, id: ExprId) -> bool {
    match &tree.item[id] {
        Expr::Lambda { body, .. } => {
            matches!(tree.item[*body], Expr::Match { .. } | Expr::Struct { .. })
        }
        Expr::List(elements) | Expr::Tuple(elements) => !elements.is_empty(),
        other => matches!(
            other,
            Expr::Match { .. }
                | Expr::Struct { .. }
                | Expr::Per { .. }
                | Expr::PerMember { .. }
                | Expr::Comprehension { .. }
        ),
    }
}

/// A name, or a field of one.
fn is_simple(tree: &ParsedItem, mut id: ExprId) -> bool {
    while let Expr::Field { base, .. } = tree.item[id] {
        id = base;
    }
    matches!(tree.item[id], Expr::Path(_))
}

/// A number, a truth value or a name.
fn is_datum(tree: &ParsedItem, id: ExprId) -> bool {
    match tree.item[id] {
        Expr::Unary { operand, .. } => matches!(tree.item[operand], Expr::Literal(_)),
        ref other => matches!(other, Expr::Literal(_) | Expr::Path(_)),
    }
}
