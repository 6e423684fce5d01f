//! Rust values go in and come out as their JSON forms would, whatever serde makes of them.

use std::collections::BTreeMap;

use lola::{Compiler, Monitor, Theory};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

#[derive(Serialize)]
struct Event<T> {
    x: T,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Estimate {
    mean: f64,
    bound: Option<f32>,
    by_sensor: BTreeMap<u8, Spread>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Spread {
    Unknown,
    Between(f64, f64),
}

lola::lift_type!(Estimate = Estimate: Serialize + Deserialize);

fn echo(ty: &str) -> Monitor {
    let theory = Theory::builder().include::<Estimate, _>().build().unwrap();
    let spec = format!(
        "enum Mode {{ Idle, Move {{ to: int }} }}\nstruct Tagged {{ kind: string, to: Option<int> }}
         input x: {ty}\noutput y = x"
    );
    Compiler::new().theory(theory).compile(&spec).unwrap().monitor()
}

/// The JSON text that comes out, and the same as a `T`.
#[track_caller]
fn through<T: DeserializeOwned>(ty: &str, x: impl Serialize) -> (String, T) {
    let mut monitor = echo(ty);
    monitor.push(&Event { x }).unwrap();
    let verdict = monitor.verdicts().next().unwrap();
    (verdict.json().unwrap(), verdict.value().unwrap())
}

#[test]
fn a_map_with_int_keys_is_a_map_or_its_pairs() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(untagged)]
    enum Untagged {
        Map(BTreeMap<i64, i64>),
    }
    let (ty, map) = ("Map<int, int>", BTreeMap::from([(1, 10), (2, 20)]));
    assert_eq!(through(ty, &map), ("[[1,10],[2,20]]".into(), map.clone()));
    assert_eq!(through::<Vec<(u8, u8)>>(ty, &map).1, [(1, 10), (2, 20)]);
    assert_eq!(through::<Value>(ty, &map).1, json!([[1, 10], [2, 20]]));
    assert_eq!(through::<Value>(ty, json!({})).1, json!([]));
    assert_eq!(through::<Untagged>(ty, &map).1, Untagged::Map(map));
}

#[test]
fn int_keys_are_strings_where_json_would_make_them_so() {
    let map = BTreeMap::from([(1, 10), (2, 20)]);
    assert_eq!(through("Map<string, int>", &map), (r#"{"1":10,"2":20}"#.into(), map.clone()));

    let mut monitor = lola::Spec::compile("input `2`: int\noutput y = `2`").unwrap().monitor();
    monitor.push(&map).unwrap();
    assert_eq!(monitor.verdicts().next().unwrap().json().unwrap(), "20");
}

#[test]
fn floats_with_no_digits_survive_inside_a_lifted_type() {
    let by_sensor = [(1, Spread::Between(f64::NEG_INFINITY, 0.5)), (2, Spread::Unknown)].into();
    let estimate = Estimate { mean: f64::NAN, bound: Some(f32::INFINITY), by_sensor };
    let (text, back) = through::<Estimate>("Estimate", &estimate);
    let expected = json!({
        "mean": "NaN",
        "bound": "Infinity",
        "by_sensor": { "1": { "Between": ["-Infinity", 0.5] }, "2": "Unknown" },
    });
    assert_eq!(text, expected.to_string());
    assert_eq!(format!("{back:?}"), format!("{estimate:?}"));

    let mut monitor = echo("Estimate");
    monitor.push_json(&format!(r#"{{"x":{text}}}"#)).unwrap();
    assert_eq!(monitor.verdicts().next().unwrap().json().unwrap(), text);
    assert!(monitor.push_json(r#"{"x":{"mean":"big","by_sensor":{}}}"#).is_err());
}

#[test]
fn an_internally_tagged_enum_is_a_struct_with_its_tag() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    #[serde(tag = "kind")]
    enum Mode {
        Idle,
        Move { to: i64 },
    }
    for mode in [Mode::Idle, Mode::Move { to: 3 }] {
        assert_eq!(through::<Mode>("Tagged", &mode).1, mode);
        assert!(echo("Mode").push(&Event { x: mode }).is_err());
    }
}

#[test]
fn tagged_enums_and_paths_cross_in_both_directions() {
    #[derive(Debug, PartialEq, serde::Serialize, serde::Deserialize)]
    #[serde(tag = "type")]
    enum Event {
        Ask { load: f64 },
        Ping,
    }
    let spec = r#"enum Event tagged "type" { Ask { load: float }, Ping }
        input event: Event from "."
        input load: Option<float> from "load"
        output same = event
        output whence = (load.is_some(), source)"#;
    let mut monitor = lola::Spec::compile(spec).unwrap().monitor();
    for (event, whence) in [(Event::Ask { load: f64::INFINITY }, true), (Event::Ping, false)] {
        monitor.push(&event).unwrap();
        let mut verdicts = monitor.verdicts();
        assert_eq!(verdicts.next().unwrap().value::<Event>().unwrap(), event);
        assert_eq!(
            verdicts.next().unwrap().value::<(bool, String)>().unwrap(),
            (whence, String::new())
        );
    }
}
