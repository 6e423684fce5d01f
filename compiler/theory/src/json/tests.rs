use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Serialize;

use super::*;
use crate::{BatchColumn, Con, DataDef, DataName, Field, Style, Type, TypeTable, Variant};

fn data(name: &str) -> Arc<DataName> {
    Arc::new(DataName { module: "".into(), name: name.into(), is_plain_enum: false })
}

fn named(name: &str) -> Type {
    Type::new(Con::Data(data(name)), [])
}

/// `struct Fix { alt: float, note: Option<string> }` and
/// `enum Tree { Leaf, Wrap(Tree), Pair(int, bool), Bar { w: float } }`.
fn table() -> TypeTable {
    let variant = |name: &str, style, fields: &[(&str, Type)]| Variant {
        spelling: Default::default(),
        name: name.into(),
        style,
        fields: fields
            .iter()
            .map(|(name, ty)| Field { name: (*name).into(), ty: ty.clone(), from: None })
            .collect(),
    };
    let fix =
        variant("Fix", Style::Named, &[("alt", Type::FLOAT), ("note", Type::option(Type::STRING))]);
    let tree = vec![
        variant("Leaf", Style::Unit, &[]),
        variant("Wrap", Style::Tuple, &[("0", named("Tree"))]),
        variant("Pair", Style::Tuple, &[("0", Type::INT), ("1", Type::BOOL)]),
        variant("Bar", Style::Named, &[("w", Type::FLOAT)]),
    ];
    let mut table = TypeTable::default();
    table.0.insert(data("Fix"), Arc::new(DataDef { is_enum: false, variants: vec![fix] }));
    table.0.insert(data("Tree"), Arc::new(DataDef { is_enum: true, variants: tree }));
    table
}

fn shape(ty: &Type) -> (Shapes, ShapeId) {
    let mut shapes = Shapes::default();
    let id = shapes.add(ty, &table());
    (shapes, id)
}

/// The text as it is written back, or the mismatch and its help.
fn reread(ty: &Type, json: &str) -> String {
    let (shapes, id) = shape(ty);
    match from_text(&shapes, id, json) {
        Ok(value) => to_text(&shapes, id, &value).unwrap(),
        Err(mismatch) => format!("{mismatch}; {}", mismatch.help.as_deref().unwrap_or("-")),
    }
}

fn map(key: Type, value: Type) -> Type {
    Type::new(Con::Map, [key, value])
}

#[test]
fn every_form_reads_back_as_it_is_written() {
    for (ty, json) in [
        (Type::list(Type::FLOAT), r#"[0.1,-0.0,3.0,5e-324,"NaN","Infinity","-Infinity"]"#),
        (Type::list(Type::INT), "[-9223372036854775808,9223372036854775807]"),
        (Type::STRING, r#""é§\"\\\n\u001b\u007f\u009b""#),
        (Type::list(Type::option(Type::BOOL)), "[null,true]"),
        (Type::new(Con::Tuple, [Type::INT, named("Fix")]), r#"[1,{"alt":2.5,"note":null}]"#),
        (
            Type::list(named("Tree")),
            r#"["Leaf",{"Wrap":"Leaf"},{"Pair":[1,true]},{"Bar":{"w":1.0}}]"#,
        ),
        (map(Type::STRING, Type::INT), r#"{"a":1,"b":2}"#),
        (map(Type::INT, Type::BOOL), "[[2,true],[10,false]]"),
    ] {
        assert_eq!(reread(&ty, json), json);
    }
}

#[test]
fn other_spellings_are_accepted() {
    for (ty, json, written) in [
        (Type::new(Con::Set, [Type::INT]), "[3.0, 1e2, 3, -0]", "[0,3,100]"),
        (Type::INT, "9007199254740993.0", "9007199254740993"),
        (named("Fix"), r#"{"x":[{}],"alt":1,"x":2}"#, r#"{"alt":1.0,"note":null}"#),
        (named("Tree"), r#"{"why":1,"Leaf":null}"#, r#""Leaf""#),
        (map(Type::INT, Type::BOOL), r#"{"10":false,"2":true}"#, "[[2,true],[10,false]]"),
    ] {
        assert_eq!(reread(&ty, json), written);
    }
}

#[test]
fn a_mismatch_says_where_what_and_how_to_mend_it() {
    let grid = Type::list(Type::list(named("Fix")));
    for (ty, json, message) in [
        (&grid, r#"[[],[{"alt":true}]]"#, "`[1][0].alt`: expected a float, found true; -"),
        (
            &named("Fix"),
            r#"{"atl":1}"#,
            "`alt`: expected a float, found no such key; there is a key `atl`",
        ),
        (&named("Fix"), r#"{"alt":1,"alt":1}"#, "`alt`: the key appears twice; -"),
        (
            &named("Tree"),
            r#""Laef""#,
            "expected a variant of `Tree`, found \"Laef\"; did you mean `Leaf`?",
        ),
        (&named("Tree"), r#"{"Pair":[1]}"#, "`Pair`: expected an array of 2, found one of 1; -"),
        (&named("Tree"), r#"{"Bar":[]}"#, "`Bar`: expected an object, found an array; -"),
        (
            &named("Tree"),
            r#"{"Leaf":null,"Wrap":"Leaf"}"#,
            "expected a variant of `Tree`, found an object with two variants; -",
        ),
        (&map(Type::STRING, Type::INT), r#"{"a":1,"a":2}"#, "`[\"a\"]`: the key appears twice; -"),
        (&map(Type::INT, Type::INT), "[[1,1],[1,2]]", "`[1]`: the key appears twice; -"),
        (
            &Type::INT,
            "3.0000000000000000001",
            "expected an int, found 3.0000000000000000001; an int is never rounded; declare it as `float`",
        ),
        (&Type::BOOL, "true false", "invalid JSON: trailing characters; -"),
    ] {
        assert_eq!(reread(ty, json), message);
    }
}

#[test]
fn decimals_scale_exactly() {
    assert_eq!(scaled_integer("1700000000.123456789", 9), Ok(1_700_000_000_123_456_789));
    assert_eq!(scaled_integer("-1e-9", 9), Ok(-1));
    assert_eq!(scaled_integer("0e99999999999999", 0), Ok(0));
    assert_eq!(scaled_integer("1e99999999999999", 0), Err(Inexact::TooLarge));
    assert_eq!(scaled_integer("9223372036854775808", 0), Err(Inexact::TooLarge));
    assert_eq!(scaled_integer("15e-1", 0), Err(Inexact::Fraction));
    for text in ["", "-", ".", "1e", "--1", "1.2.3", "0x1"] {
        assert_eq!(scaled_integer(text, 0), Err(Inexact::NotANumber), "{text:?}");
    }
}

#[test]
fn depth_is_limited_for_reading_but_not_for_writing() {
    let nested = |depth| format!("{}\"Leaf\"{}", "{\"Wrap\":".repeat(depth), "}".repeat(depth));
    assert_eq!(reread(&named("Tree"), &nested(MAX_DEPTH)), nested(MAX_DEPTH));
    assert!(reread(&named("Tree"), &nested(MAX_DEPTH + 1)).contains("more than 1000 levels"));
    let value = (0..100_000).fold(Value::Tag(0), |inner, _| Value::record(1, [inner].into_iter()));
    let (shapes, id) = shape(&named("Tree"));
    assert_eq!(to_text(&shapes, id, &value).unwrap(), nested(100_000));
}

#[test]
fn rust_values_are_read_as_their_json_would_be() {
    #[derive(Serialize)]
    enum Tree {
        Leaf,
        Wrap(Box<Tree>),
        Pair(u8, bool),
        Bar { w: f32 },
    }
    let written = |ty: Type, value: &dyn Fn(&Shapes, ShapeId) -> Result<Value, Mismatch>| {
        let (shapes, id) = shape(&ty);
        value(&shapes, id).map_or_else(|why| why.to_string(), |v| to_text(&shapes, id, &v).unwrap())
    };
    let trees = [Tree::Wrap(Tree::Leaf.into()), Tree::Pair(1, true), Tree::Bar { w: 0.1 }];
    assert_eq!(
        written(Type::list(named("Tree")), &|shapes, id| from_serialize(shapes, id, &trees)),
        r#"[{"Wrap":"Leaf"},{"Pair":[1,true]},{"Bar":{"w":0.1}}]"#
    );
    let readings = BTreeMap::from([(1, Some(f64::NAN)), (2, None)]);
    let ty = map(Type::INT, Type::option(Type::FLOAT));
    assert_eq!(
        written(ty, &|shapes, id| from_serialize(shapes, id, &readings)),
        r#"[[1,"NaN"],[2,null]]"#
    );
    assert_eq!(
        written(Type::INT, &|shapes, id| from_serialize(shapes, id, &0.5)),
        "expected an int, found 0.5"
    );
}

#[test]
fn a_failed_event_leaves_the_batch_as_it_was() {
    #[derive(Serialize)]
    struct Event {
        unused: (Vec<u8>, char),
        on: bool,
        n: u64,
    }
    let mut inputs = Inputs::new([("n", &Type::INT), ("on", &Type::BOOL)], &table());
    let mut batch = inputs.empty_batch();
    let event = |n| Event { unused: (vec![1], 'x'), on: true, n };
    inputs.push_serialize(&event(7), &mut batch).unwrap();
    assert_eq!(inputs.push_serialize(&event(u64::MAX), &mut batch).unwrap_err().path, "n");
    assert_eq!(inputs.push_text(r#"{"n":1}"#, &mut batch).unwrap_err().kind, MismatchKind::Missing);
    let not_an_object = inputs.push_text("5", &mut batch).unwrap_err().to_string();
    assert_eq!(not_an_object, "expected an object with a key for each input, found integer `5`");
    inputs.push_text(r#"{"on":false,"n":8}"#, &mut batch).unwrap();
    assert!(matches!(&batch.columns[0], BatchColumn::Word(cells) if cells == &[7, 8]));
    assert!(matches!(&batch.columns[1], BatchColumn::Bool(cells) if cells == &[true, false]));
}
