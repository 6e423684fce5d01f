//! Files that are reached through links.

use std::os::unix::fs::symlink;
use std::process::Command;

use serde_json::{Value, json};

use crate::client::{Client, range, with};

#[test]
fn a_file_with_several_paths_is_renamed_in_once_and_for_all_its_importers() {
    let mut client = Client::start(&[
        ("lib.lola", "fn double(x: int) = 2 * x\n"),
        ("main.lola", "use lib\noutput y = lib::double(1)\n"),
        ("other.lola", "use alias\noutput y = alias::double(1)\n"),
    ]);
    symlink("lib.lola", client.path("alias.lola")).unwrap();
    symlink("main.lola", client.path("link.lola")).unwrap();
    std::fs::hard_link(client.path("main.lola"), client.path("z.lola")).unwrap();
    // The unsaved line is not in what the link reads from disk.
    client.open("lib.lola", "\nfn double(x: int) = 2 * x\n");
    let at = client.at("lib.lola", 1, 4);

    let edit = client.request("textDocument/rename", with(at.clone(), "newName", "twice"));
    let once = |at| json!([{ "range": range(at), "newText": "twice" }]);
    let expected = json!({
        client.uri("lib.lola"): once([1, 3, 1, 9]),
        client.uri("main.lola"): once([1, 16, 1, 22]),
        client.uri("other.lola"): once([1, 18, 1, 24]),
    });
    assert_eq!(edit["changes"], expected);

    let count = |found: Value| found.as_array().unwrap().len();
    let params = with(at, "context", json!({ "includeDeclaration": true }));
    assert_eq!(count(client.request("textDocument/references", params)), 3);
    let symbols = client.request("workspace/symbol", json!({ "query": "double" }));
    assert_eq!(symbols.to_string().matches("\"double\"").count(), 1);
}

#[test]
fn two_dots_lead_up_from_a_links_target() {
    let spec = |n| format!("use limits\ninput x: int\noutput y = x + {n} + limits::N\n");
    let mut client = Client::start(&[
        ("s.lola", &spec(10)),
        ("limits.lola", "const N = 100\n"),
        ("t.csv", "x\n1\n"),
        ("far/s.lola", &spec(20)),
        ("far/limits.lola", "const N = 200\n"),
        ("far/t.csv", "x\n2\n"),
        ("far/inner/keep", ""),
    ]);
    symlink("far/inner", client.path("link")).unwrap();
    let lola = |arguments: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lola"));
        let output = command.args(arguments.split(' ')).current_dir(client.path("")).output();
        String::from_utf8(output.unwrap().stdout).unwrap()
    };
    assert!(lola("run link/../s.lola t.csv").contains("221"));
    assert!(lola("check link/../s.lola").starts_with("link/../s.lola"));
    assert!(lola("check ./far/../s.lola").starts_with("s.lola"));

    client.open("link/a.lola", "// trace: ../t.csv\ninput x: int\n");
    let status = client.notification("lola/status", "link/a.lola", |it| it["state"] == "ready");
    assert_eq!(client.show(&status["trace"]), r#""/link/../t.csv""#);
    assert!(client.hints("link/a.lola").contains("▸ 2"));
}

#[test]
fn the_server_does_not_wait_for_a_pipe_that_the_command_line_reads() {
    let mut client = Client::start(&[]);
    assert!(Command::new("mkfifo").arg(client.path("pipe.lola")).status().unwrap().success());
    let found = client.open("a.lola", "use pipe\n");
    assert!(found[0]["message"].as_str().unwrap().contains("not a regular file"), "{found:?}");

    let script = r#"echo 'output y = 7' | "$0" check /dev/stdin"#;
    let output = Command::new("sh").args(["-c", script, env!("CARGO_BIN_EXE_lola")]).output();
    assert!(output.unwrap().status.success());
}
