//! Groups of items whose types must be inferred together, because they refer to each other.

use lola_plan::strongly_connected;
use lola_syntax::ast::ItemKind;
use rustc_hash::FxHashMap;

use super::resolve::resolve;
use crate::db::{Db, SourceFile};
use crate::items::{ItemRef, Kind, items};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Membership {
    /// The group's first item, which stands for it.
    pub leader: ItemRef,
    /// Whether the item can reach itself, with simplifiers left aside.
    pub is_recursive: bool,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Groups {
    /// Each comes after the groups that it refers to, and is in source order.
    pub in_order: Vec<Vec<ItemRef>>,
    /// Each item's group, and whether the item is recursive.
    by_member: FxHashMap<ItemRef, (usize, bool)>,
}

#[salsa::tracked]
pub fn groups(db: &dyn Db, file: SourceFile) -> Groups {
    let items = items(db, file);
    let mut arcs: Vec<(usize, usize)> = Vec::new();
    let mut to_simplifiers: Vec<(usize, usize)> = Vec::new();
    for (from, item) in items.iter().enumerate() {
        let referred = dependencies(db, item.clone(), ());
        arcs.extend(referred.iter().filter_map(|to| Some((from, items.get_index_of(to)?))));
        // A rule shares its function's type parameters, so the two are inferred together.
        if let Some(rule) = simplifier_key(item).and_then(|rule| items.get_index_of(&rule)) {
            to_simplifiers.push((from, rule));
        }
    }

    let mut is_recursive = vec![false; items.len()];
    let cycles = strongly_connected(items.len(), arcs.iter().copied());
    let in_cycles = cycles.iter().filter(|members| members.len() > 1).flatten();
    let loops = arcs.iter().filter(|(from, to)| from == to).map(|(from, _)| from);
    in_cycles.chain(loops).for_each(|index| is_recursive[*index] = true);

    let mut groups = Groups::default();
    for mut members in strongly_connected(items.len(), arcs.into_iter().chain(to_simplifiers)) {
        members.sort_unstable();
        let position = groups.in_order.len();
        let entry = |index: &usize| (items[*index].clone(), (position, is_recursive[*index]));
        groups.by_member.extend(members.iter().map(entry));
        groups.in_order.push(members.iter().map(|index| items[*index].clone()).collect());
    }
    groups
}

/// The items of the same file whose inferred types this one needs.
#[salsa::tracked]
fn dependencies(db: &dyn Db, item: ItemRef, _key: ()) -> Vec<ItemRef> {
    let named = resolve(db, &item).items();
    named
        .filter(|it| it.file == item.file && it.kind.is_value() && !is_annotated_stream(db, it))
        .cloned()
        .chain(item.clock_of_block(db))
        .collect()
}

/// Such a stream's type is known without inferring its body.
pub fn is_annotated_stream(db: &dyn Db, item: &ItemRef) -> bool {
    item.kind.is_stream() && *has_annotation(db, item.clone(), ())
}

#[salsa::tracked]
fn has_annotation(db: &dyn Db, item: ItemRef, _key: ()) -> bool {
    match item.tree(db).map(|tree| &tree.kind) {
        Some(ItemKind::Output(it) | ItemKind::Define(it)) => it.ty.is_some(),
        _ => true,
    }
}

pub fn membership<'db>(db: &'db dyn Db, item: &ItemRef) -> &'db Membership {
    membership_of(db, item.clone(), ())
}

#[salsa::tracked]
fn membership_of(db: &dyn Db, item: ItemRef, _key: ()) -> Membership {
    let groups = groups(db, item.file);
    match groups.by_member.get(&item) {
        Some(&(group, is_recursive)) => {
            Membership { leader: groups.in_order[group][0].clone(), is_recursive }
        }
        None => Membership { leader: item, is_recursive: false },
    }
}

pub fn members<'db>(db: &'db dyn Db, leader: &ItemRef) -> &'db [ItemRef] {
    members_of(db, leader.clone(), ())
}

#[salsa::tracked]
fn members_of(db: &dyn Db, leader: ItemRef, _key: ()) -> Vec<ItemRef> {
    let groups = groups(db, leader.file);
    let group = groups.by_member.get(&leader);
    group.map(|(group, _)| groups.in_order[*group].clone()).unwrap_or_default()
}

/// The `simplify` item for a function, if its file has one.
pub fn simplifier_of(db: &dyn Db, function: &ItemRef) -> Option<ItemRef> {
    simplifier_key(function).filter(|rule| items(db, function.file).contains(rule))
}

fn simplifier_key(function: &ItemRef) -> Option<ItemRef> {
    (function.kind == Kind::Fn && function.nth == 0)
        .then(|| ItemRef { kind: Kind::Simplify, ..function.clone() })
}
