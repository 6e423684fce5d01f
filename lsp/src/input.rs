//! Standard input, cut into messages and mended. tower-lsp ends at the first message that it cannot
//! decode, and after `exit` it would wait for the client to close the input.

use std::io::{self, BufRead, Read};

use serde::Deserialize;
use serde_json::{Value, json};
use tokio::io::{AsyncWriteExt, DuplexStream};
use tower_lsp::jsonrpc::{Request, Response};

/// Requests that stand for a message that is not JSON, or not JSON-RPC, and get its error.
pub const NOT_JSON: &str = "lola/notJson";
pub const NOT_A_MESSAGE: &str = "lola/notAMessage";

/// Gives only messages that tower-lsp can decode, and ends after `exit`.
pub fn start() -> io::Result<DuplexStream> {
    let (mut writer, reader) = tokio::io::duplex(1 << 16);
    let runtime = tokio::runtime::Handle::current();
    std::thread::Builder::new().name("input".into()).spawn(move || {
        while let Some(body) = read_body(&mut io::stdin().lock()) {
            let mut text = to_unicode(&body);
            let is_last = is_exit(&text).unwrap_or_else(|method| {
                text = json!({ "jsonrpc": "2.0", "id": null, "method": method }).to_string();
                false
            });
            let framed = format!("Content-Length: {}\r\n\r\n{text}", text.len());
            if runtime.block_on(writer.write_all(framed.as_bytes())).is_err() || is_last {
                return;
            }
        }
    })?;
    Ok(reader)
}

/// Passes over other headers, and over whatever follows a body whose length was wrong.
fn read_body(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    for line in input.by_ref().split(b'\n') {
        let line = String::from_utf8_lossy(&line.ok()?).to_ascii_lowercase();
        if let Some((_, number)) = line.rsplit_once("content-length:") {
            length = number.trim().parse().ok();
        } else if line.trim().is_empty() && length.is_some() {
            break;
        }
    }
    let mut body = Vec::new();
    input.take(length?).read_to_end(&mut body).ok()?;
    (body.len() as u64 == length?).then_some(body)
}

/// Puts U+FFFD for bad UTF-8 and for an escaped lone surrogate, which keeps the latter's width.
fn to_unicode(body: &[u8]) -> String {
    let mut text = String::from_utf8_lossy(body).into_owned();
    let mut at = 0;
    while let Some(found) = text.as_bytes().get(at..).and_then(|it| memchr::memchr(b'\\', it)) {
        at += found;
        let unit = |at| u16::from_str_radix(text.get(at..at + 6)?.strip_prefix("\\u")?, 16).ok();
        match (unit(at), unit(at + 6)) {
            (Some(0xD800..=0xDBFF), Some(0xDC00..=0xDFFF)) => at += 12,
            (Some(0xD800..=0xDFFF), _) => text.replace_range(at..at + 6, "\\uFFFD"),
            _ => at += 2,
        }
    }
    text
}

/// An `Err` is the method that stands for a bad message.
fn is_exit(text: &str) -> Result<bool, &'static str> {
    let message: Value = serde_json::from_str(text).map_err(|_| NOT_JSON)?;
    let is_sound = || match message["method"].is_string() {
        true => Request::deserialize(&message).is_ok(),
        false => Response::deserialize(&message).is_ok(),
    };
    if message.is_object() && is_sound() {
        Ok(message["method"] == "exit")
    } else {
        Err(NOT_A_MESSAGE)
    }
}
