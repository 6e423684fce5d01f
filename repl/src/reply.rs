//! What a session answers.

use anstyle::{AnsiColor, Style};

use crate::text::{paint, safe};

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

    pub(crate) fn fail(&mut self, mistake: Mistake) {
        self.parts.push(Part::Error(match mistake {
            Mistake::Interrupted => "interrupted".to_owned(),
            Mistake::Rendered(text) => text,
            Mistake::Plain(text) => {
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
pub(crate) enum Mistake {
    Plain(String),
    /// Diagnostics, fit for a terminal.
    Rendered(String),
    Interrupted,
}

pub(crate) type Outcome<T = ()> = Result<T, Mistake>;

impl Mistake {
    pub fn new(message: impl Into<String>) -> Mistake {
        Mistake::Plain(message.into())
    }

    pub fn help(self, help: impl AsRef<str>) -> Mistake {
        match self {
            Mistake::Plain(text) => Mistake::Plain(format!("{text}\n  help: {}", help.as_ref())),
            other => other,
        }
    }
}
