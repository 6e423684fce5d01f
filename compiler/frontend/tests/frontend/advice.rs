//! What people type from other languages, and the names that are suggested to them.

use lola_frontend::{Diagnostic, analyse};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::{errors, fixed, open};

const HEAD: &str = "input p: bool\ninput q: bool\ninput x: float\ninput n: int\ninput xs: List<int>
input r: Option<float>\ninput at: time\nclock at\n";

/// What is typed after `output o = `, and what the fix makes of it.
const EXPRESSIONS: &str = r#"
G(p -> F q) ==> ltl::always(p -> ltl::eventually(q))
G F x > 1.0 && q ==> ltl::always(ltl::eventually(x > 1.0)) && q
!X p U q ==> ltl::until(!ltl::next(p), q)
p && n > 1 U q S p ==> p && ltl::until(n > 1, ltl::since(q, p))
□(p ∧ ¬q → ◇q) ==> ltl::always(p && !q -> ltl::eventually(q))
[] (p => <> q) ==> ltl::always(p -> ltl::eventually(q))
p && q <-> x > 1.0 ==> (p && q) == (x > 1.0)
p xor q ==> p != q
G[0,5] p ==> mtl::always(0, 5, p)
eventually[0,5](q) ==> mtl::eventually(0, 5, q)
once[0s:2s] x > 1.0 ==> mtl::once(0s, 2s, x > 1.0)
p U[1,5] q ==> mtl::until(1, 5, p, q)
x + 1.0 if p or q else 0.0 ==> if p or q then x + 1.0 else 0.0
1 if p else 2 if q else 3 ==> if p then 1 else if q then 2 else 3
n > 0 ? x : -x ==> if n > 0 then x else -x
p and n + 1 in (1, 2) ==> p and [1, 2].contains(n + 1)
[v for v in xs if v not in [0]] ==> [v for v in xs if ![0].contains(v)]
r is None ==> r.is_none()
r is not None ==> r.is_some()
f'x is {x}' ==> "x is {x}"
x[-5:0] ==> x[-5..0]
x[-3:] ==> x[-3<..0]
xs[0] + xs[n - 1] ==> xs.get(0).unwrap() + xs.get(n - 1).unwrap()
xs[-1] ==> xs.last().unwrap()
len(xs) ==> xs.len()
sum(x[-5..0]) ==> x[-5..0].sum()
max(xs) > max(n, 1) ==> xs.max().unwrap() > max(n, 1)
any(v > 1 for v in xs) ==> [v > 1 for v in xs].any()
xs.map(lambda v: v + 1) ==> xs.map(|v| v + 1)
-math.sqrt(x) ** 2.0 ==> -pow(sqrt(x), 2.0)
1.0 + n as f64 ==> 1.0 + float(n)
xs.iter().any(|v| v > 1) ==> xs.map(|v| v > 1).any()
if p { 1 } else { 2 } ==> if p then 1 else 2
if p { x > 1.0 } ==> p -> (x > 1.0)
if p then x ==> x when p
if let Some(v) = r { v } else { 0.0 } ==> match r { Some(v) => v, _ => 0.0 }
format!("{} of {}", x, n) ==> "{x} of {n}"
x.aggregate(over: 5s, using: avg).defaults(to: 0.0) ==> x[-5s<..0s].mean().unwrap_or(0.0)
x.aggregate(over_exactly: 5s, using: sum).defaults(to: 0.0) ==> x[-5s<..0s].sum()
p.aggregate(over_discrete: 5, using: exists) ==> p[-5<..0].any()
x.offset(by: -2).defaults(to: 0.0) ==> x[-2, 0.0]
x.offset(by: -1) ==> x[-1, x]
r.hold().defaults(to: 0.0) ==> signal::hold(r, 0.0)
x.hold() ==> x
x - pre x ==> x - x[-1, x]
0 -> pre o + 1 ==> if instant == 0 then 0 else o[-1, 0] + 1
0.0 fby x ==> x[-1, 0.0]
prev(x + 1.0, 0.0) ==> (x + 1.0)[-1, 0.0]
now() - prev(at) ==> at - at[-1, at]
"#;

fn errors_of(source: &str) -> Vec<Diagnostic> {
    let (db, file) = open(source);
    analyse(&db, file).diagnostics.iter().filter(|it| it.is_error()).cloned().collect()
}

#[track_caller]
fn assert_fixed(theirs: &str, ours: &str) {
    let source = format!("{HEAD}{theirs}");
    let found = errors_of(&source);
    let [Diagnostic { fixes, .. }] = &found[..] else { panic!("{theirs}: {found:#?}") };
    let after = fixed(&source, fixes.first().unwrap_or_else(|| panic!("{theirs}: {found:#?}")));
    assert_eq!(after.split_once(HEAD).unwrap().1, ours);
    assert_eq!(errors(&after), [], "{after}");
}

#[test]
fn a_foreign_form_gets_one_error_and_its_translation() {
    for (theirs, ours) in EXPRESSIONS.lines().filter_map(|line| line.split_once(" ==> ")) {
        assert_fixed(&format!("output o = {theirs}"), &format!("output o = {ours}"));
    }
    assert_fixed("output o := x.offset(by: -1, or: 0.0)", "output o = x[-1, 0.0]");
    assert_fixed("output o @2Hz := x.hold()", "every 500ms { output o = x }");
    assert_fixed("output o eval when p with x", "output o = x when p");
    assert_fixed("trigger H p \"always\"", "trigger ltl::historically(p) \"always\"");
    assert_fixed("def twice(v): return 2 * v", "fn twice(v) = 2 * v");
}

#[test]
fn a_translation_that_does_not_compile_is_explained_but_not_offered() {
    for (theirs, lesson) in
        [("G x", "ltl::always"), ("prev(o) + 1", "offset"), ("len(x)", "xs.len()")]
    {
        let found = errors_of(&format!("{HEAD}output o = {theirs}"));
        assert!(found[0].message.contains(lesson) && found[0].fixes.is_empty(), "{found:#?}");
    }
}

#[test]
fn a_declared_name_is_no_foreign_operator() {
    let found = errors_of("fn F(v) = v\nfn len(v) = v\noutput o = F(len(true)) && 1");
    assert_eq!(found.iter().map(|it| it.code.name()).collect::<Vec<_>>(), ["type-mismatch"]);
}

#[test]
fn a_suggested_name_has_a_type_that_fits() {
    let titles = |source: &str| -> Vec<String> {
        errors_of(source)[0].fixes.iter().map(|fix| fix.title.clone()).collect()
    };
    let inputs = "input alarms: int\ninput alarmed: bool\n";
    assert_eq!(titles(&format!("{inputs}output o = alarme + 1")), ["did you mean `alarms`?"]);
    assert_eq!(titles(&format!("{inputs}output o = !alarme")), ["did you mean `alarmed`?"]);
    assert_eq!(titles(&format!("{inputs}output o = alarme.len()")), [""; 0]);
    assert_eq!(titles("output o = once(0, 2, true)"), ["import `std::mtl::once`"]);
}

proptest! {
    #![proptest_config(Config { cases: 3000, rng_seed: RngSeed::Fixed(11), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_mix_of_foreign_tokens_is_translated_without_a_panic(start: usize, edits: [(usize, usize); 3], is_first_guess: bool) {
        let words = |line: &'static str| lola_syntax::lex(line).into_iter().map(move |it| &line[it.span.range()]);
        let lines: Vec<_> = EXPRESSIONS.lines().filter_map(|line| line.split(" ==> ").next()).skip(1).collect();
        let all: Vec<_> = lines.iter().copied().flat_map(words).chain(["", "@", "def", "eval"]).collect();
        let mut mixed: Vec<_> = words(lines[start % lines.len()]).collect();
        for (to, from) in edits.into_iter().take(1 + start % 3) {
            let to = to % mixed.len();
            mixed[to] = all[from % all.len()];
        }
        let item = format!("output o = {}", mixed.join(if start % 2 == 0 { " " } else { "" }));
        let around = lola_syntax::Surroundings { is_declared: &|_| false, clock: None, is_first_guess };
        for lesson in lola_syntax::translate(&item, around).iter().flat_map(|it| &it.lessons) {
            prop_assert!(item.get(lesson.span.range()).is_some());
        }
    }
}
