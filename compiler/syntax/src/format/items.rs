//! The layout of a file and of its items.

use super::INDENT;
use super::lists::Layout;
use super::printer::{Doc, Gap, Printer};
use crate::ast::{Callable, ItemKind, Param, TestStep};
use crate::{ParsedItem, TokenKind};

impl<'a> Printer<'a> {
    pub fn file(&mut self, items: &[ParsedItem]) -> Doc<'a> {
        let mut doc = self.nil();
        let mut items = items.iter();
        while let Some(item) = items.next() {
            doc += self.gap(Gap::Paragraph) + self.item(item);
            if let ItemKind::Every(_) = item.item.kind {
                let member = |this: &mut Self, _| match items.next() {
                    Some(member) => this.item(member),
                    None => this.token(),
                };
                doc += self.gap(Gap::Space) + self.list(Layout::Steps, member);
            }
        }
        doc + self.gap(Gap::Hard)
    }

    fn item(&mut self, tree: &ParsedItem) -> Doc<'a> {
        let keyword = self.word();
        let rest = match &tree.item.kind {
            ItemKind::Input { .. }
            | ItemKind::Struct { .. }
            | ItemKind::Enum { .. }
            | ItemKind::Alias { .. }
            | ItemKind::Use { .. } => self.plain_before(tree.spans.item.end),
            ItemKind::Output(equation) | ItemKind::Define(equation) | ItemKind::Const(equation) => {
                self.definition(tree, equation.body)
            }
            ItemKind::Simplify { body, .. } => self.definition(tree, *body),
            ItemKind::Template(callable) | ItemKind::Fn(callable) => self.callable(tree, callable),
            ItemKind::Clock(time) | ItemKind::Every(time) => self.expr(tree, *time),
            ItemKind::Trigger { name, condition, message, .. } => {
                let head = name.map(|_| self.token() + self.word());
                let condition = self.expr(tree, *condition);
                let message = message.map(|_| (self.gap(Gap::Line) + self.token()).nest(INDENT));
                self.nil() + head + (condition + message).group()
            }
            ItemKind::Test { steps, .. } => {
                self.word() + self.list(Layout::Steps, |this, index| this.step(tree, &steps[index]))
            }
        };
        keyword + rest
    }

    fn callable(&mut self, tree: &ParsedItem, callable: &Callable) -> Doc<'a> {
        let mut doc = self.plain_before(tree.spans.of(callable.name).end);
        if self.peek() == TokenKind::Less {
            doc += self.plain_list(Layout::Inline);
        }
        doc += self.list(Layout::Snug, |this, index| this.parameter(tree, &callable.params[index]));
        doc + self.definition(tree, callable.body)
    }

    fn parameter(&mut self, tree: &ParsedItem, param: &Param) -> Doc<'a> {
        let Some(condition) = param.condition else { return self.plain(&|_| false) };
        let start = tree.spans.of(condition).start;
        self.plain(&|this| this.position(1) >= start) + self.spaced() + self.expr(tree, condition)
    }

    fn step(&mut self, tree: &ParsedItem, step: &TestStep) -> Doc<'a> {
        self.word()
            + match *step {
                TestStep::Given { values, .. } | TestStep::Expect { values, .. } => {
                    self.definition(tree, values)
                }
                TestStep::Assume(claim) | TestStep::Assert(claim) => self.expr(tree, claim),
            }
    }
}
