//! Which file is the same as before, and which states are refused.

use std::fs;

use crate::Folder;

const TOTAL: &str = "input n: int\noutput total: int = total[-1, 0] + n";

fn totals(folder: &Folder, trace: &str) -> String {
    let printed = folder.run(&format!("{trace} --state s --open-end --format csv"));
    printed.lines().collect::<Vec<_>>().join(" ")
}

#[test]
fn another_file_is_the_next_piece_even_with_the_same_events() {
    let folder = Folder::with(TOTAL);
    folder.write("a", "n\n1\n2\n");
    folder.write("b", "n\n1\n2\n");
    assert_eq!(["a", "./a", "b", "b"].map(|it| totals(&folder, it)), ["total 1 3", "", "4 6", ""]);
    folder.write("b", "n\n1\n3\n");
    assert_eq!(totals(&folder, "b"), "7 10");
}

#[test]
fn the_rest_of_a_rotated_file_comes_before_its_successor() {
    for is_copied in [false, true] {
        let folder = Folder::with(TOTAL);
        folder.write("log", "n\n1\n");
        assert_eq!(totals(&folder, "log"), "total 1");
        folder.write("log", "n\n1\n10\n");
        match is_copied {
            true => _ = fs::copy(folder.path("log"), folder.path("log.2")).unwrap(),
            false => fs::rename(folder.path("log"), folder.path("log.2")).unwrap(),
        }
        folder.write("log.1", "n\n100\n");
        folder.write("log", "n\n1000\n");
        assert_eq!([(); 2].map(|()| totals(&folder, "log")), ["11 111 1111", ""]);
    }
}

#[test]
fn a_line_that_was_read_too_soon_is_told_of() {
    let folder = Folder::with(TOTAL);
    folder.write("log", "n\n1\n2");
    assert_eq!(totals(&folder, "log"), "total 1 3");
    folder.write("log", "n\n1\n25\n4\n");
    let [printed, messages] = folder.fail("log --state s", 0);
    assert_eq!(printed, "{\"total\":7}\n");
    assert!(messages.contains("before its line was finished"), "{messages}");
}

#[test]
fn a_state_that_does_not_fit_is_refused_and_stays() {
    let spec = "const TOP = 5\ninput n: int\noutput big = n[-1,0]>TOP\ntrigger n>TOP";
    let folder = Folder::with(spec);
    folder.write("log", "n\n9\n");
    folder.run("log --state s --open-end");
    let state = fs::read(folder.path("s")).unwrap();
    let refuse = |bytes: &[u8], flags: &str, words: &str| {
        folder.write("s", bytes);
        let [printed, message] = folder.fail(&format!("log --state s --open-end {flags}"), 2);
        assert!(printed.is_empty() && message.contains(words), "{message}");
        assert_eq!(fs::read(folder.path("s")).unwrap(), bytes);
    };
    refuse(&state, "--set TOP=6", "a different specification");
    refuse(&state, "--emit verdicts", "a run which gave rows");
    refuse(&state, "--show n", "other streams");
    refuse(&state[..state.len() - 9], "", "damaged");
    refuse(String::from_utf8_lossy(&state).replace("[9]", "[8]").as_bytes(), "", "damaged");
    refuse(b"", "", "not the saved state");
    refuse(b"lola state 2 0\n{}", "", "a later release");
    assert!(folder.fail("log --state no/s", 2)[1].contains("cannot write `no/s`"));

    folder.write("s", &state);
    folder.write("spec.lola", format!("// A comment.\n\n{}", spec.replace('>', " > ")));
    folder.write("next", "n\n0\n");
    assert_eq!(folder.run("next --state s"), "{\"big\":true}\n");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_leaves_the_old_state() {
    let folder = Folder::with("input s: string\noutput old = s[-1, \"\"].len()");
    folder.write("a", "s\nshort\n");
    folder.write("b", format!("s\n{}\n", "long".repeat(9000)));
    folder.run("a --state s --open-end");
    let state = fs::read(folder.path("s")).unwrap();
    let limited = "trap '' XFSZ; ulimit -f 8; exec \"$0\" run spec.lola b --state s --open-end";
    let mut shell = std::process::Command::new("sh");
    let run = shell
        .current_dir(folder.path(""))
        .args(["-c", limited, env!("CARGO_BIN_EXE_lola")])
        .output()
        .unwrap();
    assert!(
        run.status.code() == Some(3)
            && String::from_utf8_lossy(&run.stderr).contains("cannot save the state")
    );
    assert_eq!(fs::read(folder.path("s")).unwrap(), state);
    assert!(!folder.path("s.part").exists());
}

#[test]
fn a_lifted_type_is_saved_only_if_it_can_be_serialised() {
    use std::net::{IpAddr, Ipv4Addr};

    lola::lift_type!(Address = IpAddr: Deserialize + Serialize + Ord);
    lola::lift_type!(Old = Ipv4Addr: Deserialize + Ord);
    let theory = lola::Theory::builder()
        .method("is_local", IpAddr::is_loopback)
        .method("is_local", Ipv4Addr::is_loopback);
    let compiler = lola::Compiler::new().theory(theory.build().unwrap());
    let compile = |ty: &str| {
        compiler.compile(&format!("input a: {ty}\noutput n = per a {{ instant }}")).unwrap()
    };
    let refusal = compile("Old").monitor().save().unwrap_err();
    assert!(refusal.kind() == lola::ErrorKind::State && refusal.to_string().contains("`Old`"));

    let (spec, event) = (compile("Address"), r#"{"a": "::1"}"#);
    let mut monitor = spec.monitor();
    monitor.push_json(event).unwrap();
    let mut monitor = spec.restore(&monitor.save().unwrap()).unwrap();
    monitor.push_json(event).unwrap();
    assert_eq!(Vec::from_iter(monitor.verdicts().map(|it| it.json().unwrap())), ["0", "1"]);
}
