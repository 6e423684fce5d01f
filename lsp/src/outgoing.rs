//! Messages that the server starts, sent in order from any thread.

use serde_json::Value;
use tokio::sync::mpsc;
use tower_lsp::Client;
use tower_lsp::lsp_types::notification::Notification;
use tower_lsp::lsp_types::{Diagnostic, MessageType, Url, WorkspaceEdit};

pub enum Message {
    Diagnostics { uri: Url, version: Option<i32>, diagnostics: Vec<Diagnostic> },
    Status(Value),
    ApplyEdit(WorkspaceEdit),
    RefreshHints,
    RefreshLenses,
    RefreshTokens,
    Log(String),
    Show(String),
}

#[derive(Clone)]
pub struct MessageSender(mpsc::UnboundedSender<Message>);

pub struct MessageReceiver(mpsc::UnboundedReceiver<Message>);

pub fn channel() -> (MessageSender, MessageReceiver) {
    let (sender, receiver) = mpsc::unbounded_channel();
    (MessageSender(sender), MessageReceiver(receiver))
}

impl MessageSender {
    /// Does nothing once the client has gone.
    pub fn send(&self, message: Message) {
        let _ = self.0.send(message);
    }
}

enum Status {}

impl Notification for Status {
    type Params = Value;
    const METHOD: &'static str = "lola/status";
}

impl MessageReceiver {
    pub async fn deliver(mut self, client: Client) {
        while let Some(message) = self.0.recv().await {
            let client = client.clone();
            match message {
                Message::Diagnostics { uri, version, diagnostics } => {
                    client.publish_diagnostics(uri, diagnostics, version).await;
                }
                Message::Status(status) => client.send_notification::<Status>(status).await,
                Message::Log(text) => client.log_message(MessageType::ERROR, text).await,
                Message::Show(text) => client.show_message(MessageType::INFO, text).await,
                // These are requests, and nothing should wait for their answers.
                Message::ApplyEdit(edit) => detach(async move { client.apply_edit(edit).await }),
                Message::RefreshHints => detach(async move { client.inlay_hint_refresh().await }),
                Message::RefreshLenses => detach(async move { client.code_lens_refresh().await }),
                Message::RefreshTokens => {
                    detach(async move { client.semantic_tokens_refresh().await });
                }
            }
        }
    }
}

fn detach(request: impl Future<Output: Send> + Send + 'static) {
    tokio::spawn(request);
}
