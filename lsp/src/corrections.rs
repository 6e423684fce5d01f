//! Where tower-lsp departs from the protocol, corrected on the way in and out.

use futures_util::StreamExt;
use futures_util::stream::Map;
use serde_json::{Value, json};
use tower::Service;
use tower_lsp::jsonrpc::{Error, Request, Response};
use tower_lsp::{ClientSocket, ExitedError, Loopback, LspService};

use crate::input::{NOT_A_MESSAGE, NOT_JSON};
use crate::server::Server;

/// Hands one of the client's messages to tower-lsp, and sees that every request is answered.
pub fn call(
    service: &mut LspService<Server>,
    request: Request,
) -> impl Future<Output = Result<Option<Response>, ExitedError>> + use<> {
    let request = with_params(request, |method, params| match method {
        "shutdown" => None,
        // Typed, one enum value from a later protocol would fail it. The handler reads them as JSON.
        "initialize" => Some(json!({ "capabilities": {}, "initializationOptions": params })),
        _ => params,
    });
    let id = request.id().cloned();
    let (error, answer) = match request.method() {
        NOT_JSON => (Error::parse_error(), None),
        NOT_A_MESSAGE => (Error::invalid_request(), None),
        // tower-lsp leaves an unknown `$/` request unanswered.
        _ => (Error::method_not_found(), Some(service.call(request))),
    };
    async move {
        let answer = if let Some(answer) = answer { answer.await? } else { None };
        Ok(answer.or(id.map(|id| Response::from_error(id, error))))
    }
}

/// Leaves out `"params": null`, which JSON-RPC does not allow, from the server's own requests.
pub struct Socket(pub ClientSocket);

impl Loopback for Socket {
    type RequestStream = Map<<ClientSocket as Loopback>::RequestStream, fn(Request) -> Request>;
    type ResponseSink = <ClientSocket as Loopback>::ResponseSink;

    fn split(self) -> (Self::RequestStream, Self::ResponseSink) {
        let (requests, responses) = Loopback::split(self.0);
        let correct: fn(Request) -> Request =
            |request| with_params(request, |_, params| params.filter(|it| !it.is_null()));
        (requests.map(correct), responses)
    }
}

fn with_params(request: Request, change: fn(&str, Option<Value>) -> Option<Value>) -> Request {
    let (method, id, params) = request.into_parts();
    let params = change(&method, params);
    let mut request = Request::build(method);
    if let Some(id) = id {
        request = request.id(id);
    }
    if let Some(params) = params {
        request = request.params(params);
    }
    request.finish()
}
