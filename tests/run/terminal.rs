//! What differs on a terminal.

use std::fs::File;
use std::io::{Read, Write};
use std::process::Command;

use rustix::pty::{OpenptFlags, ioctl_tiocgptpeer, openpt, unlockpt};

use crate::{Case, LOOKAHEAD};

/// Runs the command with the streams that `attach` picks on a terminal, and gives what it showed.
fn screen(
    mut command: Command,
    typed: &str,
    attach: fn(&mut Command, &dyn Fn() -> File),
) -> String {
    let flags = OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC;
    let mut controller = File::from(openpt(flags).unwrap());
    unlockpt(&controller).unwrap();
    attach(&mut command, &|| ioctl_tiocgptpeer(&controller, flags).unwrap().into());
    let mut child = command.spawn().unwrap();
    drop(command);
    controller.write_all(typed.as_bytes()).unwrap();
    let mut shown = Vec::new();
    // Reading fails, rather than ends, once the other side has closed.
    let _ = controller.read_to_end(&mut shown);
    child.wait().unwrap();
    String::from_utf8(shown).unwrap().replace("\r\n", "\n")
}

fn everything(command: &mut Command, terminal: &dyn Fn() -> File) {
    command.stdin(terminal()).stdout(terminal()).stderr(terminal());
}

fn only_messages(command: &mut Command, terminal: &dyn Fn() -> File) {
    command.stderr(terminal());
}

#[test]
fn typed_events_get_a_hint_and_a_table() {
    let case = Case::new(LOOKAHEAD, "");
    let shown = screen(case.command(""), "{\"n\":4}\n\x04", everything);
    assert!(shown.contains("Ctrl-D ends the trace"), "{shown}");
    assert!(shown.contains("instant    now   next\n"), "{shown}");
    assert!(shown.ends_with("      0      4     -1\n"), "{shown}");
}

#[test]
fn colour_obeys_no_color() {
    let case = Case::new("input n: int\ntrigger n > 0 \"up\"", "n\n1\n");
    assert!(screen(case.command("t"), "", only_messages).starts_with("\x1b["));
    let mut plain = case.command("t");
    plain.env("NO_COLOR", "1");
    assert_eq!(screen(plain, "", only_messages), "trigger: t:2: instant 0: up\n");
}

#[test]
fn only_a_long_file_shows_progress() {
    let row = format!("1,{}\n", "x".repeat(1000));
    let shown = |rows| {
        let case = Case::new(LOOKAHEAD, format!("n,pad\n{}", row.repeat(rows)));
        screen(case.command("t --emit triggers"), "", only_messages)
    };
    assert!(shown(5000).contains(" of 4.78 MiB"));
    assert_eq!(shown(5), "");
}

#[test]
fn a_specification_with_only_triggers_shows_its_firings() {
    let case = Case::new("input n: int\ntrigger n > 1 \"up\"", "n\n1\n2\n1\n");
    let shown = screen(case.command("t"), "", everything);
    let words: Vec<Vec<_>> = shown.lines().map(|line| line.split_whitespace().collect()).collect();
    assert_eq!(words, [["instant", "line", "at_end", "message"], ["1", "3", "false", "up"]]);
}
