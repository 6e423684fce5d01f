use lola_frontend::{analyse, render};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::{errors, open};

fn lines(range: std::ops::Range<usize>, line: impl Fn(usize) -> String) -> String {
    range.map(|n| line(n) + "\n").collect()
}

#[test]
fn long_specifications_fit_a_small_stack() {
    let backwards = lines(0..3_000, |n| format!("define s{n} = s{} + 1", n + 1));
    let ring = lines(0..3_000, |n| {
        format!("define s{n} = s{}[{}, 0]", n + 1, if n % 2 == 0 { 1 } else { -1 })
    });
    let constants = lines(0..3_000, |n| format!("const K{n} = K{} + 1", n + 1));
    for source in [
        format!("output a = s0\n{backwards}input s3000: int"),
        format!("output a = s0\n{ring}define s3000 = s0[-1, 0]"),
        format!("output a = K0\n{constants}const K3000 = 0"),
        format!("input x: int\noutput a = x{}", " + x".repeat(10_000)),
        format!("input x: int\noutput a = {} x", "let x = x + x in ".repeat(1_000)),
        format!(
            "input x: int\noutput a = {} 0",
            lines(0..1_000, |n| format!("if x == {n} then {n} else"))
        ),
    ] {
        assert_eq!(errors(&source), []);
    }
}

#[test]
fn explosions_are_refused() {
    for source in [
        format!("output a = let x = 1 in {} x", "let x = (x, x) in ".repeat(80)),
        format!("type T0 = int\n{}", lines(0..80, |n| format!("type T{} = (T{n}, T{n})", n + 1))),
        format!(
            "fn f0(x) = 0\n{}output a = f80(1)",
            lines(0..80, |n| format!("fn f{}(x) = f{n}((x, x))", n + 1))
        ),
        format!(
            "input s0: int\n{}",
            lines(0..2_000, |n| format!("output s{} = per s0 {{ s{n} }}", n + 1))
        ),
        "const LOOP: fn(int) -> int = |n| LOOP(n + 1)\noutput a = LOOP(0)".to_owned(),
        "define f(const s) = f(\"{s}{s}\") && true\noutput a = f(\"x\")".to_owned(),
    ] {
        let found = errors(&source);
        assert!(!found.is_empty(), "{source}");
        assert!(
            found.iter().all(|(code, _)| ["expansion-limit", "bad-constant"].contains(code)),
            "{found:?}"
        );
    }
}

const SEED: &str = r#"use std::mtl
use std::ltl::{once}
struct P<T> { x: T, y: T }
enum Op { Nop, Push(int), Jump { to: int, far: bool } }
type Q = P<float>
const N = 3
const OPS = [once, |s| s[1, false]]
input op: Op
input q: Option<Q>
input xs: List<int>
fn depth(n) = if n <= 0 then 0 else 1 + depth(n - 1)
fn both(a, b) = a && b
simplify both(a, b) = if a == Some(false) then a else None
fn norm(p) = p.x * p.x + p.y * p.y
define sum(s, const n: int where n >= 0) = if n == 0 then s else s[-n, 0] + sum(s, n - 1)
define size = match op { Push(n) | Jump { to: n, far: true } if n > N => n, Nop => size[-1, 0], _ => depth(N) }
output near = q.map(|p| norm(P { x: 1, ..p })).unwrap_or(0) < 2.5
output all = [f(near) for f in OPS].all() && both(near, mtl::until(0, N, near, size > 1))
output text = let (a, b) = (sum(size, N), xs.map(|v| v + size[1, v])) in "{a} {b} {size[-N..0].max()}"
input t: time
clock t
output keyed = per op ending near { size[-2s..0s].sum() + run(once, [near]).count() }
output gap = (t - t[-1, t]) * 2 > 1s
trigger !all "at {instant}"
test "t" { given xs = [[1]] assert near || !near }
"#;

#[test]
fn the_seed_is_correct() {
    assert_eq!(errors(SEED), []);
}

proptest! {
    #![proptest_config(Config { cases: 400, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() })]

    /// Swapping tokens keeps much of the syntax, so the later phases meet every kind of mistake.
    #[test]
    fn a_mangled_specification_gives_a_plan_or_an_error(edits in prop::collection::vec(any::<(usize, usize, u8)>(), 1..4)) {
        let tokens = lola_syntax::lex(SEED);
        let mut words: Vec<&str> = tokens.iter().map(|token| &SEED[token.span.range()]).collect();
        let is_word = |word: &str| word.starts_with(char::is_alphanumeric);
        for (from, to, kind) in edits {
            let to = to % words.len();
            let mut alike = words.iter().cycle().skip(from % words.len()).filter(|it| is_word(it) == is_word(words[to]));
            words[to] = if kind < 30 { "" } else { alike.next().unwrap() };
        }
        let mut text = SEED.to_owned();
        tokens.iter().zip(&words).rev().for_each(|(token, word)| text.replace_range(token.span.range(), word));

        let (db, file) = open(&text);
        let analysis = analyse(&db, file);
        for diagnostic in &analysis.diagnostics {
            prop_assert!(render(&db, diagnostic, false).contains("spec.lola"));
        }
        if let Some(checked) = &analysis.checked {
            let mut nodes = (0..checked.plan.exprs.len() as u32).map(|id| &checked.plan.exprs[lola_plan::ExprId(id)]);
            prop_assert!(!nodes.any(|node| matches!(node, lola_plan::Expr::Error)), "{text}");
        }
    }
}
