//! What a session answers.

use anstyle::{AnsiColor, Style};
use lola_debugger::ReplayError;
use lola_debugger::text::{paint, safe};

/// The room that replies should fit.
#[derive(Clone, Copy, Debug)]
pub struct Screen {
    pub width: usize,
    pub height: usize,
}

impl Default for Screen {
    fn default() -> Screen {
        Screen { width: 100, height: usize::MAX }
    }
}

/// Lines of text, without a last line end. They hold colour escapes and no other control character.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Part {
    Answer(String),
    Warning(String),
    Error(String),
}

#[derive(Clone, Debug, Default)]
pub struct Reply {
    pub parts: Vec<Part>,
    pub ends_session: bool,
}

impl Reply {
    pub fn has_error(&self) -> bool {
        self.parts.iter().any(|part| matches!(part, Part::Error(_)))
    }

    /// All of it, without colour.
    pub fn plain(&self) -> String {
        let line = |part: &Part| {
            let (Part::Answer(text) | Part::Warning(text) | Part::Error(text)) = part;
            format!("{}\n", anstream::adapter::strip_str(text))
        };
        self.parts.iter().map(line).collect()
    }

    /// For text that is fit for a terminal as it is.
    pub(crate) fn show(&mut self, text: String) {
        self.parts.push(Part::Answer(text));
    }

    pub(crate) fn say(&mut self, text: impl AsRef<str>) {
        self.show(safe(text.as_ref()));
    }

    pub(crate) fn warn(&mut self, text: impl AsRef<str>) {
        let style = AnsiColor::Yellow.on_default().bold();
        self.parts.push(Part::Warning(labelled(style, "warning", text.as_ref())));
    }

    pub(crate) fn fail(&mut self, error: EntryError) {
        self.parts.push(Part::Error(match error {
            EntryError::Interrupted => "interrupted".to_owned(),
            EntryError::Rendered(text) => text,
            EntryError::Plain(text) => {
                labelled(AnsiColor::BrightRed.on_default().bold(), "error", &text)
            }
        }));
    }
}

fn labelled(style: Style, label: &str, text: &str) -> String {
    format!("{}: {}", paint(style, label), safe(text))
}

/// Why an entry was not carried out.
#[derive(Debug)]
pub(crate) enum EntryError {
    Plain(String),
    /// Diagnostics, fit for a terminal.
    Rendered(String),
    Interrupted,
}

pub(crate) type Outcome<T = ()> = Result<T, EntryError>;

impl EntryError {
    pub fn new(message: impl Into<String>) -> EntryError {
        EntryError::Plain(message.into())
    }

    pub fn help(self, help: impl AsRef<str>) -> EntryError {
        match self {
            EntryError::Plain(text) => {
                EntryError::Plain(format!("{text}\n  help: {}", help.as_ref()))
            }
            other => other,
        }
    }
}

impl From<ReplayError> for EntryError {
    fn from(error: ReplayError) -> EntryError {
        match error {
            ReplayError::Interrupted => EntryError::Interrupted,
            other => EntryError::new(other.to_string()),
        }
    }
}
