//! `lola lsp` as an editor sees it, and `lola fmt`, on the real binary.

mod client;
mod fmt;
mod lifecycle;
#[cfg(unix)]
mod links;
mod protocol;
mod requests;
mod sync;
mod testing;
mod verdicts;
