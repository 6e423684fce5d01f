//! Finds where a specification counts an input at every instant, which is wrong for one that holds.

use lola_plan::{Definition, Expr, Op, Plan, StreamId, edges_with_parts, reachable};
use lola_theory::Aggregate;

/// The held inputs whose every instant is counted, each with a stream that does so. A stream that
/// also reads an `Option` input or `source` is taken to tell the traces apart.
pub(super) fn counted_inputs(
    plan: &Plan,
    holds: &dyn Fn(StreamId) -> bool,
) -> Vec<(StreamId, StreamId)> {
    use Aggregate::*;
    let reads = |id: StreamId| edges_with_parts(plan, id).into_iter().map(|edge| edge.source);
    let adds_to_itself = |id: StreamId, body| {
        let is_own = |part| matches!(plan.exprs[part], Expr::Read { stream, .. } if stream == id);
        plan.parts_of(body).into_iter().any(|part| {
            matches!(&plan.exprs[part], Expr::Op { op: Op::Add, args, .. } if args.iter().copied().any(is_own))
        })
    };
    let (clock, mut counted) = (plan.clock_streams(), Vec::new());
    let roots = plan.outputs.iter().chain(&plan.triggers).copied();
    let mut streams: Vec<StreamId> = reachable(roots, reads).into_iter().collect();
    streams.sort();
    for id in streams {
        let source = match &plan[id].definition {
            Definition::Window(window) => match window.aggregate {
                Some(
                    Count | Sum | Mean | DurationMean | Variance | Stddev | WeightedMean
                    | Percentile(_) | Covariance,
                ) => window.source,
                _ => continue,
            },
            Definition::Expr(body) if reads(id).any(|it| it == id) && adds_to_itself(id, *body) => {
                id
            }
            _ => continue,
        };
        let inputs: Vec<StreamId> = reachable([source], reads)
            .into_iter()
            .filter(|it| plan.inputs.contains(it) && !clock.contains(it))
            .collect();
        if inputs.iter().all(|input| holds(*input)) {
            counted.extend(inputs.into_iter().map(|input| (input, id)));
        }
    }
    counted
}
