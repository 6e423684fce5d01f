//! Loading, reloading and saving.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use insta::assert_snapshot;

use crate::sessions::{DOOR, door};
use crate::{Folder, text};

#[test]
fn what_is_saved_runs() {
    let folder = door();
    let script = ":step 2
        open=false load=99
        define heavy = load > 15
        output ever = ltl::once(heavy)
        :save mine
        :save mine.jsonl
        :save door.lola
        :save notes.txt
        :save nowhere/mine.lola
        :save! door.lola";
    assert_snapshot!(folder.transcript("door.lola door.csv", script) + &folder.read("mine.lola"));
    assert_eq!(folder.read("door.lola"), folder.read("mine.lola"));

    let output = folder.run("run mine.lola mine.jsonl", "");
    assert_eq!(output.status.code(), Some(1));
    let rows = [(true, false), (true, true), (true, true)];
    let rows = rows.map(|(shuts, ever)| format!("{{\"shuts\":{shuts},\"ever\":{ever}}}\n"));
    assert_eq!(text(&output.stdout), rows.concat());
}

#[test]
fn imports_are_relative_to_the_specification() {
    let folder = Folder::with(&[
        ("specs/main.lola", "use limits\ninput x: int\noutput ok = limits::within(x)\n"),
        ("specs/limits.lola", "const TOP = 5\ndefine within(x) = x <= TOP\n"),
    ]);
    assert_snapshot!(folder.transcript(
        "",
        ":load specs/main.lola\nx=9\n:why ok\n:save away.lola\n:save specs/copy.lola"
    ));
}

#[test]
fn reload_takes_both_files_and_keeps_the_place() {
    let folder = door();
    let mut command = folder.command("repl door.lola door.csv");
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let (mut input, mut lines) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    let mut value_after = |script: &str| {
        writeln!(input, "{script}").unwrap();
        lines.by_ref().map(Result::unwrap).find(|line| line.contains(" : ")).unwrap()
    };
    assert_eq!(value_after(":goto 1\n(load, heavy)"), "(20, false) : (int, bool)");
    folder.write("door.lola", "input load: in");
    assert_eq!(value_after(":reload\n(load, heavy)"), "(20, false) : (int, bool)");
    folder.write("door.lola", &DOOR.replace("80", "20"));
    folder.write("door.csv", "open,load\n0,1\n0,21\n0,3\n");
    assert_eq!(value_after(":reload\n(load, heavy)"), "(21, true) : (int, bool)");
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_trace_is_read_again_for_new_inputs_and_kept_up_to_a_bad_line() {
    let folder = Folder::with(&[("t.csv", "a,b\n1,x\n2,y\nthree,z\n")]);
    assert_snapshot!(folder.transcript(
        "",
        "input a: int\n:trace t.csv\n:c\n:step\ninput b: string\n:trace none\n:step"
    ));
}

#[test]
fn a_script_does_not_start_on_files_that_cannot_be_loaded() {
    let folder = door();
    folder.write("bad.lola", "output x = y");
    let status = |arguments| folder.run(arguments, "1").status.code();
    assert_eq!(status("repl bad.lola"), Some(2));
    assert_eq!(status("repl door.lola none.csv"), Some(3));
}
