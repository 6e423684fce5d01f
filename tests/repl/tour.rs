//! The transcripts in docs/repl.md are one session, on the files shown there.

use crate::Folder;

const PAGE: &str = include_str!("../../docs/repl.md");

/// The entry on a line that starts with a prompt.
pub fn typed(line: &str) -> Option<&str> {
    let (prompt, entry) = line.strip_prefix("lola")?.split_once("> ")?;
    (prompt == " end" || prompt.trim_start().chars().all(|it| it.is_ascii_digit())).then_some(entry)
}

fn blocks(tag: &str) -> String {
    let fenced = PAGE.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| block.strip_prefix(tag)?.strip_prefix('\n')).collect()
}

#[test]
fn the_tour_is_true() {
    let folder = Folder::with(&[("pump.lola", &blocks("lola")), ("pump.csv", &blocks("csv"))]);
    let transcript = blocks("console");
    let script: String = transcript.lines().filter_map(typed).map(|it| format!("{it}\n")).collect();
    assert!(script.lines().count() > 5);
    let shown = folder.transcript("pump.lola pump.csv", &script);
    assert!(shown == transcript, "the session now goes:\n{shown}");
}

#[test]
fn the_page_lists_every_command() {
    let help = crate::session(":help");
    let commands: Vec<&str> = help.lines().filter(|it| it.starts_with(':')).collect();
    assert!(commands.len() > 15);
    for line in commands {
        let name = line.split(' ').next().unwrap();
        assert!(PAGE.contains(&format!("`{name}")), "{name}");
    }
}
