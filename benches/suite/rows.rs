//! Reads the rows that programs print, to check that they agree.

use serde_json::{Map, Value};

/// A running sum in a rival drifts, where a window in Lola does not.
const TOLERANCE: f64 = 1e-6;

pub type Row = Map<String, Value>;

/// Reads JSON Lines, or CSV that has a header and only numbers and bools.
pub fn parse(text: &str) -> impl Iterator<Item = Row> {
    let mut lines = text.lines();
    let header = if text.starts_with('{') { None } else { lines.next() };
    lines.map(move |line| match header {
        None => serde_json::from_str(line).expect(line),
        Some(header) => {
            let cells = line.split(',').map(|cell| serde_json::from_str(cell).expect(line));
            header.split(',').map(str::to_owned).zip(cells).collect()
        }
    })
}

/// Panics unless both have `events` rows, and each value of `ours` is also in `theirs`.
pub fn assert_agree(what: &str, events: usize, ours: &str, theirs: &str) {
    for (instant, (ours, theirs)) in parse(ours).zip(parse(theirs)).enumerate() {
        let is_matched = |(name, value)| theirs.get(name).is_some_and(|it| is_close(value, it));
        let agree = !ours.is_empty() && ours.iter().all(is_matched);
        assert!(agree, "{what}, at instant {instant}: {ours:?} against {theirs:?}");
    }
    let count = |text: &str| text.lines().count() - usize::from(!text.starts_with('{'));
    assert_eq!([count(ours), count(theirs)], [events; 2], "{what}: the number of rows");
}

fn is_close(a: &Value, b: &Value) -> bool {
    match (a.as_f64(), b.as_f64()) {
        (Some(a), Some(b)) => (a - b).abs() <= TOLERANCE * a.abs().max(1.0),
        _ => a == b,
    }
}
