//! Starting, ending, and going on after trouble.

use serde_json::{Value, json};

use crate::client::Client;

const SPEC: &str = "input x: int\noutput y = x + 1\n";

#[test]
fn exit_after_shutdown_ends_with_status_0_while_the_input_stays_open() {
    let mut client = Client::start(&[]);
    client.open("a.lola", SPEC);
    assert_eq!(client.request("shutdown", Value::Null), Value::Null);
    client.notify("exit", Value::Null);
    assert_eq!(client.exit_status(), Some(0));
}

#[test]
fn exit_without_shutdown_ends_with_status_1() {
    let mut client = Client::start(&[]);
    client.notify("exit", Value::Null);
    assert_eq!(client.exit_status(), Some(1));
}

#[test]
fn the_server_ends_when_the_editor_dies() {
    let mut client = Client::start(&[("a.jsonl", "{\"x\":1}\n")]);
    client.open("a.lola", SPEC);
    client.close_input();
    assert_eq!(client.exit_status(), Some(1));
}

#[cfg(debug_assertions)]
#[test]
fn a_panic_fails_one_request_and_nothing_else() {
    let mut client = Client::start(&[]);
    client.open("a.lola", SPEC);
    let id = client.begin("lola/panic", Value::Null);
    let error = &client.response(id)["error"];
    assert_eq!(error["code"], -32603);
    assert!(error["message"].as_str().unwrap().contains("asked to panic in a request"));
    let log = client.wait(|it| it["method"] == "window/logMessage");
    assert!(log.to_string().contains("asked to panic in the session"));

    assert_eq!(client.edit("a.lola", [1, 11, 1, 12], "z")[0]["code"], "unknown-name");
    assert!(client.request("textDocument/hover", client.at("a.lola", 0, 6)).is_object());
}

#[test]
fn bad_requests_get_errors_or_nothing() {
    let mut client = Client::start(&[]);
    client.open("a.lola", SPEC);
    for (name, line) in [("a.lola", 900), ("missing.lola", 0)] {
        assert_eq!(client.request("textDocument/hover", client.at(name, line, 900)), Value::Null);
    }
    let (open, closed) = (client.uri("a.lola"), client.uri("b.lola"));
    let commands = [
        ("lola.fly", json!([open])),
        ("lola.step", json!([])),
        ("lola.step", json!([open, "far"])),
        ("lola.goto", json!([open, -1])),
        ("lola.step", json!([closed])),
    ];
    let errors = commands.map(|(command, arguments)| {
        let params = json!({ "command": command, "arguments": arguments });
        let id = client.begin("workspace/executeCommand", params);
        let response = client.response(id);
        client.show(&response["error"])
    });
    insta::assert_snapshot!(errors.join("\n"));
}

#[test]
fn a_plain_client_gets_no_status_no_refresh_and_no_snippet() {
    let mut client = Client::start_with(&[("a.csv", "x\n4\n")], &json!({}), &Value::Null);
    client.open("a.lola", SPEC);
    while !client.hints("a.lola").contains("▸ 5") {}
    let items = client.request("textDocument/completion", client.at("a.lola", 1, 11));
    assert!(items.to_string().contains("sqrt") && !items.to_string().contains("${"));
    let symbols = client.request("textDocument/documentSymbol", client.document("a.lola"));
    assert_eq!(symbols[1]["location"]["uri"], client.uri("a.lola"));
    assert_eq!(client.unread, [] as [Value; 0]);
}
