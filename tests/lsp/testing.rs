//! Running tests from code lenses.

use serde_json::{Value, json};

use crate::client::Client;

const SPEC: &str = "\
use limits::MOST
input load: int
test \"an example\" { given load = [1] expect load = [1] }
test \"a bound\" {
  assert load <= MOST
}
";

/// Each call would take 2 to the power of 60 steps.
const SLOW: &str = "\
input load: int
fn spin(n: int): int = if n == 0 then 0 else spin(n - 1) + spin(n - 1)
test \"slow\" { assert spin(max(min(load, 70), 60)) == 0 }
";

impl Client {
    /// The commands of the lenses, once their titles are these.
    fn lenses_become(&mut self, titles: &[&str]) -> Vec<Value> {
        loop {
            self.unread.retain(|it| it["method"] != "workspace/codeLens/refresh");
            let lenses = self.request("textDocument/codeLens", self.document("a.lola"));
            let commands = lenses.as_array().unwrap().iter().map(|it| it["command"].clone());
            let commands: Vec<Value> = commands.collect();
            if commands.iter().map(|it| it["title"].as_str().unwrap()).eq(titles.iter().copied()) {
                return commands;
            }
            self.wait(|it| it["method"] == "workspace/codeLens/refresh");
        }
    }

    fn click(&mut self, lens: &Value) {
        let params = json!({ "command": lens["command"], "arguments": lens["arguments"] });
        self.request("workspace/executeCommand", params);
    }

    fn test_failure(&mut self) -> Value {
        self.diagnostics("a.lola", |it| it["diagnostics"][0]["source"] == "lola test").remove(0)
    }
}

#[test]
fn a_failure_shows_at_its_line_until_the_specification_changes() {
    let mut client = Client::start(&[("limits.lola", "const MOST = 40\n")]);
    client.open("a.lola", SPEC);
    let lenses = client.lenses_become(&["Run all 2 tests", "Run test", "Run test"]);
    client.click(&lenses[2]);
    let failure = client.test_failure();
    assert_eq!(failure["range"]["start"], json!({ "line": 4, "character": 9 }));
    let message = failure["message"].as_str().unwrap();
    assert!(message.contains("`load <= MOST` is false at instant 0"), "{message}");
    assert!(message.contains(">       0  41    false"), "{message}");
    client.lenses_become(&["Run all 2 tests", "Run test", "✗ Failed"]);
    assert_eq!(client.edit("a.lola", [1, 0, 1, 0], "\n"), [] as [Value; 0]);

    client.click(&lenses[0]);
    client.lenses_become(&["Run all 2 tests", "✓ Passed", "✗ Failed"]);
    client.unread.clear();
    client.write("limits.lola", "const MOST = 500\n");
    client.diagnostics("a.lola", |it| it["diagnostics"] == json!([]));
    client.lenses_become(&["Run all 2 tests", "Run test", "Run test"]);
}

#[test]
fn a_running_test_is_cancelled_by_its_lens_or_by_an_edit() {
    let mut client = Client::start(&[]);
    client.open("a.lola", SLOW);
    let run = client.lenses_become(&["Run test"]).remove(0);
    client.click(&run);
    let cancel = client.lenses_become(&["Running… cancel"]).remove(0);
    client.click(&cancel);
    client.lenses_become(&["Run test"]);

    client.click(&run);
    client.lenses_become(&["Running… cancel"]);
    assert_eq!(client.edit("a.lola", [0, 0, 0, 0], "\n"), [] as [Value; 0]);
    client.lenses_become(&["Run test"]);
}

#[test]
fn a_test_that_cannot_run_gets_a_message() {
    let mut client = Client::start(&[]);
    client.open("a.lola", "input p: bool\ntest \"t\" { assert q }\n");
    client.click(&json!({ "command": "lola.runTest", "arguments": [client.uri("a.lola")] }));
    let shown = client.wait(|it| it["method"] == "window/showMessage");
    assert_eq!(shown["params"]["message"], "the specification has errors");
}
