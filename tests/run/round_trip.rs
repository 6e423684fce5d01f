//! What `lola run --format csv --verbatim` writes reads back as the same events.

use serde_json::{Value, json};

use crate::Case;

const TEXTS: &[&str] = &[
    "", "", " ", "c0", "c1", "c2", "NA", "# note", "=1", "-", "'@", "a,b", "\"", "\r", "\r\n",
    "\n", "\t;", "\u{1b}", "\\r", "1,5", "é",
];

fn random_value(ty: &str, random: &mut fastrand::Rng) -> Value {
    let text = TEXTS[random.usize(..TEXTS.len())];
    match ty {
        _ if ty.starts_with("Option") && random.bool() => Value::Null,
        "string" | "Option<string>" => json!(text),
        "int" | "Option<int>" => json!(random.i64(-2000..2000)),
        "Option<float>" => json!(random.i64(-2000..2000) as f64 / 1000.0),
        "Option<bool>" => json!(random.bool()),
        _ => json!([text]),
    }
}

#[test]
fn csv_results_read_back() {
    let types = [
        "string",
        "Option<string>",
        "Option<string>",
        "int",
        "Option<int>",
        "Option<float>",
        "Option<bool>",
        "Option<List<string>>",
    ];
    for seed in 0..60 {
        let mut random = fastrand::Rng::with_seed(seed);
        let columns: Vec<_> = (0..random.usize(1..4))
            .map(|n| (format!("c{n}"), types[random.usize(..types.len())]))
            .collect();
        let spec: String =
            columns.iter().map(|(name, ty)| format!("input {name}: {ty}\n")).collect();
        let names: Vec<_> = columns.iter().map(|(name, _)| &name[..]).collect();
        let show = format!("--show {}", names.join(","));
        let mut event = || {
            Value::from_iter(columns.iter().map(|(name, ty)| (name, random_value(ty, &mut random))))
        };
        let events: String = (0..400).map(|_| format!("{}\n", event())).collect();

        let source = Case::new(&spec, events);
        let csv = source.run(&format!("{show} --format csv --verbatim")).out;
        let (before, after) = (source.run(&show), Case::new(&spec, &csv).run(&show));
        assert_eq!((before.out.lines().count(), &after.err[..]), (400, ""), "seed {seed}");
        let difference =
            before.out.lines().zip(after.out.lines()).find(|(one, other)| one != other);
        assert_eq!((difference, after.out.len()), (None, before.out.len()), "seed {seed}");
    }
}
