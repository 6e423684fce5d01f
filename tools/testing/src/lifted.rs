//! Simplifiers that were lifted from Rust, set out like those that are written in Lola.

use std::sync::Arc;

use lola_plan::{Definition, Expr, ExprId, Op, Plan, SimplifierCheck};
use lola_theory::{Type, Value};
use rustc_hash::FxHashSet;

use crate::edit::Edit;

/// Adds a check for each one that the plan calls.
pub fn add_checks(plan: &mut Arc<Plan>) {
    let mut seen = FxHashSet::default();
    for id in (0..plan.exprs.len() as u32).map(ExprId) {
        let Expr::Op { op: Op::Anticipate, args, .. } = &plan.exprs[id] else { continue };
        let operands = args.clone();
        let (
            Expr::Op { op: Op::Native(function), site, .. },
            Expr::Op { op: Op::Native(rule), .. },
        ) = (plan.exprs[operands[0]].clone(), plan.exprs[operands[1]].clone())
        else {
            continue;
        };
        if rule.key != format!("simplify {}", function.key) || !seen.insert(rule.key.clone()) {
            continue;
        }
        let plan = Arc::make_mut(plan);
        let (mut arguments, mut values, mut options) = (Vec::new(), Vec::new(), Vec::new());
        for (at, operand) in operands[2..].iter().enumerate() {
            let (name, ty) = (format!("argument {}", at + 1), plan.exprs.ty(*operand).clone());
            let optional = Type::option(ty.clone());
            let input = plan.add_stream(&name, ty, site, Definition::Input);
            let is_known = plan.add_stream(&name, Type::BOOL, site, Definition::Input);
            let (value, condition) = (plan.read(input), plan.read(is_known));
            let some = plan.op(Op::Some, &[value], optional.clone());
            let none = plan.exprs.add(Expr::Constant(Value::NONE), optional.clone());
            arguments.push((input, is_known));
            values.push(value);
            options.push(plan.op(Op::If, &[condition, some, none], optional));
        }
        let [function, rule] = [(function, values, operands[0]), (rule, options, operands[1])].map(
            |(call, args, like)| {
                // A key is a name and then a number.
                let name = call.key.rsplit_once(' ').map_or("", |it| it.0).to_owned();
                let ty = plan.exprs.ty(like).clone();
                let body = plan
                    .exprs
                    .add(Expr::Op { op: Op::Native(call), args: args.into(), site }, ty.clone());
                plan.add_stream(&name, ty, site, Definition::Expr(body))
            },
        );
        plan.simplifier_checks.push(SimplifierCheck { arguments, function, rule });
    }
}
