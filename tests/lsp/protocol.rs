//! What the protocol asks of any server: to outlive bad messages, and to send only what was offered.

use serde_json::{Value, json};

use crate::client::{Client, range, with};

#[test]
fn text_that_is_not_unicode_is_read_with_its_columns_kept() {
    let mut client = Client::start(&[]);
    let cases: [(&[u8], u32); 5] = [
        (br"\ud83d", 1),
        (br"\ude00\ud83d\ude00\uD83D", 4),
        (br"\\\\ud83d", 7),
        (b"caf\xe9", 4),
        ("\\té".as_bytes(), 2),
    ];
    for (index, (text, width)) in cases.into_iter().enumerate() {
        let name = format!("{index}.lola");
        let document = json!({
            "uri": client.uri(&name), "languageId": "", "version": 0, "text": "/*@*/ output y = z",
        });
        let params = json!({ "textDocument": document });
        let message =
            json!({ "jsonrpc": "2.0", "method": "textDocument/didOpen", "params": params });
        let message = message.to_string();
        let (before, after) = message.rsplit_once('@').unwrap();
        client.send_bytes(&[before.as_bytes(), text, after.as_bytes()].concat());
        let found = client.diagnostics(&name, |_| true);
        assert_eq!(found[0]["range"], range([0, 16 + width, 0, 17 + width]), "case {index}");
    }
}

#[test]
fn a_bad_message_gets_its_error_and_the_server_goes_on() {
    let mut client = Client::start(&[]);
    let cases = [
        ("{\"jsonrpc\":", -32700),
        ("", -32700),
        ("\"\\", -32700),
        ("[]", -32600),
        ("7", -32600),
        (r#"{"jsonrpc":"2.0","id":1.5,"method":"shutdown"}"#, -32600),
        (r#"{"jsonrpc":"1.0","method":"exit"}"#, -32600),
    ];
    for (body, code) in cases {
        client.send_bytes(body.as_bytes());
        let response = client.wait(|it| it["error"].is_object());
        assert_eq!((&response["id"], &response["error"]["code"]), (&Value::Null, &json!(code)));
    }
    client.notify("$/unknown", json!({}));
    let id = client.begin("$/unknown", json!({}));
    assert_eq!(client.response(id)["error"]["code"], -32601);
    assert!(client.open("a.lola", "output y = 1\n").is_empty());
    assert!(client.unread.iter().all(|it| it["error"].is_null()));
}

#[test]
fn shutdown_takes_empty_parameters() {
    for params in ["null", "{}", "[]"] {
        let mut client = Client::start(&[]);
        let message =
            format!(r#"{{"jsonrpc":"2.0","id":99,"method":"shutdown","params":{params}}}"#);
        client.send_bytes(message.as_bytes());
        assert_eq!(client.response(99), json!({ "jsonrpc": "2.0", "id": 99, "result": null }));
        client.notify("exit", json!({}));
        assert_eq!(client.exit_status(), Some(0));
    }
}

#[test]
fn capabilities_from_a_later_protocol_are_passed_over() {
    let capabilities = json!({
        "workspace": { "workspaceEdit": { "resourceOperations": ["copy"] } },
        "textDocument": { "hover": { "contentFormat": ["html", "markdown"] }, "rename": 3 },
    });
    let mut client = Client::start_with(&[], &capabilities, &Value::Null);
    client.open("a.lola", "output y = 1\n");
    let hover = client.request("textDocument/hover", client.at("a.lola", 0, 7));
    assert_eq!(hover["contents"]["kind"], "markdown");
}

#[test]
fn a_request_to_refresh_has_no_parameters() {
    let mut client = Client::start(&[("a.csv", "x\n4\n")]);
    client.open("a.lola", "input x: int\n");
    let request = client.wait(|it| it["method"] == "workspace/inlayHint/refresh");
    assert_eq!(request.get("params"), None);
}

#[test]
fn a_client_that_offers_nothing_gets_the_first_protocol() {
    let mut client = Client::start_with(&[], &json!({}), &Value::Null);
    assert_eq!(client.offered["renameProvider"], true);
    let text = "/// Adds.\nfn add(a: int, b: int) = a + b\nstruct P { x: int }\nconst K = 1\n\
                output y = add(K, 2)\noutput y = 3\ntrigger y > 1\n";
    let found = client.open("a.lola", text);
    let twice = found.iter().find(|it| it["code"] == "duplicate-name").unwrap();
    assert!(twice["message"].as_str().unwrap().contains("\na.lola:5: "), "{twice}");
    let unused = client.open("b.lola", "define d = 1\noutput y = 2\n");
    assert_eq!(unused[0]["code"], "unused");
    assert_eq!((twice.get("relatedInformation"), unused[0].get("tags")), (None, None));

    let hover = client.request("textDocument/hover", client.at("a.lola", 4, 12));
    let value = "fn add(a: int, b: int): int\n\nAdds.";
    assert_eq!(hover["contents"], json!({ "kind": "plaintext", "value": value }));

    let help = client.request("textDocument/signatureHelp", client.at("a.lola", 4, 18));
    let signature = json!({
        "label": "fn add(a: int, b: int): int",
        "documentation": "Adds.",
        "parameters": [{ "label": "a: int" }, { "label": "b: int" }],
    });
    assert_eq!(help["signatures"], json!([signature]));

    let items = client.request("textDocument/completion", client.at("a.lola", 4, 15));
    assert!(items.to_string().contains("(use std::ltl)"));
    let outline = client.request("textDocument/documentSymbol", client.document("a.lola"));
    let symbols = client.request("workspace/symbol", json!({ "query": "" }));
    for it in [items, outline, symbols].iter().flat_map(|it| it.as_array().unwrap()) {
        assert!(it["kind"].as_u64().unwrap() <= 18, "{it}");
        assert!(it["labelDetails"].is_null() && !it["documentation"].is_object(), "{it}");
    }
}

#[test]
fn without_action_literals_a_quick_fix_is_a_command() {
    let capabilities = json!({ "workspace": { "applyEdit": true } });
    let mut client = Client::start_with(&[], &capabilities, &Value::Null);
    client.open("a.lola", "input speed: int\noutput y = sped\n");
    let params = with(client.document("a.lola"), "range", range([1, 12, 1, 12]));
    let params = with(params, "context", json!({ "diagnostics": [] }));
    let command = client.request("textDocument/codeAction", params)[0].take();
    let offered = client.offered["executeCommandProvider"]["commands"].as_array().unwrap();
    assert!(offered.contains(&command["command"]), "{command}");

    client.request("workspace/executeCommand", command);
    let request = client.wait(|it| it["method"] == "workspace/applyEdit");
    let edits = &request["params"]["edit"]["changes"][client.uri("a.lola")];
    assert_eq!(*edits, json!([{ "range": range([1, 11, 1, 15]), "newText": "speed" }]));
}
