//! How much of a recorded result binds later versions.
//!
//! The exit status and the firings always do. The rest of standard error never does, so warnings
//! and notes may be added, and errors reworded. Standard output depends on the command:
//!
//! | command | what must stay | what may change |
//! |---|---|---|
//! | `run`, `fmt`, `graph` | every byte | |
//! | `check --format json` | keys, codes, places, declared streams | words, memory, helpers |
//! | `test` | each test's verdict | the traces tried and shown |
//! | `gen` | the number of lines | values: a seed holds for one version only |
//! | help | subcommands, flags, their values and defaults | words, layout |
//! | `explain` | the codes | words |
//! | `check`'s table, `plot`, `repl`, the version | | all: they are for people to read |
//!
//! Where less than every byte is held, more may be added.

use serde_json::Value;

use crate::transcript::Outcome;

/// Says how `now` fails to keep what `released` promised for these arguments.
pub fn broken(args: &str, released: &Outcome, now: &Outcome) -> Option<String> {
    if released.status != now.status {
        return Some(format!("the status was {}, and is {}", released.status, now.status));
    }
    let stdout = match args.split(' ').collect::<Vec<_>>()[..] {
        ["help", ..] | [.., "--help" | "-h"] => lost(help_facts, released, now),
        ["check", ..] if args.contains("--format json") => lost(report_facts, released, now),
        ["test", ..] => lost(test_verdicts, released, now),
        ["gen", ..] => lost(|out| vec![format!("{} lines", out.lines().count())], released, now),
        ["explain"] => lost(|out| out.lines().map(first_word).collect(), released, now),
        ["check" | "explain" | "plot" | "repl" | "--version" | "-V", ..] => None,
        _ => difference(&released.stdout, &now.stdout),
    };
    stdout.or_else(|| difference(&released.firings(), &now.firings()))
}

fn difference(released: &str, now: &str) -> Option<String> {
    (released != now).then(|| format!("released:\n{released}now:\n{now}"))
}

/// Lists the facts of the released output that the present one lacks.
fn lost(facts: fn(&str) -> Vec<String>, released: &Outcome, now: &Outcome) -> Option<String> {
    let (mut lost, kept) = (facts(&released.stdout), facts(&now.stdout));
    // Only a command that was refused may have nothing to say.
    assert!(!lost.is_empty() || released.status == 2, "no facts in:\n{}", released.stdout);
    lost.retain(|fact| !kept.contains(fact));
    (!lost.is_empty()).then(|| format!("lost:\n  {}\nnow:\n{}", lost.join("\n  "), now.stdout))
}

fn first_word(text: &str) -> String {
    text.split_whitespace().next().unwrap_or_default().to_owned()
}

/// Each `test TITLE ... VERDICT`, without the counts after it.
fn test_verdicts(stdout: &str) -> Vec<String> {
    let tests = stdout.lines().filter_map(|line| line.split_once(" ... "));
    tests.map(|(title, rest)| format!("{title} ... {}", first_word(rest))).collect()
}

/// Each subcommand, and each flag with its short form, its possible values and its default.
fn help_facts(page: &str) -> Vec<String> {
    let commands = page.lines().skip_while(|line| *line != "Commands:").skip(1);
    let commands = commands.take_while(|line| !line.is_empty());
    // A description that wraps is indented further than a name.
    let mut facts: Vec<_> =
        commands.filter(|line| !line.starts_with("   ")).map(first_word).collect();

    let mut options: Vec<Vec<&str>> = Vec::new();
    for line in page.lines() {
        if line.starts_with("  -") || line.starts_with("      --") {
            options.push(Vec::new());
        }
        if let Some(words) = options.last_mut() {
            words.extend(line.split_whitespace());
        }
    }
    for words in options {
        let flag = words.iter().find(|word| word.starts_with("--")).unwrap_or(&words[0]);
        facts.push(flag.to_string());
        facts.extend(words[0].strip_suffix(',').map(|short| format!("{flag} is also {short}")));

        let text = words.join(" ");
        let bracketed = |opening| Some(text.split_once(opening)?.1.split_once(']')?.0);
        let listed = bracketed("[possible values: ").into_iter().flat_map(|it| it.split(", "));
        let described = words.windows(2).filter(|pair| pair[0] == "-");
        let values = listed.chain(described.map(|pair| pair[1].trim_end_matches(':')));
        facts.extend(values.map(|value| format!("{flag} takes {value}")));
        let default = bracketed("[default: ").filter(|default| !default.contains(' '));
        facts.extend(default.map(|default| format!("{flag} defaults to {default}")));
    }
    facts
}

/// What the reports of `check --format json` say of files, diagnostics and declared streams.
fn report_facts(stdout: &str) -> Vec<String> {
    let mut facts = Vec::new();
    let mut add = |object: &Value, held: &[&str]| {
        let values: Vec<_> = held.iter().map(|key| format!("{key}: {}", object[key])).collect();
        let keys = object.as_object().into_iter().flat_map(|object| object.keys());
        facts.extend(keys.map(|key| format!("`{key}` in {{{}}}", values.join(", "))));
    };
    for report in stdout.lines().map(|line| serde_json::from_str(line).unwrap_or(Value::Null)) {
        let list = |key: &str| report[key].as_array().into_iter().flatten();
        add(&report, &["file", "latency", "back_reference"]);
        for diagnostic in list("diagnostics") {
            add(diagnostic, &["severity", "code", "file", "line", "column"]);
        }
        for stream in list("streams") {
            if matches!(stream["kind"].as_str(), Some("input" | "define" | "output")) {
                add(stream, &["kind", "name", "type", "latency", "back_reference"]);
            }
        }
    }
    facts
}
