//! Inline verdicts: pairing, stepping, refreshing, trouble and cancellation.

use serde_json::{Value, json};

use crate::client::{Client, range, with};

const SPEC: &str = "\
input load: int
define high: bool = load > 5
output eases: bool = !high[1, false]
trigger high \"load {load}\"
trigger load == 0
";

const TRACE: &str = "load\n1\n7\n2\n0\n9\n";

/// Takes 2 to the power of `n` steps, in a shallow stack.
const ENDLESS: &str = "\
input load: int
fn spin(n: int): int = if n == 0 then 0 else spin(n - 1) + spin(n - 1)
output y: int = spin(load + 60)
";

impl Client {
    /// Each with its line.
    pub fn hints(&mut self, name: &str) -> String {
        let params = with(self.document(name), "range", range([0, 0, 999, 0]));
        let hints = self.request("textDocument/inlayHint", params);
        let line =
            |it: &Value| format!("{}: {}\n", it["position"]["line"], it["label"].as_str().unwrap());
        hints.as_array().unwrap().iter().map(line).collect()
    }

    fn lenses(&mut self, name: &str) -> String {
        let lenses = self.request("textDocument/codeLens", self.document(name));
        let line = |it: &Value| {
            format!("{}: {}\n", it["range"]["start"]["line"], self.show(&it["command"]))
        };
        lenses.as_array().unwrap().iter().map(line).collect()
    }

    fn command(&mut self, command: &str, argument: Option<Value>) {
        let arguments: Vec<Value> =
            [self.uri("a.lola").into()].into_iter().chain(argument).collect();
        self.request(
            "workspace/executeCommand",
            json!({ "command": command, "arguments": arguments }),
        );
    }

    fn status(&mut self, state: &str) -> Value {
        self.notification("lola/status", "a.lola", |it| it["state"] == state)
    }

    /// Waits for a status that has this value under this key, with no run under way.
    fn settles(&mut self, key: &str, value: impl Into<Value>) {
        let value = value.into();
        self.notification("lola/status", "a.lola", |it| it["state"] == "ready" && it[key] == value);
    }
}

fn paired(spec: &str, trace: &str) -> Client {
    let mut client = Client::start(&[("a.csv", trace)]);
    client.open("a.lola", spec);
    client
}

#[test]
fn streams_and_triggers_show_their_values_at_the_chosen_instant() {
    let mut client = paired(SPEC, TRACE);
    let status = client.status("ready");
    let mut shown = format!("{}\n\n{}\n", client.show(&status), client.hints("a.lola"));
    client.unread.clear();
    client.command("lola.step", None);
    client.wait(|it| it["method"] == "workspace/inlayHint/refresh");
    client.wait(|it| it["method"] == "workspace/codeLens/refresh");
    shown += &format!("{}\n", client.hints("a.lola"));
    client.command("lola.goto", Some(json!(4)));
    shown += &format!("{}\n{}", client.hints("a.lola"), client.lenses("a.lola"));
    insta::assert_snapshot!(shown);
}

#[test]
fn commands_move_the_instant_and_stop_at_the_ends() {
    let mut client = paired(SPEC, TRACE);
    client.status("ready");
    let moves = [
        ("lola.nextFiring", None, 1),
        ("lola.nextFiring", None, 3),
        ("lola.back", None, 2),
        ("lola.nextFiring", Some(0), 4),
        ("lola.previousFiring", Some(0), 1),
        ("lola.step", Some(i64::MAX), 4),
        ("lola.previousFiring", None, 3),
        ("lola.step", Some(i64::MIN), 0),
        ("lola.goto", Some(99), 4),
    ];
    for (command, argument, instant) in moves {
        client.command(command, argument.map(Value::from));
        assert_eq!(client.status("ready")["instant"], instant, "{command}");
    }
    client.command("lola.nextFiring", None);
    let message = client.wait(|it| it["method"] == "window/showMessage");
    assert_eq!(message["params"]["message"], "There is no later firing.");
}

#[test]
fn a_command_beats_a_comment_which_beats_the_trace_beside() {
    let mut client =
        Client::start(&[("logs/two.csv", "load\n1\n2\n"), ("b.csv", "load\n1\n2\n3\n")]);
    client.open("a.lola", SPEC);
    assert_eq!(client.status("none")["trace"], Value::Null);
    assert_eq!(client.lenses("a.lola"), "");
    client.write("a.jsonl", "{\"load\":1}\n");
    client.settles("events", 1);
    client.edit("a.lola", [0, 0, 0, 0], "// trace: logs/two.csv\n");
    client.settles("events", 2);
    client.command("lola.setTrace", Some(json!(client.path("b.csv"))));
    client.settles("events", 3);
    client.command("lola.setTrace", Some(Value::Null));
    client.settles("events", 2);
}

#[test]
fn code_actions_offer_the_commands_and_other_traces() {
    let mut client = paired(SPEC, TRACE);
    client.write("night.jsonl", "");
    client.status("ready");
    let params = with(client.document("a.lola"), "range", range([1, 0, 1, 0]));
    let actions = client
        .request("textDocument/codeAction", with(params, "context", json!({ "diagnostics": [] })));
    let commands = actions.as_array().unwrap().iter().map(|it| client.show(&it["command"]) + "\n");
    insta::assert_snapshot!(commands.collect::<String>());
}

#[test]
fn verdicts_follow_the_specification_its_imports_and_the_trace() {
    let mut client = Client::start(&[("a.csv", TRACE), ("k.lola", "const K = 10")]);
    client.open("a.lola", "use k::K\ninput load: int\noutput y: int = load * K\n");
    // It waits for the run, if that is not over.
    client.command("lola.step", None);
    client.settles("instant", 1);
    assert!(client.hints("a.lola").contains("2: ▸ 70 "));

    client.edit("a.lola", [2, 21, 2, 22], "+");
    client.status("ready");
    assert!(client.hints("a.lola").contains("2: ▸ 17 "));
    client.write("k.lola", "const K = 100");
    client.status("ready");
    assert!(client.hints("a.lola").contains("2: ▸ 107 "));
    client.write("a.csv", "load\n0\n3\n");
    client.settles("events", 2);
    assert!(client.hints("a.lola").contains("2: ▸ 103 "));
    client.write("a.csv", "load\n0\n3\n4\n");
    client.settles("events", 3);

    client.edit("a.lola", [2, 21, 2, 22], "&&");
    assert_eq!(client.status("failed")["message"], "the specification has errors");
    let stale = client.hints("a.lola");
    assert!(stale.contains("2: ▹ 103 ") && stale.ends_with(" (stale)\n"), "{stale}");
    assert!(client.lenses("a.lola").contains("stale verdicts"));
    client.edit("a.lola", [2, 21, 2, 23], "-");
    client.settles("events", 3);
    assert!(client.hints("a.lola").contains("2: ▸ -97 "));
}

#[test]
fn a_verdict_is_explained_in_its_tooltip_in_a_hover_and_by_a_code_action() {
    let mut client = paired(SPEC, TRACE);
    client.command("lola.step", None);
    client.settles("instant", 1);
    let is_explained = |answer: &Value| answer.to_string().contains("└─ load at 1 = 7");
    let params = with(client.document("a.lola"), "range", range([1, 0, 1, 99]));
    let hint = client.request("textDocument/inlayHint", params.clone())[0].take();
    assert!(is_explained(&hint["tooltip"]), "{hint}");
    let unresolved =
        with(with(hint, "tooltip", "At 1"), "data", json!({ "uri": client.uri("a.lola") }));
    assert!(is_explained(&client.request("inlayHint/resolve", unresolved)));
    for (column, expected) in [(8, true), (20, false), (28, true)] {
        let hover = client.request("textDocument/hover", client.at("a.lola", 1, column));
        assert_eq!(is_explained(&hover), expected, "{hover}");
    }
    let actions = client
        .request("textDocument/codeAction", with(params, "context", json!({ "diagnostics": [] })));
    assert!(is_explained(
        &client.request("workspace/executeCommand", actions[0]["command"].clone())
    ));
    assert!(is_explained(&client.wait(|it| it["method"] == "window/showMessage")));
}

#[test]
fn a_client_that_asks_for_hints_only_after_an_edit_gets_one_that_changes_nothing() {
    let capabilities = json!({
        "workspace": { "applyEdit": true, "workspaceEdit": { "documentChanges": true } },
        "textDocument": { "inlayHint": {} },
    });
    let mut client =
        Client::start_with(&[("a.csv", TRACE)], &capabilities, &json!({ "status": true }));
    client.open("a.lola", SPEC);
    client.status("ready");
    client.command("lola.nextFiring", None);
    let request = client.wait(|it| it["method"] == "workspace/applyEdit");
    let edits = &request["params"]["edit"]["documentChanges"][0]["edits"];
    assert_eq!(*edits, json!([{ "range": range([0, 0, 0, 1]), "newText": "i" }]));
    client.edit("a.lola", [0, 0, 0, 1], "i");
    assert!(client.hints("a.lola").contains("3: ▸ fires: load 7"));
}

#[test]
fn trouble_shows_what_was_decided_and_why_no_more() {
    let dividing = "input load: int\noutput share: int = 14 / load\ntrigger share > 99\n";
    let missing = format!("// trace: gone.csv\n{SPEC}");
    let cases = [(SPEC, "load\n1\n7\nmany\n9\n"), (dividing, TRACE), (&missing, TRACE)];
    let shown = cases.map(|(spec, trace)| {
        let mut client = paired(spec, trace);
        let status = client.status("failed");
        let found = client.diagnostics("a.lola", |it| it["diagnostics"] != json!([]));
        client.command("lola.step", None);
        let (hints, lenses) = (client.hints("a.lola"), client.lenses("a.lola"));
        format!("{}\n{}\n{hints}{lenses}", client.show(&status), client.show(&found.into()))
    });
    insta::assert_snapshot!(shown.join("\n"));
}

#[test]
fn the_diagnostic_of_a_bad_line_goes_when_the_trace_is_mended() {
    let mut client = paired(SPEC, "load\nmany\n");
    assert_eq!(client.diagnostics("a.lola", |_| true)[0]["source"], "lola run");
    client.write("a.csv", TRACE);
    assert!(client.diagnostics("a.lola", |_| true).is_empty());
}

#[test]
fn text_from_a_trace_stays_on_its_line() {
    let mut client = Client::start(&[("a.jsonl", r#"{"note":"a\nb\u001b[31m"}"#)]);
    client.open("a.lola", "input note: string\ntrigger true \"{note}\"\n");
    client.status("ready");
    let hints = client.hints("a.lola");
    assert_eq!(hints.lines().count(), 2, "{hints}");
    assert!(hints.contains(r"fires: a\nb\u{1b}[31m"), "{hints}");
}

#[test]
fn the_waveform_is_a_view_of_the_run() {
    let mut client = Client::start(&[]);
    let params = json!({ "uri": client.uri("a.lola"), "from": 1, "to": 99, "width": 2 });
    client.open("a.lola", SPEC);
    assert_eq!(client.request("lola/waveform", params.clone()), Value::Null);
    client.write("a.csv", TRACE);
    client.status("ready");
    let view = client.request("lola/waveform", params);
    assert_eq!(view["edges"], json!([1, 3, 5]));
    assert_eq!(view["lanes"][2]["name"], "eases");
}

#[test]
fn an_endless_function_delays_nothing_and_ends_with_the_next_edit() {
    let mut client = paired(ENDLESS, TRACE);
    client.status("running");
    assert!(client.lenses("a.lola").contains("running…"));
    assert_eq!(client.hints("a.lola"), "");
    assert!(client.request("textDocument/hover", client.at("a.lola", 2, 17)).is_object());

    assert!(client.edit("a.lola", [2, 28, 2, 30], "1").is_empty());
    client.settles("events", 5);
    client.wait_until_idle();
}

#[test]
fn an_edit_to_another_file_leaves_no_mark_on_a_constant_that_it_interrupts() {
    let mut client = Client::start(&[]);
    let slow = ENDLESS.replace("spin(load + 60)", "load + SLOW\nconst SLOW: int = spin(17)");
    client.open("a.lola", "");
    client.open("b.lola", "");
    let version = client.change("a.lola", &[json!({ "text": slow })]);
    for number in 0..20 {
        client.edit("b.lola", [0, 0, 1, 0], &format!("output y = {number}\n"));
    }
    assert_eq!(client.diagnostics("a.lola", |it| it["version"] == version), [] as [Value; 0]);
}

#[test]
fn an_endless_run_ends_when_its_document_is_closed_or_the_editor_leaves() {
    let mut client = paired(ENDLESS, TRACE);
    assert!(client.lenses("a.lola").contains("running…"));
    client.notify("textDocument/didClose", client.document("a.lola"));
    client.wait_until_idle();

    client.open("a.lola", ENDLESS);
    assert!(client.lenses("a.lola").contains("running…"));
    client.request("shutdown", Value::Null);
    client.notify("exit", Value::Null);
    assert_eq!(client.exit_status(), Some(0));
}

#[test]
fn edits_overtake_a_run_on_a_million_events() {
    let spec = "input load: int\noutput total: int = total[-1, 0] + load * 1\n";
    let mut client = paired(spec, &format!("load\n{}", "1\n".repeat(1_000_000)));
    for factor in 2..=9 {
        assert!(client.edit("a.lola", [1, 42, 1, 43], &factor.to_string()).is_empty());
    }
    client.unread.clear();
    client.command("lola.goto", Some(json!(999_999)));
    client.settles("instant", 999_999);
    assert!(client.hints("a.lola").contains("1: ▸ 9000000 "));
}

#[test]
fn lola_toml_gives_the_traces_their_options_and_the_constants() {
    let toml = "[[spec]]\nmatch = \"a.lola\"\nset.STEP = 100\ntraces = [\"x.csv\", \"b=y.csv\"]\n\
        [[trace]]\nmatch = \"y.csv\"\ntime-unit = \"ms\"";
    let files = [("lola.toml", toml), ("x.csv", "at,a\n1,1\n3,2\n"), ("y.csv", "at,b\n2000,10\n")];
    let mut client = Client::start(&files);
    let spec = "const STEP = 1\ninput at: duration\ninput a: int\ninput b: int\nclock at\n\
        output y: int = a + b + STEP\nevery 1s { output z: int = a[-1s..0s].len() }\n";
    client.open("a.lola", spec);
    client.status("ready");
    let (hints, lenses) = (client.hints("a.lola"), client.lenses("a.lola"));
    assert!(hints.contains("5: ▸ 111"), "{hints}");
    assert!(lenses.contains("x.csv, y.csv") && lenses.contains("y.csv:2"), "{lenses}");
}
