//! What results say of each trigger: its name, its condition and its doc comment.

use lola_plan::{Role, TriggerDetails};
use lola_syntax::ast::{BinaryOp, Expr, ExprId, Item, ItemKind, UnaryOp};
use rustc_hash::FxHashMap;

use crate::db::{Db, SourceFile};
use crate::expand::Expansion;
use crate::items::{Kind, items};

pub fn describe(db: &dyn Db, file: SourceFile, expansion: &mut Expansion) {
    let Expansion { plan, named, sources, .. } = expansion;
    let triggers = || items(db, file).iter().filter(|item| item.kind == Kind::Trigger);
    let mut uses: FxHashMap<&str, u32> = triggers().map(|item| (&*item.name, 1)).collect();
    for item in triggers() {
        let Some(parsed) = item.parsed(db) else { continue };
        let ItemKind::Trigger { name, condition, source, .. } = &parsed.item.kind else { continue };
        let stream = named[item];
        plan.streams[stream.index()].name = match name {
            Some(_) => item.name.to_string(),
            None => match uses.entry(source).and_modify(|count| *count += 1).or_insert(1) {
                1 => source.to_string(),
                count => format!("{source} #{count}"),
            },
        };
        let details = TriggerDetails {
            is_named: name.is_some(),
            condition: source.to_string(),
            doc: parsed.doc.clone(),
            shows_premise: shows_premise(&parsed.item, *condition),
        };
        plan.trigger_details.insert(stream, details);
    }
    let own = plan.stream_ids().filter(|id| sources[id.index()].is_users);
    plan.own_instances = own.filter(|id| plan[*id].role == Role::Instance).collect();
}

fn shows_premise(item: &Item, condition: ExprId) -> bool {
    let bare = |mut id: ExprId| {
        while let Expr::Paren(inner) = item[id] {
            id = inner;
        }
        &item[id]
    };
    if let Expr::Unary { op: UnaryOp::Not, operand } = bare(condition) {
        return matches!(bare(*operand), Expr::Binary { op: BinaryOp::Implies, .. });
    }
    let (mut terms, mut has_negated, mut has_plain) = (vec![condition], false, false);
    while let Some(term) = terms.pop() {
        match bare(term) {
            Expr::Binary { op: BinaryOp::And, left, right, .. } => terms.extend([left, right]),
            Expr::Unary { op: UnaryOp::Not, .. } => has_negated = true,
            _ => has_plain = true,
        }
    }
    has_negated && has_plain
}
