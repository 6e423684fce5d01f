//! A stream that is an equation, and a trigger with its message.

use lola_plan::{Expr, ExprId, Op, Role};
use lola_theory::{Type, Value};

use crate::builtins::is_format;
use crate::expr::{Body, Term, choose, then};
use crate::generator::Generator;
use crate::network::NodeId;

/// A part of a trigger's message.
#[derive(Clone)]
pub enum Piece {
    Text(String),
    /// With a name for it.
    Value(Type, String),
}

impl Generator<'_> {
    pub fn formula(&mut self, node: NodeId, body: ExprId) {
        self.evaluation(node, body, None);
        if let Some(window) = self.network.sweeping(node) {
            self.evaluation(node, body, Some(window));
        }
    }

    /// The function for one cell. It may be `told` the value of the window that it waits for.
    fn evaluation(&mut self, node: NodeId, body: ExprId, told: Option<NodeId>) {
        self.body = Body::default();
        self.body.told = told;
        self.current.1 = Some(body);
        let mut template = self.template(node);
        template.flag("told", told.is_some());
        let (term, fire) = match self.plan[self.network[node].stream].role {
            Role::Trigger => self.trigger(node, body),
            _ => (self.translate(body), String::new()),
        };
        template
            .set("lets", self.body.lets.join("\n"))
            .set("stop", term.stop_text())
            .set("value", &term.value)
            .set("fire", fire);
        self.functions.add(&template.fill(include_str!("../c/formula.c")));
    }

    /// Whether it fires, and the code that reports it. The message stays in pieces.
    fn trigger(&mut self, node: NodeId, body: ExprId) -> (Term, String) {
        let exprs = &self.plan.exprs;
        let (condition, fired) = match &exprs[body] {
            Expr::Op { op: Op::If, args, .. } => (self.term(args[0]), args[1]),
            Expr::Constant(value) => (Term::known(!value.is_none()), body),
            _ => (Term::known(true), body),
        };
        let mut parts = match &exprs[fired] {
            Expr::Op { op: Op::Some, args, .. } => vec![args[0]],
            _ => vec![fired],
        };
        let (mut pieces, mut terms) = (Vec::new(), Vec::new());
        while let Some(part) = parts.pop() {
            let shown = match &exprs[part] {
                Expr::Constant(Value::String(text)) => {
                    pieces.push(Piece::Text(text.as_str().to_owned()));
                    continue;
                }
                Expr::Constant(_) => continue,
                Expr::Op { op: Op::Concat, args, .. } => {
                    parts.extend(args.iter().rev());
                    continue;
                }
                Expr::Op { op: Op::Native(call), args, .. }
                    if is_format(call)
                        || call.name() == "string" && self.standard(call).is_some() =>
                {
                    args[0]
                }
                _ => part,
            };
            let name = match exprs[shown] {
                Expr::Read { stream, offset: 0, .. } => self.plan[stream].name.clone(),
                _ => "value".to_owned(),
            };
            pieces.push(Piece::Value(exprs.ty(shown).clone(), name));
            terms.push(self.term(shown));
        }
        self.messages.insert(node, pieces);

        let message = Term { value: "true".to_owned(), stop: self.all_of(&terms) };
        let stop =
            then(condition.stop, choose(&condition.value, &message, &Term::known(false)).stop);
        let values: Vec<&str> = terms.iter().map(|it| &*it.value).collect();
        let guard =
            if self.network[node].can_fault { "stop == 0 && value && " } else { "value && " };
        (Term { value: condition.value, stop }, self.callback(node, guard, &values))
    }
}
