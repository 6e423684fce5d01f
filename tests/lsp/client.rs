//! A small editor: it starts the server in a folder of its own and talks to it.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::PathBuf;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tempfile::TempDir;

/// Only a server that hangs takes this long.
const TIMEOUT: Duration = Duration::from_secs(120);

pub struct Client {
    folder: TempDir,
    server: Child,
    input: Option<ChildStdin>,
    messages: Receiver<Value>,
    /// Received while waiting for something else.
    pub unread: VecDeque<Value>,
    /// The server's capabilities.
    pub offered: Value,
    /// The last number used for a request or a version.
    counter: i64,
}

impl Client {
    /// An editor that can do all that the server can use.
    pub fn start(files: &[(&str, &str)]) -> Client {
        let refresh = json!({ "refreshSupport": true });
        let (markdown, listed) = (json!(["markdown", "plaintext"]), json!({ "valueSet": [1] }));
        let capabilities = json!({
            "workspace": {
                "inlayHint": refresh, "codeLens": refresh, "semanticTokens": refresh,
                "symbol": { "symbolKind": listed },
            },
            "textDocument": {
                "hover": { "contentFormat": markdown },
                "completion": {
                    "completionItemKind": listed,
                    "completionItem": {
                        "snippetSupport": true,
                        "labelDetailsSupport": true,
                        "documentationFormat": markdown,
                    },
                },
                "signatureHelp": {
                    "signatureInformation": {
                        "documentationFormat": markdown,
                        "activeParameterSupport": true,
                        "parameterInformation": { "labelOffsetSupport": true },
                    },
                },
                "documentSymbol": {
                    "hierarchicalDocumentSymbolSupport": true,
                    "symbolKind": listed,
                },
                "codeAction": { "codeActionLiteralSupport": {}, "isPreferredSupport": true },
                "rename": { "prepareSupport": true },
                "publishDiagnostics": { "relatedInformation": true, "tagSupport": listed },
            },
        });
        Client::start_with(files, &capabilities, &json!({ "status": true }))
    }

    pub fn start_with(files: &[(&str, &str)], capabilities: &Value, options: &Value) -> Client {
        let folder = TempDir::new().unwrap();
        let mut server = Command::new(env!("CARGO_BIN_EXE_lola"))
            .args(["lsp", "--stdio"])
            .env("XDG_CACHE_HOME", folder.path().join(".cache"))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let (sender, messages) = channel();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut output)).try_for_each(|it| sender.send(it))
        });
        let input = server.stdin.take();
        let (unread, offered) = Default::default();
        let mut client = Client { folder, server, input, messages, unread, offered, counter: 0 };
        files.iter().for_each(|(name, text)| client.write(name, text));
        let params = json!({
            "rootUri": client.uri(""),
            "capabilities": capabilities,
            "initializationOptions": options,
        });
        client.offered = client.request("initialize", params)["capabilities"].take();
        client.notify("initialized", json!({}));
        client
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// A name with a colon is a URI already.
    pub fn uri(&self, name: &str) -> String {
        if name.contains(':') {
            return name.to_owned();
        }
        format!("file://{}", self.path(name).display()).replace(' ', "%20")
    }

    /// All at once, or the server might see half of it.
    pub fn write(&self, name: &str, text: &str) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(".draft"), text).unwrap();
        std::fs::rename(self.path(".draft"), self.path(name)).unwrap();
    }

    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = "2.0".into();
        message.as_object_mut().unwrap().retain(|key, value| key != "params" || !value.is_null());
        self.send_bytes(message.to_string().as_bytes());
    }

    pub fn send_bytes(&mut self, body: &[u8]) {
        let header = format!("Content-Length: {}\r\n\r\n", body.len());
        self.input.as_mut().unwrap().write_all(&[header.as_bytes(), body].concat()).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(json!({ "method": method, "params": params }));
    }

    /// Sends a request without waiting, and gives its id.
    pub fn begin(&mut self, method: &str, params: Value) -> i64 {
        self.counter += 1;
        self.send(json!({ "id": self.counter, "method": method, "params": params }));
        self.counter
    }

    pub fn response(&mut self, id: i64) -> Value {
        self.wait(|it| it["id"] == id && it["method"].is_null())
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.begin(method, params);
        let mut response = self.response(id);
        assert_eq!(response["error"], Value::Null, "{method}");
        response["result"].take()
    }

    /// The first unread message that is wanted.
    pub fn wait(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(index) = self.unread.iter().position(&is_wanted) {
                return self.unread.remove(index).unwrap();
            }
            let message = (self.messages.recv_timeout(TIMEOUT))
                .unwrap_or_else(|error| panic!("{error}, with these unread: {:#?}", self.unread));
            if message["method"].is_string() && !message["id"].is_null() {
                self.send(json!({ "id": message["id"], "result": null }));
            }
            self.unread.push_back(message);
        }
    }

    /// The parameters of the first such notification. Earlier ones about the file are dropped.
    pub fn notification(
        &mut self,
        method: &str,
        name: &str,
        is_wanted: impl Fn(&Value) -> bool,
    ) -> Value {
        let uri = self.uri(name);
        loop {
            let mut found = self.wait(|it| it["method"] == method && it["params"]["uri"] == uri);
            if is_wanted(&found["params"]) {
                return found["params"].take();
            }
        }
    }

    pub fn diagnostics(&mut self, name: &str, is_wanted: impl Fn(&Value) -> bool) -> Vec<Value> {
        let params = self.notification("textDocument/publishDiagnostics", name, is_wanted);
        params["diagnostics"].as_array().unwrap().clone()
    }

    /// Gives the diagnostics.
    pub fn open(&mut self, name: &str, text: &str) -> Vec<Value> {
        let document =
            json!({ "uri": self.uri(name), "languageId": "lola", "version": 0, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
        self.diagnostics(name, |it| it["version"] == 0)
    }

    /// Sends changes without waiting, and gives the new version.
    pub fn change(&mut self, name: &str, changes: &[Value]) -> i64 {
        self.counter += 1;
        let document = json!({ "uri": self.uri(name), "version": self.counter });
        let params = json!({ "textDocument": document, "contentChanges": changes });
        self.notify("textDocument/didChange", params);
        self.counter
    }

    /// Replaces a range, and gives the diagnostics.
    pub fn edit(&mut self, name: &str, at: [u32; 4], text: &str) -> Vec<Value> {
        let version = self.change(name, &[json!({ "range": range(at), "text": text })]);
        self.diagnostics(name, |it| it["version"] == version)
    }

    pub fn document(&self, name: &str) -> Value {
        json!({ "textDocument": { "uri": self.uri(name) } })
    }

    pub fn at(&self, name: &str, line: u32, character: u32) -> Value {
        with(self.document(name), "position", json!({ "line": line, "character": character }))
    }

    pub fn close_input(&mut self) {
        self.input = None;
    }

    pub fn exit_status(&mut self) -> Option<i32> {
        let start = Instant::now();
        while self.server.try_wait().unwrap().is_none() {
            assert!(start.elapsed() < TIMEOUT, "the server did not end");
            std::thread::sleep(Duration::from_millis(5));
        }
        self.server.wait().unwrap().code()
    }

    /// The processor time that the server's living threads have used. Zero except on Linux.
    pub fn cpu_time(&self) -> Duration {
        let threads = std::fs::read_dir(format!("/proc/{}/task", self.server.id()));
        let nanoseconds = threads.into_iter().flatten().flatten().filter_map(|thread| {
            let figures = std::fs::read_to_string(thread.path().join("schedstat")).ok()?;
            figures.split(' ').next()?.parse::<u64>().ok()
        });
        Duration::from_nanos(nanoseconds.sum())
    }

    /// The most memory that the server has held so far. `None` except on Linux.
    #[allow(dead_code, reason = "for the benchmarks")]
    pub fn peak_megabytes(&self) -> Option<f64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.server.id())).ok()?;
        let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
        Some(peak.trim_end_matches("kB").trim().parse::<f64>().ok()? / 1e3)
    }

    /// Waits until the server does little more than look at the disk.
    pub fn wait_until_idle(&self) {
        let start = Instant::now();
        loop {
            let before = self.cpu_time();
            std::thread::sleep(Duration::from_millis(400));
            if self.cpu_time().saturating_sub(before) < Duration::from_millis(5) {
                return;
            }
            assert!(start.elapsed() < TIMEOUT, "the server is still working");
        }
    }

    /// As JSON on one line, without the name of the temporary folder.
    pub fn show(&self, value: &Value) -> String {
        value.to_string().replace(&*self.folder.path().to_string_lossy(), "")
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

fn read_message(output: &mut BufReader<impl Read>) -> Option<Value> {
    let headers = output.lines().map_while(Result::ok).take_while(|line| !line.is_empty());
    let length =
        headers.filter_map(|it| it.strip_prefix("Content-Length: ")?.parse().ok()).last()?;
    let mut body = vec![0; length];
    output.read_exact(&mut body).ok()?;
    serde_json::from_slice(&body).ok()
}

pub fn range([line, character, end_line, end_character]: [u32; 4]) -> Value {
    json!({
        "start": { "line": line, "character": character },
        "end": { "line": end_line, "character": end_character },
    })
}

pub fn with(mut object: Value, key: &str, value: impl Into<Value>) -> Value {
    object[key] = value.into();
    object
}
