//! Changing a big collection allocates a path through it, not a copy.

use lola_theory::{Con, Owner, Theory, Value};

use crate::native::call;

/// A copy would take several megabytes.
const SIZE: i64 = 200_000;
const BUDGET: u64 = 40_000;
/// Joining two trees rebalances the nodes along the seam.
const JOIN_BUDGET: u64 = 300_000;

/// Calls a method, checks what it allocated, and gives its result.
fn cheaply(con: Con, name: &str, args: &[Value]) -> Value {
    let theory = Theory::standard();
    let builtin = &theory[theory.find(&Owner::Method(con), name).unwrap()];
    let mut result = Value::NONE;
    let cost = allocation_counter::measure(|| result = call(builtin, args).unwrap());
    let budget = if name == "concat" { JOIN_BUDGET } else { BUDGET };
    assert!(cost.bytes_total < budget, "{name} allocated {} bytes", cost.bytes_total);
    result
}

#[test]
fn maps_share_structure() {
    let map = Value::map((0..SIZE).map(|n| (Value::Int(2 * n), Value::Int(n))).collect());
    let key = Value::Int(SIZE + 1);
    let grown = cheaply(Con::Map, "insert", &[map.clone(), key.clone(), Value::Int(7)]);
    assert_eq!(cheaply(Con::Map, "get", &[grown.clone(), key.clone()]), Value::Int(7));
    assert_eq!(cheaply(Con::Map, "get", &[map.clone(), key.clone()]), Value::NONE);
    assert!(cheaply(Con::Map, "remove", &[grown, key]) == map);
}

#[test]
fn sets_share_structure() {
    let set = Value::set((0..SIZE).map(Value::Int).collect());
    let one = Value::set([Value::Int(-1)].into_iter().collect());
    let grown = cheaply(Con::Set, "insert", &[set.clone(), Value::Int(-1)]);
    assert!(cheaply(Con::Set, "union", &[one.clone(), set.clone()]) == grown);
    assert!(cheaply(Con::Set, "intersection", &[grown.clone(), one.clone()]) == one);
    assert!(cheaply(Con::Set, "difference", &[grown, one]) == set);
}

#[test]
fn lists_share_structure_once_changed() {
    let flat: lola_theory::List = (0..SIZE - 1).map(Value::Int).collect();
    let list = Value::List(flat.push(Value::Int(SIZE - 1)));
    let half = Value::Int(SIZE / 2);
    let front = cheaply(Con::List, "take", &[list.clone(), half.clone()]);
    let back = cheaply(Con::List, "skip", &[list.clone(), half]);
    assert!(cheaply(Con::List, "concat", &[front, back]) == list);
    let longer = cheaply(Con::List, "push", &[list, Value::Int(-1)]);
    assert_eq!(cheaply(Con::List, "last", &[longer]), Value::Int(-1));
}

#[test]
fn a_rotating_list_stays_cheap() {
    let flat: lola_theory::List = (0..20_000).map(Value::Int).collect();
    let mut list = flat.skip(1);
    let mut rotate = |rounds| {
        for _ in 0..rounds {
            list = list.skip(777).concat(&list.take(777));
        }
    };
    rotate(2000);
    let cost = allocation_counter::measure(|| rotate(10)).bytes_total / 10;
    assert!(cost < JOIN_BUDGET, "a rotation allocated {cost} bytes");
}
