//! A trigger's message that shows the whole trace's value of what a `per` tests for one key.

use lola_plan::{Definition, Expr, ExprId, Op, Plan, StreamId, reachable};
use lola_syntax::ast::{self, ItemKind, TextPart};
use lola_theory::words::excerpt;
use rustc_hash::FxHashSet;

use super::checked_item::CheckedItem;
use crate::diagnostic::{Code, Diagnostic, Location};
use crate::expand::Expansion;
use crate::names::Meaning;

/// What an expression reads, up to any `per`.
#[derive(Default)]
struct Reads {
    /// The streams that it reads at other instants, and `None` for `instant`. Only these can make
    /// its value in a part differ from that on the whole trace.
    history: FxHashSet<Option<StreamId>>,
    splits: Vec<StreamId>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Node {
    Expr(ExprId),
    Stream(StreamId),
}

impl Reads {
    fn of(plan: &Plan, root: Node) -> Reads {
        let mut reads = Reads::default();
        reachable([root], |node| match node {
            Node::Expr(id) => {
                let mut next: Vec<Node> =
                    plan.exprs[id].children().iter().map(|it| Node::Expr(*it)).collect();
                match plan.exprs[id] {
                    Expr::Instant => reads.history.extend([None]),
                    Expr::Read { stream, offset, .. } => {
                        reads.history.extend((offset != 0).then_some(Some(stream)));
                        next.push(Node::Stream(stream));
                    }
                    _ => {}
                }
                next
            }
            Node::Stream(stream) => match &plan[stream].definition {
                Definition::Expr(body) => vec![Node::Expr(*body)],
                Definition::Window(window) => {
                    let sources = window.hold.into_iter().chain([window.source]);
                    reads.history.extend(sources.clone().map(Some));
                    sources.map(Node::Stream).collect()
                }
                other => {
                    reads.splits.extend(matches!(other, Definition::Per(_)).then_some(stream));
                    Vec::new()
                }
            },
        });
        reads
    }

    /// The history that a `per` reads for each key, in the ones inside it too.
    fn history_within(plan: &Plan, split: StreamId) -> FxHashSet<Option<StreamId>> {
        let mut history = FxHashSet::default();
        reachable([split], |split| {
            let Definition::Per(per) = &plan[split].definition else { return Vec::new() };
            let inner = Reads::of(plan, Node::Stream(per.body));
            history.extend(inner.history);
            inner.splits
        });
        history
    }
}

pub fn check(
    item: &CheckedItem<'_>,
    expansion: &Expansion,
    trigger: StreamId,
) -> Option<Diagnostic> {
    let plan = &expansion.plan;
    let ItemKind::Trigger { condition, message: Some(message), .. } = item.tree.kind else {
        return None;
    };
    let ast::Expr::Text(parts) = &item.tree[message] else { return None };
    let (test, text) =
        test_and_text(plan, trigger).filter(|(_, it)| plan.exprs.reads_streams(*it))?;
    let pieces =
        if parts.len() == 1 { std::slice::from_ref(&text) } else { plan.exprs[text].children() };

    // Where the whole trace's value is tested too, or both are shown, the author knows of the two.
    let Reads { history: mut intended, splits } = Reads::of(plan, Node::Expr(test));
    splits.first()?;
    for split in Reads::of(plan, Node::Expr(text)).splits {
        intended.extend(Reads::history_within(plan, split));
    }
    let (split, holes) = splits.iter().find_map(|split| {
        let tested = &Reads::history_within(plan, *split) - &intended;
        let holes = parts.iter().zip(pieces).filter_map(|(part, piece)| match part {
            TextPart::Hole(hole, _) => {
                (!Reads::of(plan, Node::Expr(*piece)).history.is_disjoint(&tested)).then_some(*hole)
            }
            TextPart::Plain(_) => None,
        });
        Some((*split, holes.collect::<Vec<ast::ExprId>>())).filter(|(_, holes)| !holes.is_empty())
    })?;

    let shown = excerpt(item.text(holes[0]));
    let summary = format!("the message shows `{shown}` for the whole trace, not for the key");
    let warning = Diagnostic::new(Code::MessageOutsidePer, item.at(holes[0]), summary)
        .label("this is outside the `per`")
        .related(expansion.sources[split.index()].location, "this looks only at one key's events");
    let Some(head) = head_of_per(item, condition).filter(|_| splits.len() == 1) else {
        return Some(warning.help(format!("for the key's value, write `per KEY {{ {shown} }}`")));
    };
    let wrap = |hole: &ast::ExprId| -> (Location, String) {
        (item.at(*hole), format!("{head} {} }}", item.text(*hole)))
    };
    Some(warning.fix("show the key's value", holes.iter().map(wrap)))
}

/// The condition and the message of a trigger whose condition is not a constant.
pub fn test_and_text(plan: &Plan, trigger: StreamId) -> Option<(ExprId, ExprId)> {
    let Definition::Expr(body) = plan[trigger].definition else { return None };
    let Expr::Op { op: Op::If, args, .. } = &plan.exprs[body] else { return None };
    Some((args[0], plan.exprs[args[1]].children().first().copied().unwrap_or(args[1])))
}

/// `per key ending done {`, if the condition has one `per` whose head can be copied into a string.
fn head_of_per<'db>(item: &CheckedItem<'db>, condition: ast::ExprId) -> Option<&'db str> {
    let exprs = || item.tree.exprs().take(condition.index() + 1);
    let mut splits = exprs().filter_map(|(id, expr)| match expr {
        ast::Expr::Per { body, .. } => Some((item.at(id), item.spans.of(*body))),
        _ => None,
    });
    let (whole, body) = splits.next()?;
    let head =
        Location { span: whole.span.before().to(body.before()), ..whole }.text(item.db).trim_end();
    let has_locals = exprs().any(|(id, _)| {
        item.spans.of(id).end < body.start && matches!(item.meaning(id), Meaning::Local(_))
    });
    (splits.next().is_none() && !has_locals && head.ends_with('{') && !head.contains(['\n', '\r']))
        .then_some(head)
}
