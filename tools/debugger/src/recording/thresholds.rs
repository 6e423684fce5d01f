//! The constants that triggers compare streams with.

use lola_plan::{Definition, Expr, ExprId, Op, Plan, StreamId, edges_with_parts, reachable};
use lola_theory::Value;

use super::{Kind, Track};

const MOST_THRESHOLDS: usize = 4;

/// Gives the tracks those of `triggers`.
pub(super) fn mark(plan: &Plan, triggers: &[StreamId], tracks: &mut [Track]) {
    let sources = |stream| edges_with_parts(plan, stream).into_iter().map(|edge| edge.source);
    let equations = reachable(triggers.iter().copied(), sources).into_iter().filter_map(|stream| {
        match plan[stream].definition {
            _ if triggers.contains(&stream) => plan.condition_of(stream),
            Definition::Expr(body) if plan[stream].ty == lola_theory::Type::BOOL => Some(body),
            _ => None,
        }
    });
    for id in reachable(equations, |id| plan.exprs[id].children().iter().copied()) {
        let Some((compared, constant)) = comparison(plan, id) else { continue };
        let Some((stream, has_both_signs)) = stream_in(plan, compared) else { continue };
        let is_it = |it: &&mut Track| it.id == stream && matches!(it.kind, Kind::Int | Kind::Float);
        let Some(track) = tracks.iter_mut().find(is_it) else { continue };
        let level = match *constant {
            Value::Float(level) => level,
            Value::Int(level) => track.number_of(level as u64),
            _ => continue,
        };
        track.thresholds.extend([level].into_iter().chain(has_both_signs.then_some(-level)));
    }
    tracks.iter_mut().filter(|track| !track.thresholds.is_empty()).for_each(keep_nearest);
}

/// Any but the nearest must be close to the values, which it would otherwise flatten.
fn keep_nearest(track: &mut Track) {
    let values = (0..track.events).filter_map(|at| track.number(at)).filter(|it| it.is_finite());
    let (low, high) =
        values.fold((f64::MAX, f64::MIN), |(low, high), it| (low.min(it), high.max(it)));
    let distance = |level: &f64| (low - level).max(level - high).max(0.0);
    let levels = &mut track.thresholds;
    levels.retain(|level| level.is_finite());
    levels.sort_by(|a, b| distance(a).total_cmp(&distance(b)).then(a.total_cmp(b)));
    levels.dedup();
    let reach = levels.first().map_or(0.0, |nearest| 3.0 * distance(nearest).max(high - low));
    levels.retain(|level| distance(level) <= reach);
    levels.truncate(MOST_THRESHOLDS);
}

fn comparison(plan: &Plan, id: ExprId) -> Option<(ExprId, &Value)> {
    use Op::{Equal, Greater, GreaterEqual, Less, LessEqual, NotEqual};
    let Expr::Op { op: Less | LessEqual | Greater | GreaterEqual | Equal | NotEqual, args, .. } =
        &plan.exprs[id]
    else {
        return None;
    };
    [(args[0], args[1]), (args[1], args[0])].into_iter().find_map(|(one, other)| {
        if let Expr::Constant(value) = &plan.exprs[other] { Some((one, value)) } else { None }
    })
}

/// The stream whose value an expression has, and whether that is without its sign.
fn stream_in(plan: &Plan, id: ExprId) -> Option<(StreamId, bool)> {
    match &plan.exprs[id] {
        Expr::Read { stream, offset: 0, .. } => Some((*stream, false)),
        Expr::Op { op: Op::IntToFloat | Op::UnwrapOr | Op::Unwrap, args, .. } => {
            stream_in(plan, args[0])
        }
        Expr::Op { op: Op::Abs, args, .. } => stream_in(plan, args[0]).map(|it| (it.0, true)),
        _ => None,
    }
}
