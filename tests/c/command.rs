//! What `lola compile` and `lola check --target c` refuse, and how.

use crate::{folder_with, shell, succeed};

const REFUSED: [(&str, &str); 11] = [
    (
        "strings",
        "input name: string\ninput n: int\noutput known = name == \"a\"\noutput text = \"{n} m\"\noutput hex = \"{n:x}\"\noutput from = source",
    ),
    (
        "collections",
        "input n: int\ndefine seen = seen[-1, Set::new()].insert(n)\noutput count = seen.len()",
    ),
    ("lists", "input n: int\noutput last = n[-3..0].map(|it| it * it).sum()"),
    ("closures", "input n: int\noutput late = (|it| it + n)[-1, |it| it](2)"),
    (
        "recursion",
        "fn gcd(a: int, b: int): int = if b == 0 then a else gcd(b, a % b)\nenum Chain { End, Link(Chain) }\ninput n: int\noutput unit = 1 + gcd(n, 12)\noutput chain = Link(chain[-1, End])",
    ),
    (
        "future",
        "use std::ltl\ninput p: bool\n// allow(unbounded-future)\noutput ever = p -> ltl::eventually(!p)",
    ),
    (
        "capacities",
        "input at: time\ninput n: int\nclock at\noutput sum = n[-1s..0s].sum()\noutput each = per n { instant }",
    ),
    (
        "waiting-key",
        "input n: int\n// allow(unbounded-future)\noutput next = per n % 2 { n[1, 0] }",
    ),
    ("float-clock", "input t: float\nclock from_seconds(t)\noutput same = t"),
    ("large", "input n: int\noutput old = n[-1000000000000, 0]\noutput late = n[1000000000000, 0]"),
    ("run", "input n: int\noutput inner = run(|it| it[1, 0], [n, 2]).sum()"),
];

#[test]
fn a_refusal_says_where_and_why_and_what_to_write() {
    let mut shown = String::new();
    for (name, spec) in REFUSED {
        let folder = folder_with(&[("spec.lola", spec)]);
        let compiled = shell(folder.path(), "lola compile spec.lola --target c -o out");
        assert_eq!(compiled.status, 2, "{name}");
        assert!(!folder.path().join("out").exists(), "{name}");
        let checked = shell(folder.path(), "lola check spec.lola --target c");
        assert_eq!((checked.status, &checked.err), (2, &compiled.err), "{name}");
        let json = shell(folder.path(), "lola check spec.lola --target c --format json");
        assert_eq!(
            json.out.matches("\"not-compilable\"").count(),
            compiled.err.matches("error[").count()
        );
        shown += &format!("---- {name}\n{}\n", compiled.err);
    }
    insta::assert_snapshot!(shown);
}

#[test]
fn what_is_lifted_from_rust_is_refused_whatever_its_name() {
    let theory = lola::Theory::builder().function("cbrt", f64::cbrt).build().unwrap();
    let mut db = lola_frontend::Database::new(theory, lola_frontend::NoFiles);
    let file = db.set_text("spec.lola".as_ref(), "input x: float\noutput root = cbrt(sqrt(x))");
    let plan = &lola_frontend::analyse(&db, file).checked.as_ref().unwrap().plan;
    let options = lola_codegen::Options {
        name: "spec".into(),
        max_rate: None,
        max_keys: None,
        has_harness: false,
    };
    let refusals = lola_codegen::compile(plan, &options, &|_| None).unwrap_err();
    let reasons: Vec<_> = refusals.into_iter().map(|it| it.reason).collect();
    assert_eq!(reasons, [lola_codegen::Reason::LiftedFunction("cbrt".into())]);
}

#[test]
fn bad_options_are_refused() {
    let folder = folder_with(&[("spec.lola", "input p: bool\noutput p_too = p"), ("file", "")]);
    for (options, status, words) in [
        ("-o out --name 'my monitor'", 2, "try `my_monitor`"),
        ("-o out --name main", 2, "try `monitor_main`"),
        ("-o out --max-rate 100", 2, "such as `100/s`"),
        ("-o out --max-rate 0/s", 2, "such as `100/s`"),
        ("-o out --max-keys 0", 2, "--max-keys"),
        ("-o file", 3, "cannot write `file/spec.h`"),
    ] {
        let ran = shell(folder.path(), &format!("lola compile spec.lola --target c {options}"));
        assert!(ran.status == status && ran.err.contains(words), "{options}: {}", ran.err);
    }
}

#[test]
fn only_its_own_files_are_overwritten() {
    let folder =
        folder_with(&[("2 tanks.lola", "input p: bool\noutput q = p"), ("main.c", "int mine;")]);
    let compile = "lola compile '2 tanks.lola' --target c";
    let ran = shell(folder.path(), &format!("{compile} -o . --harness"));
    assert!(ran.status == 2 && ran.err.contains("`./main.c` was not written by"), "{}", ran.err);
    assert_eq!(succeed(folder.path(), "cat main.c; ls"), "int mine;2 tanks.lola\nmain.c\n");
    let twice = format!("{compile} -o out --harness && {compile} -o out --harness && ls out");
    assert_eq!(succeed(folder.path(), &twice), "main.c\nmonitor_2_tanks.c\nmonitor_2_tanks.h\n");
}
