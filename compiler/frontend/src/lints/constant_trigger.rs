//! A trigger that never fires, or that always does.
//!
//! Its condition is read as a formula over comparisons. Each thing that is compared gets a few
//! values that stand for all of its own, and every combination is tried. Things that depend on each
//! other are taken as independent, which can only hide a warning.

use std::cmp::Ordering;

use lola_plan::{Definition, Expr, ExprId, Op, Plan, StreamId, reachable};
use lola_syntax::ast::ItemKind;
use lola_theory::{Aggregate, Repr, Type, Value};

use super::checked_item::CheckedItem;
use super::message::test_and_text;
use crate::diagnostic::{Code, Diagnostic};
use crate::items::Kind;
use crate::names::{Meaning, resolve};

const MOST_NODES: usize = 100;
const MOST_COMBINATIONS: usize = 4096;

pub fn check(item: &CheckedItem<'_>, plan: &Plan, trigger: StreamId) -> Option<Diagnostic> {
    let ItemKind::Trigger { condition, .. } = item.tree.kind else { return None };
    let fires = match (test_and_text(plan, trigger), &plan[trigger].definition) {
        (Some((test, _)), _) => constant_truth(plan, test)?,
        (None, Definition::Expr(body)) => {
            !matches!(&plan.exprs[*body], Expr::Constant(it) if it.is_identical(&Value::NONE))
        }
        _ => return None,
    };
    if has_switch(item) {
        return None;
    }
    let (message, truth) = match fires {
        true => ("this trigger fires at every instant", "true"),
        false => ("this trigger can never fire", "false"),
    };
    let warning = Diagnostic::new(Code::ConstantTrigger, item.at(condition), message);
    Some(warning.label(format!("this is {truth} whatever the trace holds")))
}

/// Whether it watches streams, and a test of `const` items alone may turn it on or off, as in
/// `STRICT && x > 3`. That is there for `--set`.
fn has_switch(trigger: &CheckedItem<'_>) -> bool {
    let db = trigger.db;
    let used = reachable([trigger.item], |item| {
        resolve(db, item).items().filter(|it| !it.file.is_std(db))
    });
    let tests_constants = |item: CheckedItem<'_>| {
        // For each expression, whether it names a constant, and whether it names what may vary.
        let mut names: Vec<(bool, bool)> = Vec::new();
        item.tree.exprs().any(|(id, expr)| {
            let own = match item.meaning(id) {
                Meaning::Item(it) => (it.kind == Kind::Const, it.kind.is_stream()),
                other => (false, matches!(other, Meaning::Local(_))),
            };
            let parts = expr.children().into_iter().map(|part| names[part.index()]);
            names.push(parts.fold(own, |all, part| (all.0 || part.0, all.1 || part.1)));
            names[id.index()] == (true, false) && *item.type_of(id) == Type::BOOL
        })
    };
    used.iter().any(|it| it.kind.is_stream())
        && used.iter().filter_map(|it| CheckedItem::new(db, it)).any(tests_constants)
}

enum Formula {
    Truth(bool),
    /// A term by its position, a comparison, and the constant on the right.
    Compare(usize, Op, Value),
    /// `!`, `&&`, `||` or `if`.
    Logic(Op, Vec<Formula>),
}

/// An expression, or the difference of two, and the values to try. `None` is unordered: a NaN, or
/// a value unlike all that it is compared with.
struct Term {
    key: (ExprId, Option<ExprId>),
    values: Vec<Option<Value>>,
}

struct Reader<'a> {
    plan: &'a Plan,
    terms: Vec<Term>,
    nodes: usize,
}

fn constant_truth(plan: &Plan, test: ExprId) -> Option<bool> {
    let mut reader = Reader { plan, terms: Vec::new(), nodes: 0 };
    let mut test = reader.definition(test);
    if let Expr::Read { stream, offset: 0, .. } = plan.exprs[test]
        && let Definition::Per(per) = &plan[stream].definition
        && let Definition::Expr(body) = plan[per.body].definition
    {
        test = body;
    }
    let (formula, terms) = (reader.formula(test), reader.terms);
    let combinations =
        terms.iter().try_fold(1_usize, |all, term| all.checked_mul(term.values.len()));
    let (mut can_fire, mut can_rest) = (false, false);
    for mut index in 0..combinations.filter(|all| *all <= MOST_COMBINATIONS)? {
        let mut has_nan = false;
        let chosen = terms.iter().map(|term| {
            let value = &term.values[index % term.values.len()];
            index /= term.values.len();
            has_nan |= value.is_none() && *plan.exprs.ty(term.key.0) == Type::FLOAT;
            value
        });
        let holds = formula.holds(&chosen.collect::<Vec<_>>());
        // A trigger may be there to catch a NaN, but not to fire on everything else.
        can_fire |= holds;
        can_rest |= !holds && !has_nan;
        if can_fire && can_rest {
            return None;
        }
    }
    Some(can_fire)
}

impl Formula {
    fn holds(&self, values: &[&Option<Value>]) -> bool {
        match self {
            Formula::Truth(truth) => *truth,
            Formula::Compare(term, op, constant) => {
                let order = values[*term].as_ref().and_then(|value| value.compare(constant));
                match op {
                    Op::Equal => order.is_some_and(Ordering::is_eq),
                    Op::NotEqual => order.is_none_or(Ordering::is_ne),
                    Op::Less => order.is_some_and(Ordering::is_lt),
                    Op::LessEqual => order.is_some_and(Ordering::is_le),
                    Op::Greater => order.is_some_and(Ordering::is_gt),
                    _ => order.is_some_and(Ordering::is_ge),
                }
            }
            Formula::Logic(Op::And, parts) => parts.iter().all(|part| part.holds(values)),
            Formula::Logic(Op::Or, parts) => parts.iter().any(|part| part.holds(values)),
            Formula::Logic(Op::Not, parts) => !parts[0].holds(values),
            Formula::Logic(_, parts) => {
                parts[if parts[0].holds(values) { 1 } else { 2 }].holds(values)
            }
        }
    }
}

/// The comparison with its sides exchanged. `None` for any other operator.
fn mirrored(op: &Op) -> Option<Op> {
    Some(match op {
        Op::Equal | Op::NotEqual => op.clone(),
        Op::Less => Op::Greater,
        Op::LessEqual => Op::GreaterEqual,
        Op::Greater => Op::Less,
        Op::GreaterEqual => Op::LessEqual,
        _ => return None,
    })
}

impl Reader<'_> {
    /// Looks through the names of streams.
    fn definition(&self, mut id: ExprId) -> ExprId {
        while let Expr::Read { stream, offset: 0, .. } = self.plan.exprs[id]
            && let Definition::Expr(body) = self.plan[stream].definition
        {
            id = body;
        }
        id
    }

    fn formula(&mut self, id: ExprId) -> Formula {
        let id = self.definition(id);
        self.nodes += 1;
        let known = match &self.plan.exprs[id] {
            Expr::Constant(value) => Some(Formula::Truth(value.to_word() != 0)),
            Expr::Op { .. } if self.nodes > MOST_NODES => None,
            Expr::Op { op: op @ (Op::Not | Op::And | Op::Or | Op::If), args, .. } => Some(
                Formula::Logic(op.clone(), args.iter().map(|arg| self.formula(*arg)).collect()),
            ),
            Expr::Op { op, args, .. } if args.len() == 2 => {
                self.comparison(op, self.definition(args[0]), self.definition(args[1]))
            }
            _ => None,
        };
        known.unwrap_or_else(|| {
            let values = [false, true].map(|truth| Some(Value::Bool(truth)));
            Formula::Compare(self.term((id, None), values), Op::Equal, Value::Bool(true))
        })
    }

    fn comparison(&mut self, op: &Op, left: ExprId, right: ExprId) -> Option<Formula> {
        let (exprs, mirror) = (&self.plan.exprs, mirrored(op)?);
        let repr = exprs.ty(left).repr();
        let (key, constant, values): (_, _, Vec<Option<Value>>) =
            match (&exprs[left], &exprs[right]) {
                (Expr::Constant(value), Expr::Constant(constant)) => {
                    ((left, None), constant.clone(), vec![Some(value.clone())])
                }
                (Expr::Constant(_), _) => return self.comparison(&mirror, right, left),
                (_, Expr::Constant(constant)) => {
                    let values = match *constant {
                        Value::Int(it) if repr == Repr::Int => {
                            let (low, high) = self.range(left);
                            let near = [it.saturating_sub(1), it, it.saturating_add(1)];
                            near.map(|it| Some(Value::Int(it.clamp(low, high)))).into()
                        }
                        Value::Float(it) if repr == Repr::Float && !it.is_nan() => {
                            let low = if self.range(left).0 == 0 { 0.0 } else { f64::NEG_INFINITY };
                            let near = [it.next_down(), it, it.next_up()];
                            near.map(|it| Some(Value::Float(it.max(low))))
                                .into_iter()
                                .chain([None])
                                .collect()
                        }
                        Value::Float(it) if it.is_nan() => {
                            return Some(Formula::Truth(*op == Op::NotEqual));
                        }
                        Value::Bool(_) if repr == Repr::Bool => {
                            [false, true].map(|it| Some(Value::Bool(it))).into()
                        }
                        _ if mirror == *op => vec![Some(constant.clone()), None],
                        _ => return None,
                    };
                    ((left, None), constant.clone(), values)
                }
                _ if left > right => return self.comparison(&mirror, right, left),
                // What is boxed may hold a NaN, or be only partly ordered.
                _ if repr == Repr::Boxed && *exprs.ty(left) != Type::STRING => return None,
                _ => {
                    let signs = if left == right { 0..=0 } else { -1..=1 };
                    let nan = (repr == Repr::Float).then_some(None);
                    // `x == x` is how some test for a NaN.
                    (left != right || nan.is_none() || mirror != *op).then_some(())?;
                    let values = signs.map(|sign| Some(Value::Int(sign))).chain(nan);
                    ((left, Some(right)), Value::Int(0), values.collect())
                }
            };
        Some(Formula::Compare(self.term(key, values), op.clone(), constant))
    }

    /// The least and the greatest value of a number, as far as they are plain.
    fn range(&self, id: ExprId) -> (i64, i64) {
        match &self.plan.exprs[id] {
            Expr::Instant | Expr::Op { op: Op::Abs, .. } => (0, i64::MAX),
            Expr::Op { op: Op::BoolToInt, .. } => (0, 1),
            Expr::Read { stream, offset: 0, .. } => match &self.plan[*stream].definition {
                Definition::Window(it)
                    if matches!(it.aggregate, Some(Aggregate::Count | Aggregate::Len)) =>
                {
                    (0, if it.is_timed { i64::MAX } else { it.to - it.from + 1 })
                }
                _ => (i64::MIN, i64::MAX),
            },
            _ => (i64::MIN, i64::MAX),
        }
    }

    fn term(
        &mut self,
        key: (ExprId, Option<ExprId>),
        values: impl IntoIterator<Item = Option<Value>>,
    ) -> usize {
        let index = self.terms.iter().position(|term| term.key == key).unwrap_or_else(|| {
            self.terms.push(Term { key, values: Vec::new() });
            self.terms.len() - 1
        });
        let known = &mut self.terms[index].values;
        for value in values {
            if !known.contains(&value) {
                known.push(value);
            }
        }
        index
    }
}
