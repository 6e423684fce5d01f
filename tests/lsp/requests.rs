//! The form of each answer on the wire. What the features find is tested in their own crate.

use serde_json::{Value, json};

use crate::client::{Client, range, with};

const SPEC: &str = "\
use std::ltl
struct Fix {
  /// Metres.
  depth: float,
}
input fix: Fix
/* two
   lines */
output dived = ltl::once(fix.depth > 2)
";

#[test]
fn every_request_is_answered() {
    let mut client = Client::start(&[]);
    assert!(client.open("a.lola", SPEC).is_empty());
    let (whole, depth) = (client.document("a.lola"), client.at("a.lola", 8, 30));
    let requests = [
        ("textDocument/hover", depth.clone()),
        ("textDocument/completion", depth.clone()),
        ("textDocument/definition", depth.clone()),
        ("textDocument/typeDefinition", client.at("a.lola", 8, 26)),
        ("textDocument/documentHighlight", depth.clone()),
        ("textDocument/prepareRename", depth.clone()),
        ("textDocument/references", with(depth, "context", json!({ "includeDeclaration": false }))),
        ("textDocument/documentSymbol", whole.clone()),
        ("textDocument/foldingRange", whole.clone()),
        ("textDocument/semanticTokens/full", whole.clone()),
        ("textDocument/inlayHint", with(whole.clone(), "range", range([0, 0, 99, 0]))),
        ("textDocument/codeLens", whole),
        ("workspace/symbol", json!({ "query": "dived" })),
        ("lola/graph", json!({ "uri": client.uri("a.lola") })),
    ];
    let answers = requests.map(|(method, params)| {
        let answer = client.request(method, params);
        format!("{method}\n{}\n", client.show(&answer))
    });
    insta::assert_snapshot!(answers.join("\n"));
}

#[test]
fn signature_help_points_into_its_label_in_utf16_units() {
    let mut client = Client::start(&[]);
    client.open("a.lola", "fn größe(a: int, b: int) = a\noutput y = größe(1, ");
    let help = client.request("textDocument/signatureHelp", client.at("a.lola", 1, 20));
    assert_eq!(help["signatures"][0]["label"], "fn größe(a: int, b: int): int");
    assert_eq!(help["signatures"][0]["parameters"][1]["label"], json!([17, 23]));
    assert_eq!(help["activeParameter"], 1);
}

#[test]
fn half_of_a_path_separator_offers_nothing() {
    let mut client = Client::start(&[]);
    client.open("a.lola", "input x:\noutput y = std::");
    let context = json!({ "triggerKind": 2, "triggerCharacter": ":" });
    let [single, double] = [client.at("a.lola", 0, 8), client.at("a.lola", 1, 16)]
        .map(|at| client.request("textDocument/completion", with(at, "context", context.clone())));
    assert_eq!(single, Value::Null);
    assert!(double.to_string().contains("mtl::"));
}

#[test]
fn the_standard_library_is_a_read_only_file_that_can_be_explored() {
    let mut client = Client::start(&[]);
    client.open("a.lola", SPEC);
    let target = client.request("textDocument/definition", client.at("a.lola", 8, 21));
    let copy = format!(".cache/lola/{}/std/ltl.lola", env!("CARGO_PKG_VERSION"));
    assert_eq!(target["uri"], client.uri(&copy));
    assert!(client.path(&copy).metadata().unwrap().permissions().readonly());
    let text = std::fs::read_to_string(client.path(&copy)).unwrap();
    let line = target["range"]["start"]["line"].as_u64().unwrap();
    assert!(text.lines().nth(line as usize).unwrap().starts_with("define once("));

    // Whatever the editor says of that file, the library stays as it is.
    let document = json!({ "uri": target["uri"], "languageId": "lola", "version": 0, "text": "" });
    client.notify("textDocument/didOpen", json!({ "textDocument": document }));
    let at = client.at(&copy, line as u32, 8);
    let params = with(at.clone(), "context", json!({ "includeDeclaration": false }));
    let references = client.request("textDocument/references", params);
    assert!(references.to_string().contains("/a.lola"));
    let id = client.begin("textDocument/prepareRename", at);
    assert_eq!(client.response(id)["error"]["message"], "`once` belongs to the standard library");
}

#[test]
fn rename_reaches_files_that_are_not_open_and_refuses_a_clash_in_them() {
    let mut client = Client::start(&[
        ("deep/lib/limits.lola", "const LOW = 1\n"),
        ("deep/user.lola", "use lib::limits::LOW\nconst TAKEN = 2\noutput y = LOW + TAKEN\n"),
    ]);
    client.open("deep/lib/limits.lola", "\nconst LOW = 1\n");
    let at = client.at("deep/lib/limits.lola", 1, 7);
    let id = client.begin("textDocument/rename", with(at.clone(), "newName", "TAKEN"));
    let refusal = client.response(id)["error"]["message"].take();
    assert!(refusal.as_str().unwrap().contains("`TAKEN` is used twice (user.lola:1)"), "{refusal}");

    client.write("deep/user.lola", "\nuse lib::limits::LOW\n");
    let edit = client.request("textDocument/rename", with(at, "newName", "TAKEN"));
    let expected = json!({
        client.uri("deep/lib/limits.lola"): [{ "range": range([1, 6, 1, 9]), "newText": "TAKEN" }],
        client.uri("deep/user.lola"): [{ "range": range([1, 17, 1, 20]), "newText": "TAKEN" }],
    });
    assert_eq!(edit["changes"], expected);
}
