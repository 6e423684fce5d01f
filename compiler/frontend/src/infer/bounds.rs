//! Which types can be compared, written into text, read, printed, and computed with.

use lola_plan::strongly_connected;
use lola_theory::{Bounds, Con, Type};
use rustc_hash::FxHashMap;

use crate::db::{Db, SourceFile};
use crate::items::{ItemRef, items};
use crate::types::{data, data_item};

const STRUCTURAL: [Bounds; 5] =
    [Bounds::EQUAL, Bounds::ORDER, Bounds::TEXT, Bounds::READ, Bounds::PRINT];

/// One of `bounds` that the constructor lacks, whatever its arguments.
pub fn first_unmet(db: &dyn Db, con: &Con, bounds: Bounds) -> Option<Bounds> {
    if bounds.scalars().is_some_and(|mut allowed| allowed.all(|ty| ty.con() != Some(con)))
        && !(bounds.allows_numbered_enum() && is_numbered_enum(db, con))
    {
        return Some(bounds);
    }
    STRUCTURAL.into_iter().find(|bound| bounds.contains(*bound) && !has(db, con, *bound))
}

/// What `bounds` on a type asks of one of its arguments.
pub fn for_argument(con: &Con, index: usize, bounds: Bounds) -> Bounds {
    let is_key = matches!(con, Con::Set | Con::Map) && index == 0;
    let bounds = all_where(|it| bounds.contains(it));
    if is_key && bounds.contains(Bounds::READ) { bounds.and(Bounds::ORDER) } else { bounds }
}

fn is_numbered_enum(db: &dyn Db, con: &Con) -> bool {
    let Con::Data(name) = con else { return false };
    data(db, &data_item(db, name)).def.variants.iter().any(|it| it.spelling.number.is_some())
}

fn has(db: &dyn Db, con: &Con, bound: Bounds) -> bool {
    match con {
        Con::Data(name) => bounds_of_fields(db, data_item(db, name), ()).contains(bound),
        Con::Fn => false,
        Con::Lifted(lifted) if bound == Bounds::READ => lifted.from_json.is_some(),
        Con::Lifted(lifted) if bound == Bounds::PRINT => lifted.to_json.is_some(),
        Con::Lifted(lifted) => lifted.bounds.contains(bound),
        _ => true,
    }
}

/// The bounds that everything inside a struct or an enum meets, apart from its parameters.
#[salsa::tracked]
fn bounds_of_fields(db: &dyn Db, item: ItemRef, _key: ()) -> Bounds {
    bounds_in_file(db, item.file).get(&item).copied().unwrap_or(all_where(|_| true))
}

#[salsa::tracked]
fn bounds_in_file(db: &dyn Db, file: SourceFile) -> FxHashMap<ItemRef, Bounds> {
    let items = items(db, file);
    let mut own = vec![all_where(|_| true); items.len()];
    let mut inner: Vec<Vec<usize>> = vec![Vec::new(); items.len()];
    for (index, item) in items.iter().enumerate().filter(|(_, item)| item.kind.is_type()) {
        for field in data(db, item).def.variants.iter().flat_map(|variant| &variant.fields) {
            field.ty.any(&mut |part: &Type| {
                let local = match part.con() {
                    Some(Con::Data(name)) => items.get_index_of(&data_item(db, name)),
                    _ => None,
                };
                match (local, part.con()) {
                    (Some(other), _) => inner[index].push(other),
                    (_, Some(con)) => {
                        own[index] = all_where(|it| own[index].contains(it) && has(db, con, it))
                    }
                    _ => {}
                }
                false
            });
        }
    }
    let arcs =
        inner.iter().enumerate().flat_map(|(from, all)| all.iter().map(move |to| (from, *to)));
    for members in strongly_connected(items.len(), arcs) {
        let reached = || members.iter().flat_map(|member| inner[*member].iter().chain([member]));
        let shared = all_where(|bound| reached().all(|other| own[*other].contains(bound)));
        members.iter().for_each(|member| own[*member] = shared);
    }
    items.iter().cloned().zip(own).filter(|(item, _)| item.kind.is_type()).collect()
}

fn all_where(holds: impl Fn(Bounds) -> bool) -> Bounds {
    STRUCTURAL.into_iter().filter(|bound| holds(*bound)).fold(Bounds::NONE, Bounds::and)
}
