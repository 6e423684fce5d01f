//! Type inference: one group of mutually recursive items at a time, behind a signature query for
//! each item, so that an edit which keeps a type stops there.

mod arithmetic;
mod bounds;
mod call;
mod checker;
mod exhaustive;
mod expr;
mod generalise;
mod group;
mod member;
mod mismatch;
mod misspelt;
mod overload;
mod pattern;
mod phases;
mod scheme;
mod table;

use std::sync::Arc;

use lola_syntax::ast::ItemKind;
use lola_theory::{Type, deep};
pub(crate) use phases::clamp_limits;
use rustc_hash::FxHashMap;
pub use scheme::{Generic, Inferred, Requirement, Scheme};

use crate::db::Db;
use crate::items::ItemRef;
use crate::names::{is_annotated_stream, members, membership};
use crate::types::lower_type;

/// `None` for items without a body or a value, such as types.
pub fn inferred<'db>(db: &'db dyn Db, item: &ItemRef) -> Option<&'db Inferred> {
    // A chain of streams is a chain of queries.
    deep(|| infer_group(db, membership(db, item).leader.clone(), ()).get(item))
}

#[salsa::tracked]
fn infer_group(db: &dyn Db, leader: ItemRef, _key: ()) -> FxHashMap<ItemRef, Inferred> {
    group::infer(db, members(db, &leader))
}

pub fn signature<'db>(db: &'db dyn Db, item: &ItemRef) -> &'db Scheme {
    signature_of(db, item.clone(), ())
}

#[salsa::tracked]
fn signature_of(db: &dyn Db, item: ItemRef, _key: ()) -> Arc<Scheme> {
    if !is_annotated_stream(db, &item) {
        let scheme = inferred(db, &item).map(|inferred| inferred.scheme.clone());
        return scheme.unwrap_or_else(|| Arc::new(Scheme::plain(Type::Error)));
    }
    let written = item.tree(db).and_then(|tree| match &tree.kind {
        ItemKind::Input { ty, .. } => Some(*ty),
        ItemKind::Output(equation) | ItemKind::Define(equation) => equation.ty,
        _ => None,
    });
    let ty = written.map_or(Type::Error, |ty| lower_type(db, &item, ty, &mut Vec::new()));
    Arc::new(Scheme::plain(ty))
}
