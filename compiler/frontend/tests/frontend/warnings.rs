//! The traps that warnings point out, and the correct code that looks like them.

use lola_frontend::{Code, allow_fix, analyse};

use crate::{fixed, open};

const HEAD: &str = "enum S { idle, busy, off }
enum Gear { Low, High(int) }
struct P { state: S, idler: S }
input a: int
input b: int
input k: int
input x: float
input y: float
input p: bool
input s: S
input o: Option<S>
input gear: Gear
input rec: P
input t: time
clock t
const N = 5
const STRICT = false
";

/// The warnings and errors of `HEAD` and `source`, and the source after each one's first fix.
fn check(source: &str) -> (Vec<&'static str>, Vec<String>) {
    let text = format!("{HEAD}{source}");
    let (db, file) = open(&text);
    let found = || analyse(&db, file).diagnostics.iter().filter(|it| it.code != Code::Unused);
    let fixes =
        found().filter_map(|it| Some(fixed(&text, it.fixes.first()?)[HEAD.len()..].to_owned()));
    (found().map(|it| it.code.name()).collect(), fixes.collect())
}

/// Each line is a source, then ` ==> ` and the part of it that the fix gives, if there is one.
/// `; ` is a line end.
fn assert_traps(code: &str, lines: &str) {
    for line in lines.trim().lines().map(|line| line.trim().replace("; ", "\n")) {
        let (source, after) =
            line.split_once(" ==> ").map_or((&*line, None), |it| (it.0, Some(it.1)));
        let (codes, fixes) = check(source);
        assert_eq!(codes, [code], "{source}");
        assert_eq!(fixes.len(), usize::from(after.is_some()), "{source}: {fixes:?}");
        for (text, after) in fixes.iter().zip(after) {
            assert!(text.contains(after), "{source} became {text}");
            assert_eq!(check(text).0, [""; 0], "{text}");
        }
    }
}

fn assert_quiet(lines: &str) {
    let all = lines.trim().lines().map(|line| line.trim().replace("; ", "\n"));
    all.for_each(|source| assert_eq!(check(&source).0, [""; 0], "{source}"));
}

#[test]
fn whole_division() {
    assert_traps(
        "whole-division",
        "
        trigger float(a / b) > 0.05 ==> trigger float(a) / float(b) > 0.05
        output r = x / float(a / b) ==> x / (float(a) / float(b))
        output r = float(100 * (a + 1) / b) ==> = float(100 * (a + 1)) / float(b)
        output r = float(1 / 2) ==> = float(1) / 2
        output r = float(if b == 0 then 0 else a / b) ==> then 0 else float(a) / float(b)
        define q = a / b; output r = float(q) ==> q = float(a) / float(b)
        output r = let q = a / b in float(q) ==> q = float(a) / float(b) in
        output q = a / b; output r = float(q[-1, 0]) + float(a % 2)
        define q: int = a / b; define v = abs(q); output r = float(v)
        fn ratio(m, n) = m / n; output r = float(ratio(a, b))
        fn percent(n) = 100 * float(n); output r = percent(a / b)
        const HALF = 1 / 2; output r = x * float(HALF) ==> float(1) / 2
        output r = (a / b)[-9..0].mean()
        output r = std::stats::sma(3, a / b)
        output r = a / b * 100 ==> 100 * a / b
    ",
    );
    assert_traps(
        "type-mismatch",
        "
        trigger a / b > 0.05 ==> float(a) / float(b) > 0.05
        trigger 0.05 < (a / (a + b)) ==> (float(a) / float(a + b))
        output r = sqrt(a / 2) ==> sqrt(float(a) / 2)
        define q = a / b; trigger q > 0.05 ==> q = float(a) / float(b)
        define q = a / b; trigger q > 0.05; output r = q % 2
    ",
    );
    assert_quiet(
        "
        output r = float(x / y) + float(a) / float(b) + float(a / 10 * 10) + float(a / 10 % 10)
        output r = if a / b > 1 then float(a) else [x].get(a / 2).unwrap_or(0)
        output r = a / 100 * 100 + a / 60 * 100
        fn same(n) = n; output q = same(a / b); output r = float(same(a))
        output r = std::stats::sma(N / 2, a)
    ",
    );
}

#[test]
fn reversed_bounds() {
    assert_traps(
        "reversed-bounds",
        "
        output w = a[0..-5] ==> a[-5..0]
        output w = a[-1..-2] ==> a[-2..-1]
        output w = a[0..<-5] ==> a[-5<..0]
        output w = a[5..0] ==> a[-5..0]
        output w = a[0s..-1min] ==> a[-1min..0s]
        output w = a[0..1 - N] ==> a[1 - N..0]
        output w = [a[-i, 0] for i in 3..1] ==> in 1..3
        define f(v) = v[0..-2] ==> v[-2..0]
    ",
    );
    assert_quiet(
        "
        const ZERO = 0; output w = (a[-ZERO..-1], 1..ZERO, a[0..0])
        define f(const n) = a[1..n - 1]; output w = f(0)
    ",
    );
}

#[test]
fn misspelt_variants() {
    assert_traps(
        "misspelt-variant",
        "
        output m = match s { idle => 0, bussy => 1 }
        output m = match s { idle | busy => 0, of => 1 } ==> off => 1
        output m = match (p, o) { (true, Some(idel)) => 0, _ => 1 } ==> Some(idle)
        output m = match rec { P { state: bsuy, .. } if p => 0, _ => 1 } ==> state: busy
        output m = match gear { High(_) => 0, low => 1 } ==> Low => 1
        output m = match gear { Low => 0, high => 1 }
        output m = match o { Some(_) => 0, none => 1 } ==> None => 1
        output m = match p { true => 0, flase => 1 } ==> false => 1
        const limit = 3; output m = match a { 0 => 0, limt => 1 }
    ",
    );
    assert_quiet(
        "
        output m = match s { idle => 0, other => 1 }
        output m = match s { idle => off, bus => bus }
        output m = match s { idle => 0, _bussy => 1 }
        output m = match rec { P { idler, .. } => 0 }
        output m = match Some(a) { Some(n) => 0, None => 1 }
    ",
    );
}

#[test]
fn messages_outside_per() {
    assert_traps(
        "message-outside-per",
        r#"
        define n = std::signal::count(p); trigger per k { n > 2 } "{k}: {n}" ==> "{k}: {per k { n }}"
        trigger per k ending p { a > a[-1, 0] } "{a - a[-1, 0]}" ==> {per k ending p { a - a[-1, 0] }}
        trigger p && per k { instant > 2 } "{instant}" ==> {per k { instant }}
        define n = a[-9..0].sum(); define hot = per k { n > 2 }; trigger hot "{n / 2}"
    "#,
    );
    assert_quiet(
        r#"
        define v = a + b; trigger per k { v > v[-1, 0] } "{k} has {v} at {t}, event {instant}"
        define n = per k { p[-9..0].count() }; trigger n > 2 "{n}"
        define n = p[-9..0].count(); trigger per k { n > 2 } "{per k { n }} of {n}"
        define n = p[-9..0].count(); trigger n > 5 && per k { n > 2 } "{n}"
    "#,
    );
}

#[test]
fn comments_that_were_meant_to_divide() {
    assert_traps(
        "comment-as-division",
        r#"
        output h = a // 2 ==> a / 2
        output h = (a + b)//2 + 1 ==> (a + b)/2 + 1
        output h = a * 100 // b ==> 100 / b
        const HALF = N // 2 ==> N / 2
        output h = x // 2
        output h = a // max(b, 1)
        fn half(m, n) = m // n
        trigger a > b // 2 "more than half"
    "#,
    );
    assert_eq!(check("output h = max(a // 2, 1)").0, ["syntax", "comment-as-division"]);
    assert_quiet(
        "
        output h = a // 2 at most
        output h = a * 2 // metres
        output h = a + 2 // a + 1
        output h = a + b // h
        output h = a // 0..100
        output h = a // 2024-01-05
        output h = a // max
        output h = a; // 2
        const T = 30 * 60 // 1800
        const MASK = 0xFF // 255
    ",
    );
}

#[test]
fn constant_triggers() {
    assert_traps(
        "constant-trigger",
        r#"
        trigger false
        trigger true "{a}"
        trigger N > 10
        trigger p && false
        trigger p || !p
        define q = a > 5; trigger q && 3 > a
        trigger a > 5 && a < 6
        trigger x > 1 || x < 2
        trigger a != 1 || a != 2
        trigger s == idle && s == busy
        trigger x > y && y > x
        trigger a != a
        trigger x == NAN
        trigger abs(x) < 0
        trigger p[-4..0].count() > N
        trigger per k { a < a }
        trigger p[1..<1].count() > 0
    "#,
    );
    assert_quiet(
        "
        trigger STRICT && p
        define on = N > 9; trigger on && p
        trigger x != x
        trigger !(x > 0) && !(x <= 0)
        trigger x > 5 && x < 6
        trigger a > 5 && a[-1, 0] < 3
        trigger s != idle && s != busy
        trigger p[-4..0].count() >= N
        trigger instant == 0
        trigger a > 5 && per k { a[-1, 0] } < 3
    ",
    );
}

#[test]
fn a_comment_allows_a_warning_for_one_item() {
    assert_quiet(
        "
        // allow(constant-trigger); trigger true
        trigger true // allow(unused, constant-trigger): logs each event
        // allow(reversed-bounds); /// Documented.; output w = a[0..-1]
        output w = (; /* allow(reversed-bounds) */ a[0..-1])
        // allow(whole-division); define q = a / b; output r = float(q)
        // allow (at most) three; output w = 3
    ",
    );
    assert_traps(
        "constant-trigger",
        "
        // allow(constant-trigger); trigger true; trigger false
        trigger true // allow(constant-trigger); trigger false
        // allow(unused); trigger true
    ",
    );
    assert_traps(
        "bad-allow",
        "
        // allow(constant-triger); trigger p ==> allow(constant-trigger)
        // allow(); trigger p
        // allow(type-mismatch); trigger p
        trigger p; // allow(unused)
    ",
    );
}

#[test]
fn the_allow_fix_silences_its_warning_and_survives_formatting() {
    for source in
        ["input a: int\n/// Doc.\n  output w = a[0..-1]\n", "output v = 1 trigger true\r\n"]
    {
        let (db, file) = open(source);
        let text = fixed(source, &allow_fix(&db, &analyse(&db, file).diagnostics[0]).unwrap());
        for text in [lola_syntax::format(&text).unwrap(), text] {
            let (db, file) = open(&text);
            assert_eq!(analyse(&db, file).diagnostics, [], "{text}");
        }
    }
}
