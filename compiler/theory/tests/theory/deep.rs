//! Values a million levels deep, on a small stack.

use std::cmp::Ordering;
use std::sync::Arc;

use lola_theory::{
    Closure, Con, DataDef, DataName, Field, Map, Shapes, Style, Type, TypeTable, Value, Variant,
};

const DEPTH: usize = 1_000_000;

fn on_small_stack(test: fn()) {
    std::thread::Builder::new().stack_size(64 * 1024).spawn(test).unwrap().join().unwrap();
}

/// An enum that holds itself directly, and inside each kind of collection.
fn nest_type() -> (Type, TypeTable) {
    let name = Arc::new(DataName { module: "".into(), name: "Nest".into(), is_plain_enum: false });
    let nest = Type::new(Con::Data(name.clone()), []);
    let payloads = [
        ("End", Type::INT),
        ("Plain", nest.clone()),
        ("Maybe", Type::option(nest.clone())),
        ("Many", Type::list(nest.clone())),
        ("Keyed", Type::new(Con::Map, [Type::INT, nest.clone()])),
    ];
    let variants = payloads.map(|(name, ty)| Variant {
        name: name.into(),
        style: Style::Tuple,
        fields: vec![Field { name: "0".into(), ty, from: None }],
        spelling: Default::default(),
    });
    let mut table = TypeTable::default();
    table.0.insert(name, Arc::new(DataDef { is_enum: true, variants: variants.into() }));
    (nest, table)
}

/// Long runs of each kind, so that each alone would overflow the stack.
fn nest(end: i64) -> Value {
    let variant = |tag, payload| Value::record(tag, [payload].into_iter());
    (0..DEPTH).fold(variant(0, Value::Int(end)), |inner, level| match level {
        ..20_000 => variant(4, Value::map(Map::unit(Value::Int(0), inner))),
        20_000..60_000 => variant(3, Value::List([inner].into_iter().collect())),
        60_000..100_000 => variant(2, Value::some(inner)),
        _ => variant(1, inner),
    })
}

#[test]
fn deep_values_compare_and_drop() {
    on_small_stack(|| assert_eq!(nest(1).compare(&nest(2)), Some(Ordering::Less)));
}

#[test]
fn deep_values_print() {
    on_small_stack(|| {
        let (ty, table) = nest_type();
        let mut shapes = Shapes::default();
        let (shape, value) = (shapes.add(&ty, &table), nest(7));
        let text = shapes.text(shape, &value).unwrap();
        assert!(text.contains("Keyed({0: End(7)})") && text.contains("Maybe(Some(Many([Many("));
        assert_eq!(text.matches("Plain(").count(), 900_000);
        assert_eq!(shapes.abridged_text(shape, &value, 9), "Plain(Pla…");
        assert!(format!("{value:?}").contains("Int(7)"));
    });
}

#[test]
fn a_chain_of_closures_drops() {
    on_small_stack(|| {
        let code = Arc::new(());
        let chain = (0..DEPTH).fold(Value::NONE, |inner, _| {
            let captures = [inner].into_iter().collect();
            Value::Closure(Arc::new(Closure { code: code.clone(), captures }))
        });
        drop(chain);
        assert_eq!(Arc::strong_count(&code), 1);
    });
}
