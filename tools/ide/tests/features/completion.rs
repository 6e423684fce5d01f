use insta::assert_snapshot;
use lola_ide::Category;
use lola_theory::Theory;

use crate::fixture::{Fixture, cases};

const AROUND: &str = "\
use std::ltl
use lib::pumps
enum Gate { Open, Shut, Stuck(int) }
enum Door { Open, Ajar { gap: float } }
struct Tank { level: float, gate: Gate }
const FULL = 9.5
input tank: Tank
input `Flow Rate`: float
fn twice(x) = x * 2
…
output last = tank.level
//- lib/pumps.lola
const COUNT = 3
const _SECRET = 1
struct Pump { rpm: int }
define running(p: Pump) = p.rpm > 0
";

/// The first few labels, in order.
fn labels(fixture: &Fixture) -> String {
    const SHOWN: usize = 16;
    let Some(found) = fixture.complete(fixture.cursor) else { return "nothing".to_owned() };
    let labels: Vec<&str> = found.items.iter().take(SHOWN).map(|it| &*it.label).collect();
    format!("[{}{}]", labels.join(" "), if found.items.len() > SHOWN { " …" } else { "" })
}

#[test]
fn names_in_scope() {
    let lines = [
        "output y = $0",
        "output y = ta$0 + 1",
        "output y = in$0",
        "output y = `Fl$0",
        "define wet = last > 0\ntrigger $0",
        "output y = \"now {$0}\"",
        "output y = tank.gate == $0",
        "output y = ltl::once($0",
        "output y = let near = 1 in [1].map(|nearer| $0",
        "output y = (let gone = 1 in gone) + $0",
        "output y = [$0 for each in 0..3]",
        "output y = match tank.gate { Stuck(tries) => $0",
        "define held(p, const n) = if p then $0",
        "fn pure(a) = $0",
        "const K = $0",
    ];
    assert_snapshot!(cases(AROUND, &lines, labels));
}

#[test]
fn fields_and_methods() {
    let lines = [
        "output y = tank.$0",
        "output y = tank.le$0 > 1",
        "output y = if tank.$0",
        "output y = abs(twice(tank.$0",
        "output y = tank[-1, tank].$0",
        "output y = tank[-3..0].map(|t| t.$0",
        "output y = match tank.$0",
        "output y = let t = tank in t.$0",
        "output y = let t = tank.$0",
        "trigger true \"at {tank.$0",
        "output y = (1, tank).$0",
        "output y = Some(1).$0",
        "output y = (last > 1)[-3..0].$0",
        "output y = last[-3..0].$0",
        "output y = unknown.$0",
        "fn f(t: Tank) = t.$0",
        "output y = Tank { $0",
        "output y = Tank { level: 1, $0 }",
        "output y = Door::Ajar { $0 }",
        "output y = match tank { Tank { gate, $0 } => 1 }",
    ];
    assert_snapshot!(cases(AROUND, &lines, labels));
}

#[test]
fn paths_patterns_and_types() {
    let lines = [
        "output y = ltl::$0",
        "output y = pumps::$0",
        "output y = std::$0",
        "output y = std::mltl::$0",
        "output y = Gate::$0",
        "output y = Set::$0",
        "output y = match tank.gate { $0",
        "output y = match tank.gate { Shut => 1, $0 }",
        "output y = match Some(tank.gate) { Some($0) => 1 }",
        "output y = match Some(1) { $0 }",
        "input x: $0",
        "input x: List<$0",
        "input x: pumps::$0",
        "struct Pair<A> { first: $0 }",
        "use $0",
        "use std::$0",
        "use std::mltl::{always, $0",
        "use lib::$0",
        "use lib::pumps::$0",
    ];
    assert_snapshot!(cases(AROUND, &lines, labels));
}

#[test]
fn keywords_and_places_with_nothing_to_offer() {
    let lines = [
        "$0",
        "out$0",
        "input x: List<int>\ntri$0",
        "output y = if last > 1 $0",
        "test \"t\" {\n  $0\n}",
        "test \"t\" {\n  given $0\n}",
        "test \"t\" {\n  assume true\n  expect $0\n}",
        "simplify $0",
        "output $0",
        "output na$0 = 1",
        "fn f($0",
        "output y = let $0",
        "struct S { $0",
        "struct S { a: int $0",
        "input a: List<int> $0",
        "enum E $0",
        "output y = 1.$0",
        "output y = \"te$0xt\"",
        "// note$0",
    ];
    assert_snapshot!(cases(AROUND, &lines, labels));
}

#[test]
fn an_item_has_its_signature_its_arguments_and_its_import() {
    let lines = [
        "output y = mtl::always$0",
        "output y = stats$0",
        "output y = twice$0",
        "output y = twice$0(1)",
        "output y = Stuck$0",
        "output y = [1].fold$0",
    ];
    assert_snapshot!(cases(AROUND, &lines, |fixture| {
        let found = fixture.complete(fixture.cursor).unwrap();
        let word = &fixture.text()[found.span.range()];
        let it = found.items.iter().find(|it| it.label == word).unwrap();
        format!("{:?} {}\n{:?}\n{:?}", it.category, it.detail, it.snippet, it.import)
    }));
}

#[test]
fn a_function_is_offered_no_stream() {
    let fixture = Fixture::new(&AROUND.replace('…', "fn pure(a) = $0"));
    let items = fixture.complete(fixture.cursor).unwrap().items;
    assert!(items.iter().any(|it| it.label == "sqrt"));
    assert!(items.iter().all(|it| !matches!(it.category, Category::Stream | Category::Template)));
}

#[test]
fn lifted_names_are_offered_and_described() {
    let theory = Theory::builder().function("cube_root", f64::cbrt).build().unwrap();
    let fixture = Fixture::with_theory("output y = cube_root$0(8.0)", theory);
    let items = fixture.complete(fixture.cursor).unwrap().items;
    let offered = items.iter().find(|it| it.label == "cube_root").unwrap();
    let hover = lola_ide::hover::hover(&fixture.db, fixture.cursor).unwrap();
    assert_eq!(offered.detail, hover.code);
    assert!(hover.code.starts_with("fn cube_root(") && hover.code.ends_with("float): float"));
}
