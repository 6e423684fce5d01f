//! Errors as values.

use std::fmt;

use lola_frontend::Database;

/// An error, warning or note about a specification. `Display` gives what `lola check` prints.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    code: &'static str,
    is_error: bool,
    message: String,
    file: String,
    position: (u32, u32),
    rendered: String,
}

impl Diagnostic {
    pub(super) fn new(db: &Database, inner: &lola_frontend::Diagnostic) -> Diagnostic {
        Diagnostic {
            code: inner.code.name(),
            is_error: inner.is_error(),
            message: inner.message.clone(),
            file: inner.at.file.name(db),
            position: inner.at.start(db),
            rendered: lola_frontend::render(db, inner, false),
        }
    }

    /// The word that `lola explain` takes, such as `zero-cycle`.
    pub fn code(&self) -> &str {
        self.code
    }

    /// Whether it keeps the specification from running.
    pub fn is_error(&self) -> bool {
        self.is_error
    }

    /// One line on what is wrong.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The file that it points into.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// Counts from 1.
    pub fn line(&self) -> u32 {
        self.position.0
    }

    /// Counts characters, from 1.
    pub fn column(&self) -> u32 {
        self.position.1
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.rendered)
    }
}

/// Why there is no [`Spec`](super::Spec). `Display` shows every error.
#[derive(Clone, PartialEq, Eq)]
pub struct CompileError {
    pub(super) text: String,
    pub(super) diagnostics: Vec<Diagnostic>,
}

impl CompileError {
    /// Empty if the file could not be read, or a constant could not be set.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl fmt::Display for CompileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// As `Display`, so that `unwrap` and `?` in `main` show the errors in their source.
impl fmt::Debug for CompileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl std::error::Error for CompileError {}

/// What went wrong while monitoring.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<(ErrorKind, String)>);

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The event does not fit the inputs. It was not counted, and the monitor can go on.
    Event,
    /// A fault reached an output or a trigger. The monitor has stopped, but what it decided can
    /// still be taken.
    Fault,
    /// An event came after the end of the trace.
    Ended,
    /// A value does not fit the Rust type that was asked for.
    Value,
    /// A monitor cannot be saved, or some bytes are not the state of a monitor of this specification.
    State,
}

impl Error {
    pub(super) fn new(kind: ErrorKind, message: impl fmt::Display) -> Error {
        Error(Box::new((kind, message.to_string())))
    }

    /// Which kind of error this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.0
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.1)
    }
}

impl std::error::Error for Error {}
