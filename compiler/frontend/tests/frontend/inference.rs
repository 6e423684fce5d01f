use lola_frontend::infer::signature;
use lola_frontend::items::items;

use crate::{errors, open};

/// Checks the type of the item named `it`.
#[track_caller]
fn assert_type(source: &str, expected: &str) {
    assert_eq!(errors(source), [], "{source}");
    let (db, file) = open(source);
    let scheme = signature(&db, items(&db, file).iter().find(|item| item.name == "it").unwrap());
    assert_eq!(scheme.spell(&scheme.ty), expected, "{source}");
}

#[test]
fn whole_numbers_follow_their_use() {
    assert_type("output it = 1 + 2", "int");
    assert_type("input x: float\noutput it = [1, x, 2]", "List<float>");
    assert_type(
        "const K = 3\ninput x: float\noutput it = (x * K, x[-K, 0], K)",
        "(float, float, int)",
    );
    // A constant that divides has one type, or it would have two values.
    assert_eq!(
        errors("const K = 7 / 2\ninput x: float\noutput it = x * K"),
        [("type-mismatch", 3)]
    );
}

#[test]
fn functions_and_templates_are_polymorphic() {
    assert_type("fn it(pair) = let (a, b) = pair in (b, a)", "fn((T, U)) -> (U, T)");
    assert_type("fn it<Key>(a: Key, b: Key) = a < b", "fn(Key, Key) -> bool");
    assert_type(
        "define last(s) = s[-1, s]\noutput it = (last(1.5), last(\"a\"))",
        "(float, string)",
    );
    assert_type("define it(const op, s) = op(op(s))", "fn(fn(T) -> T, T) -> T");
}

#[test]
fn fields_and_methods_can_wait_for_the_caller() {
    let source = "struct A { x: int }\nstruct B { y: bool, x: float }\nfn double(p) = p.x + p.x
        output it = (double(A { x: 1 }), double(B { x: 1, y: true }))";
    assert_type(source, "(int, float)");
    assert_type("fn size(c) = c.len()\noutput it = size(\"ab\") + size([true])", "int");
    assert_type("output it = other[-1, []].first()\ndefine other = [it.is_some()]", "Option<bool>");
}

#[test]
fn mutual_recursion_is_inferred_together() {
    assert_type("output it = b[-1, 0] + 1\ndefine b = it * 0.5", "float");
    assert_type(
        "fn it(n) = n == 0 || odd(n - 1)\nfn odd(n) = n != 0 && it(n - 1)",
        "fn(T) -> bool",
    );
    assert_type("define grow(s) = s + it[-1, 0]\noutput it = grow(1)", "int");
}

#[test]
fn user_types_aliases_and_modules() {
    assert_type(
        "enum Tree<T> { Leaf(T), Fork(List<Tree<T>>) }\noutput it = Fork([Leaf(1)])",
        "Tree<int>",
    );
    assert_type(
        "type Pair<T> = (T, T)\ninput it: Pair<Pair<bool>>",
        "((bool, bool), (bool, bool))",
    );
    assert_type(
        "struct P { x: int, y: int }\ntype Q = P\noutput it = Q { x: 1, ..P { x: 0, y: 2 } }",
        "P",
    );
    let modules = "use lib::kinds::Kind\nuse lib::kinds as k\noutput it = if k::ON then Big else k::Kind::Small
//- lib/kinds.lola\nuse flags::YES\nenum Kind { Big, Small }\nconst ON = YES\n//- lib/flags.lola\nconst YES = true";
    assert_type(modules, "Kind");
}

#[test]
fn declarations_shadow_the_prelude_and_glob_imports() {
    assert_type("input max: string\noutput it = max", "string");
    assert_type(
        "use std::ltl::*\ndefine once = 1.5\noutput it = (once, next(true))",
        "(float, bool)",
    );
    assert_type("const n = 1\noutput it = let n = \"a\" in n", "string");
    assert_eq!(errors("use lib::_hidden\n//- lib.lola\nconst _hidden = 1"), [("unknown-name", 1)]);
}

#[test]
fn alternatives_bind_the_same_names() {
    let source = "enum E { A(int), B(int), C }\ninput e: E\noutput it = match e { A(n) | B(n) => n, C => 0 }";
    assert_type(source, "int");
    assert_eq!(errors(&source.replace("B(n) => n, C", "C => n, B(_)")), [("unknown-name", 3)]);
}

#[test]
fn a_function_deep_inside_a_type_forbids_comparing_it() {
    let source = "use inner::Hook\nenum A { End, Next(B) }\nstruct B { a: A, hooks: List<Hook> }\noutput it = End == End\n//- inner.lola\n";
    assert_type(&format!("{source}struct Hook {{ id: int }}"), "bool");
    assert_eq!(
        errors(&format!("{source}struct Hook {{ call: fn() -> int }}")),
        [("type-mismatch", 4)]
    );
}

#[test]
fn times_and_durations_mix() {
    let with = |line: &str| format!("input t: time\ninput d: duration\ninput n: int\n{line}");
    for (expr, ty) in [
        ("t - t[-1, t]", "duration"),
        ("(t + d, d + t, t - 5s)", "(time, time, time)"),
        (
            "(d * 2, 0.5 * d, d / n, d % 1s, -d)",
            "(duration, duration, duration, duration, duration)",
        ),
        ("d / 1ms", "float"),
        ("it[-1, 0s] + d * n", "duration"),
    ] {
        assert_type(&with(&format!("output it = {expr}")), ty);
    }
    assert_type(
        &with(
            "fn late(a, b) = a - b > 1s\nfn soon(x) = x + 1s\noutput it = late(soon(t), t) && late(soon(d), d)",
        ),
        "bool",
    );
    assert_type(
        &with("fn add(a, b) = a + b\noutput it = (add(d, d), add(1, 2.5))"),
        "(duration, float)",
    );
    for wrong in [
        "t + t",
        "t * 2",
        "d * d",
        "d + 1",
        "1 / d",
        "d - t",
        "-t",
        "t > d",
        "n[-1s, 0]",
        "n[-1s..1]",
    ] {
        assert_eq!(
            errors(&with(&format!("clock t\noutput it = {wrong}"))),
            [("type-mismatch", 5)],
            "{wrong}"
        );
    }
}
