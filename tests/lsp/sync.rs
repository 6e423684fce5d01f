//! The server's copy of each text, and the diagnostics that follow from it.

use serde_json::{Value, json};

use crate::client::{Client, range, with};

fn has_none(params: &Value) -> bool {
    params["diagnostics"] == json!([])
}

fn has_some(params: &Value) -> bool {
    !has_none(params)
}

#[test]
fn a_diagnostic_comes_and_goes_with_edits() {
    let mut client = Client::start(&[]);
    assert!(client.open("a.lola", "input speed: int\noutput y = speed\n").is_empty());
    let found = client.edit("a.lola", [1, 13, 1, 14], "");
    insta::assert_snapshot!(client.show(&found.into()));
    assert!(client.edit("a.lola", [1, 13, 1, 13], "e").is_empty());
}

#[test]
fn changes_apply_in_order_within_and_across_messages() {
    let mut client = Client::start(&[]);
    client.open("a.lola", "nonsense");
    let insert =
        |line, at, text: &str| json!({ "range": range([line, at, line, at]), "text": text });
    client.change("a.lola", &[json!({ "text": "input x: int\n" }), insert(1, 0, "output y = x")]);
    let mut column = 12;
    for _ in 0..300 {
        client.change("a.lola", &[insert(1, column, " +"), insert(1, column + 2, " 1")]);
        client.begin("textDocument/hover", client.at("a.lola", 1, 7));
        column += 4;
    }
    let found = client.edit("a.lola", [1, column, 1, column], " + oops");
    assert_eq!(found.len(), 1);
    assert_eq!(found[0]["range"], range([1, column + 3, 1, column + 7]));
}

#[test]
fn columns_count_utf16_units_with_every_kind_of_line_end() {
    for end in ["\n", "\r\n", "\r"] {
        let mut client = Client::start(&[]);
        let text = ["input é: int", "output y = (\"😀😀\", é, zzz)", ""].join(end);
        assert_eq!(client.open("a.lola", &text)[0]["range"], range([1, 23, 1, 26]));
        let target = client.request("textDocument/definition", client.at("a.lola", 1, 20));
        assert_eq!(target["range"], range([0, 6, 0, 7]));
        assert_eq!(client.edit("a.lola", [1, 13, 1, 15], "")[0]["range"], range([1, 21, 1, 24]));
        // A column past the end stops before the line end.
        let found = client.edit("a.lola", [0, 99, 0, 99], &format!("{end}input zzz: int"));
        assert!(found.is_empty(), "{found:?}");
    }
}

#[test]
fn edits_to_a_crlf_file_end_their_lines_in_crlf() {
    let mut client = Client::start(&[]);
    client.open("a.lola", "input p: bool\r\noutput  y = ltl::once(p)\r\n");
    let params = with(client.document("a.lola"), "range", range([1, 12, 1, 12]));
    let params = with(params, "context", json!({ "diagnostics": [], "only": ["quickfix"] }));
    let actions = client.request("textDocument/codeAction", params);
    let fix = &actions[0]["edit"]["changes"][client.uri("a.lola")];
    assert_eq!(*fix, json!([{ "range": range([0, 0, 0, 0]), "newText": "use std::ltl\r\n" }]));

    let options = json!({ "tabSize": 8, "insertSpaces": false });
    let edits = client
        .request("textDocument/formatting", with(client.document("a.lola"), "options", options));
    assert_eq!(
        edits,
        json!([{ "range": range([1, 0, 2, 0]), "newText": "output y = ltl::once(p)\r\n" }])
    );
}

#[test]
fn an_import_is_read_from_its_buffer_until_that_is_closed() {
    let mut client = Client::start(&[("my lib/limits.lola", "const LOW = 1\n")]);
    let (main, limits) = ("my lib/main.lola", "my lib/limits.lola");
    assert_eq!(client.open(main, "use limits\noutput y = limits::HIGH\n").len(), 1);
    client.open(limits, "const LOW = 1\n");
    client.edit(limits, [1, 0, 1, 0], "const HIGH = 2\n");
    client.diagnostics(main, has_none);
    client.notify("textDocument/didClose", client.document(limits));
    assert_eq!(client.diagnostics(main, has_some)[0]["code"], "unknown-name");
}

#[test]
fn an_import_on_disk_is_followed_as_it_appears_breaks_and_goes() {
    let mut client = Client::start(&[]);
    assert_eq!(client.open("a.lola", "use limits\noutput y = limits::LOW\n").len(), 1);
    client.write("limits.lola", "\u{feff}const LOW = 1\n");
    client.diagnostics("a.lola", has_none);

    client.write("limits.lola", "\u{feff}const LOW = one + 1\n");
    assert_eq!(client.diagnostics("limits.lola", has_some)[0]["range"], range([0, 12, 0, 15]));
    let pointer = client.diagnostics("a.lola", has_some);
    insta::assert_snapshot!(client.show(&pointer.into()));

    client.notify("textDocument/didClose", client.document("a.lola"));
    client.diagnostics("limits.lola", has_none);
    client.diagnostics("a.lola", has_none);
}

#[test]
fn a_document_that_is_no_file_works_too() {
    let mut client = Client::start(&[]);
    let name = "untitled:Untitled-1";
    assert!(client.open(name, "use std::ltl\ninput p: bool\noutput y = ltl::once(p)").is_empty());
    let found = client.request("textDocument/definition", client.at(name, 2, 21));
    assert_eq!(found, json!({ "uri": name, "range": range([1, 6, 1, 7]) }));
}

#[test]
fn a_long_chain_of_streams_survives_an_edit_at_its_root() {
    let mut client = Client::start(&[]);
    let links: String = (1..=20_000).map(|n| format!("define s{n} = s{}\n", n - 1)).collect();
    client.open("a.lola", &format!("input s0: int\n{links}output last = s20000\n"));
    client.change("a.lola", &[json!({ "range": range([0, 10, 0, 13]), "text": "float" })]);
    let hover = client.request("textDocument/hover", client.at("a.lola", 20_001, 8));
    assert!(hover.to_string().contains("output last: float"), "{hover}");
}

#[test]
fn an_import_may_have_any_encoding_that_the_command_line_reads() {
    let mut client = Client::start(&[]);
    let wide = "\u{feff}const GRÖSSE = 1\r\n".encode_utf16().flat_map(u16::to_le_bytes);
    std::fs::write(client.path("wide.lola"), wide.collect::<Vec<u8>>()).unwrap();
    std::fs::write(client.path("latin.lola"), b"const CAF\xc9 = 2\n").unwrap();
    let text = "use wide\nuse latin\noutput y = wide::GRÖSSE + latin::CAFÉ\n";
    assert_eq!(client.open("a.lola", text), [] as [Value; 0]);
}

#[test]
fn a_version_from_git_is_not_blamed_for_neighbours_that_cannot_be_read() {
    let mut client = Client::start(&[]);
    let name = "git:/project/a.lola?ref=HEAD";
    let text = "// trace: a.csv\nuse limits\nuse a::B\nuse c::*\noutput y = limits::LOW + B + C\n";
    assert_eq!(client.open(name, text), [] as [Value; 0]);
    let found = client.edit(name, [5, 0, 5, 0], "output z = 1 + true\n");
    assert_eq!(found.len(), 1, "{found:?}");
    assert_eq!(found[0]["range"]["start"]["line"], 5);
    assert_eq!(client.open("untitled:1", "use limits\n").len(), 1);
}

#[test]
fn buffers_imports_and_verdicts_outlast_many_edits() {
    let files = [("saved.lola", "const A = 1\n"), ("unsaved.lola", ""), ("a.csv", "x\n4\n")];
    let mut client = Client::start(&files);
    client.open("unsaved.lola", "const B = 10\n");
    client.open("a.lola", "use saved::A\nuse unsaved::B\ninput x: int\noutput y = x + A + B\n");
    client.open("other.lola", "");
    for n in 0..600 {
        client.change("other.lola", &[json!({ "text": format!("output y{n} = 1\n") })]);
    }
    assert_eq!(client.edit("other.lola", [1, 0, 1, 0], "output z = y599"), [] as [Value; 0]);
    while !client.hints("a.lola").contains("▸ 15") {}
    client.write("saved.lola", "const A = 100\n");
    while !client.hints("a.lola").contains("▸ 114") {}
}
