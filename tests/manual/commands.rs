//! `lola check`, `lola graph` and `lola explain`, as `docs/commands.md` describes them.

use std::path::Path;

use crate::{ROOT, Ran, lola};

fn with_files(args: &str) -> Ran {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in [
        ("good.lola", &b"const N = 2\ninput x: int\noutput y = x[N, 0]\n"[..]),
        ("bad.lola", b"input x: int\routput y = z\r"),
        ("latin.lola", b"input \xe9t\xe9: int\r\noutput y = \xe9t\xe9\r\n"),
    ] {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    lola(folder.path(), &args.split(' ').collect::<Vec<_>>())
}

#[test]
fn check_goes_through_every_file() {
    let ran = with_files("check bad.lola gone.lola good.lola --set N=7");
    assert_eq!(ran.status, 2);
    assert!(ran.out.starts_with("good.lola: latency 7, back reference 0, memory "), "{}", ran.out);
    assert!(ran.err.contains("cannot read `gone.lola`: there is no such file"), "{}", ran.err);

    let ran = with_files("check bad.lola latin.lola");
    assert!(
        ran.err.starts_with("error[unknown-name]: unknown name `z`\n --> bad.lola:2:12\n"),
        "{}",
        ran.err
    );
    assert!(ran.out.contains("été"), "{}", ran.out);
}

#[test]
fn check_gives_one_line_of_json_for_each_file() {
    let ran = with_files("check bad.lola gone.lola good.lola --format json");
    let lines: Vec<serde_json::Value> =
        ran.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!((ran.status, lines.len()), (2, 3));
    assert_eq!(lines[0]["diagnostics"][0]["line"], 2);
    assert_eq!(lines[1]["diagnostics"][0]["severity"], "error");
    assert_eq!(lines[2]["latency"], 2);
}

#[test]
fn graph_prints_either_format() {
    assert!(with_files("graph good.lola").out.contains("s1 -> s0 [label=\"2\"];"));
    assert!(with_files("graph good.lola --format mermaid").out.contains("s1 -->|\"2\"| s0"));
    assert_eq!(with_files("graph bad.lola").status, 2);
}

#[test]
fn explain_lists_shows_and_suggests() {
    assert!(with_files("explain").out.lines().any(|line| line.starts_with("zero-cycle  ")));
    insta::assert_snapshot!(with_files("explain failed-where").out);
    let ran = with_files("explain zero_cycle");
    assert_eq!(
        (ran.status, &*ran.err),
        (2, "error: there is no code `zero_cycle`; did you mean `zero-cycle`?\n")
    );
}

#[test]
fn the_reference_names_every_command_and_option() {
    let root = Path::new(ROOT);
    let reference = std::fs::read_to_string(root.join("docs/commands.md")).unwrap();
    let help = lola(root, &["--help"]).out;
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let commands = listed
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next());
    for command in commands.filter(|command| *command != "help") {
        assert!(reference.contains(&format!("lola {command}")), "{command}");
        let help = lola(root, &[command, "-h"]).out;
        let words = help.split(|c: char| !(c.is_alphanumeric() || c == '-'));
        for option in words.filter(|word| word.starts_with("--") && *word != "--help") {
            assert!(reference.contains(option), "lola {command} {option}");
        }
    }
}
