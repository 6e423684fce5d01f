//! How a command ends.

use clap::builder::styling::AnsiColor;

use super::terminal;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Fine = 0,
    /// A trigger fired, a test failed, or a file is not formatted.
    Found = 1,
    /// Bad arguments or a bad specification.
    BadSpec = 2,
    /// A bad trace, a fault, or output that could not be written.
    BadTrace = 3,
}

/// Ends a command early.
#[derive(Debug)]
pub struct Failure {
    pub status: Status,
    /// Printed after `error: `. `None` if all has been said.
    pub message: Option<String>,
}

impl Failure {
    pub fn new(status: Status, message: impl Into<String>) -> Failure {
        Failure { status, message: Some(message.into()) }
    }

    pub fn silent(status: Status) -> Failure {
        Failure { status, message: None }
    }

    pub fn report(self) -> Status {
        if let Some(message) = self.message {
            let style = AnsiColor::BrightRed.on_default().bold();
            terminal::report(&format!("{style}error{style:#}: {message}"));
        }
        self.status
    }
}
