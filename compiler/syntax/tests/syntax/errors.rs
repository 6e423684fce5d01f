use lola_syntax::parse;

use crate::render;

const FOREIGN: &[&str] = &[
    "output a = s[-1|0]",
    "output a = s[-1 | x || y]",
    "output a = s[now] + 1",
    "output a = s[0]",
    "output a := b",
    "output a = b === c",
    "output a = b /= c",
    "output a = b <> c",
    "output a = if b = c then 1 else 2",
    "output a = b & c",
    "output a = b | c",
    "output a = b => c",
    "output a = s[-2..=0]",
    "output a = b;",
    "# note\noutput a = b",
    "output a = b -- note",
    "output a = 'on'",
    "output a = if b { c } else { d }",
    "output a = if b > c {1} else if d {\n  2\n} else {3}",
    "import std::ltl",
    "use std.ltl",
    "fn f(x) -> int = x",
    "let a = 1",
    "a = 1",
    "a: int",
    "f(x) = x",
    "input a: int\nouptut b = a",
    "input a int",
    "output a int = 1",
    "output f(x) = x",
    "define f(int n) = n",
    "output a = 0 < x.y <= 9",
    "output a = a < b < c + 1 < d",
    "output a = .5",
    "output a = 5. * b",
    "output a = 5sec",
    "output a = 5 ms",
    "output a = let b = 1; b",
    "output a =\n  let b = 1\n  b",
    "output a = match b { 1 -> 2 }",
    "output a = P { x = 1 }",
    "output a = match P { x: 1 } { _ => 1 }",
    "struct P {\n  x: int\n  y: int\n}",
    "trigger a, \"text\"",
    "test \"t\" { assert a; assert b }",
    "input match: int",
    "output a = in + 1",
    "output a = b.in",
    r#"output a = "\d""#,
    "output a = \"}\"",
];

const BROKEN: &[&str] = &[
    "output a = b +",
    "output a: int =",
    "output a",
    "output a = (b * )",
    "output a = a + pos.",
    "output a = mtl::",
    "output a = f(x, ",
    "output a = f(",
    "output a = (b + c",
    "output a = (b + c]",
    "output a = [f(b, c]",
    "output a = b + c)",
    "output a = b c",
    "output a = f(b c, d)",
    "output a = f(b,, d)",
    "output a = b ^ 2",
    "output a = b[-1]",
    "output a = a[-1]",
    "output a = xs[i]",
    "output a = if b",
    "output a = if b then c",
    "output a = let b =",
    "output a = match b",
    "output a = match b { Some(c) => c.",
    "output a = match b { [c] => 1, _ => 2 }",
    "output a = match b { \"{c}\" => 1 }",
    "output a = if b then P { c } else { d }",
    "output a = per b",
    "output a = |b",
    "output a = { b }",
    "output a = f(\"text)",
    "output a = \"b {c\"",
    "output a = \"{}\"",
    "output a = \"{b c}\"",
    "output a = \"\\u{d800}\"",
    "output a = r#\"text\"",
    "output a = `b c + 1",
    "output a = 1 /* note",
    "output a = 1e999",
    "output a = 0xg",
    "output a = 1h30min",
    "output a = 0.5ns",
    "output a = 300000d",
    "output a = P { ..b, ..c }",
    "output = 1",
    "input a",
    "input a: List<int",
    "input a: [int]",
    "define f(a, const b: int where b > 0 = a",
    "define f(a: , b): int = a",
    "define f(a,",
    "fn f = 1",
    "struct P { x: int, y }",
    "struct P { x: int,",
    "enum E { A, 3, B }",
    "use std::",
    "test \"t\" {\n  check a\n  assert b\n}",
    "test \"t\" {\n  assume a.\n  assert b\n}",
    "test \"t\" {\n  assume a >\n  assert b\n}",
    "trigger",
    "assert a > 0",
    "stream a = 1",
];

fn report(text: &str) -> String {
    let parsed = parse(text);
    render::assert_sound(text, &parsed);
    let errors: String = parsed.errors.iter().map(|error| render::error(text, error)).collect();
    if parsed.errors.len() == 1 {
        errors
    } else {
        format!("{} ERRORS in {text:?}\n{errors}", parsed.errors.len())
    }
}

fn trees(text: &str) -> Vec<String> {
    parse(text).items.iter().map(|tree| render::item(&tree.item)).collect()
}

#[test]
fn foreign_spellings() {
    let reports = FOREIGN.iter().map(|text| {
        format!("{}  gives: {:?}\n", report(text), render::with_fixes(text, &parse(text).errors))
    });
    insta::assert_snapshot!(reports.collect::<Vec<_>>().join("\n"));
}

#[test]
fn a_foreign_spelling_gives_the_tree_of_its_fix() {
    for text in FOREIGN {
        let fixed = render::with_fixes(text, &parse(text).errors);
        assert_eq!(parse(&fixed).errors, [], "{fixed}");
        assert_eq!(trees(text), trees(&fixed.replace("(P { x: 1 })", "P { x: 1 }")));
    }
}

#[test]
fn broken_items() {
    let reports =
        BROKEN.iter().map(|text| format!("{}  keeps: {}\n", report(text), trees(text).join("; ")));
    insta::assert_snapshot!(reports.collect::<Vec<_>>().join("\n"));
}

#[test]
fn a_broken_item_has_one_error_and_harms_no_other() {
    let neighbours = [
        "input z: int",
        "output (int, int) z = w",
        "define z(w) = w",
        "const Z: int = 1",
        "fn z(w) = w",
        "struct Z { w: int }",
        "enum Z { W }",
        "type Z = int",
        "use z::w",
        "simplify z(w) = w",
        "trigger !z \"text\"",
        "clock z",
        "test \"z\" { assert w }",
    ];
    for broken in BROKEN.iter().chain(FOREIGN) {
        for neighbour in neighbours {
            let text = format!("{neighbour}\n{broken}\n{neighbour}\n");
            let (parsed, found) = (parse(&text), trees(&text));
            assert_eq!([&found[0], &found[found.len() - 1]], [&trees(neighbour)[0]; 2], "{text}");
            assert_eq!(parsed.errors.len(), 1, "{text}");
            let own = neighbour.len() + 1..=neighbour.len() + 1 + broken.len();
            assert!(own.contains(&(parsed.errors[0].span.start as usize)), "{text}");
        }
    }
}

#[test]
fn independent_errors_in_one_item_are_each_reported() {
    let text = "output a = match b {\n  1 => c +,\n  2 => f(* d),\n  3 => e === 1,\n}";
    let line = |at: u32| text[..at as usize].lines().count();
    let lines: Vec<_> = parse(text).errors.iter().map(|error| line(error.span.start)).collect();
    assert_eq!(lines, [2, 3, 4]);
}
