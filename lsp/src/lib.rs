//! The language server: `lola-ide` behind the protocol, over standard input and output. It is
//! internal to `lola`.
//!
//! Handlers only post work to the [`session`], a thread that owns the database and takes messages
//! in order. Requests and checks run on snapshots in other threads, and an edit cancels them.

mod annotations;
mod capabilities;
mod checks;
mod commands;
mod convert;
mod corrections;
mod handlers;
mod input;
mod library;
mod lines;
mod outgoing;
mod requests;
mod server;
mod session;
mod snapshot;
mod test_runs;
mod verdict_runs;
mod why;

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use lola_theory::Theory;
use tower_lsp::LspService;

use self::server::Server;

/// As much as the main thread of `lola check` usually gets, and as much again.
const STACK_BYTES: usize = 16 << 20;

/// With few, some slow requests would keep the edit that cancels them from being read.
const MOST_HANDLERS: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The client asked for `shutdown` first.
    Orderly,
    Abrupt,
}

/// Serves one client until it says `exit` or closes the input.
pub fn serve(theory: &Theory) -> io::Result<Ending> {
    let mut builder = tokio::runtime::Builder::new_current_thread();
    let runtime = builder.enable_time().thread_stack_size(STACK_BYTES).build()?;
    let was_shut_down = Arc::new(AtomicBool::new(false));
    runtime.block_on(async {
        let (sender, receiver) = outgoing::channel();
        let session = session::start(theory.clone(), sender)?;
        let service = LspService::build(|client| {
            tokio::spawn(receiver.deliver(client));
            Server { session, was_shut_down: was_shut_down.clone() }
        });
        #[cfg(debug_assertions)]
        let service = service.custom_method("lola/panic", Server::panic);
        let service = service.custom_method("lola/waveform", Server::waveform);
        let service = service.custom_method("lola/tests", Server::tests);
        let (mut service, socket) = service.custom_method("lola/graph", Server::graph).finish();
        let service = tower::service_fn(move |request| corrections::call(&mut service, request));
        let socket = corrections::Socket(socket);
        let transport = tower_lsp::Server::new(input::start()?, tokio::io::stdout(), socket);
        transport.concurrency_level(MOST_HANDLERS).serve(service).await;
        io::Result::Ok(())
    })?;
    // Dropping the runtime would wait for background runs that nobody wants.
    runtime.shutdown_background();
    Ok(if was_shut_down.load(Ordering::Relaxed) { Ending::Orderly } else { Ending::Abrupt })
}
