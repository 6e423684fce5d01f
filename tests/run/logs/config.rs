//! `lola.toml`.

use crate::Case;

const SPEC: &str = "const STEP = 1\ninput at: time\noutput y = to_millis(at) + STEP";

fn case(toml: &str) -> Case {
    Case::new(SPEC, "at\n5\n")
        .and("lola.toml", toml)
        .and("specs/deep.lola", SPEC)
        .and("logs/a.csv", "at\n5\n")
}

#[test]
fn later_tables_win_and_the_command_line_wins_over_all() {
    let case = case(
        r#"[[trace]]
        match = "**/*"
        time-unit = "us"
        [[trace]]
        match = "logs/*.csv"
        time_unit = "ms"
        [[spec]]
        match = "specs/*.lola"
        set = { STEP = 100 }"#,
    );
    case.run("").gives(&["1"]).fails(0, &["reading options come from lola.toml"]);
    let deep = |more: &[&str]| {
        case.lola(&[&["run", "specs/deep.lola", "specs/../logs/a.csv"], more].concat())
    };
    deep(&[]).gives(&["105"]).fails(0, &["lola.toml sets `STEP`"]);
    deep(&["--time-unit", "s", "--set", "STEP=7"]).gives(&["5007"]);
    deep(&["--no-config"]).is(0, &[r#"{"y":5001}"#], &[]);
    assert!(case.lola(&["repl", "specs/deep.lola"]).out.contains("lola.toml sets `STEP`"));
}

#[test]
fn a_file_that_has_no_say_is_not_named() {
    case("[[trace]]\nmatch = \"*.log\"\nyear = 2020").run("").is(0, &[r#"{"y":5001}"#], &[]);
}

#[test]
fn lists_and_flags_are_options_too() {
    let toml = "[[trace]]\nmatch = \"t\"\npattern = ['^x', '(?<at>\\d)']\nunmatched = \"skip\"\nskip-bad-lines = true";
    case(toml).run("").gives(&["5001"]).fails(0, &["does not match"]);
    case(toml).run("--input-format csv").gives(&["5001"]);
}

#[test]
fn a_mistake_is_refused_with_its_line() {
    for (toml, words) in [
        (
            "[[trace]]\nmatch = \"x\"\ntime-units = \"ms\"",
            ["lola.toml:3", "did you mean `time-unit`"],
        ),
        ("[[trace]]\nmatch = \"x\"\n\ntime-unit = \"min\"", ["lola.toml:4", "excel"]),
        ("[[trace]]\nyear = 2020", ["lola.toml:1", "needs `match`"]),
        ("[[spec]]\nmatch = \"a***\"", ["lola.toml:2", "glob"]),
        ("\n[[traces]]", ["lola.toml:2", "`traces`"]),
        ("[[spec]]\nmatch = \"*\"\nset.STOP = 1", ["lola.toml", "`STEP`"]),
    ] {
        case(toml).run("").fails(2, &words);
    }
}
