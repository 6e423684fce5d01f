use insta::assert_snapshot;
use lola_frontend::analyse;
use lola_ide::rename::{prepare, rename};
use lola_ide::{Cursor, apply};

use crate::display::TOUR;
use crate::fixture::{Fixture, cases};

const AROUND: &str = "\
use std::ltl
use std::signal::rising
use parts::{Valve, Mode, LIMIT as MOST}
input valve: Valve
fn flow_of(v) = v.flow
output over = flow_of(valve) > MOST
…
//- parts.lola
struct Valve { flow: float, mode: Mode }
enum Mode { Auto, Manual }
const LIMIT = 4
fn make(flow) = Valve { flow, mode: Auto }
//- other.lola
use parts::*
const SPARE = 1
output z = LIMIT + SPARE
";

/// The new name follows `// ` in the case. Shows the lines that change, or the refusal.
fn renamed(fixture: &Fixture) -> String {
    let new_name = fixture.text().split_once("// ").unwrap().1.lines().next().unwrap();
    let changes = match rename(&fixture.db, fixture.cursor, new_name, &fixture.files) {
        Ok(changes) => changes,
        Err(why) => return format!("refused: {why}"),
    };
    let mut shown = String::new();
    for (file, edits) in changes {
        let (old, name) = (file.text(&fixture.db), file.name(&fixture.db));
        for (_, line) in old.lines().zip(apply(old, &edits).lines()).filter(|(old, new)| old != new)
        {
            shown += &format!("{name}: {}\n", line.split(" //").next().unwrap());
        }
    }
    shown
}

#[test]
fn renames() {
    let lines = [
        "trigger over \"{val$0ve.flow}\" // inlet",
        "trigger over \"{val$0ve.flow}\" // Inlet Valve",
        "output y = val$0ve // if",
        "output y = match valve { Valve { flow, .. } => flow + valve.fl$0ow } // rate",
        "output y = match valve { Valve { flow, .. } => fl$0ow } // rate",
        "output y = let mode$0 = Auto in Valve { mode, ..valve } // how",
        "output y = valve.mode == Mode::Au$0to // Automatic",
        "input spare: Val$0ve // Tap",
        "use parts::LIM$0IT // CEILING",
        "output y = MO$0ST // TOP",
        "output y = lt$0l::once(std::ltl::next(over)) // logic",
        "output y = ris$0ing(over) // edge",
        "fn same<T$0>(x: T): T = x // Any",
        "test \"t\" { expect ov$0er = [] } // above",
    ];
    assert_snapshot!(cases(AROUND, &lines, renamed));
}

#[test]
fn refusals() {
    let lines = [
        "output y$0 = 1 // over",
        "output y$0 = 1 // rising",
        "output y = valve.fl$0ow // mode",
        "output y = Au$0to // Manual",
        "enum Gear { Fi$0rst }\noutput y = valve.mode == Auto // Auto",
        "use parts::LIM$0IT // SPARE",
        "output y = let a$0 = true in a && over // over",
        "output y = let a = true in a && ov$0er // a",
        "fn sq$0uare(x) = x * x\noutput y = sqrt(2) // sqrt",
        "output y = match valve.mode { an$0y => 1 } // Auto",
        "struct Pipe { fl$0ow: float }\noutput y = flow_of(Pipe { flow: 1 }) // rate",
        "fn f(v) = v.fl$0ow // rate",
        "output y = ltl::on$0ce(over) // ever",
        "output y = sq$0rt(2) // root",
        "output y = 1$0 // one",
        "output y$0 = 1 // _",
    ];
    assert_snapshot!(cases(AROUND, &lines, renamed));
}

#[test]
fn any_name_can_take_a_fresh_one_and_the_specification_stays_sound() {
    let fixture = Fixture::new(TOUR);
    let mut count = 0;
    for token in lola_syntax::lex(TOUR) {
        let cursor = Cursor { offset: token.span.start, ..fixture.cursor };
        if prepare(&fixture.db, cursor) != Ok(token.span) {
            continue;
        }
        let is_capital = TOUR[token.span.range()].starts_with(char::is_uppercase);
        let changes =
            rename(&fixture.db, cursor, if is_capital { "Fresh" } else { "fresh" }, &fixture.files);
        let after = Fixture::new(&apply(TOUR, &changes.unwrap()[0].1));
        assert!(analyse(&after.db, after.cursor.file).checked.is_some(), "{}", after.text());
        count += 1;
    }
    assert!(count > 70, "{count}");
}
