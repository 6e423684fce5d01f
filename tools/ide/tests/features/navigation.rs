use insta::assert_snapshot;
use lola_ide::navigation::{definition, references, type_definitions};

use crate::fixture::cases;

const AROUND: &str = "\
use std::ltl::once as ever
use parts
use parts::{Valve, Mode}
input valve: Valve
fn flow_of(v) = v.flow
fn doubled(v) = flow_of(v) * 2
output a = doubled(valve)
struct Pipe { flow: float }
fn unrelated(p) = p.flow
output b = unrelated(Pipe { flow: 1 })
…
//- parts.lola
struct Valve { flow: float, mode: Mode }
enum Mode { Auto, Manual { by: string } }
const USUAL = Valve { flow: 1, mode: Auto }
";

#[test]
fn definitions() {
    let lines = [
        "output y = val$0ve",
        "output y = valve.mo$0de",
        "output y = parts::US$0UAL",
        "output y = pa$0rts::USUAL",
        "output y = Mode::Au$0to",
        "output y = Manual { b$0y: \"me\" }",
        "output y = ev$0er(true)",
        "use parts::USUAL as NOR$0MAL",
        "output y = let x = 1 in let x = x$0 in x",
        "output y = match valve { Valve { fl$0ow, .. } => flow }",
        "output y = let flow = 1 in Pipe { fl$0ow }",
        "trigger true \"{val$0ve}\"",
        "fn id<T>(x: T$0) = x",
        "simplify flow$0_of(v) = None",
        "output y = sq$0rt(2)",
        "output y = val$0ve.flow +",
    ];
    assert_snapshot!(cases(AROUND, &lines, |fixture| {
        let found = definition(&fixture.db, fixture.cursor);
        // The rest of a library's line is not this test's business.
        found.map_or("nothing".to_owned(), |it| {
            fixture.line(it).split('»').next().unwrap().to_owned() + "»"
        })
    }));
}

#[test]
fn definitions_of_types() {
    let lines = ["output y$0 = (valve, Some(valve.mode), valve)", "output y$0 = 1"];
    assert_snapshot!(cases(AROUND, &lines, |fixture| {
        type_definitions(&fixture.db, fixture.cursor)
            .into_iter()
            .map(|it| fixture.line(it))
            .collect()
    }));
}

#[test]
fn mentions() {
    let lines = [
        "output y = valve.fl$0ow",
        "output y = valve.mode == Au$0to",
        "input other: Val$0ve",
        "output y = ev$0er(true)",
        "output y = parts$0::USUAL",
        "output y = match (1, 2) { (n$0, 0) | (_, n) => n } + (let n = 1 in n)",
    ];
    assert_snapshot!(cases(AROUND, &lines, |fixture| {
        let found = references(&fixture.db, fixture.cursor, &fixture.files).into_iter();
        found
            .map(|it| {
                format!("{}{}", if it.is_declaration { "! " } else { "  " }, fixture.line(it.at))
            })
            .collect()
    }));
}
