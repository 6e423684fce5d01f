//! What `lola test` prints, saves and exits with.

use insta::assert_snapshot;

use crate::Folder;

#[track_caller]
fn printed(spec: &str, status: i32) -> String {
    let ran = Folder::new(spec).lola("test spec.lola --cases 40");
    assert_eq!((ran.status, ran.err.as_str()), (status, ""), "{}", ran.out);
    format!("{spec}\n\n{}", ran.out)
}

const OVERDRAFT: &str = r#"input note: string
input change: int
const LIMIT = 0
output balance = balance[-1, 0] + change
trigger balance < LIMIT "overdrawn"
test "deposits add up" { given change = [2, 3] expect balance = [2, 5] }
test "never overdrawn" { assume abs(change) < 3 assert instant > 3 || balance >= LIMIT }
"#;

#[test]
fn passes() {
    assert_snapshot!(printed(
        r#"input x: float
input n: int
input unused: bool
output third = x / 3.0
output pair = (x / x, n)
fn either(a: bool, b: bool) = a || b
simplify either(a, b) = if a == Some(true) then a else None
test "floats are close" { given x = [1.0, 0.3] expect third = [0.3333333333, 0.1] }
test "NaN is NaN" { given x = [0.0] given n = [1] expect pair = [(0.0 / 0.0, 1)] }
test "other inputs are free" { given x = [3.0] assume n == 4 expect pair = [(1.0, 4)] }
test "no events" { given x = [] expect third = [] }
test "ints go on" { assert n + 1 > n }
test "floats equal themselves" { assert x == x }
test "short traces" { assume instant < 6 assert n[-9, 0] == 0 }
test "a window past the limit" { assert unused[-100000..0].len() == instant + 1 }"#,
        0
    ));
}

#[test]
fn failed_examples() {
    assert_snapshot!(printed(
        r#"input n: int
input m: int
input x: float
input t: time
clock t
define step = n * 2
output total = total[-1, 0] + step
output sum = n + m
output share = 12 / n
output half = x / 2.0
test "differs" { given n = [1, 2, 3, 4] expect total = [2, 6, 13, 20] }
test "floats differ" { given x = [1.0] expect half = [0.50001] }
test "depends on what is not given" { given n = [1] expect sum = [1] }
test "a fault" { given n = [4, 0, 1] expect share = [3, 0, 12] }
test "given lists differ" { given n = [1, 2] given m = [1] expect sum = [2, 3] }
test "too few expected" { expect total = [2] given n = [1, 2] }
test "given twice" { given n = [1] given n = [2] expect total = [2] }
test "excluded" { given n = [1, -1] assume n > 0 assert total > 0 }
test "time goes back" { given t = [from_millis(2), from_millis(1)] assert true }
test "empty" { given n = [1] }"#,
        1
    ));
}

#[test]
fn failed_properties() {
    assert_snapshot!(printed(
        r#"use std::mtl
enum Order { Cancel, Buy { lots: int } }
input p: bool
input n: int
input order: Order
define lots = match order { Buy { lots } => lots, Cancel => 0 }
test "orders are small" { assert lots <= 250 }
test "two sides" { assert n[-2..0].sum() == n + n[-1, 0] }
test "a long run" { assert instant < 30 || !mtl::historically(0, 30, p) }
test "a fault" { assert 100 / (n - 7) < 1000 }
test "nothing is left" { assume n > 4 && n < 2 assert p }
test "next to nothing is left" { assume instant == 0 assert true }"#,
        1
    ));
}

#[test]
fn simplifiers() {
    assert_snapshot!(printed(
        r#"fn scale(k: float, x: float) = k * x
simplify scale(k, x) = if k == Some(0.0) then Some(0.0) else None
fn lower(a: int, b: int) = min(a, b)
simplify lower(a, b) = match a { Some(a) => if 10 / a > 20 then Some(a) else None, None => None }
fn choose(c: bool, a, b) = if c then a else b
simplify choose(c, a, b) = if a == b then a else None
fn apply(f: fn(int) -> int, n: int) = f(n)
simplify apply(f, n) = None
fn shy(n: int) = n
simplify shy(n) = None
input p: bool
output a = choose(p[1, false], 1, instant)
output b = choose(p[1, false], "x", string(p))"#,
        1
    ));
}

#[test]
fn a_saved_trace_makes_the_run_fail_too() {
    let folder = Folder::new(OVERDRAFT);
    folder.write("more.lola", "input p: bool\ntest \"p\" { assert p }");
    let ran = folder.lola("test spec.lola more.lola --save bad.jsonl");
    assert!(ran.out.contains("saved as bad.jsonl") && ran.out.contains("1 passed; 2 failed"));
    let replayed = folder.lola("run spec.lola bad.jsonl");
    assert_eq!((replayed.status, replayed.out.as_str()), (1, "{\"balance\":-1}\n"));
    assert_eq!(folder.lola("run more.lola bad-2.jsonl --show p").out, "{\"p\":false}\n");

    let ran = folder.lola("test spec.lola --save missing/bad.jsonl");
    assert!(ran.status == 3 && ran.err.contains("cannot save") && ran.out.contains("FAILED"));
    assert_eq!(folder.lola("test spec.lola --save more.lola").status, 2);
}

#[test]
fn options_choose_tests_and_constants() {
    let folder = Folder::new(OVERDRAFT);
    let ran = folder.lola("test spec.lola --filter deposits");
    assert!(ran.status == 0 && ran.out.contains("1 passed; 0 failed; 1 filtered out"), "{ran:?}");
    let ran = folder.lola("test spec.lola --set LIMIT=-8 --cases 9 --events 5");
    assert!(ran.status == 0 && ran.out.contains("9 traces of up to 5 events"), "{ran:?}");
    for bad in ["--filter withdrawals", "--cases 0", "--events 0", "--seed x", "--set NO=1"] {
        assert_eq!(folder.lola(&format!("test spec.lola {bad}")).status, 2, "{bad}");
    }
}

#[test]
fn a_broken_file_does_not_hide_the_others() {
    let folder = Folder::new(OVERDRAFT);
    folder.write("broken.lola", "output x = y");
    let ran = folder.lola("test broken.lola absent.lola spec.lola");
    assert!(
        ran.status == 2 && ran.out.contains("1 passed; 1 failed; 2 did not compile"),
        "{ran:?}"
    );
}

#[test]
fn extreme_numbers_fail_a_test_on_request() {
    let folder = Folder::new("input n: int\ntest \"next\" { assert n + 1 > n }");
    assert_eq!(folder.lola("test spec.lola").status, 0);
    let ran = folder.lola("test spec.lola --extremes");
    assert!(ran.status == 1 && ran.out.contains("spec.lola:2:22: integer overflow"), "{ran:?}");
    assert!(ran.out.contains("9223372036854775807"));
}

#[test]
fn the_printed_seed_repeats_the_run() {
    let folder = Folder::new(OVERDRAFT);
    let first = folder.lola("test spec.lola --seed random");
    let seed = first.out.split_whitespace().last().unwrap();
    assert_eq!(folder.lola(&format!("test spec.lola --seed {seed}")), first);
    let alone = folder.lola(&format!("test spec.lola --seed {seed} --filter never"));
    assert!(first.out.contains(alone.out.lines().find(|it| it.starts_with("found")).unwrap()));
}

#[test]
fn text_does_not_act_on_the_terminal() {
    let folder = Folder::new(
        "input `s\u{202E}`: string
         output loud = `s\u{202E}`
         test \"bell\\u{7}\" { given `s\u{202E}` = [\"\\u{1b}[2J\"] expect loud = [\"\\u{9b}\"] }
         test \"random\" { assert loud != \"\\u{1b}]0;\" }",
    );
    let output = folder.command("test spec.lola").env("CLICOLOR_FORCE", "1").output().unwrap();
    let out = String::from_utf8(output.stdout).unwrap();
    assert!(out.contains("2 failed") && out.contains(r#""\u{1b}[2J""#), "{out}");
    for active in ["\u{7}", "\u{1b}[2J", "\u{9b}", "\u{1b}]", "\u{202E}"] {
        assert!(!out.contains(active), "{active:?} in {out}");
    }
}

#[test]
fn blocks_are_checked_at_their_ticks() {
    assert_snapshot!(printed(
        r#"input at: duration
input n: int
clock at
every 2s { output count = n[-2s<..0s].len() }
test "right" { given at = [1s, 5s] expect count = [1, 0, 1] }
test "too few ticks" { given at = [1s] given n = [0] expect count = [1, 0] }
test "too many ticks" { given at = [1s, 3s] given n = [0, 0] expect count = [1] }
test "property" { assert count < 2 }"#,
        1
    ));
}
