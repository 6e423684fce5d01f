use std::collections::HashSet;

use lola_frontend::{Code, Diagnostic, analyse, render};

use crate::{errors, fixed, open};

/// Each name starts with the code that its source gives.
const CASES: &[(&str, &str)] = &[
    ("syntax", "input x: int\noutput y = x[-1|0]\noutput z = (x *\noutput fine = y + z"),
    ("syntax-foreign", "input p: bool\ninput xs: List<int>\ntrigger !G(p -> F[0,5] len(xs) > 0)"),
    (
        "mixed-pace",
        "input t: time\ninput p: bool\nclock t\nevery 1s {\n  output a = p[-1, false]\n  output b = per p { p }\n  output c = latest(d)\n  output d = p\n}\noutput e = d\noutput f = now",
    ),
    ("hidden-now", "input now: time\nclock now\nevery 1s { output at = now }"),
    (
        "zero-cycle-paces",
        "input t: time\nclock t\noutput a: int = latest(b).unwrap_or(0)\nevery 1s { output b = a[0s..1s].sum() }",
    ),
    ("bad-constant-period", "input t: time\nclock t\nevery 0s { output a = t }"),
    ("syntax-block", "input t: time\nclock t\nevery 1s {\n  input x: int\n  output a = t\n"),
    ("syntax-spelling", "input a: int from b\nenum E { else A, B = 1.5 }\nenum F tagged { C }"),
    ("duplicate-name-spelling", "enum E tagged \"k\" { A = 1, B { k: int } = 1 }"),
    (
        "type-mismatch-spelling",
        "enum E tagged \"k\" { A(int) }\nenum F { else B(int) }\nenum G { C }\noutput n = int(C)",
    ),
    ("syntax-const-in-fn", "fn scale(const k, x) = k * x"),
    ("unknown-name", "input altitude: float\noutput a = altitdue > 3\noutput b = humidity"),
    ("unknown-name-foreign", "input p: Bool\ninput n: Int64\noutput q = p || True"),
    (
        "unknown-name-import",
        "// Doors.\ninput p: bool\noutput a = mtl::once(0, 2, p)\noutput b = mtl::once(0, 3, p)\noutput c = yesterday(p)",
    ),
    (
        "unknown-name-module",
        "use std::lt1\nuse std::ltl::{onse}\nuse ltl\nuse lib::missing::*\noutput a = anything",
    ),
    (
        "unknown-name-member",
        "struct Fix { latitude: float }\ninput fix: Fix\ninput xs: List<int>\noutput a = fix.lattitude\noutput b = xs.lenn()\noutput c = xs.len\noutput d = fix.latitude.abs()",
    ),
    (
        "unknown-name-variant",
        "enum Gear { Low, High }\ninput gear: Gear\noutput a = match gear { Low => 1, Hihg => 2 }\noutput b = gear == Gear::Reverse",
    ),
    (
        "duplicate-name",
        "use std::ltl::once\ninput x: int\noutput x = 1\nstruct P { a: int, a: int }\nfn f(v, v) = v\ndefine once = 1",
    ),
    (
        "ambiguous-name",
        "use std::ltl::*\nuse std::mtl::*\nenum A { On }\nenum B { On }\ninput p: bool\noutput a = once(p)\noutput b = On",
    ),
    (
        "cyclic-definition",
        "type A = List<B>\ntype B = (A, int)\nconst K: int = K + 1\noutput y = K",
    ),
    (
        "cyclic-definition-import",
        "use other\noutput y = other::k\n//- other.lola\nuse spec\nconst k = 1",
    ),
    (
        "type-mismatch-numbers",
        "input n: int\ninput x: float\ninput p: bool\noutput a = n * x\noutput b = x + n\noutput c = n + p\noutput d = \"a\" + \"b\"",
    ),
    (
        "type-mismatch-reasons",
        "input x: float\noutput a = x[-1, false]\noutput b = if x > 0 then \"up\" else 0\noutput c: string = x\noutput d = x[-4..0].max() > 1\ntrigger x",
    ),
    (
        "type-mismatch-calls",
        "use std::mtl\ninput x: float\ninput p: bool\noutput a = mtl::eventually(0, 3, x)\noutput b = mtl::eventually(3, p)\noutput c = x(1)\noutput d = (|v| v) == (|v| v)",
    ),
    (
        "type-mismatch-generic",
        "fn first<T>(a: T, b: int): T = b\nfn norm(p) = p.x * p.x + p.y * p.y\ninput v: float\noutput a = norm(v)\noutput b = [b[-1, []]]",
    ),
    (
        "type-mismatch-patterns",
        "enum Shape { Dot, Box { w: int, h: int } }\ninput s: Shape\noutput a = match s { Box(w) => 1, _ => 0 }\noutput b = match s { Some(x) => 1, _ => 0 }\noutput c = Box { w: 1 }",
    ),
    ("type-needed", "output n = let size = |text| text.len() in 0"),
    (
        "no-json-form",
        "struct Rule { check: fn(int) -> bool }\ninput rule: Rule\noutput f = |x| x + 1",
    ),
    (
        "non-exhaustive",
        "enum Op { Nop, Push(int), Jump { to: int, far: bool } }\ninput op: Option<Op>\noutput a = match op { Some(Push(0)) => 1, Some(Jump { far: true, .. }) => 2, Some(Nop) if true => 3 }\noutput b = let Some(x) = op in 1",
    ),
    ("stream-in-function", "input limit: int\nfn over(x) = x > limit || x < -limit"),
    (
        "not-constant",
        "input x: int\ndefine ago(s, n) = s[-n, 0] + s[n, 0]\nconst K = x + 1\nfn before(v) = v[-1, 0]",
    ),
    (
        "not-constant-run-time",
        "use std::ltl\nuse std::mtl\ninput xs: List<bool>\ninput o: Option<int>\ninput n: int\noutput a = xs.map(|x| x[-1, false])\noutput b = xs.map(ltl::once)\noutput c = match o { Some(v) => v[-1, 0], None => 0 }\noutput d = mtl::once(0, n, true)",
    ),
    (
        "bad-constant",
        "fn ratio(a: int, b: int) = a / b\nconst R = ratio(1, 0)\ninput s: string\noutput a = s.matches(\"(\")\noutput b = 9223372036854775808",
    ),
    (
        "failed-where",
        "use std::mtl\ninput p: bool\ndefine within(const n, s) = mtl::eventually(1, n, s)\noutput a = within(0, p)\noutput b = mtl::always(4, 2, p)",
    ),
    (
        "expansion-limit",
        "input p: bool\noutput a = p[2000000000000, false]\ndefine wait(const n) = if p then n else wait(n + 1)\noutput b = wait(0)",
    ),
    (
        "zero-cycle",
        "input x: int\noutput a = (b + x)[2, 0]\ndefine b = c[-1, 0]\ndefine c = a[-1, 0]",
    ),
    ("zero-cycle-library", "use std::ltl\ninput p: bool\noutput latch = p || ltl::once(!latch)"),
    (
        "zero-cycle-opposed",
        "input p: bool\noutput spread = p || spread[-1, false] || spread[2, false]",
    ),
    (
        "zero-cycle-template",
        "define smear(s) = s || smear(s)[-1..1].any()\ninput p: bool\noutput a = smear(p)",
    ),
    (
        "unused",
        "use std::mtl\nuse std::ltl::{once, since}\ninput p: bool\ninput q: bool\nconst _KEPT = 1\nfn twice(x) = x * 2\ndefine spare = twice(1)\noutput a = once(p)",
    ),
    (
        "unreachable-arm",
        "input p: Option<bool>\noutput a = match p { Some(_) => 1, None => 2, Some(true) => 3 }",
    ),
    (
        "imported-trigger",
        "use fan\noutput a = fan::rpm\n//- fan.lola\ninput rpm: int\ntrigger rpm == 0",
    ),
    (
        "whole-division",
        "input errors: int\ninput total: int\ndefine rate = errors / total\ntrigger float(rate) > 0.05\noutput b = float(errors / total)\noutput c = errors / total * 100",
    ),
    (
        "type-mismatch-division",
        "input errors: int\ninput total: int\ntrigger errors / total > 0.05",
    ),
    ("reversed-bounds", "input x: int\noutput a = x[0..-5].sum()\noutput b = x[5..0]"),
    (
        "misspelt-variant",
        "enum State { idle, busy, down }\ninput s: State\noutput a = match s { idle => 0, bussy => 1 }\noutput b = match s { idle | down => 0, bussy => 1 }",
    ),
    (
        "message-outside-per",
        "input k: int\ninput p: bool\ndefine n = p[-9..0].count()\ntrigger per k { n > 2 } \"{k}: {n} times\"",
    ),
    ("comment-as-division", "input x: int\noutput half = x // 2"),
    (
        "constant-trigger",
        "input x: int\ntrigger x < 1 && x > 9 \"outside\"\ntrigger x != 1 || x != 2",
    ),
    ("bad-allow", "// allow(unsued, syntax, all)\noutput a = 1 // allow(unused\n// allow(unused)"),
    ("unbounded-future", "use std::ltl\ninput p: bool\noutput a = ltl::always(p)"),
    (
        "no-clock",
        "use std::ltl\ninput at: time\ninput x: int\noutput a = x[-1s..0s].sum()\noutput b = x[0s..2s].len()",
    ),
    (
        "looks-ahead",
        "input t: time\ninput k: int\nclock t[1, t]\noutput a = per k[1, 0] { instant }",
    ),
    (
        "type-mismatch-time",
        "input t: time\ninput ms: int\nclock ms\noutput a = t - t[-1, t] > 5\noutput b = ms[-5s..0]\noutput c = t + ms",
    ),
    (
        "cyclic-definition-nesting",
        "input k: int\noutput n = per k { n[-1, 0] + 1 }\ndefine deep(s) = run(deep, [s]).len()\noutput m = deep(k)",
    ),
    (
        "not-constant-run",
        "input limit: int\ninput xs: List<int>\noutput a = run(|x| x > limit, xs)",
    ),
];

#[test]
fn rendered() {
    for (name, source) in CASES {
        let (db, file) = open(source);
        let diagnostics = analyse(&db, file).diagnostics.iter();
        let shown: Vec<String> = diagnostics.map(|it| render(&db, it, false)).collect();
        insta::assert_snapshot!(
            *name,
            format!("{source}\n\n-----\n\n{}", shown.join("\n\n")),
            "source and diagnostics"
        );
    }
}

#[test]
fn every_code_has_a_case() {
    // A back end reports this one, and tests/c has its cases.
    let mut seen = HashSet::from([Code::NotCompilable]);
    for (name, source) in CASES {
        let (db, file) = open(source);
        let codes = analyse(&db, file).diagnostics.iter().map(|it| it.code);
        seen.extend(codes.filter(|code| name.starts_with(code.name())));
    }
    let lacking: Vec<_> = Code::ALL.iter().filter(|code| !seen.contains(code)).collect();
    assert!(lacking.is_empty(), "{lacking:?}");
}

#[test]
fn a_fix_gives_a_correct_specification() {
    for (before, after) in [
        ("input speed: int\noutput a = sped", "input speed: int\noutput a = speed"),
        (
            "input `air speed`: int\noutput a = air_speed",
            "input `air speed`: int\noutput a = `air speed`",
        ),
        ("input p: Bool\noutput a = p", "input p: bool\noutput a = p"),
        (
            "// Top.\n/// Doc.\noutput a = ltl::once(true)",
            "// Top.\nuse std::ltl\n/// Doc.\noutput a = ltl::once(true)",
        ),
        ("input n: int\noutput a = (n + 1) * 0.5", "input n: int\noutput a = float(n + 1) * 0.5"),
        ("input p: bool\noutput a = 1 + p", "input p: bool\noutput a = 1 + toint(p)"),
        ("define f(s, n) = s[n, s]", "define f(s, const n) = s[n, s]"),
        (
            "input t: time\nclock t\noutput a = std::mtl::once(0, 3s, true)",
            "input t: time\nclock t\noutput a = std::mtl::once(0s, 3s, true)",
        ),
        ("output a = [1].len", "output a = [1].len()"),
        ("enum A { X }\nenum B { X }\noutput a = X", "enum A { X }\nenum B { X }\noutput a = A::X"),
        ("use ltl\noutput a = ltl::once(true)", "use std::ltl\noutput a = ltl::once(true)"),
    ] {
        let (db, file) = open(before);
        let text = fixed(before, &analyse(&db, file).diagnostics[0].fixes[0]);
        assert_eq!(text, after);
        assert_eq!(errors(&text), [], "{text}");
    }
}

#[test]
fn every_fix_removes_its_diagnostic_and_brings_no_error() {
    for (name, source) in CASES {
        let (db, file) = open(source);
        let before = &analyse(&db, file).diagnostics;
        let fixes = before.iter().flat_map(|it| it.fixes.iter().map(move |fix| (it, fix)));
        for (mended, fix) in fixes.filter(|(it, _)| it.at.file == file) {
            let text = fixed(source, fix);
            let (db, file) = open(&text);
            let after = &analyse(&db, file).diagnostics;
            let count =
                |all: &[Diagnostic]| all.iter().filter(|it| it.message == mended.message).count();
            assert!(count(after) < count(before), "{name}: {text}");
            // A new arm of a `match` must not compile before the user has given it a value.
            let is_old = |new: &Diagnostic| {
                new.message.ends_with("`todo`")
                    || before.iter().any(|old| old.message == new.message)
            };
            let new: Vec<_> = after
                .iter()
                .filter(|it| it.is_error() && !is_old(it))
                .map(|it| &it.message)
                .collect();
            assert!(new.is_empty(), "{name}: {text}\n{new:#?}");
        }
    }
}

#[test]
fn one_mistake_gives_one_error() {
    for (source, code) in [
        (
            "enum A { X { n: int, m: int }, Y }\nstruct A { k: int }\noutput a = match (X { n: 1, m: 2 }) { X { m, .. } => m, Y => 0 }",
            "duplicate-name",
        ),
        ("output a = nope\noutput b = a.len() + 1\noutput c = a && b[1, a]", "unknown-name"),
        (
            "input p: Pointt\noutput a = p.x + p.y\noutput b = match p { (x, y) => x }",
            "unknown-name",
        ),
        (
            "const N = nope\ndefine f(const n) = if n == N then 0 else f(n + 1)\noutput a = f(0)",
            "unknown-name",
        ),
        ("use lib::gone::{Mode, step}\ninput m: Mode\noutput a = step(m == Idle)", "unknown-name"),
        ("struct P { x: int, y: int }\noutput a = P { x: 1, z: 2 }.y", "unknown-name"),
        ("enum E { A, B(int, C }\ninput e: E\noutput a = match e { A => 1, C => 2 }", "syntax"),
        ("struct P { x: int y: int }\ninput p: P\noutput a = p.y + P { x: 1, y: 2 }.x", "syntax"),
        ("fn f(a, b = a + b\noutput a = f(1, 2)", "syntax"),
        ("input xs: List<int>\ninput i: int\noutput a = xs[i] + 1", "syntax"),
        (
            "output a = if true then 1 else \"x\"\noutput b = a.len()\noutput c = a + 1",
            "type-mismatch",
        ),
        ("input n: int\noutput a = n * 1.5\noutput b = a > 2.0", "type-mismatch"),
        (
            "fn f(x: int): int = if x == 0 then true else f(x - 1)\nconst K = f(3)\noutput a = 1[K, 0]",
            "type-mismatch",
        ),
        ("input x: int\nconst K = x\noutput a = x[K, 0] + x[-K..0].sum()", "not-constant"),
        (
            "define f(const n where n > 0) = n\noutput a = 1[0, 0] + f(0)\noutput b = a[-1, 0]",
            "failed-where",
        ),
        ("define f(p) = p && f(p)\noutput a = f(true)\noutput b = f(false)", "zero-cycle"),
    ] {
        let codes: Vec<&str> = errors(source).into_iter().map(|(code, _)| code).collect();
        assert_eq!(codes, [code], "{source}");
    }
}

#[test]
fn independent_mistakes_are_all_reported() {
    let source = "use std::mtl
        output broken = (
        output cyclic = cyclic && broken
        output two = (nope, 1 + true)
        output late = mtl::once(2, 1, true)
        output sure = (1.0 && true) + 1";
    let expected = [
        ("syntax", 2),
        ("zero-cycle", 3),
        ("unknown-name", 4),
        ("type-mismatch", 4),
        ("failed-where", 5),
        ("type-mismatch", 6),
        ("type-mismatch", 6),
    ];
    assert_eq!(errors(source), expected);
}

#[test]
fn control_characters_stay_text() {
    let (db, file) = open("output a = `\u{1b}[31m\u{9b}x`");
    let shown = render(&db, &analyse(&db, file).diagnostics[0], false);
    assert!(!shown.contains(|c: char| c.is_control() && c != '\n'), "{shown:?}");
}
