//! `:why`

use std::collections::BTreeSet;

use insta::assert_snapshot;
use proptest::prelude::*;

use crate::walks::{formula, runner};
use crate::{Folder, replies, session, text};

fn on_trace(spec: &str, trace: &str, script: &str) -> String {
    let shown =
        Folder::with(&[("s.lola", spec), ("t.csv", trace)]).transcript("s.lola t.csv", script);
    shown[shown.find("> :why").unwrap() + 2..].to_owned()
}

const INPUTS: &str = "input p: bool\ninput q: bool\ninput x: int\n";
const TRACE: &str = "p,q,x\n0,0,4\n1,1,0\n1,0,7\n1,0,2\n0,0,9\n1,0,5\n";

#[test]
fn only_the_operands_that_decided() {
    let spec = INPUTS.to_owned()
        + "define big = x > 6
        define either = q || big || p
        define both = (p && x > 1) && !q
        define size = if big then x * 10 else if p then x + 1 else 0
        define product = toint(q) * x
        define step = x - x[-1, x]
        fn odd(n) = n % 2 == 1
        define kind = match x { 0 => \"none\", n if odd(n) => \"odd\", _ => \"even {x}\" }
        define over = [1, 5, 8].filter(|limit| x > limit)";
    assert_snapshot!(on_trace(
        &spec,
        TRACE,
        ":goto 5\n:why either 2\n:why either 0\n:why both 1\n:why both 2\n:why size 2\n:why size at 3\n\
         :why size 0\n:why product\n:why step 0\n:why step\n:why kind\n:why kind 3\n:why over\n:why x"
    ));
}

#[test]
fn the_library_is_folded_away() {
    assert_snapshot!(on_trace(
        INPUTS,
        TRACE,
        ":goto 5
        :why ltl::once(q)
        :why ltl::historically(x < 10)
        :why ltl::since(p, q) 3
        :why ltl::since(p, q)
        :why ltl::yesterday(p) 0
        :why mtl::eventually(0, 4, x > 6) 0
        :why mtl::always(0, 2, p) 1
        :why mtl::until(0, 4, p, x == 9) 1
        :why mtl::until(0, 4, p, q) 2
        :why mtl::since(0, 3, p, q) 3
        :why mtl::once(2, 3, p) 1
        :why stats::highest(4, x)
        :why stl::always(0, 2, float(x)) 2
        :why x[-2..0].sum()
        :why signal::count(p)"
    ));
}

#[test]
fn undecided_values_and_the_end() {
    assert_snapshot!(on_trace(
        &format!("{INPUTS}output served = p -> mtl::eventually(0, 4, q)\nuse std::mtl"),
        TRACE,
        ":goto 5
        :why served 3
        :why ltl::eventually(q) 2
        :why x[1, 0] + x[3, 0]
        :why served[1, true]
        :end
        :why served 3
        :why ltl::eventually(q) 2
        :why x[1, 0]"
    ));
}

#[test]
fn long_recursions_are_folded() {
    let spec = INPUTS.to_owned()
        + "define seen = seen[-1, false] || q
        define total = total[-1, 0] + x
        define ping = pong[-1, false] || q
        define pong = ping && p
        define ahead(const n, s) = if n == 0 then s else ahead(n - 1, s)[1, false]
        define later = ahead(500, q)";
    let events = (0..50_000).map(|at| format!("1,{},{}\n", u8::from(at == 700), at % 3));
    assert_snapshot!(on_trace(
        &spec,
        &("p,q,x\n".to_owned() + &events.collect::<String>()),
        ":goto 49999\n:why seen\n:why total\n:why pong\n:why later 200\n:why ltl::always(p) 0"
    ));
}

#[test]
fn wide_and_deep_specifications_give_short_answers() {
    let chain = (1..300).map(|n| format!("define s{n} = s{} + s{}\n", n - 1, n / 2));
    let inputs = (0..40).map(|n| format!("input i{n}: float\n")).collect::<String>();
    let sum = (0..40).map(|n| format!("i{n}")).collect::<Vec<_>>().join(" + ");
    let event = (0..40).map(|n| format!("i{n}={n} ")).collect::<String>();
    let script = format!(
        ":{{\n{inputs}define s0 = {sum}\n{}:}}\n{event}\n:why s299",
        chain.collect::<String>()
    );
    let answer = replies(&session(&script)).pop().unwrap();
    assert!(answer.lines().count() < 100 && answer.contains("i3 at 0 = 3.0"), "{answer}");
}

#[test]
fn a_cause_beyond_what_is_kept_is_named_as_such() {
    let lists = (1..200).map(|n| format!("define l{n} = l{}\n", n - 1)).collect::<String>();
    let spec = format!("input x: int\ndefine l0 = [x]\n{lists}output n = n[-1, 0] + l199.len()");
    let answer = on_trace(&spec, &("x\n".to_owned() + &"1\n".repeat(900)), ":goto 899\n:why n");
    assert!(answer.contains("n at 899 = 900") && answer.contains("too far to follow"), "{answer}");
}

/// The cells of `input` that an explanation names.
fn named(explanation: &str, input: &str) -> BTreeSet<usize> {
    let claims = explanation.lines().map(|line| line.trim_start_matches(['├', '└', '│', '─', ' ']));
    let lists = claims
        .filter_map(|claim| claim.strip_prefix(input)?.strip_prefix(" at ")?.split(" = ").next());
    let runs = lists.flat_map(|list| list.rsplit(" of ").next().unwrap().split(", "));
    let ends = runs.map(|run| run.split_once("..").unwrap_or((run, run)));
    ends.flat_map(|(first, last)| first.parse().unwrap()..=last.parse().unwrap()).collect()
}

/// With every input value that an explanation leaves out turned over, the verdict stands.
#[test]
fn the_inputs_named_are_enough() {
    let events = prop::collection::vec(any::<[bool; 2]>(), 1..9);
    let outcome = runner(60).run(
        &(formula(), events, any::<prop::sample::Index>()),
        |(formula, events, at)| {
            let (at, last) = (at.index(events.len()), events.len() - 1);
            let csv = |events: &[[bool; 2]]| {
                events.iter().fold("p,q\n".to_owned(), |all, [p, q]| all + &format!("{p},{q}\n"))
            };
            let spec = format!(
                "use std::ltl use std::mtl input p: bool input q: bool output o = {formula}"
            );
            let folder = Folder::with(&[("s.lola", &spec), ("t.csv", &csv(&events))]);
            let script = format!(":goto {last}\n:end\n:why o {at}");
            let explanation = replies(&folder.transcript("s.lola t.csv", &script)).pop().unwrap();
            let kept = ["p", "q"].map(|input| named(&explanation, input));
            let turn = |(at, event): (usize, &[bool; 2])| {
                [0, 1].map(|it| event[it] == kept[it].contains(&at))
            };
            let turned: Vec<_> = events.iter().enumerate().map(turn).collect();
            let output = folder.run("run s.lola --format csv", &csv(&turned));
            let verdict =
                text(&output.stdout).lines().nth(at + 1).unwrap().rsplit(',').next().unwrap();
            prop_assert!(
                explanation.starts_with(&format!("o at {at} = {verdict}")),
                "{explanation}"
            );
            Ok(())
        },
    );
    outcome.unwrap();
}
