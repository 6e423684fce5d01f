use std::path::Path;
use std::sync::{Arc, Mutex};

use lola_frontend::{Database, analyse};
use lola_theory::Theory;

const SPEC: &str = "use std::ltl
input x: int
define doubled = x * 2
define high = doubled > 10
define ping = pong[-1, false] || high
define pong = ping[-1, false]
output seen = ltl::once(ping)
";

/// How many groups are inferred again after `SPEC` becomes `edited`.
fn inferred_again(edited: &str) -> usize {
    let log = Arc::new(Mutex::new(Vec::new()));
    let sink = log.clone();
    let mut db =
        Database::observed(Theory::standard(), move |query| sink.lock().unwrap().push(query));
    let mut inferences = |text: &str| {
        let file = db.set_text(Path::new("spec.lola"), text);
        assert!(analyse(&db, file).checked.is_some());
        let queries = std::mem::take(&mut *log.lock().unwrap());
        queries.iter().filter(|query| query.starts_with("infer_group")).count()
    };
    assert!(inferences(SPEC) >= 6);
    assert_ne!(edited, SPEC);
    inferences(edited)
}

#[test]
fn comments_and_layout_infer_nothing() {
    assert_eq!(inferred_again(&format!("// A comment.\n\n{SPEC}")), 0);
    assert_eq!(inferred_again(&SPEC.replace("x * 2", "x /* twice */\n  * 2")), 0);
    assert_eq!(inferred_again(&SPEC.replace("define high", "/// Too much.\ndefine high")), 0);
}

#[test]
fn an_edit_that_keeps_the_type_infers_its_own_group() {
    assert_eq!(inferred_again(&SPEC.replace("x * 2", "x + x + 1")), 1);
    assert_eq!(
        inferred_again(&SPEC.replace("pong = ping[-1, false]", "pong = !ping[-2, true]")),
        1
    );
}

#[test]
fn a_new_type_reaches_readers_and_stops_where_types_stay() {
    assert_eq!(inferred_again(&SPEC.replace("x * 2", "float(x) * 2")), 2);
}

#[test]
fn a_new_item_infers_only_itself() {
    assert_eq!(inferred_again(&SPEC.replace("input x", "output first = high\ninput x")), 1);
}

#[test]
fn an_imported_file_can_appear_and_change() {
    let (mut db, file) = crate::open("use limits\noutput y: int = limits::TOP");
    let codes = |db: &Database| -> Vec<&str> {
        analyse(db, file).diagnostics.iter().map(|it| it.code.name()).collect()
    };
    assert_eq!(codes(&db), ["unknown-name"]);
    db.set_text(Path::new("limits.lola"), "const TOP = 3");
    assert_eq!(codes(&db), [""; 0]);
    db.set_text(Path::new("./limits.lola"), "const TOP = 3.5");
    assert_eq!(codes(&db), ["type-mismatch"]);
}

#[test]
fn an_edit_parses_only_its_own_item() {
    let (mut db, file) = crate::open(SPEC);
    let mut parse = |text: &str| {
        db.set_text(Path::new("spec.lola"), text);
        assert_eq!(*lola_frontend::items::parse(&db, file), lola_syntax::parse(text));
        file.item_cache(&db).lock().unwrap().parsed
    };
    parse(SPEC);
    assert_eq!(parse(&format!("{SPEC}\n")), 7);
    assert_eq!(parse(&format!("// A comment.\n{SPEC}")), 0);
    assert_eq!(parse(&SPEC.replace("x * 2", "x + x + 1")), 1);
    assert_eq!(parse(&SPEC.replace("x * 2", "(x *")), 1);
    assert_eq!(parse(&SPEC.replace("output", "every 1s { output")), 1);
}
