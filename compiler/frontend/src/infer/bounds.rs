//! Which types can be compared, written into text, read, printed, and computed with.

use lola_theory::{Bounds, Con, Type};
use rustc_hash::FxHashSet;

use crate::db::Db;
use crate::items::ItemRef;
use crate::types::{data, data_item};

const STRUCTURAL: [Bounds; 5] =
    [Bounds::EQUAL, Bounds::ORDER, Bounds::TEXT, Bounds::READ, Bounds::PRINT];

/// One of `bounds` that the constructor lacks, whatever its arguments.
pub fn first_unmet(db: &dyn Db, con: &Con, bounds: Bounds) -> Option<Bounds> {
    if bounds.scalars().is_some_and(|mut allowed| allowed.all(|ty| ty.con() != Some(con))) {
        return Some(bounds);
    }
    STRUCTURAL.into_iter().filter(|bound| bounds.contains(*bound)).find(|bound| match con {
        Con::Data(name) => !bounds_of_fields(db, data_item(db, name), ()).contains(*bound),
        _ => !has_own(con, *bound),
    })
}

/// What `bounds` on a type asks of one of its arguments.
pub fn for_argument(con: &Con, index: usize, bounds: Bounds) -> Bounds {
    let is_key = matches!(con, Con::Set | Con::Map) && index == 0;
    if is_key && bounds.contains(Bounds::READ) { bounds.and(Bounds::ORDER) } else { bounds }
}

fn has_own(con: &Con, bound: Bounds) -> bool {
    match con {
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
    let mut met = STRUCTURAL.to_vec();
    let mut seen = FxHashSet::from_iter([item.clone()]);
    let mut pending = vec![item];
    while let Some(item) = pending.pop() {
        for field in data(db, &item).def.variants.iter().flat_map(|variant| &variant.fields) {
            field.ty.any(&mut |part: &Type| {
                match part.con() {
                    Some(Con::Data(name)) => {
                        let inner = data_item(db, name);
                        pending.extend(seen.insert(inner.clone()).then_some(inner));
                    }
                    Some(con) => met.retain(|bound| has_own(con, *bound)),
                    None => {}
                }
                false
            });
        }
    }
    met.into_iter().fold(Bounds::NONE, Bounds::and)
}
