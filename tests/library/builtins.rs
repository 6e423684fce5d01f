//! Runs the table of expressions in builtins.txt.

use lola_theory::{Con, Intrinsic, Owner, Theory};

use crate::harness::evaluate;

const DECLARATIONS: &str = "
    struct P { x: float }
    enum Mode { Idle, Climb, Turn(float), Hover { at: P } }
    clock 3s
    fn average(xs) = xs.mean()
    fn joined(xs) = xs.flatten()
    fn scaled(xs, factor): duration = xs.mean().unwrap() * factor
    const XS = [3, 1, 2]
    const EMPTY: List<int> = []
    const NO: Option<int> = None
    define at(text: string) = live(text).parse_time().unwrap()
    define live(x) = x[-1, x]
";

fn cases() -> impl Iterator<Item = (&'static str, &'static str)> {
    let lines = include_str!("builtins.txt").lines();
    let cases = lines.filter(|line| !line.is_empty() && !line.starts_with('#'));
    cases.map(|line| line.split_once(" ==> ").unwrap())
}

#[test]
fn each_expression_gives_its_result() {
    let mut failures = String::new();
    for (expression, expected) in cases() {
        let found = evaluate(Theory::standard(), DECLARATIONS, expression);
        let is_right = match (&found, expected.strip_prefix("! ")) {
            (Ok(text), None) => text == expected,
            (Err(message), Some(part)) => message.contains(part),
            _ => false,
        };
        if !is_right {
            let found = found.unwrap_or_else(|message| format!("! {message}"));
            failures += &format!("\n{expression}\n  expected {expected}\n  found    {found}\n");
        }
    }
    assert!(failures.is_empty(), "{failures}");
}

/// A method counts if it is called in a case that has a receiver of its type.
#[test]
fn the_table_covers_every_builtin() {
    for (_, builtin) in Theory::standard().builtins() {
        // These need events and ticks, which `tests/engine/paces` and `tests/run` give them.
        if let Some(
            Intrinsic::Now
            | Intrinsic::Source
            | Intrinsic::Partial
            | Intrinsic::Latest
            | Intrinsic::ValueAt
            | Intrinsic::SilentFor,
        ) = builtin.intrinsic()
        {
            continue;
        }
        let name = &builtin.name;
        // `int` calls it, on the enums of `tests/run/logs`.
        if name == "_number_of" {
            continue;
        }
        let (call, clues): (_, &[&str]) = match &builtin.owner {
            Owner::Prelude => (name.to_string(), &[""]),
            Owner::Associated(con) => (format!("{}::{name}(", con.name()), &[""]),
            Owner::Method(Con::Option) => (format!(".{name}("), &["Some(", "NO"]),
            Owner::Method(Con::Set) => (format!(".{name}("), &["Set::", "to_set"]),
            Owner::Method(Con::Map) => (format!(".{name}("), &["Map::", "to_map"]),
            Owner::Method(Con::String) => (format!(".{name}("), &["\""]),
            Owner::Method(Con::Time) => (format!(".{name}("), &["at("]),
            Owner::Method(Con::Int) => (format!(".{name}("), &["0x"]),
            Owner::Method(_) => (format!(".{name}("), &["[", "XS"]),
        };
        let tests = |case: &str| case.contains(&call) && clues.iter().any(|it| case.contains(it));
        assert!(cases().any(|(case, _)| tests(case)), "{:?} {name} is untested", builtin.owner);
    }
}
