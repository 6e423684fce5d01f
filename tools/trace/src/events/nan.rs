//! Warns of a NaN that reaches a trigger, where it makes every comparison but `!=` false.

use lola_plan::{Definition, Expr, ExprId, Op, Plan, Role, StreamId};
use lola_plan::{edges_with_parts, reachable};
use lola_theory::{Batch, BatchColumn, Repr, Type, Value};
use rustc_hash::FxHashSet;

use crate::Problem;

/// The inputs that have yet to be warned of, as their columns and names.
pub(crate) struct NanWatch(Vec<(usize, String)>);

impl NanWatch {
    pub fn new(plan: &Plan) -> NanWatch {
        let deciding = sources(plan, plan.triggers.iter().copied());
        let tested = sources(plan, plan.stream_ids().flat_map(|id| tested_by(plan, id)));
        let watched = plan.inputs.iter().enumerate().filter(|(_, id)| {
            let ty = &plan[**id].ty;
            let may_hold_nan =
                matches!(ty.repr(), Repr::Float | Repr::Boxed) && *ty != Type::STRING;
            may_hold_nan && deciding.contains(id) && !tested.contains(id)
        });
        NanWatch(watched.map(|(column, id)| (column, plan[*id].name.clone())).collect())
    }

    /// Looks at the last events of `batch`, which are on `lines`.
    pub fn check(&mut self, batch: &Batch, lines: &[u64], mut warn: impl FnMut(Problem)) {
        let first = batch.len - lines.len();
        self.0.retain(|(column, name)| {
            let is_nan = |word: &u64| f64::from_bits(*word).is_nan();
            let found = match &batch.columns[*column] {
                // Without an early exit, the first pass uses vector instructions.
                BatchColumn::Word(words)
                    if words[first..].iter().fold(false, |any, it| any | is_nan(it)) =>
                {
                    words[first..].iter().position(is_nan)
                }
                BatchColumn::Boxed(values) => values[first..].iter().position(holds_nan),
                _ => None,
            };
            let Some(event) = found else { return true };
            let message = format!("`{name}` has a NaN, which can keep a trigger from firing");
            let help = "`<`, `>` and `==` are false on a NaN; test for it with `is_nan`";
            warn(Problem::warning(lines[event], message).with_help(help));
            false
        });
    }
}

fn holds_nan(value: &Value) -> bool {
    fn within<'a>(mut parts: impl Iterator<Item = &'a Value>) -> bool {
        lola_theory::deep(|| parts.any(holds_nan))
    }
    match value {
        Value::Float(number) => number.is_nan(),
        Value::Record(_, fields) => within(fields.iter()),
        Value::List(list) => within(list.iter()),
        Value::Set(set) => within(set.iter()),
        Value::Map(map) => within(map.values()),
        _ => false,
    }
}

/// The streams that `roots` depend on. A trigger's message does not count.
fn sources(plan: &Plan, roots: impl Iterator<Item = StreamId>) -> FxHashSet<StreamId> {
    reachable(roots, |id| {
        if let (Role::Trigger, Definition::Expr(body)) = (plan[id].role, &plan[id].definition)
            && let Expr::Op { op: Op::If, args, .. } = &plan.exprs[*body]
        {
            return streams_in(plan, args[0]);
        }
        edges_with_parts(plan, id).iter().map(|edge| edge.source).collect()
    })
}

fn streams_in(plan: &Plan, root: ExprId) -> Vec<StreamId> {
    let read = |id: ExprId| match plan.exprs[id] {
        Expr::Read { stream, .. } => Some(stream),
        _ => None,
    };
    plan.parts_of(root).into_iter().filter_map(read).collect()
}

/// The streams that this one passes to `is_nan` or `is_finite`, or compares with themselves.
fn tested_by(plan: &Plan, stream: StreamId) -> Vec<StreamId> {
    let Definition::Expr(body) = plan[stream].definition else { return Vec::new() };
    let tested = plan.parts_of(body).into_iter().filter_map(|id| match &plan.exprs[id] {
        Expr::Op { op: Op::Native(call), args, .. } => {
            matches!(call.name(), "is_nan" | "is_finite").then(|| args[0])
        }
        Expr::Op { op: Op::Equal | Op::NotEqual, args, .. } => {
            (args[0] == args[1]).then(|| args[0])
        }
        _ => None,
    });
    // A lambda's parameter may come from anything that the stream reads.
    let origins: FxHashSet<_> =
        tested.map(|id| if plan.exprs.free_binders(id).is_empty() { id } else { body }).collect();
    origins.into_iter().flat_map(|id| streams_in(plan, id)).collect()
}
