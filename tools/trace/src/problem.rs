//! What is wrong with a trace, and where.

use std::fmt::Write;
use std::sync::Arc;

use lola_theory::json::Mismatch;

use crate::escape_controls;

/// `message` and `help` are safe to print: control characters from the trace are escaped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    pub kind: ProblemKind,
    /// What the trace is called. `None` where no one trace is to blame.
    pub trace: Option<Arc<str>>,
    /// From 1. `None` where no line is to blame.
    pub line: Option<u64>,
    /// From 1.
    pub column: Option<usize>,
    /// The input or the field that is to blame.
    pub path: Option<Box<str>>,
    pub message: String,
    pub help: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProblemKind {
    /// The reader made a choice that the user should know of.
    Warning,
    /// The reader passed over something that is surely no event.
    Note,
    /// One event is lost. Reading can go on after it.
    BadLine,
    /// Nothing more can be read.
    Fatal,
    /// The source's [`StopFlag`](crate::StopFlag) was raised.
    Stopped,
}

impl Problem {
    pub(crate) fn new(kind: ProblemKind, line: Option<u64>, message: impl AsRef<str>) -> Problem {
        let message = escape_controls(message.as_ref()).into_owned();
        Problem { kind, trace: None, line, column: None, path: None, message, help: None }
    }

    pub(crate) fn bad_line(line: u64, message: impl AsRef<str>) -> Problem {
        Problem::new(ProblemKind::BadLine, Some(line), message)
    }

    pub(crate) fn fatal(line: u64, message: impl AsRef<str>) -> Problem {
        Problem::new(ProblemKind::Fatal, Some(line), message)
    }

    pub(crate) fn warning(line: u64, message: impl AsRef<str>) -> Problem {
        Problem::new(ProblemKind::Warning, Some(line), message)
    }

    pub(crate) fn mismatch(line: u64, mismatch: &Mismatch) -> Problem {
        let path = Some(Box::<str>::from(&*mismatch.path)).filter(|path| !path.is_empty());
        let problem = Problem { path, ..Problem::bad_line(line, mismatch.to_string()) };
        match &mismatch.help {
            Some(help) => problem.with_help(help),
            None => problem,
        }
    }

    pub(crate) fn with_help(self, help: impl AsRef<str>) -> Problem {
        Problem { help: Some(escape_controls(help.as_ref()).into_owned()), ..self }
    }

    pub(crate) fn into_fatal(self) -> Problem {
        Problem { kind: ProblemKind::Fatal, ..self }
    }

    pub(crate) fn in_trace(self, name: &Arc<str>) -> Problem {
        Problem { trace: Some(name.clone()), ..self }
    }

    /// `FILE:LINE:COLUMN: message`, on one line.
    pub fn headline(&self) -> String {
        let Some(trace) = &self.trace else { return self.message.clone() };
        let mut place = escape_controls(trace).into_owned();
        for number in self.line.into_iter().chain(self.column.map(|column| column as u64)) {
            let _ = write!(place, ":{number}");
        }
        format!("{place}: {}", self.message)
    }

    /// The headline, and the help on a second line.
    pub fn render(&self) -> String {
        match &self.help {
            Some(help) => format!("{}\n  help: {help}", self.headline()),
            None => self.headline(),
        }
    }
}
